"""When a sampled probability is good enough, and what to say when it is not."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ..._common.messages import option
from ..._common.quasi_random import Target, standard_error
from ..program import Cause
from .integrand import Sums
from .result import Probability

SCRAMBLINGS = 32  # by Student's t, 2 errors then cover 94.6%
FIRST_ROUND = 1024  # points, over all scramblings
_TRUSTED = 500  # effective points; with fewer, the standard error is itself unsure
_FAR_BELOW = 0.01  # of `atol`: such a value needs no sure standard error
_SLIGHT = 1e-4  # of a sum


class Estimate(NamedTuple):
    means: Array  # per scrambling
    points: int = 0
    effective: float = np.inf  # as many points of equal weight would be as accurate
    error_bound: float = 0.0  # how far VineCopula's failures may have moved it
    cause: str = ""  # of most of that error

    @classmethod
    def exact(cls, value: float) -> Estimate:
        return cls(np.full(SCRAMBLINGS, value))

    @classmethod
    def of(cls, sums: Sums, size: int) -> Estimate:
        """`size` is the number of points per scrambling."""
        points = size * SCRAMBLINGS
        return cls(
            means=sums.totals / size,
            points=points,
            effective=sums.totals.sum() ** 2 / sums.squares if sums.squares else 0,
            error_bound=sums.error_bound / points,
            cause=max(sums.causes, key=sums.causes.__getitem__, default=""),
        )

    @classmethod
    def total(cls, parts: Sequence[Estimate]) -> Estimate:
        """Scrambling by scrambling, so the error allows for the points they share. A
        part that is next to nothing need not be sure."""
        means = sum((part.means for part in parts), np.zeros(SCRAMBLINGS))
        weighty = [part for part in parts if part.value >= _SLIGHT * means.mean()]
        return cls(
            means,
            sum(part.points for part in parts),
            min((part.effective for part in weighty), default=np.inf),
            sum(part.error_bound for part in parts),
            max(parts, key=lambda part: part.error_bound).cause if parts else "",
        )

    def over(self, whole: Estimate) -> Estimate:
        """The ratio, with its errors to first order."""
        ratio = self.value / whole.value
        bounds = self.error_bound, ratio * whole.error_bound
        return Estimate(
            ratio + (self.means - ratio * whole.means) / whole.value,
            self.points + whole.points,
            min(self.effective, whole.effective),
            sum(bounds) / whole.value,
            self.cause if bounds[0] >= bounds[1] else whole.cause,
        )

    @property
    def value(self) -> float:
        return float(self.means.mean() if self.points else self.means[0])

    @property
    def stderr(self) -> float:
        return standard_error(self.means - self.value)

    def is_sure(self, target: Target) -> bool:
        return self.effective >= _TRUSTED or self.value <= _FAR_BELOW * target.atol

    def is_final(self, target: Target) -> bool:
        """More points are no help against VineCopula's arithmetic."""
        enough = max(target.allowed(self.value), self.error_bound / 10)
        return self.is_sure(target) and self.stderr <= enough

    def reported(self, target: Target, is_complement: bool = False) -> Probability:
        """Of the event, or of all that it leaves."""
        what = "complement" if is_complement else "value"
        allowed, notes = target.allowed(self.value), []
        if not allowed and not self.value and self.points:
            notes.append(f"the {what} was lost to {Cause.CLAMPED.value}; widen the box")
        if self.error_bound > allowed:
            is_slight = self.error_bound < self.value / 2
            off = f"off by roughly {self.error_bound:.2g}" if is_slight else "far off"
            notes.append(
                f"the {what} {self.value:.4g} may be {off}, mostly from {self.cause}"
            )
        if not self.is_final(target):
            why = (
                f"above the {allowed:.2g} asked for; raise "
                + option("max_points")
                + ", or loosen rtol"
                if self.is_sure(target)
                else f"which rests on only {self.effective:.0f} of them and may be far "
                "too small; raise " + option("max_points")
            )
            notes.append(
                f"the budget ended after {self.points:,} points with a standard error "
                f"of {self.stderr:.2g}, " + why
            )
        value = min(self.value, 1.0)
        value = 1 - value if is_complement else value
        return Probability(value, self.stderr, self.points, tuple(notes))
