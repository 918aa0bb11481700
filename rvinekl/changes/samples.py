"""`compare_samples`: do two tables have the same dependence?"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import arguments
from ..arguments import Data, Seed
from ..distances import kl
from ..errors import InputError, holding_warnings, noting_warnings, raise_warnings
from ..fitting.controls import FitOptions
from ..fitting.data import Sample, checked_sample
from ..fitting.selection import Request
from ..fitting.time.memory import is_sorted
from ..parallel import Runner
from ..report import text
from ..report.origin import Origin
from ..vine import Vine, frames
from . import sentences, serial
from .net_distance import net_distance
from .results import SampleComparison
from .two_samples import LEAST_ROWS, Settings, tested

if TYPE_CHECKING:
    from typing_extensions import Unpack


def compare_samples(
    a: Data,
    b: Data,
    *,
    block: int | None = None,
    n_permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> SampleComparison:
    """Test whether two tables have the same copula, and say how far apart and where.

    Columns are matched by name, and each table is ranked on its own and else taken as
    it is: see `residuals` for seasons and changing spreads.

    block: how many consecutive rows to permute as one; None finds out, and 1 says
        that the rows are independent.
    alpha: the level at which the finding speaks of a difference.
    fit_options: those of `fit`; by default the quick fit of families 1 to 6.

    >>> from rvinekl import Vine
    >>> a, b = (Vine.dvine(["x", "y"], "frank", tau).sample(200) for tau in (0.2, 0.6))
    >>> found = compare_samples(a, b)
    >>> found.pvalue < 0.01, found.edges.index[0]
    (True, 'x, y')
    """
    runner, stream = Runner(n_jobs, progress), arguments.generator(seed)
    settings = Settings.checked(fit_options, block, n_permutations, alpha, runner)
    with noting_warnings() as warnings:
        samples, settings = prepared(a, b, settings, stream)
        wanders = settings.block != 1 and serial.warn_of_wandering(samples)
    origin = Origin.of(a, warnings, seed, runner)
    return compared(samples, settings, stream, origin, wanders)


def prepared(
    a: Data, b: Data, settings: Settings, stream: np.random.Generator
) -> tuple[tuple[Sample, Sample], Settings]:
    samples = []
    for name, frame in zip("ab", _matched(a, b)):
        try:
            sample = checked_sample(
                frame, settings.preparation, stream, minds_memory=False
            )
        except InputError as error:
            raise type(error)(f"in sample {name}, {error}") from None
        if len(sample.u) < LEAST_ROWS:
            raise InputError(
                f"each sample needs {LEAST_ROWS} rows or more, but {name} has "
                f"{len(sample.u)}; so few could not show a difference"
            )
        samples.append(sample)
    names = samples[0].names or samples[1].names
    first, second = (sample._replace(names=names) for sample in samples)
    if settings.block is None and any(is_sorted(sample.u) for sample in samples):
        settings = settings._replace(block=1)
    return (first, second), settings


def _matched(a: Data, b: Data) -> tuple[pd.DataFrame, pd.DataFrame]:
    first, second = frames.as_frame(a, "a"), frames.as_frame(b, "b")
    ours, theirs = map(frames.column_names, (first, second))
    if ours and theirs and (odd := set(ours) ^ set(theirs)):
        raise InputError(
            "the samples must have the same columns, but only one of them has "
            f"{arguments.listed(sorted(odd))}; pick the common ones, or rename them"
        )
    if theirs and not ours:
        frames.positions(first, theirs, len(theirs), "a")  # refuses labels that clash
    return first, second.iloc[:, frames.positions(second, ours, first.shape[1], "b")]


def compared(
    samples: tuple[Sample, Sample],
    settings: Settings,
    stream: np.random.Generator,
    origin: Origin,
    wanders: bool,
) -> SampleComparison:
    runner = settings.runner
    with noting_warnings() as warnings:
        with holding_warnings() as held:
            pvalue, edges, pooled, block = tested(*samples, settings, stream)
        raise_warnings([] if wanders else held)  # which would name the filter again
        request = Request(pooled, settings.controls)
        net = net_distance(samples, request, block, stream, runner)
        f, g = net.fits
        plain = kl(
            f, g, rtol=0.03, atol=1e-3, symmetric=True, seed=stream, **runner.keywords
        ).value
    if any(sample.spans for sample in samples):
        edges = _with_taus_of(edges, net.fits)
    rows = sentences.Rows(block, wanders, any(sample.filters for sample in samples))
    said = sentences.of_samples(pvalue, net, plain, edges, rows, settings.alpha)
    finding = text.finding(
        said, list(dict.fromkeys(samples[0].treatment + samples[1].treatment))
    )
    origin = origin._replace(warnings=(*origin.warnings, *warnings))
    return SampleComparison(
        pvalue,
        net.value,
        net.interval,
        plain,
        edges,
        net.fits,
        block,
        finding,
        origin,
        rows.tau,
    )


def _with_taus_of(edges: pd.DataFrame, fits: tuple[Vine, Vine]) -> pd.DataFrame:
    """The test's levels were drawn under one fit to both samples, and hide a part of
    the difference. Each sample's own fit does not."""
    for column, vine in zip(("tau_a", "tau_b"), fits):
        own = {frozenset(e[2:4]): e.tau for e in vine.edges().itertuples()}
        pairs = map(frozenset, zip(edges["first"], edges["second"]))
        edges = edges.assign(**{column: [own[pair] for pair in pairs]})
    return edges
