"""Reads when each row was observed: from dates, numbers or calendar parts."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Iterator, NamedTuple

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..series.order import days
from .cells import Cell, as_text, number
from .roles import CALENDAR, COMPACT, DATES, Aside

# After every run of punctuation has become one space, and a month's name M and its
# number. strptime's own names would follow the locale.
_FORMATS = (
    *("%Y %m %d", "%Y %m", "%Y M%m %d", "%Y M%m", "%Y %m %d %H"),
    *("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%m %Y"),
    *("%d M%m %Y", "M%m %d %Y", "%d M%m %y", "M%m %Y", "M%m %y"),
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = re.compile(
    r"(?<![^\W\d])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)(?![^\W\d])",
    re.I,
)
_CLOCK = re.compile(
    r"(?:^|[T\s]+)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AP]M)?.*", re.I
)
_OFFSET = re.compile(
    r":\d\d(?:\.\d+)?\s*(?:[AP]M)?\s*(?:UTC|GMT)?(?:Z|([-+])(\d\d):?(\d\d)?)$"
)


class Times(NamedTuple):
    """The columns that tell the time, from the largest unit down."""

    label: str
    cells: list[Array]
    parts: tuple[str | None, ...]  # of the calendar
    shifts: list[dict[str, timedelta]]  # by column: from each time to UTC

    @classmethod
    def of(cls, asides: list[Aside]) -> Times | None:
        dated = [aside for aside in asides if aside.role == DATES]
        units = list(CALENDAR)
        clocks = [a for a in dated if _CLOCK.match(as_text(a.column.sample()[0]))]
        parts = sorted(
            (a for a in dated if a.part), key=lambda a: units.index(a.part or "")
        )
        whole = [a for a in dated if not a.part and all(a is not c for c in clocks)][:1]
        if whole:
            parts = [aside for aside in parts if aside.part in ("hour", "minute")]
        picked = (*whole, *parts, *clocks[:1])
        used, kinds = [a.column for a in picked], tuple(a.part for a in picked)
        label = " and ".join(column.label for column in used)
        cells = [column.cells() for column in used]
        return cls(label, cells, kinds, list(map(_shifts, cells))) if used else None

    def at(self, rows: Array) -> Times:
        return self._replace(cells=[cells[rows] for cells in self.cells])

    def clock_changes(self, index: pd.Index) -> list[tuple[float, float]]:
        """Where the `index` is in UTC: from which day since 1970 on, which offset
        holds, also in days."""
        for cells, shifts in zip(self.cells, self.shifts):
            if shifts and (since := days(index)) is not None:
                offsets = np.array([shifts.get(c, timedelta()) for c in cells])
                offsets = (offsets / timedelta(days=1)).astype(float)
                at = np.flatnonzero(np.diff(offsets, prepend=np.nan) != 0)
                return [(float(since[k]), float(offsets[k])) for k in at]
        return []

    def codes(self) -> Array:
        """Equal for rows of the same time, in the order of first appearance."""
        codes = np.zeros(len(self.cells[0]), dtype=int)
        for cells in self.cells:
            cell_codes, distinct = pd.factorize(_alike(cells))
            codes = pd.factorize(codes * (len(distinct) + 1) + cell_codes)[0]
        return codes

    def readings(self) -> Iterator[list[Any]]:
        """Each way to read the rows' times, as values that can be compared."""
        first, *others = map(_readings, [list(c) for c in self.cells], self.shifts)
        finer = [next(readings, None) for readings in others]
        if all(finer):
            for keys in first:
                yield list(zip(keys, *filter(None, finer))) if others else keys


def as_index(times: Times) -> pd.Index | None:
    """For rows in time order: dates where they can be read, else the numbers."""
    readings = [keys for keys in times.readings() if keys == sorted(keys)]
    dated = [
        pd.Index([_as_date(key, times.parts) for key in keys], tupleize_cols=False)
        for keys in readings
    ]
    dated = [index for index in dated if isinstance(index, pd.DatetimeIndex)]
    if dated:  # 01/02, 01/03 are days if that leaves no long gaps
        evenest = min(dated, key=lambda index: np.diff(index.to_numpy()).max())
        return evenest.rename("date")
    is_number = readings and isinstance(readings[0][0], float)
    if not is_number:
        return None
    are_whole = all(key.is_integer() for key in readings[0])
    return pd.Index(readings[0], dtype=np.int64 if are_whole else float, name="time")


