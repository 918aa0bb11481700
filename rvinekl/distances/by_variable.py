"""`kl_by_variable`: how much of the KL goes if a variable is dropped."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from .._common import arguments
from .._common.arguments import Array, Seed
from .._common.messages import option
from .._common.parallel import Runner
from .._common.quasi_random import Target, batches, scrambled
from ..errors import NumericsWarning, warn
from ..vine import Vine, columns_of, transforms
from ..vine.columns import Columns, is_gaussian
from ..vine.gaussian import gaussian_form
from ..vine.labels import Label
from ..vine.matching import matched
from ..vine.program import normal_scores
from ..vine.slices import slices_of
from ..vine.tabulation import Knots
from .alignment import Aligned, aligned
from .log_ratio import Plan
from .log_ratio.error_bound import ErrorBound
from .result import EXCHANGED
from .samplers.sobol import Mean, SobolSample, widened
from .samplers.tally import tallies
from .samplers.two_levels import Costs, Sizes, TwoLevelMean, sample_two_levels

NO_SUM = "need not sum to the KL"

_SCRAMBLINGS = 16  # as for `kl` in many variables
_FIRST_ROUND = Sizes(main=512, correction=32)
_COSTS = Costs(main=1, correction=10)  # measured
_MOST_POINTS = 2**16  # a hundred times the first round
_PER_TASK = 1024  # points, whose nodes then take a few MB


def kl_by_variable(
    f: Vine,
    g: Vine,
    *,
    rtol: float = 0.03,
    atol: float = 1e-4,
    seed: Seed = 0,
    symmetric: bool = False,
    closed_form: bool = True,
    max_points: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Find how much of the KL goes if one variable is dropped, for each variable.

    The structures may differ. A change in one pair shows in both its variables, so the
    values need not sum to the KL. Between two fits they include the noise of the fits;
    `compare_samples` gives them net of that.

    Parameters
    ----------
    $f_and_g
    rtol : float, default 0.03
        Sampling stops when each standard error is at most this share of the largest
        value.
    atol : float, default 1e-4
        It also stops when each is at most this.
    $seed
    $symmetric
    closed_form : bool, default True
        With False, two Gaussian vines are sampled too.
    $max_points
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        A row for each variable, the largest first, with these columns:

        value, stderr
            The part of the KL that goes with the variable, and its integration error.

    See Also
    --------
    plots.shares : Draws the result.
    compare_samples : Names the variable that differs between two tables.

    Notes
    -----
    Write :math:`f_{-j}` for f without the variable j. By the chain rule,

    .. math:: KL(f, g) - KL(f_{-j}, g_{-j})
              = E_f \log \frac{f(u_j \mid u_{-j})}{g(u_j \mid u_{-j})}.

    So a value is the KL between the variable's conditional distributions given all the
    others. That is an integral in one dimension at each draw from f. The mean over the
    draws has two levels, as in `kl`.

    References
    ----------
    $giles

    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.cvine(["hub", "a", "b"], "gaussian", [0.5, 0])
    >>> g = rk.Vine.cvine(["hub", "a", "b"], "gaussian", [0.3, 0])
    >>> rk.kl_by_variable(f, g)["value"].round(2).to_dict()
    {'hub': 0.11, 'a': 0.09, 'b': 0.09}
    """
    g, runner = matched(f, g), Runner(n_jobs, progress)
    target = Target.checked(rtol, atol, max_points, _FIRST_ROUND.main)
    stream = arguments.generator(seed)
    directions = [_Direction(f, g, prefix="")]
    if arguments.flag("symmetric", symmetric):
        directions.append(_Direction(g, f, prefix=EXCHANGED))
    both_are_gaussian = is_gaussian(columns_of(f)) and is_gaussian(columns_of(g))
    if arguments.flag("closed_form", closed_form) and both_are_gaussian:
        values = np.sum([_of_gaussians(pair.f, pair.g) for pair in directions], axis=0)
        stderrs = np.zeros(f.dim)
    else:
        values, stderrs = _sampled(directions, target, stream, runner)
    return largest_first({"value": values.clip(0), "stderr": stderrs}, g.variables)


def largest_first(
    columns: dict[str, Array], variables: Sequence[Label]
) -> pd.DataFrame:
    frame = pd.DataFrame(columns, pd.Index(variables, name="variable"))
    frame = frame.rename_axis(columns=NO_SUM)
    return frame.sort_values("value", ascending=False, kind="stable")


class _Direction(NamedTuple):
    f: Vine
    g: Vine
    prefix: str  # of its warnings


def _of_gaussians(f: Vine, g: Vine) -> Array:
    """With P the precision matrix, a score x[j] given the others is normal with the
    precision P[j, j], and lies P[j] @ x / P[j, j] above its mean."""
    f_form, g_form = gaussian_form(columns_of(f)), gaussian_form(columns_of(g))
    p, q = f_form.whiten.T @ f_form.whiten, g_form.whiten.T @ g_form.whiten
    shifts = (p / np.diag(p) - q / np.diag(q)).T @ f_form.warp
    ratio = np.diag(q) / np.diag(p)
    twice = ratio - 1 - np.log(ratio) + np.diag(q) * (shifts**2).sum(axis=1)
    return np.asarray(twice / 2)


