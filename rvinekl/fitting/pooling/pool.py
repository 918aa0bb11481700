"""From the edges' posteriors to one pair-copula each, tree by tree."""

from __future__ import annotations

import math
from typing import Collection, NamedTuple, Sequence

import numpy as np

from ... import bridge
from ..._common.arguments import Array
from ...vine.families import MOST_POOLED_DF
from .evidence import CODES, IS_SHAPED, IS_T, TAILS, Likelihoods
from .prior import Posterior, posteriors

# An edge of tree j counts for tree k with (j / k) to these powers. Strengths fall
# quickly over the first trees and slowly later on; families last longer.
_NEAR, _KIN = 6, 1
_FORGOTTEN = 0.2  # trees below this share of the level no longer count

# The posterior mass that it takes to leave the elliptical families. On a small table
# no edge could reach the higher one, and all would lose their tails. So it rises
# between these numbers of columns, and between these numbers of values.
_SURE, _COLUMNS, _VALUES = (0.4, 0.8), (3, 8), (600, 1200)
# An edge is left independent below this many standard errors of z, plus one if it
# surely is. That costs a part of what one free parameter would.
_NEGLIGIBLE = 0.2
_GAUSSIAN_TAIL = 0.012  # of 1 / df: about halfway from 0 to the least that a t gets
_PLAIN_TAUS = 1e-6, 0.999  # beyond which R holds tau at a bound
_IS_ELLIPTICAL = CODES <= 2
_INDEPENDENT = (0, 0.0, 0.0, 0.0)


class Pool:
    """Settles the trees of one fit, which must come in order."""

    def __init__(self, allowed: Collection[int], rows: int, dim: int) -> None:
        self.effective_parameters = 0.0
        self._allowed = allowed
        self._sure = np.maximum(
            np.interp(dim, _COLUMNS, _SURE), np.interp(rows * dim, _VALUES, _SURE)
        )
        self._trees: list[Likelihoods] = []

    def allow_only(self, codes: Collection[int]) -> None:
        """For the trees to come. Those below teach only about these families."""
        self._allowed = set(self._allowed) & set(codes)
        for tree in self._trees:
            tree.top[:, ~np.isin(CODES, list(codes))] = -np.inf

    def shrink(self, results: Sequence[Array]) -> list[Array]:
        """The fits of a tree, from R's profiles. A pair that needs none has its fit."""
        fits = list(results)
        if not (pooled := [k for k, found in enumerate(fits) if found.ndim == 2]):
            return fits
        self._trees.append(Likelihoods.of([fits[k] for k in pooled], self._allowed))
        evidence, posterior = self._learnt()
        for edge, k in enumerate(pooled, -len(pooled)):
            *fit, freedom = self._edge(evidence, posterior, edge)
            fits[k] = np.array([*fit, 0.0])
            self.effective_parameters += float(freedom)
        return fits

    def _learnt(self) -> tuple[Likelihoods, Posterior]:
        """Of the edges that still count, with the newest last."""
        counts = [len(tree.top) for tree in self._trees]
        closeness = np.repeat(np.arange(1, len(counts) + 1) / len(counts), counts)
        kept = closeness >= _FORGOTTEN
        evidence = Likelihoods(*(np.vstack(field)[kept] for field in zip(*self._trees)))
        near, kin = (closeness[kept] ** power for power in (_NEAR, _KIN))
        return evidence, posteriors(evidence, 0 in self._allowed, near, kin)

    def _edge(
        self, evidence: Likelihoods, posterior: Posterior, edge: int
    ) -> tuple[int, float, float, float]:
        """The family, both parameters, and how many degrees of freedom they took."""
        best, mass = self._family(evidence, posterior.mass[:, edge], edge)
        if not mass.sum() > 0:
            return _INDEPENDENT
        noise = evidence.variance[edge, best]
        means = _Means.of(posterior, edge, mass)
        if 0 in self._allowed and means.are_slight(noise):
            return _INDEPENDENT
        code = int(CODES[best])
        if IS_SHAPED[best]:  # these are not shrunk
            return code, evidence.par[edge, best], evidence.par2[edge, best], 2.0
        par = _parameter(code, math.tanh(means.z))
        freedom = _freedom(means.z_variance, noise)
        if code > 2:
            return code, par, 0.0, freedom
        if 1 in self._allowed and means.tail < _GAUSSIAN_TAIL:
            return 1, par, 0.0, freedom
        # 1 / df has about half of the information of z.
        freedom += _freedom(means.tail_variance, 2 * noise)
        return 2, par, 1 / max(means.tail, 1 / MOST_POOLED_DF), freedom

    def _family(
        self, evidence: Likelihoods, mass: Array, edge: int
    ) -> tuple[int, Array]:
        """The place of the edge's family among `CODES`, and the posterior mass that
        goes with it. The Gaussian and all t copulas count as one family."""
        each = mass.sum(axis=0)
        can_be_elliptical = np.isfinite(evidence.top[edge, _IS_ELLIPTICAL]).any()
        is_special = each[~_IS_ELLIPTICAL].sum() > self._sure * each.sum()
        stays = can_be_elliptical and not is_special
        best = int(np.where(_IS_ELLIPTICAL == stays, each, -1).argmax())
        mass = mass * (_IS_ELLIPTICAL if stays else CODES == CODES[best])
        return best, mass * (mass.sum() > 1e-12)


class _Means(NamedTuple):
    """An edge's posterior moments of z = atanh(tau), and of `tail` = 1 / df."""

    z: float
    z_variance: float
    tail: float
    tail_variance: float
    alone: float  # the chance that it is independent, which shrinks both towards 0

    @classmethod
    def of(cls, posterior: Posterior, edge: int, mass: Array) -> _Means:
        alone, mean = posterior.independent[edge], posterior.mean[:, edge]
        mass = mass * (1 - alone) / mass.sum()
        z = (mass * mean).sum()
        squares = (mass * (posterior.variance[:, edge] + mean**2)).sum()
        by_tail = mass.sum(axis=0)[IS_T]
        tail = by_tail @ TAILS
        return cls(z, squares - z**2, tail, by_tail @ TAILS**2 - tail**2, alone)

    def are_slight(self, noise: float) -> bool:
        """`noise` is the sampling variance of z."""
        is_weak = abs(self.z) < (_NEGLIGIBLE + self.alone) * math.sqrt(noise)
        return is_weak and self.tail < _GAUSSIAN_TAIL * (1 + 2 * self.alone)


def _parameter(code: int, tau: float) -> float:
    """Most edges are elliptical, and to ask R would be a tenth of their time."""
    if code <= 2 and _PLAIN_TAUS[0] < abs(tau) < _PLAIN_TAUS[1]:
        return math.sin(math.pi / 2 * tau)
    return float(bridge.call("signed_parameter", code, tau)[0])


def _freedom(posterior_variance: float, noise: float) -> float:
    """By Tweedie's formula, how far a posterior mean moves with its estimate."""
    return min(posterior_variance / noise, 1.0)
