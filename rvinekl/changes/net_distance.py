"""The symmetric KL between tables' copulas, without the noise of their fits.

Take L = log f_a - log f_b on rows that neither fit has seen. Its mean over a, less its
mean over b, estimates the symmetric KL: what a fit's error costs in one table, it gains
in the other. A fit to the folds of one table has seen no row of any other, so each is
made once and serves all pairs.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from .._common.arguments import Array
from .._common.parallel import Runner
from ..fitting.controls import FitControls
from ..fitting.data import Sample
from ..fitting.folds import Folds
from ..fitting.selection import Request, fit_sample
from ..series.blocks import block_starts
from ..vine import Vine, columns_of
from ..vine.program import normal_scores
from ..vine.slices import Slices

FOLDS = 5  # the usual number, as in `choose`
_Z = float(ndtri(0.975))  # of a 95% interval
_STEP = 0.01  # of a normal score, for a derivative


class NetDistance(NamedTuple):
    """The estimate is a U-statistic of order two, as each row is both judged by fits
    and part of others. By Hoeffding's decomposition, its variance at the distance J is
    2 V + 2 c J. V is what the rows show, and c is the share of V per unit of J."""

    estimate: float  # which may be negative
    variance: float  # V
    per_unit: float  # c

    @classmethod
    def of(
        cls, a: Array, b: Array, block: int, parameters: float, refitted: float = 0
    ) -> NetDistance:
        """From L in both tables. With h = 1 / rows of a + 1 / rows of b, c is h for
        close copulas. For others we take V, or the variance from being `refitted` if
        that is larger, over the distance between the fits with their noise."""
        plain = a.var() / len(a) + b.var() / len(b)
        shown = max(
            plain, _variance_in_blocks(a, block) + _variance_in_blocks(b, block)
        )
        h = (1 / len(a) + 1 / len(b)) * (shown / plain if plain else 1)
        estimate = float(a.mean() - b.mean())
        between = max(estimate, 0) + h * max(parameters, 1) * FOLDS / (FOLDS - 1)
        return cls(estimate, shown, max(h, max(shown, refitted) / between))

    @property
    def value(self) -> float:
        return max(self.estimate, 0.0)

    @property
    def pvalue(self) -> float:
        """Of the hypothesis that the distance is 0."""
        spread = math.sqrt(2 * self.variance)
        return float(ndtr(-self.estimate / spread)) if spread else 1.0

    @property
    def interval(self) -> tuple[float, float]:
        """The distances that lie within 1.96 of their own standard errors, as in
        Wilson's interval. Above the estimate, V would have grown by c per unit too."""

        def end(side: int, slope: float) -> float:
            half = _Z**2 * slope / 2
            at_value = 2 * (self.variance + self.per_unit * self.value)
            return self.value + half + side * math.sqrt(half**2 + _Z**2 * at_value)

        return max(end(-1, 2 * self.per_unit), 0.0), end(1, 4 * self.per_unit)


def _variance_in_blocks(x: Array, block: int) -> float:
    sums = np.add.reduceat(x - x.mean(), block_starts(len(x), block))
    return float((sums**2).sum() / len(x) ** 2)


class _Judged(NamedTuple):
    """One table's fit without one fold, on each table."""

    parameters: int
    means: list[float]  # of its log-likelihood, over all rows
    rows: list[Array]  # for the fold: its log density, and any conditional ones


