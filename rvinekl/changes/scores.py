"""What each row says about each edge: its strength, and the shape of its tails.

An edge's arguments are the residuals of its two variables' normal scores, regressed on
those that it is given. That is exact for a Gaussian copula. For any other it is a
working model, which does the test no harm: it is fitted to all rows, and so does not
depend on which row is in which table. It needs no call to R, so the test is cheap
enough to be run on each pair of many tables, and again without some variables.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Array
from ..fitting import trees
from ..fitting.influence import correlation_influence, rank_term
from ..vine import columns as cols
from ..vine.columns import Columns, Edge
from ..vine.program import normal_scores

ASPECTS = ("strength", "which tail", "weight of the tails")
STRENGTH, TAIL_ASYMMETRY, TAIL_WEIGHT = range(len(ASPECTS))  # along an array's axis
SHAPES = slice(TAIL_ASYMMETRY, None)
_STEP = 1e-6  # of a residual, for a derivative
_AT_ONCE = 2**18  # rows times pairs, which keeps the arrays in the cache


class RowScores(NamedTuple):
    """The scores have the shape (rows, aspects, edges or variables), and the mean 0."""

    structure: Columns
    edges: list[Edge]  # tree by tree, up to the truncation
    of_edges: Array
    of_variables: Array  # each paired with its prediction from all the others

    @property
    def first_tree(self) -> Array:
        """The scores for the strength of the first tree's edges."""
        return self.of_edges[:, STRENGTH, : len(self.structure) - 1]


def row_scores(
    u: Array, truncation: int | None, structure: Columns | None = None
) -> RowScores:
    """Under one copula, the scores' mean is the same in any set of rows that was
    ranked on its own. Without a `structure`, Dissmann's algorithm selects one."""
    z, dim = normal_scores(u), u.shape[1]
    corr = _shrunk_correlations(z)
    if structure is None:
        selected = trees.select_trees(dim, lambda e: _weight(corr, e), truncation)
        structure = trees.as_columns(selected)
    edges = [e for e in cols.edges(structure) if len(e.given) < (truncation or dim)]
    # Each argument is a linear form of the normal scores.
    first, second = np.transpose([_residuals(corr, edge) for edge in edges], (1, 2, 0))
    precision = np.linalg.inv(corr)
    predictions = np.eye(dim) - precision / np.diag(precision)
    return RowScores(
        structure,
        edges,
        _of_pairs(u, z, first, second),
        _of_pairs(u, z, np.eye(dim), predictions),
    )


def _shrunk_correlations(z: Array) -> Array:
    """Shrinks the correlations towards the identity, as Schäfer and Strimmer (2005) do,
    with the normal theory's variances. So a table with more columns than rows has
    partial correlations too."""
    rows, dim = z.shape
    corr = np.corrcoef(z, rowvar=False)
    r = corr[np.triu_indices(dim, 1)]
    noise = ((1 - r**2) ** 2).sum() / rows
    # Their intensity is noise / sum(r^2), cut off at 1. This form stays below 1.
    intensity = max(noise / (noise + (r**2).sum()), 1e-9)
    return np.asarray((1 - intensity) * corr + intensity * np.eye(dim))


def _residuals(corr: Array, edge: Edge) -> Array:
    """The coefficients of both of the edge's residuals, as (2, variables)."""
    ends, given = [edge.first, edge.second], list(edge.given)
    forms = np.zeros((2, len(corr)))
    forms[[0, 1], ends] = 1
    if given:
        among = corr[given]
        forms[:, given] = -np.linalg.solve(among[:, given], among[:, ends]).T
    return forms


def _weight(corr: Array, edge: Edge) -> float:
    """The absolute partial correlation."""
    forms = _residuals(corr, edge)
    (first, both), (_, second) = forms @ corr[:, [edge.first, edge.second]]
    return float(abs(both) / np.sqrt(first * second))


def _of_pairs(u: Array, z: Array, first: Array, second: Array) -> Array:
    """The scores of the pairs of columns of z @ first and z @ second."""
    pairs, size = first.shape[1], max(_AT_ONCE // len(u), 1)
    values = np.empty((len(u), len(ASPECTS), pairs))
    for start in range(0, pairs, size):
        part = np.s_[..., start : start + size]
        values[part] = _with_rank_terms(u, z, first[part], second[part])
    values -= values.mean(axis=0)
    # The shapes are regressed on the strength, so a change of that leaves them alone.
    strength, shapes = values[:, STRENGTH, None], values[:, SHAPES]
    squares = np.maximum((strength**2).sum(axis=0), 1e-300)
    shapes -= strength * ((strength * shapes).sum(axis=0) / squares)
    return values


def _with_rank_terms(u: Array, z: Array, first: Array, second: Array) -> Array:
    """Without the term for the ranks, a 5% test rejects one true null in six."""
    first, second = (
        form / np.maximum((z @ form).std(axis=0), 1e-150) for form in (first, second)
    )
    a, b = z @ first, z @ second
    rho = (a * b).mean(axis=0)
    # Turned so that the dependence is positive.
    sign = np.where(rho < 0, -1, 1)
    b, second = sign * b, sign * second
    plain = _scores(a, b, abs(rho))
    by_a = (_scores(a + _STEP, b, abs(rho)) - plain) / _STEP
    by_b = (_scores(a, b + _STEP, abs(rho)) - plain) / _STEP
    dz_by_du = np.sqrt(2 * np.pi) * np.exp(z**2 / 2)
    # Pair by pair, so that those which have a variable lie together in memory.
    values, by_a, by_b = (np.ascontiguousarray(x.T) for x in (plain, by_a, by_b))
    for v in range(u.shape[1]):
        at = np.flatnonzero((first[v] != 0) | (second[v] != 0))
        slopes = by_a[at] * first[v, at, None, None]
        slopes += by_b[at] * second[v, at, None, None]
        values[at] += rank_term(u[:, v], slopes * dz_by_du[:, v])
    values = values.T
    # A negative edge has no lower tail; which one counts as that must not depend on
    # the order of the columns.
    is_turned = (rho < 0) & (plain[:, TAIL_ASYMMETRY].mean(axis=0) < 0)
    values[:, TAIL_ASYMMETRY] *= np.where(is_turned, -1, 1)
    return values


def _scores(a: Array, b: Array, rho: Array) -> Array:
    """The scores for the `ASPECTS`: the influence function of the correlation, and then
    products of Legendre polynomials for one tail and for both."""
    x, y = 2 * ndtr(a) - 1, 2 * ndtr(b) - 1
    x2, y2 = (3 * x**2 - 1) / 2, (3 * y**2 - 1) / 2
    strength = correlation_influence(a, b, rho)
    return np.stack([strength, x * y2 + y * x2, x2 * y2], axis=1)
