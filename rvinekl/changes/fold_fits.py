"""Each table's fits to its folds, scored on the rows that they have not seen.

A fit to the folds of one table has seen no row of any other, so each is made once and
serves all pairs. A vine needs no fit, and its replicates stand for its rows.
"""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial
from typing import Any, Callable, Hashable, Mapping, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.parallel import Runner
from ..distances import kl, kl_by_variable
from ..fitting.controls import FitControls
from ..fitting.data import Sample
from ..fitting.folds import Fold, Folds, cross_validate, warn_of_overflow
from ..fitting.latent.spans import Spans
from ..fitting.selection import Request, fit_unrecorded, imputed
from ..ties import hidden_variance
from ..vine import Vine
from .fold_scores import FoldLogPdfs, ScoredFit, Scorer
from .net_distance import (
    FitSummary,
    LogRatioTerms,
    NetDistance,
    VariableDistance,
    jackknife_variance,
)
from .settings import FOLDS, Settings
from .sources import Source, SourcePair, replicates

_MOST_REPEATS = 4
# The split moves the estimate by about 2 h sqrt(edges), with h = 1 / n_a + 1 / n_b. It
# is repeated until this much is left, as far as that is cheap.
_SPLIT_NOISE = 0.07
_CHEAP = 250  # repeats times edges, where 1,000 rows count as much as the edge itself


class PairDistances(NamedTuple):
    whole: NetDistance
    by_variable: list[VariableDistance]  # empty unless asked for


def net_distances(
    sources: Sequence[Source],
    blocks: Mapping[SourcePair, int],
    settings: Settings,
    by_variable: bool = False,
) -> dict[SourcePair, PairDistances]:
    """Computes the distances of the pairs that have a block length."""
    distances, by_kind = {}, defaultdict[bool, list[SourcePair]](list)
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
) -> PairDistances:
    options = dict(symmetric=True, seed=settings.seed, **settings.runner.keywords)
    whole, parts = kl(f, g, **options), []
    if by_variable:
        table = kl_by_variable(f, g, **options).loc[list(f.variables)]
        known = map(NetDistance.known, table["value"], table["stderr"])
        parts = [VariableDistance(distance, distance.pvalue) for distance in known]
    return PairDistances(NetDistance.known(whole.value, whole.stderr or 0), parts)


