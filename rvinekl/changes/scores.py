"""What each row says about each edge: its strength, and the shape of its tails."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Array
from .._common.parallel import Runner
from ..vine import columns as cols
from ..vine.columns import Columns, Edge
from ..vine.program import normal_scores
from ..vine.transforms import edge_arguments

ASPECTS = ("strength", "which tail", "weight of the tails")
_STEP = 1e-4  # of a normal score, for a derivative


class EdgeScores(NamedTuple):
    edges: list[Edge]  # tree by tree
    arguments: Array  # (2, rows, edges)
    values: Array  # (rows, aspects, edges), each with mean 0


def row_scores(
    columns: Columns, u: Array, trees: int | None, runner: Runner
) -> EdgeScores:
    """Under one copula, the scores' mean is the same in any set of rows that was
    ranked on its own."""
    edges = [e for e in cols.edges(columns) if len(e.given) < (trees or len(columns))]
    arguments = edge_arguments(columns, u, edges)
    a, b = normal_scores(arguments)
    rho = (a * b).mean(axis=0) / np.sqrt((a**2).mean(axis=0) * (b**2).mean(axis=0))
    plain = _scores(arguments, rho)
    touching = [
        [k for k, e in enumerate(edges) if v in (e.first, e.second, *e.given)]
        for v in range(len(columns))
    ]
    tasks = (
        (columns, u, v, [edges[k] for k in ks], rho[ks], plain[:, :, ks])
        for v, ks in enumerate(touching)
    )
    values = plain.copy()
    with runner.bar("scores", len(columns)) as tick:
        for ks, effect in zip(touching, runner.map(_rank_effect, tasks, tick)):
            values[:, :, ks] += effect
    # A negative edge has no lower tail; which one counts as that must not depend on
    # the order of the columns.
    values[:, 1] *= np.where((rho < 0) & (plain[:, 1].mean(axis=0) < 0), -1, 1)
    values -= values.mean(axis=0)
    # The shape at a given strength.
    strength, shapes = values[:, :1], values[:, 1:]
    shapes -= strength * (strength * shapes).sum(axis=0) / (strength**2).sum(axis=0)
    return EdgeScores(edges, arguments, values)


def _scores(arguments: Array, rho: Array) -> Array:
    """Turned so that the dependence is positive: the influence on the correlation of
    the normal scores, then Legendre's polynomials for one tail and for both."""
    sign = np.where(rho < 0, -1, 1)
    (a, b), (x, y) = normal_scores(arguments), 2 * arguments - 1
    b, y = sign * b, sign * y
    x2, y2 = (3 * x**2 - 1) / 2, (3 * y**2 - 1) / 2
    strength = a * b - np.abs(rho) * (a**2 + b**2) / 2
    return np.stack([strength, x * y2 + y * x2, x2 * y2], axis=1)


def _rank_effect(
    columns: Columns, u: Array, v: int, edges: list[Edge], rho: Array, plain: Array
) -> Array:
    """A row also moves the rank of each row above it in the variable v, and with that
    its scores. Without this term a 5% test rejects one true null in six."""
    moved = u.copy()
    moved[:, v] = ndtr(normal_scores(u[:, v]) + _STEP)
    change = _scores(edge_arguments(columns, moved, edges), rho) - plain
    slopes = change / np.maximum(moved[:, v] - u[:, v], 1e-15)[:, None, None]
    order = np.argsort(u[:, v])
    below = np.concatenate([np.zeros_like(slopes[:1]), slopes[order].cumsum(axis=0)])
    # Rows of the same value count half.
    first = np.searchsorted(u[order, v], u[:, v], "left")
    last = np.searchsorted(u[order, v], u[:, v], "right")
    return (below[-1] - (below[first] + below[last]) / 2) / len(u)
