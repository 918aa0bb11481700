"""A Gaussian copula of tied rows. It only proposes latent values and is no model, so it
works on normal scores and needs no R.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array
from ...vine.program import normal_scores
from .spans import Spans

_ROUNDS = 16  # of Gibbs steps; `benchmarks.ties` shows that they do
_SHRINKAGE = 0.97  # a factor on the correlations, so that proposals reach every row


def truncated_normal(low: Array, high: Array, w: Array) -> tuple[Array, Array]:
    """Turns the uniforms `w` into standard normals between the bounds. It also returns
    the probability between them."""
    sign = np.where(low > -high, -1, 1)  # the lower tail keeps its digits
    a, b = ndtr(sign * low), ndtr(sign * high)
    z = sign * ndtri(np.clip(a + (b - a) * w, 1e-300, 1 - 1e-16))
    return np.clip(z, low, high), np.maximum(np.abs(b - a), 1e-300)


class LatentGaussian(NamedTuple):
    correlation: Array

    @classmethod
    def of(cls, z: Array, shrunk: float = _SHRINKAGE) -> LatentGaussian:
        # Few rows of many columns need the ridge too.
        kept = min(shrunk, 1 - z.shape[1] / len(z) / 20, 0.9999)
        return cls(kept * np.corrcoef(z.T) + (1 - kept) * np.eye(z.shape[1]))

    def log_density(self, z: Array) -> Array:
        """The copula's log density, up to a constant."""
        form = np.linalg.inv(self.correlation) - np.eye(z.shape[1])
        return np.asarray(-(z @ form * z).sum(axis=1) / 2)

    def gibbs_sweep(
        self, z: Array, ends: Array, columns: Array, stream: np.random.Generator
    ) -> Array:
        """Takes one Gibbs step in each of the `columns`. `ends` has the ends of the
        spans, as normal scores."""
        z, precision = z.copy(), np.linalg.inv(self.correlation)
        lows, highs = ends
        for k in columns:
            rows = np.flatnonzero(lows[:, k] < highs[:, k])
            mean = z[rows, k] - z[rows] @ precision[k] / precision[k, k]
            spread = precision[k, k] ** -0.5
            low, high = (ends[:, rows, k] - mean) / spread
            standard, _ = truncated_normal(low, high, stream.random(len(rows)))
            z[rows, k] = mean + spread * standard
        return z

    def ghk_points(self, spans: Spans, w: Array) -> tuple[Array, Array]:
        """The GHK simulator of Geweke, Hajivassiliou and Keane. It turns uniforms of
        the shape (points, rows, columns) into latent values within the spans, and also
        returns the log of their density over the uniform one. A row's known values come
        first."""
        order = np.argsort(spans.high - spans.low, axis=1, kind="stable")
        roots = np.linalg.cholesky(self.correlation[order[:, :, None], order[:, None]])
        low, high = (np.take_along_axis(end, order, 1) for end in spans.ends)
        white, z, logs = np.zeros(w.shape), np.empty(w.shape), np.zeros(w.shape[:2])
        for k in range(w.shape[2]):
            mean = (white[..., :k] * roots[:, k, :k]).sum(axis=2)
            spread = roots[:, k, k]
            a, b = ((normal_scores(end[:, k]) - mean) / spread for end in (low, high))
            white[..., k], mass = truncated_normal(a, b, w[..., k])
            z[..., k] = mean + spread * white[..., k]
            at, width = low[:, k] < high[:, k], high[:, k] - low[:, k]
            ratio = (z[..., k] ** 2 - white[..., k] ** 2) / 2 - np.log(spread * mass)
            logs[:, at] += ratio[:, at] + np.log(width[at])
        return np.take_along_axis(ndtr(z), np.argsort(order, axis=1)[None], 2), logs


def gibbs_scores(spans: Spans, stream: np.random.Generator) -> Array:
    """Normal scores within the spans, drawn under the Gaussian copula that fits."""
    ends, tied = normal_scores(spans.ends), np.flatnonzero(spans.is_open.any(axis=0))
    z = normal_scores(
        spans.low + (spans.high - spans.low) * stream.random(spans.low.shape)
    )
    for _ in range(_ROUNDS):
        z = LatentGaussian.of(z, shrunk=1).gibbs_sweep(z, ends, tied, stream)
    return z
