"""The vine recursion. It stands here once, and builds a graph of steps.

A node of the graph is a number: 0..d-1 are the variables, and every later node
is one pair-copula evaluation, or one sum, of two earlier nodes. Equal steps get
one node, so what two vines share is computed once, or cancels unevaluated.
`program.py` runs a graph in R; `gaussian.py` reads it as linear algebra.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Iterable, Mapping, NamedTuple

from .columns import Column, Columns, Edge, edge_at, trimmed
from .families import INDEPENDENCE, PairCopula


class Kind(IntEnum):
    """The numbers are those of r/bridge/pairs.R and r/bridge/steps.R."""

    LOG_PDF = 1  # log c(first, second)
    H = 2  # P(U2 <= first | U1 = second)
    INVERSE = 3  # the inverse of H in `first`
    SUM = 4


class Step(NamedTuple):
    kind: Kind
    copula: PairCopula
    first: int
    second: int

    @property
    def reads(self) -> tuple[int, ...]:
        return self.first, self.second


class Trace(NamedTuple):
    """A vine's nodes, by the variable that heads each column."""

    log_pdfs: dict[int, list[int]]  # of the column's edges, from tree 1 up
    conditional: dict[int, int]  # F(variable | all later ones on the diagonal)
    arguments: dict[int, list[tuple[int, int]]]  # u1 and u2 of its edges, from tree 1


class Graph:
    def __init__(self, dim: int) -> None:
        self.dim = dim
        self.steps: dict[int, Step] = {}
        self._nodes: dict[Step, int] = {}
        self._origins: dict[int, tuple[int, Column, int]] = {}
        self._vines = 0

    def add(self, columns: Columns, level: int | None = None) -> Trace:
        """Add the steps of a vine, or of the last columns of one, up to a tree."""
        trace = Trace({}, {}, {})
        # F(variable | given), with `given` a bit mask.
        known = {(column.variable, 0): column.variable for column in columns}
        for column in reversed(trimmed(columns, level)):
            variable = own = column.variable
            given, log_pdfs, trace.arguments[variable] = 0, [], []
            for tree, (partner, copula) in enumerate(zip(*column[1:])):
                other = known[partner, given]
                trace.arguments[variable].append((other, own))
                if not copula.is_independent:
                    origin = (self._vines, column, tree)
                    log_pdfs.append(self._log_pdf(copula, other, own, origin))
                    own, other = (
                        self._node(Step(Kind.H, copula, own, other), origin),
                        self._node(Step(Kind.H, copula.swapped(), other, own), origin),
                    )
                known[partner, given | 1 << variable] = other
                given |= 1 << partner
                known[variable, given] = own
            trace.log_pdfs[variable], trace.conditional[variable] = log_pdfs, own
        self._vines += 1
        return trace

    def total(self, nodes: Iterable[int]) -> int | None:
        """The node of a sum; None if it is empty."""
        total: int | None = None
        for node in nodes:
            if total is not None:
                node = self._node(Step(Kind.SUM, INDEPENDENCE, total, node))
            total = node
        return total

    def inverted(self, trace: Trace) -> dict[int, Step]:
        """The steps for when the trace's conditionals are given, not its variables.

        Each column's chain of h-functions is walked backwards, which yields the
        h-values along it for free.
        """
        steps = dict(self.steps)
        for node in trace.conditional.values():
            steps.pop(node, None)
            while node >= self.dim:
                _, copula, own, other = self.steps[node]
                steps[own] = Step(Kind.INVERSE, copula, node, other)
                node = own
        return steps

    def origin(self, node: int, step: Step) -> tuple[int, Edge]:
        """Which of the added vines, and which edge, first asked for a step."""
        key = step.first if step.kind == Kind.INVERSE else node
        vine, column, tree = self._origins[key]
        return vine, edge_at(column, tree)

    def _log_pdf(
        self, copula: PairCopula, u1: int, u2: int, origin: tuple[int, Column, int]
    ) -> int:
        mirrored = self._nodes.get(Step(Kind.LOG_PDF, copula.swapped(), u2, u1))
        return mirrored or self._node(Step(Kind.LOG_PDF, copula, u1, u2), origin)

    def _node(self, step: Step, origin: tuple[int, Column, int] | None = None) -> int:
        node = self._nodes.get(step)
        if node is None:
            node = self._nodes[step] = self.dim + len(self.steps)
            self.steps[node] = step
            if origin:
                self._origins[node] = origin
        return node


def schedule(steps: Mapping[int, Step], wanted: Iterable[int]) -> list[int]:
    """The steps that the wanted nodes need, each after its arguments."""
    done: dict[int, None] = {}
    pending = [node for node in wanted if node in steps][::-1]
    while pending:
        node = pending[-1]
        _, _, first, second = steps[node]
        if second in steps and second not in done:
            pending.append(second)
        elif first in steps and first not in done:
            pending.append(first)
        else:
            done[pending.pop()] = None
    return list(done)
