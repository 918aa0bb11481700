"""The one computation behind aKL, dKL and sdKL: a weighted sum of kappa_j over a grid.

kappa_j(u) is the KL between the two vines' densities of the variable j, given u.
Substituting f's conditional quantile makes it a mean of log f - log g over a standard
normal score.

Departure: the paper calls R's `integrate` at each grid point, as r/reference.R does. We
use a fixed Gauss-Hermite rule for that mean. It serves all grid points at once, and
follows the narrow conditional densities of strong dependence.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Iterator, NamedTuple, Sequence

import numpy as np
from scipy.special import ndtri, roots_hermitenorm

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ...vine.columns import Columns, is_radially_symmetric
from ..log_ratio import LogRatio, Scores, log_ratios, plan_for
from ..log_ratio.error_bound import ErrorBound
from .points import Grid

_POINTS_PER_TASK = 256  # far more work than handing them out


def _rule() -> tuple[Array, Array]:
    nodes, weights = roots_hermitenorm(64)
    inside = np.abs(nodes) < 5.2  # the rest weighs 1e-7 and mostly meets the clamp
    return nodes[inside], weights[inside] / weights[inside].sum()


NODES, NODE_WEIGHTS = _rule()


@dataclass(frozen=True)
class GridSum:
    terms: Array  # per column
    error_bound: ErrorBound

    def __add__(self, other: GridSum) -> GridSum:
        return GridSum(self.terms + other.terms, self.error_bound + other.error_bound)


def log_ratios_at_nodes(
    f: Columns, gs: tuple[Columns, ...], column: int, w: Array, weights: Array
) -> list[LogRatio]:
    """For each g, one column's log ratio at each node of the rule and each point."""
    z = Scores(head=np.repeat(NODES[:, None], w.shape[1], axis=1), body=ndtri(w))
    return log_ratios(plan_for(f, gs, column), z, np.outer(NODE_WEIGHTS, weights))


def conditional_kls(
    f: Columns, gs: tuple[Columns, ...], column: int, w: Array, weights: Array
) -> Iterator[tuple[Array, ErrorBound]]:
    """For each g, kappa_j at the points that f's warp makes of the points `w`."""
    for ratio in log_ratios_at_nodes(f, gs, column, w, weights):
        (at_nodes,) = ratio.terms
        # Only the rule's own error can make a KL negative.
        yield np.maximum(NODE_WEIGHTS @ at_nodes, 0), ratio.error_bound


class Block(NamedTuple):
    """Some points of one column's grid: the work of one task."""

    column: int
    grid: Grid
    span: range
    folded: bool  # whether each point also stands for its mirror image

    def points(self) -> tuple[Array, Array]:
        index = np.arange(self.span.start, self.span.stop, dtype=np.int64)
        w, weights = self.grid.points(index)
        if self.folded:
            weights = weights * np.where(2 * index + 1 == self.grid.size, 1, 2)
        return w, weights


def blocks_of(grids: Sequence[Grid], most: int, folded: bool) -> list[Block]:
    """Radially symmetric vines have the same KL at a point and its mirror image, so
    their grids can be `folded`."""
    sizes = [(grid.size + 1) // 2 if folded else grid.size for grid in grids]
    return [
        Block(column, grid, range(start, min(start + most, size)), folded)
        for column, (grid, size) in enumerate(zip(grids, sizes))
        for start in range(0, size, most)
    ]


def grid_sums(
    f: Columns,
    gs: tuple[Columns, ...],
    grids: Sequence[Grid],
    runner: Runner,
    label: str,
) -> list[GridSum]:
    """Per g on f's diagonal, the sum over `grids[j]` for each column j. f is warped
    once for all."""
    folded = all(map(is_radially_symmetric, (f, *gs)))
    blocks = blocks_of(grids, _POINTS_PER_TASK, folded)
    with runner.bar(label, len(blocks)) as tick:
        parts = runner.map(_partial_sums, ((f, gs, block) for block in blocks), tick)
    return [sum(of_g, GridSum(np.zeros(len(f)), ErrorBound())) for of_g in zip(*parts)]


def _partial_sums(f: Columns, gs: tuple[Columns, ...], block: Block) -> list[GridSum]:
    w, weights = block.points()
    sums = []
    for kappa, error_bound in conditional_kls(f, gs, block.column, w, weights):
        terms = np.zeros(len(f))
        terms[block.column] = kappa @ weights
        sums.append(GridSum(terms, error_bound))
    return sums
