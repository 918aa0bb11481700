"""A 95% interval for a distance whose estimate varies the more, the larger it is."""

from __future__ import annotations

import math

from scipy.special import ndtri

_Z = float(ndtri(0.975))


def score_interval(
    estimate: float, variance: float, slope_below: float, slope_above: float
) -> tuple[float, float]:
    """The distances J >= 0 that a test does not reject, as in Wilson's interval:

        (estimate - J)^2 <= z^2 (variance + slope (J - estimate)).

    `variance` is that at J = `estimate`. Each side has a slope of its own.
    """

    def end(side: int, slope: float) -> float:
        shift = _Z**2 * slope / 2
        return estimate + shift + side * math.sqrt(shift**2 + _Z**2 * variance)

    return max(end(-1, slope_below), 0.0), end(1, slope_above)
