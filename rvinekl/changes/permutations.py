"""Permutation tests of the scores, for one cut through the rows or for many.

No one statistic notices every kind of change, so there are several, each with a share
of the significance level. They are joined into one, T, which is then permuted.

To join them takes each one's null distribution. That comes from a pilot of permutations
that are the same for any seed. So T is a fixed function of the rows, and the seed moves
a p-value only by the binomial error of its count.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._common import arguments
from .._common.arguments import Array
from .._common.parallel import Runner
from .scores import SHAPES, STRENGTH, TAIL_ASYMMETRY, TAIL_WEIGHT, RowScores

_SHARES = {
    "one edge of the first tree": 0.3,
    "all of that tree, one way": 0.2,
    "many edges, any way": 0.1,
    "anything, in one edge or variable": 0.05,
    "one variable against the rest": 0.1,
    "the tails change sides": 0.15,
    "the tails gain or lose weight": 0.05,
    "many shapes": 0.05,
}
_LARGEST_Z = list(_SHARES).index("anything, in one edge or variable")
# For a stretch that differs from all else.
_EPISODE_SHARES = {"one edge of the first tree": 0.02, "all of it, one way": 0.03}
_PILOT = 1000  # permutations
_TAIL = 0.05  # the share of a statistic's values that show its upper tail
_PER_TASK = 50  # permutations: far more work than handing them out
_AT_ONCE = 2**22  # values of z
_ROUNDING = 1e-9  # by which T differs for the same cut in another order
NO_EPISODES: Array = np.empty((0, 2), int)


class PermutationResult(NamedTuple):
    pvalue: float
    # A correction for many tests needs p-values below the least that the permutations
    # give. This one follows the exponential tail of T (Knijnenburg et al., 2009).
    extrapolated: float
    z: Array  # (cuts, aspects, edges and variables): before the cut against after it
    evidence: Array  # per cut; above 1 where the test rejects at its level
    episodes: Array  # the evidence for each that was tried
    largest_z: Array  # per permutation

    def adjusted(self, z: Array) -> Array:
        """The single-step max-T p-values of Westfall and Young (1993), for all edges,
        variables and aspects at once. If b of the m permutations have a largest |z|
        that reaches this one,

            p = (1 + b) / (1 + m).

        Their step-down form would leave the rejected hypotheses out of the maximum. We
        depart from them in that no p-value is below that of the whole test, which must
        reject first.
        """
        beyond = (self.largest_z[:, None] >= np.abs(z) - _ROUNDING).sum(axis=0)
        return np.maximum((1 + beyond) / (1 + len(self.largest_z)), self.pvalue)


class Blocks(NamedTuple):
    """Runs of rows that are permuted as one."""

    sums: Array  # (blocks, aspects, edges and then variables), with variance 1
    dim: int

    @classmethod
    def of(cls, scores: RowScores, starts: Array) -> Blocks:
        both = scores.of_edges, scores.of_variables
        sums = np.concatenate([np.add.reduceat(x, starts) for x in both], axis=-1)
        return cls.scaled(sums, len(scores.structure))

    @classmethod
    def scaled(cls, sums: Array, dim: int) -> Blocks:
        """Gives the variance 1 to `sums` whose mean is 0."""
        return cls(sums / np.maximum(sums.std(axis=0), 1e-12), dim)

    def with_difference_times(self, factor: float, cut: int) -> Blocks:
        """Multiplies the difference between the means before and after the `cut`.

        To multiply z would not do. Its variance includes the difference, so the z of B
        blocks is at most sqrt(B - 1), and a part of that might never be significant.
        """
        sets = np.split(self.sums, [cut])
        sums = np.concatenate([x - (1 - factor) * x.mean(axis=0) for x in sets])
        return self.scaled(sums, self.dim)

    def in_fixed_order(self) -> Blocks:
        """Sorts the blocks in a way that depends on neither the order of the rows nor
        that of the columns."""
        order = np.argsort(np.einsum("ijk,ijk->i", self.sums, self.sums), kind="stable")
        return self._replace(sums=self.sums[order])

    def z(self, orders: Array, cuts: Array) -> Array:
        """The z of the blocks before each cut against those after it, for each of the
        `orders`. The shape is (orders, cuts, aspects, edges and variables)."""
        count, taken = len(self.sums), orders[:, : cuts[-1]]
        # A row of ones for the blocks between one cut and the next.
        ends = np.r_[0, (cuts[-1] * np.arange(len(orders))[:, None] + cuts).ravel()]
        ones = np.ones(taken.size), taken.ravel(), ends
        # By columns, the blocks are read once and in their order.
        between = sparse.csr_matrix(ones, (len(ends) - 1, count)).tocsc()
        sums = between @ self.sums.reshape(count, -1)
        before = sums.reshape(len(orders), len(cuts), *self.sums.shape[1:]).cumsum(1)
        spread = np.sqrt(cuts * (float(count) - cuts) / (count - 1))
        return np.asarray(before / spread[:, None, None])

    def of_episodes(self, orders: Array, episodes: Array) -> Array:
        """The statistics of `_EPISODE_SHARES`, as (orders, episodes, statistics)."""
        sums = self.sums[:, STRENGTH, : self.dim - 1][orders].cumsum(axis=1)
        start, stop = episodes.T
        spread = np.sqrt((stop - start) * (1 - (stop - start) / len(self.sums)))
        z = (sums[:, stop - 1] - sums[:, start - 1]) / spread[:, None]
        return np.stack([abs(z).max(axis=-1), abs(z.sum(axis=-1))], axis=-1)


class _ExponentialTails(NamedTuple):
    """For each statistic, where its upper tail begins, and its exponential scale
    there."""

    start: Array
    scale: Array

    @classmethod
    def of(cls, null: Array) -> _ExponentialTails:
        start, *beyond = np.sort(null, axis=0)[-round(_TAIL * len(null)) - 1 :]
        # Of a few blocks, all the largest values may be one.
        least = null.std(axis=0) / len(beyond) + _ROUNDING
        return cls(start, np.maximum(np.mean(beyond, axis=0) - start, least))

    def minus_log_p(self, statistics: Array) -> Array:
        """-log of each statistic's p-value, up to a constant."""
        return np.asarray((statistics - self.start) / self.scale)


