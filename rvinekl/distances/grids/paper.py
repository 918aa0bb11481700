"""aKL, dKL and sdKL of Killiches, Kraus and Czado: one sum, over three grids."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ... import arguments
from ...errors import NumericsWarning, warn
from ...parallel import Runner
from ...vine import Vine
from ...vine.columns import edge_count
from ..alignment import Aligned, aligned, with_common_order
from .quadrature import NODES, conditional_kls, grid_sums
from .diagonal import heaviest_diagonals, search_evaluations
from ..log_ratio.doubt import Doubt
from ..log_ratio.closed_form import conditioning_warnings
from .points import AllDiagonals, Grid, Lattice, OneDiagonal, even_line, tail_line
from ..limits import MAX_EVALUATIONS, check_size
from ..result import TITLES, Distance, reported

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
    """The approximate KL: over a lattice of `n` points per margin and volume `beta`.

    It tends to the KL as `n` grows and `beta` nears 1, and costs n^(d-1) points.

    >>> from rvinekl import Vine
    >>> f = Vine.dvine(3, "t", [0.5, 0.25], par2=[3, 4])
    >>> akl(f, f.nearest_gaussian())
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
    """The diagonal KL: over `n` points on each diagonal of the unit cube.

    The points span the share `beta` of a diagonal, and a larger `a` moves them
    towards its ends. It ranks models, but is not on the KL's scale.

    >>> from rvinekl import Vine
    >>> f = Vine.dvine(5, "t", [0.5, 0.25, 0.125, 0.0625], par2=[3, 4, 5, 6])
    >>> round(dkl(f, f.nearest_gaussian()).value, 3)  # as in the paper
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
    """The single diagonal KL: as `dkl`, on the diagonal that f weighs most.

    >>> from rvinekl import Vine
    >>> f = Vine.dvine(["a", "b", "c"], "frank", [-0.5, 0.1])
    >>> sdkl(f, f.nearest_gaussian()).diagonals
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
    """Each variable's conditional KL along its diagonal of the sdKL.

    The index is the position t on the diagonal, which is the value of the last
    variable in the order: near 0 its lower tail, near 1 its upper tail.

    >>> from rvinekl import Vine
    >>> f = Vine.dvine(["x", "y"], "clayton", 0.5)
    >>> curve = conditional_kl(f, f.nearest_gaussian())["y"]
    >>> bool(curve.iloc[0] > curve.iloc[-1])  # they part most in the lower tail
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
