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
_LAGS = 5  # are looked at together; this is Politis and White's K_N


def bootstrap_length(x: Array) -> int:
    """The block length for the circular bootstrap of a table.

    Politis and White's rule is for one series. All columns must share their blocks, so
    we take the longest that any column, or their sum, needs. We also cap it at N / 8,
    since fewer blocks give too few distinct resamples for an interval.
    """
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    wanted = max(map(_by_politis_and_white, [*x.T, x.sum(axis=1)]))
    longest = max(len(x) // _LEAST_BLOCKS, 1)
    if wanted > 2 * longest:
        _warn_of_memory("intervals may be too narrow")
    return min(wanted, longest)


def _by_politis_and_white(x: Array) -> int:
    """The optimal block length of the circular bootstrap, for N centred values.

    It is that of Politis and White (2004), as corrected by Patton, Politis and White
    (2009). With R the autocovariances and lambda(t) = min(1, 2 (1 - |t|)),

        b = (2 G^2 / D)^(1/3) N^(1/3),    D = 4/3 g(0)^2,
        G = sum of lambda(k / M) |k| R(k),    g(0) = sum of lambda(k / M) R(k),

    over |k| <= M. The bandwidth is M = 2 m, where m is the first lag that is followed
    by K_N autocorrelations below 2 sqrt(log10(N) / N). As in `optimal_block_length` of
    the package arch (7.2), M is at most m_max = ceil(sqrt(N)) + K_N, and b at most
    min(3 sqrt(N), N / 3). We depart from that function in these ways.

    - Our m is the lag before the run of small autocorrelations, as the rule above has
      it. arch takes the first lag of the run, so its M is larger by 2.
    - If m = 0, then b = 1, so that rows without serial dependence get the ordinary
      bootstrap. arch goes on with M = 2.
    - If m > m_max, then b = N, so that the caller warns and takes its longest blocks.
      arch goes on with M = m_max, which cuts off the dependence that is left. Its run
      must also end before m_max, where ours need only begin there.
    - We test R(k) / R(0), the autocorrelations that G and g(0) use too. arch scales
      each lag by the sums of squares of the two stretches that overlap.
    - K_N is 5. In arch it grows with log10(N), but only from a million rows on.
    - b is rounded up, since a block has whole rows.
    """
    n = len(x)
    m_max = math.ceil(math.sqrt(n)) + _LAGS
    lags = range(1, min(m_max + _LAGS, n - 1) + 1)
    rho = np.array([x[k:] @ x[:-k] for k in lags]) / (x @ x)
    is_small = ~(abs(rho) >= 2 * math.sqrt(math.log10(n) / n))
    m = next(lag for lag in range(len(rho) + 1) if is_small[lag : lag + _LAGS].all())
    if m > m_max:
        return n
    if not (bandwidth := min(2 * m, m_max, len(rho))):
        return 1
    k = np.arange(1, bandwidth + 1)
    tapered = np.minimum(1, 2 * (1 - k / bandwidth)) * rho[:bandwidth]
    ratio = 2 * k @ tapered / (1 + 2 * tapered.sum())  # G / g(0)
    b = min((1.5 * n * ratio**2) ** (1 / 3), 3 * math.sqrt(n), n / 3)
    return max(math.ceil(b), 1)


def block_length(parts: Sequence[Array]) -> int:
    """The block length for a permutation test, from each part's scores of strength in
    the first tree.

    This is not Politis and White's rule, which minimises the mean squared error of a
    variance. A test keeps its significance level only if the bias is small. Blocks of
    length b miss the share L / b of the variance of a sum, where L = 2 sum k r(k) / (1
    + 2 sum r(k)) for the autocorrelations r.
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
