"""Where the integrand has its mass: Laplace's approximation, at each grid point.

Under g the Rosenblatt scores are independent standard normals. So with J their
Jacobian, J'J is the Gauss-Newton approximation of the precision, and is never negative.
Differences are taken one standard deviation to each side, so that they describe the
bulk of the mass and not only its peak.

The normal of z depends on t, and far in g's tails not linearly. So it is fitted at some
values of t, the anchors, and interpolated between them. A draw then moves smoothly with
t, and most of its error cancels in the ratio g(t | u).
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...._common.arguments import Array
from .marginal import Marginal

# Gauss-Newton steps: for (t, z) from a standard normal, and then for z at each anchor.
# They need not converge, since a poor proposal shows in the standard error.
_JOINT_STEPS, _ANCHOR_STEPS = 3, 2
_UNTRANSFORMED = 3  # times as many for such an integrand, whose mode is far from 0
_LONGEST_STEP = 2.0  # in normal scores
_PRECISION_CHANGE = (1 / 4, 100)  # the least and the largest factor in one step
_F_ANCHORS = 6  # evenly among f's nodes
_G_ANCHORS = np.array([-4, -1.5, 1.5, 4])  # in standard deviations of t under g


class Normal(NamedTuple):
    mean: Array  # (..., points, variables)
    factor: Array  # of the covariance, lower triangular


class LaplaceProposal(NamedTuple):
    t_mean: Array  # of t under g, for each point
    t_spread: Array
    anchors: Array  # rising values of t, as (anchors, points)
    z_mean: Array  # (anchors, points, k)
    z_factor: Array  # (anchors, points, k, k)

    @classmethod
    def fitted(cls, marginal: Marginal, held: Array, f_nodes: Array) -> LaplaceProposal:
        """`f_nodes` are the values of t at which f needs g, as (nodes, points)."""

        def of_t_and_z(x: Array) -> tuple[Array, Array]:
            t, z = x[..., 0], x[..., 1:]
            log_density, scores = marginal.log_density_and_scores(t, z, held)
            return log_density - t**2 / 2, scores

        points, k = f_nodes.shape[1], marginal.k
        repeats = 1 if marginal.is_transformed else _UNTRANSFORMED
        start = np.c_[np.median(f_nodes, axis=0), np.zeros((points, k))]
        standard = Normal(start, np.tile(np.eye(k + 1), (points, 1, 1)))
        # The first coordinate is t, and the others are z.
        mean, factor = _gauss_newton(of_t_and_z, standard, _JOINT_STEPS * repeats)
        t_mean, t_spread = mean[:, 0], factor[:, 0, 0]

        some_nodes = np.linspace(0, len(f_nodes) - 1, _F_ANCHORS).astype(int)
        around_g = t_mean + t_spread * _G_ANCHORS[:, None]
        anchors = np.sort(np.r_[f_nodes[some_nodes], around_g], axis=0)
        distance = (anchors - t_mean) / t_spread
        given_t = Normal(
            mean[:, 1:] + distance[..., None] * factor[:, 1:, 0],
            np.broadcast_to(factor[:, 1:, 1:], (*anchors.shape, k, k)),
        )

        def of_z(z: Array) -> tuple[Array, Array]:
            return marginal.log_density_and_scores(anchors, z, held)

        given_t = _gauss_newton(of_z, given_t, _ANCHOR_STEPS * repeats if k else 0)
        return cls(t_mean, t_spread, anchors, given_t.mean, given_t.factor)

    def at_points(self, index: Array) -> LaplaceProposal:
        return LaplaceProposal(
            t_mean=self.t_mean[index],
            t_spread=self.t_spread[index],
            anchors=self.anchors[:, index],
            z_mean=self.z_mean[:, index],
            z_factor=self.z_factor[:, index],
        )

    def moved(self, t: Array, e: Array) -> tuple[Array, Array]:
        """z = mean(t) + factor(t) e, and the logarithm of its Jacobian. t is of the
        shape (nodes, draws, points), and e of (draws, points, k)."""
        draws, points, k = e.shape
        if not k:
            return np.empty((*t.shape, 0)), np.zeros(t.shape)
        draw, point = np.arange(draws)[:, None], np.arange(points)
        below = sum(t > anchor for anchor in self.anchors[1:-1])
        left, right = self.anchors[below, point], self.anchors[below + 1, point]
        share = ((t - left) / np.maximum(right - left, 1e-12)).clip(0, 1)[..., None]

        def between(values: Array, *index: Array) -> Array:
            low, high = values[(below, *index)], values[(below + 1, *index)]
            return np.asarray(low + share * (high - low))

        spread = (self.z_factor @ e.transpose(1, 2, 0)).transpose(0, 3, 1, 2)
        z = between(self.z_mean[:, None] + spread, draw, point)
        pivots = between(np.diagonal(self.z_factor, axis1=-2, axis2=-1), point)
        return z, np.log(pivots).sum(axis=-1)


def _gauss_newton(
    linearised: Callable[[Array], tuple[Array, Array]], normal: Normal, steps: int
) -> Normal:
    """`linearised` gives the log density and the Rosenblatt scores."""
    mean, factor = normal
    dim = mean.shape[-1]
    for _ in range(steps):
        axes = np.moveaxis(factor, -1, 0)
        log_density, scores = linearised(mean + np.concatenate([axes, -axes]))
        gradient = np.moveaxis(log_density[:dim] - log_density[dim:], 0, -1) / 2
        jacobian = np.moveaxis(scores[:dim] - scores[dim:], 0, -1) / 2

        # All of these are along the present axes, on which the old precision is 1.
        precision, directions = np.linalg.eigh(_transposed(jacobian) @ jacobian)
        root = directions / np.sqrt(precision.clip(*_PRECISION_CHANGE))[..., None, :]
        step = (factor @ root @ _transposed(root) @ gradient[..., None])[..., 0]
        length = np.abs(step).max(axis=-1, keepdims=True)
        mean = mean + step / np.maximum(length / _LONGEST_STEP, 1)
        factor = factor @ np.linalg.cholesky(root @ _transposed(root))
    return Normal(mean, factor)


def _transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)
