"""When each row of a frame was observed, as far as its index tells."""

from __future__ import annotations

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..errors import InputError

YEAR = 365.25  # days
SORTED = "with the rows put in time order"
_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d.*)?)?")
_QUARTER = re.compile(r"(\d{4})\W?Q([1-4])", re.I)


def days(index: pd.Index) -> Array | None:
    """Each row's days since 1970, from dates of any type, periods, ISO texts, quarters
    or years. A MultiIndex gives them by the level that tells its rows apart, or by
    years and their parts."""
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(k) for k in range(index.nlevels)]
        times = [when for when in map(days, levels) if when is not None]
        distinct = next((t for t in times if len(np.unique(t)) == len(t)), None)
        if distinct is None and _are_years(levels[0]) and levels[1].dtype.kind in "iu":
            years, parts = levels[0].to_numpy(), levels[1].to_numpy()
            return times[0] + YEAR * _share_of_year(years, parts)
        return distinct
    when = _days(index)
    if when is not None and len(gaps := np.flatnonzero(np.isnan(when))):
        raise InputError(
            f"{len(gaps)} of the rows have no date, first the one at position "
            f"{gaps[0]}, so their place in time is unknown; give them one, or drop them"
        )
    return when


def local_days(frame: pd.DataFrame) -> Array | None:
    """The days by the local clock, if that changes within the table. `read_table`
    leaves the changes in `attrs`: from which day on, which offset holds."""
    index = frame.index.get_level_values(-1)
    if (universal := days(index)) is None:
        return None
    if changes := frame.attrs.get("clock"):
        starts, offsets = np.array(changes).T
        shifts = offsets[(np.searchsorted(starts, universal + 1e-7) - 1).clip(0)]
    elif isinstance(index, pd.DatetimeIndex):
        shifts = _since_1970(index.tz_localize(None)) - universal
    elif (
        index.dtype.kind == "O"
        and ":" in str(index[0])
        and index.inferred_type != "period"
    ):
        utc_offsets = (_stamp(label).utcoffset() or timedelta() for label in index)
        shifts = np.array([offset / timedelta(days=1) for offset in utc_offsets])
    else:
        return None
    return universal + shifts if np.ptp(shifts) > 1e-3 else None


def oldest_first(index: pd.Index) -> Array:
    """The rows' positions. Without dates, they are taken as they stand."""
    when = days(index)
    return np.arange(len(index)) if when is None else when.argsort(kind="stable")


def time_order(index: pd.Index) -> tuple[Array, tuple[str, ...]]:
    """Returns the rows' positions, and the words that a result owes its reader if any
    row has moved."""
    rows = oldest_first(index)
    return rows, (SORTED,) * bool((np.diff(rows) != 1).any())


def _share_of_year(years: Array, parts: Array) -> Array:
    """A water or fiscal year starts with the month at which its number changes. The
    calendar's start holds unless the rows show another."""
    count, step = parts.max(), 1 if years[0] <= years[-1] else -1
    start = parts[::step][(years[::step] != years[::step][0]).argmax()]
    shares = (parts - start) % count / count
    is_in_order = (np.diff((years + shares)[::step]) >= 0).all()
    return np.asarray(shares if is_in_order else (parts - 1) / count)


def _days(index: pd.Index) -> Array | None:
    if index.inferred_type == "string" and index.str.fullmatch(r"\d{4}").all():
        index = index.astype(int)
    if index.dtype.kind in "iuf":
        return (index.to_numpy(float) - 1970) * YEAR if _are_years(index) else None
    try:
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        elif not isinstance(index, pd.DatetimeIndex):
            index = pd.DatetimeIndex(list(map(_moment, index)))
    except (ValueError, TypeError):
        return None
    return _since_1970(index.tz_convert(None) if index.tz else index)


def _since_1970(index: pd.DatetimeIndex) -> Array:
    elapsed = index.to_numpy() - np.datetime64("1970")
    return np.asarray(elapsed / np.timedelta64(1, "D"))


def _are_years(index: pd.Index) -> bool:
    """By the name too, since row numbers can lie in that range."""
    is_named = re.fullmatch("years?|yr|time|date", str(index.name), re.I)
    return bool(
        is_named
        and index.dtype.kind in "iuf"
        and 1500 <= index.min()
        and index.max() <= 2300
    )


def _moment(label: object) -> pd.Timestamp:
    moment = _stamp(label)
    return moment.tz_convert(None) if moment.tzinfo else moment


def _stamp(label: object) -> pd.Timestamp:
    if isinstance(label, str) and (quarter := _QUARTER.fullmatch(label)):
        label = f"{quarter[1]}-{3 * int(quarter[2]) - 2:02}"
    if not (isinstance(label, date) or _ISO.fullmatch(str(label)) or pd.isna(label)):
        raise ValueError(label)
    return pd.Timestamp(label)
