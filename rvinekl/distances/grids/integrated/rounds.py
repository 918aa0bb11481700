"""Sums the estimates over the grids, and refines them until the sum is accurate.

The grids are cut into blocks of points. After each round the effort is spread over the
blocks by Neyman's allocation, and a block that gets more is estimated afresh.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np

from ...._common.arguments import Array
from ...._common.messages import option
from ...._common.parallel import Runner
from ...._common.quasi_random import Target
from ....vine.columns import Columns, diagonal, edge_count, is_radially_symmetric
from ....vine.tabulated import LOOKUPS_PER_EVALUATION
from ...log_ratio.doubt import Doubt
from ..points import Grid
from ..quadrature import NODES, Block, blocks_of
from .estimate import G_NODES, LEAST_DRAWS, Effort, Estimate
from .estimate import estimate, needs_no_integral
from .marginal import margin_from

_POINTS_PER_BLOCK = 64
_FIRST = Effort(draws=2 * LEAST_DRAWS, checks=10)  # all points of a default diagonal
_FIRST_CHECKS_IN_ALL = 128  # as many exact points as the pilot of `kl` has
_MOST = Effort(draws=2**16, checks=2**12)
_GROWTH = 4  # of an effort; less would not pay for a block's setting up
_MOST_GROWTH = _GROWTH**2  # in one round, since the estimated errors are rough


class Accuracy(NamedTuple):
    target: Target
    max_evaluations: float


class Integral(NamedTuple):
    """The last axis has one entry for a sum, and one for each point of a curve."""

    terms: Array  # (columns, entries)
    stderr: Array  # of their sum
    doubt: Doubt
    shortfall: tuple[str, ...]  # a warning, if the target was not reached


def first_evaluations(g: Columns, j: int, size: int) -> int:
    """Those of g in the first round, for a grid of this size."""
    if needs_no_integral(g, j):
        return size * len(NODES) * edge_count(margin_from(g, j)[:1])
    blocks = -(-size // _POINTS_PER_BLOCK)
    of_draw, of_check = _costs(g, j)
    # Whole numbers, since a lattice can have more points than the largest float.
    per_point, per_block = _FIRST.draws * of_draw, _FIRST.checks * of_check
    return size * round(per_point) + blocks * round(per_block)


def integrated_sum(
    f: Columns,
    g: Columns,
    grids: Sequence[Grid],
    accuracy: Accuracy,
    runner: Runner,
    label: str,
    as_curve: bool = False,
) -> Integral:
    """The sum over `grids[j]` for each column j or, `as_curve`, its points one by one.

    f has the diagonal 0, 1, .... The sooner these stand on g's, the less is integrated.
    """
    folded = not as_curve and is_radially_symmetric(f) and is_radially_symmetric(g)
    is_exact_curve = as_curve and diagonal(g) == diagonal(f)  # which needs no blocks
    most = grids[0].size if is_exact_curve else _POINTS_PER_BLOCK
    blocks = blocks_of(grids, most, folded)
    # Each of these has a row for each block, and a column for its draws and its checks.
    by_column = [_costs(g, j) for j in range(len(grids))]
    costs = np.array([by_column[b.column] for b in blocks])
    costs[:, 0] *= [len(block.span) for block in blocks]
    checks = np.clip(_FIRST_CHECKS_IN_ALL // len(blocks), 2, _FIRST.checks)
    efforts = np.array(
        [(_FIRST.draws, len(b.span) if as_curve else checks) for b in blocks]
    )

    estimates: dict[int, Estimate] = {}
    pending, spent, remedy = np.arange(len(blocks)), 0.0, ""
    while not remedy:
        tasks = ((f, g, blocks[b], Effort(*efforts[b]), as_curve) for b in pending)
        with runner.bar(label, len(pending)) as tick:
            estimates.update(zip(pending, runner.map(_of_block, tasks, tick)))
        spent += (efforts * costs)[pending].sum()
        kls, squares = _laid_out(list(estimates.values()), blocks, as_curve)
        stderr = np.sqrt(squares.sum(axis=(0, 1)))
        allowed = np.array([accuracy.target.allowed(kl) for kl in kls.sum(axis=0)])
        if (stderr <= allowed).all():
            break
        wanted = _allocated(efforts, costs, squares, allowed, stderr > allowed)
        pending, efforts = np.flatnonzero((wanted > efforts).any(axis=1)), wanted
        if not len(pending):
            remedy = "loosen rtol or atol"
        elif spent + (efforts * costs)[pending].sum() > accuracy.max_evaluations:
            remedy = "raise " + option("max_evaluations") + ", or loosen rtol or atol"

    terms = np.zeros((len(f), kls.shape[1]))
    np.add.at(terms, [block.column for block in blocks], kls)
    worst = np.argmax(stderr - allowed)
    shortfall = (
        f"the budget ended with a standard error of {stderr[worst]:.2g}, above the "
        f"{allowed[worst]:.2g} asked for; " + remedy
    )
    return Integral(
        terms,
        stderr,
        sum((block.doubt for block in estimates.values()), Doubt()),
        (shortfall,) if remedy else (),
    )


def _of_block(
    f: Columns, g: Columns, block: Block, effort: Effort, as_curve: bool
) -> Estimate:
    w, weights = block.points()
    stream = np.random.default_rng([block.column, block.span.start, *effort])
    at_points = estimate(f, g, block.column, w, weights, effort, stream)
    if as_curve:
        return at_points
    return Estimate(
        kl=at_points.kl @ weights[:, None],
        variance=at_points.variance @ weights[:, None] ** 2,
        bias=at_points.bias @ weights[:, None],
        check_variance=at_points.check_variance @ weights[:, None] ** 2,
        doubt=at_points.doubt,
    )


def _laid_out(
    estimates: list[Estimate], blocks: list[Block], as_curve: bool
) -> tuple[Array, Array]:
    """Each block's KL as (blocks, entries), and its parts of the squared error as
    (blocks, 2, entries): that of its draws, and that of its checks.

    The jackknife removes only the first order of the bias. What it removed counts as
    error too, so that sampling goes on until the higher orders cannot matter.
    """
    entries = blocks[0].grid.size if as_curve else 1
    kl, variance, bias, check_variance = np.zeros((4, len(blocks), entries))
    for b, (block, part) in enumerate(zip(blocks, estimates)):
        at = b, block.span if as_curve else [0]
        kl[at], variance[at], bias[at] = part.kl, part.variance, part.bias
        check_variance[at] = part.check_variance
    shares = np.abs(bias) / np.maximum(np.abs(bias).sum(axis=0), np.finfo(float).tiny)
    of_draws = variance + shares * bias.sum(axis=0) ** 2
    return kl, np.stack([of_draws, check_variance], axis=1)


def _allocated(
    efforts: Array, costs: Array, squares: Array, allowed: Array, is_short: Array
) -> Array:
    """Neyman's allocation: a part whose squared error is V / n, at the cost c n, gets
    n in proportion to sqrt(V / c). That is rounded to a power of `_GROWTH`, by which
    the part that lacks most grows in any case."""
    spreads = np.sqrt(squares[..., is_short] * efforts[..., None])
    roots = np.sqrt(costs)[..., None]
    total = (spreads * roots).sum(axis=(0, 1)) / allowed[is_short] ** 2
    needed = (spreads / roots * total).max(axis=-1)
    if (needed <= efforts)[efforts < _MOST].all():
        return efforts
    factors = np.where(efforts < _MOST, needed / efforts, 0)
    factors = (factors * max(_GROWTH / factors.max(), 1)).clip(1, _MOST_GROWTH)
    powers = np.round(np.log(factors) / np.log(_GROWTH)).astype(int)
    return np.asarray(np.minimum(efforts * _GROWTH**powers, _MOST))


def _costs(g: Columns, j: int) -> tuple[float, float]:
    """In evaluations: of a draw at one point, and of a check. An edge that varies has
    no lookup table."""
    margin = margin_from(g, j)
    edges = max(edge_count(margin), 1)
    varying = sum(bool(c.variation) for column in margin for c in column.copulas)
    nodes = len(NODES) + G_NODES
    return nodes * (varying + edges / LOOKUPS_PER_EVALUATION), nodes * edges
