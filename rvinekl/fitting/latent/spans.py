"""The stretch of the copula scale that a tied value stands for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._common.arguments import Array
from ...ties import hidden_variance, weighted_counts

_COARSE = 1 / 3  # two values hide at least 1 - 2 / pi of the variance


class Spans(NamedTuple):
    """The ends are by row and column. They are equal for a value that is not tied, and
    a gap has the whole scale."""

    low: Array
    high: Array
    seed: int  # of all that is drawn within them

    @classmethod
    def of(cls, x: Array, seed: int = 0, weights: Array | None = None) -> Spans:
        """k rows that share a value share their k ranks."""
        below, upto, total = weighted_counts(x, np.ones(len(x)))
        is_tied, is_first, is_last = upto - below > 1, below == 0, upto == total
        if weights is not None:
            below, upto, total = weighted_counts(x, weights)
        middle = (below + upto + 1) / 2
        low = np.where(is_tied, (below + 0.5) * ~is_first, middle) / (total + 1)
        high = np.where(is_tied, upto + 0.5 + 0.5 * is_last, middle) / (total + 1)
        return cls(np.nan_to_num(low, nan=0), np.nan_to_num(high, nan=1), seed)

    @property
    def ends(self) -> Array:
        """`low` and `high`, as one array."""
        return np.array([self.low, self.high])

    @property
    def is_open(self) -> Array:
        return np.asarray(self.low < self.high)

    @property
    def coarse(self) -> frozenset[int]:
        """The columns whose ties hide about as much as those of two values do."""
        is_gap = (self.low == 0) & (self.high == 1)
        hidden = hidden_variance(np.where(is_gap, np.nan, self.low))
        return frozenset(map(int, np.flatnonzero(hidden > _COARSE)))

    def at(self, rows: Array) -> Spans:
        return Spans(self.low[rows], self.high[rows], self.seed)

    def evenly(self, u: Array) -> Array:
        """Keeps the order of the latent values `u`, and spreads them evenly over each
        span, as ranks are."""
        even = self.low.copy()
        for k in np.flatnonzero(self.is_open.any(axis=0)):
            low, high = self.low[:, k], self.high[:, k]
            order = np.lexsort((u[:, k], high, low))
            is_first = np.diff([low[order], high[order]], prepend=-1).any(axis=0)
            group, starts = is_first.cumsum() - 1, np.flatnonzero(is_first)
            places = np.arange(len(u)) - starts[group] + 0.5
            even[order, k] += (high - low)[order] * (places / np.bincount(group)[group])
        return even
