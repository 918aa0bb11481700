"""The one computation behind aKL, dKL and sdKL: a weighted sum, over a grid, of
the KL between the two vines' conditional densities of one variable.

Substituting f's conditional quantile makes that KL a mean of log f - log g over a
standard normal score. A fixed Gauss-Hermite rule then serves all grid points at
once, and follows the narrow conditionals of strong dependence.
"""

from __future__ import annotations

from typing import Iterator, NamedTuple, Sequence

import numpy as np
from scipy.special import ndtri, roots_hermitenorm

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ...vine.columns import Columns, is_radially_symmetric
from ..log_ratio import Scores, log_ratios, plan_for
from ..log_ratio.doubt import Doubt
from .points import Grid

_POINTS_PER_TASK = 256  # far more work than handing them out


def _rule() -> tuple[Array, Array]:
    nodes, weights = roots_hermitenorm(64)
    inside = np.abs(nodes) < 5.2  # the rest weighs 1e-7 and mostly meets the clamp
    return nodes[inside], weights[inside] / weights[inside].sum()


NODES, NODE_WEIGHTS = _rule()


class GridSum(NamedTuple):
    terms: Array  # per column
    doubt: Doubt


def conditional_kls(
    f: Columns, gs: tuple[Columns, ...], column: int, w: Array, weights: Array
) -> Iterator[tuple[Array, Doubt]]:
    """Per g, the conditional KL at each of the points `w`, before the warp."""
    z = Scores(np.repeat(NODES[:, None], w.shape[1], axis=1), ndtri(w))
    plan = plan_for(f, gs, column)
    for ratio in log_ratios(plan, z, np.outer(NODE_WEIGHTS, weights)):
        # Only the rule's own error can make a KL negative.
        yield np.maximum(NODE_WEIGHTS @ ratio.terms[0], 0), ratio.doubt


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
    columns = [block.column for block in blocks]
    return [
        GridSum(
            np.bincount(columns, [part.terms[0] for part in of_g], len(f)),
            sum((part.doubt for part in of_g), Doubt()),
        )
        for of_g in zip(*parts)
    ]


def _partial_sums(f: Columns, gs: tuple[Columns, ...], block: Block) -> list[GridSum]:
    w, weights = block.points()
    return [
        GridSum(np.array([kl @ weights]), doubt)
        for kl, doubt in conditional_kls(f, gs, block.column, w, weights)
    ]
