"""The permutation test of every edge against each of its conditioning variables.

If the vine is simplified, an edge's scores are independent of those variables, so
their rows may be shuffled. An edge's p-value is adjusted by the largest statistic of
each shuffle (Westfall and Young), and the least of them is that of the whole vine.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array, listed, shown
from .._common.parallel import Runner
from ..errors import InputError
from ..fitting.data import Sample
from ..fitting.edges import EdgeRows
from ..vine import Vine, columns as cols, columns_of
from ..vine.labels import Label, index_of
from .scores import strength, trends


class Evidence(NamedTuple):
    """The edges, with the strongest evidence first."""

    table: pd.DataFrame
    rows: list[EdgeRows]

    def position(self, edge: Any, labels: Sequence[Label]) -> int:
        """Of an edge that is given by its label or its pair; None is the first."""
        if edge is None:
            return 0
        is_pair = isinstance(edge, (tuple, list))
        pair = {index_of(v, labels) for v in edge} if is_pair else None
        for k, (label, data) in enumerate(zip(self.table.index, self.rows)):
            if edge == label or pair == set(data.edge[:2]):
                return k
        raise InputError(
            f"the edge {shown(edge)} was not tested; take one of "
            f"{listed(self.table.index, 4)}"
        )


def edges_to_test(vine: Vine, sample: Sample, trees: int | None) -> list[EdgeRows]:
    """From the second tree to the last that was fitted. An independence edge counts
    too: its tau may change sign."""
    columns = columns_of(vine)
    edges = [e for e in cols.edges(columns) if 0 < len(e.given) < (trees or vine.dim)]
    return EdgeRows.of(columns, sample, edges)


def evidence_of(
    edges: Sequence[EdgeRows],
    u: Array,
    labels: Sequence[Label],
    permutations: int,
    stream: np.random.Generator,
    runner: Runner,
) -> Evidence:
    scores, shapes = np.array([strength(data) for data in edges]), trends(u)
    # Each edge gets the same share of the level, however many variables it is given.
    handicap = np.full((len(edges), u.shape[1]), np.inf)
    for k, data in enumerate(edges):
        handicap[k, list(data.edge.given)] = 2 * np.log(len(data.edge.given))

    largest, weights = np.empty(permutations), scores**2
    with runner.bar("permutations", permutations) as tick:
        for k in range(permutations):
            shuffled = shapes.take(stream.permutation(len(u)), axis=1)
            largest[k] = (_compared(scores, weights, shuffled)[0] - handicap).max()
            tick()
    squares, z = _compared(scores, weights, shapes)
    squares *= np.array([[_rows_left(data)] for data in edges])
    by, observed = (squares - handicap).argmax(axis=1), (squares - handicap).max(axis=1)
    slope, curvature = z[:, np.arange(len(edges)), by]
    table = pd.DataFrame(
        {
            "tree": [len(data.edge.given) + 1 for data in edges],
            "by": [labels[v] for v in by],
            "z_slope": slope,
            "z_curvature": curvature,
            "pvalue": (1 + (largest >= observed[:, None]).sum(axis=1))
            / (1 + permutations),
        },
        pd.Index([data.edge.label(labels) for data in edges], name="edge"),
    )
    order = np.argsort(-observed, kind="stable")
    return Evidence(table.iloc[order], [edges[k] for k in order])


def _rows_left(data: EdgeRows) -> float:
    """Their share, once each lower edge and each term of the two regressions has taken
    one. A shuffle does not repeat those fits, whose second-order effects would raise
    the level by a point."""
    given = len(data.edge.given)
    fitted = (given + 1) * (given + 2) // 2 - 1 + 2 * (2 * given + 1)
    return max(1 - fitted / len(data.u1), 0.5)


def _compared(scores: Array, weights: Array, shapes: Array) -> tuple[Array, Array]:
    """By edge and variable: chi-squared for both trends together, and the z of each.

    The variance is the rows' own, from `weights`, the squared scores. Ranks make them
    noisier or calmer in a tail of the conditioning variable, which is no trend.
    """
    spreads = np.sqrt(weights @ shapes**2) + 1e-12
    z = scores @ shapes / spreads
    r = (weights @ shapes.prod(axis=0) / spreads.prod(axis=0)).clip(-0.99, 0.99)
    return ((z**2).sum(axis=0) - 2 * r * z.prod(axis=0)) / (1 - r**2), z
