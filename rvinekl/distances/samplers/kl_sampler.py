"""The sampler of `kl`: it draws until the standard error is small enough.

A few exact points are the pilot. Where lookup tables pay, those points become the
correction of `two_levels.py`. Where they do not, the pilot simply grows into the whole
sample. Costs are counted in evaluations and never timed, so a seed gives one result on
any machine.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable, NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ..._common.quasi_random import Target, next_size
from ...vine.columns import Columns, is_simplified
from ...vine.tabulated import LOOKUPS_PER_EVALUATION
from ...vine.tabulation import Knots, knots_for
from ..log_ratio import Plan, plan_for
from ..log_ratio.error_bound import ErrorBound
from .sobol import Mean, SobolSample, widened
from .tally import Draws, Tally, tallies
from .two_levels import Costs, Sizes, TwoLevelMean, sample_two_levels

FIRST_ROUND = 4096  # points, over all scramblings
_PILOT = 128  # four points a scrambling: the fewest that show a variance
_SCRAMBLINGS = 32  # of the main level: by Student's t, 2 errors then cover 94.6%
_LEAST_GAIN = 2  # that the pilot must promise, since its variances are rough
_MOST_GROWTH = 16  # per round, since one far point can inflate a variance

# Measured costs, in evaluations. Two levels take 20 ms before their first point, and
# 0.2 ms more for each step.
_START, _START_PER_STEP = 80_000, 800
_DRAWING = 1 / 6  # of one coordinate of a point

_MOST_LOOKED_UP = 2**15  # points in a task; each task has R take up its stray points
_MOST_RESULTS = 2**21  # values from a task


class LogRatios(NamedTuple):
    """The integrand: log(f / g) for each g, at the same draws from f."""

    f: Columns
    gs: tuple[Columns, ...]

    @property
    def dim(self) -> int:
        return len(self.f)

    @property
    def plan(self) -> Plan:
        return plan_for(self.f, self.gs, conditionals=True)

    def batch_size(self, is_exact: bool) -> int:
        if is_exact:
            return self.plan.batch_size
        fitting = _MOST_RESULTS >> (self.dim * len(self.gs)).bit_length()
        return max(self.plan.batch_size, min(fitting, _MOST_LOOKED_UP))

    def sums(self, w: Array, knots: Knots | None) -> list[Tally]:
        plan = self.plan
        z, weights = widened(w, has_control_variates=plan.has_conditionals)
        return tallies(plan, z, weights, knots)


class SampledKl(NamedTuple):
    """The estimate for one g."""

    mean: Mean
    levels: TwoLevelMean | None  # the two parts of that mean, if it has two
    error_bound: ErrorBound
    draws: Draws

    @classmethod
    def of_one_level(cls, exact: Tally) -> SampledKl:
        def with_slopes(slopes: Array) -> SampledKl:
            return cls(exact.mean(slopes), None, exact.error_bound, exact.draws)

        return _with_variates_if_they_gain(with_slopes, exact.slopes())

    @classmethod
    def of_two_levels(cls, main: Tally, exact: Tally, looked_up: Tally) -> SampledKl:
        bound = main.error_bound.corrected(exact.error_bound, looked_up.error_bound)
        draws = main.draws.corrected(exact.draws, looked_up.draws)

        def with_slopes(slopes: Array) -> SampledKl:
            # The correction has other points, so these slopes cannot bias it.
            pooled = slopes.mean(axis=1)[:, None]
            levels = TwoLevelMean.of(
                main.mean(slopes), exact.mean(pooled), looked_up.mean(pooled)
            )
            return cls(levels.total, levels, bound, draws)

        return _with_variates_if_they_gain(with_slopes, main.slopes())

    def meets(self, target: Target) -> bool:
        return self.mean.stderr <= target.allowed(self.mean.value)

    def excess(self, part: Mean, target: Target) -> float:
        """The variance of a part of the mean, as a multiple of the whole's target."""
        allowed = max(target.allowed(self.mean.value), float(np.finfo(float).eps))
        return float(np.square(part.stderr / allowed))


def _with_variates_if_they_gain(
    with_slopes: Callable[[Array], SampledKl], slopes: Array
) -> SampledKl:
    """Between far-apart vines the control variates are wild, and gain nothing."""
    plain, controlled = with_slopes(0 * slopes), with_slopes(slopes)
    return controlled if controlled.mean.stderr < 0.9 * plain.mean.stderr else plain


class PointLimits(NamedTuple):
    first: int  # of the first round
    most: int


def sampled_kls(
    f: Columns,
    gs: tuple[Columns, ...],
    target: Target,
    limits: PointLimits,
    stream: np.random.Generator,
    runner: Runner,
) -> tuple[list[SampledKl], int]:
    """An estimate for each g, all from the same points, and the number of points."""
    integrand = LogRatios(f, gs)
    # Fewer and longer scramblings are more accurate. But with few variables a few tails
    # make the error, and it takes more scramblings to measure that.
    scramblings = 32 if len(f) < 8 else 16
    exact = SobolSample(integrand, scramblings, stream, is_exact=True, knots=None)
    with runner.bar("KL") as tick:
        sampler = _Sampler(integrand, target, limits, runner, tick)
        if (knots := sampler.pilot(exact)) is None:
            return sampler.on_one_level(exact), exact.points
        main = SobolSample(integrand, _SCRAMBLINGS, stream, is_exact=False, knots=knots)
        return sampler.on_two_levels(main, correction=exact), main.points


