"""Draws the tied rows' levels under the vine that fits them (stochastic EM)."""

from __future__ import annotations

from typing import Callable, Collection

import numpy as np
from scipy.special import ndtr

from ... import bridge
from ..._common.arguments import Array
from ...ties import hidden_variance
from ...vine import columns as cols, transforms
from ...vine.columns import Columns, Edge
from ...vine.families import PairCopula
from ...vine.program import normal_scores
from .normal import Normal, gibbs_scores
from .spans import Spans

_LEAST_ROUNDS, _MOST_ROUNDS, _STEPS = 3, 6, 3  # `benchmarks.ties` shows that they do
_AT_ONCE = 6  # columns; a step that moves more is seldom accepted
_JUDGED = 5000  # rows that pick the first tree's families
_DF = 5.0  # of a t copula at the start; the later rounds fit it
_HEAD_START = 2.0  # in log-likelihood


def drawn(
    spans: Spans, codes: Collection[int], fit: Callable[[Array], Columns]
) -> Array:
    """Fit, move the levels under that fit, and repeat.

    A refit hardly leaves the family that its levels were drawn under. So the first
    tree starts with those among the `codes` that the intervals themselves favour.
    """
    stream = np.random.default_rng(spans.seed)
    tied = np.asarray(spans.is_open.any(axis=1))
    z = gibbs_scores(spans, stream)
    judged = spans.at(stream.permutation(len(tied))[:_JUDGED])
    vine = fit(spans.evenly(z))
    rho = np.corrcoef(z.T).clip(-0.999, 0.999)
    first_tree = (cols.edge_at(column, 0) for column in vine[:-1])
    vine = cols.replaced(
        vine,
        (
            likeliest_family(edge, judged, rho[edge[:2]], codes)
            for edge in first_tree
            if edge.copula.family and judged.is_open[:, list(edge[:2])].any()
        ),
    )
    # The more the ties hide, the less each round moves.
    shown = max(1 - hidden_variance(spans.low).max(), _LEAST_ROUNDS / _MOST_ROUNDS)
    for done in range(2 + round(_LEAST_ROUNDS / shown)):
        vine = fit(spans.evenly(z)) if done > 1 else vine
        z[tied] = _moved(z[tied], spans.at(tied), vine, Normal.of(z), stream)
    return spans.evenly(z)


def likeliest_family(
    edge: Edge, spans: Spans, rho: float, codes: Collection[int]
) -> Edge:
    """For an edge of the first tree, whose normal scores have about the correlation
    `rho`. A table of 2 by 2 cells suits all families alike, so with a coarse column
    another family must be clearly likelier than the Gaussian."""
    pair, tau = list(edge[:2]), 2 / np.pi * np.arcsin(rho)
    fitting = [c for c in codes if c in (1, 2, 5) or (c > 20) == (tau < 0)]
    if not fitting:
        return edge
    swapped = [PairCopula(code).swapped().family for code in fitting]
    own = Spans(spans.low[:, pair], spans.high[:, pair], spans.seed)
    head_start = _HEAD_START * bool(own.coarse)
    code, par = bridge.call(
        "interval_fit",
        *own[:2],
        np.array(fitting),
        np.array(swapped),
        _DF,
        tau,
        head_start,
    )
    return edge._replace(copula=PairCopula.of(int(code), (par, _DF)))


def _moved(
    z: Array, spans: Spans, vine: Columns, guide: Normal, stream: np.random.Generator
) -> Array:
    """Metropolis steps for all rows at once. Gibbs steps of the guide in a random order
    are reversible, so the vine's density over the guide's decides on them."""

    def log_weights(z: Array) -> Array:
        own = transforms.log_density(vine, ndtr(z), range(len(vine)), tolerated=1)
        return np.nan_to_num(own, nan=-1e300) - guide.log_density(z)

    ends, tied = normal_scores(np.array(spans[:2])), np.flatnonzero(
        spans.is_open.any(axis=0)
    )
    current, groups = log_weights(z), min(-(-len(tied) // _AT_ONCE), 3)
    for _ in range(-(-_STEPS // groups)):
        for columns in np.array_split(stream.permutation(tied), groups):
            offered = log_weights(moved := guide.swept(z, ends, columns, stream))
            taken = -stream.exponential(size=len(z)) < offered - current
            z[taken], current[taken] = moved[taken], offered[taken]
    return z
