"""Each edge's log-likelihood under each candidate, as a parabola in z = atanh(tau).

The candidates are the families, with t once for each of a grid of 1 / df.
"""

from __future__ import annotations

from typing import Collection, NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ...vine.families import CAN_VARY, FAMILIES

TAILS = np.arange(1, 50) / 100  # 1 / df
CODES = np.array([2] * len(TAILS) + [code for code in FAMILIES if code not in (0, 2)])
IS_T = CODES == 2
# BB and Tawn, which stay at their maximum.
IS_SHAPED = ~np.isin(CODES, list(CAN_VARY))
# The sign that z must have, or 0.
SIDES = np.array([0 if c in (1, 2, 5) else -1 if c % 100 > 20 else 1 for c in CODES])

_COLUMN = {code: k for k, code in enumerate(CODES)}
_UNIT_GAIN = 4.0  # at this log-likelihood, the rows begin to pin a shape down
_OWN_SHAPE = 0.5  # the log-likelihood by which a second parameter must pay


class Likelihoods(NamedTuple):
    """By edge and candidate. Independence has the log-likelihood 0."""

    top: Array  # -inf for a candidate that is ruled out
    z: Array
    variance: Array
    par: Array  # of BB and Tawn alone
    par2: Array

    @classmethod
    def of(cls, profiles: Sequence[Array], allowed: Collection[int]) -> Likelihoods:
        """From the matrices of r/bridge/profiles.R."""
        top, z, curvature, par, par2 = np.stack(list(map(_spread, profiles)), axis=1)
        top[:, ~np.isin(CODES, list(allowed))] = -np.inf
        # BB and Tawn contain the one-sided families, and must not pass for them.
        within = top[:, (SIDES != 0) & ~IS_SHAPED].max(axis=1, keepdims=True)
        top[IS_SHAPED & (top < within + _OWN_SHAPE)] = -np.inf
        # Occam's factor for the second parameter, which no prior is learnt for.
        top[:, IS_SHAPED] -= np.log1p(top[:, IS_SHAPED].clip(0) / _UNIT_GAIN) / 2
        return cls(top, z, 1 / curvature, par, par2)


def _spread(profiles: Array) -> Array:
    """One edge's rows, as (fields, candidates)."""
    from scipy.interpolate import CubicSpline  # slow to import

    table = np.tile([[-np.inf], [0], [1], [0], [0]], len(CODES))
    table[:, [_COLUMN[int(code)] for code in profiles[:, 0]]] = profiles[:, 2:].T
    nodes = profiles[(profiles[:, 0] <= 2) & np.isfinite(profiles[:, 2])]
    table[0, IS_T] = -np.inf
    if len(nodes) > 1:
        tails, top, z, curvature = nodes[np.argsort(nodes[:, 1]), 1:5].T
        table[:2, IS_T] = CubicSpline(tails, [top, z], axis=1)(TAILS)
        table[2, IS_T] = np.interp(TAILS, tails, curvature)
    return table
