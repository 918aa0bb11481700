"""Rows in time order: how long they remember, and margins that wander."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from ..arguments import Array
from ..errors import DataWarning, warn
from ..fitting.data import Sample
from ..fitting.time.memory import advice, remembered
from ..wording import some

_LOST = 0.06  # the share of the long-run variance that blocks may miss
_LEAST_BLOCKS = 8  # in each set of rows
_LAGS = 5  # are looked at together
_LEAST_PART = 30  # rows that are ranked on their own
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
            "the rows remember each other for too long to be permuted, even in long "
            "blocks, so the p-value may be too small; use residuals(model=['season', "
            "'arma']), or for returns residuals(model='garch')",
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


def running_z(values: Array, edge: int) -> tuple[Array, Array]:
    """Each cut, and the centred rows before it against those after, as if they were
    independent."""
    rows = len(values)
    flat, at = values.reshape(rows, -1), np.arange(edge, rows - edge + 1)
    sums = (flat / np.maximum(flat.std(axis=0), 1e-12)).cumsum(axis=0)[at - 1]
    return at, sums / np.sqrt(at * (rows - at) / rows)[:, None]


def warn_of_wandering(samples: Sequence[Sample]) -> bool:
    """Two columns that drift or calm down together look more dependent."""
    found = np.logical_or.reduce([_wanders(sample.u) for sample in samples])
    if not found.any():
        return False
    labels = samples[0].names or range(1, len(found[0]) + 1)
    names = [
        f"column {label!r}" for label, one in zip(labels, found.any(axis=0)) if one
    ]
    kinds = [kind for sample in samples for kind in remembered(sample.u)]
    if not any(kinds):
        kinds = ["season" if found[0].any() else "garch"]
    fix = "" if samples[0].filters else f"; to take that out, use {advice(kinds)}"
    warn(
        f"{some(names)}: the level or spread wanders over the rows, which counts as "
        f"dependence here and can pass for a change of it{fix}",
        DataWarning,
    )
    return True


def steady_parts(sample: Sample) -> list[Sample]:
    """The rows, cut wherever a margin shifts, and each part ranked on its own as two
    samples are. A shift of level or spread is no change of the copula."""
    if len(sample.u) < 3 * _LEAST_PART or not _wanders(sample.u).any():
        return [sample]
    at, z = _shifts(sample.u, _LEAST_PART)
    parts = np.split(sample.u, [at[z.max(axis=1).argmax()]])
    if any((np.ptp(part, axis=0) == 0).any() for part in parts):
        return [sample]
    return [own for part in parts for own in steady_parts(sample.like(part))]


def _shifts(u: Array, edge: int) -> tuple[Array, Array]:
    moments = np.stack([u, np.abs(u - 0.5)], axis=1)
    at, z = running_z(moments - moments.mean(axis=0), edge)
    return at, np.abs(z)


def _wanders(u: Array) -> Array:
    """By level and spread, and by column."""
    peaks = _shifts(u, max(len(u) // 10, 1))[1].max(axis=0).reshape(2, -1)
    return np.asarray(peaks > _WANDERS + 0.3 * math.log(2 * u.shape[1]))
