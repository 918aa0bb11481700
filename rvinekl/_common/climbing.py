"""Maximises a likelihood from its rows' scores (Berndt, Hall, Hall and Hausman).

A step is the least-squares fit of 1 on the scores, within the parameters' bounds. The
quick fit has its own form of this in r/bridge/race.R, since it takes a hundred steps a
pair, and each would cost more on its way to R than in it.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from .arguments import Array

_MOST_STEPS = 30  # a safety net
_SHARES = (1, 0.4, 0.1, 0.02)  # of a step, tried in turn


class Likelihood(Protocol):
    def rows(self, x: Array) -> Array:
        """Each row's log density."""

    def scores(self, x: Array, rows: Array) -> Array:
        """Their derivatives, as (rows, parameters)."""

    def reach(self, x: Array) -> tuple[Array, Array]:
        """The least and the greatest step that each parameter may take."""


class Top(NamedTuple):
    x: Array
    value: float
    rows: Array
    promise: float = 0.0  # of the last step that was planned


def climbed(model: Likelihood, x: Array, weights: Array, tolerance: float) -> Top:
    """It stops once a step promises less log-likelihood than `tolerance`."""
    from scipy.optimize import lsq_linear

    def at(x: Array) -> Top:
        rows = model.rows(x)
        return Top(x, float(np.nan_to_num(weights @ rows, nan=-np.inf)), rows)

    top, root = at(x), np.sqrt(weights)
    for _ in range(_MOST_STEPS):
        scores = root[:, None] * finite(model.scores(top.x, top.rows))
        step = lsq_linear(scores, root, model.reach(top.x), "bvls").x
        change = scores @ step
        top = top._replace(promise=float(change @ (root - change / 2)))
        if top.promise < tolerance:
            break
        tried = (at(top.x + share * step) for share in _SHARES)
        if (higher := next((t for t in tried if t.value > top.value), None)) is None:
            break
        top = higher
    return top


def finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)
