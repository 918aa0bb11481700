"""Refits the edges of coarse columns, such as those of 0 and 1, to their intervals.

Most of a coarse column is hidden in its ties. A fit to drawn latent values then echoes
the model that they were drawn under, and the luck of the draws. So these edges get
their family and their parameters from the likelihood of the intervals themselves.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.special import chdtri

from .._common.climbing import climbed, finite
from .._common.parallel import Runner
from ..vine import columns as cols
from ..vine.columns import Columns, Edge
from ..vine.families import (
    CAN_VARY,
    FRANK,
    GAUSSIAN,
    GAUSSIAN_AND_T,
    INDEPENDENCE,
    INDEPENDENT,
    PairCopula,
)
from ..vine.program import normal_scores
from .controls import FitControls
from .data import Sample
from .edges import EdgeRows, conditioned
from .joint import JointLikelihood
from .latent.values import likeliest_family
from .latent.likelihood import log_means

_TOLERANCE = 0.005  # in log-likelihood per parameter: a tenth of a standard error
_MOST_EDGES = 30  # are refitted, lowest tree first; the work grows as their square
_DF = 8.0  # the start for t, whose degrees of freedom the intervals hardly show


def refitted(columns: Columns, sample: Sample, controls: FitControls) -> Columns:
    """`sample` has the latent values that `columns` were fitted to."""
    if (spans := sample.drawn_within) is None or not (coarse := spans.coarse):
        return columns
    trees = len(columns) if controls.truncation is None else controls.truncation
    edges = [
        edge
        for edge in cols.edges(columns)
        if edge.variables & coarse and len(edge.given) < trees
    ][:_MOST_EDGES]
    if edges and not controls.held_families:
        edges = [
            _starting_edge(rows, sample, controls)
            if coarse.intersection(conditioned(rows.edge))
            else rows.edge
            for rows in EdgeRows.of(columns, sample, edges)
        ]
    weights = np.ones(len(sample.u)) if sample.weights is None else sample.weights
    likelihoods = partial(log_means, spans=spans, rows=np.arange(len(sample.u)))
    columns = cols.replaced(columns, edges)
    joint = JointLikelihood(columns, edges, likelihoods, Runner())
    if not joint.parameters:
        return columns
    maximum = climbed(joint, joint.start, weights, _TOLERANCE * len(joint.parameters))
    columns = joint.columns(maximum.x)
    if not (needed := _needed_statistic(controls, len(weights))):
        return columns
    scores = np.sqrt(weights)[:, None] * finite(joint.scores(maximum.x, maximum.rows))
    wald = maximum.x**2 / np.diag(np.linalg.pinv(scores.T @ scores)).clip(1e-300)
    # The parameter 0 means independence in these two families.
    weak = [
        parameter.edge._replace(copula=INDEPENDENCE)
        for parameter, statistic in zip(joint.parameters, wald)
        if parameter.edge.copula.family in (GAUSSIAN, FRANK) and statistic < needed
    ]
    return cols.replaced(columns, weak)


def _starting_edge(rows: EdgeRows, sample: Sample, controls: FitControls) -> Edge:
    """In the first tree, the edge gets the family that the intervals favour. Above it
    they say too little, so it gets the plainest family that is allowed."""
    assert sample.drawn_within is not None
    allowed, edge = controls.allowed, rows.edge
    z = np.nan_to_num(normal_scores(np.array([rows.u1, rows.u2])))
    rho = float(np.corrcoef(z)[0, 1].clip(-0.99, 0.99)) or 0.01
    if not edge.given and (codes := sorted(allowed & CAN_VARY)):
        return likeliest_family(edge, sample.drawn_within, rho, codes)
    for code in GAUSSIAN_AND_T:
        if code in allowed:
            return edge._replace(copula=PairCopula.of(code, (rho, _DF)))
    return edge


def _needed_statistic(controls: FitControls, rows: int) -> float:
    """The Wald statistic below which an edge is left independent."""
    if controls.held_families:
        return 0.0
    alpha, penalty = controls.independence_test, 0.0
    if INDEPENDENT in controls.allowed:
        penalty = 2 * controls.penalty(rows)
    return float(max(penalty, chdtri(1, alpha) if alpha else 0))
