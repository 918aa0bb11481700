"""From text to rows of cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from functools import partial
from typing import Iterable, Iterator, NamedTuple

from .._common.messages import joined, option
from ..errors import InputError
from . import bulk
from .cells import Row, as_text, is_missing, is_number, is_text, number

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_SAMPLE = 200  # lines
_ENDS = 2**18  # characters in which to look for them
_COMMENT = re.compile(r"\s*(#+|%+(?= )|//)(?!#*[\t;,|]) *")
# A cell that still holds a rival separator counts against the one that made it.
_TWO_NUMBERS = re.compile(r"\d[\t;|,] ?[-+\d]|\d [-+]?\d+[.,]")
# So does one beside a space: in "1.250, 2.500" the comma is no decimal mark.
_PADDED_SEPARATOR = re.compile(
    r"(^|[\d%).])[,;|]$|^[;|\u00a6]|^,(?!\d+([eE][-+]?\d+|%)?$)"
)


class Split(NamedTuple):
    rows: list[Row]
    comments: list[Row]  # without their mark
    separator: str
    runs: list[bulk.Run]  # the lines that are not among the rows
    text: str = ""


def split(text: str, separator: str | None, decimal: str | None) -> Split:
    """Small files become rows. In a large one, pandas takes the plain stretches."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r'"?sep=(.)"?[ \t]*(?=\n|$)', text):  # Excel's
        text, separator = text[hint.end() :], separator or hint[1]
        separator = checked_separator("separator", separator)
    separator = separator or _detected(text, decimal)
    best = Split([], [], separator, [], text)
    parser = bulk.parser_for(
        text, separator, decimal, partial(_rows, separator=separator)
    )
    for first, piece in bulk.pieces(text, parser):
        if isinstance(piece, bulk.Run):
            best.runs.append(piece)
            continue
        lines = piece.split("\n")[: -1 if piece.endswith("\n") else None]
        for k, line in enumerate(lines):
            if mark := _comment(line):
                plain = line[mark.end() :].replace('"', "")
                best.comments.extend(_rows([plain], separator, first + k))
        kept = ("\n" if _comment(line) else line + "\n" for line in lines)
        best.rows.extend(_rows(kept, separator, first))
    return best


def _comment(line: str) -> re.Match[str] | None:
    """Not a column that is called # or %, nor a spreadsheet's error."""
    mark = _COMMENT.match(line)
    first = re.split(r"[\t;,| ]", line, maxsplit=1)[0] if mark else ""
    return None if is_missing(first) and first.strip("#") else mark


def checked_separator(name: str, given: str) -> str:
    separator = SEPARATORS.get(given.lower(), "\t" if given == "\\t" else given)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"{name} must be one character or one of {', '.join(SEPARATORS)}, "
            f"got {given!r}"
        )
    return separator


def _lines(text: str) -> list[str]:
    return [f"{x}\n" for x in text.split("\n") if x.strip() and not _comment(x)]


def _detected(text: str, decimal: str | None) -> str:
    """The last lines, since the first may be titles, shortlist the readings. Between
    those that fit them equally, the whole file decides, and then its header."""
    sample = _lines(text[-_ENDS:])[len(text) > _ENDS :][-_SAMPLE:]
    present = [s for s in SEPARATORS.values() if s == "\t" or s in "".join(sample)]
    readings = _best_readings(sample, present, decimal)
    if readings[1:]:
        lines = _lines(text)
        readings = _best_readings(lines, [r.separator for r in readings], decimal)
        readings = [r for r in readings if r.has_header] or readings
    if readings[1:] and decimal == ",":
        readings = [r for r in readings if r.separator != ","]
    if readings[1:]:
        words = [w for w, s in SEPARATORS.items() for r in readings if r.separator == s]
        raise InputError(
            f"a line such as {sample[-1].strip()[:60]!r} could be split in "
            f"{len(words)} ways; say which with "
            + joined(" or ", (option("separator", word) for word in words))
        )
    best = readings[0].separator
    if best != "\t":
        return best
    # Tabs and spaces count alike if only then the names line up with the values.
    start = _lines(text[:_ENDS])
    first = next(
        (k for k, x in enumerate(start) if sum(map(is_number, x.split())) > 1), 0
    )
    names = start[max(first - 1, 0) : first]
    rows = [line for line in sample if line not in names and re.search(r"\d", line)]
    is_even = len({len(line.split()) for line in names + rows}) == 1
    tabs = {line.strip().count("\t") for line in rows}
    # R's write.table has one tab less in its header.
    fits = all(max(tabs, default=0) - line.count("\t") in (0, 1) for line in names)
    return " " if is_even and (len(tabs) > 1 or not fits or _has_runs(rows)) else best


def _has_runs(lines: list[str]) -> bool:
    """Whether every line has two decimals with only spaces between."""
    return all(re.search(r"\d\.\d+ +[-+]?\d+\.\d", line) for line in lines)


def _rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    spaced = separator == " "
    reader = csv.reader(
        (line.replace("\t", " ").strip() + "\n" for line in lines) if spaced else lines,
        delimiter=separator,
        skipinitialspace=True,
        escapechar="\\" if spaced else None,  # as R's write.table escapes a quote
    )
    line = first
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + first
    except csv.Error as error:
        raise InputError(
            f"line {line} cannot be split ({error}); is a quote open?"
        ) from None


class _Reading(NamedTuple):
    """What a separator makes of some lines, with the decimal mark that suits it."""

    separator: str
    numbers: list[str]
    is_table: bool = False
    explained: int = 0  # characters
    has_header: bool = False


def _best_readings(
    lines: list[str], separators: list[str], decimal: str | None
) -> list[_Reading]:
    """Several only if they explain as much, and give different numbers."""
    readings = [_reading(lines, separator, decimal) for separator in separators]
    best = max(readings, key=lambda r: (r.is_table, r.explained))
    return [best] + [
        r
        for r in readings
        if r.is_table and r.explained == best.explained and r.numbers != best.numbers
    ]


def _reading(lines: list[str], separator: str, decimal: str | None) -> _Reading:
    def is_name(cell: str) -> bool:
        return is_text(cell) and cell == cell.strip(",")

    spaced = separator == " "
    if spaced and 2 * sum("\t" in line for line in lines) > len(lines):
        # As a rival of tabs, spaces would win by tearing dates and names apart.
        lines = [line.replace("\t", "\u00a6") for line in lines]
    try:
        rows = [list(map(as_text, row.cells)) for row in _rows(lines, separator)]
    except InputError:
        return _Reading(separator, [])
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    rows = [row for row in rows if len(row) == width]
    cells, torn = [], 0
    for cell in (cell for row in rows for cell in row):
        is_padding = spaced and _PADDED_SEPARATOR.search(cell)
        if is_padding or _TWO_NUMBERS.search(cell) and not is_number(cell):
            torn += len(cell)
        else:
            cells.append(cell)
    numbers: list[str] = []
    for mark in ",." if decimal == "," else ".,":
        if len(numbers) < len(cells):
            under_mark = [cell for cell in cells if number(cell, mark) is not None]
            numbers = max(numbers, under_mark, key=len)
    return _Reading(
        separator,
        numbers,
        is_table=width > 1 and bool(numbers),
        # The comma of ",5" may be a separator, and must not count twice.
        explained=sum(len(cell.lstrip(",")) + 1 for cell in numbers) - torn,
        has_header=any(all(map(is_name, row)) for row in rows[:3]),
    )
