"""The probability of an event, sampled until its standard error is small enough.

What lies outside a box is a sum of disjoint boxes, each of them rare if the whole is. A
probability near 1 is taken from its complement, whose rare points it would else miss.
A condition divides by the probability, or the density, of what is given.
"""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from functools import reduce
from typing import Any, Sequence

import numpy as np

from ..._common import arguments
from ..._common.arguments import Array, Seed
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ..._common.quasi_random import Target, rounds, scrambled
from ...errors import DataWarning, InputError, NumericsWarning, warn
from ..columns import Columns, edge_count
from .accuracy import FIRST_ROUND, SCRAMBLINGS, Estimate
from .boxes import Box, Event
from .importance import Proposal, fit_proposal
from .integrand import Integrand, Sums
from .result import Probability
from .sequential import points_at_once

_EVALUATIONS = 10**8  # of edges: the default budget
_NEAR_ONE = 0.9  # above it, the complement has ten times the digits
_ROWS_PER_TASK = 16  # far more work than handing them out


class Sampler:
    """Gives every box the same random numbers, so that values vary smoothly."""

    def __init__(self, target: Target, seed: Seed) -> None:
        self._target = target
        self._entropy = int(arguments.generator(seed).integers(2**63))
        self._engines: dict[tuple[int, int], list[Any]] = {}

    @classmethod
    def checked(
        cls, rtol: float, atol: float, max_points: int | None, seed: Seed
    ) -> Sampler:
        return cls(Target.checked(rtol, atol or 0, max_points, FIRST_ROUND), seed)

    def estimate(
        self,
        columns: Columns,
        names: Sequence[object],
        event: Event,
        runner: Runner = Runner(),
        tick: Tick = lambda: None,
    ) -> Probability:
        room = Box.of(len(names), event.given)
        held = [k for k, (low, high) in event.given.items() if low == high]
        inside = event.box.within(room)

        def total(boxes: Sequence[Box], target: Target) -> Estimate:
            """Each box is held to the sum of those before it, not to its own size."""
            parts: list[Estimate] = []
            share = 1 if len(boxes) == 1 else 0.5
            for box in boxes:
                allowed = target.allowed(sum(part.value for part in parts))
                of_box = target._replace(
                    rtol=share * target.rtol, atol=share * allowed / len(boxes)
                )
                integrand = Integrand.of(columns, box, names, held)
                parts.append(self._integral(integrand, of_box, runner, tick))
            return Estimate.total(parts)

        rtol, atol, most = self._target
        whole = total([room], Target(max(rtol, atol) / 3, 0, most))
        if not whole.value > 0:
            raise InputError(
                "the given values are so unlikely together that VineCopula finds no "
                "density there; give less extreme ones"
            )
        share = 2 / 3 if whole.points else 1
        target = Target(share * rtol, share * atol * whole.value, most)
        sides = [[inside], inside.rest(room)]
        if not sides[1]:
            return Probability(float(not event.is_outside), 0.0, 0, event.doubts)
        estimate = total(sides[event.is_outside], target).over(whole)
        if is_near_one := estimate.value > _NEAR_ONE and estimate.points > 0:
            estimate = total(sides[not event.is_outside], target).over(whole)
        result = estimate.reported(self._target, is_near_one)
        return replace(result, warnings=event.doubts + result.warnings)

    def rough(self, integrand: Integrand, rtol: float, runner: Runner) -> float:
        """The value alone, or NaN if it is not known even to the looser `rtol`."""
        estimate = self._integral(integrand, self._target, runner, lambda: None, True)
        loose = self._target._replace(rtol=rtol)
        return (
            math.nan if estimate.reported(loose).warnings else min(estimate.value, 1.0)
        )

    def each(
        self, columns: Columns, names: Sequence[object], events: Sequence[Event]
    ) -> list[Probability]:
        return [self.estimate(columns, names, event) for event in events]

    def _integral(
        self,
        integrand: Integrand,
        target: Target,
        runner: Runner,
        tick: Tick,
        is_rough: bool = False,
    ) -> Estimate:
        if (exact := integrand.product) is not None:
            return Estimate.exact(exact)
        if not integrand.draws:
            flat = Proposal(np.zeros(1), np.ones(1))
            sums = integrand.sums(np.full((SCRAMBLINGS, 1, 1), 0.5), flat)
            is_lost = not sums.totals.any()
            return Estimate.of(sums, 1)._replace(points=int(is_lost), effective=np.inf)
        proposal = fit_proposal(
            integrand.logs, integrand.dim, arguments.generator(self._entropy), is_rough
        )
        engines = self._rewound(integrand.dim)
        batch = points_at_once(integrand.columns) // SCRAMBLINGS
        most = target.budget(_EVALUATIONS // edge_count(integrand.columns), FIRST_ROUND)
        parts: list[Sums] = []
        for size, batches in rounds(engines, FIRST_ROUND, most, lambda _: batch):
            tasks = ((integrand, points, proposal) for points in batches)
            parts += runner.map(Integrand.sums, tasks, tick)
            estimate = Estimate.of(reduce(Sums.plus, parts), size)
            if estimate.is_final(target):
                break
        return estimate

    def _rewound(self, dim: int) -> list[Any]:
        key = dim, threading.get_ident()  # threads cannot share an engine
        if key not in self._engines:
            streams = arguments.streams(self._entropy + 1, SCRAMBLINGS)
            self._engines[key] = [scrambled(dim, stream) for stream in streams]
        return [engine.reset() for engine in self._engines[key]]


def raise_warnings(probability: Probability, event: Event, start: str = "") -> None:
    for message in probability.warnings:
        kind = DataWarning if message in event.doubts else NumericsWarning
        warn(start + message, kind)


def of_events(
    columns: Columns,
    names: Sequence[object],
    events: Sequence[Event],
    sampler: Sampler,
    runner: Runner,
) -> Array:
    """The values alone, with one warning for all."""
    starts = range(0, len(events), _ROWS_PER_TASK)
    tasks = (
        (sampler, columns, names, events[at : at + _ROWS_PER_TASK]) for at in starts
    )
    with runner.bar("cdf", len(starts)) as tick:
        probabilities = [
            probability
            for part in runner.map(Sampler.each, tasks, tick)
            for probability in part
        ]
    if doubted := [
        row for row, probability in enumerate(probabilities) if probability.warnings
    ]:
        warn(
            f"{len(doubted)} of {len(probabilities)} values are in doubt. "
            f"In row {doubted[0]}, from 0, " + probabilities[doubted[0]].warnings[0],
            DataWarning if events[doubted[0]].doubts else NumericsWarning,
        )
    return np.array([probability.value for probability in probabilities])
