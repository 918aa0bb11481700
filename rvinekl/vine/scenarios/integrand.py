"""The probability of a box as an integral over uniforms.

Along the diagonal, multiply by the conditional probability of each variable's
interval, draw the variable inside it, and go on. Every point lands in the box. A
variable that is held at a value gives its conditional density in place of a
probability.
"""

from __future__ import annotations

from collections import Counter
from typing import Collection, NamedTuple, Sequence

import numpy as np

from ...arguments import Array
from ..columns import Columns, diagonal, edge_count, trimmed
from ..program import LOWEST
from ..reorder import headed_by
from .boxes import Box
from .tilt import Tilt
from .walk import Walk, stages

_PROBE = 10 * LOWEST  # a second clamping limit, to see what the first one costs


class Sums(NamedTuple):
    """Over points, so that those of parts add up."""

    totals: Array  # per scrambling
    squares: float
    doubt: float  # how far VineCopula's arithmetic may have moved the total
    causes: Counter[str]

    def plus(self, other: Sums) -> Sums:
        return Sums(*(a + b for a, b in zip(self, other)))  # type: ignore


class Integrand(NamedTuple):
    columns: Columns
    box: Box
    names: Sequence[object]
    held: Collection[int]

    @classmethod
    def of(
        cls,
        columns: Columns,
        box: Box,
        names: Sequence[object],
        held: Collection[int] = (),
    ) -> Integrand:
        """Held values and the narrowest intervals come first, where the vine allows
        it. Free variables that would come last are left out."""
        width = box.upper - box.lower
        widest_first = sorted(diagonal(columns), key=lambda v: -width[v])
        columns = trimmed(headed_by(columns, widest_first))
        while len(columns) > 1 and width[columns[0].variable] == 1:
            columns = columns[1:]
        return cls(columns, box, names, held)

    @property
    def draws(self) -> int:
        """The variable that comes last needs none."""
        return sum(column.variable not in self.held for column in self.columns[1:])

    @property
    def dim(self) -> int:
        return max(self.draws, 1)

    @property
    def product(self) -> float | None:
        """The probability, if the box is empty or its variables are independent."""
        width = np.delete(self.box.upper - self.box.lower, list(self.held))
        return None if width.all() and edge_count(self.columns) else float(width.prod())

    def logs(self, v: Array) -> Array:
        return self._logs(v, Walk(len(v), self.names))

    def sums(self, points: Array, tilt: Tilt) -> Sums:
        """`points` are uniforms, as (scramblings, points, dim)."""
        v, log_weights = tilt.uniforms(points.reshape(-1, self.dim))
        walk = Walk(len(v), self.names)
        values = np.exp(self._logs(v, walk) + log_weights)
        doubts = np.zeros(len(v))
        if (at := walk.clamped).any():
            probe = Walk(int(at.sum()), self.names, _PROBE)
            again = np.exp(self._logs(v[at], probe) + log_weights[at])
            doubts[at] = np.minimum(abs(again - values[at]), values[at])
        doubts[walk.beyond] = values[walk.beyond]
        # An overflow may as well have made a typical value vanish.
        doubts[walk.wrong] = np.maximum(values[walk.wrong], values.mean())
        steadied = values - tilt.level * np.expm1(log_weights)
        totals = steadied.reshape(len(points), -1).sum(axis=1)
        return Sums(totals, values @ values, doubts.sum(), walk.causes)

    def _logs(self, v: Array, walk: Walk) -> Array:
        total, uniforms = np.zeros(len(v)), iter(v.T)
        for stage in stages(self.columns):
            if stage.variable in self.held:
                total += walk.hold(stage, self.box.lower[stage.variable])
                continue
            low, high = (walk.cdf(stage, side[stage.variable]) for side in self.box)
            mass = np.maximum(high - low, 0)
            with np.errstate(divide="ignore"):
                total += np.log(mass)
            if stage.variable != self.columns[0].variable:
                walk.draw(stage, low + mass * next(uniforms))
        return np.where(np.isnan(total), -np.inf, total)
