"""From text to rows of cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from functools import partial
from itertools import islice
from typing import Iterable, Iterator, NamedTuple

from ..errors import InputError
from . import bulk
from .cells import Row, is_missing, is_number

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_SAMPLE = 200  # lines
_ENDS = 2**18  # characters in which to look for them
_COMMENT = re.compile(r"\s*(#+|%+(?= )|//)(?!#*[\t;,|]) *")
# A cell that still holds a rival separator counts against the one that made it.
_TWO_NUMBERS = re.compile(r"\d[\t;|,] ?[-+\d]|\d [-+]?\d+[.,]")


class Split(NamedTuple):
    rows: list[Row]
    comments: list[Row]  # without their mark
    separator: str
    runs: list[bulk.Run]  # the lines that are not among the rows


def split(text: str, separator: str | None, decimal: str | None) -> Split:
    """Small files become rows. In a large one, pandas takes the plain stretches."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r'"?sep=(.)"?[ \t]*(?=\n|$)', text):  # Excel's
        text, separator = text[hint.end() :], separator or hint[1]
    separator = _checked(separator or _detected(text))
    found = Split([], [], separator, [])
    parser = bulk.parser_for(
        text, separator, decimal, partial(_rows, separator=separator)
    )
    for first, piece in bulk.pieces(text, parser):
        if isinstance(piece, bulk.Run):
            found.runs.append(piece)
            continue
        lines = piece.split("\n")[: -1 if piece.endswith("\n") else None]
        for k, line in enumerate(lines):
            if mark := _comment(line):
                plain = line[mark.end() :].replace('"', "")
                found.comments.extend(_rows([plain], separator, first + k))
        kept = ("\n" if _comment(line) else line + "\n" for line in lines)
        found.rows.extend(_rows(kept, separator, first))
    return found


def _comment(line: str) -> re.Match[str] | None:
    """Not a column that is called # or %, nor a spreadsheet's error."""
    mark = _COMMENT.match(line)
    first = re.split(r"[\t;,| ]", line, maxsplit=1)[0] if mark else ""
    return None if is_missing(first) and first.strip("#") else mark


def _checked(separator: str) -> str:
    separator = SEPARATORS.get(separator, "\t" if separator == "\\t" else separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"separator must be one character or one of {', '.join(SEPARATORS)}, "
            f"got {separator!r}"
        )
    return separator


def _detected(text: str) -> str:
    def lines(part: str) -> list[str]:
        return [f"{x}\n" for x in part.split("\n") if x.strip() and not _comment(x)]

    # The last lines, since the first may be titles. On a tie the earlier wins.
    sample = lines(text[-_ENDS:])[len(text) > _ENDS :][-_SAMPLE:]
    best = max(SEPARATORS.values(), key=lambda s: _merit(sample, s))
    if best != "\t":
        return best
    # Tabs and spaces count alike if only then the names line up with the values.
    start = lines(text[:_ENDS])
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


def _merit(sample: list[str], separator: str) -> tuple[bool, float]:
    """Whether it gives columns of numbers, and how much of the text they explain."""
    if separator == " " and 2 * sum("\t" in line for line in sample) > len(sample):
        # As a rival of tabs, spaces would win by tearing dates and names apart.
        sample = [line.replace("\t", "\u00a6") for line in sample]
    try:
        rows = [row.cells for row in islice(_rows(sample, separator), _SAMPLE)]
    except InputError:
        return False, 0
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    cells = [str(cell) for row in rows if len(row) == width for cell in row]
    numbers = [cell for cell in cells if is_number(cell)]
    torn = [c for c in cells if _TWO_NUMBERS.search(c) and not is_number(c)]
    explained = sum(len(cell) + 1 for cell in numbers) - sum(map(len, torn))
    return width > 1 and bool(numbers), explained
