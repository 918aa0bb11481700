"""Reads when each row was observed: from dates, numbers or calendar parts."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from typing import Any, Iterator, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array
from .cells import Cell, as_text, number
from .roles import CALENDAR, DATES, Aside

# After every run of punctuation has become one space, and a month's name M and its
# number. strptime's own names would follow the locale.
_FORMATS = (
    *("%Y %m %d", "%Y %m", "%Y M%m %d", "%Y M%m"),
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


class Times(NamedTuple):
    """The columns that tell the time, from the largest unit down."""

    label: str
    cells: list[Array]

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
        used = [aside.column for aside in (*whole, *parts, *clocks[:1])]
        label = " and ".join(column.label for column in used)
        return cls(label, [column.cells() for column in used]) if used else None

    def at(self, rows: Array) -> Times:
        return Times(self.label, [cells[rows] for cells in self.cells])

    def codes(self) -> Array:
        """Equal for rows of the same time, in the order of first appearance."""
        codes = np.zeros(len(self.cells[0]), dtype=int)
        for cells in self.cells:
            own, distinct = pd.factorize(_alike(cells))
            codes = pd.factorize(codes * (len(distinct) + 1) + own)[0]
        return codes

    def readings(self) -> Iterator[list[Any]]:
        """Each way to read the rows' times, as values that can be compared."""
        first, *others = (list(cells) for cells in self.cells)
        finer = [next(_readings(cells), None) for cells in others]
        if all(finer):
            for keys in _readings(first):
                yield list(zip(keys, *filter(None, finer))) if others else keys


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


def _readings(cells: list[Cell]) -> Iterator[list[Any]]:
    if values := numbers(cells):
        yield values
        return
    texts = [as_text(cell) for cell in cells]
    if all(re.fullmatch(r"\d{4}\W?[QW]\d+", text) for text in texts):
        yield [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
    for form in (*_FORMATS, ""):
        try:
            moments = {text: _moment(text, form) for text in dict.fromkeys(texts)}
        except ValueError:
            continue
        yield [moments[text] for text in texts]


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
