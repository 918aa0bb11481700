"""From the edges' posteriors to one pair-copula each, tree by tree."""

from __future__ import annotations

import math
from typing import Collection, NamedTuple, Sequence

import numpy as np

from ... import bridge
from ..._common.arguments import Array
from ...vine.families import (
    GAUSSIAN,
    GAUSSIAN_AND_T,
    INDEPENDENT,
    MOST_POOLED_DF,
    STUDENT_T,
    PairCopula,
)
from ..pair_results import PairFit, PairProfiles, PairResult
from .evidence import (
    CODES,
    INVERSE_DFS,
    IS_BB_OR_TAWN,
    IS_ELLIPTICAL,
    IS_T,
    Likelihoods,
)
from .prior import Posterior, posteriors

# In the prior of tree k, an edge of tree j has the weight (j / k) to these powers.
# Strengths fall quickly over the first trees and slowly later on; families last longer.
_STRENGTH_POWER, _FAMILY_POWER = 6, 1
_LEAST_CLOSENESS = 0.2  # a tree whose j / k is below this has no weight

# The posterior mass that it takes to leave the elliptical families. On a small table
# no edge could reach the higher one, and all would lose their tails. So it rises
# between these numbers of columns, and between these numbers of values.
_NEEDED_MASS, _COLUMNS, _VALUES = (0.4, 0.8), (3, 8), (600, 1200)
# An edge is left independent if |z| is below this many standard errors, plus as many as
# its probability of independence. That costs a part of what one free parameter would.
_NEGLIGIBLE = 0.2
_GAUSSIAN_BELOW = 0.012  # of 1 / df: about halfway from 0 to the least that a t gets


class _EdgeEstimate(NamedTuple):
    family: int
    effective_parameters: float = 0.0
    tau: float | None = None  # if there is one, it takes the place of `par`
    par: float = 0.0
    par2: float = 0.0


class Pool:
    """Shrinks the trees of one fit, which must come in order."""

    def __init__(self, allowed: Collection[int], rows: int, dim: int) -> None:
        self.effective_parameters = 0.0
        self._allowed = allowed
        self._needed_mass = np.maximum(
            np.interp(dim, _COLUMNS, _NEEDED_MASS),
            np.interp(rows * dim, _VALUES, _NEEDED_MASS),
        )
        self._trees: list[Likelihoods] = []

    def allow_only(self, codes: Collection[int]) -> None:
        """Limits the trees to come, and their prior, to these families."""
        self._allowed = set(self._allowed) & set(codes)
        for tree in self._trees:
            tree.loglik[:, ~np.isin(CODES, list(codes))] = -np.inf

    def shrink(self, results: Sequence[PairResult]) -> list[PairFit]:
        """Turns a tree's profiles into fits. A pair that has its fit keeps it."""
        profiles = [result for result in results if isinstance(result, PairProfiles)]
        copulas = iter(_copulas(self._estimates(profiles)) if profiles else ())
        return [
            result if isinstance(result, PairFit) else PairFit(next(copulas), math.nan)
            for result in results
        ]

    def _estimates(self, profiles: Sequence[PairProfiles]) -> list[_EdgeEstimate]:
        self._trees.append(Likelihoods.of(profiles, self._allowed))
        evidence, posterior = self._posterior()
        newest = range(-len(profiles), 0)
        estimates = [self._estimate(evidence, posterior, edge) for edge in newest]
        for estimate in estimates:
            self.effective_parameters += float(estimate.effective_parameters)
        return estimates

    def _posterior(self) -> tuple[Likelihoods, Posterior]:
        """Covers the edges that still have a weight, with the newest last."""
        counts = [len(tree.loglik) for tree in self._trees]
        closeness = np.repeat(np.arange(1, len(counts) + 1) / len(counts), counts)
        kept = closeness >= _LEAST_CLOSENESS
        evidence = Likelihoods(*(x[kept] for x in Likelihoods.stacked(self._trees)))
        return evidence, posteriors(
            evidence,
            may_be_independent=INDEPENDENT in self._allowed,
            strength_weights=closeness[kept] ** _STRENGTH_POWER,
            family_weights=closeness[kept] ** _FAMILY_POWER,
        )

    def _estimate(
        self, evidence: Likelihoods, posterior: Posterior, edge: int
    ) -> _EdgeEstimate:
        best, mass = self._family(evidence, posterior.mass[:, edge], edge)
        if not mass.sum() > 0:
            return _EdgeEstimate(INDEPENDENT)
        sampling_variance = evidence.variance[edge, best]
        moments = _PosteriorMoments.of(posterior, edge, mass)
        if INDEPENDENT in self._allowed and moments.are_negligible(sampling_variance):
            return _EdgeEstimate(INDEPENDENT)
        code = int(CODES[best])
        if IS_BB_OR_TAWN[best]:  # these are not shrunk
            par, par2 = evidence.par[edge, best], evidence.par2[edge, best]
            return _EdgeEstimate(code, effective_parameters=2.0, par=par, par2=par2)
        tau = math.tanh(moments.z)
        count = _effective_count(moments.z_variance, sampling_variance)
        if code not in GAUSSIAN_AND_T:
            return _EdgeEstimate(code, count, tau)
        if GAUSSIAN in self._allowed and moments.inverse_df < _GAUSSIAN_BELOW:
            return _EdgeEstimate(GAUSSIAN, count, tau)
        # 1 / df has about half of the information of z.
        count += _effective_count(moments.inverse_df_variance, 2 * sampling_variance)
        df = 1 / max(moments.inverse_df, 1 / MOST_POOLED_DF)
        return _EdgeEstimate(STUDENT_T, count, tau, par2=df)

    def _family(
        self, evidence: Likelihoods, mass: Array, edge: int
    ) -> tuple[int, Array]:
        """The position of the edge's family among `CODES`, and the posterior mass that
        goes with it. The Gaussian and all t copulas count as one family."""
        by_candidate = mass.sum(axis=0)
        needed = self._needed_mass * by_candidate.sum()
        leaves = by_candidate[~IS_ELLIPTICAL].sum() > needed
        stays = np.isfinite(evidence.loglik[edge, IS_ELLIPTICAL]).any() and not leaves
        best = int(np.where(IS_ELLIPTICAL == stays, by_candidate, -1).argmax())
        mass = mass * (IS_ELLIPTICAL if stays else CODES == CODES[best])
        return best, mass * (mass.sum() > 1e-12)


