"""Events whose probability a closed form or R's mvtnorm gives."""

from typing import Any, Iterator

import numpy as np
from scipy import stats

import rvinekl as rk

from ..support import r_eval
from . import oracles
from .models import clayton, equicorrelated

THETA = 1.5


def survival_clayton(dim: int) -> rk.Vine:
    f = clayton(dim, THETA)
    return rk.Vine(f.matrix, np.where(f.family == 3, 13, 0), f.par)


def varying() -> rk.Vine:
    f = rk.Vine.dvine(3, "gaussian", [1 / 3, 0.3])
    return f.varying({(1, 3): {2: (0.3, 0)}})


def _box(df: int, sigma: Any, lower: Any, upper: Any) -> float:
    """mvtnorm takes 0 degrees of freedom for the Gaussian copula."""
    ends = stats.t.ppf([lower, upper], df or np.inf)
    low, high, entries = (
        f"c({', '.join(map(str, x.ravel()))})".replace("inf", "Inf")
        for x in (*ends, sigma)
    )
    return r_eval(
        f"set.seed(1); mvtnorm::pmvt({low}, {high}, df = {df}, "
        f"corr = matrix({entries}, {len(sigma)}), "
        "algorithm = mvtnorm::GenzBretz(maxpts = 1e7, abseps = 0, releps = 1e-4))"
    )[0]


def by_mvtnorm(vine: rk.Vine, df: int, lower: Any, upper: Any) -> float:
    sigma, dim = oracles.dvine_correlation(vine.par), vine.dim
    return _box(df, sigma, np.full(dim, lower), np.full(dim, upper))


def any_by_mvtnorm(vine: rk.Vine, df: int, level: float) -> float:
    """As 1 less a box, mvtnorm has too few digits. So it sums disjoint ones, whose
    order does not matter, as the variables are exchangeable."""
    sigma, total = oracles.dvine_correlation(vine.par), level
    for k in range(2, vine.dim + 1):
        lower, upper = [0] + [level] * (k - 1), [level] + [1] * (k - 1)
        total += _box(df, sigma[:k, :k], lower, upper)
    return float(total)


def cases() -> Iterator[tuple[str, rk.Vine, dict[str, Any], float]]:
    f, turned, one = clayton(8, THETA), survival_clayton(8), np.ones(8)

    def box(lower: Any, upper: Any) -> float:
        return oracles.clayton_box(THETA, lower * one, upper * one)

    low = 1 - box(3e-6, 1)
    high = 1 - box(0, 1 - 1.25e-6)
    for name, vine, event, truth in (
        ("Clayton, any low", f, {"upper": 3e-6}, low),
        ("Clayton, any high", f, {"lower": 1 - 1.25e-6}, high),
        ("survival Clayton, any high", turned, {"lower": 1 - 3e-6}, low),
    ):
        yield name, vine, {**event, "how": "any"}, truth
    yield "survival Clayton, all below", turned, {"upper": 1 - 3e-6}, 1 - low
    gaussian = equicorrelated(8, 0.4)
    truth = any_by_mvtnorm(gaussian, 0, 1.25e-6)
    yield "Gaussian, any low", gaussian, {"upper": 1.25e-6, "how": "any"}, truth
    yield "Gaussian, any high", gaussian, {"lower": 1 - 1.25e-6, "how": "any"}, truth

    event = {"upper": 1e-4, "given": {5: (None, 1e-4)}}
    yield "Clayton, all low given one low", f, event, box(0, 1e-4) / 1e-4
    event = {"lower": {1: 0.99}, "given": {4: (0.99, None), 8: (0.99, None)}}
    both, three = (box(np.where(np.arange(8) < n, 0.99, 0), 1) for n in (2, 3))
    yield "Clayton, one high given two high", f, event, three / both
    event = {"lower": {1: 0.999, 2: 0.999}, "given": {4: 0.99, 8: 0.9}}
    truth = oracles.clayton_given(THETA, [0.01, 0.1], [0.001, 0.001])
    yield "survival Clayton, two high given two values", turned, event, truth
    t = equicorrelated(8, 0.4, 4)
    event = {"upper": 0.01, "given": {3: (None, 0.01)}}
    yield "t(4), all low given one low", t, event, by_mvtnorm(t, 4, 0.0, 0.01) / 0.01

    def of_varying(lower: Any, upper: Any) -> float:
        return oracles.varying_box(0.3, 0.3, lower, upper)

    truth = 1 - of_varying([0] * 3, [0.9999] * 3)
    yield "varying, any high", varying(), {"lower": 0.9999, "how": "any"}, truth
    event = {"upper": {3: 0.01}, "given": {1: (None, 0.001)}}
    truth = of_varying([0] * 3, [0.001, 1, 0.01]) / 0.001
    yield "varying, one low given one low", varying(), event, truth
