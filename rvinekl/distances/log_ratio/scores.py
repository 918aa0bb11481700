"""Points as normal scores, one row per variable in the order of f's diagonal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._common.arguments import Array


class Scores(NamedTuple):
    """Normal scores of one variable and of all later ones."""

    head: Array  # (nodes, points)
    body: Array  # (later variables, points), the same for every node

    def rows(self) -> list[Array]:
        return [self.head.ravel(), *self.body]

    def times(self, matrix: Array) -> Array:
        """(rows of the matrix, nodes, points)"""
        later = matrix[:, 1:] @ self.body
        return matrix[:, 0, None, None] * self.head + later[:, None]

    def first(self, count: int) -> Array:
        """(count, nodes, points); more than the head needs a single node."""
        if count == 1:
            return self.head[None]
        return np.concatenate([self.head, self.body[: count - 1]])[:, None]