def permutation_test(
    blocks: Blocks,
    cuts: Array,
    count: int,
    alpha: float,
    stream: np.random.Generator,
    runner: Runner,
    episodes: Array = NO_EPISODES,
) -> PermutationResult:
    """Each of the `cuts` is a number of blocks, and each of the `episodes` a pair."""
    as_is = np.arange(len(blocks.sums))[None]
    z = blocks.z(as_is, cuts)[0]
    by_cut = _statistics(z, blocks.dim)
    by_episode = blocks.of_episodes(as_is, episodes)[0]
    shares = [*_SHARES.values(), *(_EPISODE_SHARES.values() if len(episodes) else ())]
    observed = np.r_[by_cut.max(axis=0), by_episode.max(axis=0, initial=0)]

    if len(cuts) == 1 and not len(episodes):  # either table may come first
        cuts = np.minimum(cuts, len(blocks.sums) - cuts)
    design = blocks.in_fixed_order(), cuts, episodes
    tails = _ExponentialTails.of(
        _null(*design, _PILOT, np.random.default_rng(0), runner)
    )
    null = _null(*design, count, stream, runner)
    # T is -log of the least p-value over its share, as in a weighted Bonferroni test.
    statistics = np.vstack([observed[: len(shares)], null])
    t, *t_null = (tails.minus_log_p(statistics) + np.log(shares)).max(axis=1)
    descending = -np.sort(np.negative(t_null))
    pvalue = (1 + (descending >= t - _ROUNDING).sum()) / (1 + count)
    lead = max(t - descending[0], 0) / _ExponentialTails.of(descending).scale
    critical_t = descending[max(int(alpha * (count + 1) + _ROUNDING) - 1, 0)]
    critical = tails.start + tails.scale * (critical_t - np.log(shares))
    for_cuts, for_episodes = np.split(critical, [len(_SHARES)])
    return PermutationResult(
        pvalue=float(pvalue),
        extrapolated=float(pvalue * np.exp(-lead)),
        z=z,
        evidence=(by_cut / for_cuts).max(axis=1),
        episodes=(by_episode / for_episodes).max(1) if len(episodes) else np.empty(0),
        largest_z=null[:, _LARGEST_Z],
    )


def _null(
    blocks: Blocks,
    cuts: Array,
    episodes: Array,
    count: int,
    stream: np.random.Generator,
    runner: Runner,
) -> Array:
    """Each statistic's highest value, in each of `count` permutations."""
    sizes = np.diff([*range(0, count, _PER_TASK), count])
    streams = arguments.streams(stream, len(sizes))
    tasks = ((blocks, cuts, episodes, *share) for share in zip(sizes, streams))
    with runner.bar("permutations", len(sizes)) as tick:
        return np.concatenate(runner.map(_permuted, tasks, tick))


def _permuted(
    blocks: Blocks,
    cuts: Array,
    episodes: Array,
    count: int,
    stream: np.random.Generator,
) -> Array:
    size = max(_AT_ONCE // max(len(cuts) * blocks.sums[0].size, len(blocks.sums)), 1)
    highest = []
    for start in range(0, count, size):
        some = range(min(size, count - start))
        orders = np.array([stream.permutation(len(blocks.sums)) for _ in some])
        statistics = [_statistics(blocks.z(orders, cuts), blocks.dim)]
        if len(episodes):
            statistics.append(blocks.of_episodes(orders, episodes))
        highest.append(np.hstack([values.max(axis=1) for values in statistics]))
    return np.vstack(highest)


def _statistics(z: Array, dim: int) -> Array:
    """Computes the statistics of `_SHARES`, for z of the shape (..., aspects, edges and
    variables)."""
    edges, variables = z[..., :-dim], z[..., -dim:]
    strength, shapes = edges[..., STRENGTH, :], edges[..., SHAPES, :]
    together = np.abs(edges[..., : dim - 1].sum(axis=-1))
    values = {
        "one edge of the first tree": np.abs(strength[..., : dim - 1]).max(axis=-1),
        "all of that tree, one way": together[..., STRENGTH],
        "many edges, any way": np.sqrt((strength**2).sum(axis=-1)),
        "anything, in one edge or variable": np.abs(z).max(axis=(-2, -1)),
        "one variable against the rest": np.abs(variables[..., STRENGTH, :]).max(-1),
        "the tails change sides": together[..., TAIL_ASYMMETRY],
        "the tails gain or lose weight": together[..., TAIL_WEIGHT],
        "many shapes": np.sqrt((shapes**2).sum(axis=(-2, -1))),
    }
    return np.stack([values[name] for name in _SHARES], axis=-1)
