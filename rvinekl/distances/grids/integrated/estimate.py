"""The conditional KL at some grid points, by importance sampling.

    kappa_j(u) = E_f log f(t | u) - E_f log G(t, u) + log int G(s, u) phi(s) ds

The two means use the nodes of `quadrature.py`. The last integral has nodes of its own,
since f's miss g's mass wherever f is the sharper. All nodes of a grid point share its
draws. The draws are Sobol points with fixed shifts, so a call repeats its result.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce
from typing import Callable, Iterator, NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from ...._common.arguments import Array
from ...._common.quasi_random import shifted
from ....vine.clamping import probed_change, slope_in_limit
from ....vine.columns import Columns, trimmed
from ....vine.program import Cause, NumericalFailure
from ....vine.tabulation import CLAMP, END
from ...log_ratio.error_bound import ErrorBound, FailedPoints, FailureSite, failure_mask
from ..quadrature import NODE_WEIGHTS, NODES, conditional_kls, log_ratios_at_nodes
from .marginal import Marginal, margin_from, marginal_of
from .proposal import LaplaceProposal

G_NODES = 16  # of the integral over s: exact to 1e-4 for a normal of spread 0.05 to 1
_G_REACH = 8.0  # the normal scores that they span; phi is 5e-15 there
_SHIFTS = 8  # independent ones of the Sobol points, for the jackknife
LEAST_DRAWS = 2 * _SHIFTS  # each draw comes with its mirror image
# Importance sampling needs a proposal that is wider than the integrand, and has heavier
# tails. Laplace's normal therefore becomes a t with these degrees of freedom and scale.
_DEGREES, _SCALE = 4, 1.3
_LOOKUP_ERROR = 0.03  # of a log density from lookup tables; it falls beyond ten checks
_MATTERS = 1e-4  # a node's weight, from which an error of 1 in log G would show
_NEGLIGIBLE = 1e-6  # a node's part in a KL, at which its clamping need not be probed
_VALUES_AT_ONCE = 2**20  # nodes times variables, which bounds the memory


class Effort(NamedTuple):
    draws: int  # at each grid point; a power of two
    checks: int  # draws that go to VineCopula too; more also get finer lookup tables


class ConditionalKls(NamedTuple):
    """Each array has an entry for each grid point."""

    kl: Array
    variance: Array  # from the draws
    bias: Array  # the jackknife's, which `kl` is already free of
    check_variance: Array  # of the correction for the lookup tables
    error_bound: ErrorBound


class _Points(NamedTuple):
    """Grid points, warped by f."""

    u: Array  # (later variables, points)
    held: Array  # see `Marginal.held`
    t: Array  # f's nodes, as (nodes, points)
    log_f: Array  # log f(t | u) at those
    proposal: LaplaceProposal

    def at(self, index: Array) -> _Points:
        return _Points(
            u=self.u[:, index],
            held=self.held[:, index],
            t=self.t[:, index],
            log_f=self.log_f[:, index],
            proposal=self.proposal.at_points(index),
        )


class _LogIntegrals(NamedTuple):
    """The logarithms of sums over the draws. The grid points are the last axis."""

    numerator: Array  # for G(t, u), with f's nodes t as the first axis
    denominator: Array  # for the integral of G(s, u) phi(s) over s

    def each(self, change: Callable[[Array], Array]) -> _LogIntegrals:
        return _LogIntegrals(change(self.numerator), change(self.denominator))

    def plus(self, other: _LogIntegrals) -> _LogIntegrals:
        return _LogIntegrals(
            numerator=np.logaddexp(self.numerator, other.numerator),
            denominator=np.logaddexp(self.denominator, other.denominator),
        )

    def log_ratios(self, log_f: Array) -> Array:
        """log f(t | u) - log g(t | u) at f's nodes."""
        return np.asarray(log_f - self.numerator + self.denominator)


class _Draws(NamedTuple):
    """Each array starts with the axes (draws, points). The shifts take turns."""

    e: Array  # multivariate t, with a last axis for the k variables
    log_density: Array  # theirs, but for a constant
    offset: Array  # in (0, 1), for g's nodes


