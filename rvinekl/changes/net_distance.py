"""The symmetric KL between tables' copulas, without the noise of their fits.

Take L = log f_a - log f_b on rows that neither fit has seen. Its mean over a, less its
mean over b, estimates the symmetric KL: what a fit's error costs in one table, it gains
in the other. This file has the statistics, on plain arrays; `fold_fits.py` computes L.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from .._common.arguments import Array
from .._common.score_interval import score_interval
from ..series.blocks import block_starts
from .settings import FOLDS


class FitSummary(NamedTuple):
    """What an interval must know of the folds' fits."""

    parameters: float  # of one, on average
    are_shrunk: bool
    jackknife_variance: float = 0.0  # that they add to the estimate
    tied: float = 0.0  # the share of a column's variance that ties hide, on average


class NetDistance(NamedTuple):
    """The estimate is a U-statistic of order two, as each row is both scored by fits
    and part of others. By Hoeffding's decomposition, its variance at the distance J is
    2 V + 2 c J. V is what the rows show, and c is the share of V per unit of J. The
    variance that is left from the splits comes on top."""

    estimate: float  # which may be negative
    variance: float  # V
    slope: float  # c
    split_variance: float = 0.0
    bias_bound: float = 0.0  # by how much shrinkage and ties may lower the estimate

    @classmethod
    def of(
        cls,
        in_a: Array,
        in_b: Array,
        block: int,
        fits: FitSummary,
    ) -> NetDistance:
        """Takes L in both tables, each of the shape (repeats, rows).

        With h = 1 / rows of a + 1 / rows of b, c is h for close copulas. For others we
        take V over the distance between the fits with their noise. The fits'
        jackknife variance takes V's place if it is larger. It counts by the share of
        that distance which is not noise: near 0 it shows only how selections flip.

        Shrunk fits make a distance too small, by about h for each parameter at most. We
        allow for that up to the estimate itself. Ties attenuate it as they do a squared
        correlation, once for each end of an edge.
        """
        estimates, a, b = in_a.mean(1) - in_b.mean(1), in_a.mean(0), in_b.mean(0)
        if_independent = a.var() / len(a) + b.var() / len(b)
        variance = max(
            if_independent,
            _variance_in_blocks(a, block) + _variance_in_blocks(b, block),
        )
        h = 1 / len(a) + 1 / len(b)
        bias_bound = np.clip(estimates.mean(), 0, h * fits.parameters * fits.are_shrunk)
        bias_bound += max(estimates.mean(), 0) * ((1 - fits.tied) ** -2 - 1)
        h *= variance / if_independent if if_independent else 1
        estimate, repeats = float(estimates.mean()), len(estimates)
        with_noise = max(estimate, 0) + h * max(fits.parameters, 1) * FOLDS / (
            FOLDS - 1
        )
        of_fits = fits.jackknife_variance * max(estimate, 0) / with_noise
        slope = max(h, max(variance, of_fits) / with_noise)
        # A single split's variance is part of V.
        of_splits = float(estimates.var(ddof=1)) / repeats if repeats > 1 else 0.0
        return cls(
            estimate, float(variance), float(slope), of_splits, float(bias_bound)
        )

    @classmethod
    def known(cls, value: float, stderr: float) -> NetDistance:
        """The distance between two vines, whose only error is that of the
        integration."""
        return cls(value, 0.0, 0.0, stderr**2)

    @property
    def value(self) -> float:
        return max(self.estimate, 0.0)

    @property
    def pvalue(self) -> float:
        """The p-value of the hypothesis that the distance is 0."""
        if spread := math.sqrt(2 * self.variance + self.split_variance):
            return float(ndtr(-self.estimate / spread))
        return float(self.estimate <= 0)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, by inverting the test. Above the estimate, V would have
        grown by c per unit too."""
        c = self.slope
        variance = 2 * (self.variance + c * self.value) + self.split_variance
        low, high = score_interval(self.value, variance, 2 * c, 4 * c)
        return low, high + self.bias_bound


def _variance_in_blocks(x: Array, block: int) -> float:
    sums = np.add.reduceat(x - x.mean(), block_starts(len(x), block))
    return float((sums**2).sum() / len(x) ** 2)


def jackknife_variance(by_fold: Array) -> float:
    """The delete-a-group jackknife, from a statistic's values under the fits that leave
    out one fold each."""
    return float((len(by_fold) - 1) * by_fold.var())


class LogRatioTerms(NamedTuple):
    """L in two terms, for one variable. Each is (repeats, rows)."""

    given_others: Array
    of_others: Array


class VariableDistance(NamedTuple):
    """The net distance in one variable's distribution given the others."""

    distance: NetDistance
    pvalue: float

    @classmethod
    def of(
        cls, in_a: LogRatioTerms, in_b: LogRatioTerms, block: int, fits: FitSummary
    ) -> VariableDistance:
        """A fit's error cancels only where both tables have rows. If the other
        variables have changed a lot, it passes for a distance. So the test gives the
        rows overlap weights (Li, Morgan and Zaslavsky, 2018), under which the others
        have one distribution in both tables."""
        plain = NetDistance.of(in_a.given_others, in_b.given_others, block, fits)
        in_overlap = NetDistance.of(
            in_a.given_others * expit(-in_a.of_others),
            in_b.given_others * expit(in_b.of_others),
            block,
            fits,
        )
        return cls(plain, in_overlap.pvalue)
