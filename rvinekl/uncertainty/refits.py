"""`bootstrap`, and the questions that its refits answer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Callable, Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import arguments
from .._common.arguments import Array, Data, Seed
from .._common.messages import option
from .._common.parallel import Runner
from .._common.wording import some
from ..distances.samplers.kl import KlOptions, kl_distances
from ..errors import InputError
from ..fitting.fit_warnings import warn_of_ranks
from ..fitting.limits import check_fits
from ..fitting.selection import Request
from ..report import text
from ..vine import Vine, columns_of
from ..vine.events.fitted_margins import with_columns
from ..vine.events.probability import Sampler
from ..vine.events.request import Bounds, Given, How, Margins, Scale
from ..vine.events.result import describe_scale
from ..vine.events.table import warn_of_runs
from ..vine.labels import Label
from ..vine.model import checked_vine
from ..vine.variation import check_simplified
from . import questions
from .edges import edge_summary
from .intervals import (
    METHODS,
    IntervalEstimate,
    Method,
    check_failures,
    expanded,
    least_resamples,
    of_chance,
    percentiles,
)
from .margins import Refitted, Scales
from .resampling import Table, refit_all

_PER_TASK = 10  # refits, which share the set-up of their sampler
_REFIT_RTOL = 0.05  # of a refit's probability; refits differ by far more
_NOISE = KlOptions.checked(rtol=0.1)._replace(is_rough=True)


def bootstrap(
    f: Vine,
    data: Data,
    *,
    method: Method = "adjusted",
    n_resamples: int = 99,
    block: int | None = None,
    alpha: float = 0.05,
    weights: ArrayLike | None = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Refits:
    r"""Refit a vine to resamples of its data, to put intervals on its answers.

    Rows are drawn with replacement. Each resample is ranked and fitted with the
    options that `f` records, so the structure and the families are selected anew.
    The quick fit stands in for R's own search.

    Parameters
    ----------
    f : Vine
        A vine from `fit` or `choose`.
    data : DataFrame or array_like
        The table that `f` was fitted to.
    method : {"adjusted", "expanded", "percentile"}, default "adjusted"
        The kind of interval. "percentile" is the plain one. "expanded" is Hesterberg's,
        which is wider on few rows or blocks. "adjusted" is the same, except that it
        also allows for the bias of margins that are estimated from a short record.
    n_resamples : int, default 99
        The number of resamples. More of them make the interval's ends steadier.
    block : int, optional
        The number of consecutive rows that are drawn together. By default it follows
        the rule of Politis and White; 1 says that the rows are independent.
    alpha : float, default 0.05
        The intervals have the confidence level 1 - `alpha`.
    weights : array_like, optional
        The weights that `f` was fitted with, if any.
    seed : int, Generator or None, default 0
        The seed of the resamples. It gives the same result on any number of workers.
    n_jobs : int, optional
        The number of workers, or -1 for one per core. Later questions use it too.
    progress : bool, default True
        Whether long work shows a progress bar.

    Returns
    -------
    Refits
        The refitted vines, which answer any number of questions.

    See Also
    --------
    check_fit : An interval assumes that the class of models is right; this tests it.

    Notes
    -----
    The percentile interval runs from the :math:`\alpha / 2` to the
    :math:`1 - \alpha / 2` quantile of the refits' answers. For n rows or blocks, the
    expanded interval replaces :math:`\alpha / 2` by

    .. math:: \Phi(\sqrt{n / (n - 1)} \; t_{\alpha / 2, n - 1}).

    The adjustments for margins are our own, and are described in the manual.

    References
    ----------
    $hesterberg

    $politis

    $politis_white

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b"], "gumbel", 0.5).sample(200)
    >>> refits = rk.bootstrap(rk.fit(frame, families=["gumbel", "frank"]), frame)
    >>> found = refits.probability(lower=0.99)
    >>> found.low < 0.0059 < found.high  # the true value
    True
    """
    f, runner = checked_vine("f", f), Runner(n_jobs, progress)
    alpha = arguments.number("alpha", alpha, 0, 1)
    method = arguments.choice("method", method, METHODS)
    name = "at " + option("alpha", alpha) + ", " + option("n_resamples")
    count = arguments.integer(name, n_resamples, least_resamples(alpha))
    block = None if block is None else arguments.integer("block", block, 1)
    stream = arguments.generator(seed)
    table = Table.of(f, data, weights, block, stream)
    controls = Request.recorded(f).controls
    check_fits(table.sample, controls.quickened(), runner, count, "n_resamples")
    warn_of_ranks(f, controls.margins)
    seeds = list(map(int, stream.integers(2**63, size=count)))
    by_seed = dict(zip(seeds, refit_all(table, Request.recorded(f), seeds, runner)))
    vines = {seed: refit for seed, refit in by_seed.items() if isinstance(refit, Vine)}
    notes = check_failures(
        [refit for refit in by_seed.values() if isinstance(refit, str)], count
    )
    kept = tuple(vines.values()), count - len(vines), table.block, alpha
    return Refits(f, *kept, table, tuple(vines), notes, runner, method)


@dataclass(frozen=True, eq=False)
class Refits:
    """The fits of one vine to resamples of its data, as `bootstrap` returns them.

    Attributes
    ----------
    vine : Vine
        The fit to all rows.
    vines : tuple of Vine
        The fit to each resample.
    n_failed : int
        The number of resamples that could not be fitted, and are left out.
    block : int
        The number of consecutive rows that were drawn together.
    alpha : float
        The intervals have the confidence level 1 - `alpha`.
    method : str
        The kind of interval, as in `bootstrap`.

    See Also
    --------
    bootstrap : Makes the refits.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b"], "frank", 0.4).sample(100)
    >>> len(rk.bootstrap(rk.fit(frame, families="frank"), frame).vines)
    99
    """

    vine: Vine
    vines: tuple[Vine, ...]
    n_failed: int
    block: int
    alpha: float
    _table: Table
    _seeds: tuple[int, ...]
    _notes: tuple[str, ...]
    _runner: Runner
    method: Method = "adjusted"

    def probability(
        self,
        lower: Bounds = None,
        upper: Bounds = None,
        *,
        how: How = "all",
        given: Given | None = None,
        data: Margins | None = None,
        rows_per_year: float | None = None,
        rtol: float = 0.01,
        atol: float = 0.0,
        seed: Seed = 0,
        max_points: int | None = None,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> IntervalEstimate:
        """The probability of an event, with its interval.

        Parameters
        ----------
        $event
        $given
        data : DataFrame or dict, optional
            The margins, as in `Vine.probability`. A column is resampled, a family such
            as ``scipy.stats.genextreme`` is fitted anew to each resample, and a frozen
            distribution is taken as known. A family without a column of its own is
            fitted to that of the bootstrap's table.
        rows_per_year : float, optional
            States the return period in years, not in rows.
        $probability_accuracy
        $seed
        $max_points
        n_jobs : int, optional
            The number of workers. By default it is that of `bootstrap`.
        $progress

        Returns
        -------
        IntervalEstimate
            The vine's own `value`, its `interval`, and a `reading` in words.

        See Also
        --------
        Vine.probability : The value alone.

        Examples
        --------
        >>> import rvinekl as rk
        >>> from scipy.stats import gumbel_r
        >>> peaks = rk.example_data("fox")
        >>> refits = rk.bootstrap(rk.fit(peaks, families="gumbel"), peaks)
        >>> dikes = {"Berlin": 9, "Wrightstown": 30}
        >>> margins = {"Berlin": gumbel_r, "Wrightstown": gumbel_r}
        >>> refits.probability(lower=dikes, data=margins, rows_per_year=1).reading
        'once in 340 years (... to ...)'
        """
        scale, runner = self._scale(data), self._own_runner(n_jobs, progress)
        if rows_per_year is not None:
            rows_per_year = arguments.number("rows_per_year", rows_per_year, 0, np.inf)
            warn_of_runs(scale, lower, upper, how, given)
        sampler = Sampler.checked(rtol, atol, max_points, seed)
        asked = lower, upper, how, given
        event, counts_all_rows = scale.event(*asked), bool(rows_per_year)
        value = questions.Chance(event, counts_all_rows, sampler)(self.vine, scale)
        rough = Sampler.checked(max(rtol, _REFIT_RTOL), atol, max_points, seed)
        question = questions.Chance(asked, counts_all_rows, rough)
        ends, notes = self._ask(question, value, scale, runner)
        if self.method == "adjusted" and (
            loosened := question.loosened(event, value, ends)
        ):
            higher = self._ask(loosened, value, None, runner)[0][1]
            ends[1] = np.maximum(ends[1], higher)
        return of_chance(value, ends, self.alpha, rows_per_year, notes)

    def quantile(
        self,
        variable: Label,
        p: float | Sequence[float],
        *,
        given: Given | Data | None = None,
        data: Margins | None = None,
        seed: Seed = 0,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> IntervalEstimate | pd.DataFrame:
        """A quantile of one variable given others, with its interval.

        Parameters
        ----------
        variable : str or int
            The variable.
        p : float or list of float
            The probability below the quantile, or several.
        given : dict or DataFrame, optional
            The condition or conditions, as in `Vine.quantile`.
        data : DataFrame or dict, optional
            The margins, as in `Refits.probability`.
        $seed
        n_jobs : int, optional
            The number of workers. By default it is that of `bootstrap`.
        $progress

        Returns
        -------
        IntervalEstimate or DataFrame
            Several quantiles come as a frame with the columns ``value``, ``low`` and
            ``high``. It has a row for each row of `given` and each `p`.

        See Also
        --------
        Vine.quantile : The value alone.

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["x", "y"], "gaussian", 1 / 3).sample(300)
        >>> refits = rk.bootstrap(rk.fit(frame, families="gaussian"), frame)
        >>> found = refits.quantile("y", 0.5, given={"x": 0.9772})
        >>> found.low < 0.841 < found.high  # the true value
        True
        """
        scale, runner = self._scale(data), self._own_runner(n_jobs, progress)
        entropy = int(arguments.generator(seed).integers(2**62))
        value = questions.quantile(variable, p, given, seed, self.vine, scale)
        question = partial(questions.quantile, variable, p, given, entropy)
        ends, notes = self._ask(question, np.asarray(value, float), scale, runner)
        return self._result(value, ends, "quantile", notes)

    def interval(
        self, function: Callable[[Vine], ArrayLike]
    ) -> IntervalEstimate | pd.DataFrame:
        """Any function of the vine, with its interval.

        Parameters
        ----------
        function : callable
            Takes a vine, and returns a number, an array, a series or a frame. Refits
            may differ in structure, so it must not rely on the position of an edge.

        Returns
        -------
        IntervalEstimate or DataFrame
            Several numbers come as a frame with the columns ``value``, ``low`` and
            ``high``.

        See Also
        --------
        Refits.summary : The intervals of each edge.

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["a", "b"], "clayton", 0.5).sample(200)
        >>> refits = rk.bootstrap(rk.fit(frame, families="clayton"), frame)
        >>> tail = refits.interval(lambda vine: vine.edges()["lower_tail"][0])
        >>> tail.low < 2 ** -0.5 < tail.high  # the true value
        True
        """
        if not callable(function):
            raise InputError("function must take a vine and return numbers")
        value = function(self.vine)
        question = partial(questions.labelled_like, value, function)
        numbers = np.asarray(value, float)
        ends, notes = self._ask(
            question, numbers, None, Runner(1, self._runner.progress)
        )
        return self._result(value, ends, "value", notes)

    def summary(self) -> pd.DataFrame:
        """A row for each edge of the vine, with standard errors and intervals.

        An edge exists only in its structure, so this refits the resamples with the
        structure held: once with the families selected anew, and once with them held.

        Returns
        -------
        DataFrame
            Indexed by the edge, with these columns:

            tree, family
                The edge's tree, and its family in the fit to all rows.
            family_share
                The share of the resamples that select this family.
            par, par_stderr, par2, par2_stderr
                The parameters, and their standard errors within that family.
            tau, tau_low, tau_high
                Kendall's tau and its interval, which allows for the choice of family.
            lower_tail, lower_tail_low, lower_tail_high
                The same for the coefficient of lower tail dependence.
            upper_tail, upper_tail_low, upper_tail_high
                The same for the upper tail.

        See Also
        --------
        Vine.edges : The values alone.

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["a", "b"], "clayton", 0.5).sample(200)
        >>> refits = rk.bootstrap(rk.fit(frame, families=["clayton", "frank"]), frame)
        >>> refits.summary()["family"].to_dict()
        {'a, b': 'Clayton'}
        """
        table = self._summary.copy()
        table.attrs["notes"] = [*self._notes, *self._cut_off(len(self.vines))]
        return table

    @cached_property
    def noise(self) -> float:
        """How far a fit to this many rows lies from the truth, in KL.

        It is the mean KL from the vine to its refits, which errs on the high side where
        families are selected. A smaller distance from the vine says little.
        """
        stream = np.random.default_rng(self._seeds[0])
        distances = kl_distances(self.vine, self.vines, _NOISE, stream, self._runner)
        return float(np.mean([kl.distance.value for kl in distances]))

    def __repr__(self) -> str:
        rows = f"in blocks of {self.block}" if self.block > 1 else "drawn singly"
        said = (
            f"{len(self.vines)} refits to resamples of {self.vine.nobs:,} rows {rows}, "
            f"for {self.method} intervals. "
            "Ask for a probability(), a quantile(), the summary() or the noise."
        )
        notes = *self._notes, *self._cut_off(len(self.vines))
        return text.wrapped(text.finding([said, *notes]))

    @cached_property
    def _summary(self) -> pd.DataFrame:
        f = self.vine
        check_simplified(columns_of(f), f.variables, "a summary")
        controls = Request.recorded(f).controls
        method = "quick" if controls.method == "pooled" else controls.method
        held = replace(
            controls, method=method, independence_test=None
        ).holding_families()
        refits = []
        for refit_controls in (controls, held):
            outcomes = refit_all(
                self._table, Request(f, refit_controls), self._seeds, self._runner
            )
            check_failures(
                [outcome for outcome in outcomes if isinstance(outcome, str)],
                len(outcomes),
            )
            refits.append(
                [outcome for outcome in outcomes if isinstance(outcome, Vine)]
            )
        return edge_summary(f, refits[0], refits[1], self._ends)

    @cached_property
    def _refitted_margins(self) -> dict[Hashable, Refitted]:
        return {}

    def _scale(self, data: Margins | None) -> Scale:
        margins = with_columns(data, self._table.frame, self.vine.variables)
        scale = Scale.of(self.vine, margins)
        scale.keeps_codes = True
        return scale

    def _own_runner(self, n_jobs: int | None, progress: bool) -> Runner:
        asked, recorded = Runner(n_jobs, progress), self._runner
        workers = recorded.n_jobs if n_jobs is None else n_jobs
        return Runner(workers, asked.progress and recorded.progress)

    @property
    def _percentile_alpha(self) -> float:
        """What the percentiles of the refits' answers leave outside."""
        units = max(len(self._table.sample.u) // self.block, 2)
        return (
            self.alpha if self.method == "percentile" else expanded(self.alpha, units)
        )

    def _ends(self, value: Array, draws: Array) -> Array:
        return percentiles(value, draws, self._percentile_alpha)

    def _cut_off(self, count: int) -> tuple[str, ...]:
        """Says so if this many answers do not reach those percentiles."""
        if count >= (needed := least_resamples(self._percentile_alpha)):
            return ()
        return (
            f"The interval's percentiles lie beyond the most extreme of {count} "
            f"resamples, so it is cut off there and is too narrow; it takes "
            f"{needed:,} resamples to reach them.",
        )

    def _described(self, scale: Scale | None = None) -> str:
        """The adjustments are for margins that are resampled, and leave all else."""
        margins = scale.margins if scale else []
        has_margins = any(margin.observed is not None for margin in margins)
        is_idle = self.method == "adjusted" and not has_margins
        rows = f"blocks of {self.block} rows" if self.block > 1 else "single rows"
        return (
            f"{METHODS['expanded' if is_idle else self.method]} interval, from "
            f"{len(self.vines)} resamples of {rows}"
        )

    def _ask(
        self,
        question: questions.Question,
        value: Array,
        scale: Scale | None,
        runner: Runner,
    ) -> tuple[Array, tuple[str, ...]]:
        """The ends of the interval, and the notes on it."""
        mirrors = self.method == "adjusted"
        scales = scale and Scales.of(
            scale, self._table, self._seeds, mirrors, runner, self._refitted_margins
        )
        refits = list(zip(self.vines, self._seeds))
        starts = range(0, len(refits), _PER_TASK)
        tasks = (
            (question, refits[k : k + _PER_TASK], scales, self._table) for k in starts
        )
        with runner.bar("refits", len(starts)) as tick:
            outcomes = [
                outcome
                for part in runner.map(questions.answers, tasks, tick)
                for outcome in part
            ]
        failed = check_failures(
            [outcome for outcome in outcomes if isinstance(outcome, str)], len(outcomes)
        )
        draws = np.array(
            [outcome for outcome in outcomes if not isinstance(outcome, str)]
        )
        notes = _scale_notes(scale) if scale else []
        notes += [f"This is the {self._described(scale)}.", *self._notes, *failed]
        notes += self._cut_off(len(draws))
        return self._ends(value, draws), tuple(notes)

    def _result(
        self, value: Any, ends: Array, what: str, notes: tuple[str, ...]
    ) -> IntervalEstimate | pd.DataFrame:
        if not np.ndim(value):
            low, high = map(float, ends)
            return IntervalEstimate(
                float(value), low, high, self.alpha, what, "", notes
            )
        if isinstance(value, pd.Series):
            index = value.index
        elif np.ndim(value) == 1:
            index = None
        else:
            axes = getattr(value, "axes", None) or map(range, np.shape(value))
            index = pd.MultiIndex.from_product([list(axis) for axis in axes])
        numbers = {"value": np.asarray(value, float), "low": ends[0], "high": ends[1]}
        frame = pd.DataFrame({key: x.ravel() for key, x in numbers.items()}, index)
        frame.attrs["notes"] = list(notes)
        return frame


def scale_note(name: str) -> str:
    return f"The values are on {describe_scale(name)}."


def _scale_notes(scale: Scale) -> list[str]:
    known = [repr(k) for k, m in zip(scale.labels, scale.margins) if m.observed is None]
    notes = [scale_note(scale.name)]
    if any(getattr(m, "categories", None) is not None for m in scale.margins):
        notes.append("A quantile of categories is a position among them, from 0.")
    if known:
        notes.append(
            f"The distribution of {some(known)} was taken as known. If it was fitted "
            "to these rows, the interval is too narrow: pass its family instead."
        )
    fits = {k: getattr(m, "fitted", None) for k, m in zip(scale.labels, scale.margins)}
    if cornered := [repr(k) for k, fit in fits.items() if fit and fit.is_cornered]:
        notes.append(
            f"The family fitted to {some(cornered)} ends right at a value of the data. "
            "The interval of such a fit is often too narrow."
        )
    return notes
