"""Finds numbers such as -999 that stand for a gap, not for a measurement."""

from __future__ import annotations

import re
from typing import Iterator, NamedTuple

import numpy as np

from .._common.arguments import Array

# Nines, the ends of 16-bit integers, and the fill values of gridded data.
_CUSTOMARY = re.compile(
    r"-?99+(\.9+)?|-9\.9+|-?3276[78]|-?1e\+(20|3\d)|-?9\.96\d*e\+36"
)
_FAR = 6  # spreads from the median


class GapCode(NamedTuple):
    column: int
    value: float
    rows: int
    is_customary: bool


def gap_codes(x: Array) -> list[GapCode]:
    """Values that repeat, in a column or across them, and lie far outside the rest."""
    outliers = [code for k, column in enumerate(x.T) for code in _outliers(k, column)]
    return [
        code
        for code in outliers
        if sum(x.rows for x in outliers if x.value == code.value) > 1
    ]


def _outliers(k: int, column: Array) -> Iterator[GapCode]:
    values = column[np.isfinite(column)]
    while len(values):
        ends = [end for end in {values.min(), values.max()} if _is_customary(end)]
        # There may be several codes, each of which would hide the next.
        rest = values[~np.isin(values, ends)] if ends else values
        while len(rest) and _is_customary(rest.min()) and rest.min() < 0:
            rest = rest[rest != rest.min()]
        codes = [end for end in ends if len(rest) > 1 and _is_far(end, rest)]
        if not codes:
            break
        yield from (GapCode(k, float(c), int((values == c).sum()), True) for c in codes)
        values = values[~np.isin(values, codes)]
    for end in {values.min(), values.max()} if len(values) else ():
        if (rows := int((values == end).sum())) > 2 and _is_remote(end, values):
            yield GapCode(k, float(end), rows, False)


def _is_customary(value: float) -> bool:
    return bool(_CUSTOMARY.fullmatch(f"{value:.10g}"))


def _is_far(code: float, rest: Array) -> bool:
    if code < 0 <= rest.min():  # no flow or price is negative, however large they are
        return True
    low, median, high = np.quantile(rest, [0.25, 0.5, 0.75])
    spread = (high - low) / 1.35 or rest.std()
    gap, distance = np.abs(rest - code).min(), abs(code - median)
    return bool(distance > _FAR * spread and gap > distance / 5)


def _is_remote(end: float, values: Array) -> bool:
    """An unusual code must lie farther from the rest than twice their range."""
    rest = values[values != end]
    if len(np.unique(rest[:1000])) < 10 or end == 0:
        return False
    return bool(np.abs(rest - end).min() > 2 * np.ptp(rest))
