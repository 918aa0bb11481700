"""Finds the rows that name a table's columns, and joins them into one name each."""

from __future__ import annotations

import re

from .._common.messages import option
from ..errors import InputError
from .cells import Cell, Row, as_text, is_number, is_text, is_whole

_SAMPLE = 500  # rows below a possible header that are looked at
_UNIT = re.compile(
    r"|-|[(\[].*[)\]]|.*[%\u00b0].*"
    r"|[a-z\u00b5]{1,4}[23\u00b2\u00b3]?/[a-z]{1,3}[23\u00b2]?"
    r"|[kcm]?m|n?mi|ft|s|sec|deg[TCF]?|[hk]?Pa|mb|kts?|cfs|[kM]Wh?|k?g|yr|mo|dy|hr|mn"
)


def header_rows(
    rows: list[Row], comments: list[Row], numeric: list[int], width: int
) -> list[Row]:
    """The rows of names before the data; titles are narrower than the table."""
    names: list[Row] = []
    for k, row in enumerate(rows):
        cells = [row.at(column) for column in numeric]
        # R's write.table has one field less in its header.
        if len(row.cells) < width - 1 or row.extent <= max(len(numeric) // 2, 1):
            continue
        numbers = sum(map(is_number, cells))
        worded = any(map(is_text, cells)) and not any(map(_is_fraction, cells))
        # Below a row of names, a row with any number in it is data.
        if names and numbers or not worded and 2 * numbers > len(cells):
            break
        if worded and not _is_formats(row):
            names.append(row)
    if names:
        return _last_names(_without_units(names, numeric), rows[: k + 1], numeric)
    remarks = [  # as numpy's savetxt and buoys write names
        c
        for c in comments
        if 0 < row.line - c.line <= 2
        and len(c.cells) == c.extent == width
        and not any(map(is_number, c.cells))
    ]
    if remarks and remarks[-1].line == row.line - 1:
        return _without_units(remarks, numeric)[-1:]
    numbered = _header_of_numbers(row, rows[k + 1 : k + _SAMPLE], numeric)
    return [numbered] if numbered else []


def _without_units(names: list[Row], numeric: list[int]) -> list[Row]:
    """Less a last row of units, if the one above it has a name for each column."""
    if len(names) < 2 or names[-2].line != names[-1].line - 1:
        return names
    above, last = ([as_text(row.at(k)) for k in numeric] for row in names[-2:])
    are_names = all(above) and len(set(above)) == len(above)
    are_units = all(map(_UNIT.fullmatch, last)) and max(map(len, last)) > 1
    return names[:-1] if are_names and are_units else names


def _is_formats(row: Row) -> bool:
    """Such as 5s 20d 14n, below the names in an RDB file."""
    return all(
        re.fullmatch(r"\d*[sdn]", as_text(cell), re.I) for cell in row.cells
    ) and any(as_text(cell)[0].isdigit() for cell in row.cells)


def _last_names(names: list[Row], rows: list[Row], numeric: list[int]) -> list[Row]:
    """The last row of names, with those above it that group its columns."""
    at = {row.line: row for row in rows}
    tops = names[-1:]
    # pandas puts the name of the index on a line of its own below several rows.
    index = at.get(tops[0].line + 1)
    index = index if index and index.extent == 1 and is_text(index.at(0)) else None
    while above := at.get(tops[0].line - 1):
        groups = [_filled_forward(above, max(numeric) + 1)[k] for k in numeric]
        so_far = [tuple(top.at(k) for top in tops) for k in numeric]
        is_needed = len(set(so_far)) < len(so_far) and len(set(groups)) > 1
        if not (is_needed or _is_as_wide(above, tops[-1])):
            break
        if index is None and len(set(groups)) == len(groups):
            raise InputError(
                f"lines {above.line} and {tops[0].line} could each be the header; "
                "say which, as in "
                + option("header", above.line)
                + ", or join them with "
                + option("header", [above.line, tops[0].line])
            )
        tops.insert(0, above)
    return tops + [index] if index and len(tops) > 1 else tops


def _is_as_wide(above: Row, last: Row) -> bool:
    is_full = above.extent >= max(last.extent - 1, 2)
    return len(above.cells) >= len(last.cells) and is_full


def _filled_forward(row: Row, width: int) -> list[str]:
    """A merged cell has its text in its first column alone."""
    texts = [""]
    for k in range(width):
        texts.append(as_text(row.at(k)) or texts[-1])
    return texts[1:]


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
            + option("header", first.line)
            + " or "
            + option("header", 0)
        )
    return None


def is_default_header(names: list[str]) -> bool:
    return names == [str(k) for k in range(len(names))]


def names(tops: list[Row], body: list[Row], width: int, delimited: bool) -> list[str]:
    """One per column, "" where there is none."""
    index = tops[-1] if len(tops) > 1 and tops[-1].extent == 1 else None
    *groups, last = tops[:-1] if index else tops
    last_names = _one_row(last, body, width, delimited)
    levels = [_filled_forward(row, width) for row in groups]
    joined = [" ".join(" ".join(parts).split()) for parts in zip(*levels, last_names)]
    return [as_text(index.at(0)), *joined[1:]] if index else joined


def _one_row(top: Row, body: list[Row], width: int, delimited: bool) -> list[str]:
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
    texts = (" ".join(as_text(Row(0, cells).at(k)).split()) for k in range(width))
    # An apostrophe keeps a spreadsheet from running such a name, and is no part of it.
    return [re.sub(r"^'(?= ?[-=+@])", "", text).strip() for text in texts]
