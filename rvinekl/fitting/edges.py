"""The data that one edge of a vine is fitted to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.arguments import Array
from ..vine import columns as cols
from ..vine.columns import Columns, Edge
from ..vine.families import PairCopula
from ..vine.transforms import edge_arguments, log_density
from .data import Sample


def conditioned(edge: Edge) -> tuple[int, int]:
    """The edge's conditioned pair: the two variables that its copula joins."""
    return edge.first, edge.second


class EdgeRows(NamedTuple):
    """The arguments of one edge's copula in each row."""

    edge: Edge
    u1: Array
    u2: Array
    given: Array  # (rows, conditioning variables), on the copula scale
    weights: Array | None

    @classmethod
    def of(cls, columns: Columns, sample: Sample, edges: list[Edge]) -> list[EdgeRows]:
        u1, u2 = edge_arguments(columns, sample.u, edges)
        return [
            cls(e, u1[:, k], u2[:, k], sample.u[:, list(e.given)], sample.weights)
            for k, e in enumerate(edges)
        ]

    @property
    def row_weights(self) -> Array:
        return np.ones(len(self.u1)) if self.weights is None else self.weights

    def loglik(self, constant: PairCopula) -> float:
        u = np.column_stack([self.u1, self.u2])
        log_pdfs = log_density(cols.bivariate(constant), u, "xy", tolerated=1)
        return float(self.row_weights @ log_pdfs)