def needs_no_integral(g: Columns, j: int) -> bool:
    """Whether all earlier variables drop out, and j heads the rest."""
    margin = margin_from(g, j)
    return len(margin) == len(g) - j and margin[0].variable == j


def estimate(
    f: Columns,
    g: Columns,
    j: int,
    w: Array,
    weights: Array,
    effort: Effort,
    stream: np.random.Generator,
) -> ConditionalKls:
    """At the points `w`, before the warp. The `weights` are for the error bound."""
    if needs_no_integral(g, j):
        ((kl, error_bound),) = conditional_kls(f, (g,), j, w, weights)
        no_error = np.zeros(len(kl))
        return ConditionalKls(kl, no_error, no_error, no_error, error_bound)

    # Against independence, the log ratio is log f itself.
    (of_f,) = log_ratios_at_nodes(f, (trimmed(f, 0),), j, w, weights)
    assert of_f.warped is not None
    (log_f,), t, u = of_f.terms, of_f.warped.head, of_f.warped.body

    # The transformed integrand serves all points that it keeps clear of the clamping,
    # and the untransformed one serves the rest.
    lookup_error = _LOOKUP_ERROR / max(effort.checks / 10, 1)
    kl, variance, bias, check_variance = np.zeros((4, len(weights)))
    error_bound, left = of_f.error_bound, np.arange(len(weights))
    for is_transformed in (True, False):
        marginal = marginal_of(g, j, lookup_error, is_transformed)
        held = marginal.held(u[:, left])
        proposal = LaplaceProposal.fitted(marginal, held, t[:, left])
        points = _Points(u[:, left], held, t[:, left], log_f[:, left], proposal)
        suits = ~(_nears_clamping(points) & is_transformed)
        if len(at := left[suits]):
            checks = math.ceil(effort.checks * len(at) / len(weights))
            part = _integrated(
                marginal, points.at(suits), weights[at], effort.draws, checks, stream
            )
            kl[at], variance[at] = part.kl, part.variance
            bias[at], check_variance[at] = part.bias, part.check_variance
            # f has already counted the weight of these points.
            error_bound += replace(part.error_bound, total_weight=0.0)
        if not len(left := left[~suits]):
            break
    return ConditionalKls(kl, variance, bias, check_variance, error_bound)


def _nears_clamping(points: _Points) -> Array:
    """Whether the mode of z comes near VineCopula's clamping, at nodes that matter."""
    t = np.r_[points.t[NODE_WEIGHTS > _MATTERS], points.proposal.t_mean[None]]
    no_deviation = np.zeros((1, *points.proposal.z_mean.shape[1:]))
    modes, _ = points.proposal.moved(t[:, None], no_deviation)
    return np.asarray((np.abs(modes) > END).any(axis=(0, 1, 3)))


def _integrated(
    marginal: Marginal,
    points: _Points,
    weights: Array,
    draws: int,
    checks: int,
    stream: np.random.Generator,
) -> ConditionalKls:
    by_shift = _sums_by_shift(marginal, points, draws, stream)
    kl, variance, bias = _jackknife(points.log_f, by_shift)

    # A systematic sample, in which each check stands for this many points.
    count, stands_for = len(weights), len(weights) / checks
    index = ((np.arange(checks) + stream.random()) * stands_for).astype(int)
    errors, error_bound = _checked(
        marginal,
        points.at(index),
        by_shift.each(lambda logs: _log_sum(logs, axis=-2)[..., index]),
        draws,
        stands_for * weights[index],
        stream,
    )
    correction = np.bincount(index, stands_for * errors, count)
    check_variance = np.bincount(index, (stands_for * errors) ** 2, count)
    return ConditionalKls(kl + correction, variance, bias, check_variance, error_bound)


