"""Weighted sums of the log ratio over draws, which both samplers accumulate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arguments import Array
from ..vine.columns import Columns, diagonal
from .alignment import Aligned
from .doubt import Doubt
from .log_ratio import Scores, log_ratios


@dataclass
class Tally:
    """Sums over the draws for one g, with L the log ratio."""

    weights: Array  # per replicate
    sums: Array  # of weight * L, per replicate
    squares: float  # of weight * L^2
    terms: Array  # of weight * L, per column
    doubt: Doubt

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values()))
        )


def tallies(
    f: Columns, gs: tuple[Columns, ...], z: Array, weights: Array, within: float
) -> list[Tally]:
    """One per g, for scores `z` of shape (replicates, draws, variables)."""
    # The warp starts at the last variable, which gets the first coordinate.
    rows = np.ascontiguousarray(z.reshape(-1, len(f)).T[::-1])
    flat, result = weights.ravel(), []
    ratios = log_ratios(f, gs, None, within)
    for terms, doubt in ratios(Scores(rows[:1], rows[1:]), flat[None]):
        ratio = terms.sum(axis=0).reshape(weights.shape)
        result.append(
            Tally(
                weights=weights.sum(axis=1),
                sums=(weights * ratio).sum(axis=1),
                squares=float((weights * ratio**2).sum()),
                terms=(terms[:, 0] * flat).sum(axis=1),
                doubt=doubt,
            )
        )
    return result


def summed(parts: list[list[Tally]]) -> list[Tally]:
    """Per g, the sum of the parts in their order."""
    return [sum(of_g[1:], of_g[0]) for of_g in zip(*parts)]


def labelled_terms(terms: Array, g: Columns, vines: Aligned) -> pd.Series | None:
    """Columns are conditional KLs only where g has f's diagonal."""
    return pd.Series(terms, vines.order) if diagonal(g) == diagonal(vines.f) else None
