"""The chance of joint extremes, in words and as a table of text."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from ..wording import rounded_count
from .extremes import LEVELS, RAREST, Event, Extremes
from .rivals import the

_MET = 100  # an event matters if it comes within this many times the table's rows
_USUAL_ROWS = 1000  # where there is no table
_SIDES = {"lower": "the lowest", "upper": "the highest"}


def quoted(events: Extremes) -> Event | None:
    """The event that matters: at the rarest level that a user would meet, the tail in
    which the last model is farthest from the first and from the data."""
    models, rows = list(events.models), events.rows or _USUAL_ROWS
    known = events.table.dropna(subset=models)
    first, last = known[models[0]], known[models[-1]]
    seen = (known["data_count"] / rows).fillna(last) if "data_count" in known else last
    apart = (first - last).abs() + (seen - last).abs()
    is_met = pd.concat([first, last, seen], axis=1).max(axis=1) * rows * _MET >= 1
    for level in sorted(LEVELS):
        if met := [event for event in known.index[is_met] if event[1] == level]:
            return max(met, key=apart.to_dict().__getitem__)
    return None


def chance(
    events: Extremes, is_one_copula: bool = False, is_filtered: bool = False
) -> str:
    """Of the subject and, unless it `is_one_copula`, of its counterpart."""
    events = events._replace(models=events.models[: 1 if is_one_copula else 2])
    if (event := quoted(events)) is None:
        return ""
    row, (first, *others) = events.table.loc[event], events.models
    unit = "standardised rows" if is_filtered else "rows"
    text = f"{_event(events, event)} together {_how_often(row[first])} {unit} under "
    text += the(first) + "".join(
        f", and {_how_often(row[name])} under {the(name)}" for name in others
    )
    if not math.isnan(count := row.get("data_count", math.nan)):
        rows = f"{int(count) or 'no'} such row{'s' * (int(count) != 1)}"
        text += f"; the data have {rows} in {events.rows:,}"
    return f"{text}."


def doubt(events: Extremes) -> str:
    """Where the counts contradict the subject; with a close rival that they do not."""
    subject = events.models[0]
    if (event := events.misfit(subject)) is None:
        return ""
    row = events.table.loc[event]
    count, expected = row["data_count"], row[subject] * events.rows
    text = (
        f"But {the(subject)} {'understates' if count > expected else 'overstates'} how "
        f"often all are in {_SIDES[event[0]]} {_share(events, event)}: it expects "
        f"{rounded_count(expected)} such rows, and the data have {count:.0f}"
    )
    if (other := events.passing) is not None:
        text += (
            f"; where that matters, take {the(other)}, which is close and expects "
            f"{rounded_count(row[other] * events.rows)}"
        )
    return f"{text}."


def cells(events: Extremes) -> pd.DataFrame:
    table = events.table
    shown = {name: table[name].map(_once_in).tolist() for name in events.models}
    if "data_count" in table:
        rows = [row for _, row in table.iterrows()]
        shown[f"count in {events.rows:,} rows"] = [
            "-" if math.isnan(row["data_count"]) else f"{row['data_count']:.0f}"
            for row in rows
        ]
        shown["its 95% interval"] = list(map(_interval, rows))
    return pd.DataFrame(
        shown, [f"all in {_SIDES[e[0]]} {_share(events, e)}" for e in table.index]
    )


def _event(events: Extremes, event: Event) -> str:
    everyone = "Both variables" if events.dim == 2 else f"All {events.dim} variables"
    tail, level = event
    if (events.shares[event] != level).any():
        side = _SIDES[tail].removeprefix("the ")
        return f"{everyone} are in their {side} {_share(events, event)}"
    if tail == "lower":
        return f"{everyone} fall below their {level:.0%} quantile"
    return f"{everyone} rise above their {1 - level:.0%} quantile"


def _share(events: Extremes, event: Event) -> str:
    shares = 100 * events.shares[event]
    ends = (
        [100 * event[1]] if math.isnan(shares.sum()) else [shares.min(), shares.max()]
    )
    return " to ".join(dict.fromkeys(f"{end:.2g}%" for end in ends))


def _how_often(p: float) -> str:
    if p < RAREST:
        return f"less than once in {rounded_count(1 / RAREST)}"
    return f"once in {rounded_count(1 / p)}"


def _once_in(p: float) -> str:
    return "-" if math.isnan(p) else _how_often(p)


def _interval(row: Any) -> str:
    if math.isnan(row["data_count"]):
        return "-"
    start = _how_often(row["data_high"])
    return (
        f"{start} to {rounded_count(1 / row['data_low'])}"
        if row["data_low"]
        else f"{start} or rarer"
    )
