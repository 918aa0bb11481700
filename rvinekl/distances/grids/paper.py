"""aKL, dKL and sdKL of Killiches, Kraus and Czado: one sum, over three grids."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ..._common import arguments
from ..._common.parallel import Runner
from ...errors import NumericsWarning, warn
from ...vine import Vine
from ...vine.columns import edge_count
from ..alignment import Aligned, aligned, with_common_order
from ..limits import MAX_EVALUATIONS, check_size
from ..log_ratio.closed_form import conditioning_warnings
from ..log_ratio.doubt import Doubt
from ..result import TITLES, Distance, reported
from .diagonal import heaviest_diagonals, search_evaluations
from .points import AllDiagonals, Grid, Lattice, OneDiagonal, even_line, tail_line
from .quadrature import NODES, conditional_kls, grid_sums

_ACCURACY = 0.002  # the relative error from VineCopula's arithmetic that is let pass
_MOST_STEPS = 10**7  # along one line, which is held in memory


def akl(
    f: Vine,
    g: Vine,
    *,
    n: int = 20,
    beta: float = 0.95,
    symmetric: bool = False,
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
    $symmetric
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
        If the vines cannot be written with the same diagonal. `kl` needs none.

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
    settings = _settings(n, beta)
    runner = Runner(n_jobs, progress)
    return _distance("akl", f, g, settings, symmetric, max_evaluations, runner)


def dkl(
    f: Vine,
    g: Vine,
    *,
    n: int = 10,
    beta: float = 0.95,
    a: float = 4.0,
    symmetric: bool = False,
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
    $symmetric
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
        If the vines cannot be written with the same diagonal. `kl` needs none.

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
    settings = _settings(n, beta, a=a)
    runner = Runner(n_jobs, progress)
    return _distance("dkl", f, g, settings, symmetric, max_evaluations, runner)


def sdkl(
    f: Vine,
    g: Vine,
    *,
    n: int = 10,
    beta: float = 0.95,
    a: float = 4.0,
    symmetric: bool = False,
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
    $symmetric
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
        If the vines cannot be written with the same diagonal. `kl` needs none.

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
    settings = _settings(n, beta, a=a)
    runner = Runner(n_jobs, progress)
    return _distance("sdkl", f, g, settings, symmetric, max_evaluations, runner)


def default_settings(method: str) -> dict[str, Any]:
    """For callers that take a method by its name."""
    defaults = {"akl": akl, "dkl": dkl, "sdkl": sdkl}[method].__kwdefaults__ or {}
    return {key: defaults[key] for key in ("n", "beta", "a") if key in defaults}


def _settings(n: int, beta: float, **shape: float) -> dict[str, Any]:
    return {
        "n": arguments.integer("n", n, 2, _MOST_STEPS),
        "beta": arguments.number("beta", beta, 0, 1),
        **{key: arguments.number(key, a, 1e-3, 100, "[]") for key, a in shape.items()},
    }


def _distance(
    method: str,
    f: Vine,
    g: Vine,
    settings: dict[str, Any],
    symmetric: bool,
    limit: float,
    runner: Runner,
) -> Distance:
    def one_way(f: Vine, g: Vine) -> Distance:
        return grid_distances(method, f, [g], runner, limit, **settings)[0]

    return reported(one_way, f, g, symmetric)


def grid_distances(
    method: str,
    f: Vine,
    gs: Sequence[Vine],
    runner: Runner,
    limit: float = MAX_EVALUATIONS,
    **settings: Any,
) -> list[Distance]:
    """From f to each g. Those that share an order share f's grid and search."""
    groups: dict[Vine, dict[int, Vine]] = defaultdict(dict)
    for k, g in enumerate(gs):
        f_written, g_written = with_common_order(f, g)
        groups[f_written][k] = g_written
    found: dict[int, Distance] = {}
    for f_written, members in groups.items():
        vines = aligned(f_written, list(members.values()))
        _check_size(method, vines, settings["n"], limit)
        found.update(zip(members, _on_one_order(method, vines, runner, settings)))
    return [found[k] for k in range(len(gs))]


