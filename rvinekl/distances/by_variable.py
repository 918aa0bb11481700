"""`kl_by_variable`: how much of the KL goes if a variable is dropped."""

from __future__ import annotations

from typing import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from .._common import arguments
from .._common.arguments import Array, Seed
from .._common.messages import option
from .._common.parallel import Runner
from .._common.quasi_random import Target, batches, scrambled
from ..errors import NumericsWarning, warn
from ..vine import Vine, columns_of, transforms
from ..vine.columns import Columns, is_gaussian
from ..vine.gaussian import gaussian_form
from ..vine.labels import Label
from ..vine.matching import matched
from ..vine.program import normal_scores
from ..vine.slices import slices_of
from ..vine.tabulation import Knots
from .alignment import Aligned, aligned
from .log_ratio import Plan
from .log_ratio.doubt import Doubt
from .samplers.sobol import widening
from .samplers.tally import tallies

NO_SUM = "need not sum to the KL"

_SCRAMBLINGS = 16  # as for `kl` in many variables
_FIRST = (512, 32)  # points from tables, and exact ones that correct them
_COSTS = (1, 10)  # of one of each; measured
_MOST_POINTS = 2**16  # a hundred times the first round
_PER_TASK = 1024  # points, whose nodes then take a few MB
_PREFIXES = "", "with f and g exchanged: "


