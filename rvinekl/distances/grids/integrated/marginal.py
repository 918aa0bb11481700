"""The integrand whose integral over the earlier variables is G(t, u).

An earlier variable that heads g's diagonal integrates to 1, so its column is dropped.
Each of the k others is replaced by z, the normal score of its Rosenblatt transform
under g. That turns its column's density into a standard normal one:

    G(t, u) = int prod_{i >= j} g(variable i | its later ones under g) phi(z) dz.

What is left to integrate is much nearer to a normal density than g itself. Factors that
depend on u alone cancel in g(t | u), and are left out.

Where f puts a point far outside g's mass, z would have to pass VineCopula's clamping.
The integrand then stays untransformed: z is the variable's own normal score, and its
column's density is one more factor.

Variables are normal scores here. The grid points are an array's last axis, or the one
before the last in z, whose last axis has the k variables.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import dropwhile
from typing import Sequence

import numpy as np
from scipy.special import ndtr

from ...._common.arguments import Array
from ....vine.columns import Columns, diagonal
from ....vine.program import NumericalFailure, Program
from ....vine.recursion import Graph, Trace, schedule
from ....vine.tabulated import TabulatedProgram
from ....vine.tabulation import CLAMP, Knots, budget_within, knots_for

_LOOKUP_BYTES = 2**26  # for finer lookup tables
LOG_OF_NOTHING = math.log(np.finfo(float).tiny)  # stands in where VineCopula gives NaN


def margin_from(g: Columns, j: int) -> Columns:
    """g without the variables before j that head its diagonal."""
    return tuple(dropwhile(lambda column: column.variable < j, g))


class Marginal:
    def __init__(
        self, g: Columns, j: int, lookup_error: float, is_transformed: bool
    ) -> None:
        """`lookup_error` is what the lookup tables may add to g's log density."""
        graph, margin = Graph(len(g)), margin_from(g, j)
        trace = graph.add(margin)
        earlier = [v for v in diagonal(margin) if v < j]
        transformed = {v: trace.conditional[v] for v in earlier if is_transformed}
        others = sorted(v for v in diagonal(margin) if v not in transformed)
        self.j, self.is_transformed = j, is_transformed

        # Only the steps that read t or an earlier variable change within the integrals.
        moving = graph.reading([j, *earlier])
        factors = [node for i in others for node in trace.log_pdfs[i] if node in moving]
        log_product = [] if (total := graph.total(factors)) is None else [total]
        scores = [
            trace.conditional[i] for i in others if trace.conditional[i] in moving
        ]
        moving = graph.reading([j, *earlier])  # again, for the nodes of that sum
        steps = graph.inverted(Trace({}, transformed, {}))
        moving_steps = {node: step for node, step in steps.items() if node in moving}

        # The integrand's inputs: t and z are free, and what it reads of u is held.
        needed = schedule(moving_steps, log_product)
        reads = {node for step in needed for node in moving_steps[step].reads}
        z_nodes = [transformed.get(v, v) for v in earlier]
        free = [j, *(node for node in z_nodes if node in reads or not is_transformed)]
        later = range(j + 1, len(g))
        held = sorted(reads - moving) or [later[0]]  # a program needs an output
        self.k = len(free) - 1
        self.variables = [j, *(v for v, node in zip(earlier, z_nodes) if node in free)]

        def tabulated(outputs: list[int]) -> TabulatedProgram:
            program = Program(graph, moving_steps, free + held, outputs)
            knots = _knots(g, lookup_error)
            return TabulatedProgram(program, knots, clips=True, end=CLAMP)

        self._held = TabulatedProgram(Program(graph, steps, later, held), {})
        self._density = tabulated(log_product)
        self._with_scores, self._scores = tabulated(scores + log_product), len(scores)
        self._exact = Program(graph, steps, [*free, *later], log_product)

    def held(self, u: Array) -> Array:
        """What the integrand needs of u, from VineCopula, as (values, points)."""
        return np.array(self._held.exactly(list(u)))

    def log_density(self, t: Array, z: Array, held: Array) -> Array:
        """The logarithm of the integrand, from lookup tables."""
        values = self._density.run(_rows(t, z, held)).values
        return _with_normal(values, z)

    def log_density_and_scores(
        self, t: Array, z: Array, held: Array
    ) -> tuple[Array, Array]:
        """Also the scores of g's Rosenblatt transform, along a last axis."""
        values = self._with_scores.run(_rows(t, z, held)).values
        scores = np.stack(values[: self._scores], axis=-1).reshape(*z.shape[:-1], -1)
        if self.is_transformed:
            scores = np.concatenate([scores, z], axis=-1)
        return _with_normal(values[self._scores :], z), scores

    def exact_log_density(
        self, t: Array, z: Array, u: Array, limit: float = 0.0
    ) -> tuple[Array, list[NumericalFailure]]:
        """From VineCopula. A `limit` clamps probabilities sooner than it does."""
        inputs = [ndtr(row) for row in (*_rows(t, z, ()), *u)]
        values, failures = self._exact.run(inputs, limit)
        return _with_normal(values, z), failures


marginal_of = lru_cache(maxsize=2)(Marginal)


@lru_cache(maxsize=8)
def _knots(g: Columns, error: float) -> Knots:
    """The lookup tables reach as far as VineCopula's probabilities, as the grids do."""
    copulas = [c for column in g for c in column.copulas if not c.is_independent]
    return knots_for(copulas, error**2, budget_within(_LOOKUP_BYTES, copulas), CLAMP)


def _rows(t: Array, z: Array, held: Array | Sequence[Array]) -> list[Array]:
    arrays = (t, *np.moveaxis(z, -1, 0), *held)
    return [np.broadcast_to(x, z.shape[:-1]).ravel() for x in arrays]


def _with_normal(log_product: list[Array], z: Array) -> Array:
    """The list is empty if no factor is left. Constants are left out."""
    log_normal = -np.einsum("...i,...i", z, z) / 2
    if not log_product:
        return np.asarray(log_normal)
    values = np.fmax(log_product[0], LOG_OF_NOTHING)
    return np.asarray(values.reshape(log_normal.shape) + log_normal)
