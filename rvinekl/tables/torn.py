"""Refuses a file whose separator may also stand inside its numbers.

The row 1,5,2,5 has four whole numbers, or two with a decimal comma. It has four unless
the file gives a sign of the other reading: too few names, or separators of two kinds.
"""

from __future__ import annotations

import re
from itertools import islice
from typing import Iterator

from .._common.messages import option
from ..errors import InputError
from .cells import as_text, is_number, is_text, is_whole
from .delimited import Split
from .layout import Layout
from .options import Options

_WORDS = {",": "comma", " ": "space"}
_PADDED = {",": r"\s+,\s*|,\s+", " ": r"\s\s+|\t"}


def check_numbers_are_whole(split: Split, layout: Layout, options: Options) -> None:
    separator, first = split.separator, layout.body[0]
    if separator not in _WORDS:
        return
    above = [r for r in (*split.rows, *split.comments) if r.line < first.line]
    top = max((r for r in above if r.extent), key=lambda r: r.line, default=None)
    names = len(top.cells) if top and any(map(is_text, top.cells)) else 0
    if names >= layout.width:
        return
    if (
        top
        and names > 1
        and options.header is None
        and not (layout.names and _has_row_numbers(layout))
        and all(_can_have(names, line, separator) for line in _body(split, layout))
    ):
        sign = f"line {top.line} has only {names} names"
        fix = option("header", top.line if layout.names else 0)
    elif options.separator is None and all(
        _has_two_kinds(line, separator) for line in _body(split, layout)
    ):
        sign = "the others are padded"
        fix = option("separator", _WORDS[separator])
    else:
        return
    raise InputError(
        f"some {_WORDS[separator]}s in line {first.line}, "
        f"{next(_body(split, layout))[:60]!r}, could be part of a number, since "
        f"{sign}; if so, save the table with semicolons between its fields, and if "
        "not, use " + fix
    )


def _body(split: Split, layout: Layout) -> Iterator[str]:
    """The lines as they are written. Most files are cleared by the first."""
    first, last = layout.body[0].line, layout.body[-1].line
    skipped = {row.line for row in split.rows if not row.extent}
    lines = islice(re.finditer(r"(.*)\n?", split.text), first - 1, last)
    return (x[1].strip() for k, x in enumerate(lines, first) if k not in skipped)


def _has_row_numbers(layout: Layout) -> bool:
    """R's write.table puts no name above them."""
    cells = [row.at(0) for row in layout.body]
    if not all(map(is_whole, cells)):
        return False
    numbers = [int(as_text(cell)) for cell in cells]
    return all(a < b for a, b in zip(numbers, numbers[1:]))


def _inner_separators(text: str, separator: str) -> int:
    """How many could be a decimal mark, or stand between thousands."""
    pieces = text.split(separator)
    return sum(
        right[:1].isdigit()
        and (left[-1:].isdigit() or separator == "," and left in ("", "-", "+"))
        and is_number(re.sub("^0", "1", left.strip()) + separator + right.strip())
        for left, right in zip(pieces, pieces[1:])
    )


def _can_have(fields: int, line: str, separator: str) -> bool:
    """A program that quotes would have quoted such numbers."""
    pieces = line.split() if separator == " " else line.rstrip(",").split(",")
    excess = len(pieces) - fields
    return '"' not in line and 0 < excess <= _inner_separators(line, separator)


def _has_two_kinds(line: str, separator: str) -> bool:
    """Whether some separators are padded, and all others lie within numbers."""
    fields = re.split(_PADDED[separator], line)
    joined = [field for field in fields if separator in field]
    return len(fields) > 1 and bool(joined) and all(map(is_number, joined))
