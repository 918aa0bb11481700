"""A vine of Gaussian pair-copulas as a whole Gaussian copula, in closed form.

On normal scores its h-functions are linear, so the vine recursion, run on unit
vectors, gives the matrices of both Rosenblatt transforms. Nothing is clamped,
and no correlation matrix is inverted.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Mapping, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from ..errors import InputError
from .columns import Columns, Edge, by_edge, edges, replaced
from .families import GAUSSIAN, GAUSSIAN_AND_T, PairCopula
from .recursion import Graph, Kind, Step, schedule


class GaussianForm(NamedTuple):
    """x = warp @ z and z = whiten @ x, for x the normal scores of the variables
    and z independent normals. Both are triangular in the diagonal's order."""

    warp: Array
    whiten: Array


@lru_cache(maxsize=64)
def gaussian_form(columns: Columns) -> GaussianForm:
    graph = Graph(len(columns))
    trace = graph.add(columns)
    variables = range(graph.dim)
    conditionals = [trace.conditional[variable] for variable in variables]
    return GaussianForm(
        warp=_matrix(graph.inverted(trace), conditionals, variables),
        whiten=_matrix(graph.steps, variables, conditionals),
    )


def _matrix(
    steps: Mapping[int, Step], inputs: Sequence[int], outputs: Sequence[int]
) -> Array:
    rows = dict(zip(inputs, np.eye(len(inputs))))
    for node in schedule(steps, outputs):
        kind, copula, first, second, _ = steps[node]
        rho = copula.par
        scale = math.sqrt((1 - rho) * (1 + rho))
        if kind == Kind.H:
            rows[node] = (rows[first] - rho * rows[second]) / scale
        else:
            rows[node] = scale * rows[first] + rho * rows[second]
    return np.array([rows[node] for node in outputs])


def main_diagonal(matrix: Array) -> Array:
    """A copy. The last bit of the log of a strided view, such as `np.diag` gives, can
    change from call to call in older NumPy."""
    return np.diag(matrix).copy()


def with_same_tau(columns: Columns, tau: Array) -> Columns:
    """Definition 2 of the paper, the nearest Gaussian vine: the same structure, and on
    each edge the Gaussian copula with the correlation sin(pi k / 2), where k is the
    edge's entry in `tau`, the matrix K of Kendall's taus.

    An edge that is independent stays so, which is the same copula with no parameter.
    """

    def gaussian(edge: Edge, tau: float) -> Edge:
        is_elliptical = edge.copula.family in GAUSSIAN_AND_T
        rho = edge.copula.par if is_elliptical else math.sin(math.pi / 2 * tau)
        if math.isnan(rho):
            raise InputError("an edge has no tau; give it less extreme parameters")
        return edge._replace(copula=PairCopula(GAUSSIAN, rho))

    pairs = zip(edges(columns), by_edge(tau))
    return replaced(columns, (gaussian(e, t) for e, t in pairs if e.copula.family))