class _FoldFits:
    """The scored fits to all folds. A table's key is its source's number, and that of a
    vine's replicates is the pair in which they stand for it."""

    def __init__(
        self,
        sources: Sequence[Source],
        pairs: Sequence[SourcePair],
        contiguous: bool,
        settings: Settings,
        by_variable: bool,
    ) -> None:
        self._sources, self._by_variable = sources, by_variable
        self._are_shrunk = settings.fold_controls.method == "pooled"
        self._tables: dict[Hashable, Sample] = {}
        self._folds: dict[Hashable, list[Array]] = {}
        # For each source and repeat, the tables on which its fits are scored.
        wanted = defaultdict[tuple[int, int], dict[Hashable, None]](dict)
        for pair in pairs:
            for key in self._keys(pair):
                if key not in self._tables:
                    self._add(key, Folds(FOLDS, contiguous, _MOST_REPEATS), settings)
            for source in pair:
                for repeat in range(self._repeats(pair)):
                    wanted[source, repeat] |= dict.fromkeys(self._keys(pair))
        scorers = {
            (source, k): Scorer(
                {key: Fold(self._tables[key], self._folds[key][k]) for key in keys},
                is_first_repeat=not repeat,
                by_variable=by_variable,
            )
            for (source, repeat), keys in wanted.items()
            for k in range(FOLDS * repeat, FOLDS * (repeat + 1))
        }
        self._fits = self._scored(scorers, settings)
        log_pdfs = [x for fit in self._fits.values() for x in fit.log_pdfs.values()]
        rows = sum(len(x.joint) for x in log_pdfs)
        warn_of_overflow("a fold's fit", sum(x.overflows for x in log_pdfs), rows)

    def _keys(self, pair: SourcePair) -> list[Hashable]:
        """The keys of the tables that stand for the two sources."""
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

    def _repeats(self, pair: SourcePair) -> int:
        tables = [self._tables[k] for k in self._keys(pair) if isinstance(k, int)]
        sizes, dim = [len(table.u) for table in tables], tables[0].u.shape[1]
        edges, h = dim * (dim - 1) / 2, sum(1 / rows for rows in sizes)
        wanted = math.ceil(edges * (2 * h / _SPLIT_NOISE) ** 2)
        cheap = int(_CHEAP / (edges * (1 + max(sizes) / 1000)))
        return max(min(wanted, cheap, _MOST_REPEATS), 1)

    def _scored(
        self, scorers: Mapping[tuple[int, int], Scorer], settings: Settings
    ) -> dict[tuple[int, int], ScoredFit]:
        """Makes and scores the fits, by source and fold."""
        of_tables = [(source, k) for source, k in scorers if source in self._tables]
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
        tasks = ((scorers[v, k], {"fit": self._sources[v]}) for v, k in of_vines)
        return fits | dict(zip(of_vines, settings.runner.map(Scorer.score, tasks)))

    def distances(self, pair: SourcePair, block: int) -> PairDistances:
        fits = [self._fits[source, k] for source in pair for k in range(FOLDS)]
        parameters = float(np.mean([fit.parameters for fit in fits]))
        in_a, in_b = self._log_ratios(pair, lambda x: x.joint, self._repeats(pair))
        tables = (self._tables[key] for key in self._keys(pair))
        tied = np.mean([_hidden_by_ties(table) for table in tables])
        jackknife = self._jackknife_variance(pair)
        of_fits = FitSummary(parameters, self._are_shrunk, jackknife, float(tied))
        whole = NetDistance.of(in_a, in_b, block, of_fits)
        if not self._by_variable:
            return PairDistances(whole, [])
        given_a, given_b = self._log_ratios(pair, lambda x: x.given_others, 1)
        others_a, others_b = self._log_ratios(pair, lambda x: x.of_others, 1)
        dim = given_a.shape[-1]
        # An edge's parameters count for its two ends.
        of_variable = FitSummary(2 * parameters / dim, self._are_shrunk)
        parts = [
            VariableDistance.of(
                LogRatioTerms(given_a[..., j], others_a[..., j]),
                LogRatioTerms(given_b[..., j], others_b[..., j]),
                block,
                of_variable,
            )
            for j in range(dim)
        ]
        return PairDistances(whole, parts)

    def _log_ratios(
        self, pair: SourcePair, term: Callable[[FoldLogPdfs], Array], repeats: int
    ) -> list[Array]:
        """The log ratio L of the first source's fits to the second's, in each of their
        tables. The axes are the repeat, the row, and any that `term` adds."""

        def in_table(table: Hashable, repeat: int) -> Array:
            folds = range(FOLDS * repeat, FOLDS * (repeat + 1))
            f, g = (
                np.concatenate([term(self._fits[s, k].log_pdfs[table]) for k in folds])
                for s in pair
            )
            rows = np.concatenate([self._folds[table][k] for k in folds])
            return np.asarray((f - g)[rows.argsort()])

        return [
            np.array([in_table(table, repeat) for repeat in range(repeats)])
            for table in self._keys(pair)
        ]

    def _jackknife_variance(self, pair: SourcePair) -> float:
        a, b = self._keys(pair)
        variance = 0.0
        for source in pair:
            by_fold = [self._fits[source, k].log_pdfs for k in range(FOLDS)]
            gaps = np.array(
                [log_pdfs[a].mean - log_pdfs[b].mean for log_pdfs in by_fold]
            )
            variance += jackknife_variance(gaps)
        return variance


def _hidden_by_ties(table: Sample) -> float:
    return float(hidden_variance(table.u).mean()) if table.spans else 0.0


def _stacked(tables: Sequence[Sample]) -> Sample:
    first, spans = tables[0], [table.spans for table in tables if table.spans]
    stacked = Sample(np.vstack([table.u for table in tables]), first.names, None)
    if not first.spans:
        return stacked
    low, high = np.hstack([x.ends for x in spans])
    return stacked._replace(spans=Spans(low, high, first.spans.seed))


def _refit(
    controls: FitControls, fold_controls: FitControls, kept: Sample
) -> dict[str, Vine]:
    """Each table selects its own structure. A shared one would miss much of a change
    that alters the first tree. Ties take many fits, and so get the quicker ones."""
    kept = imputed(kept, Request("rvine", controls), Runner())
    return {"fit": fit_unrecorded(kept, fold_controls)}