class _PosteriorMoments(NamedTuple):
    """An edge's posterior means and variances of z = atanh(tau) and of 1 / df."""

    z: float
    z_variance: float
    inverse_df: float
    inverse_df_variance: float
    p_independent: float  # which shrinks both means towards 0

    @classmethod
    def of(cls, posterior: Posterior, edge: int, mass: Array) -> _PosteriorMoments:
        p_independent, mean = posterior.independent[edge], posterior.mean[:, edge]
        mass = mass * (1 - p_independent) / mass.sum()
        z = (mass * mean).sum()
        z_variance = (mass * (posterior.variance[:, edge] + mean**2)).sum() - z**2
        by_df = mass.sum(axis=0)[IS_T]
        inverse_df = by_df @ INVERSE_DFS
        inverse_df_variance = by_df @ INVERSE_DFS**2 - inverse_df**2
        return cls(z, z_variance, inverse_df, inverse_df_variance, p_independent)

    def are_negligible(self, sampling_variance: float) -> bool:
        stderr, p = math.sqrt(sampling_variance), self.p_independent
        is_weak = abs(self.z) < (_NEGLIGIBLE + p) * stderr
        return is_weak and self.inverse_df < _GAUSSIAN_BELOW * (1 + 2 * p)


def _copulas(estimates: Sequence[_EdgeEstimate]) -> list[PairCopula]:
    """R turns the taus into parameters, in one call for each family."""
    pars = np.array([estimate.par for estimate in estimates])
    for family in {e.family for e in estimates if e.tau is not None}:
        edges = [k for k, e in enumerate(estimates) if e.family == family]
        taus = np.array([estimates[k].tau for k in edges])
        pars[edges] = bridge.call("signed_parameter", family, taus)
    return [PairCopula.of(e.family, (par, e.par2)) for e, par in zip(estimates, pars)]


def _effective_count(posterior_variance: float, sampling_variance: float) -> float:
    """The share of a free parameter that a posterior mean uses. It is the mean's slope
    in the estimate, which Tweedie's formula gives as this ratio."""
    return min(posterior_variance / sampling_variance, 1.0)
