"""`probabilities`: one event under each of several models."""

from __future__ import annotations

from typing import Mapping

import pandas as pd

from ..arguments import Data, Seed
from ..distances.alignment import matched
from ..distances.likelihood import naming_model
from ..distances.ranking import checked_models
from ..errors import NumericsWarning, warn
from ..parallel import Runner
from ..vine import Vine, columns_of
from ..vine.scenarios.accuracy import Target
from ..vine.scenarios.integrand import Integrand
from ..vine.scenarios.probability import Sampler
from ..vine.scenarios.request import Bounds, Scale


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
