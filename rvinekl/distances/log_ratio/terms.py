"""From a draw to each column's log ratio, and to the doubt about their sum."""

from __future__ import annotations

import math
from typing import Iterator, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array
from ...vine.gaussian import GaussianForm
from ...vine.program import LOWEST, Cause
from ...vine.tabulation import Knots
from .doubt import Culprit, Doubt, Suspect, touched
from .draw import Draw, drawn
from .plan import Plan, Rival
from .scores import Scores

PROBE = 10 * LOWEST  # a second clamping limit, to see what the first one costs


class Ratio(NamedTuple):
    terms: Array  # (columns, nodes, points); 0 at a point where one came out NaN
    doubt: Doubt
    conditionals: Array | None  # G(variable | later ones), shaped as the terms
    evaluations: float  # the cost of all rivals together
    warped: Scores | None  # the draw from f, if some vine is Gaussian throughout


def log_ratios(
    plan: Plan, z: Scores, weights: Array, knots: Knots | None = None
) -> list[Ratio]:
    """One per rival. `weights`, (nodes, points), are those of the coming sum."""
    draw = drawn(plan, z, knots=knots)
    terms = [_terms(plan, g, draw) for g in plan.rivals]
    totals = np.array([columns.sum(axis=0) for columns in terms])
    suspects = [list(_suspects(plan, k, draw)) for k in range(len(terms))]
    slopes = _clamping_slopes(plan, z, totals, suspects)
    doubts = (Doubt.of(*parts, weights) for parts in zip(suspects, totals, slopes))
    conditionals = (_conditionals(plan, g, draw) for g in plan.rivals)
    parts = zip(terms, doubts, conditionals)
    return [Ratio(*of_g, draw.evaluations, draw.warped) for of_g in parts]


def _terms(plan: Plan, g: Rival, draw: Draw) -> Array:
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
    log_scale = np.log(np.diag(form.whiten)[plan.columns])
    return (x.first(len(white)) ** 2 - white**2) / 2 + log_scale[:, None, None]


def _conditionals(plan: Plan, g: Rival, draw: Draw) -> Array | None:
    if g.conditionals is None:
        return None
    if g.form and draw.warped:
        return ndtr(_whitened(plan, g.form, draw.warped))
    return np.array([draw.at(node) for node in g.conditionals])


def _suspects(plan: Plan, rival: int, draw: Draw) -> Iterator[Suspect]:
    g = plan.rivals[rival]
    if g.is_f:
        return
    for mishap in draw.mishaps:
        if mishap.node in plan.steps_behind[rival]:
            model = "f" if mishap.vine == 0 and not plan.f_form else "g"
            culprit = Culprit(mishap.cause, model, mishap.edge)
            yield Suspect(culprit, mishap.length, mishap.where)
    if plan.f_form and not g.form and draw.warped:
        # The closed form can draw beyond the range of VineCopula.
        for variable, row in zip(plan.variables, draw.warped.rows()):
            if len(where := np.flatnonzero(np.abs(row) > -ndtri(LOWEST))):
                yield Suspect(Culprit(Cause.CLAMPED, "g", variable), len(row), where)


def _clamping_slopes(
    plan: Plan, z: Scores, totals: Array, suspects: list[list[Suspect]]
) -> Array:
    """|d log ratio / d log(clamping limit)|, from drawing the clamped points again."""
    slopes = np.zeros(totals.shape)
    is_clamped = np.array([touched(of_g, z.head.shape, True) for of_g in suspects])
    node, point = np.nonzero(is_clamped.any(axis=0))
    if len(point):
        clamped = Scores(z.head[node, point][None], z.body[:, point])
        again = drawn(plan, clamped, PROBE, wanted=is_clamped[:, node, point])
        moved = [_terms(plan, g, again).sum(axis=0)[0] for g in plan.rivals]
        change = np.abs(totals[:, node, point] - moved)
        slopes[:, node, point] = change / math.log(PROBE / LOWEST)
    return slopes
