"""Warnings about data that can be fitted, but are hardly what was meant."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from .._common.arguments import Array
from .._common.messages import option, spelt
from .._common.wording import some
from ..errors import DataWarning, warn
from ..series.dependence import needed_filters, remedy, warn_of_serial_dependence
from ..ties import is_heavy
from .gap_codes import gap_codes

_TRENDING = 0.9  # the rank correlation of a column with its previous row
_UNIT_ROOT = 14  # below this n (1 - r), Dickey and Fuller's test keeps a unit root
_NOT_UNIFORM = 1e-6  # a Kolmogorov-Smirnov p-value
_NEAR_COPY = 0.999  # a rank correlation; only Gaussian and t reach that far
_ALL_ZERO = 0.05  # the share of rows that are 0 in every column


def of_fillers(x: Array, labels: list[str]) -> Array:
    """Warns of values that are no observations, and says which cells they are."""
    filler, codes = np.zeros(x.shape, dtype=bool), gap_codes(x)
    for value in dict.fromkeys(code.value for code in codes):
        columns = [code.column for code in codes if code.value == value]
        filler[:, columns] |= x[:, columns] == value
        _warn_of(
            [labels[k] for k in columns],
            f"{value:g} repeats far outside the other values, like a code for a "
            "missing value, but is fitted as a number; replace it by NaN, or read the "
            "table with " + option("gap_codes", [value]),
        )
    all_zero = (np.nan_to_num(x) == 0).all(axis=1)
    # Only amid moves both ways: dry days are 0 at every rain gauge, and are data.
    if all_zero.sum() > max(_ALL_ZERO * len(x), 2) and (x < 0).any(axis=0).all():
        filler[all_zero] = True
        warn(
            f"{all_zero.sum()} rows are 0 in every column, as when prices are filled "
            "forward over weekends, and will pass for heavy tails; drop them, or read "
            "the table with " + option("drop_unchanged", True),
            DataWarning,
        )
    return filler


def of_near_copies(correlation: Array, labels: list[str]) -> None:
    """`correlation` is that of the columns' ranks."""
    pairs = np.argwhere(np.triu(np.abs(correlation) > _NEAR_COPY, 1))
    _warn_of(
        [f"{labels[j]} and {labels[k]}" for j, k in pairs],
        f"near copies, with a rank correlation beyond {_NEAR_COPY}; such a pair "
        "outweighs all others in likelihoods and distances, so drop one of the two",
    )


def of_uneven_margins(x: Array, labels: list[str]) -> None:
    _warn_of(
        [label for label, c in zip(labels, x.T) if _uniform_pvalue(c) < _NOT_UNIFORM],
        "far from uniform, which biases the fit; use " + option("margins", "ranks"),
    )


def _uniform_pvalue(column: Array) -> float:
    values = np.sort(column[~np.isnan(column)])
    n = len(values)
    gap = np.abs(values - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return float(kolmogorov(np.sqrt(n) * gap))


def of_ties(u: Array, labels: list[str], margins: str) -> None:
    ranked = (option("margins", "ranks") + " and ") * (margins == "uniform")
    _warn_of(
        [labels[k] for k in np.flatnonzero(is_heavy(u))],
        "so many rows share a value that their mean ranks distort the dependence; "
        "treat each such value as an interval, with "
        + ranked
        + option("ties", "latent"),
    )


def of_rows(x: Array, labels: list[str], needs_independence: bool) -> None:
    """Warns of rows that are not independent. Each column is named once."""
    centred = np.nan_to_num(
        pd.DataFrame(x).rank().to_numpy() / ((~np.isnan(x)).sum(axis=0) + 1) - 0.5
    )
    autocorrelation = (centred[1:] * centred[:-1]).sum(axis=0) / (centred**2).sum(
        axis=0
    )
    # A short random walk falls short of 1 by about 5 / n.
    is_persistent = autocorrelation > (_TRENDING - 5 / len(x) if len(x) >= 30 else 1)
    # Temperatures and flows are persistent too, but revert to their mean.
    is_price = (
        is_persistent
        & (np.nanmin(x, axis=0) > 0)
        & (len(x) * (1 - autocorrelation) < _UNIT_ROOT)
    )
    problem = (
        "each row is close to the one before, but a fit assumes independent rows; "
        "unless the table is just sorted or is no time series, "
    )
    _warn_of(
        [labels[k] for k in np.flatnonzero(is_price)],
        problem
        + spelt("take log returns first", "use --log-returns")
        + " if these are prices, and else "
        + remedy(x, ["arma"]),
    )
    if needs_independence and not is_price.all():
        warn_of_serial_dependence(
            x[:, ~is_price], [labels[k] for k in np.flatnonzero(~is_price)]
        )
    elif (is_no_price := is_persistent & ~is_price).any():
        fix = remedy(x, ["arma", *needed_filters(x[:, is_no_price])])
        _warn_of(
            [labels[k] for k in np.flatnonzero(is_no_price)],
            problem + fix,
        )


def _warn_of(columns: list[str], problem: str) -> None:
    if columns:
        warn(f"{some(columns)}: " + problem, DataWarning)
