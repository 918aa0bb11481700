"""Runs a program with VineCopula's values looked up, where very many are needed.

Probabilities go in and come out as normal scores. A step without a table is left to
R. So is a point that leaves the tables or meets a hole in one, with all the steps of
the branch in which it does. Those are the points at which VineCopula clamps or
overflows, so its failures are still reported.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Array
from .branches import TRUNK, Branches
from .program import NumericalFailure, Program, batch_size, normal_scores
from .recursion import Kind, Step
from .tabulation import END, Knots, Place, cells_at, looked_up, tables_of, upright

LOOKUPS_PER_EVALUATION = 32  # measured: a lookup takes about 8 ns
_INSET = 1e-3  # from a table's end: more than single precision rounds


class Evaluated(NamedTuple):
    values: list[Array]
    failures: list[NumericalFailure]
    evaluations: float  # what it cost


class _Group(NamedTuple):
    """Steps that read the same nodes, as an edge's density and h-functions do. If they
    have tables, those have one size, so that one `Place` of each node serves all."""

    reads: frozenset[int]
    size: int  # 0 for steps without a table
    steps: list[tuple[int, Step, Array | None]]  # each with its node and its table
    spent: list[int]  # the nodes that no later group needs


def _grouped(program: Program, knots: Knots, end: float) -> list[_Group]:
    """In an order in which they can run."""
    tables, groups = tables_of(knots, end), dict[object, _Group]()
    for node in program.nodes:
        step = program.steps[node]
        of_copula = tables.get(upright(step.copula)) if step.is_pair_copula else None
        table = of_copula.of(step.kind, step.copula) if of_copula else None
        key = frozenset(step.reads), 0 if table is None else len(table)
        groups.setdefault(key, _Group(*key, [], [])).steps.append((node, step, table))
    last = {read: group for group in groups.values() for read in group.reads}
    for read in last.keys() - program.outputs:
        last[read].spent.append(read)
    return list(groups.values())


class TabulatedProgram:
    def __init__(
        self,
        program: Program,
        knots: Knots,
        clips: bool = False,
        branches: Branches | None = None,
        end: float = END,
    ) -> None:
        """One that `clips` holds scores at the tables' ends. That suits a caller for
        which a point that far out has no weight, or tables whose `end` is the clamping.
        """
        self._program, self._clips, self._end = program, clips, end
        self._branches = branches or Branches(program, [program.outputs])
        self._groups = _grouped(program, knots, end)
        self._cost, held, most = 0.0, len(program.inputs), 0
        for _, size, steps, spent in self._groups:
            for _, step, _ in steps:
                self._cost += 1 / LOOKUPS_PER_EVALUATION if size else step.cost
            held += len(steps) - len(spent)
            most = max(most, held)
        self._batch_size = batch_size(most // 2)  # in single precision

    def run(self, inputs: Sequence[Array]) -> Evaluated:
        """The inputs have one length."""
        program, points = self._program, len(inputs[0])
        values = np.empty((len(program.outputs), points))
        is_off = np.empty((len(self._branches), points), dtype=bool)
        with np.errstate(invalid="ignore", over="ignore"):  # at points that are off
            for start in range(0, points, self._batch_size):
                part = slice(start, start + self._batch_size)
                is_off[:, part] = self._fill(values[:, part], [x[part] for x in inputs])
        if not len(off := np.flatnonzero(is_off.any(axis=0))):
            return Evaluated(list(values), [], points * self._cost)

        arguments = self._probabilities(program.inputs, [x[off] for x in inputs])
        exact, failures, evaluations = self._branches.run(arguments, is_off[:, off])
        for row, node, x in zip(
            values, program.outputs, self._scores(program.outputs, exact)
        ):
            branch = self._branches.branch_of[node]
            is_new = slice(None) if branch == TRUNK else is_off[branch, off]
            row[off[is_new]] = x[is_new]
        return Evaluated(
            list(values),
            [failure.among(off, points) for failure in failures],
            points * self._cost + evaluations,
        )

    def exactly(self, inputs: Sequence[Array]) -> list[Array]:
        """Without the tables."""
        return self._in_r(self._program, inputs)[0]

    def _fill(self, outputs: Array, inputs: Sequence[Array]) -> Array:
        """Returns, for each branch, whether each point has left the tables."""
        program, branch_of = self._program, self._branches.branch_of
        end, inside = self._end, self._end - _INSET
        # The largest score in each branch, and last in the trunk.
        reach = np.zeros((len(self._branches) + 1, outputs.shape[1]), np.float32)
        known = {n: x.astype(np.float32) for n, x in zip(program.inputs, inputs)}

        def note(node: int, scores: Array) -> None:
            if self._clips:  # np.clip takes several times as long in older NumPy
                np.minimum(np.maximum(scores, -inside), inside, out=scores)
            largest = reach[branch_of[node]]
            np.maximum(largest, abs(scores), out=largest)

        for node in filter(self._is_score, program.inputs):
            note(node, known[node])
        for reads, size, steps, spent in self._groups:
            places = {n: Place.of(known[n], size, end) for n in reads if size}
            cells: dict[int, Array] = {}  # by the first argument
            for node, step, table in steps:
                if table is not None:
                    first, second = places[step.first], places[step.second]
                    if step.first not in cells:
                        cells[step.first] = cells_at(first, second, size)
                    value = looked_up(table, first, second, cells[step.first])
                elif step.kind == Kind.SUM:
                    value = known[step.first] + known[step.second]
                else:
                    value = self._step_in_r(node, step, known, reach[branch_of[node]])
                if step.kind in (Kind.H, Kind.INVERSE):
                    note(node, value)
                known[node] = value
            for read in spent:
                del known[read]
        for row, node in zip(outputs, program.outputs):
            row[:] = known[node]
            reach[branch_of[node], np.isnan(known[node])] = end
        return np.asarray(~(np.maximum(reach[:TRUNK], reach[TRUNK]) < end))

    def _step_in_r(
        self, node: int, step: Step, known: dict[int, Array], reach: Array
    ) -> Array:
        """A failure puts its point out of `reach`."""
        alone = Program(self._program.graph, {node: step}, step.reads, [node])
        (value,), failures = self._in_r(
            alone, [np.nan_to_num(known[read]) for read in step.reads]
        )
        for failure in failures:
            reach[failure.where] = self._end
        return value.astype(np.float32)

    def _in_r(
        self, program: Program, inputs: Sequence[Array]
    ) -> tuple[list[Array], list[NumericalFailure]]:
        arguments = self._probabilities(program.inputs, inputs)
        values, failures = program.run_in_batches(arguments)
        return self._scores(program.outputs, values), failures

    def _probabilities(
        self, nodes: Sequence[int], values: Sequence[Array]
    ) -> list[Array]:
        return [
            ndtr(x.astype(float)) if self._is_score(node) else x
            for node, x in zip(nodes, values)
        ]

    def _scores(self, nodes: Sequence[int], values: Array) -> list[Array]:
        return [
            normal_scores(x) if self._is_score(node) else x
            for node, x in zip(nodes, values)
        ]

    def _is_score(self, node: int) -> bool:
        graph = self._program.graph
        return node < graph.dim or graph.steps[node].kind == Kind.H
