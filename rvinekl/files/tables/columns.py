"""Tells the variables from row names, dates and text, and reads their numbers."""

from __future__ import annotations

import re
from typing import NamedTuple, Sequence

import numpy as np

from ...arguments import Array, listed, shown
from ...errors import InputError
from .cells import Cell, as_text, is_missing, is_number, is_text, is_whole, number
from .layout import Layout

_ROW_NAMES = re.compile(
    r"|unnamed: \d+|\.\.\.1|row\.?names?|index|id|row|obs|no\.?|nr\.?|#", re.I
)
_TIME = re.compile(
    r"(date|time|datum|zeit|fecha|day|week|month|year|period)(time|stamp)?", re.I
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0\d|1[012])([0-2]\d|3[01])")


class Column(NamedTuple):
    name: str  # "" if it has none
    position: int  # from 1
    cells: list[Cell]

    @property
    def label(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.position}"


def columns_of(layout: Layout) -> list[Column]:
    """Without those that have neither a name nor a value."""
    names = layout.names or [""] * layout.width
    columns = (
        Column(name, k + 1, [row.at(k) for row in layout.body])
        for k, name in enumerate(names)
    )
    return [c for c in columns if c.name or any(cell != "" for cell in c.cells)]


def other_role(column: Column, first: bool, has_header: bool) -> str | None:
    """What the column is, if not a variable."""
    present = [cell for cell in column.cells if not is_missing(cell)]
    if not present:
        return "empty"
    if (
        not any(map(is_number, present))
        or first
        and 2 * sum(map(is_text, present)) > len(present)
    ):
        dated = any(
            re.search(r"\d{4}|\d[-/.]\w+[-/.]\d", as_text(c)) for c in present[:5]
        )
        return "dates" if dated else "text"
    if _TIME.fullmatch(column.name) and _is_sorted(present):
        return "dates"
    if all(map(is_whole, present)):
        if all(_COMPACT_DATE.fullmatch(as_text(cell)) for cell in present):
            return "dates"
        values = np.array([float(as_text(cell)) for cell in present])
        distinct = len(set(values)) == len(values) > 2
        if distinct and set(np.diff(values)) in ({1}, {-1}):
            return "row numbers"
        if distinct and has_header and _ROW_NAMES.fullmatch(column.name):
            return "row numbers"
    return "row names" if first and has_header and not column.name else None


def _is_sorted(cells: list[Cell]) -> bool:
    values = [number(cell, ".") or number(cell, ",") or 0 for cell in cells]
    return values in (sorted(values), sorted(values, reverse=True))


def chosen(columns: list[Column], wanted: Sequence[str | int]) -> list[Column]:
    """By name or else by position in the file, from 1."""
    found = []
    for item in wanted:
        matches = [c for c in columns if c.name == str(item)]
        matches = matches or [c for c in columns if str(c.position) == str(item)]
        if len(matches) > 1:
            raise InputError(f"the column name {item!r} stands twice; pick by position")
        if not matches:
            there = listed(c.name or c.position for c in columns)
            raise InputError(f"it has no column {item!r}, only {there}")
        if matches[0] in found:
            raise InputError(f"columns names {item!r} twice")
        found.append(matches[0])
    return found


def values_of(
    columns: list[Column], lines: list[int], decimal: str | None, commas_separate: bool
) -> Array:
    """(rows, columns), NaN where missing. One decimal mark serves the whole table."""
    readings, failures = {}, []
    for mark in [decimal] if decimal else [".", ","]:
        try:
            readings[mark] = np.column_stack([_read(c, lines, mark) for c in columns])
        except _Unreadable as failure:
            failures.append(failure)
    if not readings:
        raise InputError(_why_unreadable(failures, decimal))
    point, comma = (readings.get(mark) for mark in ".,")
    if point is not None and comma is not None:
        for row, k in np.argwhere((point != comma) & ~np.isnan(point)):
            cell = as_text(columns[k].cells[row])
            # Where commas separate the fields, a point is a decimal point.
            if "," in cell or not commas_separate:
                raise InputError(
                    f"{cell!r} in line {lines[row]} could be {point[row, k]:.10g} or "
                    f"{comma[row, k]:.10g}; say which with decimal='.' or decimal=','"
                )
    return next(iter(readings.values()))


class _Unreadable(Exception):
    def __init__(self, column: Column, line: int, cell: Cell) -> None:
        self.cell, self.column = cell, column
        self.place = f"{shown(as_text(cell))} in line {line}, {column.label}"


def _read(column: Column, lines: list[int], decimal: str) -> Array:
    values = np.full(len(lines), np.nan)
    for row, cell in enumerate(column.cells):
        if (value := number(cell, decimal)) is not None:
            values[row] = value
        elif not is_missing(cell):
            raise _Unreadable(column, lines[row], cell)
    return values


def _why_unreadable(failures: list[_Unreadable], decimal: str | None) -> str:
    for failure in failures:
        if not is_number(failure.cell):
            return (
                f"{failure.place}, is not a number; correct or empty the cell, or "
                "leave the column out by naming the others, as in columns=['A', 'B']"
            )
    if decimal:
        return f"{failures[0].place}, is not a number with decimal={decimal!r}"
    return (
        f"{failures[0].place}, has a decimal comma, but {failures[1].place}, a decimal "
        "point; write the whole table one way"
    )
