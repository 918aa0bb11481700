"""A table's columns, and how a user names them."""

from __future__ import annotations

import unicodedata
from itertools import chain, islice
from typing import Any, Iterator, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array, listed
from ..errors import InputError
from .bulk import Run
from .cells import Cell, as_text, is_missing
from .layout import Layout

_SAMPLE = 1000  # cells that decide what a column is


class FileColumn(NamedTuple):
    name: str  # "" if it has none
    position: int  # from 1; R's row names and pandas' index have 0
    parts: list[Array]  # in the order of the lines: of cells, or of floats from pandas
    # What a file with types knows, so that it need not be guessed:
    is_time: bool = False
    categories: tuple[Any, ...] = ()  # in their order; the cells hold them as texts

    @property
    def label(self) -> str:
        if self.position == 0 and not self.name:
            return "the index"
        return f"column {self.name!r}" if self.name else f"column {self.position}"

    def cells(self) -> Array:
        """As objects."""
        return np.concatenate([part.astype(object) for part in self.parts])

    def groups(self, notes: list[str]) -> tuple[Array, list[str]]:
        """Each row's number among the names that the cells hold, and those names. One
        that stands in several Unicode forms keeps the first."""
        of_row, spellings = pd.factorize(
            np.array([*map(as_text, self.cells())], object)
        )
        of_spelling, _ = pd.factorize(np.array([*map(composed, spellings)], object))
        _, firsts, counts = np.unique(
            of_spelling, return_index=True, return_counts=True
        )
        names = spellings[firsts]
        notes += [
            f"took the {count} Unicode forms of {name!r} in {self.label} for one name"
            for name, count in zip(names, counts)
            if count > 1
        ]
        return of_spelling[of_row], list(names)

    def sample(self) -> list[Cell]:
        """The first cells that are not missing."""
        parts = (
            p[p == p][:_SAMPLE].tolist() if p.dtype == float else p for p in self.parts
        )
        present = (cell for cell in chain.from_iterable(parts) if not is_missing(cell))
        return list(islice(present, _SAMPLE))


def composed(name: object) -> str:
    """The same for an accented letter and for the letter followed by its accent."""
    return unicodedata.normalize("NFC", str(name))


def columns_of(layout: Layout, runs: list[Run]) -> tuple[list[FileColumn], Array]:
    """Without those that have neither a name nor a value; and each row's line."""
    pieces = list(_pieces(layout, runs))
    names = layout.names or [""] * layout.width
    columns = (
        FileColumn(name, k + 1, [cells[k] for _, cells in pieces])
        for k, name in enumerate(names)
    )
    kept = [c for c in columns if c.name or not all(map(_is_blank, c.parts))]
    return kept, np.concatenate([lines for lines, _ in pieces])


def _is_blank(part: Array) -> bool:
    return bool((part != part if part.dtype == float else part == "").all())


def _pieces(layout: Layout, runs: list[Run]) -> Iterator[tuple[Array, list[Array]]]:
    """Lines and their columns: the body's rows, with the runs between them."""
    body, width = layout.body, layout.width
    lines, done = np.array([row.line for row in body]), 0
    for run in (*(r for r in runs if lines[0] < r.first < lines[-1]), None):
        stop = len(body) if run is None else int(np.searchsorted(lines, run.first))
        rows = body[done:stop]
        cells = [
            np.array([row.at(k) for row in rows], dtype=object) for k in range(width)
        ]
        yield lines[done:stop], cells
        if run:
            filling = [np.full(len(run.lines), np.nan)] * (width - len(run.columns))
            yield run.lines, [*run.columns[:width], *filling]
        done = stop


def chosen(columns: list[FileColumn], wanted: Sequence[str | int]) -> list[FileColumn]:
    """By name or else by position in the file, from 1."""
    picked: list[FileColumn] = []
    for item in wanted:
        matches = [c for c in columns if c.name == str(item)]
        matches = matches or [c for c in columns if composed(c.name) == composed(item)]
        matches = matches or [c for c in columns if str(c.position) == str(item)]
        if len(matches) > 1:
            raise InputError(f"the column name {item!r} stands twice; pick by position")
        if not matches:
            there = listed(
                c.name or c.position for c in columns if c.name or c.position
            )
            raise InputError(f"it has no column {item!r}, only {there}")
        if any(matches[0] is column for column in picked):
            raise InputError(f"columns names {item!r} twice")
        picked.append(matches[0])
    return picked