def _sampled(
    directions: list[_Direction],
    target: Target,
    stream: np.random.Generator,
    runner: Runner,
) -> tuple[Array, Array]:
    """The values, summed over the directions, and their standard errors."""
    for_draws, for_probes = arguments.streams(stream, 2)
    values, variances = np.zeros((2, directions[0].f.dim))
    for pair in directions:
        integrand = _ConditionalKls(columns_of(pair.f), columns_of(pair.g))
        means = _means(integrand, target, for_draws, runner)
        values += [mean.value for mean in means]
        variances += [mean.stderr**2 for mean in means]

    largest, allowed = values.max(), target.allowed(values.max())
    for pair in directions:
        vines = aligned(pair.f, [pair.g])
        bound = _error_bound(vines, for_probes)
        for message in bound.warnings(
            largest, allowed, vines.order, bound.total_weight
        ):
            warn(pair.prefix + message, NumericsWarning)
    return values, np.sqrt(variances)


@dataclass(frozen=True)
class _WeightedSums:
    """Each has an entry for each scrambling."""

    weights: Array
    values: Array  # of the weight times one variable's conditional KL

    def __add__(self, other: _WeightedSums) -> _WeightedSums:
        return _WeightedSums(self.weights + other.weights, self.values + other.values)

    @property
    def mean(self) -> Mean:
        return Mean.self_normalised(self.values[None], self.weights)


class _ConditionalKls(NamedTuple):
    """The integrand: for each variable, the KL between its two conditional
    distributions, given all other variables of a draw from f."""

    f: Columns
    g: Columns

    @property
    def dim(self) -> int:
        return len(self.f)

    def batch_size(self, is_exact: bool) -> int:
        return _PER_TASK

    def sums(self, w: Array, knots: Knots | None) -> list[_WeightedSums]:
        z, weights = widened(w)
        uniforms = ndtr(z).reshape(weights.size, -1)
        u = transforms.inverse_rosenblatt(
            self.f, uniforms, range(self.dim), tolerated=1
        )
        rows = np.nan_to_num(normal_scores(u))
        kls = slices_of((self.f, self.g)).conditionals(rows, knots).kl
        sums = (weights[..., None] * kls.reshape(*weights.shape, -1)).sum(axis=1)
        return [_WeightedSums(weights.sum(axis=1), values) for values in sums.T]


def _means(
    integrand: _ConditionalKls,
    target: Target,
    stream: np.random.Generator,
    runner: Runner,
) -> list[Mean]:
    """For each variable. Each round doubles the level that does most for its cost."""
    knots = slices_of((integrand.f, integrand.g)).knots()
    main, correction = (
        SobolSample(integrand, _SCRAMBLINGS, stream, is_exact=is_exact, knots=knots)
        for is_exact in (False, True)
    )
    budget = target.max_points or _MOST_POINTS

    def estimate(*sums: _WeightedSums) -> TwoLevelMean:
        return TwoLevelMean.of(*(level.mean for level in sums))

    def worst_stderr(means: list[TwoLevelMean]) -> float:
        return max(mean.total.stderr for mean in means)

    def allowed(means: list[TwoLevelMean]) -> float:
        return target.allowed(max(mean.total.value for mean in means))

    def next_sizes(means: list[TwoLevelMean], sizes: Sizes) -> Sizes:
        if worst_stderr(means) <= allowed(means):
            return sizes
        main_cost = sizes.main * _COSTS.main
        correction_cost = sizes.correction * _COSTS.correction
        main_variance = max(mean.main.stderr for mean in means) ** 2
        correction_variance = max(mean.correction.stderr for mean in means) ** 2
        if main_variance / main_cost >= correction_variance / correction_cost:
            doubled, cost = sizes._replace(main=2 * sizes.main), 2 * main_cost
        else:
            doubled = sizes._replace(correction=2 * sizes.correction)
            cost = 2 * correction_cost
        return doubled if cost <= budget else sizes

    with runner.bar("KL by variable") as tick:
        means = sample_two_levels(
            main, correction, _FIRST_ROUND, estimate, next_sizes, runner, tick
        )
    if worst_stderr(means) > allowed(means):
        warn(
            f"the budget ended with a standard error of {worst_stderr(means):.2g}, "
            f"above the {allowed(means):.2g} asked for; raise " + option("max_points"),
            NumericsWarning,
        )
    return [mean.total for mean in means]


def _error_bound(vines: Aligned, stream: np.random.Generator) -> ErrorBound:
    """What VineCopula's failures do to the KL, all of which may fall on one variable.
    The draws are a small part of the work: one short call to R."""
    plan = Plan(vines.f, vines.gs)
    count = max(plan.batch_size // 4, _FIRST_ROUND.main)
    (w,) = batches([scrambled(len(vines.f), stream)], count, count)
    (tally,) = tallies(plan, *widened(w))
    return tally.error_bound
