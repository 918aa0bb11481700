"""Whether two tables, or a table and a vine, have the same copula."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.messages import option
from ..errors import InputError
from ..fitting.data import Sample, pseudo_observations
from ..fitting.latent import levels
from ..fitting.latent.spans import Spans
from ..fitting.selection import Request, imputed
from ..series.blocks import block_starts
from ..vine import Vine, columns_of
from ..vine.columns import Columns, Edge
from .permutations import Blocks, Outcome, permutation_test
from .scores import row_scores
from .settings import Settings
from .sources import Source, draws, fitted_rows, has_sorted_table, replicates

_TIES_SEED = 0  # so that the user's seed moves a p-value by its permutations alone
# Of each of two vines: so many for each row of their fits, within these bounds.
_DRAWS_PER_ROW, _DRAWS = 4, (2048, 16384)


class TwoSets(NamedTuple):
    """The rows of a test. A table's come before those that a vine stands for."""

    u: Array
    first_rows: int
    block: int | None  # None to find out
    structure: Columns | None = None  # a vine's
    # What the noise of a vine's fit adds to the variance of a difference of means, for
    # scores of variance 1. A fit to m rows is as noisy as those rows: 1 / m.
    fit_variance: float = 0.0
    has_replicates: bool = False  # whether the others are a vine's, like the table

    @classmethod
    def of(cls, a: Source, b: Source, settings: Settings) -> TwoSets:
        block = settings.block or (1 if has_sorted_table([a, b]) else None)
        if isinstance(a, Sample) and isinstance(b, Sample):
            # In an order of their own, on which the draws for ties depend.
            a, b = sorted([a, b], key=lambda x: (len(x.u), (x.u.sum(1) ** 2).sum()))
            return cls(pooled_rows([a, b], settings), len(a.u), block)
        if isinstance(a, Vine) and isinstance(b, Vine):
            return cls.of_vines(a, b, list(filter(None, map(fitted_rows, (a, b)))))
        table, vine = (a, b) if isinstance(a, Sample) else (b, a)
        assert isinstance(table, Sample) and isinstance(vine, Vine)
        columns = columns_of(vine)
        if table.spans:  # drawn under the vine, so that they cannot speak against it
            spans = table.spans._replace(seed=_TIES_SEED)
            table = Sample(levels.drawn(spans, (), lambda _: columns), None, None)
        parts = [table.like(table.u), *replicates(vine, table)]
        u, fit_variance = np.vstack([part.u for part in parts]), 1 / (
            fitted_rows(vine) or np.inf
        )
        return cls(u, len(table.u), block, columns, fit_variance, True)

    @classmethod
    def of_vines(cls, f: Vine, g: Vine, sizes: Sequence[float]) -> TwoSets:
        """Both are drawn from the same random numbers, so the draws add little noise,
        and that of fits to so many rows takes its place."""
        count = int(np.clip(_DRAWS_PER_ROW * max(sizes, default=np.inf), *_DRAWS))
        u = np.vstack([pseudo_observations(draws(vine, count)) for vine in (f, g)])
        fit_variance = max(sum(1 / rows for rows in sizes) - 2 / count, 0)
        return cls(u, count, 1, columns_of(f), fit_variance)


def pooled_rows(parts: Sequence[Sample], settings: Settings) -> Array:
    """One part below the other. Tied values get latent values that are drawn under one
    fit to all parts."""
    u = np.vstack([part.u for part in parts])
    if not any(part.spans for part in parts):
        return u
    low, high = np.hstack([np.array(Spans.of(part.u)[:2]) for part in parts])
    tied = Sample(u, parts[0].names, None, spans=Spans(low, high, _TIES_SEED))
    drawn = imputed(tied, Request("rvine", settings.controls), settings.runner).u
    cuts = np.cumsum([len(part.u) for part in parts[:-1]], dtype=int)
    return np.vstack(list(map(pseudo_observations, np.split(drawn, cuts))))


