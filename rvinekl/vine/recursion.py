"""The vine recursion. It stands here once, and builds a graph of steps.

A node of the graph is a number: 0..d-1 are the variables, and every later node
is one pair-copula evaluation, or one sum, of earlier nodes. Equal steps get
one node, so what two vines share is computed once, or cancels unevaluated.
The steps of an edge that varies also read a node with its parameter for each row.
`program.py` runs a graph in R; `gaussian.py` reads it as linear algebra.
"""

from __future__ import annotations

from copy import copy
from enum import IntEnum
from typing import Iterable, Mapping, NamedTuple

from .columns import Column, Columns, Edge, edge_at, trimmed
from .families import INDEPENDENCE, INDEPENDENT, STUDENT_T, PairCopula

Origin = tuple[int, Column, int]  # which of the added vines, the column and the tree


class Kind(IntEnum):
    """The numbers are those of r/bridge/pairs.R and r/bridge/steps.R."""

    LOG_PDF = 1  # log c(first, second)
    H = 2  # P(U2 <= first | U1 = second)
    INVERSE = 3  # the inverse of H in `first`
    SUM = 4
    TERM = 5  # of atanh(tau), from the variable `first`; `par`, `par2` are its slopes
    PARAMETER = 6  # the copula's own, once `first` is added to atanh(tau)


class Step(NamedTuple):
    kind: Kind
    copula: PairCopula
    first: int
    second: int
    parameter: int | None = None

    @property
    def is_pair_copula(self) -> bool:
        return self.kind <= Kind.INVERSE

    @property
    def cost(self) -> int:
        """Of one value from R, in evaluations of a plain formula, which take about
        0.25 microseconds. Measured: t quantiles and a search each take about 8."""
        family = self.copula.family
        is_search = self.kind == Kind.INVERSE and family > 3
        return self.is_pair_copula * (8 if family == STUDENT_T or is_search else 1)

    @property
    def reads(self) -> tuple[int, ...]:
        if self.parameter is None:
            return self.first, self.second
        return self.first, self.second, self.parameter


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
        self._origins: dict[int, Origin] = {}
        self._vines = 0

    def copy(self) -> Graph:
        """To which steps can be added without a trace in this graph."""
        graph = copy(self)
        graph.steps, graph._nodes = dict(self.steps), dict(self._nodes)
        graph._origins = dict(self._origins)
        return graph

    def add(self, columns: Columns, level: int | None = None) -> Trace:
        """Add the steps of a vine, or of the last columns of one, up to a tree.

        A column's `log_pdfs` are the factors of Proposition 1 in the paper: their
        product is the density of the column's variable, given all later ones.
        """
        trace = Trace({}, {}, {})
        # F(variable | given), with `given` a bit mask.
        known = {(column.variable, 0): column.variable for column in columns}
        for column in reversed(trimmed(columns, level)):
            variable = u2 = column.variable
            given, log_pdfs, trace.arguments[variable] = 0, [], []
            edges = zip(column.partners, column.copulas)
            for tree, (partner, copula) in enumerate(edges):
                u1 = known[partner, given]
                trace.arguments[variable].append((u1, u2))
                if not copula.is_independent:
                    origin = (self._vines, column, tree)
                    par = self._parameter(copula) if copula.variation else None
                    log_pdfs.append(self._log_pdf(copula, u1, u2, par, origin))
                    u1, u2 = self.conditionals(copula, u1, u2, origin)
                known[partner, given | 1 << variable] = u1
                given |= 1 << partner
                known[variable, given] = u2
            trace.log_pdfs[variable], trace.conditional[variable] = log_pdfs, u2
        self._vines += 1
        return trace

    def conditionals(
        self, copula: PairCopula, u1: int, u2: int, origin: Origin | None = None
    ) -> tuple[int, int]:
        """The nodes of F(u1 | u2) and F(u2 | u1)."""
        par = self._parameter(copula) if copula.variation else None
        second = self._node(Step(Kind.H, copula, u2, u1, par), origin)
        return self._node(Step(Kind.H, copula.swapped(), u1, u2, par), origin), second

    def total(self, nodes: Iterable[int]) -> int | None:
        """The node of a sum; None if it is empty."""
        total: int | None = None
        for node in nodes:
            if total is not None:
                node = self._node(Step(Kind.SUM, INDEPENDENCE, total, node))
            total = node
        return total

    def reading(self, variables: Iterable[int]) -> set[int]:
        """The variables, and all nodes that depend on one of them."""
        nodes = set(variables)
        for node, step in self.steps.items():
            if not nodes.isdisjoint(step.reads):
                nodes.add(node)
        return nodes

    def inverted(self, trace: Trace) -> dict[int, Step]:
        """The steps for when the trace's conditionals are given, not its variables.

        Each column's chain of h-functions is walked backwards, which yields the
        h-values along it for free.
        """
        steps = dict(self.steps)
        for node in trace.conditional.values():
            steps.pop(node, None)
            while node >= self.dim:
                _, copula, argument, other, par = self.steps[node]
                steps[argument] = Step(Kind.INVERSE, copula, node, other, par)
                node = argument
        return steps

    def origin(self, node: int, step: Step) -> tuple[int, Edge]:
        """Which of the added vines, and which edge, first asked for a step."""
        key = step.first if step.kind == Kind.INVERSE else node
        vine, column, tree = self._origins[key]
        return vine, edge_at(column, tree)

    def _parameter(self, copula: PairCopula) -> int:
        shift = self.total(
            self._node(Step(Kind.TERM, PairCopula(INDEPENDENT, slope, curvature), v, v))
            for v, slope, curvature in copula.terms
        )
        assert shift is not None
        constant = PairCopula(copula.family, copula.par)
        return self._node(Step(Kind.PARAMETER, constant, shift, shift))

    def _log_pdf(
        self, copula: PairCopula, u1: int, u2: int, par: int | None, origin: Origin
    ) -> int:
        mirrored = self._nodes.get(Step(Kind.LOG_PDF, copula.swapped(), u2, u1, par))
        return mirrored or self._node(Step(Kind.LOG_PDF, copula, u1, u2, par), origin)

    def _node(self, step: Step, origin: Origin | None = None) -> int:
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
        _, _, first, second, par = steps[node]
        if par is not None and par in steps and par not in done:
            pending.append(par)
        elif second in steps and second not in done:
            pending.append(second)
        elif first in steps and first not in done:
            pending.append(first)
        else:
            done[pending.pop()] = None
    return list(done)
