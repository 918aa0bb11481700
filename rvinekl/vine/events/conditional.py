"""Draws from a vine, given values or ranges of some of its variables.

If the given variables can end the diagonal, the others are simply drawn after them.
If not, some free ones come first: those are drawn many times over, weighted by the
density of the given values, and resampled. A variable that is given a range is drawn
within it, and weighs by the range's chance.
"""

from __future__ import annotations

from collections import Counter
from typing import Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

from ..._common import arguments
from ..._common.arguments import Array, Seed
from ..._common.workload import check_work
from ...errors import InputError, NumericsWarning, warn
from .. import transforms
from ..columns import Columns, diagonal, edge_count, trimmed
from ..reorder import headed_by
from .boxes import Box, Span
from .importance import effective_size, fit_proposal, relative
from .request import Given, Scale
from .sequential import SequentialSampler, last_columns, points_at_once, stages

_TOLERATED = 1e-3  # the share of the draws that may be off without a warning
# The pool grows to this many effective points per draw, and to so many in all.
_PER_DRAW, _LEAST = 3, 2000
_BUDGET_EVALUATIONS, _BUDGET_VALUES = 3 * 10**7, 2**24  # seconds, and 130 MB
_POOR_SHARE, _POOR_POOL = 0.5, 200  # below these effective sizes it warns


def sample(
    columns: Columns, scale: Scale, n: int, given: Given | None, seed: Seed
) -> pd.DataFrame:
    stream = arguments.generator(seed)
    what = f"{n:,} rows of {len(columns)} variables"
    check_work(
        what,
        "draw them in parts, each with its own seed",
        memory=3 * 8 * n * len(columns),
    )
    if given is None:
        w = stream.random((n, len(columns)))
        u = transforms.inverse_rosenblatt(columns, w, scale.labels, _TOLERATED)
        return scale.frame(u, {})
    values = scale.conditions(given)
    scenario = Scenario.of(columns, scale.levels(values), scale.labels)
    if not scenario.is_exact:
        early, effective = _resampled(scenario, n, stream)
    elif scenario.early:
        early, effective = scenario.weighed(stream.random((n, 1)))[0], float(n)
    else:
        early, effective = np.empty((n, 0)), float(n)
    frame = scale.frame(_completed(scenario, early, stream), values)
    frame.attrs.update(exact=scenario.is_exact, effective_size=effective)
    return frame


class Scenario(NamedTuple):
    columns: Columns
    given: Mapping[int, Span]
    names: Sequence[object]
    core: Columns  # the last columns, up to and with all the given variables
    early: list[int]  # those of them that must be drawn, in the order of the sampler

    @classmethod
    def of(
        cls, columns: Columns, given: Mapping[int, Span], names: Sequence[object]
    ) -> Scenario:
        def urgency(v: int) -> tuple[bool, float]:
            """Values before ranges; the most extreme first, where it steers all
            draws."""
            low, high = given.get(v, (0, 2))
            return low == high, abs(low - 0.5) if low == high else low - high

        wishes = sorted(diagonal(columns), key=urgency)
        columns = trimmed(headed_by(columns, wishes))
        core = last_columns(columns, given)
        early = [v for v in diagonal(core)[::-1] if not urgency(v)[0]]
        return cls(columns, given, names, core, early)

    @property
    def is_exact(self) -> bool:
        """One range after all the values has the same weight in each draw."""
        return not self.early or self.early == [self.core[0].variable]

    def weighed(self, w: Array) -> tuple[Array, Array, Array]:
        """From uniforms: the early variables, the log density of the given values,
        and the rows at which VineCopula overflowed."""
        sampler = SequentialSampler(len(w), self.names)
        held = [v for v, (low, high) in self.given.items() if low == high]
        room = Box.of(len(self.names), self.given)
        draws, log_density = sampler.through(self.core, room, held, w)
        return np.column_stack(list(draws.values())), log_density, sampler.wrong


def _resampled(
    scenario: Scenario, n: int, stream: np.random.Generator
) -> tuple[Array, float]:
    """`n` rows of the early variables, and their effective number."""
    pool, weights = _pool(scenario, max(_PER_DRAW * n, _LEAST), stream)
    if not weights.any():
        raise InputError(
            "the given values are so unlikely together that VineCopula finds no "
            "density there; give less extreme ones"
        )
    # Evenly spaced picks, so that a point is repeated only if its weight demands it.
    spaced = (stream.random() + np.arange(n)) / n * weights.sum()
    picks = np.searchsorted(np.cumsum(weights)[:-1], spaced, "right")
    in_pool = effective_size(weights)
    effective = min(effective_size(np.bincount(picks)), in_pool)
    if effective < _POOR_SHARE * n or in_pool < _POOR_POOL:
        warn(
            f"the {n:,} draws are worth only about {effective:,.0f} independent ones: "
            "the vine cannot be reordered to end in the given variables, so they are "
            f"resampled from a pool whose effective size is {in_pool:,.0f}; give "
            "fewer or less extreme values, or fit a vine that ends in them",
            NumericsWarning,
        )
    return pool[stream.permutation(picks)], effective


def _pool(
    scenario: Scenario, wanted: int, stream: np.random.Generator
) -> tuple[Array, Array]:
    """Weighted rows of the early variables: `wanted` effective ones, or the budget."""
    dim, size = len(scenario.early), points_at_once(scenario.core)
    proposal = fit_proposal(lambda w: scenario.weighed(w)[1], dim, stream)
    affordable = _BUDGET_EVALUATIONS // max(edge_count(scenario.core), 1)
    budget = max(min(affordable, _BUDGET_VALUES // (dim + 2)), 2 * wanted)
    rows, log_weights, wrong = [], [], 0
    weights: Array = np.empty(0)
    goal = wanted
    while effective_size(weights) < wanted and len(weights) < budget:
        for _ in range(len(weights), min(goal, budget), size):
            w, log_ratio = proposal.uniforms(stream.random((size, dim)))
            early, log_density, overflown = scenario.weighed(w)
            rows.append(early)
            log_weights.append(log_ratio + log_density)
            wrong += int(overflown.sum())
        weights = relative(np.concatenate(log_weights))
        goal = len(weights) * 3 // 2
    if wrong > _TOLERATED * len(weights):
        warn(
            f"VineCopula overflowed in {wrong / len(weights):.1%} of the pool that the "
            "draws are picked from, so they may be wrong; give less extreme values",
            NumericsWarning,
        )
    return np.concatenate(rows), weights


def _completed(scenario: Scenario, early: Array, stream: np.random.Generator) -> Array:
    """Whole rows: the given and the early values, and the others drawn after them."""
    columns, n = scenario.columns, len(early)
    u = stream.random((n, len(columns)))
    u[:, list(scenario.given)] = [low for low, _ in scenario.given.values()]
    u[:, scenario.early] = early
    size, doubted, causes = points_at_once(columns), 0, Counter[str]()
    for start in range(0, n, size):
        rows = u[start : start + size]
        sampler = SequentialSampler(len(rows), scenario.names)
        for k, stage in enumerate(stages(columns)):
            if k < len(scenario.core):
                sampler.hold(stage, rows[:, stage.variable])
            else:
                rows[:, stage.variable] = sampler.draw(stage, rows[:, stage.variable])
        doubted += int((sampler.beyond | sampler.clamped | sampler.wrong).sum())
        causes += sampler.causes
    if doubted > _TOLERATED * n:
        warn(
            f"VineCopula's result may be wrong in {doubted:,} of {n:,} draws, mostly "
            f"from {causes.most_common(1)[0][0]}; give less extreme values",
            NumericsWarning,
        )
    return u
