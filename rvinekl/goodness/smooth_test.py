"""Neyman's smooth test of the independence that a right model leaves.

If an edge's copula is right, each of its arguments is independent of the other's
h-function. If the whole vine is right, so are the columns of its Rosenblatt transform.
For two independent columns of ranks, n times the sum of the squared correlations of
their Legendre polynomials is chi-squared. Fitted parameters only lower that sum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy.special import chdtrc, chndtrinc

from .._common.arguments import Array
from ..vine import columns as cols
from ..vine.columns import Columns
from ..vine.transforms import edge_conditionals

_DEGREE = 4  # Neyman's own choice
_TERMS = _DEGREE**2
_MOST_LAGS = 50  # an AR(0.9) has under 1% left by then
# The products are skewed, so on n rows their sum has a longer tail than chi-squared.
# It is shrunk towards its mean by 1 + this / n.
_FEW_ROWS = 15


class Outcome(NamedTuple):
    pvalue: float
    distance: float
    edge_pvalues: Array  # adjusted for their number
    edge_distances: Array
    edge_statistics: Array


def smooth_test(columns: Columns, u: Array, alpha: float, is_serial: bool) -> Outcome:
    """Half of the level goes to the sum over the Rosenblatt transform, which finds a
    misfit that is spread thinly, and half to the worst edge."""
    rows, dim = u.shape
    lags = min(rows // 10, _MOST_LAGS) * is_serial
    u1, u2, h1, h2 = np.nan_to_num(edge_conditionals(columns, u), nan=0.5)
    edges = list(cols.edges(columns))

    by_edge = np.array(
        [
            max(
                _statistic(np.column_stack([a[:, k], b[:, k]]), lags)
                for a, b in ((u1, h2), (u2, h1))
            )
            for k in range(len(edges))
        ]
    )
    # With one edge, the sum is one of that edge's two statistics, and needs no share.
    tests = 2 * 2 * len(edges) if dim > 2 else 2
    edge_pvalues = np.minimum(tests * chdtrc(_TERMS, by_edge), 1)
    edge_distances = _least_kl(by_edge, _TERMS, rows, alpha / tests)

    tops = {edge.second: k for k, edge in enumerate(edges)}  # each column's last edge
    rosenblatt = np.column_stack([h2[:, list(tops.values())], u[:, columns[-1][0]]])
    total, terms = _statistic(rosenblatt, lags), _TERMS * dim * (dim - 1) // 2
    return Outcome(
        float(min(2 * chdtrc(terms, total), edge_pvalues.min())),
        float(max(_least_kl(total, terms, rows, alpha / 2), edge_distances.max())),
        edge_pvalues,
        edge_distances,
        by_edge,
    )


def _statistic(x: Array, lags: int) -> float:
    """Summed over all pairs of columns."""
    rows, dim = x.shape
    ranks = pd.DataFrame(x).rank().to_numpy() / (rows + 1)
    terms = legvander(2 * ranks - 1, _DEGREE)[..., 1:].reshape(rows, -1)
    terms -= terms.mean(axis=0)
    terms /= np.maximum(np.linalg.norm(terms, axis=0), 1e-9)
    column = np.arange(dim).repeat(_DEGREE)
    squares = (rows - 1) * (terms.T @ terms) ** 2 / _inflation(terms, lags)
    own = squares[column[:, None] < column]
    return float(len(own) + (own.sum() - len(own)) / (1 + _FEW_ROWS / rows))


def _inflation(terms: Array, lags: int) -> Array | float:
    """Bartlett's variance of a correlation between two serially dependent series."""
    if not lags:
        return 1.0
    r = np.array([(terms[k:] * terms[:-k]).sum(axis=0) for k in range(1, lags + 1)])
    return np.asarray(np.maximum(1 + 2 * r.T @ r, 1))


def _least_kl(statistic: Array | float, terms: int, rows: int, alpha: float) -> Array:
    """From the lower confidence bound of the chi-squared's noncentrality. Over the
    rows, that is a chi-squared divergence x. Its KL is x / 2 while it is small, and
    log(1 + x) / 2 for a Gaussian pair."""
    statistic = np.asarray(statistic)
    # scipy's inverse fails far out; to go on in proportion errs on the low side.
    exact = chndtrinc(np.minimum(statistic, 50 * terms), terms, 1 - alpha)
    shift = exact * np.maximum(statistic / (50 * terms), 1)
    return np.log1p(np.where(chdtrc(terms, statistic) < alpha, shift, 0) / rows) / 2
