"""Scrambled Sobol points. Independent scramblings of one sequence give independent
estimates, whose spread is the standard error."""

from __future__ import annotations

import math
import threading
from typing import Any, Callable, Iterator, NamedTuple, Sequence

import numpy as np

from ..errors import InputError
from . import arguments
from .arguments import Array
from .messages import option

_CELLS = 2**30  # of a coordinate, as in scipy
HALF_CELL = 0.5 / _CELLS  # moves the points off 0
_MOST_POINTS = 2**21  # by default

_loading = threading.Lock()


def scrambled(dim: int, stream: np.random.Generator) -> Any:
    """A Sobol engine. scipy loads its direction numbers at first use, and a second
    thread that comes meanwhile gets wrong points."""
    with _loading:
        from scipy.stats import qmc  # slow to import, and needed here alone

        return qmc.Sobol(dim, seed=stream)


def shifted(
    points: int, batch: int, shape: tuple[int, ...], stream: np.random.Generator
) -> Iterator[Array]:
    """The first Sobol points under many digital shifts, in batches of the shape
    (points, *shape). The last axis is the dimension. A shift is far cheaper than a
    scrambling, and the same in every version of scipy."""
    with _loading:
        from scipy.stats import qmc

        engine = qmc.Sobol(shape[-1], scramble=False)
    digits = (engine.random(points) * _CELLS).astype(np.int64)
    digits = digits.reshape(points, *[1] * (len(shape) - 1), -1)
    shifts = stream.integers(_CELLS, size=shape)
    for start in range(0, points, batch):
        yield (digits[start : start + batch] ^ shifts) / _CELLS + HALF_CELL


class Target(NamedTuple):
    """When to stop sampling."""

    rtol: float
    atol: float
    max_points: int | None

    @classmethod
    def checked(
        cls, rtol: float, atol: float, max_points: int | None, least: int
    ) -> Target:
        rtol = arguments.non_negative("rtol", rtol)
        atol = arguments.non_negative("atol", atol)
        if rtol == atol == 0:
            raise InputError("rtol and atol are both 0; one must be positive")
        if max_points is not None:
            max_points = arguments.integer(option("max_points"), max_points, least)
        return cls(rtol, atol, max_points)

    def allowed(self, value: float) -> float:
        """The standard error."""
        return max(self.rtol * value, self.atol)

    def budget(self, affordable: int, least: int) -> int:
        return self.max_points or min(max(affordable, least), _MOST_POINTS)


def rounds(
    engines: Sequence[Any], first: int, most: int, batch: Callable[[int], int]
) -> Iterator[tuple[int, Iterator[Array]]]:
    """For each round, the points per scrambling at its end, and its new points in
    batches of the shape (scramblings, points, dim). `first` and `most` count over all
    scramblings, and `batch` gives a batch's points each from those done."""
    done, size = 0, first // len(engines)
    while size <= most // len(engines):
        yield size, batches(engines, size - done, batch(done))
        done, size = size, next_size(size)


def next_size(size: int) -> int:
    """Sobol points balance at 2^k, and nearly so at 1.5 * 2^k."""
    return size * 3 // 2 if size.bit_count() == 1 else size * 4 // 3


def batches(engines: Sequence[Any], points: int, most: int) -> Iterator[Array]:
    """The next `points` of each scrambling, as (scramblings, at `most`, dim)."""
    for done in range(0, points, most):
        yield np.array(
            [e.random(min(most, points - done)) for e in engines]
        ) + HALF_CELL


def standard_error(errors: Array) -> float:
    """From each scrambling's deviation from their mean."""
    return math.sqrt((errors**2).mean() / (len(errors) - 1))
