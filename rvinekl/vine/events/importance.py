"""Moves uniform random numbers to where an integrand is large, and weighs them back.

Each coordinate's normal score is shifted and widened, as learnt from pilot runs by
the cross-entropy method. Nothing is narrowed, so that the weights keep a finite
variance.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array

# Points, and pilot runs; see `benchmarks.events`.
_GLANCE, _PILOT, _ROUNDS = 256, 2048, 8
_EVEN = 0.5  # with this share of effective points, a shift has little to gain
_WIDER = 0.3  # than the pilot found, to be safe; likewise
_ENOUGH = 150  # effective points to learn from


class Proposal(NamedTuple):
    shift: Array
    scale: Array
    level: float = 0.0  # of a nearly flat integrand: the part that needs no weights

    def widened(self, amount: float) -> Proposal:
        """Beyond the best match, or rare points far out would skew the error."""
        return self._replace(scale=self.scale * (1 + amount / np.sqrt(len(self.scale))))

    def scores(self, z: Array) -> tuple[Array, Array]:
        """The moved scores of standard normal rows, and each row's log weight."""
        moved = self.shift + self.scale * z
        return moved, (z**2 - moved**2).sum(axis=1) / 2 + np.log(self.scale).sum()

    def uniforms(self, v: Array) -> tuple[Array, Array]:
        moved, log_weights = self.scores(ndtri(v))
        return ndtr(moved), log_weights


def relative(log_weights: Array) -> Array:
    """Weights whose largest is 1, or all 0."""
    top = log_weights.max()
    return np.exp(log_weights - top) if top > -np.inf else np.zeros(len(log_weights))


def effective_size(weights: Array) -> float:
    """As many points of equal weight would be as accurate (Kish)."""
    return float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 0.0


def fit_proposal(
    log_integrand: Callable[[Array], Array],
    dim: int,
    stream: np.random.Generator,
    is_rough: bool = False,
) -> Proposal:
    """`log_integrand` takes rows of `dim` uniforms. For a rough value, the pilot runs
    would be most of the work, so they are halved."""
    pilot = _PILOT // 2 if is_rough else _PILOT
    proposal = Proposal(np.zeros(dim), np.ones(dim))
    glance = log_integrand(stream.random((_GLANCE, dim)))
    if effective_size(relative(glance)) >= _EVEN * _GLANCE:
        return proposal._replace(level=float(np.exp(glance).mean())).widened(_WIDER / 2)
    for _ in range(_ROUNDS):
        z, log_weights = proposal.scores(stream.standard_normal((pilot, dim)))
        log_weights = log_weights + log_integrand(ndtr(z))
        if np.isfinite(log_weights).sum() < 2 * _ENOUGH:
            break
        # Where a few points have all the weight, go only a part of the way.
        power = 1.0
        while effective_size(weights := relative(power * log_weights)) < _ENOUGH:
            power *= 0.8
        proposal = _matched(proposal, z, weights)
        if power == 1:
            break
    return proposal.widened(_WIDER)


def _matched(old: Proposal, z: Array, weights: Array) -> Proposal:
    """To the weighted points. What may be noise is damped, since the noise of many
    coordinates would add up in the weights."""
    mean = np.average(z, axis=0, weights=weights)
    spread = np.sqrt(np.average((z - mean) ** 2, axis=0, weights=weights))
    noise = spread**2 / effective_size(weights)
    move = mean - old.shift
    is_wider = spread - 1 > 2 * np.sqrt(noise)
    return Proposal(
        old.shift + move**3 / (move**2 + noise), np.where(is_wider, spread, 1.0)
    )
