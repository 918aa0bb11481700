"""From a table's numbers to the rows that the user gets: ordered, changed, dropped."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from .._common.arguments import Array
from .._common.messages import option
from . import fillers, returns
from .columns import FileColumn
from .layout import numbered
from .options import Options
from .roles import Aside
from .times import Times, as_index


class Numbers(NamedTuple):
    frame: pd.DataFrame
    rows: Array  # for each of the frame's rows, one of the parsed
    asides: list[Aside]
    key: FileColumn | None  # of the groups


def finished(numbers: Numbers, options: Options, notes: list[str]) -> pd.DataFrame:
    frame, rows, asides, _ = numbers
    empty = frame.isna().all(axis=1).to_numpy()
    frame, rows = _without(frame, empty, "no values", notes), rows[~empty]
    # After that, since no return may reach across a row of codes.
    frame, dates = fillers.blank_gap_codes(frame, options.missing_numbers, notes), None
    if options.log_returns or options.dated:
        times = Times.of(asides)
        if times is None and options.row_order is None:
            returns.check_row_numbers(asides, rows)
        times = times and times.at(rows)
        order = returns.order_of_time(len(rows), times, options.row_order, notes)
        frame = frame.iloc[order]
        if options.dated and times and (index := as_index(times.at(order))) is not None:
            dates = pd.Series(index, frame.index)
            if changes := times.at(order).clock_changes(index):
                notes.append("the times have several offsets, and are given in UTC")
                frame.attrs["clock"] = changes
    if options.log_returns:
        frame = returns.log_returns(frame)
    idle = fillers.unchanged(frame, options.log_returns)
    if options.drop_unchanged:
        frame = _without(frame, idle, "unchanged", notes)
    elif idle.any() and (options.log_returns or fillers.look_filled(frame, idle)):
        what = "are 0 in every column" + " or repeat the row above" * (
            not options.log_returns
        )
        notes.append(
            f"{idle.sum()} rows {what}, as on holidays that were filled forward; "
            + option("drop_unchanged", True)
            + " drops them"
        )
    if options.drop_incomplete:
        frame = _without(
            frame, frame.isna().any(axis=1).to_numpy(), "incomplete", notes
        )
    if dates is not None:
        frame.index = pd.Index(dates[frame.index])
    return frame


def by_group(numbers: Numbers, options: Options, notes: list[str]) -> pd.DataFrame:
    frame, rows, asides, key = numbers
    assert key is not None
    of_row, names = key.groups(notes)
    parts = []
    for k, name in enumerate(names):
        inside = of_row == k
        part = finished(
            Numbers(frame[inside], rows[inside], asides, None), options, notes
        )
        group = pd.Index([name] * len(part), name=str(options.groups))
        parts.append(part.set_axis(pd.MultiIndex.from_arrays([group, part.index])))
    notes[:] = dict.fromkeys(notes)
    return pd.concat(parts)


def _without(
    frame: pd.DataFrame, unwanted: Array, why: str, notes: list[str]
) -> pd.DataFrame:
    if not unwanted.any():
        return frame
    notes.append(f"set aside {numbered(sorted(frame.index[unwanted]))}: {why}")
    return frame[~unwanted]
