"""The R-vine of a table, and the simpler models that it is usually held against."""

from __future__ import annotations

from typing import Any

from ..fitting.controls import checked_controls
from ..fitting.data import checked_sample
from ..fitting.select import fit_sample
from ..parallel import Runner
from ..vine import Vine

GAUSSIAN = "Gaussian copula"
_TRUNCATIONS = 3


def fit_rivals(data: Any, runner: Runner, **fit_options: Any) -> dict[str, Vine]:
    """The R-vine comes first."""
    controls = checked_controls(**fit_options)
    sample = checked_sample(data, controls["margins"], controls["missing"])
    shapes = {"R-vine": "rvine", "C-vine": "cvine", "D-vine": "dvine"}
    if sample.u.shape[1] == 2:
        shapes = {"R-vine": "rvine"}
    models = {
        name: fit_sample(sample, s, controls, runner) for name, s in shapes.items()
    }
    only_t = dict(controls, families=[2])
    gaussian = dict(controls, families=[1], truncation=None, independence_test=None)
    models["t pair-copulas"] = fit_sample(sample, "rvine", only_t, runner)
    models[GAUSSIAN] = fit_sample(sample, "rvine", gaussian, runner)
    full = models["R-vine"]
    for level in range(1, min(full.truncation, _TRUNCATIONS + 1)):
        models[f"truncated at {level}"] = full.truncate(level)
    return models
