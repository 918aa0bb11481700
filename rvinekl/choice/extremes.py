"""How often all variables are extreme together: under some models, and in the data."""

from __future__ import annotations

import math
from typing import Mapping, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ..arguments import Array, Seed
from ..parallel import Runner
from ..vine import Vine, columns_of
from ..vine.columns import is_radially_symmetric
from ..vine.scenarios.accuracy import Target
from ..vine.scenarios.integrand import Integrand
from ..vine.scenarios.probability import Sampler
from ..vine.scenarios.request import Box

LEVELS = (0.05, 0.01)
RAREST = 1e-9  # an extreme that is rarer is not told more exactly
# Good to the two digits that are shown, and quick at any dimension.
_ROUGH = Target(rtol=0.02, atol=RAREST / 10, max_points=2**14)
_SHOWN_ERROR = 0.1


class Extremes(NamedTuple):
    """By tail and level, the chance that all variables lie beyond that quantile.

    The `table` has a column per model, with NaN where it cannot be computed. With
    data, it also has their count and its 95% interval as a probability.
    """

    table: pd.DataFrame
    models: tuple[str, ...]  # the subject first
    dim: int
    rows: int | None  # of the data


def joint_extremes(
    models: Mapping[str, Vine], u: Array | None, seed: Seed, runner: Runner
) -> Extremes:
    """`u` holds any data, on the copula scale."""
    index = pd.MultiIndex.from_product(
        [("lower", "upper"), LEVELS], names=["tail", "level"]
    )
    sampler = Sampler(_ROUGH, seed)
    table = pd.DataFrame(
        {name: _under(vine, sampler, runner) for name, vine in models.items()}, index
    )
    if u is not None:
        counts = [_counted(u if tail == "lower" else 1 - u, q) for tail, q in index]
        table[["data_count", "data_low", "data_high"]] = np.array(counts)
    dim = next(iter(models.values())).dim
    return Extremes(table, tuple(models), dim, None if u is None else len(u))


def _under(vine: Vine, sampler: Sampler, runner: Runner) -> list[float]:
    def chance(low: float, high: float) -> float:
        box = Box(np.full(vine.dim, low), np.full(vine.dim, high))
        integrand = Integrand.of(columns_of(vine), box, vine.variables)
        return sampler.rough(integrand, _SHOWN_ERROR, runner)

    below = [chance(0.0, q) for q in LEVELS]
    if is_radially_symmetric(columns_of(vine)):
        return below + below
    return below + [chance(1 - q, 1.0) for q in LEVELS]


def _counted(u: Array, level: float) -> tuple[float, float, float]:
    """Clopper and Pearson's interval. NaN where few rows, or ties, leave a column with
    far more or fewer rows beyond the level than it stands for."""
    beyond = u <= level * (1 + 1e-12)
    share = beyond.mean(axis=0) / level
    if share.min() < 0.5 or share.max() > 2:
        return math.nan, math.nan, math.nan
    count = int(beyond.all(axis=1).sum())
    low = betaincinv(count, len(u) - count + 1, 0.025) if count else 0.0
    return count, low, betaincinv(count + 1, len(u) - count, 0.975)
