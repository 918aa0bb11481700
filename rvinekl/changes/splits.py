"""Where the dependence of rows in time order changes: binary segmentation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..fitting.data import Sample
from . import serial
from .permutations import Blocks, permutation_test
from .two_samples import LEAST_ROWS, Settings

_EVIDENT = 5.0  # standard errors
_GUARD = 20  # rows beside a change, which may still belong to its other side
_CUTS = 40  # that are tried in each permutation
_MARGIN = 0.08  # the share of a stretch, at each end, in which no change is sought


class Search(NamedTuple):
    """Of one stretch of rows."""

    pvalue: float
    best: int  # the first row after the likeliest change
    rows: Array  # at which it was cut
    evidence: Array
    block: int


def stretch(sample: Sample, start: int, stop: int) -> Sample:
    return sample.like(sample.u[start:stop])


def all_changes(
    sample: Sample, settings: Settings, stream: np.random.Generator
) -> tuple[Search, dict[int, float]]:
    """The search of all rows, and each change's row with the p-value that found it."""
    whole, found = searched(sample, settings, stream), {}
    pending = [(0, len(sample.u), whole, settings.alpha)]
    while pending:
        start, stop, search, alpha = pending.pop()
        if search.pvalue <= alpha:
            found[cut := start + search.best] = search.pvalue
            # Each side gets half of the level, so that a false split stays as rare.
            pending += [
                (
                    a,
                    b,
                    searched(stretch(sample, a, b), settings, stream),
                    settings.alpha / 2,
                )
                for a, b in ((start, cut - _GUARD), (cut + _GUARD, stop))
                if b - a >= least_rows(settings)
            ]
    if len(found) < 2:
        return whole, found
    # A change was placed with others in view, so place it again between its neighbours.
    cuts, placed = [0, *sorted(found), len(sample.u)], {}
    for k in range(1, len(cuts) - 1):
        start, pvalue = cuts[k - 1], found[cuts[k]]
        scores = settings.scored(stretch(sample, start, cuts[k + 1]))[1]
        cuts[k] = start + _sharpened(scores.values, cuts[k] - start)
        placed[cuts[k]] = pvalue
    return whole, placed


def least_rows(settings: Settings) -> int:
    return max(2 * LEAST_ROWS + 20, 12 * (settings.block or 1))


def searched(sample: Sample, settings: Settings, stream: np.random.Generator) -> Search:
    if (rows := len(sample.u)) < least_rows(settings):
        shorter = ", or use a shorter block" * (rows >= 2 * LEAST_ROWS + 20)
        raise InputError(
            f"to find a change takes {least_rows(settings)} rows or more, got {rows}; "
            f"pass a longer table{shorter}"
        )
    scores = settings.scored(sample)[1]
    block = settings.block_for(scores, *_evident_cuts(scores.values))
    starts, edge = serial.block_starts(rows, block), _edge(rows)
    inside = np.flatnonzero((starts >= edge) & (starts <= rows - edge))
    cuts = inside[np.unique(np.linspace(0, len(inside) - 1, _CUTS).round().astype(int))]
    outcome = permutation_test(
        Blocks.of(scores, starts),
        cuts,
        settings.permutations,
        settings.alpha,
        stream,
        settings.runner,
    )
    best = _sharpened(scores.values, starts[cuts[outcome.evidence.argmax()]])
    return Search(outcome.pvalue, best, starts[cuts], outcome.evidence, block)


def _evident_cuts(values: Array) -> list[int]:
    """The likeliest change, and on each side of it any that no memory would explain."""
    cuts = [first := _sharpened(values, None)]
    for start, part in ((0, values[:first]), (first, values[first:])):
        if len(part) > 3 * LEAST_ROWS:
            at, z = serial.running_z(part - part.mean(axis=0), _edge(len(part)))
            if (peaks := np.abs(z).max(axis=1)).max() > _EVIDENT:
                cuts.append(start + int(at[peaks.argmax()]))
    return sorted(cuts)


def _edge(rows: int) -> int:
    return max(round(_MARGIN * rows), LEAST_ROWS)


def _sharpened(values: Array, near: int | None) -> int:
    """The row at which the difference that shows `near` it is largest, or with no
    such hint, any difference."""
    rows, edge = len(values), _edge(len(values))
    edge = min(edge, near or edge, rows - (near or 0))
    at, z = serial.running_z(values, edge)
    if near is None:
        return int(at[(z**2).sum(axis=1).argmax()])
    # Only the scores that stand out there, so that the others add no noise.
    there = z[near - edge]
    direction = there * (np.abs(there) >= np.abs(there).max() / 2)
    return int(at[(z @ direction).argmax()])
