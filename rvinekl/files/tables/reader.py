"""`read_table`: the steps from a file to a frame of numbers."""

from __future__ import annotations

from itertools import compress
from typing import Sequence

import pandas as pd

from ... import arguments
from ...errors import InputError
from ...vine.frames import column_names
from .. import disk
from ..disk import PathLike, naming
from . import delimited, returns, workbook
from .columns import Column, chosen, columns_of, other_role, values_of
from .encoding import check_assumed, decoded
from .layout import find_layout, is_default_header, numbered


def read_table(
    path: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    log_returns: bool = False,
    drop_incomplete: bool = False,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    row_order: str | None = None,
) -> pd.DataFrame:
    """The columns of numbers in a CSV, TSV or xlsx file, indexed by line.

    `frame.attrs["notes"]` says what was set aside or assumed. Where the file is
    ambiguous, the error names the option that settles it.

    columns: names, or positions in the file from 1.
    header: the line of the names, or 0 for none.
    row_order: "oldest-first" or "newest-first", where no dates tell.

    >>> path = getfixture("tmp_path") / "prices.csv"
    >>> _ = path.write_text("Tag;A;B\\n03.01.2024;1.210,0;8\\n02.01.2024;1.100,0;4\\n")
    >>> read_table(path, log_returns=True).round(3).to_dict("list")
    {'A': [0.095], 'B': [0.693]}
    """
    if header is not None:
        header = arguments.integer("header", header, 0)
    if decimal is not None:
        decimal = arguments.choice("decimal", decimal, ".,")
    if row_order is not None:
        row_order = arguments.choice("row_order", row_order, returns.ROW_ORDERS)
    if isinstance(columns, (str, int)):
        columns = [columns]
    texts = {"separator": separator, "encoding": encoding, "sheet": sheet}
    for name, value in texts.items():
        if not isinstance(value, str | None):
            raise InputError(f"{name} must be a text, got {arguments.shown(value)}")
    notes: list[str] = []
    with naming(path):
        content, assumed = disk.read_bytes(path), False
        if is_workbook := workbook.recognises(content):
            rows, separator = workbook.sheet_rows(content, sheet, notes), None
        else:
            text, assumed = decoded(content, encoding)
            rows, separator = delimited.split(text, separator)
        layout = find_layout(rows, header, not is_workbook, notes)

        everything = columns_of(layout)
        roles = [
            (column, role)
            for k, column in enumerate(everything)
            if (role := other_role(column, k == 0, layout.names is not None))
        ]
        variables = _variables(everything, roles, columns, notes)
        if assumed:
            notes.append(check_assumed(column.name for column in variables))
        lines = [row.line for row in layout.body]
        values = values_of(variables, lines, decimal, separator == ",")
        frame = pd.DataFrame(
            values, pd.Index(lines, name="line"), _names(variables, notes)
        )
        column_names(frame)

        used = _without(frame.isna().all(axis=1), "no values", notes)
        frame = frame[used]
        if log_returns:
            roles = [
                (c._replace(cells=list(compress(c.cells, used))), r) for c, r in roles
            ]
            frame = returns.log_returns(frame, roles, row_order, notes)
        if drop_incomplete:
            frame = frame[_without(frame.isna().any(axis=1), "incomplete", notes)]
    frame.attrs["notes"] = notes
    return frame


def _variables(
    everything: list[Column],
    roles: list[tuple[Column, str]],
    wanted: Sequence[str | int] | None,
    notes: list[str],
) -> list[Column]:
    if wanted is None:
        notes += [f"set aside {column.label}: {role}" for column, role in roles]
        others = {column.position for column, _ in roles}
        variables = [column for column in everything if column.position not in others]
    else:
        variables = chosen(everything, wanted)
    if len(variables) < 2:
        raise InputError(
            f"a vine needs 2 or more columns of numbers, and it has {len(variables)}"
            + "".join(f"; {note}" for note in notes[-3:])
        )
    return variables


def _names(variables: list[Column], notes: list[str]) -> list[str] | None:
    names = [column.name for column in variables]
    if not any(names) or is_default_header(names):
        notes.append("the columns have no names, so the variables are numbered")
        return None
    return [column.name or f"V{column.position}" for column in variables]


def _without(unwanted: pd.Series, why: str, notes: list[str]) -> pd.Series:
    if unwanted.any():
        notes.append(f"set aside {numbered(sorted(unwanted.index[unwanted]))}: {why}")
    return ~unwanted
