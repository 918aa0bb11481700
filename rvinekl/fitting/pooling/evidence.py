"""Each edge's log-likelihood under each candidate, as a parabola in z = atanh(tau).

The candidates are the families, with t once for each of a grid of 1 / df.
"""

from __future__ import annotations

from typing import Collection, NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ...vine.families import (
    CAN_VARY,
    FAMILIES,
    GAUSSIAN_AND_T,
    INDEPENDENT,
    STUDENT_T,
    tau_sign,
)
from ..pair_results import PairProfiles

INVERSE_DFS = np.arange(1, 50) / 100
CODES = np.array(
    [STUDENT_T] * len(INVERSE_DFS)
    + [code for code in FAMILIES if code not in (INDEPENDENT, STUDENT_T)]
)
IS_T = CODES == STUDENT_T
IS_ELLIPTICAL = np.isin(CODES, GAUSSIAN_AND_T)
IS_BB_OR_TAWN = ~np.isin(CODES, list(CAN_VARY))  # these stay at their maximum
SIGNS = np.array(list(map(tau_sign, CODES)))  # that z must have, or 0 for either

_COLUMN = {code: k for k, code in enumerate(CODES)}
_UNIT_GAIN = 4.0  # at this log-likelihood, the rows begin to pin a shape down
_LEAST_GAIN = 0.5  # the log-likelihood that a second parameter must add


class Likelihoods(NamedTuple):
    """Each field is by edge and candidate. Independence has the log-likelihood 0."""

    loglik: Array  # at the maximum, and -inf for a candidate that is ruled out
    z: Array  # at the maximum
    variance: Array  # of that estimate
    par: Array  # of BB and Tawn alone
    par2: Array

    @classmethod
    def of(cls, edges: Sequence[PairProfiles], allowed: Collection[int]) -> Likelihoods:
        likelihoods = cls.stacked(list(map(_of_all_candidates, edges)))
        loglik = likelihoods.loglik
        loglik[:, ~np.isin(CODES, list(allowed))] = -np.inf
        # BB and Tawn contain the one-sided families, and must not pass for them.
        nested = loglik[:, (SIGNS != 0) & ~IS_BB_OR_TAWN].max(axis=1, keepdims=True)
        loglik[IS_BB_OR_TAWN & (loglik < nested + _LEAST_GAIN)] = -np.inf
        # Occam's factor for the second parameter, which no prior is learnt for.
        gains = loglik[:, IS_BB_OR_TAWN].clip(0)
        loglik[:, IS_BB_OR_TAWN] -= np.log1p(gains / _UNIT_GAIN) / 2
        return likelihoods

    @classmethod
    def stacked(cls, parts: Sequence[Likelihoods]) -> Likelihoods:
        return cls(*map(np.vstack, zip(*parts)))


def _of_all_candidates(profiles: PairProfiles) -> Likelihoods:
    """One edge's likelihoods. Those of t are interpolated in 1 / df."""
    from scipy.interpolate import CubicSpline  # slow to import

    columns = [_COLUMN[int(code)] for code in profiles.family]

    def by_candidate(values: Array, otherwise: float) -> Array:
        row = np.full(len(CODES), otherwise)
        row[columns] = values
        return row

    loglik, z = by_candidate(profiles.loglik, -np.inf), by_candidate(profiles.z, 0.0)
    curvature = by_candidate(profiles.curvature, 1.0)
    loglik[IS_T] = -np.inf
    nodes = np.flatnonzero(IS_ELLIPTICAL[columns] & np.isfinite(profiles.loglik))
    if len(nodes) > 1:
        nodes = nodes[np.argsort(profiles.inverse_df[nodes])]
        known = profiles.inverse_df[nodes]
        spline = CubicSpline(known, [profiles.loglik[nodes], profiles.z[nodes]], axis=1)
        loglik[IS_T], z[IS_T] = spline(INVERSE_DFS)
        curvature[IS_T] = np.interp(INVERSE_DFS, known, profiles.curvature[nodes])
    par, par2 = by_candidate(profiles.par, 0.0), by_candidate(profiles.par2, 0.0)
    return Likelihoods(loglik, z, 1 / curvature, par, par2)
