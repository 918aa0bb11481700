"""The likelihood of a simplified vine, as a function of its edges' parameters."""

from __future__ import annotations

from typing import Any, Callable, Iterable, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.parallel import Runner
from ..vine import columns as cols
from ..vine.columns import Columns, Edge
from ..vine.families import FAMILIES

_STEP = 1e-5  # of a finite difference; also how far a parameter keeps off its bounds
_PER_TASK = 8  # parameters

# From vines to the log-likelihood of each row, with a column per vine.
RowLikelihoods = Callable[[Sequence[Columns]], Array]


class FreeParameter(NamedTuple):
    edge: Edge
    field: str  # "par" or "par2"


class JointLikelihood:
    """The parameters of the `edges` are free, and the others held."""

    def __init__(
        self,
        columns: Columns,
        edges: Iterable[Edge],
        likelihoods: RowLikelihoods,
        runner: Runner,
    ) -> None:
        self._start, self._likelihoods, self._runner = columns, likelihoods, runner
        ranges = {
            FreeParameter(edge, field): (
                bounds.low + 2 * _STEP,
                bounds.high - 2 * _STEP,
            )
            for edge in edges
            for field, bounds in zip(
                ("par", "par2"), FAMILIES[edge.copula.family].bounds
            )
        }
        self.parameters = list(ranges)
        self.bounds: Array = np.reshape([*ranges.values()], (-1, 2))
        values = [getattr(edge.copula, field) for edge, field in self.parameters]
        self.start = np.clip(values, *self.bounds.T)

    def columns(self, x: Array) -> Columns:
        copulas: dict[Edge, Any] = {p.edge: p.edge.copula for p in self.parameters}
        for (edge, field), value in zip(self.parameters, x):
            copulas[edge] = copulas[edge]._replace(**{field: float(value)})
        changed = (edge._replace(copula=copula) for edge, copula in copulas.items())
        return cols.replaced(self._start, changed)

    def rows(self, x: Array) -> Array:
        return self._likelihoods([self.columns(x)])[:, 0]

    def scores(self, x: Array, rows: Array) -> Array:
        """Each row's derivatives by forward differences; `rows` has its log-likelihood
        at x."""
        moved = [self.columns(x + step) for step in _STEP * np.eye(len(x))]
        starts = range(0, len(x), _PER_TASK)
        tasks = ((moved[at : at + _PER_TASK],) for at in starts)
        with self._runner.bar("parameters", len(starts)) as tick:
            parts = self._runner.map(self._likelihoods, tasks, tick)
        return (np.hstack(parts) - rows[:, None]) / _STEP
