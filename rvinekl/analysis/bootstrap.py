"""`bootstrap_test`: is a simpler class of vines enough for these data?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Mapping, NamedTuple

import numpy as np

from .. import arguments
from ..arguments import Array, Seed
from ..distances import Distance
from ..distances.quasi_monte_carlo import Options, kl_distances
from ..errors import InputError, NumericsWarning, warn
from ..fitting import pseudo_observations
from ..fitting.controls import checked_controls
from ..fitting.data import Sample, checked_sample
from ..fitting.select import fit_sample
from ..parallel import Runner
from ..vine import Vine, transforms

# The statistic need not be precise: data and resamples get the same noise.
_STATISTIC = Options.checked(rtol=0.05)


@dataclass(frozen=True, eq=False)
class BootstrapResult:
    """`statistic` is the KL from the `full` fit to the `simpler` one. A small
    `pvalue` says that the simpler class is not enough."""

    statistic: float
    pvalue: float
    null_distribution: Array
    full: Vine
    simpler: Vine

    def __repr__(self) -> str:
        return (
            f"BootstrapResult(statistic={self.statistic:.4g}, "
            f"pvalue={self.pvalue:.4g}, n_resamples={len(self.null_distribution)})"
        )


class Procedure(NamedTuple):
    """The steps from data to the statistic, the same for data and resamples."""

    structure: Any
    controls: Mapping[str, Any]
    null_families: list[int] | None
    null_truncation: int | None

    def simpler(self, sample: Sample, full: Vine, runner: Runner) -> Vine:
        if self.null_families is None:
            # Trees are fitted in turn, so the first ones need no second fit.
            return full.truncate(self.null_truncation or 0)
        controls: dict[str, Any] = {**self.controls, "families": self.null_families}
        if self.null_truncation is not None:
            controls["truncation"] = self.null_truncation
        return fit_sample(sample, full, controls, runner)


def bootstrap_test(
    data: Any,
    *,
    null_families: Any = None,
    null_truncation: int | None = None,
    n_resamples: int = 199,
    seed: Seed = 0,
    structure: Any = "rvine",
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Any,
) -> BootstrapResult:
    """Test whether fewer families, or fewer trees, are enough for the data.

    With neither `null_families` nor `null_truncation`, the simpler class is the
    Gaussian copula. `structure` and `fit_options` are those of `fit`, except for
    weights, and describe the full class.

    Each resample is drawn from the simpler fit and goes through every step that the
    data did: ranks, structure, families, parameters. Only the options and the number
    of rows are held fixed, and the structure if one was given.

    >>> data = Vine.dvine(2, "clayton", 0.5).sample(300)
    >>> bootstrap_test(data, families=["gaussian", "clayton"], n_resamples=19).pvalue
    0.05
    """
    runner, controls = Runner(n_jobs, progress), checked_controls(**fit_options)
    n_resamples = arguments.integer("n_resamples", n_resamples, 1)
    stream = arguments.generator(seed)
    if controls["missing"] == "pairwise":
        raise InputError("resamples have no gaps, so the test needs missing='drop'")
    if null_truncation is not None:
        null_truncation = arguments.integer("null_truncation", null_truncation, 0)
    elif null_families is None:
        null_families = "gaussian"
    if null_families is not None:
        null_families = checked_controls(**{**controls, "families": null_families})[
            "families"
        ]
    sample = checked_sample(data, controls["margins"], controls["missing"])
    procedure = Procedure(structure, controls, null_families, null_truncation)
    full = fit_sample(sample, structure, controls, runner)
    return tested(sample, full, procedure, n_resamples, stream, runner)


def tested(
    sample: Sample,
    full: Vine,
    procedure: Procedure,
    n_resamples: int,
    stream: np.random.Generator,
    runner: Runner,
) -> BootstrapResult:
    """The test, given the full class's fit to the sample."""
    own, *streams = arguments.streams(stream, n_resamples + 1)
    simpler = procedure.simpler(sample, full, runner)
    observed = _statistic(full, simpler, own)
    tasks = ((procedure, simpler, len(sample.u), stream) for stream in streams)
    with runner.bar("resamples", n_resamples) as tick:
        null, doubtful = np.array(runner.map(_resample, tasks, tick)).T
    for message in observed.warnings:
        warn(f"in the test statistic, {message}", NumericsWarning)
    if doubtful.mean() > 0.02:
        warn(
            f"{doubtful.sum():.0f} of the {n_resamples} resampled distances came with "
            "a numerical warning, which may have moved the p-value",
            NumericsWarning,
        )
    pvalue = (1 + int((null >= observed.value).sum())) / (1 + n_resamples)
    return BootstrapResult(observed.value, pvalue, null, full, simpler)


def _statistic(full: Vine, simpler: Vine, stream: np.random.Generator) -> Distance:
    return kl_distances(full, [simpler], _STATISTIC, stream, Runner())[0].distance


def _resample(
    procedure: Procedure, truth: Vine, rows: int, stream: np.random.Generator
) -> tuple[float, bool]:
    w = stream.random((rows, truth.dim))
    u = transforms.inverse_rosenblatt(truth._columns, w, truth.variables, tolerated=1)
    if procedure.controls["margins"] == "ranks":
        u = pseudo_observations(u)
    sample = Sample(u, truth.names, None)
    full = fit_sample(sample, procedure.structure, procedure.controls, Runner())
    distance = _statistic(full, procedure.simpler(sample, full, Runner()), stream)
    return distance.value, bool(distance.warnings)
