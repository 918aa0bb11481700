"""The conditional KL at some grid points, by importance sampling.

    KL_j(u) = E_f log f(t | u) - E_f log G(t, u) + log int G(s, u) phi(s) ds

The two means use the nodes of `quadrature.py`. The last integral has nodes of its own,
since f's miss g's mass wherever f is the sharper. All nodes of a grid point share its
draws. The draws are Sobol points with fixed shifts, so a call repeats its result.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Iterator, NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from ...._common.arguments import Array
from ...._common.quasi_random import shifted
from ....vine.columns import Columns, trimmed
from ....vine.program import LOWEST, Cause, Mishap
from ....vine.tabulation import CLAMP, END
from ...log_ratio import Scores, log_ratios, plan_for
from ...log_ratio.doubt import Culprit, Doubt, Suspect, touched
from ...log_ratio.terms import PROBE
from ..quadrature import NODE_WEIGHTS, NODES, conditional_kls
from .marginal import Marginal, margin_from, marginal_of
from .proposal import Proposal

G_NODES = 16  # of the integral over s: exact to 1e-4 for a normal of spread 0.05 to 1
_G_REACH = 8.0  # the normal scores that they span; phi is 5e-15 there
_SHIFTS = 8  # independent ones of the Sobol points, for the jackknife
LEAST_DRAWS = 2 * _SHIFTS  # each draw comes with its mirror image
# Importance sampling needs a proposal that is wider than the integrand, and has heavier
# tails. Laplace's normal therefore becomes a t with these degrees of freedom and scale.
_DEGREES, _SCALE = 4, 1.3
_TABLE_ERROR = 0.03  # of a log density from lookup tables; it falls beyond ten checks
_MATTERS = 1e-4  # a node's weight, from which an error of 1 in log G would show
_NEGLIGIBLE = 1e-6  # a node's part in a KL, at which its clamping need not be probed
_VALUES_AT_ONCE = 2**20  # nodes times variables, which bounds the memory


class Effort(NamedTuple):
    draws: int  # at each grid point; a power of two
    checks: int  # draws that go to VineCopula too; more also get finer lookup tables


class Estimate(NamedTuple):
    """Each array has an entry for each grid point."""

    kl: Array
    variance: Array  # from the draws
    bias: Array  # the jackknife's, which `kl` is already free of
    check_variance: Array  # of the correction for the lookup tables
    doubt: Doubt


class _Points(NamedTuple):
    """Grid points, warped by f."""

    u: Array  # (later variables, points)
    held: Array  # see `Marginal.held`
    t: Array  # f's nodes, as (nodes, points)
    log_f: Array  # log f(t | u) at those
    proposal: Proposal

    def at(self, index: Array) -> _Points:
        u, held, t, log_f = (x[:, index] for x in self[:-1])
        return _Points(u, held, t, log_f, self.proposal.at_points(index))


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
) -> Estimate:
    """At the points `w`, before the warp. The `weights` are for the doubt."""
    if needs_no_integral(g, j):
        ((kl, doubt),) = conditional_kls(f, (g,), j, w, weights)
        no_error = np.zeros(len(kl))
        return Estimate(kl, no_error, no_error, no_error, doubt)

    # Against independence, the log ratio is log f itself.
    scores = Scores(np.repeat(NODES[:, None], w.shape[1], axis=1), ndtri(w))
    plan = plan_for(f, (trimmed(f, 0),), j)
    (of_f,) = log_ratios(plan, scores, np.outer(NODE_WEIGHTS, weights))
    assert of_f.warped is not None
    t, u = of_f.warped

    table_error = _TABLE_ERROR / max(effort.checks / 10, 1)
    values, doubt = np.zeros((4, len(weights))), of_f.doubt
    left = np.arange(len(weights))
    for is_transformed in (True, False):
        marginal = marginal_of(g, j, table_error, is_transformed)
        held = marginal.held(u[:, left])
        proposal = Proposal.fitted(marginal, held, t[:, left])
        points = _Points(u[:, left], held, t[:, left], of_f.terms[0][:, left], proposal)
        suits = ~(_nears_clamping(points) & is_transformed)
        if len(at := left[suits]):
            checks = math.ceil(effort.checks * len(at) / len(weights))
            *estimated, of_g = _integrated(
                marginal, points.at(suits), weights[at], effort.draws, checks, stream
            )
            values[:, at] = estimated
            doubt += replace(of_g, total_weight=0.0)  # f has counted these points
        if not len(left := left[~suits]):
            break
    kl, variance, bias, check_variance = values
    return Estimate(kl, variance, bias, check_variance, doubt)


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
) -> Estimate:
    sums = _sums(marginal, points, draws, stream)
    kl, variance, bias = _jackknife(points.log_f, sums)

    # A systematic sample, in which each check stands for this many points.
    count, stands_for = len(weights), len(weights) / checks
    index = ((np.arange(checks) + stream.random()) * stands_for).astype(int)
    errors, doubt = _checked(
        marginal,
        points.at(index),
        _log_sum(sums, axis=1)[:, index],
        draws,
        stands_for * weights[index],
        stream,
    )
    correction = np.bincount(index, stands_for * errors, count)
    check_variance = np.bincount(index, (stands_for * errors) ** 2, count)
    return Estimate(kl + correction, variance, bias, check_variance, doubt)


def _sums(
    marginal: Marginal, points: _Points, draws: int, stream: np.random.Generator
) -> Array:
    """From lookup tables, the logarithms of the sums over each shift's draws, as
    (integrals, shifts, points). The integrals are G at f's nodes, and last G's own."""
    count = points.t.shape[1]
    sums = np.full((len(NODES) + 1, _SHIFTS, count), -np.inf)
    for e, log_proposal, offset in _draws(marginal.k, count, draws, stream):
        s, log_widths = _g_nodes(points.proposal, offset)
        # With nothing to integrate out, all draws give the same at f's nodes.
        distinct = e if marginal.k else e[:1]
        t = np.repeat(points.t[:, None], len(distinct), axis=1)
        at_t, at_s = (
            _log_integrand(marginal, points, *nodes) - log_proposal
            for nodes in ((t, distinct), (s, e))
        )
        logs = np.r_[at_t, _log_sum(at_s + log_widths, axis=0)[None]]
        by_shift = _log_sum(logs.reshape(len(logs), -1, _SHIFTS, count), axis=1)
        sums = np.logaddexp(sums, by_shift)
    return sums


def _jackknife(log_f: Array, sums: Array) -> tuple[Array, Array, Array]:
    """The KL, its variance and its bias. The logarithm of a mean is biased by a term in
    1 / draws, which the jackknife removes."""

    def kl_from(sums: Array) -> Array:
        logs = _log_sum(sums, axis=1)
        return np.asarray(NODE_WEIGHTS @ (log_f - logs[:-1] + logs[-1]))

    kl = kl_from(sums)
    left_out = np.array([kl_from(np.delete(sums, r, axis=1)) for r in range(_SHIFTS)])
    bias = (_SHIFTS - 1) * (left_out.mean(axis=0) - kl)
    return kl - bias, (_SHIFTS - 1) * left_out.var(axis=0), bias


def _draws(
    k: int, count: int, draws: int, stream: np.random.Generator
) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of multivariate t draws as (draws, points, k), their log density
    but for a constant, and an offset in (0, 1) for g's nodes. Along the draws, the
    shifts take turns."""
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
        yield (
            _SCALE * np.r_[e, -e],
            np.r_[log_density, log_density],
            np.r_[offset, (offset + 0.5) % 1],
        )


