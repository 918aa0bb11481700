"""Where the dependence of rows in time order changes: binary segmentation, which also
looks for an episode between two cuts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.arguments import Array
from ..errors import InputError
from ..fitting.data import Sample
from ..series.blocks import block_starts
from . import margins
from .difference import stacked_values
from .permutations import Blocks, permutation_test
from .scores import RowScores, row_scores
from .settings import Settings

LEAST_ROWS = 60  # two samples of the least size
_LEAST_SIDE = 20  # rows on each side of a change
_STRICTER = 4  # alpha is divided by this for each further change
_EVIDENT = 5.0  # standard errors
_GUARD = 20  # rows beside a change, which may still belong to its other side
_CUTS = 40  # that are tried in each permutation
_TRIMMED = 0.08  # the share of a stretch, at each end, in which no change is sought


class StretchSearch(NamedTuple):
    """The search for a change in one stretch of rows."""

    pvalue: float
    best: list[int]  # the first row after the likeliest change, or an episode's two
    rows: Array  # at which it was cut
    evidence: Array
    block: int


class _Segment(NamedTuple):
    """A stretch that has been searched, and the significance level for it."""

    start: int
    stop: int
    search: StretchSearch
    alpha: float


def stretch(sample: Sample, start: int, stop: int) -> Sample:
    labels = None if sample.labels is None else sample.labels[start:stop]
    return sample.like(sample.u[start:stop])._replace(labels=labels)


def candidate_changes(
    sample: Sample, settings: Settings, stream: np.random.Generator
) -> tuple[StretchSearch, list[int]]:
    """The search of all rows, and the first row after each possible change."""
    whole, cuts = search_stretch(sample, settings, stream), list[int]()
    pending = [_Segment(0, len(sample.u), whole, settings.alpha)]
    while pending:
        segment = pending.pop()
        if segment.search.pvalue > segment.alpha:
            continue
        new_cuts = [segment.start + row for row in segment.search.best]
        cuts += new_cuts
        starts = [segment.start, *np.add(new_cuts, _GUARD)]
        stops = [*np.subtract(new_cuts, _GUARD), segment.stop]
        for start, stop in zip(starts, stops):
            if stop - start >= least_rows(settings):
                search = search_stretch(stretch(sample, start, stop), settings, stream)
                alpha = stricter_alpha(settings, 1)
                pending.append(_Segment(start, stop, search, alpha))
    return whole, sorted(cuts)


def stricter_alpha(settings: Settings, ranks: int) -> float:
    """The significance level for further changes. It is no lower than the p-value that
    `ranks` of the permutations give."""
    return max(settings.alpha / _STRICTER, ranks / (settings.permutations + 1))


def placed_again(sample: Sample, cuts: list[int], settings: Settings) -> list[int]:
    """Places each cut again, on the rows between its neighbours."""
    ends = [0, *cuts, len(sample.u)]
    for k in range(1, len(ends) - 1):
        scores = _scores(stretch(sample, ends[k - 1], ends[k + 1]), settings)
        ends[k] = ends[k - 1] + _best_cut(scores.of_edges, ends[k] - ends[k - 1])
    return [int(end) for end in ends[1:-1]]


def _scores(sample: Sample, settings: Settings) -> RowScores:
    u = stacked_values(margins.steady_parts(sample), settings)
    return row_scores(u, settings.controls.truncation)


def least_rows(settings: Settings) -> int:
    return max(LEAST_ROWS, 12 * (settings.block or 1))


def search_stretch(
    sample: Sample, settings: Settings, stream: np.random.Generator
) -> StretchSearch:
    if (rows := len(sample.u)) < least_rows(settings):
        shorter = ", or use a shorter block" * (rows >= LEAST_ROWS)
        raise InputError(
            f"to find a change takes {least_rows(settings)} rows or more, got {rows}; "
            f"pass a longer table{shorter}"
        )
    scores = _scores(sample, settings)
    block = settings.block_for(scores.first_tree, *_evident_cuts(scores))
    starts, trim = block_starts(rows, block), _trim(rows)
    inside = np.flatnonzero((starts >= trim) & (starts <= rows - trim))
    cuts, episodes = _thinned(inside, _CUTS), _episodes(starts, rows)
    test = permutation_test(
        Blocks.of(scores, starts),
        cuts,
        settings.permutations,
        settings.alpha,
        stream,
        settings.runner,
        episodes,
    )
    evidence = test.evidence
    step, episode = evidence.max(initial=0), test.episodes.max(initial=0)
    if episode > step:
        ends = episodes[test.episodes.argmax()]
        best = starts[ends].tolist()
        evidence = evidence.copy()
        evidence[np.abs(cuts[:, None] - ends).argmin(axis=0)] = episode
    else:
        best = [_best_cut(scores.of_edges, starts[cuts[evidence.argmax()]])]
    return StretchSearch(test.pvalue, best, starts[cuts], evidence, block)


def _thinned(positions: Array, most: int) -> Array:
    return positions[
        np.unique(np.linspace(0, len(positions) - 1, most).round().astype(int))
    ]


def _episodes(starts: Array, rows: int) -> Array:
    """Pairs of positions among the `starts`, with enough rows between and around
    them."""
    positions = np.flatnonzero(
        (starts >= 2 * _LEAST_SIDE) & (starts <= rows - 2 * _LEAST_SIDE)
    )
    if not len(positions):
        return np.empty((0, 2), int)
    positions = _thinned(positions, _CUTS)
    lengths = starts[positions] - starts[positions, None]
    return positions[np.argwhere((lengths >= 2 * _LEAST_SIDE) & (lengths <= rows / 2))]


def _evident_cuts(scores: RowScores) -> list[int]:
    """The likeliest change, and all others that no serial dependence would explain.
    Else they would pass for serial dependence, and hide behind long blocks."""
    first_tree = scores.first_tree
    series = np.column_stack(
        [first_tree, (first_tree / first_tree.std(axis=0)).sum(axis=1)]
    )
    cuts, first = _evident(series), _best_cut(scores.of_edges, None)
    is_new = all(abs(first - cut) > 2 * _LEAST_SIDE for cut in cuts)
    return sorted(cuts + [first] * is_new)


def _evident(series: Array) -> list[int]:
    """Splits at the clearest step or episode, and then each part."""
    if (rows := len(series)) < 90:
        return []
    positions = _thinned(np.arange(_trim(rows), rows - _trim(rows) + 1), 3 * _CUTS)
    steps = np.column_stack([0 * positions, positions])
    start, stop = np.vstack([steps, _episodes(np.arange(rows), rows)]).T
    scaled = (series - series.mean(axis=0)) / np.maximum(series.std(axis=0), 1e-12)
    sums = np.vstack([0 * scaled[0], scaled.cumsum(axis=0)])
    z = np.abs(sums[stop] - sums[start]).max(axis=1) / np.sqrt(
        (stop - start) * (1 - (stop - start) / rows)
    )
    if z.max() <= _EVIDENT:
        return []
    cuts = [int(end[z.argmax()]) for end in (start, stop) if end[z.argmax()]]
    parts = zip([0, *cuts], np.split(series, cuts))
    return cuts + [at + cut for at, part in parts for cut in _evident(part)]


def _trim(rows: int) -> int:
    """The number of rows at each end in which no change is sought."""
    return max(round(_TRIMMED * rows), min(30, rows // 3))


def _best_cut(values: Array, near: int | None) -> int:
    """The row at which the difference that shows `near` it is largest, or with no
    such hint, any difference."""
    rows, trim = len(values), _trim(len(values))
    trim = min(trim, near or trim, rows - (near or 0))
    at, z = margins.running_z(values, trim)
    if near is None:
        return int(at[(z**2).sum(axis=1).argmax()])
    # Only the scores that stand out there, so that the others add no noise.
    there = z[near - trim]
    direction = there * (np.abs(there) >= np.abs(there).max() / 2)
    return int(at[(z @ direction).argmax()])
