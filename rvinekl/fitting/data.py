"""Checks of the data, for all that VineCopula would get wrong or pass in silence."""

from __future__ import annotations

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from ..arguments import Array, shown
from ..errors import DataWarning, InputError, TooLargeError, warn
from ..vine import frames
from ..vine.validation import checked_names

MARGINS = ("ranks", "uniform")
MISSING = ("error", "drop", "pairwise")

LEAST_ROWS = 11  # with fewer, VineCopula chooses independence for every pair
_MOST_WEIGHTED_ROWS = 10_000  # its weighted tau holds all pairs of rows: 5 GB here
_HEAVY_TIES = 0.1  # the share of a column's rows that have one value
_TRENDING = 0.9  # the rank correlation of a column with its previous row
_NOT_UNIFORM = 1e-6  # a Kolmogorov-Smirnov p-value


class Sample(NamedTuple):
    """Data on the copula scale, fit to go to R."""

    u: Array
    names: tuple[str, ...] | None
    weights: Array | None


def pseudo_observations(data: Any) -> Any:
    """Each column's ranks over n + 1, with ties averaged, as R's `pobs`.

    >>> pseudo_observations([[10, 5], [30, 5], [20, 7]])
    array([[0.25 , 0.375],
           [0.75 , 0.375],
           [0.5  , 0.75 ]])
    """
    frame = frames.as_frame(data, "data")
    u = _ranks(_finite_numbers(frame))
    return pd.DataFrame(u, frame.index, frame.columns) if frame is data else u


def checked_sample(
    data: Any, margins: str, missing: str = "error", weights: Any = None
) -> Sample:
    frame = frames.as_frame(data, "data")
    if frame.shape[1] < 2:
        raise InputError(f"data must have at least 2 columns, got {frame.shape[1]}")
    names = checked_names(frames.column_names(frame), frame.shape[1])
    labels = [frames.column_label(frame, k) for k in range(frame.shape[1])]
    x = _finite_numbers(frame)
    kept = _rows_to_keep(frame, x, missing)
    w = None if weights is None else _weights(weights, frame, kept, missing)
    x = x[kept]
    _check_columns(x, labels)
    u = _ranks(x)
    _check_pairs(u, labels)
    if margins == "uniform":
        _check_uniform(x, labels)
    _warn_of_ties(u, labels)
    _warn_of_prices(u, labels)
    return Sample(x if margins == "uniform" else u, names, w)


def _ranks(x: Array) -> Array:
    return pd.DataFrame(x).rank().to_numpy() / ((~np.isnan(x)).sum(axis=0) + 1)


def _finite_numbers(frame: pd.DataFrame) -> Array:
    if frame.empty:
        raise InputError("data has no rows")
    x = np.column_stack([frames.numbers(frame, k) for k in range(frame.shape[1])])
    for row, k in np.argwhere(np.isinf(x))[:1]:
        raise InputError(
            f"{frames.column_label(frame, k)} is infinite in row "
            f"{shown(frame.index[row])}; correct the value or drop the row"
        )
    return x


def _rows_to_keep(frame: pd.DataFrame, x: Array, missing: str) -> Array:
    gaps = np.isnan(x)
    for k in np.flatnonzero(gaps.all(axis=0))[:1]:
        raise InputError(f"{frames.column_label(frame, k)} has no values; drop it")
    if missing == "error" and gaps.any():
        row, k = np.argwhere(gaps)[0]
        raise InputError(
            f"{frames.column_label(frame, k)} lacks {gaps[:, k].sum()} of {len(x)} "
            f"values, first in row {shown(frame.index[row])}; drop such rows "
            "(missing='drop'), or fit each pair to the rows it has (missing='pairwise')"
        )
    kept = ~gaps.any(axis=1) if missing == "drop" else ~gaps.all(axis=1)
    # Under "pairwise" too: the top tree sees complete rows only.
    if (complete := (~gaps.any(axis=1)).sum()) < LEAST_ROWS:
        raise InputError(
            f"data needs at least {LEAST_ROWS} complete rows, got {complete}"
        )
    return kept


