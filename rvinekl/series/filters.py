"""`residuals`: each column without its season, its memory or its changing spread."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .. import bridge
from .._common import arguments
from .._common.arguments import Array, Data
from .._common.messages import option, spelt
from .._common.parallel import Runner
from .._common.wording import some
from ..errors import DataWarning, InputError, SetupError, warn
from ..vine import frames
from . import order
from .dependence import advice, filters_for, has_atom, needed_filters

_LEAST_ROWS = {"season": 24, "arma": 30, "garch": 100}
_CYCLES = (1, 7, order.YEAR)  # days


class Season(NamedTuple):
    time: Array
    periods: Array
    step: float

    @classmethod
    def of(cls, days: Array | None, rows: int, period: float | None) -> Season:
        if period is not None:
            period = arguments.number(
                "period (in rows; for two cycles)", period, 2, rows / 2, "[]"
            )
            return cls(np.arange(rows, dtype=float), np.array([period]), 1.0)
        if days is None or not (step := float(np.median(np.diff(days)))):
            raise InputError(
                "a season needs distinct dates as the index, or its length in rows, "
                "as in " + option("period", 12)
            )
        # Nearly two cycles, so that a wave is not taken for the trend.
        seen = [p for p in _CYCLES if 3 * step < p < np.ptp(days) / 1.8]
        return cls(days, np.array(seen, dtype=float), step)


Filter = Literal["garch", "arma", "season"]


def residuals(
    data: Data,
    *,
    model: Filter | Sequence[Filter] = "garch",
    period: float | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Filter each column of a time series, so that the rows are nearly independent.

    Serial dependence, seasons and clusters of volatility all pass for dependence
    between the columns. Fit the copula to the residuals instead.

    Parameters
    ----------
    data : DataFrame or array_like
        The table. If its index holds dates, the filters follow them. Otherwise the
        first row is the oldest.
    model : {"garch", "arma", "season"} or list of these, default "garch"
        The filter, or several to apply in turn. "garch" is an AR(1)-GARCH(1, 1) with t
        innovations, from the R package fGarch. "arma" chooses its orders by BIC, and
        differences a series with a unit root. "season" takes out a trend and harmonics.
    period : float, optional
        The length of the season, in rows. By default the daily, weekly and yearly
        cycles are found from the dates.
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        The residuals, with the index of `data`. Where a model needs the row before and
        that is missing, the residual is missing too. ``attrs["notes"]`` says what was
        fitted to each column. A vine that is fitted to the frame records the filters.

    See Also
    --------
    read_table : Takes log returns of prices.

    Notes
    -----
    Each filter gives a column :math:`x_t` a mean and a spread, and leaves

    .. math:: z_t = (x_t - \mu_t) / \sigma_t.

    For "garch", with :math:`e_t = x_t - \mu_t`,

    .. math:: \sigma_t^2 = \omega + \alpha e_{t-1}^2 + \beta \sigma_{t-1}^2.

    References
    ----------
    $bollerslev

    Examples
    --------
    >>> import rvinekl as rk
    >>> prices = rk.example_data("eustockmarkets")[["DAX", "SMI"]][:500]
    >>> rk.residuals(prices.pct_change().dropna(), model="garch").shape
    (499, 2)
    """
    runner, frame = Runner(n_jobs, progress), frames.as_frame(data, "data")
    models = _checked_models(model, period)
    (rows, moved), days = order.time_order(frame.index), order.days(frame.index)
    x = frames.finite_numbers(frame)[rows]
    labels = [frames.column_label(frame, k) for k in range(x.shape[1])]
    _check_columns(x, labels, models)
    seasons = []
    if "season" in models:
        seasons = [Season.of(None if days is None else days[rows], len(x), period)]
        if period is None and (local := order.local_days(frame)) is not None:
            seasons.append(seasons[0]._replace(time=local[rows]))
    with runner.bar("filters", len(labels)) as tick:
        tasks = ((column, label, models, seasons) for column, label in zip(x.T, labels))
        columns, fitted, fallbacks = zip(*runner.map(_filtered, tasks, tick))
    z = np.column_stack(columns)
    left = needed_filters(z)
    _warn(labels, fallbacks, left, models, bool(has_atom(x).any()))

    result = pd.DataFrame(z[rows.argsort()], frame.index, frame.columns)
    gaps = np.isnan(x).sum(axis=0)
    notes = map(_note, labels, fitted, gaps, np.isnan(z).sum(axis=0) - gaps, left)
    said = [*notes, *(f"the filters ran {how}" for how in moved)]
    result.attrs.update(frame.attrs, notes=[*frame.attrs.get("notes", ()), *said])
    steps = [(name, _r_call(name, seasons, period)) for name in models]
    result.attrs["filters"] = [*frame.attrs.get("filters", ()), *steps]
    return result


