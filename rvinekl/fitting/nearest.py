"""`nearest_simplified`: the simplified vine that is nearest to one that is not.

The KL from f to g is a constant less the mean of log g under f. So the nearest g is
the one of greatest likelihood on many evenly spread draws from f.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .._common import arguments
from .._common.arguments import Seed
from .._common.climbing import climbed
from .._common.messages import option
from .._common.parallel import Runner
from .._common.quasi_random import HALF_CELL, scrambled
from .._common.workload import check_work
from ..vine import Vine, columns as cols, columns_of, from_columns, transforms
from ..vine.families import FAMILIES, INDEPENDENT, Families, PairCopula, with_rotations
from ..vine.model import checked_vine
from .controls import FitControls
from .data import Sample
from .edges import EdgeRows
from .joint import JointLikelihood
from .pairs import fit_pair
from .trees import refit_edges

_TOLERANCE = 0.05  # in log-likelihood per parameter: a tenth of the draws' own noise
_TOLERATED = 0.01  # the share of the draws that may be off without a warning


def nearest_simplified(
    f: Vine,
    *,
    families: Families | None = None,
    n: int = 2**14,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Vine:
    r"""Find the simplified vine that is closest to a non-simplified one.

    It keeps the structure of `f`, and minimises the KL from `f`.

    Parameters
    ----------
    f : Vine
        The non-simplified vine.
    families : str, int or list, optional
        The candidate families, to which their rotations are added; by default all.
    n : int, default 16384
        The number of draws from `f`. The KL comes within about the number of parameters
        divided by 2 `n` of its least value.
    $seed
    $n_jobs
    $progress

    Returns
    -------
    Vine
        The simplified vine, which R's formats can hold.

    See Also
    --------
    Vine.varying : Makes a non-simplified vine.

    Notes
    -----
    Among the simplified vines g on f's structure, it seeks the least

    .. math:: KL(f, g) = E_f \log f - E_f \log g.

    So it maximises the likelihood of Sobol draws from f: first edge by edge, and then
    in all parameters together.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> flat = rk.Vine.dvine(["a", "b", "c"], "gaussian", [0.5, 0])
    >>> f = flat.varying({("a", "c"): {"b": 0.5}})
    >>> g = rk.nearest_simplified(f, families=["gaussian", "t"], n=4096)
    >>> list(g.edges()["family"])
    ['Gaussian', 'Gaussian', 't']
    """
    f, runner = checked_vine("f", f), Runner(n_jobs, progress)
    controls = FitControls.checked(families=families, method="quick", preselect=False)
    n, stream = arguments.integer("n", n, 256), arguments.generator(seed)
    allowed = with_rotations(controls.families or FAMILIES) | {INDEPENDENT}
    if f.is_simplified and cols.families(columns_of(f)) <= allowed:
        return f
    check_work(f"{n:,} draws", "lower " + option("n"), memory=3 * 8 * n * f.dim)
    if stream is seed:  # newer scipy would go by its seed, and ignore its state
        (stream,) = arguments.streams(stream, 1)
    w = scrambled(f.dim, stream).random_base2((n - 1).bit_length())[:n] + HALF_CELL
    u = transforms.inverse_rosenblatt(columns_of(f), w, f.variables, _TOLERATED)
    refit = partial(_refit_edge, controls, allowed)
    start = refit_edges(
        columns_of(f), Sample(u, None, None), refit, f.truncation, runner
    )
    densities = partial(transforms.log_densities, u=u, names=f.variables, tolerated=1)
    joint = JointLikelihood(start, cols.edges(start), densities, runner)
    if not joint.parameters:
        return from_columns(start, f.names)
    top = climbed(joint, joint.start, np.ones(n), _TOLERANCE * len(joint.parameters))
    return from_columns(joint.columns(top.x), f.names)


def _refit_edge(
    controls: FitControls, allowed: set[int], data: EdgeRows, moved: bool
) -> PairCopula:
    """A constant edge of an allowed family is exact as it stands, unless an edge below
    it has `moved`."""
    copula = data.edge.copula
    is_exact = not moved and not copula.variation and copula.family in allowed
    return copula if is_exact else fit_pair(data, controls)
