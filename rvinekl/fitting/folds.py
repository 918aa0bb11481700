"""Cross-validation: fits are judged on rows that they have not seen.

All questions that cross-validate share the loop in `cross_validate`, and the rule for
an overflow in `without_overflow`.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable, Mapping, NamedTuple, Sequence, TypeVar

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array
from .._common.parallel import Runner
from ..errors import NumericsWarning, warn
from ..vine import Vine, columns_of
from .data import LEAST_ROWS, Sample

Score = TypeVar("Score")
# From the rows that are kept to one or more named fits.
Refit = Callable[[Sample], Mapping[Any, Vine]]


class Folds(NamedTuple):
    number: int
    contiguous: bool
    repeats: int = 1

    @classmethod
    def checked(cls, folds: object, contiguous: object) -> Folds | None:
        """None for 0 or None, which skip the folds."""
        contiguous = arguments.flag("contiguous", contiguous)
        if folds is None or (folds == 0 and folds is not False):
            return None
        return cls(arguments.integer("folds (or 0 for none)", folds, 2), contiguous)

    def fit_into(self, rows: int) -> bool:
        """Whether each fold leaves enough rows for a fit."""
        return rows - math.ceil(rows / self.number) >= LEAST_ROWS

    def split(self, rows: Array, stream: np.random.Generator) -> list[Array]:
        """The rows that each fold holds out, repeat by repeat. Contiguous folds have
        their cuts moved on evenly in each repeat, and run on from the last row to the
        first."""
        folds = []
        for repeat in range(self.repeats):
            if self.contiguous:
                shift = repeat * len(rows) // (self.number * self.repeats)
                order = np.roll(rows, -shift)
            else:
                order = stream.permutation(rows)
            folds += np.array_split(order, min(self.number, len(rows)))
        return folds


class Fold(NamedTuple):
    """A table, and the rows of it that a fit does not see."""

    sample: Sample
    held_out: Array


def cross_validate(
    refits: Sequence[Refit],
    folds: Sequence[Fold],
    scorers: Sequence[Callable[[Mapping[Any, Vine]], Score]],
    runner: Runner,
    prepare: Callable[[Sample], Sample] | None = None,
) -> list[list[Score]]:
    """Fits each refit to the rows that each fold keeps, and returns the scores by fold
    and refit. The refits share what `prepare` makes of those rows."""
    kept = [fold.sample.without(fold.held_out) for fold in folds]
    if prepare:
        kept = runner.map(prepare, zip(kept))
    tasks = [
        (refit, rows, scorer) for refit in refits for rows, scorer in zip(kept, scorers)
    ]
    with runner.bar("folds", len(tasks)) as tick:
        scores = runner.map(_fit_and_score, tasks, tick)
    return [scores[k :: len(folds)] for k in range(len(folds))]


def _fit_and_score(
    refit: Refit, kept: Sample, scorer: Callable[[Mapping[Any, Vine]], Score]
) -> Score:
    return scorer(refit(kept))


def _log_pdfs(fold: Fold, fits: Mapping[Any, Vine]) -> pd.DataFrame:
    vines = list(map(columns_of, fits.values()))
    # Clamping only softens the blow of a row that a fit finds all but impossible.
    values = fold.sample.log_likelihoods(vines, fold.held_out)
    return pd.DataFrame(values, fold.held_out, list(fits))


def held_out_log_pdfs(
    refits: Sequence[Refit],
    sample: Sample,
    held_out: Sequence[Array],
    runner: Runner,
    prepare: Callable[[Sample], Sample] | None = None,
) -> pd.DataFrame:
    """Returns a column for each fit, with the rows fold by fold. An overflow is NaN."""
    folds = [Fold(sample, rows) for rows in held_out]
    scorers = [partial(_log_pdfs, fold) for fold in folds]
    scores = cross_validate(refits, folds, scorers, runner, prepare)
    return pd.concat([pd.concat(by_refit, axis=1) for by_refit in scores])


def without_overflow(log_pdfs: Array) -> Array:
    """Replaces the overflows among log densities, which have a row per point and
    perhaps a column per model.

    A model that overflows at a row harms itself alone: it gets its own least value
    there. To drop the row would change how the other models compare.
    """
    is_sound = np.isfinite(log_pdfs)
    least = np.min(log_pdfs, axis=0, where=is_sound, initial=np.inf)
    least = np.where(is_sound.any(axis=0), least, math.log(np.finfo(float).tiny))
    return np.where(is_sound, log_pdfs, least)


def warn_of_overflow(model: str, overflows: int, rows: int) -> None:
    if overflows:
        warn(
            f"under {model}, VineCopula's density overflows in {overflows} of {rows} "
            "rows of the cross-validation, which count as its worst row",
            NumericsWarning,
        )
