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


class ChangedEdge(NamedTuple):
    vine: Vine
    first: Label
    second: Label


class StretchTau(NamedTuple):
    """Kendall's tau of the rows between two changes."""

    first_row: int
    last_row: int
    tau: float


class RollingTau(NamedTuple):
    rolling: pd.Series  # by the position of each window's middle row
    stretches: list[StretchTau]


class Course(NamedTuple):
    sample: Sample
    cuts: list[int]  # the first row after each change
    tried: Array  # the rows at which the evidence is known
    tau: str  # what to call it

    @property
    def window(self) -> int:
        return int(np.clip(len(self.sample.u) // 15, 20, 250))

    def rolling_taus(self, changed: Sequence[ChangedEdge]) -> dict[str, RollingTau]:
        """Those of the changed edges or, if there are none, of the strongest pairs."""
        u = self.sample.u
        labels = self.sample.names or range(1, u.shape[1] + 1)
        by_pair: dict[frozenset[int], tuple[str, Array]] = {}
        for vine, first, second in changed:
            pair = frozenset(map(vine.variables.index, (first, second)))
            columns = columns_of(vine)
            edge = next(e for e in cols.edges(columns) if pair == {e.first, e.second})
            arguments = edge_arguments(columns, u, [edge])[:, :, 0]
            by_pair.setdefault(pair, (edge.label(labels), arguments))
        if not changed:
            strength = np.triu(np.abs(np.corrcoef(u.T)), 1)
            strongest_first = np.argsort(-strength, axis=None)
            for j, k in zip(*np.unravel_index(strongest_first, strength.shape)):
                if j < k:
                    label = f"{labels[j]}, {labels[k]}"
                    by_pair[frozenset((j, k))] = label, u.T[[j, k]]
        shown = list(by_pair.values())[:_MOST_EDGES]
        return {label: self._rolling_tau(arguments) for label, arguments in shown}

    def _rolling_tau(self, arguments: Array) -> RollingTau:
        from scipy.stats import kendalltau  # slow to import

        def tau(start: int, stop: int) -> float:
            return float(kendalltau(*arguments[:, start:stop])[0])

        rows, ends = arguments.shape[1], [0, *self.cuts, arguments.shape[1]]
        starts = np.unique(np.linspace(0, rows - self.window, _POINTS).astype(int))
        rolling = [tau(start, start + self.window) for start in starts]
        stretches = [StretchTau(a, b - 1, tau(a, b)) for a, b in zip(ends, ends[1:])]
        return RollingTau(pd.Series(rolling, starts + self.window // 2), stretches)
