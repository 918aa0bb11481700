"""`find_changes`: when did the dependence of rows in time order change?"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Data, Seed, Unpack
from .._common.parallel import Runner
from ..errors import (
    DataWarning,
    InputError,
    holding_warnings,
    noting_warnings,
    raise_warnings,
)
from ..fitting.controls import FitOptions
from ..fitting.data import Sample, checked_sample
from ..report import text
from ..report.origin import Origin
from ..series.dependence import is_sorted
from ..series.order import time_order
from ..vine import frames
from . import margins, sentences, splits
from .course import Course
from .difference import Difference, StackedRows, check_resolution, test_difference
from .results import Changes, SampleComparison
from .settings import Settings
from .sources import described
from .two_samples import describe_difference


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
    r"""Find the change points of the copula: none, one or several.

    This is binary segmentation with a permutation test. It also finds an episode after
    which the dependence reverts.

    Parameters
    ----------
    data : DataFrame or array_like
        The table, of 60 rows or more. If its index holds dates, periods or years, the
        rows are put in their order. Otherwise the first row is the oldest.
    $block
    $permutations
    $seed
    $n_jobs
    $progress
    $test_options

    Returns
    -------
    Changes
        The change points, the p-value, and what changed at each point.

    See Also
    --------
    compare_samples : Tests a split that you know beforehand.
    residuals : Filters a time series.

    Notes
    -----
    The statistics of `compare_samples` are taken at many cuts t of the rows, and

    .. math:: T = \max_t T(t)

    is judged against its values on permuted rows. Each part is then searched again. At
    each change point, the p-values of the edges and variables get Westfall and Young's
    single-step adjustment.

    References
    ----------
    $phipson

    $westfall

    Examples
    --------
    >>> import rvinekl as rk
    >>> import numpy as np
    >>> parts = [rk.Vine.dvine(2, "frank", tau).sample(200) for tau in (0.1, 0.7)]
    >>> changes = rk.find_changes(np.vstack(parts), families="frank")
    >>> [abs(row - 200) < 20 for row in changes.at]
    [True]
    """
    runner, stream = Runner(n_jobs, progress), arguments.generator(seed)
    settings = Settings.checked(
        fit_options, block, n_permutations, alpha, stream, runner
    )
    options = dict(block=block, n_permutations=n_permutations, alpha=alpha, seed=seed)
    origin = Origin.of(data, (), seed, runner)
    origin = origin.with_call(find_changes, "data", **options, **fit_options)
    with noting_warnings() as warnings:
        sample, index, moved = in_time_order(data, settings, stream)
        wanders = margins.warn_of_wandering([sample], settings.block)
        with holding_warnings() as held:
            whole, cuts = splits.candidate_changes(sample, settings, stream)
            by_cut = _confirmed(sample, cuts, settings, origin)
        # Each is raised once, unless it would name the filter a second time.
        raise_warnings(
            w
            for w in dict.fromkeys(held)
            if not (wanders and w.category is DataWarning)
        )
    cuts, comparisons = list(by_cut), tuple(by_cut.values())
    at = tuple(index[cuts].tolist())
    caveats = sentences.Caveats(
        whole.block, wanders, are_residuals=bool(sample.filters)
    )
    said = sentences.of_changes(whole.pvalue, at, comparisons, index, caveats, alpha)
    return Changes(
        at=at,
        pvalue=whole.pvalue,
        path=pd.Series(whole.evidence, index[whole.rows], name="evidence"),
        comparisons=comparisons,
        block=whole.block,
        finding=text.finding(said, moved + sample.treatment),
        _origin=origin._replace(warnings=tuple(warnings)),
        _course=Course(sample, cuts, whole.rows, caveats.tau),
    )


def in_time_order(
    data: Data, settings: Settings, stream: np.random.Generator
) -> tuple[Sample, pd.Index, tuple[str, ...]]:
    frame = frames.as_frame(data, "data")
    rows, moved = time_order(frame.index)
    frame = frame.iloc[rows]
    sample = checked_sample(
        frame, settings.preparation, stream, needs_independence=False
    )
    settings.check_size([sample])
    if is_sorted(sample.u):
        raise InputError(
            "a column only rises or only falls, so it is the time or the table is "
            "sorted by it; make time the index, and put the rows in its order"
        )
    return sample, sample.labels, moved


class _Split(NamedTuple):
    """A cut, with the rows at which the stretches on its two sides start and stop."""

    start: int
    cut: int
    stop: int


def _confirmed(
    sample: Sample,
    cuts: list[int],
    settings: Settings,
    origin: Origin,
) -> dict[int, SampleComparison]:
    """Returns each cut with the comparison of its two stretches, and drops the cuts at
    which those show no difference. A cut was placed with others in view, and may only
    echo one of them. So of several, each must pass a stricter test, and have an
    interval above 0."""

    def stretches(split: _Split) -> tuple[Sample, Sample]:
        before = splits.stretch(sample, split.start, split.cut)
        return before, splits.stretch(sample, split.cut, split.stop)

    @cache
    def sets(split: _Split) -> StackedRows:
        pair = stretches(split)
        return StackedRows.of(*pair, settings.fitted_to(pair))

    @cache
    def test(split: _Split) -> Difference:
        difference = test_difference(sets(split), settings.fitted_to(stretches(split)))
        check_resolution(difference, settings.alpha)
        return difference

    @cache
    def describe(split: _Split) -> SampleComparison:
        pair = stretches(split)
        about = described(["before", "after"], pair)
        return describe_difference(
            pair,
            sets(split),
            test(split),
            settings.fitted_to(pair),
            origin,
            about,
            wanders=False,
        )

    def lower_end(split: _Split) -> float:
        low, _ = describe(split).interval
        return low

    were_several = len(cuts) > 1
    while cuts:
        cuts = splits.placed_again(sample, cuts, settings) if were_several else cuts
        around = list(map(_Split, [0, *cuts], cuts, [*cuts[1:], len(sample.u)]))
        are_several = len(cuts) > 1
        alpha = splits.stricter_alpha(settings, 5) if are_several else settings.alpha
        weakest = max(around, key=lambda split: test(split).pvalue)
        if test(weakest).pvalue <= min(alpha, settings.alpha):
            reaching_zero = [split for split in around if lower_end(split) == 0]
            if not (reaching_zero and are_several):
                return {split.cut: describe(split) for split in around}
            weakest = min(reaching_zero, key=lambda split: describe(split).distance)
        cuts.remove(weakest.cut)
    return {}
