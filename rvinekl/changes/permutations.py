"""Permutation tests of the scores, for one cut through the rows or for many.

No one statistic notices every kind of change, so there are several, each with a share
of the level. Their least p-value, over its share, is itself permuted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array
from .._common.parallel import Runner
from .scores import EdgeScores

# In the order of `_statistics`.
_SHARES = np.array([0.35, 0.2, 0.1, 0.1, 0.15, 0.05, 0.05])
_ANY_EDGE = 3  # its place there
# Of the level, for a stretch that differs from all else: one edge, or all one way.
_EPISODE_SHARES = np.array([0.02, 0.03])
_PER_TASK = 50  # permutations: far more work than handing them out
_TAIL = 20  # the largest values, which give the scale of a statistic's tail


class Outcome(NamedTuple):
    pvalue: float
    z: Array  # (cuts, aspects, edges): the rows before the cut against those after
    evidence: Array  # per cut; above 1 where the test rejects at its level
    extremes: Array  # per permutation, the largest |z|
    episodes: Array  # the evidence for each that was tried

    def adjusted(self, z: Array) -> Array:
        """Westfall and Young's p-values, for all edges and aspects at once."""
        beyond = (self.extremes[:, None] >= np.abs(z)).sum(axis=0)
        return np.asarray((1 + beyond) / (1 + len(self.extremes)))


class Blocks(NamedTuple):
    """Runs of rows that are permuted as one."""

    sums: Array  # (blocks, aspects, edges), with variance 1
    first_tree: int  # its number of edges

    @classmethod
    def of(cls, scores: EdgeScores, starts: Array) -> Blocks:
        sums = np.add.reduceat(scores.values, starts)
        sums /= np.maximum(sums.std(axis=0), 1e-12)
        return cls(sums, sum(not edge.given for edge in scores.edges))

    def z(self, order: Array, cuts: Array) -> Array:
        count = len(order)
        before = np.add.reduceat(self.sums[order[: cuts[-1]]], np.r_[0, cuts[:-1]])
        spread = np.sqrt(cuts * (float(count) - cuts) / (count - 1))
        return np.asarray(before.cumsum(axis=0) / spread[:, None, None])

    def statistics(self, order: Array, cuts: Array, episodes: Array) -> list[Array]:
        """By cut and, if there are any, by episode."""
        found = [_statistics(self.z(order, cuts), self.first_tree)]
        if len(episodes):
            sums = self.sums[order, 0, : self.first_tree].cumsum(axis=0)
            start, stop = episodes.T
            spread = np.sqrt((stop - start) * (1 - (stop - start) / len(order)))
            z = (sums[stop - 1] - sums[start - 1]) / spread[:, None]
            found.append(np.column_stack([abs(z).max(axis=1), abs(z.sum(axis=1))]))
        return found


def permutation_test(
    blocks: Blocks,
    cuts: Array,
    count: int,
    alpha: float,
    stream: np.random.Generator,
    runner: Runner,
    episodes: Array = np.empty((0, 2), int),
) -> Outcome:
    """Each of the `cuts` is a number of blocks, and each of the `episodes` a pair."""
    as_is = np.arange(len(blocks.sums))
    observed = blocks.statistics(as_is, cuts, episodes)
    shares = np.r_[_SHARES, _EPISODE_SHARES] if len(episodes) else _SHARES
    sizes = np.diff([*range(0, count, _PER_TASK), count])
    streams = arguments.streams(stream, len(sizes))
    tasks = ((blocks, cuts, episodes, size, own) for size, own in zip(sizes, streams))
    with runner.bar("permutations", len(sizes)) as tick:
        null = np.concatenate(runner.map(_permuted, tasks, tick))
    least = (_ranks(np.vstack([_highest(observed), null])) / shares).min(axis=1)
    limit = np.sort(least)[min(int(alpha * len(least)), len(least) - 1)]
    critical = _critical_values(null, limit * shares)
    bars = np.split(critical, [len(_SHARES)])
    by_cut, *by_episode = (
        (found / bar).max(axis=1) for found, bar in zip(observed, bars)
    )
    return Outcome(
        float((least <= least[0]).mean()),
        blocks.z(as_is, cuts),
        by_cut,
        null[:, _ANY_EDGE],
        by_episode[0] if by_episode else np.empty(0),
    )


def _ranks(statistics: Array) -> Array:
    """Within each column, 1 for the largest.

    The largest gets less, by how far it stands above the next in an exponential tail.
    Else a statistic with a small share of the level could never give a small p-value.
    All rows are treated alike, so the test stays exact.
    """
    ranks = pd.DataFrame(-statistics).rank(method="max").to_numpy()
    first, *others = -np.sort(-statistics, axis=0)[: _TAIL + 1]
    lead = (first - others[0]) / _tail_scale(np.array(others))
    return np.where(ranks == 1, np.exp(-np.minimum(lead, 700)), ranks)


def _tail_scale(descending: Array) -> Array:
    top = descending[:_TAIL]
    return np.asarray(np.maximum((top - top[-1]).mean(axis=0), 1e-12))


def _critical_values(null: Array, limits: Array) -> Array:
    """For each statistic, the value beyond which its rank is below its limit."""
    descending = -np.sort(-null, axis=0)
    whole_rank = np.ceil(limits.round(9)).astype(int).clip(2, len(null) + 1) - 1
    passed = descending[whole_rank - 1, np.arange(len(limits))]
    return np.asarray(passed - _tail_scale(descending) * np.log(np.minimum(limits, 1)))


def _permuted(
    blocks: Blocks,
    cuts: Array,
    episodes: Array,
    count: int,
    stream: np.random.Generator,
) -> Array:
    orders = (stream.permutation(len(blocks.sums)) for _ in range(count))
    return np.array([_highest(blocks.statistics(o, cuts, episodes)) for o in orders])


def _highest(statistics: list[Array]) -> Array:
    return np.concatenate([found.max(axis=0) for found in statistics])


def _statistics(z: Array, first_tree: int) -> Array:
    """For z of the shape (..., aspects, edges)."""
    strength, shapes, first = z[..., 0, :], z[..., 1:, :], z[..., :first_tree]
    together = np.abs(first.sum(axis=-1))
    return np.stack(
        [
            np.abs(first[..., 0, :]).max(axis=-1),  # one edge of the first tree
            together[..., 0],  # all of that tree, one way
            np.sqrt((strength**2).sum(axis=-1)),  # many edges, any way
            np.abs(z).max(axis=(-2, -1)),  # anything, in one edge
            together[..., 1],  # the tails change sides
            together[..., 2],  # the tails gain or lose weight
            np.sqrt((shapes**2).sum(axis=(-2, -1))),  # many shapes
        ],
        axis=-1,
    )
