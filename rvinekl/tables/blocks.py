"""Picks one of several tables that stand below each other in a file."""

from __future__ import annotations

from .._common.messages import option
from ..errors import InputError
from .cells import Row, is_number, is_text

_LEAST_ROWS = 3  # of numbers; fewer are a table's title, or its summary


def one_table(
    rows: list[Row], wanted: int | None, header: int | None, notes: list[str]
) -> list[Row]:
    """The table of the number `wanted`, the one with the `header`, or the first."""
    tables = _tables(rows)
    if wanted is None and header:
        wanted = max(sum(table[0].line <= header for table in tables if table), 1)
    if (wanted or 1) > len(tables):
        raise InputError(
            option("table", wanted) + f" is past its last table, {len(tables)}"
        )
    if wanted is None and len(tables) > 1:
        start = next(row.line for row in tables[1] if any(map(is_text, row.cells)))
        notes.append(
            f"read the first of {len(tables)} tables; for the next, from line {start}, "
            "use " + option("table", 2)
        )
    return tables[(wanted or 1) - 1]


def _tables(rows: list[Row]) -> list[list[Row]]:
    filled = [k for k, row in enumerate(rows) if any(map(is_number, row.cells))]
    breaks = [
        n
        for n, (a, b) in enumerate(zip(filled, filled[1:]), 1)
        if b - a > 2 and _starts_a_table(rows[a], rows[a + 1 : b])
    ]
    # Each stretch of numbers, by its first and past its last place in `filled`.
    spans = list(zip([0, *breaks], [*breaks, len(filled)]))
    large = [span for span in spans if span[1] - span[0] >= _LEAST_ROWS]
    if not breaks or not large:
        return [rows]
    starts = [filled[a - 1] + 1 if a else 0 for a, _ in large]
    stops = [filled[b - 1] + 1 if b < len(filled) else len(rows) for _, b in large]
    return [rows[start:stop] for start, stop in zip(starts, stops)]


def _starts_a_table(last: Row, between: list[Row]) -> bool:
    """Names where the numbers were, or a title that stands apart."""
    numeric = [k for k, cell in enumerate(last.cells) if is_number(cell)]
    texts = [[k for k, c in enumerate(row.cells) if is_text(c)] for row in between]
    has_names = any(len(ks) > 1 and len(set(ks) & set(numeric)) > 1 for ks in texts)
    has_blank = any(not any(cell != "" for cell in row.cells) for row in between)
    has_title = any(ks and len(row.cells) == 1 for ks, row in zip(texts, between))
    return has_names or (has_blank and has_title)