class Difference(NamedTuple):
    outcome: Outcome
    structure: Columns
    edges: list[Edge]
    block: int
    arrangements: int  # of the blocks, up to a bound

    @property
    def pvalue(self) -> float:
        return self.outcome.pvalue

    @property
    def edge_z(self) -> Array:
        """Its absolute value, by aspect and edge."""
        return np.abs(self.outcome.z[0, :, : len(self.edges)])

    @property
    def variable_z(self) -> Array:
        """For each variable, the largest |z|: of the variable against its prediction
        from the others, and of the edges of which it is an end."""
        return np.asarray(np.maximum(self._own_z.max(axis=0), self._z_at_edges))

    @property
    def suspicion(self) -> Array:
        """For each variable, the sum of those squares. The ends of an edge have the
        same `variable_z`, but the one that has changed has lost more of its others."""
        return np.asarray((self._own_z**2).sum(axis=0) + self._z_at_edges**2)

    @property
    def _own_z(self) -> Array:
        return np.abs(self.outcome.z[0, :, len(self.edges) :])

    @property
    def _z_at_edges(self) -> Array:
        largest = np.zeros(len(self.structure))
        ends = np.array([(edge.first, edge.second) for edge in self.edges])
        np.maximum.at(largest, ends, self.edge_z.max(axis=0)[:, None])
        return largest


def test_difference(
    sets: TwoSets, settings: Settings, whole: Outcome | None = None
) -> Difference:
    """For some of the variables, the outcome for the `whole` may spare the
    permutations: a z beyond all of its own is beyond those of fewer too."""
    scores = row_scores(sets.u, settings.controls.truncation, sets.structure)
    n, others = sets.first_rows, len(sets.u) - sets.first_rows
    if sets.has_replicates:
        block = sets.block or settings.block_for(scores.first_tree[:n])
    else:
        block = sets.block or settings.block_for(scores.first_tree, n)
    if block > (most := min(n, others) // 5):
        raise InputError(
            "block must leave 5 blocks in each sample; use " + option("block", most)
        )
    of_first, of_others = block_starts(n, block), block_starts(others, block)
    if sets.has_replicates and block > 1:
        starts = (of_first + np.arange(0, len(sets.u), n)[:, None]).ravel()
        blocks = _with_one_replicate(Blocks.of(scores, starts), len(of_first))
        noise = 1 / n
    else:
        blocks = Blocks.of(scores, np.r_[of_first, n + of_others])
        noise = 1 / n + 1 / others
    cut, excused = np.array([len(of_first)]), math.sqrt(1 + sets.fit_variance / noise)
    z = blocks.z(np.arange(len(blocks.sums))[None], cut)[0] / excused
    if whole and np.abs(z).max() > whole.largest_z.max():
        outcome = whole._replace(z=z)
    else:
        count, alpha, stream = settings.permutations, settings.alpha, settings.stream()
        outcome = permutation_test(
            blocks, cut, count, alpha, stream, settings.runner, excused=excused
        )
    fewer = min(len(of_first), len(of_others), 20)
    arrangements = math.comb(len(blocks.sums), fewer)
    return Difference(outcome, scores.structure, scores.edges, block, arrangements)


def _with_one_replicate(blocks: Blocks, count: int) -> Blocks:
    """The table's `count` blocks vary more than those of independent draws. A
    permutation test bears that only if both sets have one size (Romano, 1990). So one
    replicate is kept, and moved to the mean of all."""
    table, kept, _ = np.split(blocks.sums, [count, 2 * count])
    kept = kept - kept.mean(axis=0) + blocks.sums[count:].mean(axis=0)
    sums = np.concatenate([table, kept])
    sums = (sums - sums.mean(axis=0)) / np.maximum(sums.std(axis=0), 1e-12)
    return blocks._replace(sums=sums)


def check_resolution(difference: Difference, alpha: float) -> None:
    if difference.arrangements < 2 / alpha:
        raise InputError(
            f"so few blocks give no p-value as small as {alpha:g}; use "
            + option("block", max(difference.block // 2, 1))
        )
