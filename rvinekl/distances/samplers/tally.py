"""Weighted sums of the log ratio over draws, which `kl` and `mckl` accumulate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..._common.arguments import Array
from ...vine.columns import Columns, diagonal
from ...vine.tabulation import Knots
from ..alignment import Aligned
from ..log_ratio import LogRatio, Plan, Scores, log_ratios
from ..log_ratio.error_bound import ErrorBound
from .sobol import Mean
from .variates import variates

_KEPT_DRAWS = 2**16  # the count then has two sound digits


class Draws(NamedTuple):
    """The first log ratios and their weights, for the count of observations."""

    ratios: Array
    weights: Array

    def followed_by(self, later: Draws) -> Draws:
        if len(self.ratios) >= _KEPT_DRAWS:
            return self
        return Draws(
            ratios=np.concatenate([self.ratios, later.ratios]),
            weights=np.concatenate([self.weights, later.weights]),
        )

    def corrected(self, exact: Draws, looked_up: Draws) -> Draws:
        """Draws from lookup tables, shifted and stretched as `looked_up` must be to
        have the mean and the variance of `exact`."""
        stretch = exact.spread / looked_up.spread if looked_up.spread else 1
        ratios = exact.mean + stretch * (self.ratios - looked_up.mean)
        return Draws(ratios, self.weights)

    @property
    def mean(self) -> float:
        return float(np.average(self.ratios, weights=self.weights))

    @property
    def spread(self) -> float:
        variance = np.average((self.ratios - self.mean) ** 2, weights=self.weights)
        return float(variance) ** 0.5


@dataclass
class Tally:
    """Sums over the draws for one g, with w the weight, t a column's log ratio and
    c its control variate, which is 0 where there is none."""

    w: Array  # per scrambling
    wt: Array  # per column and scrambling, as are the next four
    wc: Array
    w2c: Array  # of w^2 c
    w2ct: Array  # of w^2 c t
    w2cc: Array  # of w^2 c^2
    squares: float  # of w (sum of t)^2
    error_bound: ErrorBound
    evaluations: float
    draws: Draws

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            w=self.w + other.w,
            wt=self.wt + other.wt,
            wc=self.wc + other.wc,
            w2c=self.w2c + other.w2c,
            w2ct=self.w2ct + other.w2ct,
            w2cc=self.w2cc + other.w2cc,
            squares=self.squares + other.squares,
            error_bound=self.error_bound + other.error_bound,
            evaluations=self.evaluations + other.evaluations,
            draws=self.draws.followed_by(other.draws),
        )

    def slopes(self) -> Array:
        """Of each column's regression on its variate, per scrambling. A scrambling gets
        the slope of the others, since a slope from its own draws would bias it."""

        def of_the_others(sums: Array) -> Array:
            return np.asarray(sums.sum(axis=1, keepdims=True) - sums)

        mean_t = self.wt.sum(axis=1, keepdims=True) / self.w.sum()
        covariance = of_the_others(self.w2ct) - mean_t * of_the_others(self.w2c)
        variance = of_the_others(self.w2cc)
        return np.asarray(covariance / np.where(variance > 0, variance, np.inf))

    def mean(self, slopes: Array) -> Mean:
        """The estimate of the KL, with a term for each column."""
        return Mean.self_normalised(np.subtract(self.wt, slopes * self.wc), self.w)


def tallies(
    plan: Plan, z: Array, weights: Array, knots: Knots | None = None
) -> list[Tally]:
    """One for each g, from scores `z` of the shape (scramblings, draws, variables)."""
    # The warp starts at the last variable, which gets the first coordinate.
    rows = np.ascontiguousarray(z.reshape(weights.size, -1).T[::-1])
    scores = Scores(head=rows[:1], body=rows[1:])
    ratios = log_ratios(plan, scores, weights.reshape(1, -1), knots)
    uniforms = ndtr(rows)[:, None] if plan.has_conditionals else rows
    return [_tally(ratio, uniforms, weights) for ratio in ratios]


def _tally(ratio: LogRatio, uniforms: Array, w: Array) -> Tally:
    t = ratio.terms.reshape(-1, *w.shape)
    wc = w2c = w2ct = w2cc = np.zeros(t.shape[:2])
    if ratio.conditionals is not None:
        c = variates(ratio.terms, uniforms, ratio.conditionals).reshape(t.shape)
        c[~t.any(axis=(1, 2))] = 0  # a column that f and g share stays exactly 0
        wc = (w * c).sum(axis=2)
        w2c, w2ct, w2cc = ((w**2 * c * x).sum(axis=2) for x in (1, t, c))
    total = t.sum(axis=0)
    return Tally(
        w=w.sum(axis=1),
        wt=(w * t).sum(axis=2),
        wc=wc,
        w2c=w2c,
        w2ct=w2ct,
        w2cc=w2cc,
        squares=float((w * total**2).sum()),
        error_bound=ratio.error_bound,
        evaluations=ratio.evaluations,
        draws=Draws(ratios=total.ravel(), weights=w.ravel()),
    )


def labelled_terms(terms: Array, g: Columns, vines: Aligned) -> pd.Series | None:
    """Columns are conditional KLs only where g has f's diagonal."""
    return pd.Series(terms, vines.order) if diagonal(g) == diagonal(vines.f) else None
