"""Judges models on rows that they were not fitted to.

The mean log ratio of two fits on such rows estimates the difference of their KLs
from the truth. Unlike the KL between the fits, it gives no credit for noise.
"""

from __future__ import annotations

import math
from typing import Any, Callable, Collection, Hashable, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from .._common.parallel import Runner
from ..fitting.data import Sample
from ..fitting.folds import (
    Folds,
    Refit,
    held_out_log_pdfs,
    warn_of_overflow,
    without_overflow,
)

CLEAR = 1.645  # the standard errors by which a model trails, to be clearly worse
_EXTREME = 0.01  # the share of a model's worst rows that may not excuse it
# The standard errors by which a model trails, to be spared the other folds. One that
# is larger than the best would have to overtake it clearly to change the verdict.
_OUT, _OUT_IF_LARGER = 3.0, 0.5
_RACED = 50_000  # edges times rows, from which that saves much


class Gap(NamedTuple):
    """How much log-likelihood per row one model has over another."""

    value: float
    stderr: float


class HeldOut(NamedTuple):
    """Each model's log density at each row, from the fit that left that row out. It is
    NaN in the folds that a model was spared."""

    log_pdfs: pd.DataFrame
    complexity: Mapping[Any, int]
    folds: Folds

    def gap(self, ahead: Hashable, behind: Hashable) -> Gap:
        return self._mean(self._ratios(ahead, behind), ahead, behind)

    @property
    def means(self) -> pd.Series:
        """Rows differ far more than models do, so a model that lacks some is placed by
        its distance from the best on those that it has."""
        leader = self.log_pdfs[self.best]
        return self.log_pdfs.sub(leader, axis=0).mean() + leader.mean()

    @property
    def best(self) -> Any:
        return self.log_pdfs.dropna(axis=1).mean().idxmax()

    def table(self) -> pd.DataFrame:
        """A row per model, with its loss against the best."""
        means, best = self.means, self.best
        losses = [self.gap(best, model) for model in means.index]
        return pd.DataFrame(
            {
                "heldout": means,
                "loss": [loss.value for loss in losses],
                "loss_stderr": [loss.stderr for loss in losses],
                "clearly_worse": [self.trails(best, model) for model in means.index],
            }
        )

    def is_out(self, model: Hashable) -> bool:
        is_larger = self.complexity[model] > self.complexity[self.best]
        return self.trails(self.best, model, _OUT_IF_LARGER if is_larger else _OUT)

    def _ratios(self, ahead: Hashable, behind: Hashable) -> Array:
        return (self.log_pdfs[ahead] - self.log_pdfs[behind]).dropna().to_numpy()

    def trails(self, best: Hashable, model: Hashable, by: float = CLEAR) -> bool:
        losses = self._ratios(best, model)
        # One disastrous row raises the error as much as the mean, and so would hide
        # a steady loss. To cap such rows can only favour the model.
        capped = np.minimum(losses, np.quantile(losses, 1 - _EXTREME))
        gaps = (self._mean(values, best, model) for values in (losses, capped))
        return any(value > by * stderr for value, stderr in gaps)

    def _mean(self, values: Array, *models: Hashable) -> Gap:
        if not values.any():
            return Gap(0.0, 0.0)
        n, centred = len(values), values - values.mean()
        # For rows in time order, Newey and West's sum over neighbours.
        lags = round(n ** (1 / 3)) if self.folds.contiguous else 1
        shared = sum(
            2 * (1 - lag / lags) * (centred[lag:] @ centred[:-lag])
            for lag in range(1, lags)
        )
        of_rows = (centred @ centred + max(shared, 0)) / (n - 1) / n
        # The rows do not show that the fits vary too, by 1 / n^2 a parameter.
        of_fits = sum(self.complexity[model] for model in models) / n**2
        return Gap(float(values.mean()), math.sqrt(of_rows + of_fits))


def held_out(
    sample: Sample,
    refits: Callable[[Sequence[Any]], Sequence[Refit]],
    complexity: Mapping[Any, int],
    folds: Folds,
    stream: np.random.Generator,
    runner: Runner,
    kept: Collection[Any] | None = None,
    prepare: Callable[[Sample], Sample] | None = None,
) -> HeldOut:
    """`refits` gives the fits for some keys of `complexity`. They share what
    `prepare` makes of a fold's rows.

    On a large table, a model that is far behind after the first or second fold is
    spared the rest, unless it is to be `kept`; None keeps all. Rows with gaps are
    fitted, but never judged.
    """
    parts = folds.split(np.flatnonzero(sample.complete), stream)
    rows, dim = sample.u.shape
    is_raced = kept is not None and rows * dim * (dim - 1) / 2 > _RACED
    rounds = (
        [r for r in (parts[:1], parts[1:2], parts[2:]) if r] if is_raced else [parts]
    )
    shares = {f"folds, round {k}": 1 for k in range(1, len(rounds) + 1)}
    running, frames = list(complexity), list[pd.DataFrame]()
    with runner.job(**shares) as begin:
        for stage, own in zip(shares, rounds):
            begin(stage)
            frames.append(
                held_out_log_pdfs(refits(running), sample, own, runner, prepare)
            )
            whole = pd.concat(map(_without_overflow, frames)).sort_index()
            held = HeldOut(whole[list(complexity)], complexity, folds)
            running = [n for n in running if n in (kept or ()) or not held.is_out(n)]
    overflows = pd.concat([(~np.isfinite(frame)).sum() for frame in frames], axis=1)
    for model, count in overflows.sum(axis=1).items():
        warn_of_overflow(repr(model), int(count), len(whole))
    return held


def _without_overflow(log_pdfs: pd.DataFrame) -> pd.DataFrame:
    values = without_overflow(log_pdfs.to_numpy())
    return pd.DataFrame(values, log_pdfs.index, log_pdfs.columns)
