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

from ..._common.arguments import Array
from ..clamping import probed_change
from ..columns import Columns, diagonal, edge_count, trimmed
from ..reorder import headed_by
from .boxes import Box
from .importance import Proposal
from .sequential import SequentialSampler, last_columns


class Sums(NamedTuple):
    """Over points, so that those of parts add up."""

    totals: Array  # per scrambling
    squares: float
    error_bound: float  # how far VineCopula's failures may have moved the total
    causes: Counter[str]

    def plus(self, other: Sums) -> Sums:
        return Sums(
            totals=self.totals + other.totals,
            squares=self.squares + other.squares,
            error_bound=self.error_bound + other.error_bound,
            causes=self.causes + other.causes,
        )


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
        core = last_columns(columns, set(map(int, np.flatnonzero(width != 1))))
        return cls(core or columns[-1:], box, names, held)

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
        return self._logs(v, SequentialSampler(len(v), self.names))

    def sums(self, points: Array, proposal: Proposal) -> Sums:
        """`points` are uniforms, as (scramblings, points, dim)."""
        v, log_weights = proposal.uniforms(points.reshape(-1, self.dim))
        sampler = SequentialSampler(len(v), self.names)
        values = np.exp(self._logs(v, sampler) + log_weights)

        def values_at_clamped(limit: float) -> Array:
            at = sampler.clamped
            probe = SequentialSampler(int(at.sum()), self.names, limit)
            return np.asarray(np.exp(self._logs(v[at], probe) + log_weights[at]))

        change = probed_change(values, sampler.clamped, values_at_clamped)
        bounds = np.minimum(abs(change), values)
        bounds[sampler.beyond] = values[sampler.beyond]
        # An overflow may as well have made a typical value vanish.
        bounds[sampler.wrong] = np.maximum(values[sampler.wrong], values.mean())
        steadied = values - proposal.level * np.expm1(log_weights)
        totals = steadied.reshape(len(points), -1).sum(axis=1)
        return Sums(totals, float(values @ values), bounds.sum(), sampler.causes)

    def _logs(self, v: Array, sampler: SequentialSampler) -> Array:
        return sampler.through(self.columns, self.box, self.held, v[:, : self.draws])[1]
