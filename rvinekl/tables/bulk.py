"""Lets pandas parse the plain middle of a large file.

A stretch is plain if each line has the usual fields, with numbers where numbers are
usual. Anything else, and the file's ends, are split cell by cell as in a small file,
so results and messages do not depend on the size.
"""

from __future__ import annotations

import io
import re
from collections import Counter
from itertools import islice
from typing import Any, Callable, Iterable, Iterator, NamedTuple

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..bridge.pins import numbers
from ..errors import InputError
from .cells import BUOY_MISSING, MISSING, Row, as_text, is_missing, number
from .fields import Fields

LARGE = 2**20  # characters
_END, _STRETCH = 2**14, 2**21  # characters: a sample of lines, and a piece to parse
_HEAD_LINES = 520  # more than the layout is guessed from
# A code with leading zeros, or with more digits than a float holds, stays a text.
_NUMBER = re.compile(r"[-+]?(0|[1-9]\d{0,14}|)([.,]\d*)?([eE][-+]?\d+)?")
_GAPS = sorted({*MISSING, *map(str.upper, MISSING), "NaN", BUOY_MISSING})


class Run(NamedTuple):
    """Consecutive lines as columns: floats, or texts as objects."""

    first: int
    columns: list[Array]
    decimal: str | None  # None if all numbers are whole

    @property
    def lines(self) -> Array:
        return self.first + np.arange(len(self.columns[0]))

    def row(self, line: int) -> Row:
        return Row(line, [column[line - self.first] for column in self.columns])


class Parser(NamedTuple):
    separator: str
    decimal: str | None
    types: list[type]  # per field

    def run(self, first: int, text: str) -> Run | None:
        """None unless the lines are plain."""
        count, width = text.count("\n"), len(self.types)
        content = text.encode("utf-8", "surrogatepass")
        if not count or _has_comment(text) or not self.separator.isascii():
            return None
        if (fields := Fields.of(content, self.separator, width)) is None:
            return None
        # The sampled lines may not have shown what a column holds here.
        are_floats = np.array([t is float for t in self.types]) & ~fields.hold_texts
        types = [float if is_float else object for is_float in are_floats]
        try:
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if self.separator == " " else self.separator,
                header=None,
                dtype=dict(enumerate(types)),
                na_values={k: _GAPS for k, t in enumerate(types) if t is float},
                keep_default_na=False,
                skipinitialspace=True,
                decimal=self.decimal or "\1",
                **_precision(fields, are_floats),
            )
        except ValueError:
            return None
        if frame.shape != (count, width):
            return None
        padded = (" " + self.separator, " \n", ' "', "\t" * (self.separator != "\t"))
        is_padded = any(pad and pad in text for pad in padded) or not text.isascii()
        columns = [
            frame[k].str.strip() if t is object and is_padded else frame[k]
            for k, t in enumerate(types)
        ]
        run = Run(
            first, [np.require(c.to_numpy(), None, "W") for c in columns], self.decimal
        )
        blank = (c != c if c.dtype == float else c == "" for c in run.columns)
        return None if np.logical_and.reduce(list(blank)).any() else run


def _precision(fields: Fields, are_floats: Array) -> dict[str, Any]:
    """From pandas 3.1 on, the one parser is exact and the option is deprecated."""
    if numbers(pd.__version__) >= (3, 1):
        return {}
    return {"float_precision": "round_trip" if fields.are_long(are_floats) else "high"}


def _has_comment(text: str) -> bool:
    return any(mark in text and f"\n{mark}" in "\n" + text for mark in "#%/")


def parser_for(
    text: str,
    separator: str,
    decimal: str | None,
    rows_of: Callable[[Iterable[str]], Iterable[Row]],
) -> Parser | None:
    """From the lines in the middle of the file; None for a small or an odd one."""
    if len(text) < LARGE:
        return None
    middle = text[len(text) // 2 :][: 8 * _END].split("\n")[1:-1][:100]
    try:
        rows = [row.cells for row in rows_of(middle) if row.cells]
    except InputError:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    columns = [
        [as_text(cell) for cell in column if not is_missing(cell)]
        for column in zip(*(row for row in rows if len(row) == width))
    ]
    types: list[type] = [
        float if cs and all(map(_NUMBER.fullmatch, cs)) else object for cs in columns
    ]
    cells = [c for cs, t in zip(columns, types) if t is float for c in cs]
    if not cells:
        return None
    marks = [m for m in ".," if all(number(c, m) is not None for c in cells)]
    settled = "." if separator == "," else marks[0] if len(marks) == 1 else None
    return Parser(separator, decimal or settled, types)


def _head(text: str) -> int:
    """The characters of the first lines, in which the header is looked for."""
    return max(
        _END,
        sum(map(len, islice(io.StringIO(text[: 4 * _STRETCH + 2**18]), _HEAD_LINES))),
    )


def pieces(text: str, parser: Parser | None) -> Iterator[tuple[int, str | Run]]:
    """The whole text in order, each piece with the number of its first line.

    A run never borders on another or on odd lines: the line before and after it is
    left as text, so the layout shows in the rows alone.
    """
    start, line = 0, 1
    while start < len(text):
        size = _head(text) if start == 0 else min(_STRETCH, len(text) - _END - start)
        stop = text.find("\n", start + size) + 1 if parser and size > 0 else 0
        piece = text[start : stop or len(text)]
        if stop and '"' in piece and piece.count('"') % 2:  # a quoted cell runs on
            piece, stop = text[start:], 0
        head, tail = piece.find("\n") + 1, piece.rfind("\n", 0, -1) + 1
        inner = piece[head:tail] if start and stop else ""
        is_closed = not (piece[:head].count('"') % 2 or piece[tail:].count('"') % 2)
        if parser and is_closed and (run := parser.run(line + 1, inner)):
            last = int(run.lines[-1]) + 1
            yield line, piece[:head]
            yield line + 1, run
            yield last, piece[tail:]
            line = last + 1
        else:
            yield line, piece
            line += piece.count("\n")
        start += len(piece)
