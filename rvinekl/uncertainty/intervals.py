"""Percentile intervals, and how they read."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable, NamedTuple, Sequence

import numpy as np
from scipy.special import expit, logit, ndtr, stdtrit

from .._common.arguments import Array
from .._common.wording import rounded_count
from ..errors import DataWarning, InputError, warn
from ..report import text

_MOST_FAILED = 0.25  # with more, those that are left are no fair sample
# A resample has the table's own quirks on top of its own, so its families are further
# from the fit than those of the fit are from the truth. This is the simulated ratio of
# the KLs, and so of the variances.
SELECTED_TWICE = 1.4
_CENTRAL, _LEEWAY = 0.6, 1.1  # in normal scores, as shares of those of the ends


class Link(NamedTuple):
    """A scale on which errors are roughly normal."""

    to: Callable[[Array], Array]
    back: Callable[[Array], Array]


IDENTITY = Link(np.asarray, np.asarray)
LOGIT = Link(lambda p: logit(p.clip(1e-300, 1 - 1e-16)), expit)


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
        The scale of the answer, and what the interval leaves out.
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


def percentiles(
    value: Array, draws: Array, alpha: float, units: int, link: Link | None = None
) -> Array:
    """The low and the high end, from `draws` along the first axis.

    Resamples of few `units`, rows or blocks, vary too little. So the percentiles move
    outwards as Student's t does from the normal (Hesterberg's expanded interval). An
    interval always holds the `value`.

    With a `link`, the draws come from selected families. Resamples select an odd family
    more often than tables do, so an end that hangs on a few outliers is pulled in,
    towards where the central draws put it on the link's scale.
    """
    z = -math.sqrt(units / (units - 1)) * stdtrit(units - 1, alpha / 2)

    def ends(share: float) -> Array:
        levels = ndtr([-share * z, share * z])
        return np.asarray(np.quantile(draws, levels, axis=0, method="weibull"))

    found = ends(1)
    if link:
        centre, central = link.to(ends(0)), link.to(ends(_CENTRAL))
        expected = link.back(centre + _LEEWAY * (central - centre) / _CENTRAL)
        limits = np.sort([found, ends(SELECTED_TWICE**-0.5)], axis=0)
        found = expected.clip(*limits)
    return np.array([np.minimum(found[0], value), np.maximum(found[1], value)])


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
