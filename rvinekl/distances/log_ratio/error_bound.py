"""How far VineCopula's numerical failures may have moved a weighted sum of log ratios.

After an overflow or a failed inverse a log ratio is simply wrong. A clamped one is
cut short: it would have kept its slope in log(probability) for a while longer. The
bound is a rough estimate of both errors, and serves only to decide on a warning.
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


class FailureSite(NamedTuple):
    """What failed, and in which part of which vine."""

    cause: Cause
    model: str  # "f" or "g"
    place: Edge | int  # an edge, or a variable that f put out of g's range

    @property
    def is_clamping(self) -> bool:
        return self.cause == Cause.CLAMPED

    def in_words(self, names: Sequence[object]) -> str:
        if isinstance(self.place, Edge):
            return f"{blame(self.cause, self.place, names)} of {self.model}"
        return f"{self.cause.value} in the variable {names[self.place]}"


class FailedPoints(NamedTuple):
    """The points at which one site failed."""

    site: FailureSite
    length: int  # of the step's result: nodes times points, or the points alone
    where: Array  # positions in that result

    def rows_of(self, values: Array) -> Array:
        """A view of a (nodes, points) array, in rows as long as the step's result. A
        step that is the same for all nodes of a point fails at all of them."""
        return values.reshape(-1, self.length)


def failure_mask(
    failures: Sequence[FailedPoints], shape: tuple[int, ...], *, clamping: bool
) -> Array:
    """Where probabilities were clamped or, if not `clamping`, anything else failed."""
    mask = np.zeros(shape, dtype=bool)
    for failed in failures:
        if failed.site.is_clamping == clamping:
            failed.rows_of(mask)[:, failed.where] = True
    return mask


@dataclass
class ErrorBound:
    """Each field is a sum over weighted points, so the bounds of parts add up."""

    total_weight: float = 0.0
    wrong_weight: float = 0.0  # of the points with an overflow or a failed inverse
    clamped_weight: float = 0.0  # of the other points that were clamped
    wrong_error: float = 0.0  # weight times the likely error
    clamped_slope: float = 0.0  # weight times |d log ratio / d log(clamping limit)|
    by_site: Counter[FailureSite] = field(default_factory=Counter)  # those two sums

    @classmethod
    def of(
        cls,
        failures: Sequence[FailedPoints],
        ratios: Array,
        slopes: Array,
        weights: Array,
    ) -> ErrorBound:
        if not failures:
            return cls(total_weight=weights.sum())
        is_wrong = failure_mask(failures, weights.shape, clamping=False)
        is_clamped = failure_mask(failures, weights.shape, clamping=True) & ~is_wrong
        errors = weights * is_wrong * (np.abs(ratios) + _MARGIN)
        slopes = weights * is_clamped * slopes
        by_site: Counter[FailureSite] = Counter()
        for failed in failures:
            amounts = failed.rows_of(slopes if failed.site.is_clamping else errors)
            by_site.update({failed.site: amounts[:, failed.where].sum()})
        return cls(
            total_weight=weights.sum(),
            wrong_weight=weights[is_wrong].sum(),
            clamped_weight=weights[is_clamped].sum(),
            wrong_error=errors.sum(),
            clamped_slope=slopes.sum(),
            by_site=by_site,
        )

    def __add__(self, other: ErrorBound) -> ErrorBound:
        return ErrorBound(
            total_weight=self.total_weight + other.total_weight,
            wrong_weight=self.wrong_weight + other.wrong_weight,
            clamped_weight=self.clamped_weight + other.clamped_weight,
            wrong_error=self.wrong_error + other.wrong_error,
            clamped_slope=self.clamped_slope + other.clamped_slope,
            by_site=self.by_site + other.by_site,
        )

    def corrected(self, exact: ErrorBound, looked_up: ErrorBound) -> ErrorBound:
        """This bound from lookup tables, plus what the lookup tables miss. That shows
        in a smaller sample, whose points were evaluated in both modes."""
        scale = self.total_weight / exact.total_weight

        def missed(in_exact: float, in_looked_up: float) -> float:
            return scale * max(in_exact - in_looked_up, 0)

        by_site = exact.by_site - looked_up.by_site
        return self + ErrorBound(
            wrong_weight=missed(exact.wrong_weight, looked_up.wrong_weight),
            clamped_weight=missed(exact.clamped_weight, looked_up.clamped_weight),
            wrong_error=missed(exact.wrong_error, looked_up.wrong_error),
            clamped_slope=missed(exact.clamped_slope, looked_up.clamped_slope),
            by_site=Counter({site: scale * by_site[site] for site in by_site}),
        )

    @property
    def failed_share(self) -> float:
        """The share of the weight that any failure has touched."""
        return (self.wrong_weight + self.clamped_weight) / self.total_weight

    @property
    def clamped_error(self) -> float:
        """If the share p of the weight lies beyond the limit, an exponential tail
        in log(probability) runs on for log(LOWEST) / log(p) on average."""
        if not self.clamped_weight:
            return 0.0
        share = min(self.clamped_weight / self.total_weight, 0.5)
        return self.clamped_slope * math.log(LOWEST) / math.log(share)

    def warnings(
        self, value: float, allowed: float, names: Sequence[object], divisor: float = 1
    ) -> tuple[str, ...]:
        """A message if the bound passes `allowed`; `value` is the sum / `divisor`."""
        bound = (self.wrong_error + self.clamped_error) / divisor
        if bound <= max(allowed, _NEGLIGIBLE):
            return ()
        is_mostly_clamping = self.clamped_error > self.wrong_error
        worst_site = max(
            (site for site in self.by_site if site.is_clamping == is_mostly_clamping),
            key=self.by_site.__getitem__,
        )
        return (
            f"the value {value:.4g} may be off by roughly {bound:.2g}: VineCopula's "
            f"arithmetic lost precision on {100 * self.failed_share:.3g}% of the "
            f"weight, mostly from {worst_site.in_words(names)}",
        )
