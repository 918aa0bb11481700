"""One edge's tau along a conditioning variable: fitted, and as the data have it."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from .._common.climbing import finite
from ..errors import InputError
from ..fitting.edges import EdgeRows
from ..fitting.tau_model import Feature, FamilyBySign, best_family, design, rough_start
from ..vine.labels import Label

_Z = 1.96  # of a 95% interval
_POINTS = 99  # one at each percentile
_MOST_BINS, _ROWS_PER_BIN = 8, 40  # a bin's tau is then good to 0.1
_MOST_PAIRED = 2000  # rows of a bin from which its standard error is taken


class Curve(NamedTuple):
    """Both frames have `tau`, `low` and `high`, by the variable's quantile. `overall`
    is Kendall's tau of all rows."""

    edge: str
    by: Label
    fitted: pd.DataFrame
    local: pd.DataFrame
    overall: float


def tau_curve(
    data: EdgeRows,
    variable: int,
    forms: Sequence[FamilyBySign],
    labels: Sequence[Label],
) -> Curve:
    """With 95% intervals, each for one point. The curve has both terms, whether or
    not they pay, so that its band can hold a flat line."""
    name, by = data.edge.label(labels), labels[variable]
    if variable not in data.edge.given:
        raise InputError(f"{by!r} is not a conditioning variable of the edge {name}")
    position = data.edge.given.index(variable)
    at = data.given[:, position]
    local = _local(at, data.u1, data.u2)
    return Curve(
        name, by, _fitted(data, position, forms), local, _tau(data.u1, data.u2)
    )


def _fitted(
    data: EdgeRows, position: int, forms: Sequence[FamilyBySign]
) -> pd.DataFrame:
    features = [Feature(position, False), Feature(position, True)]
    model, top = best_family(data, forms, features, rough_start(data), penalty=1)
    scores = finite(model.scores(top.x, top.rows))
    covariance = np.linalg.pinv(scores.T @ scores)[:3, :3]
    first, last = np.quantile(data.given[:, position], [0.01, 0.99])
    grid = np.linspace(first, last, _POINTS)
    terms = design(np.tile(grid[:, None], data.given.shape[1]), features)
    centre = terms @ top.x[:3]
    spread = _Z * np.sqrt((terms @ covariance * terms).sum(axis=1))
    values = np.tanh([centre, centre - spread, centre + spread])
    return pd.DataFrame(values.T, grid, ["tau", "low", "high"])


def _local(at: Array, u1: Array, u2: Array) -> pd.DataFrame:
    """In bins of about equal counts. Tied rows stay in one."""
    count = int(np.clip(len(at) // _ROWS_PER_BIN, 2, _MOST_BINS))
    bins = np.searchsorted(np.quantile(at, np.arange(1, count) / count), at)
    by_centre = {}
    for inside in (bins == k for k in range(count)):
        if inside.sum() >= 10:
            tau, spread = _tau(u1[inside], u2[inside]), _Z * _stderr(
                u1[inside], u2[inside]
            )
            by_centre[at[inside].mean()] = (
                tau,
                max(tau - spread, -1),
                min(tau + spread, 1),
            )
    return pd.DataFrame(
        list(by_centre.values()), list(by_centre), ["tau", "low", "high"]
    )


def _tau(x: Array, y: Array) -> float:
    from scipy.stats import kendalltau

    return float(kendalltau(x, y)[0])


def _stderr(x: Array, y: Array) -> float:
    """As for any U-statistic, from the spread of each row's mean concordance."""
    every = slice(None, None, 1 + len(x) // _MOST_PAIRED)
    across, up = (np.sign(v[every, None] - v[every]) for v in (x, y))
    return float(2 * (across * up).mean(axis=1).std(ddof=1) / np.sqrt(len(x)))
