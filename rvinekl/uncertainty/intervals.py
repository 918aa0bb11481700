"""Percentile intervals, and how they read."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, Sequence

import numpy as np
from scipy.special import ndtr, stdtrit

from .._common.arguments import Array
from .._common.wording import rounded_count
from ..errors import DataWarning, InputError, warn
from ..report import text

_RARE = 0.2  # a return period of under five rows tells less than the probability
_MOST_FAILED = 0.25  # with more, those that are left are no fair sample

Method = Literal["adjusted", "expanded", "percentile"]
METHODS: dict[Method, str] = {
    "percentile": "percentile",
    "expanded": "expanded percentile",
    "adjusted": "margin-adjusted percentile",
}


@dataclass(frozen=True)
class IntervalEstimate:
    """A value of a fitted vine, with its bootstrap interval.

    Attributes
    ----------
    value : float
        The value under the vine itself. ``float()`` gives it too.
    low, high : float
        The ends of the interval; `interval` has both.
    alpha : float
        The interval has the confidence level 1 - `alpha`.
    what : str
        The name of the quantity.
    reading : str
        For a probability, its return period with the interval, in words.
    notes : tuple of str
        The scale of the answer, the method with its block length, and what the interval
        leaves out.
    periods : tuple of float
        For a probability, the shortest and the longest return period of the interval.

    See Also
    --------
    Refits.probability : Returns one, as do `Refits.quantile` and `Refits.interval`.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b"], "gaussian", 0.5).sample(100)
    >>> refits = rk.bootstrap(rk.fit(frame, families="gaussian"), frame)
    >>> refits.interval(lambda vine: vine.tau[1, 0])
    value = 0.472 (95% interval 0.3... to 0.5...)
    This is the expanded percentile interval, from 99 resamples of single rows.
    """

    value: float
    low: float
    high: float
    alpha: float
    what: str = "value"
    reading: str = ""
    notes: tuple[str, ...] = ()
    periods: tuple[float, float] | None = None

    @property
    def interval(self) -> tuple[float, float]:
        """The lower and the upper end."""
        return self.low, self.high

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        said = (
            f"{self.what} = {self.value:.3g} ({100 - 100 * self.alpha:g}% interval "
            f"{self.low:.3g} to {self.high:.3g})"
            + f": {self.reading}" * bool(self.reading)
        )
        return "\n".join([said, *map(text.wrapped, self.notes)])


def expanded(alpha: float, units: int) -> float:
    """Resamples of few `units`, rows or blocks, vary too little. So the percentiles of
    Hesterberg's expanded interval move outwards, as Student's t does from the normal
    distribution."""
    t = math.sqrt(units / (units - 1)) * stdtrit(units - 1, alpha / 2)
    return max(2 * float(ndtr(t)), float(np.finfo(float).eps))


def percentiles(value: Array, draws: Array, alpha: float) -> Array:
    """The low and the high end, from `draws` along the first axis. An interval always
    holds the `value`."""
    low, high = np.quantile(draws, [alpha / 2, 1 - alpha / 2], axis=0, method="weibull")
    return np.array([np.minimum(low, value), np.maximum(high, value)])


def least_resamples(alpha: float) -> int:
    """With fewer, an interval would have to reach beyond the most extreme one."""
    return math.ceil(2 / alpha - 1e-9) - 1


def check_failures(reasons: Sequence[str], total: int) -> tuple[str, ...]:
    """Warns of the resamples that failed, and gives that as a note."""
    if not reasons:
        return ()
    said = f"{len(reasons)} of the {total} resamples failed, the first because "
    if len(reasons) > _MOST_FAILED * total:
        raise InputError(said + reasons[0] + "; the others would give a false interval")
    warn(said + reasons[0] + "; the interval leaves them out", DataWarning)
    return (f"{len(reasons)} of the {total} resamples failed, and are left out.",)


def of_chance(
    value: Array,
    ends: Array,
    alpha: float,
    rows_per_year: float | None,
    notes: tuple[str, ...],
) -> IntervalEstimate:
    """`value` and each end start with a probability, and with the share of all rows
    that its return period counts."""
    (chance, low, high), shares = (map(float, (value[k], *ends[:, k])) for k in (0, 1))
    rate, *rates = (share * (rows_per_year or 1) for share in shares)
    reading = ""
    if rows_per_year or chance <= _RARE:
        reading = return_period(rate, rates, "years" if rows_per_year else "rows")
    longest, shortest = (1 / x if x else math.inf for x in rates)
    periods = shortest, longest
    return IntervalEstimate(
        chance, low, high, alpha, "probability", reading, notes, periods
    )


def return_period(value: float, ends: Sequence[float], unit: str) -> str:
    """
    >>> return_period(1 / 340, [1 / 2100, 1 / 90], "years")
    'once in 340 years (90 to 2,100)'
    """
    if not ends[1]:
        return "never, in the fit and in its resamples"
    shortest = rounded_count(1 / ends[1])
    if not value:
        return f"never in the fit (once in {shortest} {unit} or rarer)"
    longest = f"to {rounded_count(1 / ends[0])}" if ends[0] else "or more"
    return f"once in {rounded_count(1 / value)} {unit} ({shortest} {longest})"
