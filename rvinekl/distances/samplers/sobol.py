"""Scrambled Sobol draws from f, and the growing sums of the log ratio over them.

Most of the variance sits in the tails, so the normal scores are widened and weighted
back. Control variates take out much of the rest.
"""

from __future__ import annotations

from typing import Iterator, Sequence

import numpy as np
from scipy.special import ndtri

from ..._common.arguments import Array, streams
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ..._common.quasi_random import batches, scrambled
from ...vine.columns import Columns
from ...vine.tabulation import Knots
from ..log_ratio import Plan, plan_for
from .tally import Tally, accumulated, tallies

Way = Knots | None  # to evaluate a point: from these tables, or exactly

_DRAWING = 1 / 6  # measured: what one coordinate of a point costs, in evaluations
_MOST_LOOKED_UP = 2**15  # points in a task; each task has R take up its stray points
_MOST_RESULTS = 2**21  # values from a task


class Sample:
    """Its points are evaluated in one way or more. A replicate is one scrambling."""

    def __init__(
        self,
        f: Columns,
        gs: tuple[Columns, ...],
        way: Way,
        scramblings: int,
        stream: np.random.Generator,
    ) -> None:
        self.f, self.gs, self.points = f, gs, 0
        self._engines = [scrambled(len(f), own) for own in streams(stream, scramblings)]
        self._ways = [way]
        self._tallies: list[Tally] = []

    def tallies(self, way: int = 0) -> list[Tally]:
        """One per g."""
        return self._tallies[way * len(self.gs) : (way + 1) * len(self.gs)]

    @property
    def costs(self) -> list[float]:
        """Of one point in each way, in evaluations."""
        each = self._tallies[:: len(self.gs)]
        return [one.evaluations / self.points + _DRAWING * len(self.f) for one in each]

    def grow(self, points: int, runner: Runner, tick: Tick) -> None:
        """To this many points, over all scramblings."""
        tasks = self._tasks(self._ways, points - self.points)
        self._tallies = accumulated(self._tallies, _tallies, tasks, runner, tick)
        self.points = points

    def add_way(self, way: Way, runner: Runner) -> None:
        """Evaluates the points so far once more."""
        for engine in self._engines:
            engine.reset()
        tasks = self._tasks([way], self.points)
        self._tallies += accumulated([], _tallies, tasks, runner, lambda: None)
        self._ways.append(way)

    def drop_way(self) -> None:
        del self._ways[-1], self._tallies[-len(self.gs) :]

    def _tasks(self, ways: list[Way], points: int) -> Iterator[tuple[object, ...]]:
        plan, count = plan_of(self.f, self.gs), len(self._engines)
        most = plan.batch_size
        if None not in ways:
            fitting = _MOST_RESULTS >> (len(self.f) * len(self.gs)).bit_length()
            most = max(most, min(fitting, _MOST_LOOKED_UP))
        for w in batches(self._engines, points // count, most // count):
            yield self.f, self.gs, ways, w


def scramblings(dim: int) -> int:
    """Fewer and longer ones are more accurate. But with few variables a few tails
    make the error, and it takes more to measure that."""
    return 32 if dim < 8 else 16


def widening(dim: int, controlled: bool) -> Array:
    """Per coordinate. It shrinks with the dimension so that the weights' variance
    stays bounded. What control variates leave sits mostly in the tails of the first
    draws, on which all others depend."""
    if controlled:
        return 1 + 1.5 / (dim + 2) + 0.3 / np.arange(1, dim + 1)
    return np.full(dim, 1 + 1.7 / (dim + 2))


def plan_of(f: Columns, gs: tuple[Columns, ...]) -> Plan:
    return plan_for(f, gs, conditionals=True)


def _tallies(
    f: Columns, gs: tuple[Columns, ...], ways: Sequence[Way], w: Array
) -> list[Tally]:
    plan, z = plan_of(f, gs), ndtri(w)
    sigma = widening(len(f), any(g.conditionals is not None for g in plan.rivals))
    weights = sigma.prod() * np.exp(((1 - sigma**2) * z**2).sum(axis=-1) / 2)
    return [one for way in ways for one in tallies(plan, sigma * z, weights, way)]