def _as_date(key: Any, parts: tuple[str | None, ...]) -> Any:
    """The key itself if it names no day."""
    with suppress(ValueError, TypeError, OverflowError):
        if isinstance(key, tuple) and isinstance(key[0], datetime):
            return key[0] + _since_midnight(*key[1:])
        if parts[0] == "year" and len(parts) > 1 and key[0] >= 1700:
            return _from_parts(dict(zip(parts, key)))
        if isinstance(key, float):
            return _from_number(key)
    return key


def _since_midnight(hour: Any = 0, minute: float = 0) -> timedelta:
    if isinstance(hour, datetime):
        return hour - datetime(1900, 1, 1)
    return timedelta(hours=hour, minutes=minute)


def _from_parts(parts: dict[str | None, Any]) -> datetime:
    month = parts.get("month", 3 * parts.get("quarter", 1) - 2)
    day = parts.get("day", parts.get("day of the year", 7 * parts.get("week", 1) - 6))
    clock = _since_midnight(
        parts.get("hour", parts.get(None, 0)), parts.get("minute", 0)
    )
    return datetime(int(parts["year"]), int(month), 1) + timedelta(days=day - 1) + clock


def _from_number(value: float) -> datetime | float:
    digits = as_text(value)
    if re.fullmatch(COMPACT, digits):
        return datetime.strptime(digits, "%Y%m%d%H%M%S"[: len(digits) - 2])
    if 10_000 <= value <= 80_000:
        return datetime(1899, 12, 30) + timedelta(days=value)
    if value >= 1e8:
        return datetime(1970, 1, 1) + timedelta(
            seconds=value / (1e3 if value > 1e11 else 1)
        )
    return value


def _alike(cells: Array) -> Array:
    """In a large file a number may be a text in one row and a float in the next."""
    if cells[0] and number(cells[0], ".") is None:
        return cells
    return np.array(
        [number(c, ".") if isinstance(c, str) else c for c in cells], object
    )


def numbers(cells: list[Cell]) -> list[Any] | None:
    for decimal in ".,":
        values = [number(cell, decimal) for cell in cells]
        if None not in values:
            return values
    return None


def _readings(cells: list[Cell], shifts: dict[str, timedelta]) -> Iterator[list[Any]]:
    if values := numbers(cells):
        yield values
        return
    texts = [as_text(cell) for cell in cells]
    if all(re.fullmatch(r"\d{4}\W?[QW]\d+", text) for text in texts):
        yield [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
    for form in (*_FORMATS, ""):
        try:
            moments = {
                text: _moment(text, form) - shifts.get(text, timedelta())
                for text in dict.fromkeys(texts)
            }
        except ValueError:
            continue
        yield [moments[text] for text in texts]


def _shifts(cells: Array) -> dict[str, timedelta]:
    """From each time to UTC, if the offsets differ and a day has several rows. Else
    the local time will do."""
    shifts = {
        text: timedelta(hours=int(m[2] or 0), minutes=int(m[3] or 0))
        * (-1 if m[1] == "-" else 1)
        for text in cells
        if isinstance(text, str) and ":" in text and (m := _OFFSET.search(text))
    }
    is_daily = len({_CLOCK.sub("", text) for text in shifts}) == len(shifts)
    return shifts if len(set(shifts.values())) > 1 and not is_daily else {}


def _moment(text: str, form: str) -> datetime:
    seconds = 0.0
    if clock := _CLOCK.search(text):
        hour, half = int(clock[1]), (clock[4] or "").upper()
        hour = hour % 12 + 12 * (half == "PM") if half else hour
        seconds = 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)
        text = text[: clock.start()]
    text = _MONTH.sub(lambda m: f" M{_MONTHS.index(m[0][:3].lower()) + 1} ", text)
    day = datetime.strptime(re.sub(r"\W+", " ", text).strip(), form)
    return day + timedelta(seconds=seconds)
