"""`bootstrap_test`: is a simpler class of vines enough for these data?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array, Data, Seed, Unpack
from .._common.messages import option
from .._common.parallel import Runner
from .._common.wording import p_equals
from ..distances import Distance
from ..distances.result import NO_DIFFERENCE
from ..distances.samplers.kl import KlOptions, kl_distances
from ..errors import NumericsWarning, warn
from ..fitting.controls import FitControls, FitOptions
from ..fitting.data import Sample, checked_sample
from ..fitting.fit_warnings import warn_of_fit
from ..fitting.limits import check_fits
from ..fitting.selection import Request, fit_sample
from ..fitting.structures import Structure
from ..report import text
from ..report.result import Finding
from ..vine import Vine, columns_of, transforms
from ..vine.families import Families
from .null_class import NullAndFull

# The statistic need not be precise: data and resamples get the same noise.
_STATISTIC_OPTIONS = KlOptions.checked(rtol=0.05)._replace(remedy="")
_STOPPING_RISK = 1e-3  # the largest chance that an early stop changes the decision
_TOLERATED_SHARE = 0.02  # of the resamples, whose distances may come with a warning


@dataclass(frozen=True, eq=False)
class BootstrapResult(Finding):
    """The test of whether a simpler class of vines is enough. It prints as its finding.

    Attributes
    ----------
    statistic : float
        The KL from the full fit to the simpler one.
    pvalue : float
        A small one says that the simpler class is not enough.
    null_distribution : ndarray
        The statistic of each resample.
    full, simpler : Vine
        The two fits to the data.

    See Also
    --------
    bootstrap_test : Runs the test.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(2, "clayton", 0.5).sample(100)
    >>> result = rk.bootstrap_test(frame, families=[1, 3], n_resamples=19)
    >>> list(result.simpler.edges()["family"]), len(result.null_distribution)
    (['Gaussian'], 19)
    """

    statistic: float
    pvalue: float
    null_distribution: Array
    full: Vine
    simpler: Vine
    _treatment: tuple[str, ...] = ()
    _alpha: float = 0.05
    _JSON = "statistic", "pvalue", "null_distribution", "finding"

    @property
    def finding(self) -> str:  # type: ignore[override]
        """The result in words, at the significance level of the call."""
        p, median = p_equals(self.pvalue), np.median(self.null_distribution)
        if self.pvalue <= self._alpha:
            verdict = f"The simpler class is not enough ({p})."
        else:
            verdict = f"The rows do not speak against the simpler class ({p})."
        count = len(self.null_distribution)
        size = (
            f"The KL from the full fit to the simpler one is {self.statistic:.3g}, and "
            f"about {median:.2g} in {count} tables from the simpler one."
        )
        caveat = f"So few tables can never reject at {self._alpha:g}."
        is_powerless = self._alpha * (count + 1) < 1
        return text.finding([verdict, size, caveat * is_powerless], self._treatment)

    def _cells(self) -> pd.DataFrame:
        distances = {
            "the data": self.statistic,
            "simulated tables, median": np.median(self.null_distribution),
            "simulated tables, largest": self.null_distribution.max(),
        }
        return pd.Series(distances).map("{:.3g}".format).to_frame("KL")

    def _legend(self) -> str:
        return "KL: from the full fit to the simpler one."

    def __repr__(self) -> str:
        return text.wrapped(self.finding)


class ResamplingPlan(NamedTuple):
    """How many resamples, and whether to stop once the decision at `alpha` is sure."""

    n_resamples: int
    alpha: float
    stop_early: bool

    @classmethod
    def checked(
        cls, n_resamples: int, alpha: float, stop_early: bool
    ) -> ResamplingPlan:
        return cls(
            arguments.integer(option("n_resamples"), n_resamples, 1),
            arguments.number("alpha", alpha, 0, 1),
            arguments.flag("stop_early", stop_early),
        )

    def is_sure(self, exceeding: int, done: int) -> bool:
        """Under the null hypothesis the statistic's rank is uniform, so the number of
        resamples that will yet exceed it is beta-binomial."""
        from scipy.stats import betabinom  # slow to import

        # The test rejects if no more than so many of the remaining resamples exceed it.
        most = np.floor(self.alpha * (1 + self.n_resamples) + 1e-9) - 1 - exceeding
        to_come = betabinom(
            self.n_resamples - done, 1 + exceeding, 1 + done - exceeding
        )
        rejects_so_far = (1 + exceeding) / (1 + done) <= self.alpha
        risk = to_come.sf(most) if rejects_so_far else to_come.cdf(most)
        return bool(risk < _STOPPING_RISK)


def bootstrap_test(
    data: Data,
    *,
    null_families: Families | None = None,
    null_truncation: int | None = None,
    null_structure: Structure | None = None,
    n_resamples: int = 199,
    stop_early: bool = False,
    alpha: float = 0.05,
    seed: Seed = 0,
    structure: Structure = "rvine",
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> BootstrapResult:
    r"""Test whether fewer families, fewer trees or a t copula are enough for the data.

    This is a parametric bootstrap of the KL from the full fit to the simpler one. By
    default the null hypothesis is the Gaussian copula. The null class must be the
    simpler of the two. The rows are taken to be independent.

    Parameters
    ----------
    $table
    null_families : str, int or list, optional
        The families of the simpler class.
    null_truncation : int, optional
        The number of trees of the simpler class.
    null_structure : str, Vine or array_like, optional
        The structure of the simpler class, as in `fit`; by default that of the full
        fit. "elliptical" with ``null_families="t"`` asks whether a t copula is enough.
        Without it, those families mean a t pair-copula of its own on every edge.
    n_resamples : int, default 199
        The number of tables to simulate from the simpler fit.
    stop_early : bool, default False
        Whether to stop once it is all but sure on which side of `alpha` the p-value
        will fall. The p-value is then coarse, so read only that side.
    alpha : float, default 0.05
        The significance level of the finding, and of `stop_early`.
    $seed
    structure : str, Vine or array_like, default "rvine"
        As in `fit`. Unless it is a vine or a matrix, each resample selects its own.
    $n_jobs
    $progress
    **fit_options
        These options of `fit`: `families`, `rotations`, `criterion`, `tree_criterion`,
        `method`, `truncation`, `independence_test`, `preselect`, `margins`, `missing`
        and `ties`. Heavy ties are by default taken as intervals.
        They describe the full class. The `method` is by default "quick".

    Returns
    -------
    BootstrapResult
        The statistic, the p-value and the two fits.

    See Also
    --------
    choose : Compares models by cross-validation instead.
    bootstrap : Gives intervals, and not a test.

    Notes
    -----
    Let T be the KL from the full fit to the simpler one, and :math:`T_b` the same for
    each of B tables that are simulated from the simpler fit. Then

    .. math:: p = \frac{1 + \#\{T_b \ge T\}}{1 + B}.

    References
    ----------
    $killiches

    $phipson

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(2, "clayton", 0.5).sample(300)
    >>> families = ["gaussian", "clayton"]
    >>> rk.bootstrap_test(frame, families=families, n_resamples=19).pvalue
    0.05
    """
    runner, controls = Runner(n_jobs, progress), FitControls.checked(**fit_options)
    if "method" not in fit_options:
        controls = controls.quickened()
    plan = ResamplingPlan.checked(n_resamples, alpha, stop_early)
    stream = arguments.generator(seed)
    request = Request.checked(structure, controls)
    classes = NullAndFull.checked(
        request, null_families, null_truncation, null_structure
    )
    sample = checked_sample(
        data, controls.asked(fit_options), seed, needs_independence=True
    )
    classes.check_simpler(sample.u.shape[1])
    check_fits(sample, controls, runner, 2 * plan.n_resamples, "n_resamples")
    full = fit_sample(sample, request, runner)
    warn_of_fit(full, len(sample.u))
    return bootstrap_pvalue(sample, full, classes, plan, stream, runner)


def bootstrap_pvalue(
    sample: Sample,
    full: Vine,
    classes: NullAndFull,
    plan: ResamplingPlan,
    stream: np.random.Generator,
    runner: Runner,
) -> BootstrapResult:
    """The test, given the full class's fit to the sample.

    The p-value is Phipson and Smyth's (2010) (b + 1) / (m + 1), where b of the m
    resampled statistics are at least the observed one.
    """
    data_stream, *streams = arguments.streams(stream, plan.n_resamples + 1)
    simpler = classes.simpler(sample, full, runner, strict=True)
    observed = _statistic(full, simpler, data_stream)
    tasks = [(classes, simpler, sample, stream) for stream in streams]
    resampled = _resampled_statistics(tasks, observed.value, plan, runner)
    for message in observed.warnings:
        warn("in the test statistic, " + message, NumericsWarning)
    m, warned = len(resampled), sum(result.has_warning for result in resampled)
    if warned / m > _TOLERATED_SHARE:
        warn(
            f"{warned} of the {m} resampled distances came with a numerical warning, "
            "which may have moved the p-value",
            NumericsWarning,
        )
    null = np.array([result.value for result in resampled])
    b = int((null >= observed.value - NO_DIFFERENCE).sum())
    pvalue = (b + 1) / (m + 1)
    return BootstrapResult(
        observed.value, pvalue, null, full, simpler, sample.treatment, plan.alpha
    )


class _ResampledStatistic(NamedTuple):
    value: float
    has_warning: bool


def _resampled_statistics(
    tasks: Sequence[tuple[object, ...]],
    observed: float,
    plan: ResamplingPlan,
    runner: Runner,
) -> list[_ResampledStatistic]:
    """Results are read in order, so the workers do not change where it stops."""
    results: list[_ResampledStatistic] = []
    exceeding = 0
    with runner.bar("resamples", len(tasks)) as tick:
        while remaining := tasks[len(results) :]:
            batch = remaining[: 2 * runner.workers] if plan.stop_early else remaining
            for result in runner.map(_resample, batch, tick):
                results.append(result)
                exceeding += result.value >= observed - NO_DIFFERENCE
                if plan.stop_early and plan.is_sure(exceeding, len(results)):
                    return results
    return results


def _statistic(full: Vine, simpler: Vine, stream: np.random.Generator) -> Distance:
    return kl_distances(full, [simpler], _STATISTIC_OPTIONS, stream, Runner())[
        0
    ].distance


def _resample(
    classes: NullAndFull, truth: Vine, data: Sample, stream: np.random.Generator
) -> _ResampledStatistic:
    """The statistic of a table like the `data` that is simulated from the `truth`."""
    w = stream.random(data.u.shape)
    u = transforms.inverse_rosenblatt(
        columns_of(truth), w, truth.variables, tolerated=1
    )
    if data.spans:  # the same ties, at the same ranks
        ranks = u.argsort(axis=0).argsort(axis=0)
        sample = data.like(np.take_along_axis(np.sort(data.u, axis=0), ranks, 0))
    elif classes.request.controls.margins == "ranks":
        sample = data.like(u)
    else:
        sample = Sample(u, truth.names, None)
    full = fit_sample(sample, classes.request, Runner(), strict=False)
    simpler = classes.simpler(sample, full, Runner(), strict=False)
    distance = _statistic(full, simpler, stream)
    return _ResampledStatistic(distance.value, bool(distance.warnings))