def kl_by_variable(
    f: Vine,
    g: Vine,
    *,
    rtol: float = 0.03,
    atol: float = 1e-4,
    seed: Seed = 0,
    symmetric: bool = False,
    closed_form: bool = True,
    max_points: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Find how much of the KL goes if one variable is dropped, for each variable.

    The structures may differ. A change in one pair shows in both its variables, so the
    values need not sum to the KL. Between two fits they include the noise of the fits;
    `compare_samples` gives them net of that.

    Parameters
    ----------
    $f_and_g
    rtol : float, default 0.03
        Sampling stops when each standard error is at most this share of the largest
        value.
    atol : float, default 1e-4
        It also stops when each is at most this.
    $seed
    $symmetric
    closed_form : bool, default True
        With False, two Gaussian vines are sampled too.
    $max_points
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        A row for each variable, the largest first, with these columns:

        value, stderr
            The part of the KL that goes with the variable, and its integration error.

    See Also
    --------
    plots.shares : Draws the result.
    compare_samples : Names the variable that differs between two tables.

    Notes
    -----
    Write :math:`f_{-j}` for f without the variable j. By the chain rule,

    .. math:: KL(f, g) - KL(f_{-j}, g_{-j})
              = E_f \log \frac{f(u_j \mid u_{-j})}{g(u_j \mid u_{-j})}.

    So a value is the KL between the variable's conditional distributions given all the
    others. That is an integral in one dimension at each draw from f. The mean over the
    draws has two levels, as in `kl`.

    References
    ----------
    $giles

    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.cvine(["hub", "a", "b"], "gaussian", [0.5, 0])
    >>> g = rk.Vine.cvine(["hub", "a", "b"], "gaussian", [0.3, 0])
    >>> rk.kl_by_variable(f, g)["value"].round(2).to_dict()
    {'hub': 0.11, 'a': 0.09, 'b': 0.09}
    """
    g, runner = matched(f, g), Runner(n_jobs, progress)
    target = Target.checked(rtol, atol, max_points, _FIRST[0])
    pair, stream = (columns_of(f), columns_of(g)), arguments.generator(seed)
    count = 1 + arguments.flag("symmetric", symmetric)
    directions = [pair, pair[::-1]][:count]
    if arguments.flag("closed_form", closed_form) and all(map(is_gaussian, pair)):
        values, variances = np.sum([_of_gaussians(*p) for p in directions], axis=0)
    else:
        draws, probes = arguments.streams(stream, 2)
        ordered = [aligned(a, [b]) for a, b in [(f, g), (g, f)][:count]]
        doubts = [_doubt(vines, probes) for vines in ordered]
        estimates = [_sampled(p, target, draws, runner) for p in directions]
        values, variances = np.sum(estimates, axis=0)
        largest, allowed = values.max(), target.allowed(values.max())
        for prefix, vines, doubt in zip(_PREFIXES, ordered, doubts):
            weight = doubt.total_weight
            for message in doubt.warnings(largest, allowed, vines.order, weight):
                warn(prefix + message, NumericsWarning)
    columns = {"value": values.clip(0), "stderr": np.sqrt(variances)}
    return largest_first(columns, g.variables)


def largest_first(
    columns: dict[str, Array], variables: Sequence[Label]
) -> pd.DataFrame:
    frame = pd.DataFrame(columns, pd.Index(variables, name="variable"))
    frame = frame.rename_axis(columns=NO_SUM)
    return frame.sort_values("value", ascending=False, kind="stable")


def _of_gaussians(f: Columns, g: Columns) -> tuple[Array, Array]:
    """Given the others, a score is normal with the precision P[j, j], and lies
    P[j] @ x / P[j, j] above its mean."""
    (warp, ours), theirs = gaussian_form(f), gaussian_form(g).whiten
    p, q = ours.T @ ours, theirs.T @ theirs
    shifts = (p / np.diag(p) - q / np.diag(q)).T @ warp
    ratio = np.diag(q) / np.diag(p)
    values = ratio - 1 - np.log(ratio) + np.diag(q) * (shifts**2).sum(axis=1)
    return values / 2, np.zeros(len(f))


def _sampled(
    pair: tuple[Columns, Columns],
    target: Target,
    stream: np.random.Generator,
    runner: Runner,
) -> tuple[Array, Array]:
    """The values and their variances. The level that does most for its cost doubles."""
    dim, knots = len(pair[0]), slices_of(pair).knots()
    engines = [
        [scrambled(dim, own) for own in arguments.streams(stream, _SCRAMBLINGS)]
        for _ in _FIRST
    ]
    sums, points = np.zeros((2, _SCRAMBLINGS, dim + 1)), np.zeros(2, np.int64)
    most = target.max_points or _MOST_POINTS

    def tasks(level: int, count: int) -> Iterator[tuple[object, ...]]:
        for w in batches(engines[level], *np.array([count, _PER_TASK]) // _SCRAMBLINGS):
            yield pair, w, knots, bool(level)

    with runner.bar("KL by variable") as tick:
        more = dict(enumerate(_FIRST))
        while True:
            for level, count in more.items():
                sums[level] += sum(runner.map(_sums, tasks(level, count), tick))
                points[level] += count
            means = sums[..., 1:] / sums[..., :1].mean(axis=1, keepdims=True)
            values = means.mean(axis=1)
            weights = sums[..., :1] / sums[..., :1].mean(axis=1, keepdims=True)
            variances = (means - weights * values[:, None]).var(axis=1, ddof=1)
            values, variances = values.sum(axis=0), variances / _SCRAMBLINGS
            worst, allowed = variances.sum(axis=0).max(), target.allowed(values.max())
            level = int(np.argmax(variances.max(axis=1) / points / _COSTS))
            if worst <= allowed**2 or 2 * points[level] * _COSTS[level] > most:
                break
            more = {level: points[level]}
    if worst > allowed**2:
        warn(
            f"the budget ended with a standard error of {worst**0.5:.2g}, above the "
            f"{allowed:.2g} asked for; raise " + option("max_points"),
            NumericsWarning,
        )
    return values, variances.sum(axis=0)


def _doubt(vines: Aligned, stream: np.random.Generator) -> Doubt:
    """What VineCopula's arithmetic does to the KL, all of which may fall on one
    variable. The draws are a small part of the work: one short call to R."""
    plan = Plan(vines.f, vines.gs)
    count = max(plan.batch_size // 4, _FIRST[0])
    (w,) = batches([scrambled(len(vines.f), stream)], count, count)
    return tallies(plan, *_widened(w))[0].doubt


def _widened(w: Array) -> tuple[Array, Array]:
    """Normal scores that are widened as those of `kl` are, and their weights."""
    z, sigma = ndtri(w), widening(w.shape[-1], controlled=False)
    return sigma * z, sigma.prod() * np.exp(
        ((1 - sigma**2) * z**2).sum(axis=-1) / 2
    )


def _sums(
    pair: tuple[Columns, Columns], w: Array, knots: Knots, is_correction: bool
) -> Array:
    """For each scrambling, the sum of the weights and then the weighted sums of the
    conditional KLs."""
    z, weights = _widened(w)
    uniforms = ndtr(z).reshape(weights.size, -1)
    u = transforms.inverse_rosenblatt(pair[0], uniforms, range(w.shape[-1]), 1)
    rows, slices = np.nan_to_num(normal_scores(u)), slices_of(pair)
    found = slices.conditionals(rows, knots).kl
    if is_correction:
        found = slices.conditionals(rows).kl - found
    terms = np.c_[np.ones(len(found)), found].reshape(*weights.shape, -1)
    return np.asarray((weights[..., None] * terms).sum(axis=1))
