"""From vines and settings to aKL, dKL and sdKL: the order, the grids and their sums."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Sequence

import numpy as np
import pandas as pd

from ..._common import arguments
from ..._common.arguments import Array
from ..._common.parallel import Runner
from ..._common.quasi_random import Target
from ...vine import Vine
from ...vine.columns import Columns, diagonal, edge_count
from ...vine.labels import Label
from ..alignment import Aligned, on_one_order
from ..limits import check_size, checked_limit
from ..log_ratio.closed_form import conditioning_warnings
from ..log_ratio.error_bound import ErrorBound
from ..result import TITLES, Distance, Setting
from .diagonal import heaviest_diagonals, search_evaluations
from .integrated import Accuracy, first_evaluations, integrated_sum
from .points import Grid, OneDiagonal, akl_grid, dkl_grid, sdkl_grid
from .quadrature import NODES, grid_sums

ACCURACY = 0.002  # the relative error from VineCopula's arithmetic that is let pass
_MOST_STEPS = 10**7  # along one line, which is held in memory


@dataclass(frozen=True)
class GridSettings:
    method: str
    n: int
    beta: float
    a: float | None  # the aKL has no tail transform

    @classmethod
    def checked(
        cls, method: str, n: int, beta: float, a: float | None = None
    ) -> GridSettings:
        return cls(
            method,
            arguments.integer("n", n, 2, _MOST_STEPS),
            arguments.number("beta", beta, 0, 1),
            None if method == "akl" else arguments.number("a", a, 1e-3, 100, "[]"),
        )

    def size(self, m: int) -> int:
        """Of the grid for m later variables."""
        if self.method == "akl":
            return int(self.n**m)
        return int(self.n * 2 ** (m - 1)) if self.method == "dkl" else self.n

    def grids(self, f: Columns, runner: Runner) -> list[Grid]:
        """One per column, of the dimension m of the later variables."""
        n, beta, dims = self.n, self.beta, range(len(f) - 1, 0, -1)
        if self.method == "akl":
            return [akl_grid(m, n, beta) for m in dims]
        assert self.a is not None
        if self.method == "dkl":
            return [dkl_grid(m, n, beta, self.a) for m in dims]
        return [sdkl_grid(v, n, beta, self.a) for v in heaviest_diagonals(f, runner)]


def checked_accuracy(
    rtol: float, atol: float | None, max_evaluations: float
) -> Accuracy:
    atol = arguments.non_negative("rtol", rtol) / 100 if atol is None else atol
    return Accuracy(Target.checked(rtol, atol, None, 0), checked_limit(max_evaluations))


def grid_distances(
    f: Vine,
    gs: Sequence[Vine],
    settings: GridSettings,
    order: Sequence[Label] | None,
    accuracy: Accuracy,
    runner: Runner,
) -> list[Distance]:
    """From f to each g, all on one order, so that they can be compared.

    Departure: the paper takes both vines to have one diagonal. Here a g that cannot
    take f's order has its earlier variables integrated out.
    """
    vines, title = on_one_order(f, gs, order), TITLES[settings.method]
    check_grids(vines, settings, accuracy, title)
    grids = settings.grids(vines.f, runner)
    signs = {
        variable: grid.signs
        for variable, grid in zip(vines.order, grids)
        if isinstance(grid, OneDiagonal)
    }

    def distance(
        g: Columns,
        terms: Array,
        error_bound: ErrorBound,
        stderr: float | None = None,
        shortfall: tuple[str, ...] = (),
    ) -> Distance:
        value = float(terms.sum())
        used: dict[str, Setting] = {"n": settings.n, "beta": settings.beta}
        if settings.a is not None:
            used["a"] = settings.a
        if stderr is not None:
            used.update(rtol=accuracy.target.rtol, atol=accuracy.target.atol)
        return Distance(
            value=value,
            stderr=stderr,
            method=settings.method,
            settings={**used, "symmetric": False},
            points=sum(grid.size for grid in grids),
            terms=pd.Series(terms, vines.order),
            order=vines.order,
            diagonals=dict(signs) or None,
            warnings=error_bound.warnings(value, ACCURACY * value, vines.order)
            + shortfall
            + conditioning_warnings(vines.f, g),
        )

    distances: dict[Columns, Distance] = {}
    if on_order := tuple(g for g in vines.gs if diagonal(g) == diagonal(vines.f)):
        sums = grid_sums(vines.f, on_order, grids, runner, title)
        for g, exact in zip(on_order, sums):
            distances[g] = distance(g, exact.terms, exact.error_bound)
    for g in vines.gs:
        if g not in distances:
            integral = integrated_sum(vines.f, g, grids, accuracy, runner, title)
            terms = integral.terms.ravel()
            if terms.sum() <= 0:  # by noise alone, and then 0 is nearer the truth
                terms = np.zeros(len(terms))
            stderr = float(integral.stderr.item())
            distances[g] = distance(
                g, terms, integral.error_bound, stderr, integral.shortfall
            )
    return [distances[g] for g in vines.gs]


def check_grids(
    vines: Aligned, settings: GridSettings, accuracy: Accuracy, title: str
) -> None:
    """Refuses oversized work. Of an integral, the first round counts."""
    f, d = vines.f, len(vines.f)
    sizes = [settings.size(d - 1 - j) for j in range(d - 1)]

    def evaluations_at(g: Columns, j: int, size: int) -> int:
        if diagonal(g) == diagonal(f):
            return size * len(NODES) * max(edge_count((f[j], g[j])), 1)
        of_f = size * len(NODES) * edge_count((f[j],))
        return of_f + first_evaluations(g, j, size)

    evaluations = sum(
        max(evaluations_at(g, j, size) for g in vines.gs)
        for j, size in enumerate(sizes)
    )
    if settings.method == "sdkl":
        evaluations += search_evaluations(f)
    fits = "kl" if settings.method == "sdkl" else "kl or sdkl"
    limit = accuracy.max_evaluations
    check_size(f"{title} at d = {d}", sum(sizes), evaluations, limit, fits)
