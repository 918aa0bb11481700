"""Reads the variables' numbers, all under one decimal mark."""

from __future__ import annotations

import numpy as np

from .._common.arguments import Array, shown
from .._common.messages import option
from ..errors import InputError
from .cells import Cell, as_text, is_missing, is_number, number
from .columns import FileColumn


def values_of(
    columns: list[FileColumn],
    lines: Array,
    decimal: str | None,
    commas_separate: bool,
    parsed_with: str | None,
) -> Array:
    """(rows, columns), NaN where missing. One decimal mark serves the whole table;
    `parsed_with` is the one that pandas has read a part with."""
    readings, failures = {}, []
    for mark in [decimal] if decimal else [".", ","]:
        try:
            readings[mark] = _matrix(columns, lines, mark)
        except _Unreadable as failure:
            failures.append(failure)
    if parsed_with:
        readings = {mark: v for mark, v in readings.items() if mark == parsed_with}
        decimal = decimal if len(failures) > 1 else parsed_with
    if not readings:
        raise InputError(_why_unreadable(failures, decimal))
    point, comma = (readings.get(mark) for mark in ".,")
    if point is not None and comma is not None:
        for row, k in np.argwhere((point != comma) & ~np.isnan(point)):
            cell = as_text(columns[k].cells()[row])
            # Where commas separate the fields, a point is a decimal point.
            if "," in cell or not commas_separate:
                raise InputError(
                    f"{cell!r} in line {lines[row]} could be {point[row, k]:.10g} or "
                    f"{comma[row, k]:.10g}; say which with "
                    + option("decimal", ".")
                    + " or "
                    + option("decimal", ",")
                )
    return next(iter(readings.values()))


class _Unreadable(Exception):
    def __init__(self, column: FileColumn, line: int, cell: Cell) -> None:
        self.cell, self.column = cell, column
        self.place = f"{shown(as_text(cell))} in line {line}, {column.label}"


def _matrix(columns: list[FileColumn], lines: Array, decimal: str) -> Array:
    values = np.empty((len(lines), len(columns)), order="F")
    for column, target in zip(columns, values.T):
        row = 0
        for part in column.parts:
            part_rows = slice(row, row + len(part))
            is_read = part.dtype == float
            target[part_rows] = (
                part if is_read else _read(column, part, lines[part_rows], decimal)
            )
            row = part_rows.stop
    return values


def _read(column: FileColumn, cells: Array, lines: Array, decimal: str) -> Array:
    if column.categories:
        codes = {str(category): k for k, category in enumerate(column.categories)}
        return np.array([codes.get(cell, np.nan) for cell in cells], float)
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if (value := number(cell, decimal)) is not None:
            values[row] = value
        elif not is_missing(cell):
            raise _Unreadable(column, lines[row], cell)
    return values


def _why_unreadable(failures: list[_Unreadable], decimal: str | None) -> str:
    for failure in failures:
        if not is_number(failure.cell):
            return (
                f"{failure.place}, is not a number; correct or empty the cell, name it "
                "as a missing value with "
                + option("gap_codes", [as_text(failure.cell)])
                + ", or leave the column out by naming the others, as in "
                + option("columns", ["A", "B"])
            )
    if decimal:
        return f"{failures[0].place}, is not a number with " + option(
            "decimal", decimal
        )
    return (
        f"{failures[0].place}, has a decimal comma, but {failures[1].place}, a decimal "
        "point; write the whole table one way"
    )
