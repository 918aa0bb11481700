"""The likelihood of one edge whose atanh(tau) is linear in some features."""

from __future__ import annotations

from typing import Iterable, NamedTuple, Sequence

import numpy as np

from .. import bridge
from .._common.arguments import Array
from .._common.climbing import Top, climbed
from ..vine.families import (
    CAN_VARY,
    LEAST_EDGE_DF,
    MOST_EDGE_DF,
    PairCopula,
    Term,
    Variation,
    reflected,
)
from ..vine.program import normal_scores
from .controls import FitControls
from .edges import EdgeRows

_STEP = 1e-5  # of a finite difference
_TOLERANCE = 0.005  # in log-likelihood: far below what any criterion charges
_OVERFLOWN = 700.0  # a log density
_DF_RANGE, _DF_START = (LEAST_EDGE_DF, MOST_EDGE_DF), 8.0
# Of the tau that the terms start from, which the family must be able to hold.
_MOST_TAU, _MOST_ELLIPTICAL_TAU = 0.88, 0.99


class Form(NamedTuple):
    """The family codes for a positive and for a negative tau."""

    positive: int
    negative: int


FRANK = Form(5, 5)


def forms_of(codes: Iterable[int]) -> list[Form]:
    """Every way in which these families can vary."""
    found = {
        Form(*sorted((code, reflected(code, first))))
        for code in CAN_VARY.intersection(codes)
        for first in (True, False)
    }
    return sorted(found)


def allowed_forms(controls: FitControls) -> list[Form]:
    return forms_of(controls.allowed)


class Feature(NamedTuple):
    """z, or z^2 - 1, of the conditioning variable at a `position` of the edge's."""

    position: int
    curved: bool

    def at(self, given: Array) -> Array:
        z = normal_scores(given[:, self.position])
        return z**2 - 1 if self.curved else z


def design(given: Array, features: Sequence[Feature]) -> Array:
    return np.column_stack([np.ones(len(given)), *(f.at(given) for f in features)])


class TauModel:
    """x holds the constant, a coefficient per feature and, for t, 1 / df."""

    def __init__(self, data: EdgeRows, form: Form, features: Sequence[Feature]) -> None:
        self.data, self.form, self.features = data, form, tuple(features)
        self._design = design(data.given, features)
        self._has_df, self.size = form.positive == 2, 1 + len(features)
        most = np.arctanh(_MOST_TAU if form.positive > 2 else _MOST_ELLIPTICAL_TAU)
        bounds = [(-most, most), *[(-np.inf, np.inf)] * len(features)]
        bounds += [(1 / _DF_RANGE[1], 1 / _DF_RANGE[0])] * self._has_df
        self.bounds = np.array(bounds)

    def fitted(self, start: Sequence[float] | Array) -> Top:
        """`start` has the constant, and the first coefficients."""
        x = np.zeros(len(self.bounds))
        x[: len(start)] = start
        x[self.size :] = 1 / _DF_START
        inside = x.clip(*self.bounds.T)
        return climbed(self, inside, self.data.row_weights, _TOLERANCE)

    def rows(self, x: Array, shift: float = 0.0) -> Array:
        tau = np.tanh(self._design @ x[: self.size] + shift)
        df = 1 / x[-1] if self._has_df else 0.0
        u1, u2 = self.data.u1, self.data.u2
        rows = bridge.call("varying_log_pdf", *self.form, tau, df, u1, u2)
        return np.where(rows < _OVERFLOWN, rows, np.nan)

    def scores(self, x: Array, rows: Array) -> Array:
        scores = (self.rows(x, _STEP) - rows)[:, None] / _STEP * self._design
        if not self._has_df:
            return scores
        lighter = np.append(x[:-1], x[-1] - _STEP)
        return np.column_stack([scores, (rows - self.rows(lighter)) / _STEP])

    def copula(self, x: Array) -> PairCopula:
        family, turned = self.form if x[0] >= 0 else self.form[::-1]
        par = float(bridge.call("signed_parameter", family, np.tanh(x[0]))[0])
        both = {self.data.edge.given[f.position]: [0.0, 0.0] for f in self.features}
        for (position, curved), value in zip(self.features, x[1:]):
            both[self.data.edge.given[position]][curved] = float(value)
        terms = tuple(Term(v, *both[v]) for v in sorted(both) if any(both[v]))
        df = float(1 / x[-1]) if self._has_df else 0.0
        return PairCopula(family, par, df, Variation(terms, turned) if terms else None)


def best_form(
    data: EdgeRows,
    forms: Sequence[Form],
    features: Sequence[Feature],
    start: Sequence[float] | Array,
    penalty: float,
) -> tuple[TauModel, Top]:
    """`penalty` is the log-likelihood that a parameter must pay for."""
    models = [TauModel(data, form, features) for form in forms]
    fits = [(model, model.fitted(start)) for model in models]
    return max(fits, key=lambda fit: fit[1].value - penalty * len(fit[1].x))


def rough_start(data: EdgeRows) -> list[float]:
    """atanh(tau), from Spearman's rho as if the pair were Gaussian."""
    x, y = data.u1 - 0.5, data.u2 - 0.5
    rho = 2 * np.sin(np.pi / 6 * np.clip(12 * np.mean(x * y), -0.99, 0.99))
    return [float(np.arctanh(2 / np.pi * np.arcsin(rho)))]