@dataclass(frozen=True)
class _Sampler:
    integrand: LogRatios
    target: Target
    limits: PointLimits
    runner: Runner
    tick: Tick

    def pilot(self, sample: SobolSample[Tally]) -> Knots | None:
        """The lookup tables, if they pay. The exact `sample` then has them too."""
        f, gs, program = (
            self.integrand.f,
            self.integrand.gs,
            self.integrand.plan.program,
        )
        if not (program.cost and all(map(is_simplified, (f, *gs)))):
            return None

        # What would one level cost? Two must cost clearly less.
        sample.grow(_PILOT, self.runner, self.tick)
        kls = list(map(SampledKl.of_one_level, sample.sums.exact))
        excess = max(kl.excess(kl.mean, self.target) for kl in kls)
        wanted = max(self.limits.first, _PILOT * excess)
        points = min(wanted, self.limits.most)
        cost_to_beat = points * self._cost(sample.sums.exact, _PILOT) / _LEAST_GAIN

        # Is that out of reach before any lookup table is made? A point at which
        # VineCopula's arithmetic fails is never looked up.
        failed_share = max(kl.error_bound.failed_share for kl in kls)
        left_to_r = points * program.cost * failed_share
        if _START + _START_PER_STEP * len(program.copulas) + left_to_r > cost_to_beat:
            return None

        # Make the lookup tables. Finer ones may cost as much as the lookups will.
        budget = points * program.cost / LOOKUPS_PER_EVALUATION
        task = program.copulas, self._correctable_variance(kls), budget
        (knots,) = self.runner.map(knots_for, [task])
        sample.add_lookup_tables(knots, self.runner)

        # What would two levels cost? The pilot's points stand in for both.
        exact, looked_up = sample.sums.exact, sample.sums.looked_up
        kls = list(map(SampledKl.of_two_levels, looked_up, exact, looked_up))
        costs = self._costs(main=sample, correction=sample)
        main, correction = _optimal_sizes(
            kls, self.target, Sizes(_PILOT, _PILOT), costs
        )
        more_main = max(main * points / wanted, self.limits.first)
        more_correction = max(correction * points / wanted - _PILOT, 0)
        if more_main * costs.main + more_correction * costs.correction < cost_to_beat:
            return knots
        sample.drop_lookup_tables()
        return None

    def _correctable_variance(self, kls: list[SampledKl]) -> float:
        """The variance of all lookup tables' errors that the pilot can correct."""
        reachable = math.sqrt(_PILOT / self.limits.most)
        stderr = min(
            max(self.target.allowed(kl.mean.value), kl.mean.stderr * reachable)
            for kl in kls
        )
        return _PILOT * stderr**2 * (1 + len(kls)) / 2  # a distance meets two vines

    def on_one_level(self, sample: SobolSample[Tally]) -> list[SampledKl]:
        size = self.limits.first
        while True:
            sample.grow(size, self.runner, self.tick)
            kls = list(map(SampledKl.of_one_level, sample.sums.exact))
            size = next_size(size)
            if all(kl.meets(self.target) for kl in kls) or size > self.limits.most:
                return kls

    def on_two_levels(
        self, main: SobolSample[Tally], correction: SobolSample[Tally]
    ) -> list[SampledKl]:
        def next_sizes(kls: list[SampledKl], sizes: Sizes) -> Sizes:
            if all(kl.meets(self.target) for kl in kls):
                return sizes
            costs = self._costs(main, correction)
            of_main, of_correction = _optimal_sizes(kls, self.target, sizes, costs)
            # If the budget cuts the main level, the correction is cut in proportion.
            share = self.limits.most / max(of_main, self.limits.most)
            return Sizes(
                main=self._towards(sizes.main, of_main * share),
                correction=self._towards(sizes.correction, of_correction * share),
            )

        first = Sizes(main=self.limits.first, correction=correction.points)
        estimate, runner, tick = SampledKl.of_two_levels, self.runner, self.tick
        return sample_two_levels(
            main, correction, first, estimate, next_sizes, runner, tick
        )

    def _towards(self, size: int, wanted: float) -> int:
        """`wanted` takes the variance to fall as 1 / points. For Sobol points it may
        fall as their power -3/2, so this goes only as far as that rate would need."""
        aim = size * min((wanted / size) ** (2 / 3), _MOST_GROWTH)
        while size < aim and next_size(size) <= self.limits.most:
            size = next_size(size)
        return size

    def _cost(self, sums: list[Tally], points: int) -> float:
        """Of one point in one evaluation mode. Each tally counts the work for all."""
        return sums[0].evaluations / points + _DRAWING * self.integrand.dim

    def _costs(self, main: SobolSample[Tally], correction: SobolSample[Tally]) -> Costs:
        return Costs(
            main=self._cost(main.sums.looked_up, main.points),
            correction=self._cost(correction.sums.exact, correction.points)
            + self._cost(correction.sums.looked_up, correction.points),
        )


def _optimal_sizes(
    kls: Sequence[SampledKl], target: Target, sizes: Sizes, costs: Costs
) -> tuple[float, float]:
    """The points of the main level and of the correction that meet the target for every
    g at the least cost, judged from the `sizes` so far.

    With V a level's variance per point, in units of the target, and C its cost, the
    level needs N = sqrt(V / C) * (the sum of sqrt(V C) over both levels).
    """
    of_main, of_correction = [], []
    for kl in kls:
        assert kl.levels is not None
        v_main = kl.excess(kl.levels.main, target) * sizes.main
        v_correction = kl.excess(kl.levels.correction, target) * sizes.correction
        both = math.sqrt(v_main * costs.main) + math.sqrt(
            v_correction * costs.correction
        )
        of_main.append(math.sqrt(v_main / costs.main) * both)
        of_correction.append(math.sqrt(v_correction / costs.correction) * both)
    return float(np.max(of_main)), float(np.max(of_correction))
