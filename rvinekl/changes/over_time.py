"""`find_changes`: when did the dependence of rows in time order change?"""

from __future__ import annotations

from functools import cache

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
from .difference import Difference, TwoSets, check_resolution, test_difference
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

    is judged against its values on permuted rows. Each part is then searched again.

    References
    ----------
    $phipson

    Examples
    --------
    >>> import rvinekl as rk
    >>> import numpy as np
    >>> parts = [rk.Vine.dvine(2, "frank", tau).sample(200) for tau in (0.1, 0.7)]
    >>> found = rk.find_changes(np.vstack(parts), families="frank")
    >>> [abs(row - 200) < 20 for row in found.at]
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
            found = _borne_out(sample, cuts, settings, origin)
        # Each once, and the filter only if it has not been named.
        raise_warnings(
            w
            for w in dict.fromkeys(held)
            if not (wanders and w.category is DataWarning)
        )
    cuts, comparisons = list(found), tuple(found.values())
    at = tuple(index[cuts].tolist())
    rows = sentences.Rows(whole.block, wanders, bool(sample.filters))
    said = sentences.of_changes(whole.pvalue, at, comparisons, index, rows, alpha)
    return Changes(
        at=at,
        pvalue=whole.pvalue,
        path=pd.Series(whole.evidence, index[whole.rows], name="evidence"),
        comparisons=comparisons,
        block=whole.block,
        finding=text.finding(said, moved + sample.treatment),
        _origin=origin._replace(warnings=tuple(warnings)),
        _course=Course(sample, cuts, whole.rows, rows.tau),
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


def _borne_out(
    sample: Sample,
    cuts: list[int],
    settings: Settings,
    origin: Origin,
) -> dict[int, SampleComparison]:
    """Each cut with the comparison of its stretches, less the cuts at which those show
    no difference. A cut was placed with others in view, and may only echo one of them.
    So of several, each must pass a stricter test, and have an interval above 0."""

    def stretches(start: int, cut: int, stop: int) -> tuple[Sample, Sample]:
        return splits.stretch(sample, start, cut), splits.stretch(sample, cut, stop)

    @cache
    def sets(*ends: int) -> TwoSets:
        pair = stretches(*ends)
        return TwoSets.of(*pair, settings.fitted_to(pair))

    @cache
    def test(*ends: int) -> Difference:
        difference = test_difference(sets(*ends), settings.fitted_to(stretches(*ends)))
        check_resolution(difference, settings.alpha)
        return difference

    @cache
    def describe(*ends: int) -> SampleComparison:
        pair = stretches(*ends)
        about = described(["before", "after"], pair)
        return describe_difference(
            pair,
            sets(*ends),
            test(*ends),
            settings.fitted_to(pair),
            origin,
            about,
            False,
        )

    were_several = len(cuts) > 1
    while cuts:
        cuts = splits.placed_again(sample, cuts, settings) if were_several else cuts
        around = list(zip([0, *cuts], cuts, [*cuts[1:], len(sample.u)]))
        level = splits.stricter_level(settings, 5) if cuts[1:] else settings.alpha
        weakest = max(around, key=lambda ends: test(*ends).pvalue)
        if test(*weakest).pvalue <= min(level, settings.alpha):
            sizeless = [ends for ends in around if not describe(*ends).interval[0]]
            if not (sizeless and cuts[1:]):
                return {ends[1]: describe(*ends) for ends in around}
            weakest = min(sizeless, key=lambda ends: describe(*ends).distance)
        cuts.remove(weakest[1])
    return {}
