"""Margins whose level or spread shifts over the rows."""

from __future__ import annotations

import math
from itertools import compress
from typing import Sequence

import numpy as np

from .._common.arguments import Array
from .._common.wording import some
from ..errors import DataWarning, warn
from ..fitting.data import Sample
from ..series.dependence import needed_filters, remedy
from .sources import has_sorted_table

_LEAST_PART = 30  # rows that are ranked on their own
_WANDERS = 3.5  # standard errors between a column's earlier and later rows, at least


def running_z(values: Array, trim: int) -> tuple[Array, Array]:
    """The CUSUM statistic of centred values. It returns each cut that leaves `trim`
    rows on both sides, and the z of the rows before it against those after, as if they
    were independent."""
    rows = len(values)
    flat, at = values.reshape(rows, -1), np.arange(trim, rows - trim + 1)
    sums = (flat / np.maximum(flat.std(axis=0), 1e-12)).cumsum(axis=0)[at - 1]
    return at, sums / np.sqrt(at * (float(rows) - at) / rows)[:, None]


def warn_of_wandering(samples: Sequence[Sample], block: int | None) -> bool:
    """Two columns that drift or calm down together look more dependent. That does not
    apply to rows that are said to be independent, or are sorted by a column."""
    if not samples or block == 1 or (not block and has_sorted_table(samples)):
        return False
    wanders = np.logical_or.reduce([_wanders(s.u, len(samples)) for s in samples])
    if not wanders.any():
        return False
    in_level, in_spread = wanders
    labels = samples[0].names or range(1, len(in_level) + 1)
    names = [f"column {label!r}" for label in compress(labels, in_level | in_spread)]
    kinds = [kind for sample in samples for kind in needed_filters(sample.u)]
    if not any(kinds):
        kinds = ["season" if in_level.any() else "garch"]
    fix = (
        ""
        if samples[0].filters
        else "; if the rows are a time series, " + remedy(samples[0].u, kinds)
    )
    warn(
        f"{some(names)}: the level or spread wanders over the rows, which counts as "
        "dependence here and can pass for a change of it" + fix,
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
    return [steady for part in parts for steady in steady_parts(sample.like(part))]


def _shifts(u: Array, trim: int) -> tuple[Array, Array]:
    moments = np.stack([u, np.abs(u - 0.5)], axis=1)
    at, z = running_z(moments - moments.mean(axis=0), trim)
    return at, np.abs(z)


def _wanders(u: Array, tables: int = 1) -> Array:
    """Whether each column's level wanders, and whether its spread does. The threshold
    allows for the number of columns and tables."""
    _, z = _shifts(u, max(len(u) // 10, 1))
    peaks = z.max(axis=0).reshape(2, -1)
    return np.asarray(peaks > _WANDERS + 0.3 * math.log(2 * u.shape[1] * tables))
