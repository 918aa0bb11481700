"""Multilevel Monte Carlo (Giles, 2008) with two levels.

With r the integrand at a point, and r~ the same from lookup tables of VineCopula's
values,

    E r = mean of r~ over many points  +  mean of (r - r~) over a few.
                 the main level                  the correction

That is unbiased whatever the lookup tables hold. The two samples are independent, so
their variances add.
"""

from __future__ import annotations

from typing import Callable, NamedTuple, TypeVar

import numpy as np

from ..._common.parallel import Runner
from ..._common.progress import Tick
from .sobol import Mean, SobolSample, Sums

Estimate = TypeVar("Estimate")


class Sizes(NamedTuple):
    """The number of points on each level."""

    main: int
    correction: int


class Costs(NamedTuple):
    """Of one point on each level."""

    main: float
    correction: float


class TwoLevelMean(NamedTuple):
    main: Mean
    correction: Mean

    @classmethod
    def of(cls, main: Mean, exact: Mean, looked_up: Mean) -> TwoLevelMean:
        """`exact` and `looked_up` are the two means over the correction's points."""
        difference = Mean(
            exact.terms - looked_up.terms, exact.errors - looked_up.errors
        )
        return cls(main, difference)

    @property
    def total(self) -> Mean:
        return Mean(
            terms=self.main.terms + self.correction.terms,
            errors=np.concatenate([self.main.errors, self.correction.errors]),
        )


def sample_two_levels(
    main: SobolSample[Sums],
    correction: SobolSample[Sums],
    sizes: Sizes,
    estimate: Callable[[Sums, Sums, Sums], Estimate],
    next_sizes: Callable[[list[Estimate], Sizes], Sizes],
    runner: Runner,
    tick: Tick,
) -> list[Estimate]:
    """Grows both samples, from `sizes`, until `next_sizes` asks for no more points.

    Returns an estimate for each of the quantities. `estimate` makes it from the
    quantity's sums on the main level, and its exact and looked-up sums on the other.
    """
    while True:
        main.grow(sizes.main, runner, tick)
        correction.grow(sizes.correction, runner, tick)
        sums = main.sums.looked_up, correction.sums.exact, correction.sums.looked_up
        estimates = list(map(estimate, *sums))
        larger = next_sizes(estimates, sizes)
        if larger == sizes:
            return estimates
        sizes = larger