def _weights(weights: Any, frame: pd.DataFrame, kept: Array, missing: str) -> Array:
    if missing == "pairwise":
        raise InputError("VineCopula cannot weight pairwise fits; use missing='drop'")
    try:
        if isinstance(weights, pd.Series) and not weights.index.equals(frame.index):
            raise InputError("weights has another index than data; align the two")
        w = np.array(weights, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"weights must be numbers, got {shown(weights)}") from None
    if w.shape != (len(frame),):
        raise InputError(f"weights must have {len(frame)} values, got shape {w.shape}")
    w = w[kept]
    if not (np.isfinite(w) & (w >= 0)).all() or (w > 0).sum() < LEAST_ROWS:
        raise InputError(
            f"weights must be finite and not negative, {LEAST_ROWS} or more above 0"
        )
    if len(w) > _MOST_WEIGHTED_ROWS:
        raise TooLargeError(
            f"weights work for up to {_MOST_WEIGHTED_ROWS:,} rows, as VineCopula then "
            "holds all pairs of rows in memory; fit a subsample, or leave them out"
        )
    # VineCopula weighs the likelihood but not the penalty, so the scale matters.
    return w if np.isclose(w.mean(), 1, rtol=1e-12, atol=0) else w / w.mean()


def _check_columns(x: Array, labels: list[str]) -> None:
    for k in np.flatnonzero(np.nanmin(x, axis=0) == np.nanmax(x, axis=0))[:1]:
        raise InputError(f"{labels[k]} is constant, so it has no copula; drop it")


def _check_pairs(u: Array, labels: list[str]) -> None:
    complete = u[~np.isnan(u).any(axis=1)]
    _check_columns(complete, [f"{label}, in the complete rows," for label in labels])
    correlation = np.corrcoef(_ranks(complete), rowvar=False)
    for j, k in combinations(range(len(labels)), 2):
        if abs(correlation[j, k]) > 1 - 1e-13:
            how = "the same" if correlation[j, k] > 0 else "opposite"
            raise InputError(
                f"{labels[j]} and {labels[k]} have {how} ranks, so their copula has "
                "no density; drop one"
            )


def _check_uniform(x: Array, labels: list[str]) -> None:
    for row, k in np.argwhere((x <= 0) | (x >= 1))[:1]:
        raise InputError(
            f"margins='uniform' needs values strictly between 0 and 1, but {labels[k]} "
            f"has {x[row, k]:g}; use margins='ranks'"
        )
    uneven = [k for k in range(len(labels)) if _uniform_pvalue(x[:, k]) < _NOT_UNIFORM]
    _warn_of(
        uneven, labels, "far from uniform, which biases the fit; use margins='ranks'"
    )


def _uniform_pvalue(column: Array) -> float:
    values = np.sort(column[~np.isnan(column)])
    n = len(values)
    gap = np.abs(values - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return float(kolmogorov(np.sqrt(n) * gap))


def _warn_of_ties(u: Array, labels: list[str]) -> None:
    def is_tied(column: Array) -> bool:
        counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
        return counts.max() > max(_HEAVY_TIES * counts.sum(), 2)

    _warn_of(
        [k for k in range(len(labels)) if is_tied(u[:, k])],
        labels,
        f"over {_HEAVY_TIES:.0%} of the rows share one value, but a copula density "
        "assumes continuous data; jitter such a column or leave it out",
    )


def _warn_of_prices(u: Array, labels: list[str]) -> None:
    centred = np.nan_to_num(u - 0.5)
    memory = (centred[1:] * centred[:-1]).sum(axis=0) / (centred**2).sum(axis=0)
    # A short random walk falls short of 1 by about 5 / n.
    threshold = _TRENDING - 5 / len(u) if len(u) >= 30 else 1
    _warn_of(
        np.flatnonzero(memory > threshold).tolist(),
        labels,
        "each row is close to the one before, as with prices, but a fit assumes "
        "independent rows; unless the table is just sorted, take log returns first",
    )


def _warn_of(columns: list[int], labels: list[str], problem: str) -> None:
    if columns:
        named = ", ".join(labels[k] for k in columns[:4])
        more = f" and {len(columns) - 4} more" if len(columns) > 4 else ""
        warn(f"{named}{more}: {problem}", DataWarning)
