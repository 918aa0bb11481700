"""aKL, dKL and sdKL of Killiches, Kraus and Czado: one sum, over three grids.

These are the public functions. `points.py` has the grids of the Definitions, with each
departure from the paper's text.
"""

from __future__ import annotations

from typing import Any, Sequence

from ..._common import arguments
from ..._common.messages import option
from ..._common.parallel import Runner
from ...errors import NoCommonOrderError
from ...vine import Vine
from ...vine.labels import Label, permutation
from ...vine.matching import matched
from ..limits import MAX_EVALUATIONS
from ..result import Distance, reported
from .integrated import Accuracy
from .sums import GridSettings, checked_accuracy, grid_distances


def akl(
    f: Vine,
    g: Vine,
    *,
    n: int = 20,
    beta: float = 0.95,
    order: Sequence[Label] | None = None,
    symmetric: bool = False,
    rtol: float = 0.01,
    atol: float | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Distance:
    r"""Compute the approximate KL distance of Killiches, Kraus and Czado.

    It is a sum over a lattice, and tends to the KL as `n` grows and `beta` nears 1, by
    the paper's Proposition 3. The lattice has n^(d-1) points, so it is practical up to
    about five variables.

    Parameters
    ----------
    $f_and_g
    n : int, default 20
        The number of points along each side of the lattice.
    beta : float, default 0.95
        The volume of the cube that the lattice spans.
    $order
    $symmetric
    $grid_accuracy
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    Distance
        The value, with the term of each variable.

    Raises
    ------
    NoCommonOrderError
        If `f` cannot take the `order` that you give.

    See Also
    --------
    kl : The KL itself, in any dimension.
    dkl : A sum over the diagonals alone.

    Notes
    -----
    Number the variables 1, ..., d in the `order`. Let :math:`\kappa_j(u)` be the KL
    between f's and g's densities of the variable j, given the values u of the
    m = d - j later ones. Let T be f's inverse Rosenblatt transform for those.
    Definition 3 of the paper is

    .. math:: aKL = \sum_{j=1}^{d-1} \frac{1}{n^m} \sum_{w \in W_j} \kappa_j(T(w)).

    The lattice :math:`W_j` has `n` evenly spaced values from :math:`\epsilon` to
    :math:`1 - \epsilon` in each of its m coordinates, where
    :math:`\epsilon = (1 - \beta^{1/m}) / 2`.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(3, "t", [0.5, 0.25], par2=[3, 4])
    >>> rk.akl(f, f.nearest_gaussian())
    aKL = 0.1...
    """
    settings = GridSettings.checked("akl", n, beta)
    accuracy = checked_accuracy(rtol, atol, max_evaluations)
    return _distance(
        f, g, settings, order, symmetric, accuracy, Runner(n_jobs, progress)
    )


def dkl(
    f: Vine,
    g: Vine,
    *,
    n: int = 10,
    beta: float = 0.95,
    a: float = 4.0,
    order: Sequence[Label] | None = None,
    symmetric: bool = False,
    rtol: float = 0.01,
    atol: float | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Distance:
    r"""Compute the diagonal KL distance of Killiches, Kraus and Czado.

    It is a sum over all diagonals of the unit cube, and is practical up to about 15
    variables. It ranks models, but it is not on the scale of the KL.

    Parameters
    ----------
    $f_and_g
    $diagonal
    $order
    $symmetric
    $grid_accuracy
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    Distance
        The value, with the term of each variable.

    Raises
    ------
    NoCommonOrderError
        If `f` cannot take the `order` that you give.

    See Also
    --------
    kl : The KL itself.
    sdkl : A sum over one diagonal.

    Notes
    -----
    Number the variables 1, ..., d in the `order`. Let :math:`\kappa_j(u)` be the KL
    between f's and g's densities of the variable j, given the values u of the
    m = d - j later ones. Let T be f's inverse Rosenblatt transform for those.
    Definition 5 of the paper, with its tail transformation, is

    .. math:: dKL = \sum_{j=1}^{d-1} \frac{1}{2^{m-1}} \sum_{k=1}^{2^{m-1}}
              \sum_{i=1}^n \omega_i \, \kappa_j(T(D_k(t_i))).

    :math:`D_k(t)` is the point at the position t of the unit cube's k-th diagonal. The
    positions run from :math:`(1 - \beta) / 2` to :math:`(1 + \beta) / 2`. For m > 1
    they are :math:`t_i = \Psi(s_i)` for evenly spaced :math:`s_i`, with the weights
    :math:`\omega_i = \Psi'(s_i) / n`, where

    .. math:: \Psi(s) = \frac{\Phi(2a(s - 1/2)) - \Phi(-a)}{2 \Phi(a) - 1}.

    These weights are not normalised: at the defaults they sum to 1.79. For m = 1 the
    positions are evenly spaced and :math:`\omega_i = 1 / n`, as in the paper's tables.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(5, "t", [0.5, 0.25, 0.125, 0.0625], par2=[3, 4, 5, 6])
    >>> round(rk.dkl(f, f.nearest_gaussian()).value, 3)  # as in the paper
    0.857
    """
    settings = GridSettings.checked("dkl", n, beta, a)
    accuracy = checked_accuracy(rtol, atol, max_evaluations)
    return _distance(
        f, g, settings, order, symmetric, accuracy, Runner(n_jobs, progress)
    )


def sdkl(
    f: Vine,
    g: Vine,
    *,
    n: int = 10,
    beta: float = 0.95,
    a: float = 4.0,
    order: Sequence[Label] | None = None,
    symmetric: bool = False,
    rtol: float = 0.01,
    atol: float | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Distance:
    r"""Compute the single diagonal KL distance of Killiches, Kraus and Czado.

    It is a sum over the one diagonal on which `f` has most weight, and is practical for
    100 variables. It ranks models, but it is not on the scale of the KL.

    Parameters
    ----------
    $f_and_g
    $diagonal
    $order
    $symmetric
    $grid_accuracy
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    Distance
        The value, with the term of each variable and the diagonals that were chosen.

    Raises
    ------
    NoCommonOrderError
        If `f` cannot take the `order` that you give.

    See Also
    --------
    kl : The KL itself.
    dkl : A sum over all diagonals.

    Notes
    -----
    Number the variables 1, ..., d in the `order`. Let :math:`\kappa_j(u)` be the KL
    between f's and g's densities of the variable j, given the values u of the
    m = d - j later ones. Let T be f's inverse Rosenblatt transform for those.
    Definition 7 of the paper, with its tail transformation, is

    .. math:: sdKL = \sum_{j=1}^{d-1} \sum_{i=1}^n
              \frac{\Psi'(s_i)}{n} \, \kappa_j(T(D^*_j(\Psi(s_i)))).

    :math:`D^*_j` is the diagonal of the unit cube on which f has most weight, as found
    by the paper's local search. :math:`\Psi` and the :math:`s_i` are those of `dkl`.
    Unlike there, they also serve for m = 1. So the two distances differ even for two
    variables, which have only one diagonal.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "frank", [-0.5, 0.1])
    >>> rk.sdkl(f, f.nearest_gaussian()).diagonals
    {'c': (1, -1), 'b': (1,)}
    """
    settings = GridSettings.checked("sdkl", n, beta, a)
    accuracy = checked_accuracy(rtol, atol, max_evaluations)
    return _distance(
        f, g, settings, order, symmetric, accuracy, Runner(n_jobs, progress)
    )


def default_settings(method: str) -> dict[str, Any]:
    """For callers that take a method by its name."""
    defaults = {"akl": akl, "dkl": dkl, "sdkl": sdkl}[method].__kwdefaults__ or {}
    return {key: defaults[key] for key in ("n", "beta", "a") if key in defaults}


def _distance(
    f: Vine,
    g: Vine,
    settings: GridSettings,
    order: Sequence[Label] | None,
    symmetric: bool,
    accuracy: Accuracy,
    runner: Runner,
) -> Distance:
    if order is not None:
        variables = matched(f, g).variables
        order = [variables[v] for v in permutation(order, variables)]
        if arguments.flag("symmetric", symmetric):
            _check_reverse(f, g, order)

    def one_way(f: Vine, g: Vine) -> Distance:
        return grid_distances(f, [g], settings, order, accuracy, runner)[0]

    return reported(one_way, f, g, symmetric)


def _check_reverse(f: Vine, g: Vine, order: Sequence[Label]) -> None:
    try:
        matched(f, g).reorder(order)
    except NoCommonOrderError as error:
        raise NoCommonOrderError(
            f"a symmetric distance is measured from g too, which cannot take this "
            f"order: {error}; leave out " + option("order")
        ) from None
