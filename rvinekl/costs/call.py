"""What the choice of a model costs: one event's probability under each, and how often
all variables are extreme together."""

from __future__ import annotations

import math
from typing import Mapping

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ..arguments import Array, Data, Seed
from ..distances.alignment import matched
from ..distances.likelihood import naming_model
from ..distances.ranking import checked_models
from ..errors import NumericsWarning, warn
from ..parallel import Runner
from ..vine import Vine, columns_of
from ..vine.columns import is_radially_symmetric
from ..vine.scenarios.accuracy import Target
from ..vine.scenarios.integrand import Integrand
from ..vine.scenarios.probability import Sampler
from ..vine.scenarios.request import Bounds, Box, Scale

LEVELS = (0.05, 0.01)
RAREST = 1e-9  # an extreme that is rarer is not told more exactly
# Good to the two digits that are shown, and quick at any dimension.
_ROUGH = Target(rtol=0.02, atol=RAREST / 10, max_points=2**14)
_SHOWN_ERROR = 0.1


def probabilities(
    models: Mapping[str, Vine],
    lower: Bounds = None,
    upper: Bounds = None,
    *,
    data: Data | None = None,
    rtol: float = 0.01,
    atol: float = 0.0,
    seed: Seed = 0,
    max_points: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """`Vine.probability` under each of several named vines, a row each.

    >>> f = Vine.dvine(3, "clayton", [0.5, 0.25])
    >>> table = probabilities({"f": f, "none": f.truncate(0)}, upper=0.01)
    >>> table["reading"].to_dict()
    {'f': 'once in 170 rows', 'none': 'once in 1,000,000 rows'}
    """
    models = checked_models(models)
    first = naming_model(models, next(iter(models)))
    scale, runner = Scale(first.names, first.dim, data), Runner(n_jobs, progress)
    box = scale.box(lower, upper)
    sampler = Sampler(Target.checked(rtol, atol, max_points), seed)
    integrands = {
        name: Integrand.of(columns_of(matched(first, vine)), box, scale.labels)
        for name, vine in models.items()
    }
    rows = []
    with runner.bar("probability") as tick:
        for name, integrand in integrands.items():
            found = sampler.estimate(integrand, runner, tick)
            for message in found.warnings:
                warn(f"under {name!r}, {message}", NumericsWarning)
            rows.append(
                {
                    "probability": found.value,
                    "stderr": found.stderr,
                    "reading": found.reading,
                    "warnings": "; ".join(found.warnings),
                }
            )
    return pd.DataFrame(rows, pd.Index(list(models), name="model"))


def joint_extremes(
    models: Mapping[str, Vine], u: Array | None, seed: Seed, runner: Runner
) -> pd.DataFrame:
    """By tail and level, the chance that all variables lie beyond that quantile.

    A column per model, with NaN where it cannot be computed. With rows `u`, on the
    copula scale, also their count and its 95% interval as a probability.
    """
    index = pd.MultiIndex.from_product(
        [("lower", "upper"), LEVELS], names=["tail", "level"]
    )
    sampler = Sampler(_ROUGH, seed)
    table = pd.DataFrame(
        {name: _under(vine, sampler, runner) for name, vine in models.items()}, index
    )
    table.attrs.update(models=tuple(models), dim=next(iter(models.values())).dim)
    if u is not None:
        counts = [_counted(u if tail == "lower" else 1 - u, q) for tail, q in index]
        table[["data_count", "data_low", "data_high"]] = np.array(counts)
        table.attrs["rows"] = len(u)
    return table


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
