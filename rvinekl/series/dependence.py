"""Whether rows are serially dependent, and which filter would take that out."""

from __future__ import annotations

from typing import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._common.arguments import Array
from .._common.messages import spelt
from .._common.wording import some
from ..errors import DataWarning, warn
from ..ties import hidden_variance

_LAGS = 10  # the usual number in Ljung and Box's test
_ALPHA = 0.001  # over all columns, since a warning must seldom be idle
# The root mean square autocorrelation that is worth a warning. GARCH's own AR term
# takes out a little in the level.
_IN_LEVEL, _IN_SPREAD = 0.075, 0.04
_ATOM = 0.05  # of `hidden_variance`; a floor of about a fifth of the rows
_LASTING = 0.2  # an autocorrelation beyond the lags that no short ARMA leaves


def has_atom(x: Array) -> Array:
    """By column, whether so many rows share a value that a filter would distort it."""
    return hidden_variance(x) > _ATOM


def is_sorted(x: Array) -> bool:
    """Whether the rows are sorted by a column, which says nothing about time."""
    steps = np.nan_to_num(np.diff(x, axis=0))
    return bool(((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).any())


def needed_filters(x: Array) -> list[str | None]:
    """By column, the filter that its memory calls for, if any: Ljung and Box's test of
    the ranks, and then of their distance from the middle."""
    ranks = pd.DataFrame(x).rank(pct=True).to_numpy()
    r = _autocorrelations(ranks, max(min(len(x) // 4, 400), _LAGS))
    is_seasonal = (
        np.abs(r[4 * _LAGS :]).max(axis=0, initial=0) > _LASTING + 4 / len(x) ** 0.5
    )
    spread = _autocorrelations(np.abs(ranks - 0.5), _LAGS)
    in_level = _is_clear(r[:_LAGS], len(x), _IN_LEVEL)
    in_spread = _is_clear(spread, len(x), _IN_SPREAD)

    def needed(column: int) -> str | None:
        if in_level[column]:
            return "season" if is_seasonal[column] else "arma"
        return "garch" if in_spread[column] else None

    return list(map(needed, range(ranks.shape[1])))


def _autocorrelations(x: Array, lags: int) -> Array:
    centred = np.nan_to_num(x - np.nanmean(x, axis=0))
    sums = [(centred[k:] * centred[:-k]).sum(axis=0) for k in range(1, lags + 1)]
    return np.asarray(np.array(sums) / np.maximum((centred**2).sum(axis=0), 1e-300))


def _is_clear(r: Array, rows: int, least: float) -> Array:
    squares = (r**2).sum(axis=0)
    # The test's tail is too light on few rows, so they must show a little more.
    pvalues = chdtrc(_LAGS, rows * squares / (1 + 2 * _LAGS / rows))
    is_large = np.sqrt(squares / _LAGS) > least
    return np.asarray((pvalues < _ALPHA / (2 * r.shape[1])) & is_large)


def filters_for(kinds: Sequence[str | None]) -> list[str]:
    """In the order to apply them. What a season leaves has memory too, as a rule."""
    wanted = {"arma", *kinds} if "season" in kinds else set(kinds)
    return [model for model in ("season", "arma", "garch") if model in wanted]


def advice(kinds: Sequence[str | None]) -> str:
    """The option that takes these kinds of memory out."""
    models = filters_for(kinds)
    python = f"residuals(model={models[0] if len(models) == 1 else models!r})"
    return spelt(python, f"--filter {','.join(models)}")


def remedy(x: Array, kinds: Sequence[str | None]) -> str:
    """What to do about the columns of x, which need these filters."""
    if has_atom(x).any():
        return "leave them unfiltered, since a filter distorts columns with many ties"
    return "use " + advice(kinds)


def warn_of_serial_dependence(x: Array, labels: list[str]) -> None:
    """For a result that takes the rows to be independent."""
    kinds = [] if is_sorted(x) else needed_filters(x)
    # A changing spread passes for tail dependence only where columns share it.
    if kinds.count("garch") < max(2, len(kinds) / 4):
        kinds = [None if kind == "garch" else kind for kind in kinds]
    if columns := [label for label, kind in zip(labels, kinds) if kind]:
        warn(
            f"{some(columns)}: the rows are serially dependent, but are taken to be "
            "independent, which can pass for heavy tails and makes the errors too "
            "small; if they are in time order, "
            + remedy(x, kinds)
            + "; if they are no time series, but ordered by place or group, "
            "keep them as they are and take the errors as too small",
            DataWarning,
        )
