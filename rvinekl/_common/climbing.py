"""Maximises a likelihood from near its top, by SciPy's SLSQP.

The search runs in units of the parameters' standard errors at the start, which the
rows' scores give. There the likelihood is nearly round, so a few steps are enough.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from .arguments import Array

_MOST_STEPS = 30  # a safety net
_IMPOSSIBLE = 1e100  # as a loss, since SLSQP cannot step back from an infinite one


class Likelihood(Protocol):
    bounds: Array  # as (parameters, 2), and infinite where there is none

    def rows(self, x: Array) -> Array:
        """Each row's log density."""

    def scores(self, x: Array, rows: Array) -> Array:
        """Their derivatives, as (rows, parameters)."""


class Top(NamedTuple):
    x: Array
    value: float
    rows: Array
    promise: float = 0.0  # the gain that the last slope predicts, without the bounds


def climbed(model: Likelihood, start: Array, weights: Array, tolerance: float) -> Top:
    """It stops once a step gains less log-likelihood than `tolerance`."""
    from scipy.optimize import LinearConstraint, minimize

    def top_at(x: Array) -> Top:
        rows = model.rows(x)
        return Top(x, float(np.nan_to_num(weights @ rows, nan=-np.inf)), rows)

    first = top_at(start)
    first_scores = finite(model.scores(start, first.rows))
    units = _standard_errors(np.sqrt(weights)[:, None] * first_scores)
    origin = np.zeros(units.shape[1])
    seen = {tuple(origin): first}

    def at(z: Array) -> Top:
        if tuple(z) not in seen:
            seen[tuple(z)] = top_at((start + units @ z).clip(*model.bounds.T))
        return seen[tuple(z)]

    def slope(z: Array) -> Array:
        x, _, rows, _ = at(z)
        scores = finite(model.scores(x, rows)) if z.any() else first_scores
        return np.asarray(-weights @ scores @ units)

    held = np.isfinite(model.bounds).any(axis=1)
    room = (model.bounds - start[:, None])[held].T
    optimum = minimize(
        lambda z: min(-at(z).value, _IMPOSSIBLE),
        origin,
        jac=slope,
        method="SLSQP",
        constraints=LinearConstraint(units[held], *room) if held.any() else (),
        options={"ftol": tolerance, "maxiter": _MOST_STEPS},
    )
    best = max(seen.values(), key=lambda top: top.value)
    return best._replace(promise=float(optimum.jac @ optimum.jac / 2))


def _standard_errors(scores: Array) -> Array:
    """As columns along the principal axes, and at most 1 where the rows say nothing."""
    _, lengths, axes = np.linalg.svd(scores, full_matrices=False)
    return np.asarray(axes.T / np.hypot(lengths, 1))


def finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)
