"""The likelihood of a tied row: a vine's mean density over the row's box."""

from __future__ import annotations

from typing import Sequence

import numpy as np
from scipy.special import logsumexp

from ...arguments import Array
from ...vine import transforms
from ...vine.columns import Columns
from .normal import Normal, settled
from .spans import Spans

_HALF = 8  # of the points in each box
_ROWS_AT_ONCE = 2000


def log_means(vines: Sequence[Columns], spans: Spans, rows: Array) -> Array:
    """At some rows, a column per vine. Calls for the same rows share their points, so
    their error all but cancels between vines."""
    stream = np.random.default_rng(spans.seed)
    guide = Normal.of(
        settled(spans.at(stream.permutation(len(spans.low))[:_ROWS_AT_ONCE]), stream)
    )
    starts = range(0, len(rows), _ROWS_AT_ONCE)
    parts = (spans.at(rows[start : start + _ROWS_AT_ONCE]) for start in starts)
    return np.vstack([_log_means(vines, part, guide, stream) for part in parts])


def _log_means(
    vines: Sequence[Columns], spans: Spans, guide: Normal, stream: np.random.Generator
) -> Array:
    rows, dim = spans.low.shape
    # Two Latin hypercubes a row.
    cells = stream.random((2, _HALF, rows, dim)).argsort(axis=1)
    w = (cells + stream.random(cells.shape)) / _HALF
    u, logs = guide.points(spans, w.reshape(-1, rows, dim))
    densities = transforms.log_densities(vines, u.reshape(-1, dim), range(dim), 1)
    ratios = densities.reshape(2, _HALF, rows, -1) - logs.reshape(2, _HALF, rows, 1)
    halves = logsumexp(ratios, axis=1) - np.log(_HALF)
    whole = np.logaddexp(*halves) - np.log(2)
    # The log of a mean is too low, most for vines unlike the guide; halves show how
    # much.
    return np.asarray(whole + np.minimum(whole - halves.mean(axis=0), 1))
