"""Fits the Gaussian or the t copula: one correlation matrix, and one df.

For given degrees of freedom the correlations maximise the likelihood or, with "itau",
come from Kendall's tau (Mashal and Zeevi). The degrees of freedom maximise what that
leaves. The densities here are the textbook's, which equal VineCopula's over the edges.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln, ndtri, stdtrit

from .._common.arguments import Array, listed
from .._common.messages import option
from ..errors import DataWarning, InputError, warn
from ..vine.columns import Columns
from ..vine.elliptical import on_structure, path
from ..vine.families import FAMILIES, GAUSSIAN, GAUSSIAN_AND_T, MOST_DF, STUDENT_T
from .controls import FitControls
from .data import Sample
from .structures import heaviest_path

LEAST_DF = 2.001  # VineCopula needs more than 2
_LEAST_EIGENVALUE = 1e-3  # of a matrix from Kendall's tau, once it is repaired
_SINGULAR = 1e-6  # a conditional standard deviation that leaves 1 - rho^2 four digits


def check_families(controls: FitControls, allows_others: bool = True) -> None:
    others = controls.allowed - set(GAUSSIAN_AND_T)
    if others == controls.allowed or others and not allows_others:
        names = listed(dict.fromkeys(FAMILIES[code].base for code in sorted(others)))
        raise InputError(
            f"an elliptical copula is Gaussian or t, and not {names}; use "
            + option("families", ["gaussian", "t"])
        )


def check_options(controls: FitControls, simplified: bool, weighted: bool) -> None:
    check_families(controls, allows_others=False)
    by_edge = {
        "truncation": controls.truncation is not None,
        "independence_test": controls.independence_test is not None,
        "method": controls.method == "pooled",
        "simplified": not simplified,
    }
    for name in filter(by_edge.get, by_edge):
        raise InputError(
            "an elliptical copula is fitted as a whole, and not edge by edge; leave "
            "out " + option(name)
        )
    if weighted and controls.method == "itau":
        raise InputError("weights need the likelihood; use " + option("method", "mle"))


class _EllipticalFit(NamedTuple):
    factor: Array  # of the correlation matrix, lower triangular
    df: float | None
    loglik: float  # weighted, and also of the rows with gaps


def fitted(
    sample: Sample, structure: Columns | None, controls: FitControls, strict: bool
) -> tuple[Columns, float]:
    """Returns the vine and the log-likelihood of the complete rows, each counted once.
    By default the vine follows the path of the strongest correlations. A fit that is
    not `strict` is of a fold or a resample, and does not repeat the table's warning."""
    rows, dim = int(sample.complete.sum()), sample.u.shape[1]
    by_tau = controls.method == "itau"
    if rows <= dim and not by_tau:
        raise InputError(
            f"the likelihood of {dim} variables has no maximum on {rows} rows; use "
            + option("method", "itau")
        )
    from_taus = np.sin(np.pi / 2 * _taus(sample.u))
    start = _repaired(from_taus)
    try:
        best = _best(sample, controls, start, by_tau)
    except np.linalg.LinAlgError:  # too many rows lie in one plane
        cause = (
            "the elliptical likelihood has no maximum, as too many rows are repeated "
            "or have equal ranks in two columns"
        )
        if strict and sample.weights is not None:
            raise InputError(f"{cause}; drop those rows, or one such column") from None
        if strict:
            warn(f"{cause}, so its correlations are from Kendall's tau", DataWarning)
        by_tau = True
        best = _best(sample, controls, start, by_tau)
    if (
        strict
        and by_tau
        and (moved := abs(start @ start.T - from_taus).max()) > _SINGULAR
    ):
        warn(
            "the correlations from Kendall's tau were not positive definite, so they "
            f"were repaired, which moved them by up to {moved:.2g}",
            DataWarning,
        )
    structure = structure or path(heaviest_path(abs(best.factor @ best.factor.T)))
    loglik, _ = _Likelihood(sample.u[sample.complete], None, best.df)(best.factor)
    return on_structure(structure, best.factor, best.df), loglik


def _best(
    sample: Sample, controls: FitControls, start: Array, by_tau: bool
) -> _EllipticalFit:
    """Maximises the profile likelihood of the degrees of freedom, and lets the
    criterion choose between t and the Gaussian."""
    from scipy.optimize import minimize_scalar  # slow to import

    def at(df: float | None) -> _EllipticalFit:
        likelihood = _Likelihood(sample.u, sample.weights, df)
        factor = start if by_tau else likelihood.maximised(start)
        loglik, _ = likelihood(factor)
        return _EllipticalFit(factor, df, loglik)

    fits = [at(None)] * (GAUSSIAN in controls.allowed)
    if STUDENT_T in controls.allowed:  # in 1 / df, the likelihood is nearly a parabola
        ends, tolerance = (1 / MOST_DF, 1 / LEAST_DF), {"xatol": 1e-5}
        optimum = minimize_scalar(
            lambda x: -at(1 / x).loglik,
            bounds=ends,
            method="bounded",
            options=tolerance,
        )
        is_at_end = optimum.x - ends[0] < 3 * tolerance["xatol"]  # which it never tries
        fits.append(at(MOST_DF if is_at_end else 1 / float(optimum.x)))
    penalty = controls.penalty(int(sample.complete.sum()))
    return max(fits, key=lambda fit: fit.loglik - penalty * bool(fit.df))


