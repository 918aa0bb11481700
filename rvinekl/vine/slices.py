"""Densities along one variable, while the others are held at given rows.

Only the edges that contain the variable change along it, so only they are evaluated.
Normalised, such a slice is the variable's conditional density given all the others.
"""

from __future__ import annotations

from functools import lru_cache, reduce
from itertools import chain
from operator import or_
from typing import Callable, NamedTuple

import numpy as np

from .._common.arguments import Array
from .columns import Columns
from .program import Program
from .recursion import Graph, schedule
from .tabulated import TabulatedProgram
from .tabulation import END, Knots, knots_for

# From rows, and a normal score for each, to each vine's log density but for a constant.
Slice = Callable[[Array, Array], Array]

_VARIANCE = 0.03**2  # of a whole log density from tables; a fit's own error is larger
_FINEST = 2**7  # nodes per unit of normal score: resolves a correlation of 0.99997
# The trapezoidal rule is exact to 1e-8 for a normal density whose nodes are one
# standard deviation apart. The highest node then has this share.
_RESOLVED = 0.4
_NEGLIGIBLE = 1e-5  # a node's share, below which it gets no neighbours
_ROWS_AT_ONCE = 1024  # whose nodes then take a few MB


class Conditionals(NamedTuple):
    """Of each variable given all the others."""

    log_densities: Array  # at the rows' own values, as (vines, rows, variables)
    kl: Array  # from the first vine's to the last one's, as (rows, variables)


class Slices:
    def __init__(self, vines: tuple[Columns, ...]) -> None:
        graph = Graph(len(vines[0]))
        edges = [list(chain(*graph.add(vine).log_pdfs.values())) for vine in vines]
        reads = {variable: 1 << variable for variable in range(graph.dim)}
        for node, step in graph.steps.items():
            reads[node] = reduce(or_, map(reads.__getitem__, step.reads))

        self._along: list[tuple[Program, list[bool]]] = []
        for j in range(graph.dim):
            totals = [graph.total(n for n in own if reads[n] >> j & 1) for own in edges]
            outputs = [total for total in totals if total is not None]
            moving = {n: s for n, s in graph.steps.items() if reads.get(n, -1) >> j & 1}
            read = {n for own in schedule(moving, outputs) for n in moving[own].reads}
            inputs = [j, *sorted(read - moving.keys() - {j})]
            has_edges = [total is not None for total in totals]
            self._along.append((Program(graph, moving, inputs, outputs), has_edges))
        held = sorted({n for program, _ in self._along for n in program.inputs})
        self._held = Program(graph, graph.steps, range(graph.dim), held)

    def knots(self) -> Knots:
        copulas = (c for program, _ in self._along for c in program.copulas)
        return knots_for(dict.fromkeys(copulas), _VARIANCE)

    def through(self, z: Array, knots: Knots | None = None) -> list[Slice]:
        """One for each variable, through the rows of normal scores `z`. With `knots`,
        VineCopula's values are looked up."""
        values = TabulatedProgram(self._held, {}).exactly(list(z.T))
        held = dict(zip(self._held.outputs, values))

        def along(program: Program, has_edges: list[bool]) -> Slice:
            own = TabulatedProgram(program, knots or {}, clips=True)

            def at(rows: Array, scores: Array) -> Array:
                logs = np.zeros((len(has_edges), len(rows)))
                inputs = [scores, *(held[node][rows] for node in program.inputs[1:])]
                if program.outputs:
                    found = own.run(inputs).values if knots else own.exactly(inputs)
                    logs[has_edges] = found
                return logs

            return at

        return [along(*one) for one in self._along]

    def conditionals(self, z: Array, knots: Knots | None = None) -> Conditionals:
        parts = []
        for rows in np.array_split(z, -(-len(z) // _ROWS_AT_ONCE)):
            each = map(_normalised, self.through(rows, knots), rows.T)
            parts.append([np.stack(own, axis=-1) for own in zip(*each)])
        return Conditionals(*(np.concatenate(own, axis=-2) for own in zip(*parts)))


slices_of = lru_cache(maxsize=2)(Slices)


def _normalised(log_density: Slice, own: Array) -> tuple[Array, Array]:
    """The trapezoidal rule on normal scores, on nodes that include the row's `own`.
    Where there is mass, a row's spacing is halved until each density is resolved."""
    count, span = len(own), 4 * END * _FINEST

    def evaluated(keys: Array) -> tuple[Array, Array, Array]:
        """A key stands for a row, and for a number of finest steps from its own."""
        rows, steps = np.divmod(keys, span)
        z = own[rows] + (steps - span // 2) / _FINEST
        is_kept = (abs(z) < END) | (steps == span // 2)
        rows, z = rows[is_kept], z[is_kept]
        return keys[is_kept], rows, log_density(rows, z) - z**2 / 2

    keys, rows, logs = evaluated(np.arange(0, count * span, _FINEST))
    at_own = np.nan_to_num(logs[:, keys % span == span // 2])
    spacing, step = np.ones(count), _FINEST
    while True:
        relative = np.clip(logs - at_own[:, rows], -700, 700)  # as far as exp reaches
        relative[:, np.isnan(relative).any(axis=0)] = -700  # VineCopula has overflown
        totals = np.array([np.bincount(rows, np.exp(x), count) for x in relative])
        log_shares = relative - np.log(totals)[:, rows]
        largest = np.exp(log_shares.max(axis=0))
        is_coarse = np.bincount(rows, largest > _RESOLVED, count) > 0
        is_coarse &= spacing == step / _FINEST
        if step == 1 or not is_coarse.any():
            break
        step, parents = step // 2, keys[is_coarse[rows] & (largest > _NEGLIGIBLE)]
        spacing[is_coarse] /= 2
        new = evaluated(np.union1d(parents - step, parents + step))
        keys, rows, logs = map(np.hstack, zip((keys, rows, logs), new))
    gains = np.exp(log_shares[0]) * (log_shares[0] - log_shares[-1])
    normal = own**2 / 2 + np.log(2 * np.pi) / 2
    return normal - np.log(totals * spacing), np.bincount(rows, gains, count)
