"""From text to rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Iterable, Iterator

from ...errors import InputError
from .cells import Row, is_number

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_SAMPLE = 200  # lines
# A cell that still holds a rival separator counts against the one that made it.
_TWO_NUMBERS = re.compile(r"\d[\t;|,] ?[-+\d]|\d [-+]?\d+[.,]")


def split(text: str, separator: str | None) -> tuple[list[Row], str]:
    """The rows, and the separator that was used."""
    lines = list(io.StringIO(text, newline=None))
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # Excel's
        lines[0], separator = "\n", separator or hint[1]
    if separator is None:
        # The last lines, since the first may be titles. On a tie the earlier wins.
        sample = [line for line in lines[-10 * _SAMPLE :] if line.strip()][-_SAMPLE:]
        separator = max(SEPARATORS.values(), key=lambda s: _merit(sample, s))
    separator = SEPARATORS.get(separator, "\t" if separator == "\\t" else separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"separator must be one character or one of {', '.join(SEPARATORS)}, "
            f"got {separator!r}"
        )
    return list(_rows(lines, separator)), separator


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    spaced = separator == " "
    reader = csv.reader(
        (line.strip() + "\n" for line in lines) if spaced else lines,
        delimiter=separator,
        skipinitialspace=True,
        escapechar="\\" if spaced else None,  # as R's write.table escapes a quote
    )
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line} cannot be split ({error}); is a quote open?"
        ) from None


def _merit(sample: list[str], separator: str) -> tuple[bool, float]:
    """Whether it gives columns of numbers, and how much of the text they explain."""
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
