"""Finds the header and the body among a file's rows."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple, Sequence

import numpy as np

from .._common.messages import option
from ..errors import InputError
from . import headers
from .bulk import Run
from .cells import Row, as_text, is_missing, is_number, is_text

_SAMPLE = 500  # rows that decide which columns hold numbers
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|median|min|max|count"
    r"|std|sd|stdev)\W*",
    re.I,
)


class Layout(NamedTuple):
    names: list[str] | None  # one per column, "" where the header has none
    body: list[Row]
    width: int


def find_layout(
    rows: list[Row],
    runs: list[Run],
    comments: list[Row],
    header: list[int] | None,
    delimited: bool,
    notes: list[str],
) -> Layout:
    """`header` has its lines, none if there is none, or is None to find out."""
    filled = [row for row in rows if row.extent]
    numeric = _numeric_columns(_sample(filled, runs))
    widths = Counter(len(row.cells) for row in filled if _holds_values(row, numeric))
    for run in runs:
        widths[len(run.columns)] += len(run.lines)
    if not widths and len(filled) < 2:
        raise InputError("it has a header but no rows" if filled else "it is empty")
    if not widths:
        raise InputError(
            "it holds no column of numbers; if it should, set the separator, as in "
            + option("separator", "semicolon")
        )
    width = widths.most_common(1)[0][0] if delimited else max(widths)

    if header is None:
        tops = headers.header_rows(filled, comments, numeric, width if delimited else 0)
    else:
        tops = [row for row in (*filled, *comments) if row.line in header]
        if empty := set(header) - {row.line for row in tops}:
            raise InputError(option("header", min(empty)) + " names an empty line")
    named = {row.line for row in tops}
    below = [row for row in filled if row.line > max(named, default=0)]
    first = next((r.line for r in below if _holds_values(r, numeric)), None)
    last = next((r.line for r in below[::-1] if not _is_footer(r, numeric)), None)
    if first is None or last is None:
        raise InputError("it holds no rows of numbers below its header")
    body = [row for row in below if first <= row.line <= last]

    remarks = {row.line for row in comments} - named
    blank = (r.line for r in rows if not r.extent and r.line not in remarks)
    set_aside = {
        "comments": sorted(remarks),
        "above the data": sorted({r.line for r in filled if r.line < first} - named),
        "below the data": [r.line for r in filled if r.line > last],
        "empty": [line for line in blank if first < line < last],
    }
    notes += [f"set aside {numbered(ls)}: {why}" for why, ls in set_aside.items() if ls]
    if delimited:
        _check_widths(body, width)
    names = headers.names(tops, body, width, delimited) if tops else None
    return Layout(names, body, width)


def numbered(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _sample(rows: list[Row], runs: list[Run]) -> list[Row]:
    """Evenly spaced lines, the same whichever of them pandas has parsed."""
    at = {row.line: row for row in rows}
    lines = np.sort(
        np.concatenate([list(at), *(run.lines for run in runs)]).astype(int)
    )
    return [
        at.get(line) or next(run for run in runs[::-1] if run.first <= line).row(line)
        for line in map(int, lines[:: max(len(lines) // _SAMPLE, 1)])
    ]


def _numeric_columns(sample: list[Row]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in sample:
        for k, cell in enumerate(row.cells):
            votes[k] += 0 if is_missing(cell) else 1 if is_number(cell) else -1
    return sorted(k for k, count in votes.items() if count > 0)


def _holds_values(row: Row, numeric: list[int]) -> bool:
    return any(is_number(row.at(k)) for k in numeric)


def _is_footer(row: Row, numeric: list[int]) -> bool:
    texts = [as_text(cell) for cell in row.cells if is_text(cell)]
    is_summary = any(map(_SUMMARY.fullmatch, texts[:1]))
    return is_summary or not _holds_values(row, numeric)


def _check_widths(body: list[Row], width: int) -> None:
    needed = max(
        k
        for row in body[:_SAMPLE]
        for k, c in enumerate(row.cells[:width], 1)
        if c != ""
    )
    for row in body:
        if len(row.cells) < needed or any(cell != "" for cell in row.cells[width:]):
            raise InputError(
                f"line {row.line} has {len(row.cells)} fields, and most lines have "
                f"{width}; mend it, or quote the numbers that hold the separator"
            )
