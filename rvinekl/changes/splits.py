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
from .difference import pooled_rows
from .permutations import Blocks, permutation_test
from .scores import Scores, row_scores
from .settings import Settings

LEAST_ROWS = 60  # two samples of the least size
_LEAST_SIDE = 20  # rows on each side of a change
_STRICTER = 4  # the level is divided by this for each further change
_EVIDENT = 5.0  # standard errors
_GUARD = 20  # rows beside a change, which may still belong to its other side
_CUTS = 40  # that are tried in each permutation
_MARGIN = 0.08  # the share of a stretch, at each end, in which no change is sought


class Search(NamedTuple):
    """Of one stretch of rows."""

    pvalue: float
    best: list[int]  # the first row after the likeliest change, or an episode's two
    rows: Array  # at which it was cut
    evidence: Array
    block: int


def stretch(sample: Sample, start: int, stop: int) -> Sample:
    labels = None if sample.labels is None else sample.labels[start:stop]
    return sample.like(sample.u[start:stop])._replace(labels=labels)


def candidate_changes(
    sample: Sample, settings: Settings, stream: np.random.Generator
) -> tuple[Search, list[int]]:
    """The search of all rows, and the first row after each possible change."""
    whole, cuts = search_stretch(sample, settings, stream), list[int]()
    pending = [(0, len(sample.u), whole, settings.alpha)]
    stricter = stricter_level(settings, 1)
    while pending:
        start, stop, search, alpha = pending.pop()
        if search.pvalue <= alpha:
            cuts += (own := [start + row for row in search.best])
            starts, stops = [start, *np.add(own, _GUARD)], [
                *np.subtract(own, _GUARD),
                stop,
            ]
            pending += [
                (
                    a,
                    b,
                    search_stretch(stretch(sample, a, b), settings, stream),
                    stricter,
                )
                for a, b in zip(starts, stops)
                if b - a >= least_rows(settings)
            ]
    return whole, sorted(cuts)


def stricter_level(settings: Settings, ranks: int) -> float:
    """For further changes, but no lower than so many of the permutations can show."""
    return max(settings.alpha / _STRICTER, ranks / (settings.permutations + 1))


def placed_again(sample: Sample, cuts: list[int], settings: Settings) -> list[int]:
    """Each again, between its neighbours."""
    ends = [0, *cuts, len(sample.u)]
    for k in range(1, len(ends) - 1):
        scores = _scores(stretch(sample, ends[k - 1], ends[k + 1]), settings)
        ends[k] = ends[k - 1] + _sharpened(scores.of_edges, ends[k] - ends[k - 1])
    return [int(end) for end in ends[1:-1]]


def _scores(sample: Sample, settings: Settings) -> Scores:
    u = pooled_rows(margins.steady_parts(sample), settings)
    return row_scores(u, settings.controls.truncation)


def least_rows(settings: Settings) -> int:
    return max(LEAST_ROWS, 12 * (settings.block or 1))


def search_stretch(
    sample: Sample, settings: Settings, stream: np.random.Generator
) -> Search:
    if (rows := len(sample.u)) < least_rows(settings):
        shorter = ", or use a shorter block" * (rows >= LEAST_ROWS)
        raise InputError(
            f"to find a change takes {least_rows(settings)} rows or more, got {rows}; "
            f"pass a longer table{shorter}"
        )
    scores = _scores(sample, settings)
    block = settings.block_for(scores.first_tree, *_evident_cuts(scores))
    starts, edge = block_starts(rows, block), _edge(rows)
    inside = np.flatnonzero((starts >= edge) & (starts <= rows - edge))
    cuts, episodes = _spread(inside, _CUTS), _episodes(starts, rows)
    outcome = permutation_test(
        Blocks.of(scores, starts),
        cuts,
        settings.permutations,
        settings.alpha,
        stream,
        settings.runner,
        episodes,
    )
    evidence, (step, episode) = outcome.evidence, (
        e.max(initial=0) for e in (outcome.evidence, outcome.episodes)
    )
    if episode > step:
        ends = episodes[outcome.episodes.argmax()]
        best = starts[ends].tolist()
        evidence = evidence.copy()
        evidence[np.abs(cuts[:, None] - ends).argmin(axis=0)] = episode
    else:
        best = [_sharpened(scores.of_edges, starts[cuts[evidence.argmax()]])]
    return Search(outcome.pvalue, best, starts[cuts], evidence, block)


def _spread(places: Array, most: int) -> Array:
    return places[np.unique(np.linspace(0, len(places) - 1, most).round().astype(int))]


def _episodes(starts: Array, rows: int) -> Array:
    """Pairs of places among the `starts`, with enough rows between and around them."""
    places = np.flatnonzero(
        (starts >= 2 * _LEAST_SIDE) & (starts <= rows - 2 * _LEAST_SIDE)
    )
    if not len(places):
        return np.empty((0, 2), int)
    places = _spread(places, _CUTS)
    lengths = starts[places] - starts[places, None]
    return places[np.argwhere((lengths >= 2 * _LEAST_SIDE) & (lengths <= rows / 2))]


def _evident_cuts(scores: Scores) -> list[int]:
    """The likeliest change, and all others that no memory would explain. Else they
    would pass for memory, and hide behind long blocks."""
    first_tree = scores.first_tree
    series = np.column_stack(
        [first_tree, (first_tree / first_tree.std(axis=0)).sum(axis=1)]
    )
    cuts, first = _evident(series), _sharpened(scores.of_edges, None)
    is_new = all(abs(first - cut) > 2 * _LEAST_SIDE for cut in cuts)
    return sorted(cuts + [first] * is_new)


def _evident(series: Array) -> list[int]:
    """Splits at the clearest step or episode, and then each part."""
    if (rows := len(series)) < 90:
        return []
    places = _spread(np.arange(_edge(rows), rows - _edge(rows) + 1), 3 * _CUTS)
    steps = np.column_stack([0 * places, places])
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


def _edge(rows: int) -> int:
    return max(round(_MARGIN * rows), min(30, rows // 3))


def _sharpened(values: Array, near: int | None) -> int:
    """The row at which the difference that shows `near` it is largest, or with no
    such hint, any difference."""
    rows, edge = len(values), _edge(len(values))
    edge = min(edge, near or edge, rows - (near or 0))
    at, z = margins.running_z(values, edge)
    if near is None:
        return int(at[(z**2).sum(axis=1).argmax()])
    # Only the scores that stand out there, so that the others add no noise.
    there = z[near - edge]
    direction = there * (np.abs(there) >= np.abs(there).max() / 2)
    return int(at[(z @ direction).argmax()])
