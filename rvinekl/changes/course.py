"""The dependence itself over time: a rolling tau of the edges that changed."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..fitting.data import Sample
from ..vine import Vine, columns as cols, columns_of
from ..vine.labels import Label
from ..vine.transforms import edge_arguments

_MOST_EDGES, _POINTS = 3, 150  # lines that a picture holds, and points on each


class Line(NamedTuple):
    """By the rows' positions."""

    rolling: pd.Series
    levels: list[tuple[int, int, float]]  # of each stretch, from its first to its last


class Course(NamedTuple):
    sample: Sample
    cuts: list[int]  # the first row after each change
    tried: Array  # the rows at which the evidence is known
    tau: str  # what to call it

    @property
    def window(self) -> int:
        return int(np.clip(len(self.sample.u) // 15, 20, 250))

    def lines(self, changed: Sequence[tuple[Vine, Label, Label]]) -> dict[str, Line]:
        """Of edges, each given by a vine and its pair; with none, of the strongest
        pairs."""
        u, found = self.sample.u, dict[frozenset[int], tuple[str, Array]]()
        labels = self.sample.names or range(1, u.shape[1] + 1)
        for vine, *pair in changed:
            wanted = frozenset(vine.variables.index(label) for label in pair)
            edge = next(e for e in cols.edges(columns_of(vine)) if wanted == set(e[:2]))
            both = edge_arguments(columns_of(vine), u, [edge])[:, :, 0]
            found.setdefault(wanted, (edge.label(labels), both))
        if not changed:
            strength = np.triu(np.abs(np.corrcoef(u.T)), 1)
            for j, k in zip(
                *np.unravel_index(np.argsort(-strength, axis=None), strength.shape)
            ):
                if j < k:
                    found[frozenset((j, k))] = f"{labels[j]}, {labels[k]}", u.T[[j, k]]
        return {
            name: self._line(both) for name, both in list(found.values())[:_MOST_EDGES]
        }

    def _line(self, both: Array) -> Line:
        from scipy.stats import kendalltau  # slow to import

        def tau(start: int, stop: int) -> float:
            return float(kendalltau(*both[:, start:stop])[0])

        rows, ends = both.shape[1], [0, *self.cuts, both.shape[1]]
        starts = np.unique(np.linspace(0, rows - self.window, _POINTS).astype(int))
        rolling = [tau(start, start + self.window) for start in starts]
        levels = [(a, b - 1, tau(a, b)) for a, b in zip(ends, ends[1:])]
        return Line(pd.Series(rolling, starts + self.window // 2), levels)
