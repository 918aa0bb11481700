"""Densities along one variable, while the others are held at given rows.

Only the edges that contain the variable change along it, so only they are evaluated.
Normalised, such a slice is the variable's conditional density given all the others.
"""

from __future__ import annotations

from functools import lru_cache, reduce
from itertools import chain
from operator import or_
from typing import Iterator, NamedTuple

import numpy as np

from .._common.arguments import Array
from .columns import Columns, is_gaussian
from .gaussian import gaussian_form
from .mesh import Slice, normalised
from .program import Program
from .recursion import Graph
from .tabulated import TabulatedProgram
from .tabulation import Knots, budget_within, knots_for

_VARIANCE = 0.03**2  # of a whole log density from tables; a fit's own error is larger
_TABLE_BYTES = 10**8  # beyond which no table is made finer
_ROWS_AT_ONCE = 1024  # whose nodes then take a few MB
_HELD_AT_ONCE = 2**23  # values of the steps that do not move: 34 MB for lookups
_HELD_PER_CALL = 2**19  # of those: each is copied several times on its way from R


class Conditionals(NamedTuple):
    """Of each variable given all the others."""

    log_densities: Array  # at the rows' own values, as (vines, rows, variables)
    kl: Array  # from the first vine's to the last one's, as (rows, variables)


class Slices:
    def __init__(self, vines: tuple[Columns, ...]) -> None:
        """A Gaussian vine has a closed form, free of VineCopula's clamping."""
        self._graph = graph = Graph(len(vines[0]))
        self._precisions = [_precision(v) if is_gaussian(v) else None for v in vines]
        self._log_pdfs = [
            [] if is_gaussian(vine) else list(chain(*graph.add(vine).log_pdfs.values()))
            for vine in vines
        ]
        # The variables that each node depends on, as a bit mask.
        self._variables = variables = {j: 1 << j for j in range(graph.dim)}
        for node, step in graph.steps.items():
            variables[node] = reduce(or_, map(variables.__getitem__, step.reads))
        self._all = Program(
            graph, graph.steps, range(graph.dim), list(chain(*self._log_pdfs))
        )
        held = {
            read
            for node in self._all.nodes
            for read in graph.steps[node].reads
            if variables[read] != variables[node]
        }
        self._held = Program(graph, graph.steps, range(graph.dim), sorted(held))

    def knots(self) -> Knots:
        copulas = dict.fromkeys(self._all.copulas)
        return knots_for(copulas, _VARIANCE, budget_within(_TABLE_BYTES, copulas))

    def through(self, z: Array, knots: Knots | None = None) -> Iterator[Slice]:
        """One for each variable, through the rows of normal scores `z`. With `knots`,
        VineCopula's values are looked up. Each is made when its turn comes, since all
        together have about d times the steps of the vines."""
        held = dict(
            zip(
                self._held.outputs, self._held_values(z, np.float32 if knots else float)
            )
        )
        return (self._along(j, z, held, knots) for j in range(self._graph.dim))

    def conditionals(self, z: Array, knots: Knots | None = None) -> Conditionals:
        most = min(_ROWS_AT_ONCE, _HELD_AT_ONCE // max(len(self._held.outputs), 1))
        parts = []
        for rows in np.array_split(z, -(-len(z) // most)):
            each = map(normalised, self.through(rows, knots), rows.T)
            parts.append([np.stack(field, axis=-1) for field in zip(*each)])
        return Conditionals(*(np.concatenate(field, axis=-2) for field in zip(*parts)))

    def _held_values(self, z: Array, dtype: type) -> Array:
        values: Array = np.empty((len(self._held.outputs), len(z)), dtype)
        program = TabulatedProgram(self._held, {})
        blocks = -(-values.size // _HELD_PER_CALL)
        for rows in np.array_split(np.arange(len(z)), blocks) if blocks else ():
            values[:, rows] = program.exactly(list(z[rows].T))
        return values

    def _along(
        self, j: int, z: Array, held: dict[int, Array], knots: Knots | None
    ) -> Slice:
        graph = self._graph.copy()  # for the sums
        moving = [n for n in self._all.nodes if self._variables[n] >> j & 1]
        steps = {node: graph.steps[node] for node in moving}
        fixed = sorted({n for s in steps.values() for n in s.reads} - {j, *steps})
        totals = [
            graph.total(n for n in nodes if n in steps) for nodes in self._log_pdfs
        ]
        steps |= {n: graph.steps[n] for n in graph.steps.keys() - self._graph.steps}
        has_edges = [total is not None for total in totals]
        outputs = [total for total in totals if total is not None]
        program = TabulatedProgram(
            Program(graph, steps, [j, *fixed], outputs), knots or {}, clips=True
        )
        # A Gaussian copula's log density is -z (P - I) z / 2, for the precision P.
        quadratics = {
            k: ((1 - p[j, j]) / 2, z[:, j] * p[j, j] - z @ p[j])
            for k, p in enumerate(self._precisions)
            if p is not None
        }

        def log_density(rows: Array, scores: Array) -> Array:
            logs = np.zeros((len(totals), len(rows)))
            if outputs:
                inputs = [scores, *(held[node][rows] for node in fixed)]
                logs[has_edges] = (
                    program.run(inputs).values if knots else program.exactly(inputs)
                )
            for k, (square, linear) in quadratics.items():
                logs[k] = (square * scores + linear[rows]) * scores
            return logs

        return log_density


slices_of = lru_cache(maxsize=2)(Slices)


def _precision(vine: Columns) -> Array:
    whiten = gaussian_form(vine).whiten
    return np.asarray(whiten.T @ whiten)
