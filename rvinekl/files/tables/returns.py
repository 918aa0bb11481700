"""Log returns, with the rows put in the order of time first."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from typing import Any, Iterator

import numpy as np
import pandas as pd

from ...errors import InputError
from .cells import Cell, as_text, number
from .columns import Column

ROW_ORDERS = ("oldest-first", "newest-first")

# After every run of punctuation has become one space.
_FORMATS = (
    *("%Y %m %d", "%Y %m", "%Y %b %d"),
    *("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%m %Y"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%d%b%Y"),
    *("%b %Y", "%B %Y", "%b %y"),
)
_CLOCK = re.compile(r"[T\s]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AP]M)?.*", re.I)
_ASK = "say how the rows run: row_order='oldest-first' or row_order='newest-first'"


def log_returns(
    prices: pd.DataFrame,
    roles: list[tuple[Column, str]],
    row_order: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """A return next to a missing price is missing, so none spans two periods."""
    for row, k in np.argwhere(prices.to_numpy() <= 0)[:1]:
        raise InputError(
            f"log returns need prices above 0, but column {prices.columns[k]!r} has "
            f"{prices.iat[row, k]:g} in line {prices.index[row]}; "
            "are these returns already?"
        )
    order = np.arange(len(prices))
    if row_order is None:
        order = _order_of_time(roles, order, notes)
    elif row_order == "newest-first":
        order = order[::-1]
    return np.log(prices.iloc[order]).diff().iloc[1:]


def _order_of_time(
    roles: list[tuple[Column, str]], as_is: Any, notes: list[str]
) -> Any:
    dates = [column for column, role in roles if role == "dates"]
    if not dates:
        for column, role in roles:
            keys = _numbers(column.cells) if role.startswith("row") else None
            if keys and not _rises(keys):
                raise InputError(
                    f"the row numbers in {column.label} do not rise; {_ASK}"
                )
        notes.append("no dates, so the first row is taken to be the oldest")
        return as_is
    label, readings = dates[0].label, list(_readings(dates[0].cells))
    # 01/02/2024 may be either day; only the direction matters, and often agrees.
    rising = any(_rises(keys) for keys in readings)
    falling = any(_rises(keys[::-1]) for keys in readings)
    if rising != falling:
        if falling:
            notes.append(
                f"{label} has the newest date first, so the rows were reversed"
            )
        return as_is if rising else as_is[::-1]
    if len(readings) == 1 and len(set(readings[0])) == len(as_is):
        notes.append(f"the rows were sorted by the dates in {label}")
        return np.array(sorted(as_is, key=readings[0].__getitem__))
    problem = "repeat" if len(readings) == 1 else "cannot be put in one order"
    raise InputError(f"the dates in {label} {problem}; {_ASK}")


def _rises(keys: list[Any]) -> bool:
    return all(a < b for a, b in zip(keys, keys[1:]))


def _numbers(cells: list[Cell]) -> list[Any] | None:
    for decimal in ".,":
        values = [number(cell, decimal) for cell in cells]
        if None not in values:
            return values
    return None


def _readings(cells: list[Cell]) -> Iterator[list[Any]]:
    """Each way to read the whole column as times."""
    if numbers := _numbers(cells):
        yield numbers
        return
    texts = [as_text(cell) for cell in cells]
    if all(re.fullmatch(r"\d{4}\W?[QW]\d+", text) for text in texts):
        yield [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
    for form in _FORMATS:
        try:
            yield [_moment(text, form) for text in texts]
        except ValueError:
            continue


def _moment(text: str, form: str) -> datetime:
    seconds = 0.0
    if clock := _CLOCK.search(text):
        hour, half = int(clock[1]), (clock[4] or "").upper()
        hour = hour % 12 + 12 * (half == "PM") if half else hour
        seconds = 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)
        text = text[: clock.start()]
    day = datetime.strptime(re.sub(r"\W+", " ", text).strip(), form)
    return day + timedelta(seconds=seconds)
