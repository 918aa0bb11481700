"""Each table's fits to its folds, judged on the rows that they have not seen.

A fit to the folds of one table has seen no row of any other, so each is made once and
serves all pairs. A vine needs no fit, and its replicates stand for its rows.
"""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial
from typing import Any, Hashable, Mapping, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.parallel import Runner
from ..distances import kl, kl_by_variable
from ..fitting.controls import FitControls
from ..fitting.data import Sample
from ..fitting.folds import (
    Fold,
    Folds,
    cross_validate,
    warn_of_overflow,
    without_overflow,
)
from ..fitting.influence import rank_term
from ..fitting.latent.spans import Spans
from ..fitting.selection import Request, fit_unrecorded, imputed
from ..vine import Vine, columns_of
from ..vine.columns import Columns
from ..vine.gradient import log_density_slopes
from ..vine.program import normal_scores
from ..vine.slices import Slices
from ..vine.transforms import log_density
from .net_distance import Fits, LogRatios, NetDistance, Part, jackknife_variance
from .settings import FOLDS, Settings
from .sources import Source, replicates

Pair = tuple[int, int]  # the numbers of two sources

_MOST_REPEATS = 4
# The split moves the estimate by about 2 h sqrt(edges), with h = 1 / n_a + 1 / n_b. It
# is repeated until this much is left, as far as that is cheap.
_SPLIT_NOISE = 0.07
_CHEAP = 250  # repeats times edges, where 1,000 rows count as much as the edge itself


class Distances(NamedTuple):
    whole: NetDistance
    by_variable: list[Part]  # empty unless asked for


def net_distances(
    sources: Sequence[Source],
    blocks: Mapping[Pair, int],
    settings: Settings,
    by_variable: bool = False,
) -> dict[Pair, Distances]:
    """For the pairs that have a block length."""
    distances, by_kind = {}, defaultdict[bool, list[Pair]](list)
    for (a, b), block in blocks.items():
        f, g = sources[a], sources[b]
        if isinstance(f, Vine) and isinstance(g, Vine):
            distances[a, b] = _between_vines(f, g, settings, by_variable)
        else:
            by_kind[block > 1].append((a, b))
    for contiguous, pairs in by_kind.items():
        fits = _FoldFits(sources, pairs, contiguous, settings, by_variable)
        distances |= {pair: fits.distances(pair, blocks[pair]) for pair in pairs}
    return distances


def _between_vines(
    f: Vine, g: Vine, settings: Settings, by_variable: bool
) -> Distances:
    options = dict(symmetric=True, seed=settings.seed, **settings.runner.keywords)
    whole, parts = kl(f, g, **options), []
    if by_variable:
        table = kl_by_variable(f, g, **options).loc[list(f.variables)]
        known = map(NetDistance.known, table["value"], table["stderr"])
        parts = [Part(distance, distance.pvalue) for distance in known]
    return Distances(NetDistance.known(whole.value, whole.stderr or 0), parts)


class _Judged(NamedTuple):
    """One fit, on one table."""

    log_pdfs: Array  # of the fold's rows, with the term for the ranks
    mean: float  # of the log density over all rows, in the first repeat
    # Of the fold's rows, as (rows, variables, 2): the log density of each variable
    # given the others, and that of the others.
    terms: Array | None
    overflows: int


class _Fit(NamedTuple):
    parameters: int
    judged: dict[Hashable, _Judged]  # by table


