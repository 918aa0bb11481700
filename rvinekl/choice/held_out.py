"""Judges models on rows that they were not fitted to.

The mean log ratio of two fits on such rows estimates the difference of their KLs
from the truth. Unlike the KL between the fits, it gives no credit for noise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Callable, Collection, Hashable, Mapping, Sequence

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

CRITICAL_Z = 1.645  # of a one-sided test at the significance level 5%
_CAPPED_SHARE = 0.01  # of a model's worst rows, which may not hide its steady loss
# A model skips the remaining folds once it trails by so many standard errors. One that
# is more complex than the best would have to overtake it clearly to change the verdict.
_DROPPING_Z, _DROPPING_Z_IF_MORE_COMPLEX = 3.0, 0.5
_LEAST_SIZE_TO_DROP = 50_000  # edges times rows, beyond which that saves much time


@dataclass(frozen=True)
class Lead:
    """The mean log ratio of two models on held-out rows, and its standard error."""

    value: float
    stderr: float

    @property
    def upper_bound(self) -> float:
        """The one-sided 95% confidence bound."""
        return self.value + CRITICAL_Z * self.stderr


@dataclass(frozen=True)
class Loss:
    """The best model's lead over a model, and whether that is significant."""

    value: float
    stderr: float
    is_significant: bool


@dataclass(frozen=True)
class HeldOutScore:
    """How a model does in cross-validation."""

    mean_log_pdf: float
    rows: int  # fewer than all if it was dropped after the first folds
    loss: Loss


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Each model's log density at each row, from the fit that left that row out. It is
    NaN in the folds after a model was dropped."""

    log_pdfs: pd.DataFrame
    complexity: Mapping[Any, int]
    folds: Folds

    @property
    def best(self) -> Any:
        """The model with the highest mean, of those that went through all folds."""
        return self.log_pdfs.dropna(axis=1).mean().idxmax()

    @property
    def means(self) -> dict[Any, float]:
        """The mean log densities. Rows differ far more than models do, so a model that
        lacks some is placed by its distance from the best on those that it has."""
        of_best = self.log_pdfs[self.best]
        return dict(
            (self.log_pdfs.sub(of_best, axis=0).mean() + of_best.mean()).items()
        )

    def scores(self) -> dict[Any, HeldOutScore]:
        best, scores = self.best, {}
        for name, mean in self.means.items():
            lead = self.lead(best, name)
            loss = Loss(lead.value, lead.stderr, self.clearly_leads(best, name))
            scores[name] = HeldOutScore(mean, int(self.log_pdfs[name].count()), loss)
        return scores

    def lead(self, ahead: Hashable, behind: Hashable) -> Lead:
        return self._mean(self._log_ratios(ahead, behind), ahead, behind)

    def clearly_leads(
        self, ahead: Hashable, behind: Hashable, z: float = CRITICAL_Z
    ) -> bool:
        """Whether the lead exceeds z standard errors, as in Vuong's (1989) test.

        Unlike his, this test also rejects if the lead does so with its largest log
        ratios capped. One disastrous row raises the error as much as the mean, and so
        would hide a steady loss. The cap can only favour the model that is `behind`.
        """
        log_ratios = self._log_ratios(ahead, behind)
        capped = np.minimum(log_ratios, np.quantile(log_ratios, 1 - _CAPPED_SHARE))
        leads = (self._mean(values, ahead, behind) for values in (log_ratios, capped))
        return any(lead.value > z * lead.stderr for lead in leads)

    def is_far_behind(self, name: Hashable) -> bool:
        """Whether the remaining folds would hardly let the model be recommended."""
        is_more_complex = self.complexity[name] > self.complexity[self.best]
        z = _DROPPING_Z_IF_MORE_COMPLEX if is_more_complex else _DROPPING_Z
        return self.clearly_leads(self.best, name, z)

    def _log_ratios(self, ahead: Hashable, behind: Hashable) -> Array:
        return (self.log_pdfs[ahead] - self.log_pdfs[behind]).dropna().to_numpy()

    def _mean(self, log_ratios: Array, ahead: Hashable, behind: Hashable) -> Lead:
        """For rows in time order the variance is Newey and West's (1987), with the
        weights 1 - j / (m + 1) on the lags j up to m, and m + 1 the cube root of n.
        Unlike theirs, it is never less than that of independent rows."""
        if not log_ratios.any():
            return Lead(0.0, 0.0)
        n, centred = len(log_ratios), log_ratios - log_ratios.mean()
        m = round(n ** (1 / 3)) - 1 if self.folds.contiguous else 0
        lagged = sum(
            2 * (1 - j / (m + 1)) * (centred[j:] @ centred[:-j])
            for j in range(1, m + 1)
        )
        variance_of_rows = (centred @ centred + max(lagged, 0)) / (n - 1) / n
        # The rows do not show that the fits vary too, by 1 / n^2 a parameter.
        variance_of_fits = (self.complexity[ahead] + self.complexity[behind]) / n**2
        stderr = math.sqrt(variance_of_rows + variance_of_fits)
        return Lead(float(log_ratios.mean()), stderr)


def cross_validate_models(
    sample: Sample,
    refits: Callable[[Sequence[Any]], Sequence[Refit]],
    complexity: Mapping[Any, int],
    folds: Folds,
    stream: np.random.Generator,
    runner: Runner,
    droppable: Collection[Any] = (),
    prepare: Callable[[Sample], Sample] | None = None,
) -> CrossValidation:
    """Cross-validates the models that `complexity` names. `refits` gives the fits for
    some of those names. They share what `prepare` makes of a fold's rows.

    On a large table, a `droppable` model that is far behind after the first or second
    fold skips the rest. Rows with gaps are fitted, but never judged.
    """
    held_out = folds.split(np.flatnonzero(sample.complete), stream)
    rows, dim = sample.u.shape
    rounds = [held_out]
    if droppable and rows * dim * (dim - 1) / 2 > _LEAST_SIZE_TO_DROP:
        rounds = list(filter(None, (held_out[:1], held_out[1:2], held_out[2:])))
    stages = {f"folds, round {k}": 1 for k in range(1, len(rounds) + 1)}
    remaining, by_round = list(complexity), list[pd.DataFrame]()
    with runner.job(**stages) as begin:
        for stage, folds_of_round in zip(stages, rounds):
            begin(stage)
            fold_fits = refits(remaining)
            by_round.append(
                held_out_log_pdfs(fold_fits, sample, folds_of_round, runner, prepare)
            )
            log_pdfs = pd.concat(map(_without_overflow, by_round)).sort_index()
            validation = CrossValidation(log_pdfs[list(complexity)], complexity, folds)
            remaining = [
                name
                for name in remaining
                if not (name in droppable and validation.is_far_behind(name))
            ]
    overflows = pd.concat([(~np.isfinite(frame)).sum() for frame in by_round], axis=1)
    for name, count in overflows.sum(axis=1).items():
        warn_of_overflow(repr(name), int(count), len(log_pdfs))
    return validation


def _without_overflow(log_pdfs: pd.DataFrame) -> pd.DataFrame:
    values = without_overflow(log_pdfs.to_numpy())
    return pd.DataFrame(values, log_pdfs.index, log_pdfs.columns)
