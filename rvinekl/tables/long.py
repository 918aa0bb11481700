"""Long tables, with a row per time and ticker or station, made wide."""

from __future__ import annotations

import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.arguments import Array, listed
from .._common.messages import option
from ..errors import InputError
from .columns import FileColumn, chosen
from .roles import CODES, TEXT, Aside
from .times import Times

_REPEATS = 1.5  # rows per time, from which a table counts as long


class Series(NamedTuple):
    """Which series each row belongs to, and which time."""

    key: FileColumn
    names: list[str]
    of_row: Array
    time_of_row: Array

    @classmethod
    def of(cls, asides: list[Aside], notes: list[str]) -> Series | None:
        """None unless some column all but tells apart the rows of each time."""
        keys = [aside.column for aside in asides if aside.role in (TEXT, CODES)]
        if not keys or (times := Times.of(asides)) is None:
            return None
        when = times.codes()
        for key in keys if len(when) >= _REPEATS * (when.max() + 1) else ():
            merged: list[str] = []
            which, names = key.groups(merged)
            pairs = len(np.unique(when * len(names) + which))
            if pairs >= 0.95 * len(when) and 1 < len(names) <= len(when) / 2:
                notes += merged
                return cls(key, names, which, when)
        return None

    def value_columns(
        self, variables: list[FileColumn], values: list[str | int] | None
    ) -> list[FileColumn]:
        if values is None and len(variables) > 1:
            there = [column.name or column.position for column in variables]
            raise InputError(
                f"it has a row per time and {self.key.label} "
                f"({listed(self.names, 3)}); say which of {listed(there)} to compare "
                "across them, as in " + option("values", there[0])
            )
        return variables if values is None else chosen(variables, values)

    def wide(self, frame: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, Array]:
        """A row per time, and which row of the long table first had each."""
        self._check_spelling()
        cell = self.time_of_row * len(self.names) + self.of_row
        if (again := pd.Series(cell).duplicated().to_numpy()).any():
            first, second = frame.index[cell == cell[again.argmax()]][:2]
            raise InputError(
                f"lines {first} and {second} have the same time and {self.key.label}; "
                "drop one"
            )
        rows = np.unique(self.time_of_row, return_index=True)[1]
        values = np.full((len(rows), frame.shape[1], len(self.names)), np.nan)
        values[self.time_of_row, :, self.of_row] = frame.to_numpy()
        names = [
            name if frame.shape[1] == 1 else f"{value} {name}"
            for value in frame.columns
            for name in self.names
        ]
        notes.append(
            f"made a column for each of the {len(self.names)} in {self.key.label}"
        )
        return (
            pd.DataFrame(values.reshape(len(rows), -1), frame.index[rows], names),
            rows,
        )

    def _check_spelling(self) -> None:
        """A slip in one row would make a series of its own."""
        seen: dict[str, str] = {}
        for name in self.names:
            plain = unicodedata.normalize("NFKC", name).casefold().strip(" .,;")
            if seen.setdefault(plain, name) != name:
                raise InputError(
                    f"{self.key.label} has both {seen[plain]!r} and {name!r}; write "
                    "them alike, or rename one"
                )
