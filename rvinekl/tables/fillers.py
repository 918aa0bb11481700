"""Values that fill a table without being observations: gap codes, and idle days."""

from __future__ import annotations

from collections import Counter
from typing import Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from .._common.messages import option
from ..fitting.gap_codes import gap_codes
from ..vine.frames import column_label
from .columns import FileColumn


def blank_texts(columns: list[FileColumn], codes: list[str], notes: list[str]) -> None:
    """Empties the cells that hold one of these texts."""
    for code in codes:
        count = 0
        for part in (p for c in columns for p in c.parts if p.dtype == object):
            count += (is_code := part == code).sum()
            part[is_code] = ""
        notes.append(f"took {code!r} for a missing value in {count} cells")


def blank_gap_codes(
    frame: pd.DataFrame, given: Sequence[float] | None, notes: list[str]
) -> pd.DataFrame:
    """The `given` codes or, if None, the customary ones that lie far outside."""
    x = frame.to_numpy()
    if given is None:
        suspected = gap_codes(x)
        codes = [(code.column, code.value) for code in suspected if code.is_customary]
        notes += [
            f"{value:g} stands {rows} times in {column_label(frame, k)}, far outside "
            "its other values; if it means missing, use " + option("gap_codes", [value])
            for k, value, rows, is_customary in suspected
            if not is_customary
        ]
    else:
        codes = [(k, code) for k in range(x.shape[1]) for code in given]
    if not codes:
        return frame
    x, counts = x.copy(), Counter[float]()
    for k, code in codes:
        counts[code] += (gaps := x[:, k] == code).sum()
        x[gaps, k] = np.nan
    why = (
        ""
        if given
        else ", as it lies far outside; "
        + option("gap_codes", [])
        + " keeps it a number"
    )
    notes += [
        f"took {code:g} for a missing value in {n} cells" + why
        for code, n in counts.items()
    ]
    blanked = pd.DataFrame(x, frame.index, frame.columns)
    blanked.attrs.update(frame.attrs)
    return blanked


def unchanged(frame: pd.DataFrame, are_returns: bool) -> Array:
    """Rows that are 0 throughout or, unless they are returns, repeat the row above."""
    zero, same, present = (np.full(len(frame), start) for start in (True, True, 0))
    for column in frame.to_numpy().T:
        gap = np.isnan(column)
        zero &= gap | (column == 0)
        same &= gap | (column == np.r_[np.nan, column[:-1]])
        present += ~gap
    return (zero if are_returns else zero | same) & (present > 1)


def look_filled(frame: pd.DataFrame, idle: Array) -> bool:
    """Whether the `idle` rows are many, and no part of the data. Dry days are 0 at
    every rain gauge, and rows of counts or ratings repeat by chance."""
    others = frame[~idle]
    if not (frame < 0).any().all():
        idle = idle & (frame.fillna(0) != 0).any(axis=1).to_numpy()
    if idle.sum() <= len(frame) / 20:
        return False
    return bool(others.nunique().median() >= max(0.3 * len(others), 20))
