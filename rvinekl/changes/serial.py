"""Rows in time order: how long they remember, and margins that wander."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from ..arguments import Array, listed
from ..distances.log_ratio import normal_scores
from ..errors import DataWarning, warn
from ..fitting.data import pseudo_observations

_LOST = 0.06  # the share of the long-run variance that blocks may miss
_LEAST_BLOCKS = 8  # in each set of rows
_LAGS = 5  # are looked at together
_WINDOWS = 20  # the rows, over the width of the smoothing kernel
_WANDERS = 3.5  # standard errors between a column's earlier and later rows, at least


def block_length(parts: Sequence[Array]) -> int:
    """For each part's scores of strength in the first tree, (rows, edges).

    Blocks of length b miss the share M / b of the variance of a sum, where
    M = 2 sum k r(k) / (1 + 2 sum r(k)) for the autocorrelations r.
    """
    centred = [part - part.mean(axis=0) for part in parts]
    summed = [(part / part.std(axis=0)).sum(axis=1, keepdims=True) for part in centred]
    wanted = math.ceil(max(_memory(centred), _memory(summed)) / _LOST)
    longest = max(min(map(len, parts)) // _LEAST_BLOCKS, 1)
    if wanted > 6 * longest:
        warn(
            "the rows remember each other for too long to be permuted, even in blocks "
            f"of {longest}, so the p-value may be too small; filter each column with "
            "an ARMA or GARCH model, and pass the residuals",
            DataWarning,
        )
    return min(max(wanted, 1), longest)


def _memory(parts: Sequence[Array]) -> float:
    def products(lag: int) -> Array:
        return np.sum(
            [(p[lag:] * p[: len(p) - lag]).sum(axis=0) for p in parts], axis=0
        )

    rows, edges, squares = sum(map(len, parts)), parts[0].shape[1], products(0)
    noise = math.sqrt(_LAGS / rows / edges)
    r: list[float] = []
    while len(r) + _LAGS < min(map(len, parts)) // 2:
        more = [(products(len(r) + 1 + k) / squares).mean() for k in range(_LAGS)]
        # The first lags must stand out clearly, and later ones still show.
        is_clear = sum(more) > 2 * noise or more[0] > 2.5 * noise / math.sqrt(_LAGS)
        if not (sum(more) > noise if r else is_clear):
            break
        r += more
    shown = np.maximum(r, 0)
    return float(2 * shown @ np.arange(1, len(r) + 1) / (1 + 2 * shown.sum()))


def block_starts(rows: int, length: int) -> Array:
    count = max(rows // length, 1)
    return np.arange(count) * rows // count


def is_sorted(u: Array) -> bool:
    """By a column, which says nothing about time."""
    steps = np.diff(u, axis=0)
    return bool(((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).any())


def running_z(values: Array, edge: int) -> tuple[Array, Array]:
    """Each cut, and the centred rows before it against those after, as if they were
    independent."""
    rows = len(values)
    flat, at = values.reshape(rows, -1), np.arange(edge, rows - edge + 1)
    sums = (flat / np.maximum(flat.std(axis=0), 1e-12)).cumsum(axis=0)[at - 1]
    return at, sums / np.sqrt(at * (rows - at) / rows)[:, None]


def steadied(samples: Sequence[Array], names: Sequence[object]) -> list[Array]:
    """If a column wanders, each sample's ranks with local level and spread taken out.

    Two columns that drift or calm down together would else look more dependent.
    """
    found = np.logical_or.reduce([_wanders(u) for u in samples])
    if not found.any():
        return list(samples)
    warn(
        f"the level or spread of {listed(np.array(names, object)[found], 4)} wanders "
        "over the rows. Its slow part was taken out, but a sudden shift can still pass "
        "for a change of dependence; to be sure, remove trends, divide by a fitted "
        "volatility such as GARCH, and pass the residuals",
        DataWarning,
    )
    return [_filtered(u) for u in samples]


def _wanders(u: Array) -> Array:
    moments = np.stack([u, np.abs(u - 0.5)], axis=1)
    z = running_z(moments - moments.mean(axis=0), max(len(u) // 10, 1))[1]
    peaks = np.abs(z).max(axis=0).reshape(2, -1).max(axis=0)
    return np.asarray(peaks > _WANDERS + 0.3 * math.log(2 * u.shape[1]))


def _filtered(u: Array) -> Array:
    z, width = normal_scores(u), max(len(u) / _WINDOWS, 8)
    z = z - _local_line(z, width)
    return np.asarray(pseudo_observations(z / _local_mean(np.abs(z), width)))


def _local_mean(x: Array, width: float) -> Array:
    from scipy.ndimage import gaussian_filter1d  # slow to import

    def smooth(values: Array) -> Array:
        return np.asarray(gaussian_filter1d(values, width, axis=0, mode="constant"))

    return smooth(x) / smooth(np.ones((len(x), 1)))


def _local_line(x: Array, width: float) -> Array:
    """Unlike a local mean, it follows a trend to the ends."""
    t = np.linspace(-1, 1, len(x))[:, None]
    mean_t, mean_x = _local_mean(t, width), _local_mean(x, width)
    covariance: Array = _local_mean(t * x, width) - mean_t * mean_x
    return mean_x + (t - mean_t) * covariance / (
        _local_mean(t**2, width) - mean_t**2
    )
