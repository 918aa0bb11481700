"""Refuses at once the work that could not end within the memory, or in a day."""

from __future__ import annotations

import math
import os

from ..errors import TooLargeError
from .parallel import Runner

_DAY = 86_400  # seconds
# A vine's edges have d^3 / 6 conditioning variables in all, and a matrix has 5 k^2
# values of a fit on a table. At this size, either takes 5 GB with no rows at all.
MOST_VARIABLES = MOST_TABLES = 1500
EDGE_SECONDS = 2e-7  # the least that one edge takes at one point


def check_work(
    what: str,
    way_out: str,
    *,
    seconds: float = 0,
    memory: float = 0,
    runner: Runner = Runner(),
) -> None:
    """`seconds` are on one core, and `memory` is in bytes. Both should err on the low
    side, so that nothing is refused that would have ended."""
    if memory > (there := _memory()):
        size = (
            f"{memory / 1e9:,.0f} GB of memory, and this machine has {there / 1e9:.0f}"
        )
    elif seconds > _DAY and (days := seconds / _DAY / runner.most_workers) > 1:
        size = f"{days:,.{int(days < 10)}f} days or more, past the limit of one"
    else:
        return
    raise TooLargeError(f"{what} would take {size}; " + way_out)


def check_count(count: int, most: int, what: str, way_out: str) -> None:
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} are past the limit of {most:,}, as the work would take "
            "many hours and gigabytes; " + way_out
        )


def _memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # as on Windows
        return math.inf
