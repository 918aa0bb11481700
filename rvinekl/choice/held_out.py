"""Judges models on rows that they were not fitted to.

The mean log ratio of two fits on such rows estimates the difference of their KLs
from the truth. Unlike the KL between the fits, it gives no credit for noise.
"""

from __future__ import annotations

import math
from typing import Any, Callable, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

from ..arguments import Array
from ..errors import NumericsWarning, warn
from ..fitting.data import Sample
from ..fitting.folds import Folds
from ..parallel import Runner
from ..vine import Vine, columns_of, transforms

Refit = Callable[[Sample], Sequence[Vine]]

CLEAR = 1.645  # the standard errors by which a model trails, to be clearly worse
_EXTREME = 0.01  # the share of a model's worst rows that may not excuse it


class Gap(NamedTuple):
    """How much log-likelihood per row one model has over another."""

    value: float
    stderr: float


class HeldOut(NamedTuple):
    """Each model's log density at each row, from the fit that left that row out."""

    log_pdfs: pd.DataFrame
    complexity: Mapping[Any, int]
    folds: Folds

    def gap(self, ahead: Any, behind: Any) -> Gap:
        return self._mean(self._ratios(ahead, behind), ahead, behind)

    def table(self) -> pd.DataFrame:
        """A row per model, with its loss against the best."""
        means = self.log_pdfs.mean()
        best = means.idxmax()
        losses = [self.gap(best, model) for model in means.index]
        return pd.DataFrame(
            {
                "heldout": means,
                "loss": [loss.value for loss in losses],
                "loss_stderr": [loss.stderr for loss in losses],
                "clearly_worse": [self._trails(best, model) for model in means.index],
            }
        )

    def _ratios(self, ahead: Any, behind: Any) -> Array:
        return (self.log_pdfs[ahead] - self.log_pdfs[behind]).to_numpy()

    def _trails(self, best: Any, model: Any) -> bool:
        losses = self._ratios(best, model)
        # One disastrous row raises the error as much as the mean, and so would hide
        # a steady loss. To cap such rows can only favour the model.
        capped = np.minimum(losses, np.quantile(losses, 1 - _EXTREME))
        gaps = (self._mean(values, best, model) for values in (losses, capped))
        return any(value > CLEAR * stderr for value, stderr in gaps)

    def _mean(self, values: Array, *models: Any) -> Gap:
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
    refit: Refit,
    complexity: Mapping[Any, int],
    folds: Folds,
    stream: np.random.Generator,
    runner: Runner,
) -> HeldOut:
    """`refit` gives a vine per key of `complexity`.

    Rows with gaps are fitted, but never judged."""
    parts = folds.split(np.flatnonzero(sample.complete), stream)
    with runner.bar("folds", len(parts)) as tick:
        values = runner.map(_left_out, ((sample, refit, part) for part in parts), tick)
    frame = pd.DataFrame(
        np.concatenate(values), np.concatenate(parts), list(complexity)
    )
    if lost := frame.isna().any(axis=1).sum():
        warn(
            f"VineCopula's density overflows in {lost} of {len(frame)} held-out rows, "
            "so no model is judged on those",
            NumericsWarning,
        )
    return HeldOut(frame.dropna().sort_index(), complexity, folds)


def _left_out(sample: Sample, refit: Refit, rows: Array) -> Array:
    vines = refit(sample._replace(u=np.delete(sample.u, rows, axis=0)))
    # Clamping only softens the blow of a row that a fit finds all but impossible.
    return transforms.log_densities(
        [columns_of(vine) for vine in vines], sample.u[rows], vines[0].variables, 1
    )