class _FoldFits:
    """Tables go by their source's number, and a vine's replicates by the pair."""

    def __init__(
        self,
        sources: Sequence[Source],
        pairs: Sequence[Pair],
        contiguous: bool,
        settings: Settings,
        by_variable: bool,
    ) -> None:
        self._sources, self._by_variable = sources, by_variable
        self._are_shrunk = settings.fold_controls.method == "pooled"
        self._tables: dict[Hashable, Sample] = {}
        self._folds: dict[Hashable, list[Array]] = {}
        # For each source and repeat, the tables on which its fits are judged.
        wanted = defaultdict[tuple[int, int], dict[Hashable, None]](dict)
        for pair in pairs:
            for key in self._keys(pair):
                if key not in self._tables:
                    self._add(key, Folds(FOLDS, contiguous, _MOST_REPEATS), settings)
            for source in pair:
                for repeat in range(self._repeats(pair)):
                    wanted[source, repeat] |= dict.fromkeys(self._keys(pair))
        scorers = {
            (source, k): _Scorer(
                {key: Fold(self._tables[key], self._folds[key][k]) for key in keys},
                is_first_repeat=not repeat,
                by_variable=by_variable,
            )
            for (source, repeat), keys in wanted.items()
            for k in range(FOLDS * repeat, FOLDS * (repeat + 1))
        }
        self._fits = self._scored(scorers, settings)
        judged = [x for fit in self._fits.values() for x in fit.judged.values()]
        rows = sum(len(x.log_pdfs) for x in judged)
        warn_of_overflow("a fold's fit", sum(x.overflows for x in judged), rows)

    def _keys(self, pair: Pair) -> list[Hashable]:
        """Of the rows that stand for each of the two."""
        return [k if isinstance(self._sources[k], Sample) else pair for k in pair]

    def _add(self, key: Any, folds: Folds, settings: Settings) -> None:
        if isinstance(key, int):
            table = self._sources[key]
        else:
            both = (self._sources[k] for k in key)
            vine, table = sorted(both, key=lambda source: isinstance(source, Sample))
            assert isinstance(vine, Vine) and isinstance(table, Sample)
            table = _stacked(replicates(vine, table))
        assert isinstance(table, Sample)
        self._tables[key] = table
        self._folds[key] = folds.split(np.arange(len(table.u)), settings.stream())

    def _repeats(self, pair: Pair) -> int:
        tables = [self._tables[k] for k in self._keys(pair) if isinstance(k, int)]
        sizes, dim = [len(table.u) for table in tables], tables[0].u.shape[1]
        edges, h = dim * (dim - 1) / 2, sum(1 / rows for rows in sizes)
        wanted = math.ceil(edges * (2 * h / _SPLIT_NOISE) ** 2)
        cheap = int(_CHEAP / (edges * (1 + max(sizes) / 1000)))
        return max(min(wanted, cheap, _MOST_REPEATS), 1)

    def _scored(
        self, scorers: Mapping[tuple[int, int], _Scorer], settings: Settings
    ) -> dict[tuple[int, int], _Fit]:
        """By source and fold."""
        of_tables = [key for key in scorers if key[0] in self._tables]
        scores = cross_validate(
            [partial(_refit, settings.controls, settings.fold_controls)],
            [
                Fold(self._tables[table], self._folds[table][k])
                for table, k in of_tables
            ],
            [scorers[key].score for key in of_tables],
            settings.runner,
        )
        fits = {key: fit for key, (fit,) in zip(of_tables, scores)}
        of_vines = [key for key in scorers if key not in fits]
        tasks = ((scorers[key], {"fit": self._sources[key[0]]}) for key in of_vines)
        return fits | dict(zip(of_vines, settings.runner.map(_Scorer.score, tasks)))

    def distances(self, pair: Pair, block: int) -> Distances:
        keys, count = self._keys(pair), FOLDS * self._repeats(pair)
        of_a, of_b = ([self._fits[source, k] for k in range(count)] for source in pair)
        parameters = float(np.mean([fit.parameters for fit in of_a + of_b]))

        def log_ratios(key: Hashable, field: str, folds: int) -> Array:
            """By repeat and row."""
            judged = [(f.judged[key], g.judged[key]) for f, g in zip(of_a, of_b)]
            parts = [getattr(f, field) - getattr(g, field) for f, g in judged[:folds]]
            rows = np.concatenate(self._folds[key][:folds]).reshape(folds // FOLDS, -1)
            ratios = np.concatenate(parts).reshape(*rows.shape, *parts[0].shape[1:])
            return np.array([x[order.argsort()] for x, order in zip(ratios, rows)])

        gaps = [
            [
                fit.judged[keys[0]].mean - fit.judged[keys[1]].mean
                for fit in fits[:FOLDS]
            ]
            for fits in (of_a, of_b)
        ]
        in_a, in_b = (log_ratios(key, "log_pdfs", count) for key in keys)
        refitted = float(jackknife_variance(np.transpose(gaps)).sum())
        whole = NetDistance.of(
            in_a, in_b, block, Fits(parameters, self._are_shrunk, refitted)
        )
        if not self._by_variable:
            return Distances(whole, [])
        in_a, in_b = (log_ratios(key, "terms", FOLDS) for key in keys)
        by_variable = (np.moveaxis(x, (2, 3), (0, 1)) for x in (in_a, in_b))
        # An edge's parameters count for its two ends.
        per_variable = Fits(2 * parameters / in_a.shape[2], self._are_shrunk)
        parts = [
            Part.of(LogRatios(*a), LogRatios(*b), block, per_variable)
            for a, b in zip(*by_variable)
        ]
        return Distances(whole, parts)


def _stacked(tables: Sequence[Sample]) -> Sample:
    first, spans = tables[0], [table.spans for table in tables if table.spans]
    stacked = Sample(np.vstack([table.u for table in tables]), first.names, None)
    if not first.spans:
        return stacked
    low, high = np.hstack([np.array([x.low, x.high]) for x in spans])
    return stacked._replace(spans=Spans(low, high, first.spans.seed))


def _refit(
    controls: FitControls, fold_controls: FitControls, kept: Sample
) -> dict[str, Vine]:
    """Each table selects its own structure. A shared one would miss much of a change
    that alters the first tree. Ties take many fits, and so get the quicker ones."""
    kept = imputed(kept, Request("rvine", controls), Runner())
    return {"fit": fit_unrecorded(kept, fold_controls)}


class _Scorer(NamedTuple):
    """Judges one fit, on the same fold of several tables."""

    folds: Mapping[Hashable, Fold]
    is_first_repeat: bool
    by_variable: bool

    def score(self, fits: Mapping[Any, Any]) -> _Fit:
        columns = columns_of(vine := fits["fit"])
        points = [_untied(sample)[rows] for sample, rows in self.folds.values()]
        u, cuts = np.vstack(points), np.cumsum(list(map(len, points)))[:-1]
        slopes = np.split(log_density_slopes(columns, u), cuts)
        terms: Sequence[Array | None] = [None] * len(points)
        if self.by_variable and self.is_first_repeat:
            terms = np.split(_terms(columns, u), cuts)
        judged = {}
        for k, (key, (sample, rows)) in enumerate(self.folds.items()):
            # A tied value counts as its interval. At a point within it, fits differ far
            # more than the data can show.
            seen = np.arange(len(sample.u)) if self.is_first_repeat else rows
            raw = sample.log_likelihoods([columns], seen)[:, 0]
            log_pdfs = np.full(len(sample.u), np.nan)
            log_pdfs[seen] = without_overflow(raw)
            judged[key] = _Judged(
                log_pdfs[rows] + _rank_terms(sample, rows, slopes[k]),
                float(log_pdfs.mean()),
                terms[k],
                int(np.isin(seen[~np.isfinite(raw)], rows).sum()),
            )
        return _Fit(vine.n_parameters, judged)


def _terms(columns: Columns, u: Array) -> Array:
    slices = Slices((columns,))
    conditionals = slices.conditionals(normal_scores(u), slices.knots())
    given_others = without_overflow(conditionals.log_densities[0])
    joint = without_overflow(log_density(columns, u, range(len(columns)), tolerated=1))
    return np.stack([given_others, joint[:, None] - given_others], axis=-1)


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
