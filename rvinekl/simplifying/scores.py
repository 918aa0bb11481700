"""Each row's influence on the strength of each edge, safe from the lower trees' errors.

Given the conditioning variables, a wrong rank, parameter or family in a lower tree
only bends the margins of an edge's two arguments. So the score is the influence
function of a rank correlation, that of normal scores: to first order no such bend
moves its mean, and the test needs no correction for what was estimated.
"""

from __future__ import annotations

import numpy as np

from .._common.arguments import Array
from ..fitting.edges import EdgeRows
from ..vine.program import normal_scores

_ROWS_PER_TERM = 10  # of a regression
_REACH = 2.3  # of a normal score; beyond it, ranks are too coarse for more weight


def strength(data: EdgeRows) -> Array:
    """With mean 0 and length 1, or all 0."""
    z = normal_scores(data.given)
    a, b = _steadied(normal_scores(np.column_stack([data.u1, data.u2])), z).T
    return unit(a * b - _integrated_mean(a, b) - _integrated_mean(b, a))


def trends(u: Array) -> Array:
    """(2, rows, variables): each normal score, and its square apart from that."""
    line = unit(normal_scores(u).clip(-_REACH, _REACH))
    square = unit(line**2)
    return np.stack([line, unit(square - line * (line * square).sum(axis=0))])


def unit(values: Array) -> Array:
    """Each column with mean 0 and length 1, or all 0 if it is constant."""
    centred = values - values.mean(axis=0)
    length = np.linalg.norm(centred, axis=0)
    return np.asarray(centred / np.where(length > 1e-9, length, np.inf))


def _steadied(arguments: Array, z: Array) -> Array:
    """Less what the conditioning variables still predict of them, which is the largest
    bend if a lower tree fits badly. Then as normal scores of their own ranks."""
    from scipy.stats import rankdata

    terms = np.column_stack([np.ones(len(z)), z, z**2])
    if len(z) >= _ROWS_PER_TERM * terms.shape[1]:
        arguments = arguments - terms @ np.linalg.lstsq(terms, arguments, rcond=None)[0]
    return normal_scores(rankdata(arguments, axis=0) / (len(z) + 1))


def _integrated_mean(x: Array, y: Array) -> Array:
    """The integral of E[y | x] up to x: what a row adds through the others' ranks."""
    powers = np.vander(x, 4, increasing=True)
    cubic = np.linalg.lstsq(powers, y, rcond=None)[0]
    return np.asarray(x * (powers @ (cubic / np.arange(1, 5))))
