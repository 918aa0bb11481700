"""The estimate of the KL from one level or from two, and how to share out points.

With r the log ratio at a point, and r~ the same from tables of VineCopula's values,

    KL = mean of r~ over many points + mean of (r - r~) over a few.

That is unbiased whatever the tables hold. The two samples are independent, so their
variances add. This is multilevel Monte Carlo (Giles, 2008).
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ..._common.quasi_random import Target
from ..log_ratio.doubt import Doubt
from .tally import Draws, Mean, Tally


class Levels(NamedTuple):
    """For one g. `parts` are the means of the main sample and of any correction."""

    parts: list[Mean]
    doubt: Doubt
    draws: Draws

    @classmethod
    def of(cls, main: Tally, *paired: Tally) -> Levels:
        """`paired` are the exact and the tabulated tally of the correction's points."""
        doubt, draws, slopes = main.doubt, main.draws, main.slopes()
        if paired:
            doubt = doubt.with_missed(*(tally.doubt for tally in paired))
            draws = draws.corrected(*(tally.draws for tally in paired))

        def regressed(slopes: Array) -> Levels:
            parts = [main.mean(slopes)]
            if paired:
                exact, near = (t.mean(slopes.mean(axis=1)[:, None]) for t in paired)
                parts.append(Mean(*map(np.subtract, exact, near)))
            return cls(parts, doubt, draws)

        plain, controlled = regressed(0 * slopes), regressed(slopes)
        # Between far-apart vines the variates are wild, and gain nothing.
        return controlled if controlled.mean.stderr < 0.9 * plain.mean.stderr else plain

    @property
    def mean(self) -> Mean:
        terms, errors = zip(*self.parts)
        return Mean(np.sum(terms, axis=0), np.concatenate(errors))

    def meets(self, target: Target) -> bool:
        return (mean := self.mean).stderr <= target.allowed(mean.value)

    def excess(self, target: Target) -> Array:
        """Each part's variance, as a multiple of what their sum may be."""
        allowed = max(target.allowed(self.mean.value), float(np.finfo(float).eps))
        return np.array([part.stderr / allowed for part in self.parts]) ** 2


def shared_out(
    found: Sequence[Levels], target: Target, points: Sequence[int], costs: Array
) -> Array:
    """The points per level that meet the target for every g, judged from the `points`
    so far. With a variance V and a cost C per point, they go as sqrt(V / C)."""
    spreads = np.sqrt(np.array([own.excess(target) for own in found]) * points)
    roots = np.sqrt(costs)
    return np.asarray((spreads / roots * (spreads @ roots)[:, None]).max(axis=0))
