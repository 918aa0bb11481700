"""The likelihood of one edge whose atanh(tau) is linear in some features."""

from __future__ import annotations

from typing import Iterable, NamedTuple, Sequence

import numpy as np

from .. import bridge
from .._common.arguments import Array
from .._common.climbing import Top, climbed
from ..vine.families import (
    CAN_VARY,
    FRANK,
    GAUSSIAN_AND_T,
    LEAST_EDGE_DF,
    MOST_EDGE_DF,
    STUDENT_T,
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
_DF_START = 8.0
# Of the tau that the terms start from, which the family must be able to hold.
_MOST_TAU, _MOST_ELLIPTICAL_TAU = 0.88, 0.99


class FamilyBySign(NamedTuple):
    """The family codes for a positive and for a negative tau."""

    positive: int
    negative: int


VARYING_FRANK = FamilyBySign(FRANK, FRANK)


def families_by_sign(codes: Iterable[int]) -> list[FamilyBySign]:
    """Every way in which these families can vary."""
    pairs = {
        FamilyBySign(*sorted((code, reflected(code, first))))
        for code in CAN_VARY.intersection(codes)
        for first in (True, False)
    }
    return sorted(pairs)


def varying_families(controls: FitControls) -> list[FamilyBySign]:
    return families_by_sign(controls.allowed)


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
    """The parameter vector x holds the constant, a coefficient per feature and, for t,
    1 / df."""

    def __init__(
        self, data: EdgeRows, family: FamilyBySign, features: Sequence[Feature]
    ) -> None:
        self.data, self.family, self.features = data, family, tuple(features)
        self._design = design(data.given, features)
        self._has_df, self.size = family.positive == STUDENT_T, 1 + len(features)
        is_elliptical = family.positive in GAUSSIAN_AND_T
        most = np.arctanh(_MOST_ELLIPTICAL_TAU if is_elliptical else _MOST_TAU)
        bounds = [(-most, most), *[(-np.inf, np.inf)] * len(features)]
        bounds += [(1 / MOST_EDGE_DF, 1 / LEAST_EDGE_DF)] * self._has_df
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
        positive, negative = self.family.positive, self.family.negative
        log_pdfs = bridge.call("varying_log_pdf", positive, negative, tau, df, u1, u2)
        return np.where(log_pdfs < _OVERFLOWN, log_pdfs, np.nan)

    def scores(self, x: Array, rows: Array) -> Array:
        scores = (self.rows(x, _STEP) - rows)[:, None] / _STEP * self._design
        if not self._has_df:
            return scores
        lighter = np.append(x[:-1], x[-1] - _STEP)
        return np.column_stack([scores, (rows - self.rows(lighter)) / _STEP])

    def copula(self, x: Array) -> PairCopula:
        constant, family, turned = x[0], self.family.positive, self.family.negative
        if not constant >= 0:
            family, turned = turned, family
        par = float(bridge.call("signed_parameter", family, np.tanh(constant))[0])
        terms: dict[int, Term] = {}
        for feature, coefficient in zip(self.features, map(float, x[1:])):
            variable = self.data.edge.given[feature.position]
            term = terms.get(variable, Term(variable, slope=0.0, curvature=0.0))
            if feature.curved:
                terms[variable] = term._replace(curvature=coefficient)
            else:
                terms[variable] = term._replace(slope=coefficient)
        used = tuple(t for t in sorted(terms.values()) if t.slope or t.curvature)
        df = float(1 / x[-1]) if self._has_df else 0.0
        return PairCopula(family, par, df, Variation(used, turned) if used else None)


def best_family(
    data: EdgeRows,
    families: Sequence[FamilyBySign],
    features: Sequence[Feature],
    start: Sequence[float] | Array,
    penalty: float,
) -> tuple[TauModel, Top]:
    """Fits each family, and returns the best model with its maximum. `penalty` is the
    log-likelihood that a parameter must pay for."""
    models = [TauModel(data, family, features) for family in families]
    maxima = {model: model.fitted(start) for model in models}
    best = max(models, key=lambda m: maxima[m].value - penalty * len(maxima[m].x))
    return best, maxima[best]


def rough_start(data: EdgeRows) -> list[float]:
    """atanh(tau), from Spearman's rho as if the pair were Gaussian."""
    x, y = data.u1 - 0.5, data.u2 - 0.5
    rho = 2 * np.sin(np.pi / 6 * np.clip(12 * np.mean(x * y), -0.99, 0.99))
    return [float(np.arctanh(2 / np.pi * np.arcsin(rho)))]
