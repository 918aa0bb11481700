"""Permutation tests of the scores, for one cut through the rows or for many.

No one statistic notices every kind of change, so there are several, each with a share
of the level. Their least p-value, over its share, is itself permuted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import arguments
from ..arguments import Array
from ..parallel import Runner
from .scores import Scores

# In the order of `_statistics`.
_SHARES = np.array([0.35, 0.2, 0.1, 0.1, 0.15, 0.05, 0.05])
_ANY_EDGE = 3
_PER_TASK = 50


class Outcome(NamedTuple):
    pvalue: float
    z: Array  # (cuts, aspects, edges): the rows before the cut against those after
    evidence: Array  # per cut; above 1 where the test rejects at its level
    extremes: Array  # per permutation, the largest |z|

    def adjusted(self, z: Array) -> Array:
        """Westfall and Young's p-values, for all edges and aspects at once."""
        beyond = (self.extremes[:, None] >= np.abs(z)).sum(axis=0)
        return np.asarray((1 + beyond) / (1 + len(self.extremes)))


class Blocks(NamedTuple):
    """Runs of rows that are permuted as one."""

    sums: Array  # (blocks, aspects, edges), with variance 1
    first_tree: int  # its number of edges

    @classmethod
    def of(cls, scores: Scores, starts: Array) -> Blocks:
        sums = np.add.reduceat(scores.values, starts)
        sums /= np.maximum(sums.std(axis=0), 1e-12)
        return cls(sums, sum(not edge.given for edge in scores.edges))

    def z(self, order: Array, cuts: Array) -> Array:
        count = len(order)
        before = np.add.reduceat(self.sums[order[: cuts[-1]]], np.r_[0, cuts[:-1]])
        spread = np.sqrt(cuts * (count - cuts) / (count - 1))
        return np.asarray(before.cumsum(axis=0) / spread[:, None, None])


def permutation_test(
    blocks: Blocks,
    cuts: Array,
    count: int,
    alpha: float,
    stream: np.random.Generator,
    runner: Runner,
) -> Outcome:
    """Each of the `cuts` is a number of blocks."""
    z = blocks.z(np.arange(len(blocks.sums)), cuts)
    observed = _statistics(z, blocks.first_tree)
    sizes = np.diff([*range(0, count, _PER_TASK), count])
    streams = arguments.streams(stream, len(sizes))
    tasks = ((blocks, cuts, size, own) for size, own in zip(sizes, streams))
    with runner.bar("permutations", len(sizes)) as tick:
        null = np.concatenate(runner.map(_permuted, tasks, tick))
    everyone = np.vstack([observed.max(axis=0), null])
    ranks = pd.DataFrame(-everyone).rank(method="max").to_numpy()
    least = (ranks / _SHARES).min(axis=1)
    # Per statistic, the value beyond which it would bring the test to reject.
    limit = np.sort(least)[min(int(alpha * len(least)), len(least) - 1)]
    places = np.ceil(limit * _SHARES - 1e-9).astype(int).clip(2, len(least)) - 2
    critical = -np.sort(-null, axis=0)[places, np.arange(len(_SHARES))]
    evidence = (observed / critical).max(axis=1)
    return Outcome(float((least <= least[0]).mean()), z, evidence, null[:, _ANY_EDGE])


def _permuted(
    blocks: Blocks, cuts: Array, count: int, stream: np.random.Generator
) -> Array:
    orders = (stream.permutation(len(blocks.sums)) for _ in range(count))
    z = np.array([blocks.z(order, cuts) for order in orders])
    return np.asarray(_statistics(z, blocks.first_tree).max(axis=1))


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
