"""How many observations from f make the likelihood ratio favour f, 95 times in 100.

The log ratio L is often very skewed, so its sum is far from normal. The chance that
the sum of n stays below 0 comes from the saddlepoint of K(s) = log E exp(sL), in
Barndorff-Nielsen's form. That point lies in (-1, 0), since K(0) = K(-1) = 0, and
there the rare large values of L cannot make the sample's K unsteady.
"""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np

from ..._common.arguments import Array
from ..result import NO_DIFFERENCE
from .tally import Draws

_WRONG = 0.05  # the usual significance level
_Z = 1.6448536269514722  # its normal quantile


class _Cumulants(NamedTuple):
    """The cumulant generating function at some s."""

    value: float  # K(s)
    slope: float  # K'(s)
    curvature: float  # K''(s)


def from_draws(draws: Draws, mean: float) -> float:
    """From weighted draws of L, and a better estimate of their mean."""
    if mean <= NO_DIFFERENCE:
        return math.inf
    ratios, p = draws.ratios, draws.weights / draws.weights.sum()
    centred = ratios - p @ ratios
    if (variance := p @ centred**2) > 0:
        # Moves the mean there, mostly by reweighing the draws that are far out.
        p = p * np.maximum(1 + (mean - p @ ratios) * centred / variance, 1e-9)
        p /= p.sum()
    if p[ratios <= 0].sum() <= _WRONG:
        return 1
    log_p = np.log(p)

    def cumulants(s: float) -> _Cumulants:
        exponents = log_p + s * ratios
        tilted = np.exp(exponents - (top := exponents.max()))
        total = tilted.sum()
        slope = tilted @ ratios / total
        curvature = tilted @ (ratios - slope) ** 2 / total
        return _Cumulants(top + math.log(total), slope, curvature)

    return max(_count(cumulants), 2)


def from_gaussians(scales: Array, mean: float) -> float:
    """L is the sum of ((scale^2 - 1) z^2 - log scale^2) / 2, for independent z."""
    if mean <= NO_DIFFERENCE:
        return math.inf
    excess = (scales - 1) * (scales + 1)
    log_scale = np.log(np.maximum(scales, np.finfo(float).tiny)).sum()

    def cumulants(s: float) -> _Cumulants:
        tilted = excess / (1 - s * excess)
        value = -np.log1p(-s * excess).sum() / 2 - s * log_scale
        return _Cumulants(value, tilted.sum() / 2 - log_scale, (tilted**2).sum() / 2)

    return _count(cumulants)


def _count(cumulants: Callable[[float], _Cumulants]) -> float:
    low, high = -1.0, 0.0
    for _ in range(30):  # bisection for the saddlepoint, K'(s) = 0; K is convex
        s = (low + high) / 2
        k = cumulants(s)
        low, high = (s, high) if k.slope < 0 else (low, s)
    if not k.value < 0:
        return math.inf
    # With r = sqrt(-2 n K), the chance is Phi(-r - skew / r); solve that for r.
    skew = math.log(-s * math.sqrt(k.curvature / (-2 * k.value)))
    r = (_Z + math.sqrt(max(_Z**2 - 4 * skew, 0))) / 2
    return max(math.ceil(r**2 / (-2 * k.value)), 1)
