"""The likelihood of a tied row: a vine's mean density over the row's box."""

from __future__ import annotations

from typing import Sequence

import numpy as np
from scipy.special import logsumexp

from ..._common.arguments import Array, streams
from ..._common.quasi_random import scrambled
from ...vine import transforms
from ...vine.columns import Columns
from .gaussian import LatentGaussian, gibbs_scores
from .spans import Spans

_POINTS_PER_ROW = 16  # two Latin hypercubes of 8
_MOST_POINTS = 2**14  # of a box that many rows share
# Among few boxes a rare one decides the fit. So each that rows share gets at least this
# many points, over the square of the number of boxes.
_AMONG_FEW = 2**20
_POINTS_AT_ONCE = 2**15  # bounds the memory
_PROPOSAL_ROWS = 2000  # give its correlations to 0.02


def log_means(vines: Sequence[Columns], spans: Spans, rows: Array) -> Array:
    """The log-likelihood of some rows by importance sampling, with a column per vine.
    Rows that have the same box share one integral. Calls for the same rows share their
    points, so their error all but cancels between vines."""
    stream = np.random.default_rng(spans.seed)
    subsample = spans.at(stream.permutation(len(spans.low))[:_PROPOSAL_ROWS])
    proposal = LatentGaussian.of(gibbs_scores(subsample, stream))
    _, first, box, counts = np.unique(
        np.hstack([spans.low[rows], spans.high[rows]]),
        return_index=True,
        return_inverse=True,
        return_counts=True,
        axis=0,
    )
    least = (counts > 1) * (_AMONG_FEW >> 2 * (len(first) - 1).bit_length())
    sizes = _POINTS_PER_ROW << np.log2(counts).astype(int)
    sizes = np.minimum(np.maximum(sizes, least), _MOST_POINTS)
    values = np.empty((len(first), len(vines)))
    for size in np.unique(sizes):
        boxes, step = np.flatnonzero(sizes == size), _POINTS_AT_ONCE // size
        for at in np.split(boxes, range(step, len(boxes), step)):
            batch = spans.at(rows[first[at]])
            values[at] = _log_means(
                vines, batch, proposal, _uniforms(batch, size, stream)
            )
    return values[box.ravel()]


def _uniforms(boxes: Spans, size: int, stream: np.random.Generator) -> Array:
    """The shape is (points, boxes, dim). Each half of the points is evenly spread."""
    count, dim = boxes.low.shape
    if size == _POINTS_PER_ROW:  # Latin hypercubes
        cells = stream.random((2, size // 2, count, dim)).argsort(axis=1)
        return ((cells + stream.random(cells.shape)) / (size // 2)).reshape(
            size, count, dim
        )
    engine = scrambled(dim, streams(stream, 1)[0])
    return np.asarray((engine.random(size)[:, None] + stream.random((count, dim))) % 1)


def _log_means(
    vines: Sequence[Columns], boxes: Spans, proposal: LatentGaussian, w: Array
) -> Array:
    size, count, dim = w.shape
    u, logs = proposal.ghk_points(boxes, w)
    densities = transforms.log_densities(vines, u.reshape(-1, dim), range(dim), 1)
    ratios = densities.reshape(2, size // 2, count, -1) - logs.reshape(2, -1, count, 1)
    halves = logsumexp(ratios, axis=1) - np.log(size // 2)
    whole = np.logaddexp(*halves) - np.log(2)
    # The log of a mean is biased low, most for vines unlike the proposal. A jackknife
    # over the two halves corrects that.
    return np.asarray(whole + np.minimum(whole - halves.mean(axis=0), 1))
