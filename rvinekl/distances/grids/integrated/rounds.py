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
from ...log_ratio.error_bound import ErrorBound
from ..points import Grid
from ..quadrature import NODES, Block, blocks_of
from .estimate import G_NODES, LEAST_DRAWS, Effort, ConditionalKls
from .estimate import estimate, needs_no_integral
from .marginal import margin_from

_POINTS_PER_BLOCK = 64
_FIRST = Effort(draws=2 * LEAST_DRAWS, checks=10)  # all points of a default diagonal
_FIRST_CHECKS_IN_ALL = 128  # as many exact points as the pilot of `kl` has
_MOST = Effort(draws=2**16, checks=2**12)
_GROWTH = 4  # of an effort; less would not pay for a block's setting up
_MOST_GROWTH = _GROWTH**2  # in one round, since the estimated errors are rough

# A block has two kinds of effort. Their costs and errors are arrays with this axis.
_DRAWS, _CHECKS = 0, 1


class _UnitCosts(NamedTuple):
    """In evaluations."""

    draw: float  # at one grid point
    check: float


class Accuracy(NamedTuple):
    target: Target
    max_evaluations: float


class Integral(NamedTuple):
    """The last axis has one entry for a sum, and one for each point of a curve."""

    terms: Array  # (columns, entries)
    stderr: Array  # of their sum
    error_bound: ErrorBound
    shortfall: tuple[str, ...]  # a warning, if the target was not reached


def first_evaluations(g: Columns, j: int, size: int) -> int:
    """Those of g in the first round, for a grid of this size."""
    if needs_no_integral(g, j):
        return size * len(NODES) * edge_count(margin_from(g, j)[:1])
    blocks = -(-size // _POINTS_PER_BLOCK)
    costs = _unit_costs(g, j)
    # Whole numbers, since a lattice can have more points than the largest float.
    per_point, per_block = _FIRST.draws * costs.draw, _FIRST.checks * costs.check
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
    efforts, costs = _first_efforts(blocks, as_curve), _costs(g, blocks)

    def task(b: int) -> tuple[object, ...]:
        effort = Effort(draws=efforts[b, _DRAWS], checks=efforts[b, _CHECKS])
        return f, g, blocks[b], effort, as_curve

    estimates: dict[int, ConditionalKls] = {}
    pending, spent, remedy = np.arange(len(blocks)), 0.0, ""
    while not remedy:
        with runner.bar(label, len(pending)) as tick:
            afresh = runner.map(_of_block, map(task, pending.tolist()), tick)
        estimates.update(zip(pending, afresh))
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
        sum((block.error_bound for block in estimates.values()), ErrorBound()),
        (shortfall,) if remedy else (),
    )


def _first_efforts(blocks: list[Block], as_curve: bool) -> Array:
    """As (blocks, kinds of effort). Each point of a curve needs a check of its own."""
    efforts = np.zeros((len(blocks), 2), dtype=np.int64)
    efforts[:, _DRAWS] = _FIRST.draws
    if as_curve:
        efforts[:, _CHECKS] = [len(block.span) for block in blocks]
    else:
        shared_out = _FIRST_CHECKS_IN_ALL // len(blocks)
        efforts[:, _CHECKS] = np.clip(shared_out, 2, _FIRST.checks)
    return efforts


def _costs(g: Columns, blocks: list[Block]) -> Array:
    """Of one unit of effort, as (blocks, kinds of effort)."""
    by_column = {j: _unit_costs(g, j) for j in {block.column for block in blocks}}
    costs = np.zeros((len(blocks), 2))
    costs[:, _DRAWS] = [by_column[b.column].draw * len(b.span) for b in blocks]
    costs[:, _CHECKS] = [by_column[b.column].check for b in blocks]
    return costs


def _of_block(
    f: Columns, g: Columns, block: Block, effort: Effort, as_curve: bool
) -> ConditionalKls:
    w, weights = block.points()
    seed = [block.column, block.span.start, effort.draws, effort.checks]
    stream = np.random.default_rng(seed)
    at_points = estimate(f, g, block.column, w, weights, effort, stream)
    if as_curve:
        return at_points
    return ConditionalKls(
        kl=at_points.kl @ weights[:, None],
        variance=at_points.variance @ weights[:, None] ** 2,
        bias=at_points.bias @ weights[:, None],
        check_variance=at_points.check_variance @ weights[:, None] ** 2,
        error_bound=at_points.error_bound,
    )


def _laid_out(
    estimates: list[ConditionalKls], blocks: list[Block], as_curve: bool
) -> tuple[Array, Array]:
    """Each block's KL as (blocks, entries), and its parts of the squared error as
    (blocks, kinds of effort, entries).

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
    squares = np.zeros((len(blocks), 2, entries))
    squares[:, _DRAWS] = variance + shares * bias.sum(axis=0) ** 2
    squares[:, _CHECKS] = check_variance
    return kl, squares


def _allocated(
    efforts: Array, costs: Array, squares: Array, allowed: Array, is_short: Array
) -> Array:
    """Neyman's allocation: a part whose squared error is V / n, at the cost c n, gets
    n in proportion to sqrt(V / c). That is rounded to a power of `_GROWTH`, by which
    the part that lacks most grows in any case."""
    most = np.zeros(2, dtype=np.int64)
    most[_DRAWS], most[_CHECKS] = _MOST.draws, _MOST.checks
    spreads = np.sqrt(squares[..., is_short] * efforts[..., None])
    roots = np.sqrt(costs)[..., None]
    total = (spreads * roots).sum(axis=(0, 1)) / allowed[is_short] ** 2
    needed = (spreads / roots * total).max(axis=-1)
    if (needed <= efforts)[efforts < most].all():
        return efforts
    factors = np.where(efforts < most, needed / efforts, 0)
    factors = (factors * max(_GROWTH / factors.max(), 1)).clip(1, _MOST_GROWTH)
    powers = np.round(np.log(factors) / np.log(_GROWTH)).astype(int)
    return np.asarray(np.minimum(efforts * _GROWTH**powers, most))


def _unit_costs(g: Columns, j: int) -> _UnitCosts:
    """An edge that varies has no lookup table."""
    margin = margin_from(g, j)
    edges = max(edge_count(margin), 1)
    varying = sum(bool(c.variation) for column in margin for c in column.copulas)
    nodes = len(NODES) + G_NODES
    return _UnitCosts(
        draw=nodes * (varying + edges / LOOKUPS_PER_EVALUATION), check=nodes * edges
    )
