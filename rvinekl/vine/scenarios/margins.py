"""A column's empirical margin: from its own scale to the copula's, and back.

The i-th smallest of n values stands at i / (n + 1), as in `pseudo_observations`, with
straight lines between them. The data say nothing about what lies beyond their range.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ...arguments import Array
from ...errors import InputError

_ATOM = 0.1  # the width, in normal scores, from which a tied value is a range


class Margin:
    def __init__(self, values: Array, label: str) -> None:
        self.label, self._sorted = label, np.sort(values[~np.isnan(values)])
        x = self._sorted
        if not np.isfinite(x).all():
            raise InputError(f"{label} of data has an infinite value; drop that row")
        if not len(x) or x[0] == x[-1]:
            raise InputError(f"{label} of data needs at least two different values")
        self._levels = np.arange(1, len(x) + 1) / (len(x) + 1)

    def quantile(self, u: Array) -> Array:
        return np.interp(u, self._levels, self._sorted)

    def is_capped(self, u: Array) -> Array:
        """Where `quantile` stops at the end of the range. An end that several rows
        share, as no rain is, is taken for the variable's true end."""
        x, levels = self._sorted, self._levels
        return (u < levels[0]) & (x[0] < x[1]) | (u > levels[-1]) & (x[-2] < x[-1])

    def levels(self, x: float) -> tuple[float, float]:
        """Of a given value: all of its atom, or one level if that is next to
        nothing."""
        low, high = self._span(x)
        if ndtri(high) - ndtri(low) > _ATOM:
            return self.lower_level(x), self.upper_level(x)
        return (low + high) / 2, (low + high) / 2

    def lower_level(self, x: float) -> float:
        """The values from `x` up are the levels from this one up."""
        return 0.0 if x <= self._sorted[0] else self._span(x)[0]

    def upper_level(self, x: float) -> float:
        return 1.0 if x >= self._sorted[-1] else self._span(x)[1]

    def _span(self, x: float) -> tuple[float, float]:
        """The least and the greatest level of `x`; they differ where it is tied."""
        values, levels = self._sorted, self._levels
        if not values[0] <= x <= values[-1]:
            raise InputError(
                f"{x:g} is beyond {self.label} of data, which runs from {values[0]:g} "
                f"to {values[-1]:g} and cannot say how rare it is; leave out the data "
                "and give a probability from a fitted margin"
            )
        first, after = np.searchsorted(values, x), np.searchsorted(values, x, "right")
        if first < after:
            return float(levels[first]), float(levels[after - 1])
        between = float(np.interp(x, values, levels))
        return between, between
