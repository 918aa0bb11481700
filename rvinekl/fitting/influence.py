"""How much one row moves an estimate that is computed from ranks."""

from __future__ import annotations

import numpy as np

from .._common.arguments import Array


def rank_term(u: Array, slopes: Array) -> Array:
    """The term W of Genest, Ghoudi and Rivest (1995), for one variable.

    For the mean of a function s over pseudo-observations, `slopes` has ds/du at each
    of the rows `u`, and perhaps further axes. The row i also moves the rank of each row
    k above it, so it counts with s(u_i) + W_i, where

        W_i = mean over k != i of slope_k (1{u_i <= u_k} - u_k).

    Equal values count half. Without the row itself, W has the mean 0.
    """
    order = np.argsort(u, kind="stable")
    up_to = np.concatenate([np.zeros_like(slopes[:1]), slopes[order].cumsum(axis=0)])
    first, last = (u[order].searchsorted(u, side) for side in ("left", "right"))
    above = up_to[-1] - (up_to[first] + up_to[last]) / 2
    u = u.reshape(-1, *[1] * (slopes.ndim - 1))
    itself = slopes * (0.5 - u)
    return np.asarray((above - (slopes * u).sum(axis=0) - itself) / (len(u) - 1))


def correlation_influence(a: Array, b: Array, rho: Array) -> Array:
    """The influence function of the correlation `rho` of the standard scores a and b
    (Devlin, Gnanadesikan and Kettenring, 1975)."""
    return np.asarray(a * b - rho * (a**2 + b**2) / 2)
