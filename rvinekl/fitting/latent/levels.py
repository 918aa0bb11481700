"""Draws the tied rows' levels under the vine that fits them (stochastic EM)."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.special import ndtr

from ...arguments import Array
from ...vine import transforms
from ...vine.columns import Columns
from .likelihood import log_means
from .normal import Normal, scores, settled
from .spans import Spans, hidden_variance

_LEAST_ROUNDS, _MOST_ROUNDS, _STEPS = 4, 8, 3
_AT_ONCE = 6  # columns; a step that moves more is seldom accepted
_START = 0.4  # of the way from a random order to the Gaussian copula
_JUDGED = 500  # rows that pick one of the two starts


def drawn(spans: Spans, fit: Callable[[Array], Columns]) -> Array:
    """Fit, move the levels under that fit, and repeat.

    The refits are slow to leave the shape that they start from. The Gaussian copula
    that fits is right for light tails, but reads a heavy one as strong dependence
    within an atom too. So a weaker start is followed as well, and the intervals pick
    one.
    """
    stream, tied = np.random.default_rng(spans.seed), spans.is_open.any(axis=1)

    def followed(z: Array, rounds: int) -> tuple[Array, Columns]:
        for _ in range(rounds):
            vine = fit(spans.evenly(z))
            z[tied] = _moved(z[tied], spans.at(tied), vine, Normal.of(z), stream)
        return z, vine

    # The more the ties hide, the less each round moves.
    shown = 1 - hidden_variance(spans.low).max()
    rounds = min(round(_LEAST_ROUNDS / shown**1.2), _MOST_ROUNDS)
    normal, weaker = settled(spans, stream), settled(spans, stream, _START)
    ends = followed(normal, 1), followed(weaker, rounds)
    rows = stream.permutation(len(tied))[:_JUDGED]
    logs = log_means([vine for _, vine in ends], spans, rows)
    return spans.evenly(ends[np.nansum(logs, axis=0).argmax()][0])


def _moved(
    z: Array, spans: Spans, vine: Columns, guide: Normal, stream: np.random.Generator
) -> Array:
    """Metropolis steps for all rows at once. Gibbs steps of the guide in a random order
    are reversible, so the vine's density over the guide's decides on them."""

    def log_weights(z: Array) -> Array:
        own = transforms.log_density(vine, ndtr(z), range(len(vine)), tolerated=1)
        return np.nan_to_num(own, nan=-1e300) - guide.log_density(z)

    ends, tied = scores(np.array(spans[:2])), np.flatnonzero(spans.is_open.any(axis=0))
    current, groups = log_weights(z), min(-(-len(tied) // _AT_ONCE), 3)
    for _ in range(-(-_STEPS // groups)):
        for columns in np.array_split(stream.permutation(tied), groups):
            offered = log_weights(moved := guide.swept(z, ends, columns, stream))
            taken = -stream.exponential(size=len(z)) < offered - current
            z[taken], current[taken] = moved[taken], offered[taken]
    return z
