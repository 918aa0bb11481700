"""A program cut into branches, so that each can run on points of its own.

With several vines in one graph, a point is often wanted for one of them alone. The
steps that only that vine needs are its branch. The other steps are the trunk, which
runs once, on the points that any branch wants.
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Collection, Sequence

import numpy as np

from .._common.arguments import Array
from .program import NumericalFailure, Program
from .recursion import schedule

TRUNK = -1


class Branches:
    def __init__(self, program: Program, outputs: Sequence[Collection[int]]) -> None:
        """`outputs` has, for each branch, the outputs of the program that it wants."""
        self.program, self._outputs = program, outputs

    def __len__(self) -> int:
        return len(self._outputs)

    @cached_property
    def branch_of(self) -> dict[int, int]:
        """For each node of the program."""
        if len(self) == 1:
            return dict.fromkeys([*self.program.inputs, *self.program.nodes], TRUNK)
        needed = [schedule(self.program.steps, nodes) for nodes in self._outputs]
        uses = Counter(node for nodes in needed for node in nodes)
        return dict.fromkeys(self.program.inputs, TRUNK) | {
            node: k if uses[node] == 1 else TRUNK
            for k, nodes in enumerate(needed)
            for node in nodes
        }

    @cached_property
    def _programs(self) -> dict[int, Program]:
        """The trunk comes first."""
        if len(self) == 1:
            return {TRUNK: self.program}
        whole, branch_of = self.program, self.branch_of
        programs, kept = {}, list(whole.outputs)
        for k in (*range(len(self)), TRUNK):
            steps = {n: whole.steps[n] for n in whole.nodes if branch_of[n] == k}
            reads = {n for step in steps.values() for n in step.reads} - steps.keys()
            outputs = [n for n in dict.fromkeys(kept) if n in steps]
            if outputs:
                programs[k] = Program(whole.graph, steps, sorted(reads), outputs)
            kept += sorted(reads)
        return dict(sorted(programs.items()))

    def run(
        self, inputs: Sequence[Array], wanted: Array, limit: float = 0.0
    ) -> tuple[Array, list[NumericalFailure], float]:
        """The values as (outputs, points), the failures, and the cost in evaluations.

        `wanted` is a mask of the shape (branches, points), and some branch wants each
        point. An output is NaN at the points that its branch does not want.
        """
        points = wanted.shape[1]
        known = dict(zip(self.program.inputs, inputs))
        failures, evaluations = [], 0
        for k, program in self._programs.items():
            at = np.arange(points) if k == TRUNK else np.flatnonzero(wanted[k])
            values = np.full((len(program.outputs), points), np.nan)
            if len(at):
                arguments = [known[node][at] for node in program.inputs]
                values[:, at], reported = program.run_in_batches(arguments, limit)
                failures += [failure.among(at, points) for failure in reported]
                evaluations += len(at) * program.cost
            known.update(zip(program.outputs, values))
        outputs = np.array([known[node] for node in self.program.outputs])
        return outputs, failures, evaluations
