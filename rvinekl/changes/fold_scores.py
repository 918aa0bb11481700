"""The log densities of one fold's fit, on the held-out rows of several tables."""

from __future__ import annotations

from typing import Any, Hashable, Mapping, NamedTuple

import numpy as np

from .._common.arguments import Array
from ..fitting.data import Sample
from ..fitting.folds import Fold, without_overflow
from ..fitting.influence import rank_term
from ..vine import Vine, columns_of
from ..vine.columns import Columns
from ..vine.gradient import log_density_slopes
from ..vine.program import normal_scores
from ..vine.slices import Slices
from ..vine.transforms import log_density


class FoldLogPdfs(NamedTuple):
    """One fit's log densities, on the rows of one table that the fold holds out."""

    joint: Array  # with the term for the ranks
    given_others: Array  # of each variable, if they were asked for
    of_others: Array  # without each variable, likewise
    mean: float  # of the log density over all rows, in the first repeat
    overflows: int


class ScoredFit(NamedTuple):
    parameters: int
    log_pdfs: dict[Hashable, FoldLogPdfs]  # by table


class Scorer(NamedTuple):
    folds: Mapping[Hashable, Fold]  # by table
    is_first_repeat: bool
    by_variable: bool

    def score(self, fits: Mapping[Any, Vine]) -> ScoredFit:
        (vine,) = fits.values()
        columns = columns_of(vine)
        # The rows of all tables go to R together.
        points = [_untied(fold.sample)[fold.held_out] for fold in self.folds.values()]
        u, cuts = np.vstack(points), np.cumsum(list(map(len, points)))[:-1]
        given_others = of_others = np.empty((len(u), 0))
        if self.by_variable and self.is_first_repeat:
            given_others, of_others = _by_variable(columns, u)
        arrays = log_density_slopes(columns, u), given_others, of_others
        by_table = zip(self.folds.items(), *(np.split(x, cuts) for x in arrays))
        log_pdfs = {
            table: self._on_table(columns, fold, *parts)
            for (table, fold), *parts in by_table
        }
        return ScoredFit(vine.n_parameters, log_pdfs)

    def _on_table(
        self,
        columns: Columns,
        fold: Fold,
        slopes: Array,
        given_others: Array,
        of_others: Array,
    ) -> FoldLogPdfs:
        """A tied value counts as its interval. At a point within it, fits differ far
        more than the data can show."""
        sample, rows = fold.sample, fold.held_out
        seen = np.arange(len(sample.u)) if self.is_first_repeat else rows
        raw = sample.log_likelihoods([columns], seen)[:, 0]
        log_pdfs = np.full(len(sample.u), np.nan)
        log_pdfs[seen] = without_overflow(raw)
        overflows = int(np.isin(seen[~np.isfinite(raw)], rows).sum())
        joint = log_pdfs[rows] + _rank_terms(sample, rows, slopes)
        return FoldLogPdfs(joint, given_others, of_others, log_pdfs.mean(), overflows)


def _by_variable(columns: Columns, u: Array) -> tuple[Array, Array]:
    slices = Slices((columns,))
    conditionals = slices.conditionals(normal_scores(u), slices.knots())
    given_others = without_overflow(conditionals.log_densities[0])
    joint = without_overflow(log_density(columns, u, range(len(columns)), tolerated=1))
    return given_others, joint[:, None] - given_others


def _untied(sample: Sample) -> Array:
    """A value that stands for an interval gets a place in it that favours no fit."""
    if (spans := sample.spans) is None:
        return sample.u
    return np.asarray(np.random.default_rng(spans.seed).uniform(spans.low, spans.high))


def _rank_terms(sample: Sample, rows: Array, slopes: Array) -> Array:
    """The ranks tie a fold to the rows of its fit, which would count as a difference.
    With these terms it is as if it were ranked alone."""
    if sample.spans:
        slopes = np.where(sample.spans.is_open[rows], 0, slopes)
    return np.asarray(sum(map(rank_term, sample.u[rows].T, slopes.T)))