class HeldOut:
    """Each table's fits, on the rows of all tables that they have not seen."""

    def __init__(
        self,
        samples: Sequence[Sample],
        controls: FitControls,
        block: int,
        stream: np.random.Generator,
        runner: Runner,
        by_variable: bool = False,
    ) -> None:
        # A shared structure would miss much of a change that alters the first tree.
        request = Request("rvine", controls)
        folds = Folds(FOLDS, contiguous=block > 1)
        parts = [folds.split(np.arange(len(sample.u)), stream) for sample in samples]
        points = [_untied(sample, stream) for sample in samples]
        tasks = [
            (sample.without(fold[k]), request, samples, points, fold, by_variable)
            for k, sample in enumerate(samples)
            for fold in zip(*parts)
        ]
        with runner.bar("folds", len(tasks)) as tick:
            found = runner.map(_judged, tasks, tick)
        self._fits = [found[k : k + FOLDS] for k in range(0, len(found), FOLDS)]
        self._block = block

    def distance(self, a: int, b: int) -> NetDistance:
        """Between the tables of these numbers."""
        in_a, in_b = (own[:, 0] for own in self._ratios(a, b))
        sizes = self._parameters(a, b), self._refitted(a, b)
        return NetDistance.of(in_a, in_b, self._block, *sizes)

    def by_variable(self, weights: Array) -> NetDistance:
        """Between the first two tables, for a weighted sum of the variables' parts.
        An edge's parameters count for its two variables."""
        in_a, in_b = (own[:, 1:] @ weights for own in self._ratios(0, 1))
        parameters = 2 * self._parameters(0, 1) / len(weights)
        return NetDistance.of(in_a, in_b, self._block, parameters)

    def _parameters(self, a: int, b: int) -> float:
        return float(np.mean([fit.parameters for k in (a, b) for fit in self._fits[k]]))

    def _ratios(self, a: int, b: int) -> list[Array]:
        fits = list(zip(self._fits[a], self._fits[b]))
        ratios = ([f.rows[k] - g.rows[k] for f, g in fits] for k in (a, b))
        return [np.nan_to_num(np.vstack(own)) for own in ratios]

    def _refitted(self, a: int, b: int) -> float:
        """The variance that the fits add, by the jackknife over the folds."""
        gaps = [[f.means[a] - f.means[b] for f in self._fits[k]] for k in (a, b)]
        return float((FOLDS - 1) * np.var(gaps, axis=1).sum())


def fit_alone(sample: Sample, request: Request) -> Vine:
    return fit_sample(sample, request, Runner(), strict=False)


def _untied(sample: Sample, stream: np.random.Generator) -> Array:
    """A value that stands for an interval gets a place in it that favours no fit."""
    if sample.spans is None:
        return sample.u
    return np.asarray(stream.uniform(sample.spans.low, sample.spans.high))


def _judged(
    kept: Sample,
    request: Request,
    samples: Sequence[Sample],
    points: Sequence[Array],
    fold: Sequence[Array],
    by_variable: bool,
) -> _Judged:
    vine = fit_alone(kept, request)
    columns, cuts = columns_of(vine), np.cumsum(list(map(len, fold)))[:-1]
    u, slices = np.vstack([x[rows] for x, rows in zip(points, fold)]), Slices(
        (columns,)
    )
    slopes = np.split(_slopes(slices, u), cuts)
    # A tied value counts as its interval. At a point within it, fits differ far more
    # than the data can show.
    logs = [one.log_likelihoods([columns], np.arange(len(one.u))) for one in samples]
    totals = [
        of_all[rows, 0] + _rank_effect(sample, rows, own)
        for of_all, sample, rows, own in zip(logs, samples, fold, slopes)
    ]
    found = np.concatenate(totals)[:, None]
    if by_variable:
        conditionals = slices.conditionals(normal_scores(u), slices.knots())
        found = np.c_[found, conditionals.log_densities[0]]
    means = [float(np.nanmean(of_all)) for of_all in logs]
    return _Judged(vine.n_parameters, means, np.split(found, cuts))


def _slopes(slices: Slices, u: Array) -> Array:
    """Of the log density in each variable."""
    z, rows = normal_scores(u), np.tile(np.arange(len(u)), 2)
    ends = z + _STEP * np.array([-1, 1])[:, None, None]
    logs = [
        along(rows, ends[..., j].ravel()).reshape(2, -1)
        for j, along in enumerate(slices.through(z))
    ]
    rises = np.diff(np.stack(logs, axis=-1), axis=0) / np.diff(ndtr(ends), axis=0)
    return np.nan_to_num(rises[0])


def _rank_effect(sample: Sample, rows: Array, slopes: Array) -> Array:
    """What each of the `rows` does to the others' mean log density through their ranks
    (Genest, Ghoudi and Rivest, 1995). The ranks tie a fold to the rows of its fit,
    which would count as a difference. With this term it is as if ranked alone."""
    u, effects = sample.u[rows], np.zeros(len(rows))
    if sample.spans:
        slopes = np.where(sample.spans.is_open[rows], 0, slopes)
    for x, slope in zip(u.T, slopes.T):
        order = np.argsort(x)
        below = np.r_[0, slope[order].cumsum()]
        first, last = x[order].searchsorted(x), x[order].searchsorted(x, "right")
        above = below[-1] - (below[first] + below[last]) / 2  # equal values count half
        effects += above - slope @ x - slope * (0.5 - x)  # without the row itself
    return effects / (len(rows) - 1)
