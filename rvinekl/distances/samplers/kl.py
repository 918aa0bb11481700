"""`kl`: the Kullback-Leibler distance itself, with its standard error."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np

from ..._common import arguments
from ..._common.arguments import Array, Seed
from ..._common.messages import option
from ..._common.parallel import Runner
from ..._common.quasi_random import Target
from ...vine import Vine
from ...vine.columns import Columns, edge_count, is_gaussian
from ..alignment import Aligned, aligned
from ..log_ratio.closed_form import conditioning_warnings, exact_kl
from ..result import Distance, Setting, reported, with_reading
from . import count
from .kl_sampler import FIRST_ROUND, PointLimits, SampledKl, sampled_kls
from .tally import labelled_terms

_EVALUATIONS = 5 * 10**8  # of pair-copulas: the default budget
# A rough KL, of two digits, takes this many evaluations, within these points.
_ROUGH_EVALUATIONS, _ROUGH_POINTS = 2**19, PointLimits(first=2**10, most=2**13)


def kl(
    f: Vine,
    g: Vine,
    *,
    rtol: float = 0.01,
    atol: float | None = None,
    seed: Seed = 0,
    symmetric: bool = False,
    closed_form: bool = True,
    max_points: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Distance:
    r"""Compute the Kullback-Leibler distance from one vine to another.

    This is the mean of log(f / g) under `f`: the log-likelihood per observation that is
    lost by using `g` when `f` is true. It is exact for two Gaussian vines, and is
    otherwise integrated by randomised quasi-Monte Carlo. The structures may differ.

    Parameters
    ----------
    $f_and_g
    $kl_accuracy
    $seed
    $symmetric
    closed_form : bool, default True
        With False, two Gaussian vines are sampled too.
    $max_points
    $n_jobs
    $progress

    Returns
    -------
    Distance
        The value, its integration error, and what it means.

    See Also
    --------
    compare : Ranks many vines by their distance from one.
    Refits.noise : How large a distance the noise of a fit explains.

    Notes
    -----
    For the copula densities f and g,

    .. math:: KL(f, g) = \int f(u) \log \frac{f(u)}{g(u)} \, du.

    The integral is a mean over scrambled Sobol points that f has transformed. Most of
    them are evaluated from lookup tables of VineCopula's values. A few are also
    evaluated exactly, and the mean difference corrects the result. So the lookup tables
    cause no bias, and the standard error counts both samples. This is multilevel Monte
    Carlo. The result's `terms` are the summands of Proposition 2 of Killiches, Kraus
    and Czado.

    References
    ----------
    $giles

    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(2, "gaussian", 1 / 3)  # a correlation of 0.5
    >>> rk.kl(f, f.truncate(0))
    KL = 0.1438 (exact): like a correlation of 0.5;
    about 33 observations tell them apart
    """
    options = KlOptions.checked(rtol, atol, seed, closed_form, max_points)
    stream, runner = arguments.generator(seed), Runner(n_jobs, progress)

    def one_way(f: Vine, g: Vine) -> Distance:
        return kl_distances(f, [g], options, stream, runner)[0].distance

    return reported(one_way, f, g, symmetric)


class KlOptions(NamedTuple):
    rtol: float
    atol: float
    seed: int | None
    closed_form: bool
    max_points: int | None
    # What the caller's user can do when the budget ends
    remedy: str = "; raise " + option("max_points") + ", or loosen rtol or atol"
    is_rough: bool = False  # a small budget, whose end needs no warning

    @property
    def settings(self) -> dict[str, Setting]:
        return {
            "rtol": self.rtol,
            "atol": self.atol,
            "seed": self.seed,
            "closed_form": self.closed_form,
            "max_points": self.max_points,
            "symmetric": False,
        }

    @property
    def target(self) -> Target:
        return Target(self.rtol, self.atol, self.max_points)

    def point_limits(self, edges: int) -> PointLimits:
        if self.is_rough:
            first, most = _ROUGH_POINTS.first, _ROUGH_POINTS.most
            affordable = int(np.clip(_ROUGH_EVALUATIONS // edges, first, most))
            return PointLimits(first, affordable)
        most = self.target.budget(_EVALUATIONS // edges, FIRST_ROUND)
        return PointLimits(FIRST_ROUND, most)

    @classmethod
    def checked(
        cls,
        rtol: float,
        atol: float | None = None,
        seed: Seed = 0,
        closed_form: bool = True,
        max_points: int | None = None,
    ) -> KlOptions:
        atol = arguments.non_negative("rtol", rtol) / 100 if atol is None else atol
        rtol, atol, max_points = Target.checked(rtol, atol, max_points, FIRST_ROUND)
        closed_form = arguments.flag("closed_form", closed_form)
        return cls(rtol, atol, arguments.recorded(seed), closed_form, max_points)


class Replicated(NamedTuple):
    """A distance, with the `errors` of its `Mean`. For two distances from one f,
    the length of the difference of their errors is the standard error of their gap."""

    distance: Distance
    errors: Array


def kl_distances(
    f: Vine,
    gs: Sequence[Vine],
    options: KlOptions,
    stream: np.random.Generator,
    runner: Runner,
) -> list[Replicated]:
    """From f to each g, on common random numbers."""
    vines = aligned(f, gs)

    def has_closed_form(g: Columns) -> bool:
        both_are_gaussian = is_gaussian(vines.f) and is_gaussian(g)
        return g == vines.f or (options.closed_form and both_are_gaussian)

    distinct = dict.fromkeys(vines.gs)
    kls = {g: _exact(vines, g, options) for g in distinct if has_closed_form(g)}
    if sampled := tuple(g for g in distinct if g not in kls):
        edges = edge_count(vines.f) + max(map(edge_count, sampled))
        limits = options.point_limits(max(edges, 1))
        estimates, points = sampled_kls(
            vines.f, sampled, options.target, limits, stream, runner
        )
        for g, estimate in zip(sampled, estimates):
            kls[g] = _sampled(vines, g, options, estimate, points)
    in_order = [kls[g] for g in vines.gs]
    return [
        Replicated(with_reading(kl.distance, kl.observations, f, g), kl.errors)
        for g, kl in zip(gs, in_order)
    ]


class _Kl(NamedTuple):
    distance: Distance
    observations: float  # that tell the two vines apart
    errors: Array  # see `Replicated`


def _exact(vines: Aligned, g: Columns, options: KlOptions) -> _Kl:
    terms, scales = exact_kl(vines.f, g)
    distance = _distance(vines, g, options, terms, stderr=0.0, points=0)
    observations = count.from_gaussians(scales, distance.value)
    return _Kl(distance, observations, errors=np.zeros(1))


def _sampled(
    vines: Aligned, g: Columns, options: KlOptions, estimate: SampledKl, points: int
) -> _Kl:
    value, stderr = estimate.mean.value, estimate.mean.stderr
    allowed = options.target.allowed(value)
    if options.is_rough:
        allowed = max(allowed, stderr)
    bound = estimate.error_bound
    notes = bound.warnings(value, allowed, vines.order, divisor=bound.total_weight)
    if stderr > allowed:
        notes += (
            f"the budget ended after {points:,} points with a standard error of "
            f"{stderr:.2g}, above the {allowed:.2g} asked for" + options.remedy,
        )
    # Only noise can make the estimate negative, and then 0 is nearer the truth.
    terms = estimate.mean.terms * (value > 0)
    distance = _distance(vines, g, options, terms, stderr, points, notes)
    observations = count.from_draws(estimate.draws, value)
    return _Kl(distance, observations, estimate.mean.errors)


def _distance(
    vines: Aligned,
    g: Columns,
    options: KlOptions,
    terms: Array,
    stderr: float,
    points: int,
    notes: tuple[str, ...] = (),
) -> Distance:
    return Distance(
        value=max(0.0, float(terms.sum())),
        stderr=stderr,
        method="kl",
        settings=options.settings,
        points=points,
        terms=labelled_terms(terms, g, vines),
        order=vines.order,
        warnings=notes + conditioning_warnings(vines.f, g),
    )
