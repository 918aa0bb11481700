"""Neyman's smooth test of the independence that a right model leaves.

If an edge's copula is right, each of its arguments is independent of the other's
h-function. If the whole vine is right, so are the columns of its Rosenblatt transform.
For two independent columns of ranks, n times the sum of the squared correlations of
their Legendre polynomials is chi-squared. Fitted parameters only lower that sum.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy.special import chdtrc, chndtrinc

from .._common.arguments import Array
from ..fitting.influence import rank_term
from ..vine import columns as cols
from ..vine.columns import Columns
from ..vine.transforms import edge_conditionals

_DEGREE = 4  # Neyman's own choice
_TERMS = _DEGREE**2
_MOST_LAGS = 50  # an AR(0.9) has under 1% left by then
# The products are skewed, so on n rows their sum has a longer tail than chi-squared.
# It is shrunk towards its mean by 1 + this / n.
_FEW_ROWS = 15
_MOST_SLOPES = 1000  # rows; they give a variance well enough, and bound the memory


class SmoothTestResult(NamedTuple):
    pvalue: float
    distance: float
    edge_pvalues: Array  # adjusted for their number
    edge_distances: Array
    edge_statistics: Array


def smooth_test(
    columns: Columns, u: Array, alpha: float, is_serial: bool, ranked: Sequence[int]
) -> SmoothTestResult:
    """Half of the significance level goes to the sum over the Rosenblatt transform,
    which finds a misfit that is spread thinly, and half to the worst edge. The test
    allows for the error of the ranks in the variables `ranked`."""
    rows, dim = u.shape
    lags = min(rows // 10, _MOST_LAGS) * is_serial
    sides, rosenblatt = _independent_columns(columns, u)
    of_sides, of_rosenblatt = np.split(_variances(columns, u, ranked), [len(sides)])

    by_side = [_statistic(x, lags, variance) for x, variance in zip(sides, of_sides)]
    by_edge = np.reshape(by_side, (2, -1)).max(axis=0)
    # With one edge, the sum is one of that edge's two statistics, and needs no share.
    tests = 2 * len(sides) if dim > 2 else 2
    edge_pvalues = np.minimum(tests * chdtrc(_TERMS, by_edge), 1)
    edge_distances = _least_kl(by_edge, _TERMS, rows, alpha / tests)

    total = _statistic(rosenblatt, lags, of_rosenblatt)
    terms = _TERMS * dim * (dim - 1) // 2
    return SmoothTestResult(
        float(min(2 * chdtrc(terms, total), edge_pvalues.min())),
        float(max(_least_kl(total, terms, rows, alpha / 2), edge_distances.max())),
        edge_pvalues,
        edge_distances,
        by_edge,
    )


def _independent_columns(columns: Columns, u: Array) -> tuple[Array, Array]:
    """The two sides of each edge, as (2 * edges, rows, 2), and the Rosenblatt
    transform."""
    u1, u2, h1, h2 = np.nan_to_num(edge_conditionals(columns, u), nan=0.5)
    sides = np.stack([np.hstack([u1, u2]).T, np.hstack([h2, h1]).T], axis=-1)
    last_edges = {edge.second: k for k, edge in enumerate(cols.edges(columns))}
    conditionals = h2[:, list(last_edges.values())]
    return sides, np.column_stack([conditionals, u[:, columns[-1].variable]])


def _variances(columns: Columns, u: Array, ranked: Sequence[int]) -> Array:
    """The variance of s + W for each product s of two polynomials, where W is the term
    for the ranks, summed over the variables. It is 1 where they play no part. The shape
    is (pairs, degree, degree): the sides of the edges, and then the pairs of the
    Rosenblatt transform.

    The slopes are central differences over one rank. The products' covariances are left
    out: their estimate is so noisy that the test would lose its level.
    """
    rows, dim = u.shape
    first, second = np.triu_indices(dim, 1)
    if not len(ranked):
        return np.ones((3 * len(first), 1, 1))

    def pairs_at(points: Array) -> Array:
        sides, rosenblatt = _independent_columns(columns, points)
        return np.concatenate(
            [sides, np.dstack([rosenblatt.T[first], rosenblatt.T[second]])]
        )

    u = u[:: -(-rows // _MOST_SLOPES)]
    step = 0.5 / (rows + 1)
    influence = np.array([_products(x) for x in pairs_at(u)])
    is_moved = np.zeros(len(influence), bool)
    for v in ranked:
        shift = step * (np.arange(dim) == v)
        above, below = pairs_at(u + shift), pairs_at(u - shift)
        for k in np.flatnonzero((above != below).any(axis=(1, 2))):
            slopes = (_products(above[k]) - _products(below[k])) / (2 * step)
            influence[k] += rank_term(u[:, v], slopes.T).T
            is_moved[k] = True
    variances = np.ones((len(influence), _DEGREE, _DEGREE))
    for k in np.flatnonzero(is_moved):
        variances[k] = np.maximum(influence[k].var(axis=0), 1e-9)
    return variances


def _products(x: Array) -> Array:
    """The products of the orthonormal polynomials in two columns, as (rows, degree,
    degree)."""
    norms = np.sqrt(2 * np.arange(_DEGREE + 1) + 1)
    a, b = (norms * legvander(2 * x.T - 1, _DEGREE))[..., 1:]
    return np.asarray(a[:, :, None] * b[:, None, :])


def _statistic(x: Array, lags: int, variances: Array) -> float:
    """Neyman's statistic, summed over all pairs of columns."""
    rows, dim = x.shape
    ranks = pd.DataFrame(x).rank().to_numpy() / (rows + 1)
    terms = legvander(2 * ranks - 1, _DEGREE)[..., 1:].reshape(rows, -1)
    terms -= terms.mean(axis=0)
    terms /= np.maximum(np.linalg.norm(terms, axis=0), 1e-9)
    squares = (rows - 1) * (terms.T @ terms) ** 2 / _inflation(terms, lags)
    first, second = np.triu_indices(dim, 1)
    squares = squares.reshape(dim, _DEGREE, dim, _DEGREE)[first, :, second]
    total, mean = (squares / variances).sum(), squares.size
    return float(mean + (total - mean) / (1 + _FEW_ROWS / rows))


def _inflation(terms: Array, lags: int) -> Array | float:
    """Bartlett's variance of a correlation between two serially dependent series."""
    if not lags:
        return 1.0
    r = np.array([(terms[k:] * terms[:-k]).sum(axis=0) for k in range(1, lags + 1)])
    return np.asarray(np.maximum(1 + 2 * r.T @ r, 1))


def _least_kl(statistic: Array | float, terms: int, rows: int, alpha: float) -> Array:
    """A lower bound on the KL, from the lower confidence bound of the chi-squared's
    noncentrality. Divided by the rows, that is a chi-squared divergence x. Its KL is x
    / 2 while it is small, and log(1 + x) / 2 for a Gaussian pair."""
    statistic = np.asarray(statistic)
    # scipy's inverse fails far out; to go on in proportion errs on the low side.
    exact = chndtrinc(np.minimum(statistic, 50 * terms), terms, 1 - alpha)
    shift = exact * np.maximum(statistic / (50 * terms), 1)
    return np.log1p(np.where(chdtrc(terms, statistic) < alpha, shift, 0) / rows) / 2
