"""How much one row moves an estimate that is computed from ranks."""

from __future__ import annotations

import numpy as np

from .._common.arguments import Array


def rank_term(u: Array, slopes: Array) -> Array:
    """The term W of Genest, Ghoudi and Rivest (1995), for one variable.

    For the mean of a function s over pseudo-observations, `slopes` has ds/du at each
    of the rows `u`, along its last axis. The row i also moves the rank of each row
    k above it, so it counts with s(u_i) + W_i, where

        W_i = mean over k != i of slope_k (1{u_i <= u_k} - u_k).

    Equal values count half. Without the row itself, W has the mean 0.
    """
    order = np.argsort(u, kind="stable")
    up_to = np.zeros((*slopes.shape[:-1], len(u) + 1))
    np.cumsum(slopes.take(order, axis=-1), axis=-1, out=up_to[..., 1:])
    first, last = u[order].searchsorted(u, "left"), u[order].searchsorted(u, "right")
    below = (up_to.take(first, axis=-1) + up_to.take(last, axis=-1)) / 2
    total = up_to[..., -1:] - (slopes * u).sum(axis=-1, keepdims=True)
    return np.asarray((total - below - slopes * (0.5 - u)) / (len(u) - 1))


def correlation_influence(a: Array, b: Array, rho: Array) -> Array:
    """The influence function of the correlation `rho` of standard scores a and b."""
    return np.asarray(a * b - rho * (a**2 + b**2) / 2)
