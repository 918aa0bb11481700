"""`read_table`: the steps from a file to a frame of numbers."""

from __future__ import annotations

from typing import Literal, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array, listed
from .._common.messages import joined, spelt
from ..errors import InputError
from ..files import disk
from ..files.disk import PathLike, naming
from ..vine.frames import column_names
from . import delimited, typed, workbook
from .blocks import one_table
from .columns import FileColumn, chosen, columns_of, composed
from .encoding import check_assumed, decoded
from .fillers import blank_texts
from .headers import is_default_header
from .layout import find_layout
from .long import Series
from .options import Options
from .returns import RowOrder
from .roles import Aside, set_aside
from .rows import Numbers, by_group, finished
from .torn import check_numbers_are_whole
from .values import values_of


def read_table(
    path: PathLike,
    *,
    columns: Sequence[str | int] | None = None,
    values: str | int | Sequence[str | int] | None = None,
    log_returns: bool = False,
    drop_incomplete: bool = False,
    drop_unchanged: bool = False,
    gap_codes: float | str | Sequence[float | str] | None = None,
    table: int | None = None,
    header: int | Sequence[int] | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    row_order: RowOrder | None = None,
    dated: bool = False,
    groups: str | int | None = None,
) -> pd.DataFrame:
    r"""Read the columns of numbers in a file.

    The layout is detected. Where the file is ambiguous, the error names the option that
    settles it. An option that can have no effect on the file draws a `DataWarning`.

    Parameters
    ----------
    path : str or path-like
        A CSV, TSV, xlsx, Parquet, Feather or R file. A text file may be compressed.
    columns : list of str or int, optional
        The columns to read, as names or as positions in the file from 1. By default
        times, identifiers and text are set aside.
    values : str, int or list, optional
        In a long table, the column to spread over its tickers or stations.
    log_returns : bool, default False
        Whether the columns are prices, of which to take log returns in time order.
    drop_incomplete : bool, default False
        Whether to drop the rows that have a missing value.
    drop_unchanged : bool, default False
        Whether to drop the rows that are 0 throughout or repeat the row above, as
        holidays do when prices are filled forward.
    gap_codes : float, str or list, optional
        The numbers or texts that stand for a missing value. By default these are codes
        such as -999 that lie far outside their column. An empty list means none.
    table : int, optional
        Which of several tables in the file, from 1.
    header : int or list of int, optional
        The line or lines that hold the names, or 0 for none.
    separator : str, optional
        A character, or "tab", "space", "comma", "semicolon" or "pipe".
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding, such as "cp1251".
    sheet : str, optional
        The sheet of a workbook, or the name of the table in an R file.
    row_order : {"oldest-first", "newest-first"}, optional
        The order of the rows in time, where no dates tell it.
    dated : bool, default False
        Whether to put the rows in time order, and index them by their dates.
    groups : str or int, optional
        A column to index the rows by. Returns are then taken within each group. With
        `dated`, the index has both the group and the date.

    Returns
    -------
    DataFrame
        A column for each variable, by default indexed by the line in the file.
        ``attrs["notes"]`` says what was set aside or assumed.

    See Also
    --------
    residuals : Filters a time series.
    example_data : Tables that come with the package.

    Examples
    --------
    >>> import rvinekl as rk
    >>> from pathlib import Path
    >>> text = "Tag;A;B\n03.01.2024;1.210,0;8\n02.01.2024;1.100,0;4\n"
    >>> _ = Path("prices.csv").write_text(text)
    >>> rk.read_table("prices.csv", log_returns=True).round(3).to_dict("list")
    {'A': [0.095], 'B': [0.693]}
    """
    given = locals()
    options = Options.checked(**{key: given[key] for key in Options._fields})
    frame = table_in(path, options)
    return frame if groups is None or options.dated else frame.droplevel(1)


def table_in(path: PathLike, options: Options) -> pd.DataFrame:
    """With groups, the index has the group, and then the line or the date."""
    notes: list[str] = []
    with naming(path):
        numbers = _numbers(parsed := _parsed(path, options, notes), options, notes)
        frame = (
            finished(numbers, options, notes)
            if options.groups is None
            else by_group(numbers, options, notes)
        )
    frame = typed.with_categories(frame, parsed.columns)
    frame.attrs["notes"] = notes
    return frame


class _Parsed(NamedTuple):
    columns: list[FileColumn]
    asides: list[Aside]
    lines: Array
    separator: str | None
    parsed_with: str | None  # the decimal mark that pandas has used
    assumed_encoding: bool