def _grids(
    method: str, vines: Aligned, runner: Runner, settings: dict[str, Any]
) -> list[Grid]:
    """One per column, of the dimension m of the later variables."""
    n, beta = settings["n"], settings["beta"]
    dims = range(len(vines.f) - 1, 0, -1)
    if method == "akl":
        return [Lattice(m, n, beta) for m in dims]
    eps = (1 - beta) / 2
    tails = tail_line(n, eps, settings["a"])
    if method == "dkl":
        return [AllDiagonals(m, tails if m > 1 else even_line(n, eps)) for m in dims]
    return [OneDiagonal(signs, tails) for signs in heaviest_diagonals(vines.f, runner)]


def _on_one_order(
    method: str, vines: Aligned, runner: Runner, settings: dict[str, Any]
) -> list[Distance]:
    grids = _grids(method, vines, runner, settings)
    order = vines.order
    signs = {
        v: grid.signs for v, grid in zip(order, grids) if isinstance(grid, OneDiagonal)
    }
    sums = grid_sums(vines, grids, runner, TITLES[method])
    return [
        Distance(
            value=float(terms.sum()),
            stderr=None,
            method=method,
            settings={**settings, "symmetric": False},
            points=sum(grid.size for grid in grids),
            terms=pd.Series(terms, order),
            order=order,
            diagonals=dict(signs) or None,
            warnings=doubt.warnings(terms.sum(), _ACCURACY * terms.sum(), order)
            + conditioning_warnings(vines.f, g),
        )
        for g, (terms, doubt) in zip(vines.gs, sums)
    ]


def _check_size(method: str, vines: Aligned, n: int, limit: float) -> None:
    d, points, evaluations = len(vines.f), 0, 0
    for j in range(d - 1):
        m = d - 1 - j
        size = {"akl": n**m, "dkl": n << (m - 1), "sdkl": n}[method]
        edges = max(edge_count((vines.f[j], g[j])) for g in vines.gs)
        points += size
        evaluations += size * len(NODES) * max(edges, 1)
    if method == "sdkl":
        evaluations += search_evaluations(vines.f)
    fits = "kl" if method == "sdkl" else "kl or sdkl"
    check_size(f"{TITLES[method]} at d = {d}", points, evaluations, limit, fits)


def conditional_kl(
    f: Vine, g: Vine, *, n: int = 41, beta: float = 0.98
) -> pd.DataFrame:
    r"""Show in which tail two vines differ.

    For each variable, this is the KL between its two conditional distributions, as the
    conditioning variables move along the diagonal that `sdkl` uses.

    Parameters
    ----------
    $f_and_g
    n : int, default 41
        The number of points on the diagonal.
    beta : float, default 0.98
        The share of the diagonal that they span.

    Returns
    -------
    DataFrame
        A column for each variable but the last in the order. The index is the position
        on the diagonal, which is the value of that last variable on the copula scale.

    Raises
    ------
    NoCommonOrderError
        If the vines cannot be written with the same diagonal. `kl` needs none.

    See Also
    --------
    plots.along_diagonal : Draws these curves.

    Notes
    -----
    Given the values u of the later variables on the diagonal, the variable j has

    .. math:: KL_j(u) = \int f_j(t | u) \log \frac{f_j(t | u)}{g_j(t | u)} \, dt.

    The integral is a Gauss-Hermite sum.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["x", "y"], "clayton", 0.5)
    >>> curve = rk.conditional_kl(f, f.nearest_gaussian())["y"]
    >>> bool(curve.iloc[0] > curve.iloc[-1])  # they differ most in the lower tail
    True
    """
    settings = _settings(n, beta)
    f, g = with_common_order(f, g)
    vines = aligned(f, [g])
    line = even_line(settings["n"], (1 - settings["beta"]) / 2)
    curves, doubt = {}, Doubt()
    for j, signs in enumerate(heaviest_diagonals(vines.f, Runner())):
        grid = OneDiagonal(tuple(sign * signs[-1] for sign in signs), line)
        points = grid.points(np.arange(grid.size))
        ((curves[vines.order[j]], own),) = conditional_kls(
            vines.f, vines.gs, j, *points
        )
        doubt += own
    table = pd.DataFrame(curves, pd.Index(line.t, name="t"))
    mean = table.to_numpy().sum(axis=1).mean()
    for message in doubt.warnings(mean, _ACCURACY * mean, vines.order):
        warn(f"as a mean over the diagonal, {message}", NumericsWarning)
    table.attrs["along"] = vines.order[-1]
    return table
