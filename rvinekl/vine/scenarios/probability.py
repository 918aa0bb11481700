"""The probability of a box, sampled until its standard error is small enough."""

from __future__ import annotations

import math
from copy import deepcopy
from functools import reduce
from typing import Any, Sequence

import numpy as np

from ... import arguments
from ...arguments import Array, Seed
from ...errors import NumericsWarning, warn
from ...parallel import Runner
from ...progress import Tick
from ...quasi_random import HALF_CELL, round_sizes, scrambled
from ..columns import Columns
from .accuracy import FIRST_ROUND, Estimate, Target
from .integrand import Integrand, Sums
from .request import Box
from .result import Probability
from .tilt import learnt
from .walk import walk_size

_SCRAMBLINGS = 32
_ROWS_PER_TASK = 16


class Sampler:
    """Gives every box the same random numbers, so that values vary smoothly."""

    def __init__(self, target: Target, seed: Seed) -> None:
        self._target = target
        self._entropy = int(arguments.generator(seed).integers(2**63))
        self._engines: dict[int, list[Any]] = {}

    def estimate(
        self, integrand: Integrand, runner: Runner = Runner(), tick: Tick = lambda: None
    ) -> Probability:
        if (exact := integrand.product) is not None:
            return Probability(exact, 0.0)
        return self._sampled(integrand, runner, tick).reported(self._target)

    def rough(self, integrand: Integrand, rtol: float, runner: Runner) -> float:
        """The value alone, or NaN if it is not known even to the looser `rtol`."""
        if (exact := integrand.product) is not None:
            return exact
        found = self._sampled(integrand, runner, lambda: None)
        loose = self._target._replace(rtol=rtol)
        return math.nan if found.reported(loose).warnings else found.value

    def each(self, integrands: Sequence[Integrand]) -> list[Probability]:
        return [self.estimate(integrand) for integrand in integrands]

    def _sampled(self, integrand: Integrand, runner: Runner, tick: Tick) -> Estimate:
        tilt = learnt(integrand.logs, integrand.dim, arguments.generator(self._entropy))
        engines = self._rewound(integrand.dim)
        batch = walk_size(integrand.columns) // _SCRAMBLINGS
        most = self._target.budget(integrand.columns) // _SCRAMBLINGS
        done, parts = 0, list[Sums]()
        for size in round_sizes(FIRST_ROUND // _SCRAMBLINGS, most):
            counts = (min(batch, size - at) for at in range(done, size, batch))
            points = (np.array([e.random(n) for e in engines]) for n in counts)
            tasks = ((integrand, v + HALF_CELL, tilt) for v in points)
            parts += runner.map(Integrand.sums, tasks, tick)
            done, found = size, Estimate.of(reduce(Sums.plus, parts), size)
            if found.is_final(self._target):
                break
        return found

    def _rewound(self, dim: int) -> list[Any]:
        if dim not in self._engines:
            streams = arguments.streams(self._entropy + 1, _SCRAMBLINGS)
            self._engines[dim] = [scrambled(dim, stream) for stream in streams]
        return [engine.reset() for engine in self._engines[dim]]


def of_box(
    columns: Columns,
    names: Sequence[object],
    box: Box,
    sampler: Sampler,
    runner: Runner,
) -> Probability:
    with runner.bar("probability") as tick:
        found = sampler.estimate(Integrand.of(columns, box, names), runner, tick)
    for message in found.warnings:
        warn(message, NumericsWarning)
    return found


def of_boxes(
    columns: Columns,
    names: Sequence[object],
    boxes: Sequence[Box],
    sampler: Sampler,
    runner: Runner,
) -> Array:
    """The values alone, with one warning for all."""
    starts = range(0, len(boxes), _ROWS_PER_TASK)
    parts = (boxes[at : at + _ROWS_PER_TASK] for at in starts)
    # A copy each, since threads cannot share its engines.
    tasks = (
        (deepcopy(sampler), [Integrand.of(columns, box, names) for box in part])
        for part in parts
    )
    with runner.bar("cdf", len(starts)) as tick:
        found = [one for part in runner.map(Sampler.each, tasks, tick) for one in part]
    if doubted := [row for row, one in enumerate(found) if one.warnings]:
        warn(
            f"{len(doubted)} of {len(found)} values are in doubt. In row {doubted[0]}, "
            f"from 0, {found[doubted[0]].warnings[0]}",
            NumericsWarning,
        )
    return np.array([one.value for one in found])
