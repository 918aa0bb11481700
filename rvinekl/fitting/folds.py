"""The parts into which rows are split, to judge a fit on rows that it has not seen."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .. import arguments
from ..arguments import Array
from .data import LEAST_ROWS


class Folds(NamedTuple):
    number: int
    contiguous: bool

    @classmethod
    def checked(cls, folds: Any, contiguous: Any) -> Folds | None:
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
