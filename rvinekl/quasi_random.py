"""Scrambled Sobol points. Independent scramblings of one sequence give independent
estimates, whose spread is the standard error."""

from __future__ import annotations

import math
import threading
from typing import Any, Iterator

import numpy as np

from .arguments import Array

HALF_CELL = 2.0**-31  # moves 30-bit points off 0
_loading = threading.Lock()


def scrambled(dim: int, stream: np.random.Generator) -> Any:
    """A Sobol engine. scipy loads its direction numbers at first use, and a second
    thread that comes meanwhile gets wrong points."""
    with _loading:
        from scipy.stats import qmc  # slow to import, and needed here alone

        return qmc.Sobol(dim, seed=stream)


def round_sizes(size: int, most: int) -> Iterator[int]:
    """Points per scrambling after each round. Sobol points balance at 2^k, and
    nearly so at 1.5 * 2^k."""
    while size <= most:
        yield size
        size = size * 3 // 2 if size.bit_count() == 1 else size * 4 // 3


def standard_error(errors: Array) -> float:
    """From each scrambling's deviation from their mean."""
    return math.sqrt((errors**2).mean() / (len(errors) - 1))
