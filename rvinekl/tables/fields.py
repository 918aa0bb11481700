"""Where the fields of some lines begin and end, found without a loop over them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.arguments import Array

_EXACT = 15  # characters of a number that pandas' quick way rounds rightly


def _among(codes: Array, characters: bytes) -> Array:
    table = np.zeros(256, dtype=bool)
    table[list(characters)] = True
    return np.asarray(table[codes])


class Fields(NamedTuple):
    codes: Array  # of the bytes
    starts: Array  # (lines, fields), past any padding, quote and sign
    stops: Array

    @classmethod
    def of(cls, content: bytes, separator: str, width: int) -> Fields | None:
        """None unless each line has `width` fields. The content ends with a newline."""
        codes = np.frombuffer(content + b"\n", np.uint8)
        is_spaced, ends = separator == " ", codes[:-1] == ord("\n")
        marks = (
            _among(codes[:-1], b" \t\n")
            if is_spaced
            else ends | (codes[:-1] == ord(separator))
        )
        if b'"' in content:
            marks &= ~np.logical_xor.accumulate(codes[:-1] == ord('"'))
        stops = np.flatnonzero(marks)
        starts, lines = np.r_[0, stops[:-1] + 1], np.flatnonzero(ends)
        if is_spaced:
            starts, stops = starts[starts < stops], stops[starts < stops]
        if len(stops) != len(lines) * width:
            return None
        last_stops, first_starts = stops[width - 1 :: width], starts[width::width]
        if (last_stops > lines).any() or (first_starts <= lines[:-1]).any():
            return None
        skipped = b' \t"+-'.replace(separator.encode(), b"")
        moving = np.flatnonzero(_among(codes[starts], skipped))
        while len(moving):
            starts[moving] += 1
            moving = moving[_among(codes[starts[moving]], skipped)]
        return cls(codes, starts.reshape(-1, width), stops.reshape(-1, width))

    @property
    def hold_texts(self) -> Array:
        """By column, whether pandas would make a float of a code with leading zeros, or
        of TRUE or FALSE."""
        first, second = self.codes[self.starts], self.codes[self.starts + 1]
        is_padded = (first == ord("0")) & _among(second, b"0123456789")
        return np.asarray((is_padded | _among(first, b"TtFf")).any(axis=0))

    def are_long(self, columns: Array) -> bool:
        """Whether a number in these needs pandas' slow and exact way. The quick one
        counts leading zeros among its digits."""
        if ((self.stops - self.starts)[:, columns] > _EXACT).any():
            return True
        exponents = np.flatnonzero((self.codes | 0x20) == ord("e"))
        within = np.searchsorted(self.stops.reshape(-1), exponents) % len(columns)
        return bool(columns[within].any())
