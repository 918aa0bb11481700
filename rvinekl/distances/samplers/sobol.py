"""A growing sample of scrambled Sobol points, and the weighted mean that it gives.

Independent scramblings give independent estimates, whose spread is the standard error.
Most of the variance sits in the tails, so the points' normal scores are widened, and
importance weights make up for that.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import islice
from typing import Any, Callable, Generic, Iterator, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.special import ndtri

from ..._common.arguments import Array, streams
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ..._common.quasi_random import batches, scrambled
from ...vine.tabulation import Knots

Sums = TypeVar("Sums", bound=Any)  # over some points; those of two parts can be added

_TASKS_AT_ONCE = 64  # bounds the memory of their results


def widened(w: Array, has_control_variates: bool = False) -> tuple[Array, Array]:
    """The widened normal scores of the uniform points `w`, and their weights.

    The widening shrinks with the dimension, so that the weights' variance stays
    bounded. What control variates leave sits mostly in the tails of the first
    coordinates, on which all others depend.
    """
    z, dim = ndtri(w), w.shape[-1]
    if has_control_variates:
        sigma = 1 + 1.5 / (dim + 2) + 0.3 / np.arange(1, dim + 1)
    else:
        sigma = np.full(dim, 1 + 1.7 / (dim + 2))
    weights = sigma.prod() * np.exp(((1 - sigma**2) * z**2).sum(axis=-1) / 2)
    return sigma * z, weights


class Mean(NamedTuple):
    """An estimate that is a sum of terms."""

    terms: Array
    errors: Array  # per scrambling, scaled so that their squares sum to the variance

    @classmethod
    def self_normalised(cls, sums: Array, weights: Array) -> Mean:
        """From weighted sums, as (terms, scramblings), and each scrambling's sum of
        weights. Dividing by the weights takes their noise out of a large mean."""
        terms, count = sums.sum(axis=1) / weights.sum(), len(weights)
        errors = (sums.sum(axis=0) - terms.sum() * weights) / weights.mean()
        return cls(terms, errors / math.sqrt(count * (count - 1)))

    @property
    def value(self) -> float:
        return float(self.terms.sum())

    @property
    def stderr(self) -> float:
        return math.hypot(*self.errors)


class Quantities(Protocol[Sums]):
    """The integrands: several quantities to be averaged over the same points."""

    @property
    def dim(self) -> int:
        """The number of coordinates of a point."""

    def batch_size(self, is_exact: bool) -> int:
        """How many points make one task."""

    def sums(self, w: Array, knots: Knots | None) -> list[Sums]:
        """For each quantity, its sums over the uniform points `w`, which are of the
        shape (scramblings, points, dim). They come from the lookup tables with these
        knots, and from VineCopula if there are none."""


@dataclass(frozen=True)
class SumsByMode(Generic[Sums]):
    """Each quantity's sums in the two evaluation modes. An unused mode has none."""

    exact: list[Sums]
    looked_up: list[Sums]

    def __add__(self, other: SumsByMode[Sums]) -> SumsByMode[Sums]:
        return SumsByMode(
            exact=[a + b for a, b in zip(self.exact, other.exact)],
            looked_up=[a + b for a, b in zip(self.looked_up, other.looked_up)],
        )


class SobolSample(Generic[Sums]):
    """Its points are evaluated exactly, or from lookup tables, or in both modes."""

    sums: SumsByMode[Sums]  # once it has points

    def __init__(
        self,
        quantities: Quantities[Sums],
        scramblings: int,
        stream: np.random.Generator,
        *,
        is_exact: bool,
        knots: Knots | None,
    ) -> None:
        self.quantities, self.is_exact, self.knots = quantities, is_exact, knots
        self.points = 0  # over all scramblings
        self._engines = [
            scrambled(quantities.dim, child) for child in streams(stream, scramblings)
        ]

    def grow(self, points: int, runner: Runner, tick: Tick) -> None:
        """To this many points."""
        tasks = self._tasks(points - self.points, self.is_exact)
        so_far = self.sums if self.points else None
        self.sums = accumulated(so_far, _sums_by_mode, tasks, runner, tick)
        self.points = points

    def add_lookup_tables(self, knots: Knots, runner: Runner) -> None:
        """Evaluates the exact points so far once more, and later ones in both modes."""
        self.knots = knots
        for engine in self._engines:
            engine.reset()
        tasks = self._tasks(self.points, is_exact=False)
        again = accumulated(None, _sums_by_mode, tasks, runner, lambda: None)
        self.sums = SumsByMode(exact=self.sums.exact, looked_up=again.looked_up)

    def drop_lookup_tables(self) -> None:
        self.knots, self.sums = None, SumsByMode(exact=self.sums.exact, looked_up=[])

    def _tasks(self, points: int, is_exact: bool) -> Iterator[tuple[object, ...]]:
        count, most = len(self._engines), self.quantities.batch_size(is_exact)
        for w in batches(self._engines, points // count, most // count):
            yield self.quantities, w, is_exact, self.knots


def _sums_by_mode(
    quantities: Quantities[Sums], w: Array, is_exact: bool, knots: Knots | None
) -> SumsByMode[Sums]:
    return SumsByMode(
        exact=quantities.sums(w, None) if is_exact else [],
        looked_up=[] if knots is None else quantities.sums(w, knots),
    )


def accumulated(
    total: Sums | None,
    work: Callable[..., Sums],
    tasks: Iterator[tuple[object, ...]],
    runner: Runner,
    tick: Tick,
) -> Sums:
    """`total`, if any, plus each task's sums in order. Few are held at once."""
    while parts := runner.map(work, islice(tasks, _TASKS_AT_ONCE), tick):
        for part in parts:
            total = part if total is None else total + part
    assert total is not None, "there was no task"
    return total
