"""The engine of `kl`: samples until the standard error is small enough.

A few exact points are the pilot. Where tables pay, those points become the correction
of `levels.py`. Where they do not, the pilot simply grows into the whole sample. Costs
are counted in evaluations and never timed, so a seed gives one result on any machine.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ..._common.quasi_random import Target, next_size
from ...vine.columns import Columns, is_simplified
from ...vine.tabulated import LOOKUPS_PER_EVALUATION
from ...vine.tabulation import Knots, knots_for
from .levels import Levels, shared_out
from .sobol import Sample, plan_of, scramblings

FIRST_ROUND = 4096  # points, over all scramblings
_PILOT = 128  # four points a scrambling: the fewest that show a variance
_SCRAMBLINGS = 32  # of the cheap level: by Student's t, 2 errors then cover 94.6%
# What two levels cost before their first point, in evaluations: once, and per step.
_START, _START_PER_STEP = 80_000, 800  # measured: 20 ms, and 0.2 ms
_GAIN = 2  # that the pilot must promise, since its variances are rough
_GROWTH = 16  # per round at most, since one far point can inflate a variance


def estimates(
    f: Columns,
    gs: tuple[Columns, ...],
    target: Target,
    points: tuple[int, int],
    stream: np.random.Generator,
    runner: Runner,
) -> tuple[list[Levels], int]:
    """One estimate per g, all from the same points, and the number of points.
    `points` are those of the first round, and the most."""
    exact = Sample(f, gs, None, scramblings(len(f)), stream)
    with runner.bar("KL") as tick:
        search = _Search(target, *points, runner, tick)
        if (knots := search.pilot(exact)) is None:
            return search.on_one_level(exact), exact.points
        main = Sample(f, gs, knots, _SCRAMBLINGS, stream)
        return search.on_two_levels(main, exact), main.points


@dataclass(frozen=True)
class _Search:
    target: Target
    first: int
    most: int
    runner: Runner
    tick: Tick

    def pilot(self, exact: Sample) -> Knots | None:
        """The tables, if they pay. `exact` then has them as its second way."""
        program = plan_of(exact.f, exact.gs).program
        if not (program.cost and all(map(is_simplified, (exact.f, *exact.gs)))):
            return None
        exact.grow(_PILOT, self.runner, self.tick)
        found = list(map(Levels.of, exact.tallies()))
        wanted = max(self.first, *(_PILOT * g.excess(self.target)[0] for g in found))
        points = min(wanted, self.most)
        worthwhile = points * exact.costs[0] / _GAIN
        # A point at which VineCopula's arithmetic gives way is never looked up.
        left_to_r = points * program.cost * max(g.doubt.share for g in found)
        if _START + _START_PER_STEP * len(program.copulas) + left_to_r > worthwhile:
            return None

        # Finer grids may cost as much as the lookups will.
        budget = points * program.cost / LOOKUPS_PER_EVALUATION
        task = program.copulas, self._correctable(found), budget
        (knots,) = self.runner.map(knots_for, [task])
        exact.add_way(knots, self.runner)
        found = list(map(Levels.of, *map(exact.tallies, (1, 0, 1))))
        costs = _costs(exact, exact)
        sizes = shared_out(found, self.target, [_PILOT] * 2, costs) * points / wanted
        if np.maximum(sizes - (0, _PILOT), (self.first, 0)) @ costs < worthwhile:
            return knots
        exact.drop_way()
        return None

    def _correctable(self, found: list[Levels]) -> float:
        """The variance of all tables' errors that the pilot's points can correct."""
        reachable = math.sqrt(_PILOT / self.most)
        stderr = min(
            max(self.target.allowed(g.mean.value), g.mean.stderr * reachable)
            for g in found
        )
        return _PILOT * stderr**2 * (1 + len(found)) / 2  # a distance meets two vines

    def on_one_level(self, exact: Sample) -> list[Levels]:
        size = self.first
        while True:
            exact.grow(size, self.runner, self.tick)
            found, size = list(map(Levels.of, exact.tallies())), next_size(size)
            if all(g.meets(self.target) for g in found) or size > self.most:
                return found

    def on_two_levels(self, main: Sample, paired: Sample) -> list[Levels]:
        sizes = [self.first, paired.points]
        while True:
            for sample, size in zip((main, paired), sizes):
                sample.grow(size, self.runner, self.tick)
            found = list(map(Levels.of, main.tallies(), *map(paired.tallies, (0, 1))))
            if all(g.meets(self.target) for g in found):
                return found
            wanted = shared_out(found, self.target, sizes, _costs(main, paired))
            wanted *= self.most / max(wanted[0], self.most)  # keeps their proportion
            if sizes == (sizes := list(map(self._towards, sizes, wanted))):
                return found

    def _towards(self, size: int, wanted: float) -> int:
        """`wanted` takes the variance to fall as 1 / points. For Sobol points it may
        fall as their power -3/2, so this goes only as far as that rate would need."""
        aim = size * min((wanted / size) ** (2 / 3), _GROWTH)
        while size < aim and next_size(size) <= self.most:
            size = next_size(size)
        return size


def _costs(main: Sample, paired: Sample) -> Array:
    """Of one point on each level."""
    return np.array([main.costs[-1], sum(paired.costs)])
