"""Tells the variables from the columns that say when, where or which row."""

from __future__ import annotations

import re
from typing import Callable, NamedTuple

import numpy as np

from .._common.arguments import Array
from .cells import Cell, as_text, is_number, is_text, is_whole, number
from .columns import FileColumn

DATES, TEXT, CODES = "dates", "text", "identifiers"

_ROW_NAMES = r"|unnamed: \d+|\.\.\.1|row\.?names?|index|id|row|obs|no\.?|nr\.?|#"
_CODES = (
    r"(site|station|stn|gauge|gage|permno|gvkey|ticker)[ _.]?(no|nr|id|code|number)?"
    r"|\w+[ _.]id"
)
_TIME = (
    r"(\w+[ _.])?(dates?|time|datum|zeit|fecha|day|week|month|year|period)"
    r"[ _.]?(time|stamp|id|num|serial)?|y{2,4}m{0,2}d{0,4}|ym|caldt|m?jd|epoch"
)
# The parts of a calendar, from the largest down: names, and the range of the values.
CALENDAR = {
    "year": (r"years?|yr|yy|yyyy|jahr|a\u00f1o|ano|ann\u00e9e|annee", 0, 2200),
    "quarter": (r"quarter|qtr|quartal", 1, 4),
    "month": (r"months?|mo|mon|mn|mm|mth|mnth|monat|mes|mois", 1, 12),
    "week": (r"week|wk|woche", 0, 53),
    "day of the year": (r"doy|yday|jday|julian(.?day)?|day.?of.?(the.?)?year", 1, 366),
    "day": (r"days?|dy|dd|da|dom|tag|d\u00eda|dia|jour", 1, 366),
    "hour": (r"hours?|hr|hh|stunde|hora|heure", 0, 24),
    "minute": (r"minutes?|mi", 0, 59),
}
# Years, a spreadsheet's days, Julian days, and seconds or milliseconds since 1970.
_SCALES = ((1700, 2200), (10_000, 80_000), (2.3e6, 2.5e6), (1e8, 5e9), (1e11, 5e12))
COMPACT = r"(18|19|20)\d\d(0[1-9]|1[012])(([0-2]\d|3[01])([0-2]\d([0-5]\d){0,2})?)?"


class Aside(NamedTuple):
    """A column that is no variable."""

    column: FileColumn
    role: str
    part: str | None = None  # of the calendar


def set_aside(
    columns: list[FileColumn], has_header: bool, has_row_names: bool = True
) -> list[Aside]:
    """A text file may have row names in its first column; R and pandas keep them apart,
    at position 0."""
    samples = [column.sample() for column in columns]
    parts = _calendar_parts(columns, samples)
    aside = []
    for k, (column, cells) in enumerate(zip(columns, samples)):
        first = k == 0 and has_row_names
        role = DATES if k in parts else _role(column.name, cells, first, has_header)
        if column.is_time or column.categories:
            role = DATES if column.is_time else None
        elif column.position == 0 and role != DATES:
            role = "row names"
        if role:
            aside.append(Aside(column, role, parts.get(k)))
    return aside


def _role(name: str, cells: list[Cell], first: bool, has_header: bool) -> str | None:
    if not cells:
        return "empty"
    if (
        not any(map(is_number, cells))
        or first
        and 2 * sum(map(is_text, cells)) > len(cells)
    ):
        dated = r"\d{4}|\d[-/.]\w+[-/.]\d|^\d\d?:\d\d|^[A-Z][a-z]{2}\W\d\d$"
        is_code = _is(_CODES, name) or re.fullmatch(
            r"[A-Z]{2,}\d{7,}\d?", as_text(cells[0])
        )
        is_dated = any(re.search(dated, as_text(cell)) for cell in cells[:5])
        return DATES if is_dated and not is_code else TEXT
    values, whole = _values(cells), all(map(is_whole, cells))
    if whole and (
        _is(_CODES, name) or all(re.match(r"00\d{3}", as_text(c)) for c in cells)
    ):
        return CODES
    if _is_time(name, cells, values, whole):
        return DATES
    if whole and len(set(values)) == len(values) > 2:
        if set(np.diff(values)) in ({1}, {-1}) or has_header and _is(_ROW_NAMES, name):
            return "row numbers"
    return "row names" if first and has_header and not name else None


def _is(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, name, re.I))


def _values(cells: list[Cell]) -> Array:
    return np.array([number(cell, ".") or number(cell, ",") or 0 for cell in cells])


def _is_time(name: str, cells: list[Cell], values: Array, whole: bool) -> bool:
    with np.errstate(invalid="ignore"):  # infinite cells are reported later
        steps = np.diff(values)
    # Not quite all, since a long table starts again with each ticker.
    in_order = len(steps) == 0 or max((steps >= 0).mean(), (steps <= 0).mean()) >= 0.9
    if whole and all(_is(COMPACT, as_text(cell)) for cell in cells):
        return bool(len(values) > 4 or values.min() > 1e7 or _is(_TIME, name))
    if _is(_TIME, name):
        return bool(in_order)
    sizes = np.abs(steps[steps != 0])
    if not in_order or len(sizes) < 10:
        return False
    is_regular = (np.abs(sizes / np.median(sizes) - 1) < 0.15).mean() >= 0.7
    return is_regular and any(
        a <= values.min() and values.max() <= b for a, b in _SCALES
    )


def _calendar_parts(
    columns: list[FileColumn], samples: list[list[Cell]]
) -> dict[int, str]:
    """By the columns' index. A short name such as Mo counts only beside another."""
    values = {
        k: _values(s) for k, s in enumerate(samples) if s and all(map(is_whole, s))
    }

    def fits(k: int, part: str) -> bool:
        _, low, high = CALENDAR[part]
        return k in values and low <= values[k].min() and values[k].max() <= high

    parts = {
        k: part
        for k in values
        for part, (names, _, _) in CALENDAR.items()
        if _is(names, columns[k].name) and fits(k, part)
    }
    for k in values:  # mm and mn are months elsewhere
        pair = f"{columns[k - 1].name} {columns[k].name}".lower()
        if k and pair in ("hh mm", "hr mn") and fits(k, "minute"):
            parts[k] = "minute"
    if len(parts) == 1:
        ((k, part),) = parts.items()
        is_plain = part in ("year", "month", "day of the year", "quarter")
        parts = (
            parts if is_plain and (len(columns[k].name) > 2 or part == "year") else {}
        )
    return {**_unnamed_parts(values, fits), **parts}


def _unnamed_parts(
    values: dict[int, Array], fits: Callable[[int, str], bool]
) -> dict[int, str]:
    """Whatever their names: years, and the next columns if they refine that order."""
    years = [k for k, v in values.items() if v.min() >= 1700 and fits(k, "year")]
    if not years or not _in_order(stamp := values[years[0]]):
        return {}
    tried, parts = {years[0]: "year"}, {}
    for k, part in enumerate(("month", "day", "hour"), years[0] + 1):
        if not fits(k, part) or len(values[k]) != len(stamp):
            break
        coarse, stamp, tried[k] = stamp, stamp * 1000 + values[k], part
        if not _in_order(stamp):
            break
        if len(set(stamp)) > max(len(set(coarse)), 2):
            parts = dict(tried)
    return parts


def _in_order(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())
