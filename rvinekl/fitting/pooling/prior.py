"""What edges have in common, learnt from their evidence by the EM algorithm.

An edge is independent, or else has a kind of family and a z = atanh(tau). That z is
from a normal law that the edges share or, for an edge unlike the rest, from a wide
one. The 1 / df of t edges follow a normal law too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from ..._common.arguments import Array
from ...vine.families import FAMILIES
from .evidence import CODES, IS_T, SIDES, TAILS, Likelihoods

_ROUNDS = 20  # of the EM algorithm; `benchmarks.pooled` measures the result
_WIDE = 0.5  # the spread of z among edges that are unlike the rest

# What is believed before any edge is seen, counted in edges.
_LAWS_AT_FIRST = np.array([0.3, 0.5, 0.15])  # independent, usual, unlike the rest
_KINDS_AT_FIRST = {
    "Gaussian": 0.5,
    "t": 0.5,
    "Frank": 0.2,
    "Clayton": 0.2,
    "Gumbel": 0.2,
}
_RARE_KIND = 0.03  # the prior count of any other family, likewise
_SPREAD_AT_FIRST = 0.5  # edges, one standard error from the mean

# The laws of 1 / df that are on offer, each on the grid.
_TAIL_LAWS = softmax(
    [
        -(((TAILS - mean) / spread) ** 2) / 2
        for mean in np.arange(0, 46) / 100
        for spread in np.array([0.2, 0.35, 0.6]) * (mean + 0.04)
    ],
    axis=1,
).clip(1e-12)
_LOG_TAIL_LAWS = np.log(_TAIL_LAWS)


def _kinds() -> tuple[Array, Array]:
    """The chance of each candidate within each kind, and each kind's first count.

    A kind is a family with its heavy tail below or above. What depends on the order
    of an edge's variables is split evenly: 90 or 270 degrees, and Tawn's type.
    """
    families = [FAMILIES[code] for code in CODES]
    bases = np.array(
        [
            family.base.rstrip("12") if family.code > 100 else family.base
            for family in families
        ]
    )
    turns = np.array([family.rotation for family in families])
    kinds = dict.fromkeys((b, t) for b, t in zip(bases, turns) if t in (0, 180))
    chances = [
        (bases == base) * ((turns == turn) + (SIDES < 0) / 2) / (1 + (base == "Tawn"))
        for base, turn in kinds
    ]
    counts = [_KINDS_AT_FIRST.get(base, _RARE_KIND) for base, _ in kinds]
    return np.array(chances), np.array(counts)


_WITHIN, _KIND_COUNTS = _kinds()


class Posterior(NamedTuple):
    """But for the first, by (law of z, edge, candidate)."""

    independent: Array  # by edge
    mass: Array
    mean: Array  # of z
    variance: Array


def posteriors(
    evidence: Likelihoods, may_be_independent: bool, near: Array, kin: Array
) -> Posterior:
    """Each edge teaches the others with the weight `near` about strengths and tails,
    and with `kin` about families."""
    best = np.arange(len(near)), evidence.top.argmax(axis=1)
    z, noise = evidence.z[best], np.average(evidence.variance[best], weights=near)
    centre = np.average(z, weights=near)
    # A candidate that no edge can take has no mass, and needs no work.
    is_open = np.isfinite(evidence.top).any(axis=0)
    is_open[IS_T if is_open[IS_T].any() else CODES == 1] = True
    evidence = Likelihoods(*(field[:, is_open] for field in evidence))
    prior = _Prior(
        _Candidates(IS_T[is_open], SIDES[is_open], _WITHIN[:, is_open]),
        _shares(_LAWS_AT_FIRST[None]),
        _shares(_KIND_COUNTS[None]),
        _TAIL_LAWS.mean(axis=0),
        centre,
        np.average((z - centre) ** 2, weights=near) + noise,
    )
    for _ in range(_ROUNDS):
        posterior = prior.posterior(evidence, may_be_independent)
        prior = prior.improved(posterior, near[:, None], kin[:, None], noise)
    of_all = np.zeros((3, 2, len(near), len(CODES)))
    of_all[..., is_open] = posterior.mass, posterior.mean, posterior.variance
    return Posterior(posterior.independent, *of_all)


def _shares(counts: Array) -> Array:
    return counts / counts.sum(axis=1, keepdims=True)


def _of_the_others(counts: Array) -> Array:
    """An edge must not vouch for itself, or a rare family would fit its noise."""
    return counts.sum(axis=0) - counts


class _Candidates(NamedTuple):
    """`IS_T`, `SIDES` and `_WITHIN`, for those that some edge can take."""

    is_t: Array
    sides: Array
    within: Array


class _Prior(NamedTuple):
    """`laws`, `kinds` and `tails` have a row per edge."""

    candidates: _Candidates
    laws: Array
    kinds: Array
    tails: Array
    centre: float
    variance: float

    def posterior(self, evidence: Likelihoods, may_be_independent: bool) -> Posterior:
        is_t, sides, within = self.candidates
        centre = np.array([self.centre, 0])[:, None, None]
        spread = np.array([self.variance, _WIDE**2])[:, None, None]
        total, apart = spread + evidence.variance, evidence.z - centre
        mean, variance = (
            centre + apart * spread / total,
            spread * evidence.variance / total,
        )
        chances = self.kinds @ within
        if is_t.any():
            chances[:, is_t] *= self.tails
        logs = (
            evidence.top + (np.log(evidence.variance / total) - apart**2 / total) / 2
        )
        logs += np.log(self.laws.T[1:, :, None] * chances)

        # A one-sided family has only its own half of that normal posterior.
        at = (sides != 0) & np.isfinite(logs)
        root = (sides * np.sqrt(variance))[at]
        inside = mean[at] / root
        share = log_ndtr(inside)
        pull = np.exp(-(inside**2) / 2 - share) / np.sqrt(2 * np.pi)
        logs[at] += share
        mean[at] += root * pull
        variance[at] *= (1 - pull * (pull + inside)).clip(0, 1)

        alone = np.log(self.laws[:, 0]) if may_be_independent else -1e300
        highest = np.maximum(logs.max(axis=(0, 2)), alone)
        logs -= highest[:, None]
        # Numbers near underflow are slow, and say nothing.
        mass, independent = np.exp(logs.clip(-60)) * (logs > -60), np.exp(
            alone - highest
        )
        whole = independent + mass.sum(axis=(0, 2))
        return Posterior(independent / whole, mass / whole[:, None], mean, variance)

    def improved(
        self, found: Posterior, near: Array, kin: Array, noise: float
    ) -> _Prior:
        is_t, _, within = self.candidates
        by_law = np.column_stack([found.independent, *found.mass.sum(axis=2)])
        by_candidate = found.mass.sum(axis=0)
        by_kind = self.kinds * (by_candidate / (self.kinds @ within) @ within.T)
        tails = self.tails
        if is_t.any():
            by_tail_law = by_candidate[:, is_t] @ _LOG_TAIL_LAWS.T
            tails = softmax(_of_the_others(near * by_tail_law), axis=1) @ _TAIL_LAWS
        usual = near * found.mass[0] + 1e-30
        centre = np.average(found.mean[0], weights=usual)
        squares = (usual * (found.variance[0] + (found.mean[0] - centre) ** 2)).sum()
        return _Prior(
            self.candidates,
            _shares(_of_the_others(near * by_law) + _LAWS_AT_FIRST),
            _shares(_of_the_others(kin * by_kind) + _KIND_COUNTS),
            tails,
            centre,
            (squares + _SPREAD_AT_FIRST * noise) / (usual.sum() + _SPREAD_AT_FIRST),
        )
