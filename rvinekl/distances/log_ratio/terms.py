"""From a draw to each column's log ratio, and to the error bound of their sum.

By Proposition 1 of the paper, the density of the variable j given the later ones,
c_{j|(j+1):d}, is the product of the pair-copula densities in the column j of the
matrix. So a column's term is a sum of log densities of f's edges, less those of g's.
Its mean under f is the summand j of the KL in Proposition 2.
"""

from __future__ import annotations

from typing import Iterator, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array
from ...vine.clamping import probed_change, slope_in_limit
from ...vine.gaussian import GaussianForm, main_diagonal
from ...vine.program import LOWEST, Cause
from ...vine.tabulation import Knots
from .draw import Draw, drawn
from .error_bound import ErrorBound, FailedPoints, FailureSite, failure_mask
from .plan import CandidateNodes, Plan
from .scores import Scores


class LogRatio(NamedTuple):
    terms: Array  # (columns, nodes, points); 0 at a point where any came out NaN
    error_bound: ErrorBound
    conditionals: Array | None  # G(variable | later ones), shaped as the terms
    evaluations: float  # the cost of all candidates together
    warped: Scores | None  # the draw from f, if some vine is Gaussian throughout


def log_ratios(
    plan: Plan, z: Scores, weights: Array, knots: Knots | None = None
) -> list[LogRatio]:
    """One for each candidate g. `weights`, (nodes, points), are those of the sum that
    the ratios will enter."""
    draw = drawn(plan, z, knots=knots)
    terms = [_terms(plan, g, draw) for g in plan.candidates]
    totals = np.array([columns.sum(axis=0) for columns in terms])
    failures = [list(_failures(plan, k, draw)) for k in range(len(terms))]
    slopes = _clamping_slopes(plan, z, totals, failures)
    return [
        LogRatio(
            terms=terms[k],
            error_bound=ErrorBound.of(failures[k], totals[k], slopes[k], weights),
            conditionals=_conditionals(plan, g, draw),
            evaluations=draw.evaluations,
            warped=draw.warped,
        )
        for k, g in enumerate(plan.candidates)
    ]


def _terms(plan: Plan, g: CandidateNodes, draw: Draw) -> Array:
    terms = np.zeros((len(g.f_edges), *draw.independent.head.shape))
    if g.is_f:
        return terms
    for column, (f_edges, g_edges) in enumerate(zip(g.f_edges, g.g_edges)):
        terms[column] = draw.at(f_edges) - draw.at(g_edges)
    if x := draw.warped:
        if plan.f_form:
            white = draw.independent.first(len(terms))
            terms += _gaussian_log_pdfs(plan, plan.f_form, x, white)
        if g.form:
            terms -= _gaussian_log_pdfs(plan, g.form, x, _whitened(plan, g.form, x))
        terms[:, np.maximum(abs(x.head), abs(x.body).max(axis=0)) > plan.within] = 0
    terms[:, np.isnan(terms.sum(axis=0))] = 0
    return terms


def _whitened(plan: Plan, form: GaussianForm, x: Scores) -> Array:
    """Each variable's normal score given the later ones."""
    return x.times(form.whiten[plan.columns, plan.variables[0] :])


def _gaussian_log_pdfs(
    plan: Plan, form: GaussianForm, x: Scores, white: Array
) -> Array:
    """log(phi(white) / (sigma phi(x))), with sigma the conditional spread."""
    log_scale = np.log(main_diagonal(form.whiten)[plan.columns])
    return (x.first(len(white)) ** 2 - white**2) / 2 + log_scale[:, None, None]


def _conditionals(plan: Plan, g: CandidateNodes, draw: Draw) -> Array | None:
    if g.conditionals is None:
        return None
    if g.form and draw.warped:
        return ndtr(_whitened(plan, g.form, draw.warped))
    return np.array([draw.at(node) for node in g.conditionals])


def _failures(plan: Plan, k: int, draw: Draw) -> Iterator[FailedPoints]:
    """The failures that touch the terms of the k-th candidate."""
    g = plan.candidates[k]
    if g.is_f:
        return
    for failure in draw.failures:
        if failure.node in plan.steps_behind[k]:
            model = plan.model_of(failure)
            site = FailureSite(failure.cause, model, failure.edge)
            yield FailedPoints(site, failure.length, failure.where)
    if plan.f_form and not g.form and draw.warped:
        # The closed form can draw beyond the range of VineCopula.
        for variable, row in zip(plan.variables, draw.warped.rows()):
            if len(where := np.flatnonzero(np.abs(row) > -ndtri(LOWEST))):
                site = FailureSite(Cause.CLAMPED, "g", variable)
                yield FailedPoints(site, len(row), where)


def _clamping_slopes(
    plan: Plan, z: Scores, totals: Array, failures: list[list[FailedPoints]]
) -> Array:
    """|d log ratio / d log(clamping limit)|, as (candidates, nodes, points)."""
    is_clamped = np.array(
        [failure_mask(of_g, z.head.shape, clamping=True) for of_g in failures]
    )
    is_clamped_for_any = is_clamped.any(axis=0)

    def totals_at_clamped(limit: float) -> Array:
        node, point = np.nonzero(is_clamped_for_any)
        scores = Scores(head=z.head[node, point][None], body=z.body[:, point])
        draw = drawn(plan, scores, limit, wanted=is_clamped[:, node, point])
        return np.array([_terms(plan, g, draw).sum(axis=0)[0] for g in plan.candidates])

    return slope_in_limit(probed_change(totals, is_clamped_for_any, totals_at_clamped))
