"""What a single cell can be: missing, a number in either notation, or text."""

from __future__ import annotations

import re
from datetime import datetime
from typing import NamedTuple

Cell = str | float | datetime  # a text file has only strings


class Row(NamedTuple):
    line: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def extent(self) -> int:
        return sum(cell != "" for cell in self.cells)


MISSING = frozenset(
    "na n/a n.a. n.a nan -nan <na> nat null none nil missing . .. - -- \u2013 \u2014 ? "
    "\\n #n/a #na #nv #n/v #n/d #div/0! #value! #num! #ref! #null! #name?".split()
) | {"", "#n/a n/a", "#getting_data", "#n/b", "#i/t", "#saknas", "#\u043d/\u0434"}
BUOY_MISSING = "MM"  # in this case alone, since mm is a unit
# A spreadsheet's errors in any language, and the hashes of a column that is too narrow.
_ERROR = re.compile(r"#[\u00a1\u00bf]?[^\W\d][\w/. ]*[!?]|###+|Err:\d{3}")

_SPACES = " \u00a0\u2009\u202f'\u2019"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of three, or of two before the last as in India, all with one mark.
    grouped = rf"[1-9]\d{{0,2}}([{group}{_SPACES}])(?:\d{{2,3}}\1)*\d{{3}}"
    fraction = rf"(?:[{decimal}]\d*)?"
    plain = rf"(?:\d+{fraction}|[{decimal}]\d+)(?:e[+-]?\d+)?"
    return re.compile(
        rf"[+-]?(?:{plain}|{grouped}{fraction}|inf(?:inity)?)", re.I | re.A
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}
# The true minus sign, and East Asian full-width forms.
_TO_ASCII = {0x2212: ord("-"), **{c + 0xFEE0: c for c in range(0x21, 0x7F)}}
_CURRENCY = re.compile(r"\s*[$\u20ac\u00a3\u00a5]\s*")


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell != cell
    return (
        cell.lower() in MISSING or cell == BUOY_MISSING or bool(_ERROR.fullmatch(cell))
    )


def number(cell: Cell, decimal: str) -> float | None:
    """The cell's value under a decimal mark, if it has one.

    >>> number("1.234,5", ","), number("(2.5%)", "."), number("1.234,5", ".")
    (1234.5, -0.025, None)
    """
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and cell == cell else None
    if _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    text, divisor = _CURRENCY.sub("", cell.translate(_TO_ASCII), count=1), 1
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif re.search(r"[.,]\d+-$", text):  # as accounts have it; 65- may be an age group
        text = "-" + text[:-1]
    if text.endswith("%"):
        text, divisor = text[:-1].rstrip(), 100
    if _NUMBER[decimal].fullmatch(text):
        return float(text.translate(_TO_PYTHON[decimal])) / divisor
    return None


def is_number(cell: Cell) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_text(cell: Cell) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_whole(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.isascii() and cell.isdigit()
    return isinstance(cell, float) and cell.is_integer()


def as_text(cell: Cell) -> str:
    return str(int(cell)) if isinstance(cell, float) and is_whole(cell) else str(cell)
