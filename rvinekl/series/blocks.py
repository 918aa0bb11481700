"""Blocks of consecutive rows, which are permuted or resampled as one."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from .._common.arguments import Array
from ..errors import DataWarning, warn
from .dependence import advice

_LOST = 0.06  # the share of the long-run variance that blocks may miss
_LEAST_BLOCKS = 8  # in each set of rows
_LAGS = 5  # are looked at together


def bootstrap_length(x: Array) -> int:
    """For the circular bootstrap: the longest that any column, or their sum, needs."""
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    wanted = max(map(_by_politis_and_white, [*x.T, x.sum(axis=1)]))
    longest = max(len(x) // _LEAST_BLOCKS, 1)
    if wanted > 2 * longest:
        _warn_of_memory("intervals may be too narrow")
    return min(wanted, longest)


def _by_politis_and_white(x: Array) -> int:
    """With their constants, as corrected by Patton, Politis and White. All rows, if the
    autocorrelations outlast the lags that the rule looks at."""
    rows = len(x)
    most = math.ceil(math.sqrt(rows)) + _LAGS
    lags = range(1, min(most + _LAGS, rows - 1) + 1)
    r = np.array([x[k:] @ x[:-k] for k in lags]) / (x @ x)
    is_small = ~(abs(r) >= 2 * math.sqrt(math.log10(rows) / rows))
    last = next(m for m in range(len(r) + 1) if is_small[m : m + _LAGS].all())
    if last > most:
        return rows
    if not (width := min(2 * last, most, len(r))):
        return 1
    k = np.arange(1, width + 1)
    tapered = np.minimum(1, 2 * (1 - k / width)) * r[:width]  # the flat-top window
    mean_lag = 2 * k @ tapered / (1 + 2 * tapered.sum())
    length = min((1.5 * rows * mean_lag**2) ** (1 / 3), 3 * math.sqrt(rows), rows / 3)
    return max(math.ceil(length), 1)


def block_length(parts: Sequence[Array]) -> int:
    """For a permutation test, from each part's scores of strength in the first tree.

    Blocks of length b miss the share M / b of the variance of a sum, where
    M = 2 sum k r(k) / (1 + 2 sum r(k)) for the autocorrelations r.
    """
    centred = [part - part.mean(axis=0) for part in parts]
    summed = [(part / part.std(axis=0)).sum(axis=1, keepdims=True) for part in centred]
    wanted = math.ceil(max(_mean_lag(centred), _mean_lag(summed)) / _LOST)
    longest = max(min(map(len, parts)) // _LEAST_BLOCKS, 1)
    if wanted > 6 * longest:
        _warn_of_memory("p-value may be too small")
    return min(max(wanted, 1), longest)


def _warn_of_memory(risk: str) -> None:
    warn(
        "the serial dependence of the rows outlasts even long blocks, so the "
        f"{risk}; if they are a time series without many ties, use "
        + advice(["season"])
        + ", or for returns "
        + advice(["garch"]),
        DataWarning,
    )


def _mean_lag(parts: Sequence[Array]) -> float:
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
    return np.arange(count, dtype=np.int64) * rows // count