def _taus(u: Array) -> Array:
    """Kendall's tau of each pair, from the rows that it has."""
    from scipy.stats import kendalltau  # slow to import

    taus = np.eye(u.shape[1])
    for j, k in combinations(range(len(taus)), 2):
        both = u[~np.isnan(u[:, j] + u[:, k])]
        taus[j, k] = taus[k, j] = kendalltau(both[:, j], both[:, k])[0]
    return np.nan_to_num(taus)  # within a fold, a column with many ties can be constant


def _repaired(correlations: Array) -> Array:
    """The Cholesky factor, once eigenvalues that are too small have been raised
    (Rousseeuw and Molenberghs)."""
    values, vectors = np.linalg.eigh(correlations)
    if values[0] <= _SINGULAR**2:  # rounding leaves a 0 on either side
        values = np.maximum(values, _LEAST_EIGENVALUE)
    return _unit_rows(np.linalg.cholesky(vectors * values @ vectors.T))


def _unit_rows(factor: Array) -> Array:
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True))


class _Likelihood:
    """A row with gaps counts with the copula of the variables that it has."""

    def __init__(self, u: Array, weights: Array | None, df: float | None) -> None:
        distinct, positions = np.unique(
            u, return_inverse=True
        )  # ranks repeat by column
        x = (stdtrit(df, distinct) if df else ndtri(distinct))[
            positions.reshape(u.shape)
        ]
        w, self._df = np.ones(len(u)) if weights is None else weights, df
        self._margins = w @ np.nansum(self._log_density(x**2, 1), axis=1)
        patterns, which = np.unique(~np.isnan(u), axis=0, return_inverse=True)
        self._groups = [
            (has, x[rows][:, has], w[rows])
            for k, has in enumerate(patterns)
            for rows in [which.ravel() == k]
        ]

    def __call__(self, factor: Array) -> tuple[float, Array]:
        """The log-likelihood, and its gradient in the correlation matrix."""
        total, gradient = -self._margins, np.zeros(factor.shape)
        for has, x, w in self._groups:
            root = (
                factor if has.all() else np.linalg.cholesky(factor[has] @ factor[has].T)
            )
            inverse = solve_triangular(root, np.eye(len(root)), lower=True)
            white = x @ inverse.T
            squares, dim = (white**2).sum(axis=1), len(root)
            total += w @ (
                self._log_density(squares, dim) - np.log(abs(np.diag(root))).sum()
            )
            row_weights = w * (self._df + dim) / (self._df + squares) if self._df else w
            excess = white.T * row_weights @ white - w.sum() * np.eye(dim)
            gradient[np.ix_(has, has)] += inverse.T @ excess @ inverse / 2
        return float(total), gradient

    def maximised(self, start: Array) -> Array:
        """The factor is `start` times a triangular matrix, with its rows scaled to
        length 1. In that matrix the likelihood is about equally curved all round."""
        from scipy.optimize import minimize  # slow to import

        below = np.tril_indices(len(start))
        rows = sum(w.sum() for has, x, w in self._groups)

        def unscaled(entries: Array) -> Array:
            change = np.eye(len(start))
            change[below] += entries
            return np.asarray(start @ change)

        def loss(entries: Array) -> tuple[float, Array]:
            lengths = np.linalg.norm(raw := unscaled(entries), axis=1, keepdims=True)
            if abs(np.diag(factor := raw / lengths)).min() < _SINGULAR:
                raise np.linalg.LinAlgError("the correlation matrix is singular")
            value, gradient = self(factor)
            slopes = 2 * gradient @ factor
            slopes -= (slopes * factor).sum(axis=1, keepdims=True) * factor
            return -value / rows, -(start.T @ (slopes / lengths))[below] / rows

        exact = {"ftol": 1e-13, "gtol": 1e-7}
        origin = np.zeros(len(below[0]))
        optimum = minimize(loss, origin, jac=True, method="L-BFGS-B", options=exact)
        return _unit_rows(unscaled(optimum.x))

    def _log_density(self, squares: Array, dim: int) -> Array:
        """The log density of the spherical distribution, at these squared lengths."""
        if not (df := self._df):
            return -(squares + dim * math.log(2 * math.pi)) / 2
        constant = (
            gammaln((df + dim) / 2) - gammaln(df / 2) - dim / 2 * math.log(df * math.pi)
        )
        return np.asarray(constant - (df + dim) / 2 * np.log1p(squares / df))
