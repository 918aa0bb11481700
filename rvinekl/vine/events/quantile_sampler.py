"""Quantiles of one variable, with a row of conditions for each answer.

If the variable can come right after the given ones, its h-functions are inverted. If
not, each row has a cloud of weighted draws, as in `conditional.py`. A regression on
draws from the whole vine says where to put each cloud, and turns it so that the most
even coordinate of the Sobol points runs along the variable.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array
from ..._common.quasi_random import HALF_CELL, scrambled
from ..columns import Columns, diagonal, trimmed
from ..program import normal_scores
from ..reorder import headed_by
from .sequential import SequentialSampler, last_columns, points_at_once, stages
from .tabulated import TabulatedSampler

_PILOT = 2048  # draws, which give a regression to 2%
_AGREED = 0.3, 0.003  # a table and R at one point: log density, and variable
_SIZES = (128, 1024, 4096, 16384)  # points per row, in each round
_BLOCKS = 8  # of a round's points; their spread bounds the error of the whole
_ERROR, _TAIL_ERROR = 0.0017, 0.1  # on the copula scale, and of the way to 0 or 1
_WIDER = 0.45  # than that regression, to be safe; see `benchmarks.conditions`


class Quantiles(NamedTuple):
    u: Array  # (rows, probabilities)
    errors: Array  # per row, as multiples of what is allowed; infinite if it failed


class Question(NamedTuple):
    """For rows that give values of the same variables, and ranges of the same."""

    core: Columns  # the last columns, up to and with the variable and the given ones
    variable: int
    held: frozenset[int]
    ranged: frozenset[int]
    names: Sequence[object]
    is_tabulated: bool = False

    @classmethod
    def of(
        cls, columns: Columns, variable: int, spans: Array, names: Sequence[object]
    ) -> Question:
        """`spans` are those of one row, as (2, variables)."""
        held = frozenset(map(int, np.flatnonzero(spans[0] == spans[1])))
        ranged = frozenset(map(int, np.flatnonzero(spans[1] - spans[0] < 1))) - held
        wishes = sorted(
            diagonal(columns), key=lambda v: (v in held, v in ranged, v == variable)
        )
        core = last_columns(
            trimmed(headed_by(columns, wishes)), {*held, *ranged, variable}
        )
        return cls(core, variable, held, ranged, names)

    def sampler(self, size: int) -> SequentialSampler:
        return (TabulatedSampler if self.is_tabulated else SequentialSampler)(
            size, self.names
        )

    @property
    def drawn(self) -> list[int]:
        return [v for v in diagonal(self.core)[::-1] if v not in self.held]

    @property
    def is_exact(self) -> bool:
        return self.drawn == [self.core[0].variable] == [self.variable]

    def sampled(self, spans: Array, w: Array) -> tuple[Array, Array, SequentialSampler]:
        """For `spans` as (rows, 2, variables) and uniforms as (rows, points, drawn):
        the variable and the log density of what is given, as (rows, points)."""
        shape = w.shape[:2]
        sampler = self.sampler(shape[0] * shape[1])
        ends = spans.repeat(shape[1], axis=0).transpose(1, 2, 0)
        draws, logs = sampler.through(
            self.core, ends, self.held, w.reshape(-1, w.shape[2])
        )
        return draws[self.variable].reshape(shape), logs.reshape(shape), sampler


class QuantileSampler(NamedTuple):
    """Normal laws for the scores of the uniforms that a walk takes."""

    question: Question
    slopes: Array  # of their mean on `_features`
    covariance: Array
    direction: Array  # in which the variable grows
    seed: int

    @classmethod
    def from_pilot(cls, question: Question, seed: int) -> QuantileSampler:
        dim, stream = len(question.names), np.random.default_rng(seed)
        scores, u = stream.standard_normal((_PILOT, dim)), np.full((_PILOT, dim), 0.5)
        sampler = question.sampler(_PILOT)
        for stage in stages(question.core):
            u[:, stage.variable] = sampler.draw(stage, ndtr(scores[:, stage.variable]))
        # A draw within a range is not the one that the whole vine would make.
        ranged = list(question.ranged)
        scores[:, ranged] = stream.standard_normal((_PILOT, len(ranged)))
        x, scores = _features(question, u), scores[:, question.drawn]
        slopes = np.linalg.lstsq(x, scores, rcond=None)[0]
        rest = scores - x @ slopes
        direction = np.linalg.lstsq(
            np.column_stack([rest, x]),
            normal_scores(u[:, question.variable]),
            rcond=None,
        )[0][: rest.shape[1]]
        return cls(question, slopes, rest.T @ rest / _PILOT, direction, seed)

    def quantiles(self, spans: Array, p: Array) -> Quantiles:
        """From tables, but for the rows at whose cloud's centre R disagrees."""
        answers, centres = self._rounds(spans, p)
        plain = self.question._replace(is_tabulated=False)
        w = ndtr(centres)[:, None]
        u, logs, sampler = plain.sampled(spans, w)
        if self.question.is_tabulated:
            near_u, near_logs, _ = self.question.sampled(spans, w)
            with np.errstate(invalid="ignore"):
                agree = np.hstack([abs(near_logs - logs), abs(near_u - u)]) <= _AGREED
            if (off := ~agree.all(axis=1)).any():
                again = self._replace(question=plain)._rounds(spans[off], p)[0]
                answers.u[off], answers.errors[off] = again
        answers.errors[sampler.beyond | sampler.clamped | sampler.wrong] = np.inf
        return answers

    def _rounds(self, spans: Array, p: Array) -> tuple[Quantiles, Array]:
        """Rows that are not yet accurate go on, with a larger cloud that has moved to
        where the last one had its weight."""
        means = _features(self.question, spans.mean(axis=1)) @ self.slopes
        covariances = np.tile(self.covariance, (len(spans), 1, 1))
        answers = Quantiles(np.zeros((len(spans), len(p))), np.full(len(spans), np.inf))
        left = np.arange(len(spans))
        for size in _SIZES:
            engine = scrambled(means.shape[1], np.random.default_rng(self.seed + size))
            z = ndtri(engine.random(size) + HALF_CELL)
            batch = max(points_at_once(self.question.core) // size, 1)
            for at in np.split(left, range(batch, len(left), batch)):
                scores, log_ratio = self._placed(z, means[at], covariances[at])
                u, logs, _ = self.question.sampled(spans[at], ndtr(scores))
                logs += log_ratio
                top = logs.max(axis=1, keepdims=True)
                weights = np.exp(logs - np.where(top > -np.inf, top, 0)) + 1e-300
                answers.u[at], errors = _with_errors(u, weights, p)
                answers.errors[at] = np.where(top[:, 0] > -np.inf, errors, np.inf)
                means[at], covariances[at] = _moved(scores, weights, covariances[at])
            if size > _SIZES[0]:  # the first round only moves the clouds
                left = left[answers.errors[left] > 1]
            if not len(left):
                break
        return answers, means

    def _placed(
        self, z: Array, means: Array, covariances: Array
    ) -> tuple[Array, Array]:
        """Each row's scores, and their log weights up to a constant."""
        dim = z.shape[1]
        roots = np.linalg.cholesky(covariances) * (1 + _WIDER / dim**0.5)
        # Householder's reflection, which takes the first axis to the direction.
        along = self.direction @ roots
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        along[:, 0] += np.where(along[:, 0] < 0, -1, 1)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        turned = roots @ (np.eye(dim) - 2 * along[:, :, None] * along[:, None])
        scores = means[:, None] + z @ turned.transpose(0, 2, 1)
        return scores, ((z**2).sum(axis=1) - (scores**2).sum(axis=2)) / 2


def inverted(question: Question, spans: Array, p: Array) -> Quantiles:
    w = np.broadcast_to(p[:, None], (len(spans), len(p), 1))
    u, _, sampler = question.sampled(spans, w)
    is_off = (
        (sampler.wrong | sampler.beyond | sampler.clamped).reshape(u.shape).any(axis=1)
    )
    return Quantiles(u, np.where(is_off, np.inf, 0))


def _features(question: Question, u: Array) -> Array:
    z = normal_scores(u[:, sorted(question.held | question.ranged)])
    return np.column_stack([np.ones(len(u)), z, np.hypot(1, z)])


def _weighted_quantiles(u: Array, weights: Array, p: Array) -> Array:
    """Of each row, with a point in the middle of its weight."""
    order = u.argsort(axis=1)
    u, weights = (np.take_along_axis(a, order, 1) for a in (u, weights))
    levels = (weights.cumsum(axis=1) - weights / 2) / weights.sum(axis=1)[:, None]
    return np.array([np.interp(p, at, x) for at, x in zip(levels, u)])


def _with_errors(u: Array, weights: Array, p: Array) -> tuple[Array, Array]:
    """The quantiles, and each row's largest error as a multiple of what is allowed."""
    quantiles = _weighted_quantiles(u, weights, p)
    parts = (a.reshape(len(u) * _BLOCKS, -1) for a in (u, weights))
    blocks = _weighted_quantiles(next(parts), next(parts), p)
    off = blocks.reshape(len(u), _BLOCKS, -1) - quantiles[:, None]
    errors = np.sqrt((off**2).mean(axis=1) / (_BLOCKS - 1))
    allowed = np.minimum(_ERROR, _TAIL_ERROR * np.minimum(quantiles, 1 - quantiles))
    return quantiles, (errors / np.maximum(allowed, 1e-15)).max(axis=1)


def _moved(scores: Array, weights: Array, old: Array) -> tuple[Array, Array]:
    """The weighted means, and covariances that keep the `old` ones where few points
    have all the weight."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    means = (shares[:, None] @ scores)[:, 0]
    rest = scores - means[:, None]
    new = (rest * shares[:, :, None]).transpose(0, 2, 1) @ rest
    keep = 1 / (1 + 1 / (shares**2).sum(axis=1) / (4 * scores.shape[2]))
    return means, new + keep[:, None, None] * (old - new)
