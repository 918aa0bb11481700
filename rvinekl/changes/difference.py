"""Whether two tables, or a table and a vine, have the same copula."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.messages import option
from ..errors import InputError
from ..fitting.data import Sample, pseudo_observations
from ..fitting.latent.spans import Spans
from ..fitting.latent.values import latent_values_under
from ..fitting.selection import Request, imputed
from ..series.blocks import block_starts
from ..vine import Vine, columns_of
from ..vine.columns import Columns, Edge
from .permutations import Blocks, PermutationResult, permutation_test
from .scores import row_scores
from .settings import Settings
from .sources import Source, draws, fitted_rows, has_sorted_table, replicates

_TIES_SEED = 0  # so that the user's seed moves a p-value by its permutations alone
# Of each of two vines: so many for each row of their fits, within these bounds.
_DRAWS_PER_ROW, _DRAWS = 4, (2048, 16384)


class StackedRows(NamedTuple):
    """The two sets of rows in a test, one below the other. A table's come before those
    that a vine stands for."""

    u: Array
    first_rows: int
    block: int | None  # None to find out
    structure: Columns | None = None  # a vine's
    # What the noise of a vine's fit adds to the variance of a difference of means, for
    # scores of variance 1. A fit to m rows is as noisy as those rows: 1 / m.
    fit_variance: float = 0.0
    has_replicates: bool = False  # whether the others are a vine's, like the table

    @classmethod
    def of(cls, a: Source, b: Source, settings: Settings) -> StackedRows:
        block = settings.block or (1 if has_sorted_table([a, b]) else None)
        if isinstance(a, Sample) and isinstance(b, Sample):
            # The draws for ties depend on the order, so it must not be the caller's.
            a, b = sorted([a, b], key=lambda x: (len(x.u), (x.u.sum(1) ** 2).sum()))
            return cls(stacked_values([a, b], settings), len(a.u), block)
        if isinstance(a, Vine) and isinstance(b, Vine):
            return cls.of_vines(a, b, list(filter(None, map(fitted_rows, (a, b)))))
        table, vine = (a, b) if isinstance(a, Sample) else (b, a)
        assert isinstance(table, Sample) and isinstance(vine, Vine)
        columns = columns_of(vine)
        if table.spans:  # drawn under the vine, so that they cannot speak against it
            spans = table.spans._replace(seed=_TIES_SEED)
            table = Sample(latent_values_under(columns, spans), None, None)
        parts = [table.like(table.u), *replicates(vine, table)]
        u = np.vstack([part.u for part in parts])
        fit_variance = 1 / (fitted_rows(vine) or np.inf)
        return cls(u, len(table.u), block, columns, fit_variance, has_replicates=True)

    @classmethod
    def of_vines(cls, f: Vine, g: Vine, sizes: Sequence[float]) -> StackedRows:
        """Both are drawn from the same random numbers, so the draws add little noise.
        The noise of fits to `sizes` rows takes its place."""
        count = int(np.clip(_DRAWS_PER_ROW * max(sizes, default=np.inf), *_DRAWS))
        u = np.vstack([pseudo_observations(draws(vine, count)) for vine in (f, g)])
        fit_variance = max(sum(1 / rows for rows in sizes) - 2 / count, 0)
        return cls(u, count, 1, columns_of(f), fit_variance)


def stacked_values(parts: Sequence[Sample], settings: Settings) -> Array:
    """Puts one part below the other. Tied values get latent values that are drawn under
    one fit to all parts."""
    u = np.vstack([part.u for part in parts])
    if not any(part.spans for part in parts):
        return u
    low, high = np.hstack([Spans.of(part.u).ends for part in parts])
    tied = Sample(u, parts[0].names, None, spans=Spans(low, high, _TIES_SEED))
    drawn = imputed(tied, Request("rvine", settings.controls), settings.runner).u
    cuts = np.cumsum([len(part.u) for part in parts[:-1]], dtype=int)
    return np.vstack(list(map(pseudo_observations, np.split(drawn, cuts))))


class Difference(NamedTuple):
    """The permutation test of two sets of rows, with the edges that it scored."""

    test: PermutationResult
    structure: Columns
    edges: list[Edge]
    block: int
    arrangements: int  # of the blocks, up to a bound

    @property
    def pvalue(self) -> float:
        return self.test.pvalue

    @property
    def edge_z(self) -> Array:
        """|z|, by aspect and edge."""
        (z,) = self.test.z  # there is one cut
        return np.abs(z[:, : len(self.edges)])

    @property
    def variable_z(self) -> Array:
        """For each variable, the largest |z|: of the variable against its prediction
        from the others, and of the edges of which it is an end."""
        return np.asarray(
            np.maximum(self._z_given_others.max(axis=0), self._z_at_edges)
        )

    @property
    def sums_of_squares(self) -> Array:
        """For each variable, the sum of the squares of those z. The ends of an edge
        have the same `variable_z`, but the end that has changed also differs more given
        the others."""
        return np.asarray(
            (self._z_given_others**2).sum(axis=0) + self._z_at_edges**2
        )

    @property
    def _z_given_others(self) -> Array:
        (z,) = self.test.z
        return np.abs(z[:, len(self.edges) :])

    @property
    def _z_at_edges(self) -> Array:
        largest = np.zeros(len(self.structure))
        ends = np.array([(edge.first, edge.second) for edge in self.edges])
        np.maximum.at(largest, ends, self.edge_z.max(axis=0)[:, None])
        return largest


def test_difference(
    sets: StackedRows, settings: Settings, whole: PermutationResult | None = None
) -> Difference:
    """Runs the permutation test. In a test of only some variables, the result for the
    `whole` table may spare the permutations: a z beyond all of its permuted maxima is
    beyond those of fewer variables too."""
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
        variance = 1 / n
    else:
        blocks = Blocks.of(scores, np.r_[of_first, n + of_others])
        variance = 1 / n + 1 / others
    if sets.fit_variance:  # which the permutations do not have
        factor = math.sqrt(variance / (variance + sets.fit_variance))
        blocks = blocks.with_difference_times(factor, len(of_first))
    cut = np.array([len(of_first)])
    z = blocks.z(np.arange(len(blocks.sums))[None], cut)[0]
    if whole and np.abs(z).max() > whole.largest_z.max():
        test = whole._replace(z=z)
    else:
        count, alpha, stream = settings.permutations, settings.alpha, settings.stream()
        test = permutation_test(blocks, cut, count, alpha, stream, settings.runner)
    fewer = min(len(of_first), len(of_others), 20)
    arrangements = math.comb(len(blocks.sums), fewer)
    return Difference(test, scores.structure, scores.edges, block, arrangements)


def _with_one_replicate(blocks: Blocks, count: int) -> Blocks:
    """The table's `count` blocks vary more than those of independent draws. A
    permutation test bears that only if both sets have one size (Romano, 1990). So one
    replicate is kept, and moved to the mean of all."""
    table, kept, _ = np.split(blocks.sums, [count, 2 * count])
    kept = kept - kept.mean(axis=0) + blocks.sums[count:].mean(axis=0)
    sums = np.concatenate([table, kept])
    return Blocks.scaled(sums - sums.mean(axis=0), blocks.dim)


def check_resolution(difference: Difference, alpha: float) -> None:
    if difference.arrangements < 2 / alpha:
        raise InputError(
            f"so few blocks give no p-value as small as {alpha:g}; use "
            + option("block", max(difference.block // 2, 1))
        )