def residuals_by_group(data: pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Each group of the index's first level is a series of its own."""
    before = list(data.attrs.get("notes", ()))
    parts = []
    for _, part in data.groupby(level=0, sort=False):
        part.attrs = {**data.attrs, "notes": []}
        parts.append(residuals(part, **options))
    notes = [note for part in parts for note in part.attrs["notes"]]
    whole = pd.concat(parts)
    whole.attrs = {**parts[0].attrs, "notes": before + notes}
    return whole


def _checked_models(model: object, period: float | None) -> list[str]:
    given = model if isinstance(model, (list, tuple)) and model else [model]
    models = [arguments.choice("model", name, _LEAST_ROWS) for name in given]
    if period is not None and "season" not in models:
        raise InputError(
            "period is the length of a season; leave it out, or use "
            + option("model", "season")
        )
    if "garch" in models and not bridge.call("has_package", "fGarch")[0]:
        raise SetupError(
            "the R package fGarch is not installed; run `rvinekl setup --also fGarch`"
        )
    return models


def _check_columns(x: Array, labels: list[str], models: list[str]) -> None:
    hungriest = max(models, key=_LEAST_ROWS.__getitem__)
    for column, label in zip(x.T, labels):
        known = column[~np.isnan(column)]
        if len(known) < _LEAST_ROWS[hungriest]:
            raise InputError(
                f"the {hungriest} filter needs {_LEAST_ROWS[hungriest]} values or "
                f"more, but {label} "
                f"has {len(known)}; leave the filter out, or pass a longer table"
            )
        if known.min() == known.max():
            raise InputError(f"{label} is constant, so it has no residuals; drop it")
    if tied := [labels[k] for k in np.flatnonzero(has_atom(x))]:
        warn(
            f"{some(tied)}: many rows share a value, and their residuals will differ "
            "by the filter "
            "alone, which can pass for dependence; leave such a column unfiltered",
            DataWarning,
        )


def _filtered(
    x: Array, label: str, models: list[str], seasons: list[Season]
) -> tuple[Array, str, list[str]]:
    fitted, fallbacks = list[str](), list[str]()
    for model in models:
        if model == "garch" and bridge.call("has_unit_root", x[~np.isnan(x)])[0]:
            raise InputError(
                f"{label} wanders without a level, as prices do (a unit root); "
                + spelt("take log returns first", "use --log-returns")
                + ", or use "
                + option("model", ["arma", "garch"])
            )
        if model == "season":
            # The sun keeps universal time, and people the local clock.
            fits = [
                bridge.call("season_filter", x, s.time, s.periods, s.step)
                for s in seasons
            ]
            filtered = min(fits, key=lambda fit: float(np.nanvar(fit["residuals"])))
        else:
            filtered = bridge.call(f"{model}_filter", x)
        x = filtered["residuals"]
        fitted += filtered["fitted"]
        fallbacks += filtered["fallback"]
    return x, ", then ".join(fitted), fallbacks


def _note(label: str, fitted: str, gaps: int, blanked: int, left: str | None) -> str:
    where = "spread" if left == "garch" else "level"
    return (
        f"{label}: {fitted}"
        + f", across {gaps} missing values, which stay" * bool(gaps)
        + f"; rows blanked for lack of the row before: {blanked}" * bool(blanked)
        + (
            f"; serial dependence is left in its {where}"
            if left
            else "; no serial dependence is left"
        )
    )


def _warn(
    labels: list[str],
    fallbacks: Sequence[list[str]],
    left: list[str | None],
    models: list[str],
    is_tied: bool,
) -> None:
    for why in dict.fromkeys(why for reasons in fallbacks for why in reasons):
        columns = [label for label, reasons in zip(labels, fallbacks) if why in reasons]
        warn(f"{some(columns)}: " + why, DataWarning)
    if columns := [label for label, kind in zip(labels, left) if kind]:
        has_more = not is_tied and set(filters_for([*left, *models])) > set(models)
        fix = (
            "; try " + advice([*left, *models])
            if has_more
            else ", which no filter here takes out"
        )
        warn(
            f"{some(columns)}: the residuals are still serially dependent" + fix,
            DataWarning,
        )


def _r_call(model: str, seasons: list[Season], period: float | None) -> str:
    """With the functions of r/bridge/filters.R, on a matrix `x`."""
    more = ""
    if model == "season":
        season = seasons[0]
        time = "seq_len(nrow(x))" if period else "days"
        periods = ", ".join(f"{p:.15g}" for p in season.periods)
        more = f", {time}, as.double(c({periods})), {season.step:.15g}"
    return f"x <- apply(x, 2, function(x) {model}_filter(x{more})$residuals)"
