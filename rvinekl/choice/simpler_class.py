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
from ..distances.samplers.kl import Options, kl_distances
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
from .null_class import Procedure

# The statistic need not be precise: data and resamples get the same noise.
_STATISTIC = Options.checked(rtol=0.05)._replace(remedy="")
_SURE = 1e-3  # the chance that an early stop may have of changing the decision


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
    >>> found = rk.bootstrap_test(frame, families=[1, 3], n_resamples=19)
    >>> list(found.simpler.edges()["family"]), len(found.null_distribution)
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
        p, typical = p_equals(self.pvalue), np.median(self.null_distribution)
        if self.pvalue <= self._alpha:
            verdict = f"The simpler class is not enough ({p})."
        else:
            verdict = f"The rows do not speak against the simpler class ({p})."
        count = len(self.null_distribution)
        size = (
            f"The KL from the full fit to the simpler one is {self.statistic:.3g}, and "
            f"about {typical:.2g} in {count} tables from the simpler one."
        )
        doubt = f"So few tables can never reject at {self._alpha:g}."
        is_powerless = self._alpha * (count + 1) < 1
        return text.finding([verdict, size, doubt * is_powerless], self._treatment)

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


class Effort(NamedTuple):
    """How many resamples, and whether to stop once the decision at `alpha` is sure."""

    n_resamples: int
    alpha: float
    stop_early: bool

    @classmethod
    def checked(cls, n_resamples: int, alpha: float, stop_early: bool) -> Effort:
        return cls(
            arguments.integer(option("n_resamples"), n_resamples, 1),
            arguments.number("alpha", alpha, 0, 1),
            arguments.flag("stop_early", stop_early),
        )

    def is_sure(self, exceeding: int, done: int) -> bool:
        """Under the null hypothesis the statistic's rank is uniform, so the number of
        resamples that will yet exceed it is beta-binomial."""
        from scipy.stats import betabinom  # slow to import

        most = np.floor(self.alpha * (1 + self.n_resamples) + 1e-9) - 1 - exceeding
        left = betabinom(self.n_resamples - done, 1 + exceeding, 1 + done - exceeding)
        rejects_now = (1 + exceeding) / (1 + done) <= self.alpha
        return bool((left.sf(most) if rejects_now else left.cdf(most)) < _SURE)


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
    effort = Effort.checked(n_resamples, alpha, stop_early)
    stream = arguments.generator(seed)
    request = Request.checked(structure, controls)
    procedure = Procedure.checked(
        request, null_families, null_truncation, null_structure
    )
    sample = checked_sample(
        data, controls.asked(fit_options), seed, needs_independence=True
    )
    procedure.check_simpler(sample.u.shape[1])
    check_fits(sample, controls, runner, 2 * effort.n_resamples, "n_resamples")
    full = fit_sample(sample, request, runner)
    warn_of_fit(full, len(sample.u))
    return bootstrap_pvalue(sample, full, procedure, effort, stream, runner)


def bootstrap_pvalue(
    sample: Sample,
    full: Vine,
    procedure: Procedure,
    effort: Effort,
    stream: np.random.Generator,
    runner: Runner,
) -> BootstrapResult:
    """The test, given the full class's fit to the sample."""
    own, *streams = arguments.streams(stream, effort.n_resamples + 1)
    simpler = procedure.simpler(sample, full, runner, strict=True)
    observed = _statistic(full, simpler, own)
    tasks = [(procedure, simpler, sample, stream) for stream in streams]
    null, doubtful = np.array(_resampled(tasks, observed.value, effort, runner)).T
    n_resamples = len(null)
    for message in observed.warnings:
        warn("in the test statistic, " + message, NumericsWarning)
    if doubtful.mean() > 0.02:
        warn(
            f"{doubtful.sum():.0f} of the {n_resamples} resampled distances came with "
            "a numerical warning, which may have moved the p-value",
            NumericsWarning,
        )
    exceeding = int((null >= observed.value - NO_DIFFERENCE).sum())
    pvalue = (1 + exceeding) / (1 + n_resamples)
    return BootstrapResult(
        observed.value, pvalue, null, full, simpler, sample.treatment, effort.alpha
    )


def _resampled(
    tasks: Sequence[tuple[object, ...]], observed: float, effort: Effort, runner: Runner
) -> list[tuple[float, bool]]:
    """Results are read in order, so the workers do not change where it stops."""
    results: list[tuple[float, bool]] = []
    exceeding = 0
    with runner.bar("resamples", len(tasks)) as tick:
        while left := tasks[len(results) :]:
            batch = left[: 2 * runner.workers] if effort.stop_early else left
            for result in runner.map(_resample, batch, tick):
                results.append(result)
                exceeding += result[0] >= observed - NO_DIFFERENCE
                if effort.stop_early and effort.is_sure(exceeding, len(results)):
                    return results
    return results


def _statistic(full: Vine, simpler: Vine, stream: np.random.Generator) -> Distance:
    return kl_distances(full, [simpler], _STATISTIC, stream, Runner())[0].distance


def _resample(
    procedure: Procedure, truth: Vine, data: Sample, stream: np.random.Generator
) -> tuple[float, bool]:
    w = stream.random(data.u.shape)
    u = transforms.inverse_rosenblatt(
        columns_of(truth), w, truth.variables, tolerated=1
    )
    if data.spans:  # the same ties, at the same ranks
        places = u.argsort(axis=0).argsort(axis=0)
        sample = data.like(np.take_along_axis(np.sort(data.u, axis=0), places, 0))
    elif procedure.request.controls.margins == "ranks":
        sample = data.like(u)
    else:
        sample = Sample(u, truth.names, None)
    full = fit_sample(sample, procedure.request, Runner(), strict=False)
    simpler = procedure.simpler(sample, full, Runner(), strict=False)
    distance = _statistic(full, simpler, stream)
    return distance.value, bool(distance.warnings)
