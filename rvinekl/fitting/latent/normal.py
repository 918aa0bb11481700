"""A Gaussian copula of tied rows. It is no model, only a cheap guide to where each
row's levels may lie, so it works on normal scores and needs no R."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array
from ...vine.program import normal_scores
from .spans import Spans

_ROUNDS = 16  # of Gibbs steps; `benchmarks.ties` shows that they do
_WIDER = 0.97  # correlations shrink by this, so that the guide reaches every row


def between(low: Array, high: Array, w: Array) -> tuple[Array, Array]:
    """Standard normals within bounds, from uniforms, and the mass that is there."""
    sign = np.where(low > -high, -1, 1)  # the lower tail keeps its digits
    a, b = ndtr(sign * low), ndtr(sign * high)
    z = sign * ndtri(np.clip(a + (b - a) * w, 1e-300, 1 - 1e-16))
    return np.clip(z, low, high), np.maximum(np.abs(b - a), 1e-300)


class Normal(NamedTuple):
    correlation: Array

    @classmethod
    def of(cls, z: Array, shrunk: float = _WIDER) -> Normal:
        # Few rows of many columns need the ridge too.
        kept = min(shrunk, 1 - z.shape[1] / len(z) / 20, 0.9999)
        return cls(kept * np.corrcoef(z.T) + (1 - kept) * np.eye(z.shape[1]))

    def log_density(self, z: Array) -> Array:
        """Of the copula, up to a constant."""
        form = np.linalg.inv(self.correlation) - np.eye(z.shape[1])
        return np.asarray(-(z @ form * z).sum(axis=1) / 2)

    def swept(
        self, z: Array, ends: Array, columns: Array, stream: np.random.Generator
    ) -> Array:
        """Gibbs steps, a column at a time; `ends` are the spans as scores."""
        z, precision = z.copy(), np.linalg.inv(self.correlation)
        for k in columns:
            rows = np.flatnonzero(ends[0, :, k] < ends[1, :, k])
            mean = z[rows, k] - z[rows] @ precision[k] / precision[k, k]
            spread = precision[k, k] ** -0.5
            low, high = (ends[:, rows, k] - mean) / spread
            z[rows, k] = mean + spread * between(low, high, stream.random(len(rows)))[0]
        return z

    def ghk_points(self, spans: Spans, w: Array) -> tuple[Array, Array]:
        """From uniforms (points, rows, columns): levels within the spans, and the log
        of their density over that of even ones. A row's known values come first.
        This is the simulator of Geweke, Hajivassiliou and Keane."""
        order = np.argsort(spans.high - spans.low, axis=1, kind="stable")
        roots = np.linalg.cholesky(self.correlation[order[:, :, None], order[:, None]])
        low, high = (np.take_along_axis(end, order, 1) for end in spans[:2])
        white, z, logs = np.zeros(w.shape), np.empty(w.shape), np.zeros(w.shape[:2])
        for k in range(w.shape[2]):
            mean, spread = (white[..., :k] * roots[:, k, :k]).sum(axis=2), roots[
                :, k, k
            ]
            a, b = ((normal_scores(end[:, k]) - mean) / spread for end in (low, high))
            white[..., k], mass = between(a, b, w[..., k])
            z[..., k] = mean + spread * white[..., k]
            at, width = low[:, k] < high[:, k], high[:, k] - low[:, k]
            ratio = (z[..., k] ** 2 - white[..., k] ** 2) / 2 - np.log(spread * mass)
            logs[:, at] += ratio[:, at] + np.log(width[at])
        return np.take_along_axis(ndtr(z), np.argsort(order, axis=1)[None], 2), logs


def gibbs_scores(spans: Spans, stream: np.random.Generator) -> Array:
    """Normal scores within the spans, drawn under the Gaussian copula that fits."""
    ends, tied = normal_scores(np.array(spans[:2])), np.flatnonzero(
        spans.is_open.any(axis=0)
    )
    z = normal_scores(
        spans.low + (spans.high - spans.low) * stream.random(spans.low.shape)
    )
    for _ in range(_ROUNDS):
        z = Normal.of(z, shrunk=1).swept(z, ends, tied, stream)
    return z
