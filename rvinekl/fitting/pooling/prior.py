"""The prior that the edges share, estimated from their likelihoods by the EM algorithm.

The prior is a mixture of three components. An edge is independent; or its z =
atanh(tau) is from a normal distribution that the edges share; or it is an outlier,
whose z is from a wide normal distribution. A dependent edge also has a kind of family,
and the 1 / df of t edges are normal too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from ..._common.arguments import Array
from ...vine.families import FAMILIES, GAUSSIAN, TAWN
from .evidence import CODES, INVERSE_DFS, IS_T, SIGNS, Likelihoods

_ROUNDS = 20  # of the EM algorithm; `benchmarks.pooled` measures the result
_OUTLIER_SD = 0.5  # the standard deviation of an outlier's z

# The hyperprior, as pseudo-counts of edges.
_INDEPENDENT_COUNT = 0.3
_NORMAL_COUNTS = {"shared": 0.5, "outlier": 0.15}
_COMPONENT_COUNTS = np.array([_INDEPENDENT_COUNT, *_NORMAL_COUNTS.values()])
_SHARED = list(_NORMAL_COUNTS).index("shared")
_COUNT_OF_KIND = {
    "Gaussian": 0.5,
    "t": 0.5,
    "Frank": 0.2,
    "Clayton": 0.2,
    "Gumbel": 0.2,
}
_RARE_KIND = 0.03  # the pseudo-count of any other family
_VARIANCE_COUNT = 0.5  # edges that lie one standard error from the mean

# The normal distributions of 1 / df that the prior may take, each on the grid.
_DF_PRIORS = softmax(
    [
        -(((INVERSE_DFS - mean) / spread) ** 2) / 2
        for mean in np.arange(0, 46) / 100
        for spread in np.array([0.2, 0.35, 0.6]) * (mean + 0.04)
    ],
    axis=1,
).clip(1e-12)
_LOG_DF_PRIORS = np.log(_DF_PRIORS)


def _kinds() -> tuple[Array, Array]:
    """The probability of each candidate given each kind, and each kind's pseudo-count.

    A kind is a family with its heavy tail below or above. What depends on the order of
    an edge's variables is split evenly: 90 or 270 degrees, and Tawn's type.
    """
    families = [FAMILIES[code] for code in CODES]
    bases = np.array(
        [
            family.base.rstrip("12") if family.code in TAWN else family.base
            for family in families
        ]
    )
    rotations = np.array([family.rotation for family in families])
    kinds = dict.fromkeys((b, t) for b, t in zip(bases, rotations) if t in (0, 180))
    probabilities = [
        (bases == base)
        * ((rotations == rotation) + (SIGNS < 0) / 2)
        / (1 + (base == "Tawn"))
        for base, rotation in kinds
    ]
    counts = [_COUNT_OF_KIND.get(base, _RARE_KIND) for base, _ in kinds]
    return np.array(probabilities), np.array(counts)


_GIVEN_KIND, _KIND_COUNTS = _kinds()


class Posterior(NamedTuple):
    """`independent` is by edge, and the others by (normal component, edge,
    candidate)."""

    independent: Array
    mass: Array
    mean: Array  # of z
    variance: Array


def posteriors(
    evidence: Likelihoods,
    may_be_independent: bool,
    strength_weights: Array,
    family_weights: Array,
) -> Posterior:
    """An edge has its `strength_weights` in the prior of z and of the degrees of
    freedom, and its `family_weights` in that of the families."""
    best = np.arange(len(strength_weights)), evidence.loglik.argmax(axis=1)
    z = evidence.z[best]
    sampling_variance = np.average(evidence.variance[best], weights=strength_weights)
    centre = np.average(z, weights=strength_weights)
    # A candidate that no edge can take has no mass, and needs no work.
    is_possible = np.isfinite(evidence.loglik).any(axis=0)
    is_possible[IS_T if is_possible[IS_T].any() else CODES == GAUSSIAN] = True
    evidence = Likelihoods(*(field[:, is_possible] for field in evidence))
    prior = _Prior(
        _Candidates(IS_T[is_possible], SIGNS[is_possible], _GIVEN_KIND[:, is_possible]),
        _shares(_COMPONENT_COUNTS[None]),
        _shares(_KIND_COUNTS[None]),
        _DF_PRIORS.mean(axis=0),
        centre,
        np.average((z - centre) ** 2, weights=strength_weights) + sampling_variance,
    )
    for _ in range(_ROUNDS):
        posterior = prior.posterior(evidence, may_be_independent)
        prior = prior.updated(
            posterior,
            strength_weights[:, None],
            family_weights[:, None],
            sampling_variance,
        )
    of_all = np.zeros((3, len(_NORMAL_COUNTS), len(z), len(CODES)))
    of_all[..., is_possible] = posterior.mass, posterior.mean, posterior.variance
    mass, mean, variance = of_all
    return Posterior(posterior.independent, mass, mean, variance)


def _shares(counts: Array) -> Array:
    return counts / counts.sum(axis=1, keepdims=True)


def _leave_one_out(counts: Array) -> Array:
    """For each edge, the sum over the others. If an edge counted for its own prior, a
    rare family would fit its noise."""
    return counts.sum(axis=0) - counts


class _Candidates(NamedTuple):
    """`IS_T`, `SIGNS` and `_GIVEN_KIND`, for the candidates that some edge can take."""

    is_t: Array
    signs: Array
    given_kind: Array


class _Prior(NamedTuple):
    """`components`, `kinds` and `dfs` hold probabilities, with a row per edge. `centre`
    and `variance` are those of the shared normal component."""

    candidates: _Candidates
    components: Array
    kinds: Array
    dfs: Array
    centre: float
    variance: float

    def posterior(self, evidence: Likelihoods, may_be_independent: bool) -> Posterior:
        """The E step: a normal prior and a normal likelihood give a normal
        posterior."""
        is_t, signs = self.candidates.is_t, self.candidates.signs
        p_independent = self.components[:, 0].copy()  # a view's log may round two ways
        p_normal = self.components.T[1:, :, None]
        centre = np.array([self.centre, 0])[:, None, None]
        prior_variance = np.array([self.variance, _OUTLIER_SD**2])[:, None, None]
        total = prior_variance + evidence.variance
        deviation = evidence.z - centre
        mean = centre + deviation * prior_variance / total
        variance = prior_variance * evidence.variance / total
        probabilities = self.kinds @ self.candidates.given_kind
        if is_t.any():
            probabilities[:, is_t] *= self.dfs
        # The log of each parabola's likelihood, integrated over the prior of z.
        integral = (np.log(evidence.variance / total) - deviation**2 / total) / 2
        logs = evidence.loglik + integral
        logs += np.log(p_normal * probabilities)

        # For a family of one sign, that normal posterior is truncated at 0.
        at = (signs != 0) & np.isfinite(logs)
        signed_sd = (signs * np.sqrt(variance))[at]
        inside = mean[at] / signed_sd
        log_inside = log_ndtr(inside)
        mills_ratio = np.exp(-(inside**2) / 2 - log_inside) / np.sqrt(2 * np.pi)
        logs[at] += log_inside
        mean[at] += signed_sd * mills_ratio
        variance[at] *= (1 - mills_ratio * (mills_ratio + inside)).clip(0, 1)

        log_independent = np.log(p_independent) if may_be_independent else -1e300
        highest = np.maximum(logs.max(axis=(0, 2)), log_independent)
        logs -= highest[:, None]
        # Numbers near underflow are slow, and say nothing.
        mass = np.exp(logs.clip(-60)) * (logs > -60)
        independent = np.exp(log_independent - highest)
        whole = independent + mass.sum(axis=(0, 2))
        return Posterior(independent / whole, mass / whole[:, None], mean, variance)

    def updated(
        self,
        posterior: Posterior,
        strength_weights: Array,
        family_weights: Array,
        sampling_variance: float,
    ) -> _Prior:
        """The M step."""
        is_t, given_kind = self.candidates.is_t, self.candidates.given_kind
        by_component = np.column_stack(
            [posterior.independent, *posterior.mass.sum(axis=2)]
        )
        by_candidate = posterior.mass.sum(axis=0)
        by_kind = self.kinds * (by_candidate / (self.kinds @ given_kind) @ given_kind.T)
        dfs = self.dfs
        if is_t.any():
            by_df_prior = by_candidate[:, is_t] @ _LOG_DF_PRIORS.T
            logliks = _leave_one_out(strength_weights * by_df_prior)
            dfs = softmax(logliks, axis=1) @ _DF_PRIORS
        mean, variance = posterior.mean[_SHARED], posterior.variance[_SHARED]
        shared = strength_weights * posterior.mass[_SHARED] + 1e-30
        centre = np.average(mean, weights=shared)
        squares = (shared * (variance + (mean - centre) ** 2)).sum()
        return _Prior(
            self.candidates,
            _shares(
                _leave_one_out(strength_weights * by_component) + _COMPONENT_COUNTS
            ),
            _shares(_leave_one_out(family_weights * by_kind) + _KIND_COUNTS),
            dfs,
            centre,
            (squares + _VARIANCE_COUNT * sampling_variance)
            / (shared.sum() + _VARIANCE_COUNT),
        )
