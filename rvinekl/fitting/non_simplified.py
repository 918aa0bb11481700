"""From a simplified fit to one in which an edge varies wherever that pays.

Terms join an edge one at a time. Each must gain what the criterion charges for a
parameter, and the log of the number of terms that it was picked from: without that,
AIC would find a term in the noise of most high edges.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .._common.arguments import Array
from .._common.climbing import Top, finite
from .._common.messages import option
from .._common.parallel import Runner
from ..errors import InputError
from ..vine import (
    FitRecord,
    Vine,
    columns as cols,
    columns_of,
    from_columns,
    record_of,
    transforms,
)
from ..vine.columns import Columns
from ..vine.families import PairCopula
from .controls import FitControls
from .data import Sample
from .edges import EdgeRows
from .pairs import fit_pair
from .tau_model import (
    VARYING_FRANK,
    FamilyBySign,
    Feature,
    TauModel,
    best_family,
    families_by_sign,
    rough_start,
    varying_families,
)
from .trees import refit_edges

_LEAST_PREDICTED = (
    0.5  # a term is fitted if its predicted gain is this share of its cost
)


def check_can_vary(controls: FitControls) -> None:
    if not varying_families(controls):
        raise InputError(
            "none of the families has a tau that can vary; add gaussian, t, frank, "
            "clayton, gumbel or joe"
        )
    if controls.held_families:
        raise InputError(
            "edges that vary select their families, so they cannot hold them; list the "
            "families instead"
        )
    if controls.method == "pooled":
        raise InputError(
            "edges that vary are fitted one by one, not pooled; use "
            + option("method", "quick")
        )
    if controls.missing == "pairwise":
        raise InputError(
            "an edge that varies needs all its variables in each row; "
            "use " + option("missing", "drop")
        )


def with_variation(
    vine: Vine, sample: Sample, controls: FitControls, runner: Runner
) -> Vine:
    """`vine` is the simplified fit to `sample`. Its structure stays."""
    penalty = controls.penalty(len(sample.u))
    old, refit = columns_of(vine), partial(_refit_edge, controls, penalty)
    new = refit_edges(old, sample, refit, controls.truncation, runner)
    before, after = transforms.log_densities([old, new], sample.u, vine.variables, 1).T
    weights = np.ones(len(after)) if sample.weights is None else sample.weights
    # An edge that gains can still cost the trees above it more.
    cost = penalty * (cols.parameter_count(new) - cols.parameter_count(old))
    if not weights @ (after - before) > cost:
        new, after = old, before
    record = _record(new, after, record_of(vine))
    return from_columns(new, vine.names, record)


def _record(
    columns: Columns, log_pdfs: Array, old: FitRecord | None
) -> FitRecord | None:
    if old is None or not math.isfinite(loglik := float(log_pdfs.sum())):
        return None
    controls = {**(old.controls or {}), "simplified": False}
    return FitRecord.of(loglik, cols.parameter_count(columns), len(log_pdfs), controls)


def _refit_edge(
    controls: FitControls, penalty: float, data: EdgeRows, moved: bool
) -> PairCopula:
    if not data.edge.given:
        return data.edge.copula
    best = fit_pair(data, controls) if moved else data.edge.copula
    search_penalty = math.log(2 * len(data.edge.given))
    # Frank is smooth through tau = 0, and no tail of the data misleads it.
    trial_families = dict.fromkeys(
        [*families_by_sign([best.family])[:1], VARYING_FRANK]
    )
    proposed = dict(
        _forward_selection(data, family, penalty + search_penalty)
        for family in trial_families
    )
    to_beat = data.loglik(best) - penalty * best.n_parameters
    for features, start in proposed.items():
        if features:
            families = varying_families(controls)
            model, top = best_family(data, families, features, start, penalty)
            value = top.value - penalty * len(top.x) - search_penalty * len(features)
            if value > to_beat:
                best, to_beat = model.copula(top.x), value
    return best


def _forward_selection(
    data: EdgeRows, family: FamilyBySign, cost: float
) -> tuple[tuple[Feature, ...], Array]:
    """Adds features while each gains `cost`. It returns them, and the constant and the
    coefficients that go with them."""
    unused = [Feature(k, c) for k in range(data.given.shape[1]) for c in (False, True)]
    model = TauModel(data, family, ())
    top = model.fitted(rough_start(data))
    while unused:
        gains = _predicted_gains(model, top, unused)
        if gains.max() < _LEAST_PREDICTED * cost:
            break
        larger = TauModel(
            data, family, (*model.features, unused.pop(int(gains.argmax())))
        )
        higher = larger.fitted(top.x[: model.size])
        if not higher.value - top.value > cost:
            break
        model, top = larger, higher
    return model.features, top.x[: model.size]


def _predicted_gains(model: TauModel, top: Top, features: list[Feature]) -> Array:
    """Each feature's gain in log-likelihood, as half of Rao's score statistic."""
    root = np.sqrt(model.data.row_weights)[:, None]
    held = root * finite(model.scores(top.x, top.rows))
    # The first column belongs to the constant: it is the slope in atanh(tau).
    new = held[:, :1] * np.column_stack([f.at(model.data.given) for f in features])
    new -= held @ np.linalg.lstsq(held, new, rcond=None)[0]
    return np.asarray(
        (root * new).sum(axis=0) ** 2 / (2 * (new**2).sum(axis=0) + 1e-12)
    )
