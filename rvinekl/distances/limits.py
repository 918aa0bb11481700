"""Refuses, before any work, a request that would run for hours."""

from __future__ import annotations

import math
from decimal import Decimal

from .._common import arguments
from .._common.messages import option, spelt
from ..errors import TooLargeError

# An evaluation is one edge at one point, and takes 0.2 to 10 microseconds.
MAX_EVALUATIONS = 2e9


def checked_limit(max_evaluations: object) -> float:
    name = option("max_evaluations")
    return arguments.number(name, max_evaluations, 0, math.inf, "(]")


def check_size(
    title: str, points: int, evaluations: int, limit: float, fits: str
) -> None:
    if evaluations > (limit := checked_limit(limit)):
        raise TooLargeError(
            f"{title} would take {_rounded(points)} points and about "
            f"{_rounded(evaluations)} pair-copula evaluations, past the limit of "
            f"{limit:.2g}; use "
            + spelt(fits, "--method " + fits.replace(" or ", " or --method "))
            + ", or lift the limit with "
            + option("max_evaluations")
        )


def _rounded(count: int) -> str:
    # Decimal, since a count of lattice points can exceed the largest float.
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.2e}"