def _parsed(path: PathLike, options: Options, notes: list[str]) -> _Parsed:
    content, assumed = disk.unzipped(disk.unpacked(disk.read_bytes(path))), False
    if columns := typed.columns_in(content := disk.unpacked(content), options, notes):
        blank_texts(columns, options.missing_texts, notes)
        asides = set_aside(columns, any(column.name for column in columns), False)
        numbers = 1 + np.arange(len(columns[0].parts[0]))
        return _Parsed(columns, asides, numbers, ",", None, False)
    if is_workbook := workbook.recognises(content):
        options.warn_of_idle(["separator", "encoding"], "on a workbook")
        split = delimited.Split(
            workbook.sheet_rows(content, options.sheet, notes), [], "", []
        )
    else:
        options.warn_of_idle(["sheet"], "on a text file")
        text, assumed = decoded(content, options.encoding)
        del content
        if text.startswith("{") and text.rstrip().endswith("}"):
            raise InputError(
                "it is JSON, as a saved model is, and not a table; "
                + spelt("open a model with load()", "rank models by `rvinekl compare`")
            )
        split = delimited.split(text, options.separator, options.decimal)
    header = options.header
    rows = one_table(split.rows, options.table, header[0] if header else None, notes)
    body_lines = {row.line for row in rows}
    comments = [comment for comment in split.comments if comment.line in body_lines]
    runs = [run for run in split.runs if run.first - 1 in body_lines]
    layout = find_layout(rows, runs, comments, header, not is_workbook, notes)
    check_numbers_are_whole(split, layout, options)
    columns, lines = columns_of(layout, split.runs)
    blank_texts(columns, options.missing_texts, notes)
    asides = set_aside(columns, layout.names is not None)
    mark = next((r.decimal for r in split.runs if lines[0] < r.first < lines[-1]), None)
    return _Parsed(columns, asides, lines, split.separator, mark, assumed)


def _numbers(parsed: _Parsed, options: Options, notes: list[str]) -> Numbers:
    """The variables as a frame, made wide if the table is long."""
    columns, asides, lines = parsed[:3]
    others = {aside.column.position for aside in asides}
    key = None if options.groups is None else chosen(columns, [options.groups])[0]
    variables = [c for c in columns if c.position not in others and c is not key]
    series = None if key else _series(parsed, options, notes)
    if series:
        variables = series.value_columns(variables, options.values)
    elif options.columns is not None:
        variables = chosen(columns, options.columns)
    if series or options.columns is None:
        notes += [f"set aside {c.label}: {why}" for c, why, _ in asides if c is not key]
    _check_count(len(variables) * (len(series.names) if series else 1), notes)
    if parsed.assumed_encoding:
        names = [column.name for column in variables] + (series.names if series else [])
        notes.append(check_assumed(names))
    values = values_of(
        variables, lines, options.decimal, parsed.separator == ",", parsed.parsed_with
    )
    frame = _frame(values, lines, variables, notes)
    rows: Array = np.arange(len(lines))
    if series:
        frame, rows = series.wide(frame, notes)
        if options.columns is not None:
            spread = [
                FileColumn(name, k, []) for k, name in enumerate(frame.columns, 1)
            ]
            frame = frame[[column.name for column in chosen(spread, options.columns)]]
            _check_count(frame.shape[1], notes)
    return Numbers(frame, rows, asides, key)


def _series(parsed: _Parsed, options: Options, notes: list[str]) -> Series | None:
    """Columns of the file that are asked for by name keep a long table's rows, except
    for returns, which would run from one ticker to the next."""
    known = {composed(x) for c in parsed.columns for x in (c.name, c.position)}
    picks_own = options.columns and known.issuperset(map(composed, options.columns))
    if picks_own and options.values is None and not options.log_returns:
        return None
    series = Series.of(parsed.asides, notes)
    if series is None and options.values is not None:
        raise InputError(
            f"values ({listed(options.values)}) is for a table with a row per time and "
            "ticker or station, which this is not; leave it out"
        )
    return series


def _check_count(count: int, notes: list[str]) -> None:
    if count < 2:
        raise InputError(
            f"a vine needs 2 or more columns of numbers, and it has {count}"
            + joined("; ", ["", *notes[-3:]])
        )


def _frame(
    values: Array, lines: Array, variables: list[FileColumn], notes: list[str]
) -> pd.DataFrame:
    frame = pd.DataFrame(values, pd.Index(lines, name="line"), copy=False)
    names = [column.name for column in variables]
    if not any(names) or is_default_header(names):
        positions = [column.position for column in variables]
        moved = f": 1 to {len(positions)} are its columns {listed(positions, 50)}"
        is_moved = positions != list(range(1, len(positions) + 1))
        notes.append(
            "the columns have no names, so the variables are numbered"
            + moved * is_moved
        )
        frame.attrs["columns"] = [c.name or c.position for c in variables]
    else:
        frame.columns = [column.name or f"V{column.position}" for column in variables]
    column_names(frame)
    return frame