def _sums_by_shift(
    marginal: Marginal, points: _Points, draws: int, stream: np.random.Generator
) -> _LogIntegrals:
    """From lookup tables. The arrays end with the axes (shifts, points)."""
    count = points.t.shape[1]

    def over_each_shift(logs: Array) -> Array:
        return _log_sum(logs.reshape(*logs.shape[:-2], -1, _SHIFTS, count), axis=-3)

    def of_batch(batch: _Draws) -> _LogIntegrals:
        s, log_widths = _g_nodes(points.proposal, batch.offset)
        # With nothing to integrate out, all draws give the same at f's nodes.
        distinct = batch.e if marginal.k else batch.e[:1]
        t = np.repeat(points.t[:, None], len(distinct), axis=1)
        at_t = _log_integrand(marginal, points, t, distinct) - batch.log_density
        at_s = _log_integrand(marginal, points, s, batch.e) - batch.log_density
        by_draw = _LogIntegrals(at_t, _log_sum(at_s + log_widths, axis=0))
        return by_draw.each(over_each_shift)

    batches = map(of_batch, _draws(marginal.k, count, draws, stream))
    return reduce(_LogIntegrals.plus, batches)


def _jackknife(log_f: Array, by_shift: _LogIntegrals) -> tuple[Array, Array, Array]:
    """The KL, its variance and its bias. The logarithm of a mean is biased by a term in
    1 / draws, which the jackknife removes."""

    def kl_without(shifts: list[int]) -> Array:
        sums = by_shift.each(lambda x: _log_sum(np.delete(x, shifts, -2), axis=-2))
        return np.asarray(NODE_WEIGHTS @ sums.log_ratios(log_f))

    kl = kl_without([])
    left_out = np.array([kl_without([shift]) for shift in range(_SHIFTS)])
    bias = (_SHIFTS - 1) * (left_out.mean(axis=0) - kl)
    return kl - bias, (_SHIFTS - 1) * left_out.var(axis=0), bias


