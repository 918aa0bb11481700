"""Splits a table that has been read into two."""

from __future__ import annotations

from typing import Sequence

import pandas as pd

from .._common.arguments import listed
from .._common.messages import option
from .._common.wording import moment
from ..errors import InputError
from .columns import composed


def groups_of(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By the first level of the index. Each keeps the second: its lines or dates."""
    groups = frame.index.get_level_values(0)
    return {name: frame[groups == name].droplevel(0) for name in groups.unique()}


def two_groups(
    frame: pd.DataFrame, wanted: Sequence[str] | None = None
) -> dict[str, pd.DataFrame]:
    names = list(groups := groups_of(frame))
    in_file = {composed(name): name for name in names}
    picked = [in_file.get(composed(name), name) for name in wanted or names]
    if len(set(picked)) != 2 or not set(picked) <= set(names):
        fix = "pick two of them, as in " + option("groups", names[:2])
        fix += ", or compare all with `rvinekl matrix`"
        raise InputError(
            f"--by compares two groups, and {frame.index.names[0]!r} has {len(names)}: "
            f"{listed(names)}; " + (fix if names[1:] else "name another column")
        )
    return {name: groups[name] for name in picked}


def split_at(frame: pd.DataFrame, when: str) -> list[pd.DataFrame]:
    """The rows before a date or number of the index, and those from it on."""
    index = frame.index
    dated = isinstance(index, pd.DatetimeIndex)
    try:
        if dated and not when[:4].isdecimal():
            raise ValueError  # 01/02/2024 may be either day
        cut = pd.Timestamp(when) if dated else float(when)
        # The rows are in time order, so falling line numbers mean a reversed file.
        before = index > cut if index[0] > index[-1] else index < cut
    except (TypeError, ValueError):
        before = None
    if before is None or before.all() or not before.any():
        raise InputError(
            f"--split-at must lie between the table's first {index.name} and its last, "
            f"and be written like them: {moment(index[0])} and {moment(index[-1])}"
        )
    return [frame[before], frame[~before]]
