"""The ties in a column: the ranks that they share, and how much that matters."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ._common.arguments import Array

# Of `hidden_variance` times the root of the rows, by which a bias shows in a test.
_HEAVY = 0.1


def hidden_variance(x: Array) -> Array:
    """By column, the share of its normal scores' variance that lies within its ties.
    An atom hides far more in a tail than in the middle."""
    hidden = np.zeros(x.shape[1])
    for k, column in enumerate(x.T):
        counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
        scores = ndtri(np.arange(1, counts.sum() + 1) / (counts.sum() + 1))
        means = np.add.reduceat(scores, counts.cumsum() - counts) / counts
        hidden[k] = 1 - counts @ means**2 / (scores @ scores)
    return hidden


def is_heavy(x: Array) -> Array:
    """By column, whether mean ranks would mislead."""
    return np.asarray(hidden_variance(x) * np.sqrt(len(x)) > _HEAVY)


def weighted_counts(x: Array, weights: Array) -> tuple[Array, Array, Array]:
    """For each value, the weight of the rows below it and of those up to it; and for
    each column, that of all its rows. A missing value gets NaN."""
    below, upto = np.full((2, *x.shape), np.nan)
    for k, known in enumerate(~np.isnan(x).T):
        place = np.unique(x[known, k], return_inverse=True)[1]
        mass = np.bincount(place, weights[known])
        upto[known, k] = mass.cumsum()[place]
        below[known, k] = (mass.cumsum() - mass)[place]
    return below, upto, np.nanmax(upto, axis=0)
