"""Finds the header and the body among a file's rows."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from ...errors import InputError
from .cells import Cell, Row, as_text, is_missing, is_number, is_text, is_whole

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
    rows: list[Row], header: int | None, delimited: bool, notes: list[str]
) -> Layout:
    """`header` is its line, 0 if there is none, or None to find out."""
    filled = [row for row in rows if _extent(row)]
    numeric = _numeric_columns(filled)
    widths = Counter(len(row.cells) for row in filled if _holds_values(row, numeric))
    if not widths and len(filled) < 2:
        raise InputError("it has a header but no rows" if filled else "it is empty")
    if not widths:
        raise InputError(
            "it holds no column of numbers; if it should, set the separator, as in "
            "separator='semicolon'"
        )
    width = widths.most_common(1)[0][0] if delimited else max(widths)

    if header is None:
        top = _find_header(filled, numeric, width if delimited else 0)
    else:
        top = next((row for row in filled if row.line == header), None)
        if header and top is None:
            raise InputError(f"header={header} names an empty line")
    below = [row for row in filled if top is None or row.line > top.line]
    first = next((r.line for r in below if _holds_values(r, numeric)), None)
    last = next((r.line for r in below[::-1] if not _is_footer(r, numeric)), None)
    if first is None or last is None:
        raise InputError("it holds no rows of numbers below its header")
    body = [row for row in below if first <= row.line <= last]

    set_aside = {
        "above the data": [r.line for r in filled if r.line < first and r is not top],
        "below the data": [r.line for r in filled if r.line > last],
        "empty": [r.line for r in rows if first < r.line < last and not _extent(r)],
    }
    notes += [f"set aside {numbered(ls)}: {why}" for why, ls in set_aside.items() if ls]
    if delimited:
        _check_widths(body, width)
    return Layout(top and _names(top, body, width, delimited), body, width)


def numbered(lines: list[int]) -> str:
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _numeric_columns(rows: list[Row]) -> list[int]:
    sample = rows[:: max(len(rows) // _SAMPLE, 1)]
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


def _find_header(rows: list[Row], numeric: list[int], width: int) -> Row | None:
    """The last row of names before the data; titles are narrower than the table."""
    names: list[Row] = []
    for k, row in enumerate(rows):
        cells = [row.at(column) for column in numeric]
        # R's write.table has one field less in its header.
        if len(row.cells) < width - 1 or _extent(row) <= max(len(numeric) // 2, 1):
            continue
        numbers = sum(map(is_number, cells))
        worded = any(map(is_text, cells)) and not any(map(_is_fraction, cells))
        # Below a row of names, a row with any number in it is data.
        if names and numbers or not worded and 2 * numbers > len(cells):
            break
        if worded:
            names.append(row)
    if not names:
        return _header_of_numbers(row, rows[k + 1 : k + _SAMPLE], numeric)
    above, last = names[-2:][0], names[-1]
    as_wide = (
        len(above.cells) >= len(last.cells) and _extent(above) >= _extent(last) - 1
    )
    if above.line == last.line - 1 and as_wide:
        raise InputError(
            f"lines {above.line} and {last.line} could each be the header; "
            f"say which, as in header={above.line}"
        )
    return last


def _is_fraction(cell: Cell) -> bool:
    return is_number(cell) and not is_whole(cell)


def _header_of_numbers(first: Row, later: list[Row], numeric: list[int]) -> Row | None:
    """Whole numbers can be names: pandas' 0, 1, 2, or years, or stock codes."""
    cells = [first.at(k) for k in numeric if first.at(k) != ""]
    unclear = any(map(is_text, cells))
    if len(cells) > 1 and all(map(is_whole, cells)):
        corner = first.at(0) == "" or as_text(first.at(0)).isalpha()
        dated = all(re.search(r"\d", as_text(row.at(0))) for row in later[:5])
        if corner and dated or is_default_header(list(map(as_text, cells))):
            return first
        whole = [is_whole(row.at(k)) for row in later for k in numeric]
        unclear = sum(whole) < 0.9 * len(whole)
    if unclear:
        raise InputError(
            f"line {first.line} could be names or data; say which with "
            f"header={first.line} or header=0"
        )
    return None


def is_default_header(names: list[str]) -> bool:
    return names == [str(k) for k in range(len(names))]


def _extent(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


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


def _names(top: Row, body: list[Row], width: int, delimited: bool) -> list[str]:
    cells: list[Cell] = list(top.cells)
    if delimited:
        last_is_used = any(row.at(width - 1) != "" for row in body)
        if len(cells) == width - 1 and not last_is_used:
            cells.append("")
        elif len(cells) == width - 1 and not any(_is_fraction(r.at(0)) for r in body):
            cells.insert(0, "")  # R's write.table: no name above the row names
        if len(cells) < width or any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"the header in line {top.line} has {len(top.cells)} fields, but the "
                f"rows have {width}; mend it, or set the separator"
            )
    return [" ".join(as_text(Row(0, cells).at(k)).split()) for k in range(width)]
