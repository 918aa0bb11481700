"""What `Vine.probability` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..._common.messages import joined
from ..._common.wording import rounded_count

LEFT_OUT = (
    "The uncertainty of the fit is left out, and is usually far larger. For an\n"
    "interval, use bootstrap(f, frame).probability(...)."
)


@dataclass(frozen=True)
class Probability:
    """The probability of an event under one vine.

    Attributes
    ----------
    value : float
        The probability. ``float()`` gives it too.
    stderr : float
        The standard error of the numerical integration, or 0 if none was needed. It
        leaves out the uncertainty of the fit, which is usually far larger.
    points : int
        The number of points that were sampled.
    warnings : tuple of str
        Each reason to distrust the value. These were also raised as warnings.
    scale : {"copula", "data", "standardised"}
        The scale that the bounds were read on. The last is that of filtered residuals.
    of_fit : bool
        Whether the vine was fitted to data.

    See Also
    --------
    Vine.probability : Computes it.
    Refits.probability : Adds the uncertainty of the fit.

    Examples
    --------
    >>> import rvinekl as rk
    >>> found = rk.Vine.dvine(2, "gaussian", 1 / 3).probability(upper=0.5)
    >>> round(found.value, 2), found.scale
    (0.33, 'copula')
    """

    value: float
    stderr: float
    points: int = 0
    warnings: tuple[str, ...] = ()
    scale: str | None = None
    of_fit: bool = False

    def __float__(self) -> float:
        return self.value

    @property
    def reading(self) -> str:
        """How often the event comes, in words such as "once in 810 rows"."""
        if self.value == 0:
            return "too rare to compute" if self.warnings else "never"
        if self.value == 1:
            return "too near 1 to tell" if self.warnings or self.points else "always"
        if self.value > 0.99:
            return f"in all rows but one in {rounded_count(1 / (1 - self.value))}"
        if self.value > 0.2:
            return f"in {self.value:.1%} of the rows"
        return f"once in {rounded_count(1 / self.value)} rows"

    def __repr__(self) -> str:
        error = "in doubt" if self.warnings else "exact"
        error = f"integration error {self.stderr:.2g}" if self.points else error
        text = f"probability = {figure(self.value)} ({error}): {self.reading}"
        notes = (
            [f"The bounds are on {describe_scale(self.scale)}."] if self.scale else []
        )
        text = "\n".join([text, *notes, *[LEFT_OUT] * self.of_fit])
        return joined("\nwarning: ", [text, *self.warnings])


def describe_scale(name: str) -> str:
    return {
        "copula": "the copula scale, from 0 to 1",
        "data": "the data's own scale",
        "standardised": "the scale of standardised residuals, not on the data's own",
    }[name]


def figure(value: float) -> str:
    """
    >>> figure(0.000123456), figure(0.999985432)
    ('0.0001235', '0.9999854')
    """
    nines = int(-math.log10(1 - value)) if 0 < value < 1 else 0
    return f"{value:.{max(4, nines + 3)}g}"
