"""Weighted sums of the log ratio over draws, which both samplers accumulate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import islice
from typing import Callable, Iterator, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ...vine.columns import Columns, diagonal
from ...vine.tabulation import Knots
from ..alignment import Aligned
from ..log_ratio import Plan, Ratio, Scores, log_ratios
from ..log_ratio.doubt import Doubt
from .variates import variates

_KEPT_DRAWS = 2**16  # the count then has two sound digits
_TASKS_AT_ONCE = 64  # bounds the memory of their results


class Draws(NamedTuple):
    """The first log ratios and their weights, for the count."""

    ratios: Array
    weights: Array

    def followed_by(self, other: Draws) -> Draws:
        if len(self.ratios) >= _KEPT_DRAWS:
            return self
        return Draws(*map(np.concatenate, zip(self, other)))

    def corrected(self, exact: Draws, near: Draws) -> Draws:
        """Draws from tables, shifted and stretched as `near` must be to have the mean
        and the variance of `exact`."""
        (mean, spread), (near_mean, near_spread) = exact._moments(), near._moments()
        stretch = spread / near_spread if near_spread else 1
        return Draws(mean + stretch * (self.ratios - near_mean), self.weights)

    def _moments(self) -> tuple[float, float]:
        mean = float(np.average(self.ratios, weights=self.weights))
        variance = np.average((self.ratios - mean) ** 2, weights=self.weights)
        return mean, float(variance) ** 0.5


class Mean(NamedTuple):
    """An estimate of the KL."""

    terms: Array  # per column
    errors: Array  # per replicate, scaled so that their squares sum to the variance

    @property
    def value(self) -> float:
        return float(self.terms.sum())

    @property
    def stderr(self) -> float:
        return math.hypot(*self.errors)


@dataclass
class Tally:
    """Sums over the draws for one g, with w the weight, t a column's log ratio and
    c its control variate, which is 0 where there is none."""

    weights: Array  # of w, per replicate
    terms: Array  # of w t, per column and replicate
    controls: Array  # of w c, likewise
    moments: Array  # of w^2 c, w^2 c t and w^2 c^2, likewise
    squares: float  # of w (sum of t)^2
    doubt: Doubt
    evaluations: float
    draws: Draws

    def __add__(self, other: Tally) -> Tally:
        *sums, (draws, later) = zip(vars(self).values(), vars(other).values())
        return Tally(*[a + b for a, b in sums] + [draws.followed_by(later)])

    def slopes(self) -> Array:
        """Of each column's regression on its variate, per replicate. A replicate gets
        the slope of the others, since one from its own draws would bias it."""
        c, ct, cc = self.moments.sum(axis=2, keepdims=True) - self.moments
        means = self.terms.sum(axis=1, keepdims=True) / self.weights.sum()
        return np.asarray((ct - means * c) / np.where(cc > 0, cc, np.inf))

    def mean(self, slopes: Array) -> Mean:
        """Dividing by the weights' sum takes their own noise out of a large KL."""
        sums, count = np.subtract(self.terms, slopes * self.controls), len(self.weights)
        terms = sums.sum(axis=1) / self.weights.sum()
        errors = (sums.sum(axis=0) - terms.sum() * self.weights) / self.weights.mean()
        return Mean(terms, errors / math.sqrt(count * (count - 1)))


def tallies(
    plan: Plan, z: Array, weights: Array, knots: Knots | None = None
) -> list[Tally]:
    """One per g, for scores `z` of shape (replicates, draws, variables)."""
    # The warp starts at the last variable, which gets the first coordinate.
    rows = np.ascontiguousarray(z.reshape(weights.size, -1).T[::-1])
    ratios = log_ratios(plan, Scores(rows[:1], rows[1:]), weights.reshape(1, -1), knots)
    controlled = any(ratio.conditionals is not None for ratio in ratios)
    uniforms = ndtr(rows)[:, None] if controlled else rows
    return [_tally(ratio, uniforms, weights) for ratio in ratios]


def _tally(ratio: Ratio, uniforms: Array, weights: Array) -> Tally:
    t = ratio.terms.reshape(-1, *weights.shape)
    controls, moments = np.zeros(t.shape[:2]), np.zeros((3, *t.shape[:2]))
    if ratio.conditionals is not None:
        c = variates(ratio.terms, uniforms, ratio.conditionals).reshape(t.shape)
        c[~t.any(axis=(1, 2))] = 0  # a column that f and g share stays exactly 0
        controls = (weights * c).sum(axis=2)
        moments = np.array([(weights**2 * c * x).sum(axis=2) for x in (1, t, c)])
    total = t.sum(axis=0)
    return Tally(
        weights=weights.sum(axis=1),
        terms=(weights * t).sum(axis=2),
        controls=controls,
        moments=moments,
        squares=float((weights * total**2).sum()),
        doubt=ratio.doubt,
        evaluations=ratio.evaluations,
        draws=Draws(total.ravel(), weights.ravel()),
    )


def accumulated(
    total: list[Tally],
    work: Callable[..., list[Tally]],
    tasks: Iterator[tuple[object, ...]],
    runner: Runner,
    tick: Tick,
) -> list[Tally]:
    """`total`, if any, plus each task's tallies in order. Few are held at once."""
    while parts := runner.map(work, islice(tasks, _TASKS_AT_ONCE), tick):
        for part in parts:
            total = [a + b for a, b in zip(total, part)] if total else part
    return total


def labelled_terms(terms: Array, g: Columns, vines: Aligned) -> pd.Series | None:
    """Columns are conditional KLs only where g has f's diagonal."""
    return pd.Series(terms, vines.order) if diagonal(g) == diagonal(vines.f) else None
