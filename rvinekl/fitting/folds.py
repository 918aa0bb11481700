"""Cross-validation: fits are judged on rows that they have not seen."""

from __future__ import annotations

import math
from typing import Any, Callable, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array
from .._common.parallel import Runner
from ..vine import Vine, columns_of
from .data import LEAST_ROWS, Sample


class Folds(NamedTuple):
    number: int
    contiguous: bool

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
        order = rows if self.contiguous else stream.permutation(rows)
        return np.array_split(order, min(self.number, len(rows)))


# From the rows that are kept to one or more named fits.
Refit = Callable[[Sample], Mapping[Any, Vine]]


def cross_validate(
    refits: Sequence[Refit],
    sample: Sample,
    folds: Sequence[Array],
    runner: Runner,
    prepare: Callable[[Sample], Sample] | None = None,
) -> pd.DataFrame:
    """The log density of the held-out rows under each fit, fold by fold. The refits
    share what `prepare` makes of the rows that are kept."""
    kept = list(map(sample.without, folds))
    kept = runner.map(prepare, zip(kept)) if prepare else kept
    tasks = [(refit, *own, sample) for refit in refits for own in zip(kept, folds)]
    with runner.bar("folds", len(tasks)) as tick:
        found = runner.map(_held_out, tasks, tick)
    by_fold = (found[k :: len(folds)] for k in range(len(folds)))
    return pd.concat([pd.concat(frames, axis=1) for frames in by_fold])


def _held_out(refit: Refit, kept: Sample, rows: Array, sample: Sample) -> pd.DataFrame:
    fits = refit(kept)
    vines = list(map(columns_of, fits.values()))
    # Clamping only softens the blow of a row that a fit finds all but impossible.
    return pd.DataFrame(sample.log_likelihoods(vines, rows), rows, list(fits))