def _g_nodes(proposal: Proposal, offset: Array) -> tuple[Array, Array]:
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
    log_sums: Array,
    draws: int,
    weights: Array,
    stream: np.random.Generator,
) -> tuple[Array, Doubt]:
    """From one more draw at each point: how much larger the KL is with VineCopula's
    values than with the lookup tables, and how far its arithmetic may have given way.

    This is the second level of multilevel Monte Carlo. If the integrand is larger by
    the factor 1 + r, the logarithm of its integral grows by the mean of r under it.
    """
    count, nodes = len(weights), len(NODES)
    batch = next(_draws(marginal.k, count, LEAST_DRAWS, stream))
    e, log_proposal, offset = (x[:1] for x in batch)
    s, log_widths = _g_nodes(points.proposal, offset)
    t = np.r_[points.t[:, None], s]
    z, log_jacobian = points.proposal.moved(t, e)
    t, z, log_widths = t[:, 0], z[:, 0], log_widths[:, 0]
    log_weight = (log_jacobian - log_proposal)[:, 0]

    # Each node's part in E_f log G and then in log int G, for a change of its value.
    looked_up = marginal.log_density(t, z, points.held)
    logs = looked_up + log_weight
    logs[nodes:] += log_widths
    # This draw joins the others in their means, so it cannot outweigh them without end.
    integrands = np.r_[logs[:nodes], _log_sum(logs[nodes:], axis=0)[None]]
    log_means = np.logaddexp(log_sums, integrands) - math.log(draws + 1)
    parts = np.r_[
        NODE_WEIGHTS[:, None] * np.exp(logs[:nodes] - log_means[:-1]),
        -np.exp(logs[nodes:] - log_means[-1]),
    ]

    exact, mishaps = marginal.exact_log_density(t, z, points.u)
    suspects = _suspects(mishaps, marginal, t, z, points.u)
    probed, is_clamped = exact.copy(), touched(suspects, t.shape, clamped=True)
    is_clamped &= np.abs(parts) > _NEGLIGIBLE
    if is_clamped.any():
        u = points.u[:, np.nonzero(is_clamped)[1]]
        probed[is_clamped], _ = marginal.exact_log_density(
            t[is_clamped], z[is_clamped], u, PROBE
        )
    # What the clamping changes at all nodes alike cancels in g(t | u).
    change = probed - exact
    g_parts = parts[nodes:].sum(axis=0).clip(max=-np.finfo(float).tiny)
    change -= (parts * change)[nodes:].sum(axis=0) / g_parts
    slopes = np.abs(change) / math.log(PROBE / LOWEST)
    ratios = np.r_[
        points.log_f - log_means[:-1] + log_means[-1], np.zeros(s[:, 0].shape)
    ]
    doubt = Doubt.of(suspects, ratios, slopes, np.abs(parts) * weights)

    # A first-order formula must not blow up a large error.
    error = exact - looked_up
    r = np.where(abs(error) < 1, np.expm1(error.clip(-1, 1)), error)
    return -(parts * r).sum(axis=0), doubt


def _suspects(
    mishaps: list[Mishap], marginal: Marginal, t: Array, z: Array, u: Array
) -> list[Suspect]:
    suspects = [
        Suspect(Culprit(m.cause, "g", m.edge), m.length, m.where) for m in mishaps
    ]
    # VineCopula also clamps what it is given: z, and the draws of a Gaussian f.
    rows = [t.ravel(), *z.reshape(t.size, marginal.k).T]
    later = enumerate(u, marginal.variables[0] + 1)
    for variable, row in (*zip(marginal.variables, rows), *later):
        if len(beyond := np.flatnonzero(np.abs(row) > CLAMP)):
            culprit = Culprit(Cause.CLAMPED, "g", variable)
            suspects.append(Suspect(culprit, len(row), beyond))
    return suspects


def _log_sum(logs: Array, axis: int) -> Array:
    """scipy's logsumexp, which takes three times as long."""
    largest = logs.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(logs - largest).sum(axis)) + largest.squeeze(axis))