def _draws(
    k: int, count: int, draws: int, stream: np.random.Generator
) -> Iterator[_Draws]:
    """In batches. Each draw comes with its mirror image."""
    per_pair = LEAST_DRAWS * count * (len(NODES) + G_NODES) * (k + 4)
    batch = max(_VALUES_AT_ONCE // per_pair, 1)
    for uniform in shifted(
        draws // LEAST_DRAWS, batch, (_SHIFTS, count, k + 2), stream
    ):
        uniform = uniform.reshape(-1, count, k + 2)
        offset, radial, normal = uniform[..., 0], uniform[..., 1], uniform[..., 2:]
        scale = np.sqrt(_DEGREES / chdtri(_DEGREES, radial[..., None])) if k else 1
        e = scale * ndtri(normal)
        log_density = -(_DEGREES + k) / 2 * np.log1p((e**2).sum(axis=-1) / _DEGREES)
        yield _Draws(
            e=_SCALE * np.r_[e, -e],
            log_density=np.r_[log_density, log_density],
            offset=np.r_[offset, (offset + 0.5) % 1],
        )


def _g_nodes(proposal: LaplaceProposal, offset: Array) -> tuple[Array, Array]:
    """Nodes s, and the logarithms of their weights times phi(s), for each draw.

    This is the trapezoidal rule in y, for s = mean + 2 spread sinh(y). Its nodes are
    dense at g's mode and reach both ends, and a random offset makes it unbiased. So a
    ridge between two nodes shows in the standard error.
    """
    mean, scale = proposal.t_mean, 2 * proposal.t_spread
    low, high = (np.arcsinh((end - mean) / scale) for end in (-_G_REACH, _G_REACH))
    width = (high - low) / G_NODES
    y = low + width * (np.arange(G_NODES)[:, None, None] + offset)
    s = mean + scale * np.sinh(y)
    log_phi = -(s**2 + math.log(2 * math.pi)) / 2
    return s, np.log(width * scale * np.cosh(y)) + log_phi


def _log_integrand(marginal: Marginal, points: _Points, t: Array, e: Array) -> Array:
    z, log_jacobian = points.proposal.moved(t, e)
    return np.asarray(marginal.log_density(t, z, points.held) + log_jacobian)


def _checked(
    marginal: Marginal,
    points: _Points,
    sums: _LogIntegrals,
    draws: int,
    weights: Array,
    stream: np.random.Generator,
) -> tuple[Array, ErrorBound]:
    """From one more draw at each point: how much larger the KL is with VineCopula's
    values than with the lookup tables, and how far its arithmetic may have given way.

    This is the second level of multilevel Monte Carlo. If the integrand is larger by
    the factor 1 + r, the logarithm of its integral grows by the mean of r under it.
    """
    batch = next(_draws(marginal.k, len(weights), LEAST_DRAWS, stream))
    s, log_widths = _g_nodes(points.proposal, batch.offset[:1])
    t = np.r_[points.t[:, None], s]
    f_nodes, g_nodes = slice(len(NODES)), slice(len(NODES), None)  # the rows of t
    z, log_jacobian = points.proposal.moved(t, batch.e[:1])
    # There is one draw, so the axis of the draws can go.
    t, z, log_widths = t[:, 0], z[:, 0], log_widths[:, 0]
    log_weight = log_jacobian[:, 0] - batch.log_density[0]

    looked_up = marginal.log_density(t, z, points.held)
    logs = looked_up + log_weight
    logs[g_nodes] += log_widths
    # This draw joins the others in their means, so it cannot outweigh them without end.
    of_draw = _LogIntegrals(logs[f_nodes], _log_sum(logs[g_nodes], axis=0))
    means = sums.plus(of_draw).each(lambda log_sum: log_sum - math.log(draws + 1))
    # By how much E_f log g(t | u) changes with the log of the integrand at each node
    parts = np.r_[
        NODE_WEIGHTS[:, None] * np.exp(logs[f_nodes] - means.numerator),
        -np.exp(logs[g_nodes] - means.denominator),
    ]

    exact, reported = marginal.exact_log_density(t, z, points.u)
    failures = _failures(reported, marginal, t, z, points.u)
    is_clamped = failure_mask(failures, t.shape, clamping=True)
    is_clamped &= np.abs(parts) > _NEGLIGIBLE

    def at_clamped(limit: float) -> Array:
        _, point = np.nonzero(is_clamped)
        at = t[is_clamped], z[is_clamped], points.u[:, point]
        values, _ = marginal.exact_log_density(*at, limit)
        return values

    # What the clamping changes at all nodes alike cancels in g(t | u).
    change = probed_change(exact, is_clamped, at_clamped)
    g_parts = parts[g_nodes].sum(axis=0).clip(max=-np.finfo(float).tiny)
    change -= (parts * change)[g_nodes].sum(axis=0) / g_parts
    ratios = np.r_[means.log_ratios(points.log_f), np.zeros(log_widths.shape)]
    slopes = slope_in_limit(change)
    error_bound = ErrorBound.of(failures, ratios, slopes, np.abs(parts) * weights)

    # A first-order formula must not blow up a large error.
    error = exact - looked_up
    r = np.where(abs(error) < 1, np.expm1(error.clip(-1, 1)), error)
    return -(parts * r).sum(axis=0), error_bound


def _failures(
    reported: list[NumericalFailure], marginal: Marginal, t: Array, z: Array, u: Array
) -> list[FailedPoints]:
    failures = [
        FailedPoints(FailureSite(x.cause, "g", x.edge), x.length, x.where)
        for x in reported
    ]
    # VineCopula also clamps what it is given: z, and the draws of a Gaussian f.
    rows = [t.ravel(), *z.reshape(t.size, marginal.k).T]
    later = enumerate(u, marginal.j + 1)
    for variable, row in (*zip(marginal.variables, rows), *later):
        if len(beyond := np.flatnonzero(np.abs(row) > CLAMP)):
            site = FailureSite(Cause.CLAMPED, "g", variable)
            failures.append(FailedPoints(site, len(row), beyond))
    return failures


def _log_sum(logs: Array, axis: int) -> Array:
    """scipy's logsumexp, which takes three times as long."""
    largest = logs.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(logs - largest).sum(axis)) + largest.squeeze(axis))
