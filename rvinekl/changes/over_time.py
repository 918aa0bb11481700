"""`find_changes`: when did the dependence of rows in time order change?"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import arguments
from ..arguments import Data, Seed
from ..errors import InputError, noting_warnings
from ..fitting.controls import FitOptions
from ..fitting.data import Sample, checked_sample
from ..parallel import Runner
from ..report import text
from ..report.origin import Origin
from ..vine import frames
from . import sentences, serial, splits
from .results import Changes
from .samples import compared
from .two_samples import Settings

if TYPE_CHECKING:
    from typing_extensions import Unpack


def find_changes(
    data: Data,
    *,
    block: int | None = None,
    n_permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> Changes:
    """Find the rows at which the copula changes: none, one or several.

    The rows are in time order, or have dates as their index. The options are those
    of `compare_samples`.

    >>> from rvinekl import Vine
    >>> parts = [Vine.dvine(3, "frank", [tau]).sample(200) for tau in (0.1, 0.7)]
    >>> (row,) = find_changes(np.vstack(parts)).at
    >>> abs(row - 200) < 20
    True
    """
    runner, stream = Runner(n_jobs, progress), arguments.generator(seed)
    settings = Settings.checked(fit_options, block, n_permutations, alpha, runner)
    with noting_warnings() as warnings:
        sample, index = in_time_order(data, settings, stream)
        whole, found = splits.all_changes(sample, settings, stream)
        origin, cuts = Origin.of(data, (), seed, runner), sorted(found)
        ends = [0, *cuts, len(index)]
        parts = [splits.stretch(sample, *pair) for pair in zip(ends, ends[1:])]
        comparisons = tuple(
            compared(pair, _for(pair, settings), stream, origin)
            for pair in zip(parts, parts[1:])
        )
    at = tuple(index[cuts].tolist())
    path = pd.Series(whole.evidence, index[whole.rows], name="evidence")
    said = sentences.of_changes(
        whole.pvalue, at, comparisons, index, whole.block, alpha
    )
    finding = text.finding(said, sample.treatment)
    origin = origin._replace(warnings=tuple(warnings))
    return Changes(at, whole.pvalue, path, comparisons, whole.block, finding, origin)


def in_time_order(
    data: Data, settings: Settings, stream: np.random.Generator
) -> tuple[Sample, pd.Index]:
    frame = frames.as_frame(data, "data")
    if isinstance(frame.index, (pd.DatetimeIndex, pd.PeriodIndex)):
        frame = frame.sort_index(kind="stable")
    sample = checked_sample(frame, settings.preparation, stream)
    if serial.is_sorted(sample.u):
        raise InputError(
            "a column only rises or only falls, so it is the time or the table is "
            "sorted by it; make time the index, and put the rows in its order"
        )
    if sample.spans:
        return sample, sample.labels
    labels = sample.names or range(1, sample.u.shape[1] + 1)
    return sample._replace(u=serial.steadied([sample.u], labels)[0]), sample.labels


def _for(pair: tuple[Sample, Sample], settings: Settings) -> Settings:
    """A stretch may be too short for the blocks that suit the whole."""
    most = min(len(sample.u) for sample in pair) // 5
    return settings._replace(block=settings.block and min(settings.block, most))
