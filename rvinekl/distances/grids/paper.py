"""aKL, dKL and sdKL of Killiches, Kraus and Czado: one sum, over three grids."""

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

    It is a sum over a lattice, and tends to the KL as `n` grows and `beta` nears 1. The
    lattice has n^(d-1) points, so it is practical up to about five variables.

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
    For the variable j, let :math:`KL_j(u)` be the KL between its conditional densities
    under f and g, given the values u of the later variables on the diagonal. Then

    .. math:: aKL = \sum_j \frac{1}{|G_j|} \sum_{u \in G_j} KL_j(u),

    where :math:`G_j` is a regular lattice, warped by f's inverse Rosenblatt transform.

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
    For the variable j, let :math:`KL_j(u)` be the KL between its conditional densities
    under f and g, given the values u of the later variables on the diagonal. Then

    .. math:: dKL = \sum_j \sum_{u \in D_j} w(u) \, KL_j(u),

    where :math:`D_j` holds `n` points on each diagonal of the unit cube, warped by f's
    inverse Rosenblatt transform. The weights w undo the tail transform of the points.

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
    For the variable j, let :math:`KL_j(u)` be the KL between its conditional densities
    under f and g, given the values u of the later variables on the diagonal. Then

    .. math:: sdKL = \sum_j \sum_{u \in D_j} w(u) \, KL_j(u),

    as in `dkl`, but :math:`D_j` holds only the diagonal along which f has most weight.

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
