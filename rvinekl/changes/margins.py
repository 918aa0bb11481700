"""Margins whose level or spread shifts over the rows."""

from __future__ import annotations

import math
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


def running_z(values: Array, edge: int) -> tuple[Array, Array]:
    """Each cut, and the centred rows before it against those after, as if they were
    independent."""
    rows = len(values)
    flat, at = values.reshape(rows, -1), np.arange(edge, rows - edge + 1)
    sums = (flat / np.maximum(flat.std(axis=0), 1e-12)).cumsum(axis=0)[at - 1]
    return at, sums / np.sqrt(at * (float(rows) - at) / rows)[:, None]


def warn_of_wandering(samples: Sequence[Sample], block: int | None) -> bool:
    """Two columns that drift or calm down together look more dependent. That does not
    apply to rows that are said to be independent, or are sorted by a column."""
    if not samples or block == 1 or (not block and has_sorted_table(samples)):
        return False
    found = np.logical_or.reduce([_wanders(one.u, len(samples)) for one in samples])
    if not found.any():
        return False
    labels = samples[0].names or range(1, len(found[0]) + 1)
    names = [
        f"column {label!r}" for label, one in zip(labels, found.any(axis=0)) if one
    ]
    kinds = [kind for sample in samples for kind in needed_filters(sample.u)]
    if not any(kinds):
        kinds = ["season" if found[0].any() else "garch"]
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
    return [own for part in parts for own in steady_parts(sample.like(part))]


def _shifts(u: Array, edge: int) -> tuple[Array, Array]:
    moments = np.stack([u, np.abs(u - 0.5)], axis=1)
    at, z = running_z(moments - moments.mean(axis=0), edge)
    return at, np.abs(z)


def _wanders(u: Array, tables: int = 1) -> Array:
    """By level and spread, and by column. The bar allows for their number."""
    peaks = _shifts(u, max(len(u) // 10, 1))[1].max(axis=0).reshape(2, -1)
    return np.asarray(peaks > _WANDERS + 0.3 * math.log(2 * u.shape[1] * tables))
