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
from ..alignment import Aligned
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


def grid_sums(
    vines: Aligned, grids: Sequence[Grid], runner: Runner, label: str
) -> list[GridSum]:
    """Per g, the sum over `grids[j]` for each column j. f is warped once for all."""
    f, gs, _ = vines
    # Radially symmetric vines have the same KL at a point and its mirror image.
    folded = all(map(is_radially_symmetric, (f, *gs)))
    sizes = [(grid.size + 1) // 2 if folded else grid.size for grid in grids]
    spans = [
        (column, range(start, min(start + _POINTS_PER_TASK, size)))
        for column, size in enumerate(sizes)
        for start in range(0, size, _POINTS_PER_TASK)
    ]
    tasks = ((f, gs, column, grids[column], span, folded) for column, span in spans)
    with runner.bar(label, len(spans)) as tick:
        parts = runner.map(_partial_sums, tasks, tick)
    return [
        GridSum(
            np.bincount([j for j, _ in spans], [p.terms[0] for p in of_g], len(f)),
            sum((part.doubt for part in of_g), Doubt()),
        )
        for of_g in zip(*parts)
    ]


def _partial_sums(
    f: Columns,
    gs: tuple[Columns, ...],
    column: int,
    grid: Grid,
    span: range,
    folded: bool,
) -> list[GridSum]:
    index = np.arange(span.start, span.stop)
    w, weights = grid.points(index)
    if folded:
        weights = weights * np.where(2 * index + 1 == grid.size, 1, 2)
    return [
        GridSum(np.array([kl @ weights]), doubt)
        for kl, doubt in conditional_kls(f, gs, column, w, weights)
    ]
