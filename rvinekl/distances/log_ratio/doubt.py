"""How far VineCopula's mishaps may have moved a weighted sum of log ratios.

After an overflow or a failed inverse a log ratio is simply wrong. A clamped one is
cut short: it would have kept its slope in log(probability) for a while longer.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ...vine.columns import Edge
from ...vine.program import LOWEST, Cause
from ...vine.transforms import blame

# A wrong log ratio is taken to be off by its own size plus this much: an overflow
# typically puts log c = 0 where log c is near 10.
_MARGIN = 10.0
_NEGLIGIBLE = 1e-6  # a KL that a million rows could not show


class Culprit(NamedTuple):
    cause: Cause
    model: str  # "f" or "g"
    place: Edge | int  # an edge, or a variable that f put out of g's range


class Suspect(NamedTuple):
    """Positions in the flattened (nodes, points) array or, if `length` is only
    that of the points, whole columns of it."""

    culprit: Culprit
    length: int
    where: Array


def touched(
    suspects: Sequence[Suspect], shape: tuple[int, ...], clamped: bool
) -> Array:
    """Where clamping struck or, if not `clamped`, any other cause."""
    mask = np.zeros(shape, dtype=bool)
    for culprit, length, where in suspects:
        if (culprit.cause == Cause.CLAMPED) == clamped:
            mask.reshape(-1, length)[:, where] = True
    return mask


@dataclass
class Doubt:
    """Sums over weighted points, so that the doubts of parts add up."""

    total_weight: float = 0.0
    wrong_weight: float = 0.0
    clamped_weight: float = 0.0
    wrong: float = 0.0  # weight times the likely error
    slope: float = 0.0  # weight times |d log ratio / d log(clamping limit)|
    culprits: Counter[Culprit] = field(default_factory=Counter)

    @classmethod
    def of(
        cls, suspects: Sequence[Suspect], ratio: Array, slope: Array, weights: Array
    ) -> Doubt:
        if not suspects:
            return cls(weights.sum())
        wrong = touched(suspects, weights.shape, clamped=False)
        clamped = touched(suspects, weights.shape, clamped=True) & ~wrong
        errors = weights * wrong * (np.abs(ratio) + _MARGIN)
        slopes = weights * clamped * slope
        culprits: Counter[Culprit] = Counter()
        for culprit, length, where in suspects:
            stake = slopes if culprit.cause == Cause.CLAMPED else errors
            culprits.update({culprit: stake.reshape(-1, length)[:, where].sum()})
        return cls(
            total_weight=weights.sum(),
            wrong_weight=weights[wrong].sum(),
            clamped_weight=weights[clamped].sum(),
            wrong=errors.sum(),
            slope=slopes.sum(),
            culprits=culprits,
        )

    def __add__(self, other: Doubt) -> Doubt:
        return Doubt(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values()))
        )

    def with_missed(self, exact: Doubt, near: Doubt) -> Doubt:
        """This doubt from tables, plus what they missed on a smaller sample."""
        scale = self.total_weight / exact.total_weight
        *sums, _ = zip(*(vars(doubt).values() for doubt in (self, exact, near)))
        missed = exact.culprits - near.culprits
        culprits = self.culprits + Counter({c: scale * missed[c] for c in missed})
        return Doubt(*[a + scale * max(b - c, 0) for a, b, c in sums] + [culprits])

    @property
    def share(self) -> float:
        """Of the weight that any mishap has touched."""
        return (self.wrong_weight + self.clamped_weight) / self.total_weight

    @property
    def cut_short(self) -> float:
        """If the share p of the weight lies beyond the limit, an exponential tail
        in log(probability) runs on for log(LOWEST) / log(p) on average."""
        if not self.clamped_weight:
            return 0.0
        share = min(self.clamped_weight / self.total_weight, 0.5)
        return self.slope * math.log(LOWEST) / math.log(share)

    def warnings(
        self, value: float, allowed: float, names: Sequence[object], divisor: float = 1
    ) -> tuple[str, ...]:
        """A message if the doubt passes `allowed`; `value` is the sum / `divisor`."""
        amount = (self.wrong + self.cut_short) / divisor
        if amount <= max(allowed, _NEGLIGIBLE):
            return ()
        clamping = self.cut_short > self.wrong
        cause, model, place = max(
            (c for c in self.culprits if (c.cause == Cause.CLAMPED) == clamping),
            key=self.culprits.__getitem__,
        )
        if isinstance(place, Edge):
            source = f"{blame(cause, place, names)} of {model}"
        else:
            source = f"{cause.value} in the variable {names[place]}"
        return (
            f"the value {value:.4g} may be off by roughly {amount:.2g}: VineCopula's "
            f"arithmetic lost precision on {100 * self.share:.3g}% of the weight, "
            f"mostly from {source}",
        )
