"""What R must compute for the log ratios of f to each candidate g, worked out once."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple, Sequence

from ...vine.branches import Branches
from ...vine.columns import Columns, diagonal, is_gaussian
from ...vine.gaussian import GaussianForm, gaussian_form
from ...vine.program import NumericalFailure, Program, batch_size
from ...vine.recursion import Graph, Trace, schedule
from ...vine.tabulated import TabulatedProgram
from ...vine.tabulation import Knots


class CandidateNodes(NamedTuple):
    """The nodes that one g's terms are read from, each list by column."""

    is_f: bool
    form: GaussianForm | None  # if g is Gaussian throughout
    f_edges: list[int | None]  # the sum of log densities over f's edges that g lacks
    g_edges: list[int | None]  # and the reverse
    conditionals: list[int] | None  # G(variable | later ones), if they are wanted


class _OnKnots(NamedTuple):
    knots: Knots
    program: TabulatedProgram


class Plan:
    """For one `column`, or for all if it is None.

    Terms count as 0 where a warped score lies outside [-within, within]. With
    `conditionals`, each g on f's diagonal also gives its conditional distributions.
    """

    def __init__(
        self,
        f: Columns,
        gs: tuple[Columns, ...],
        column: int | None = None,
        within: float = math.inf,
        conditionals: bool = False,
    ) -> None:
        self._shared = shared = _shared_graph(f, gs)
        first = column or 0
        self.variables = range(first, len(f))
        self.columns = slice(first, len(f) if column is None else first + 1)
        self.within = within
        self.f_form = _form(f)
        self.candidates = [
            CandidateNodes(
                is_f=g == f,
                form=_form(g),
                f_edges=f_edges[self.columns],
                g_edges=g_edges[self.columns],
                conditionals=_conditionals(f, g, trace) if conditionals else None,
            )
            for g, trace, (f_edges, g_edges) in zip(gs, shared.traces, shared.unshared)
        ]
        self.needs_warp = any(map(self._needs_warp, self.candidates))
        wanted = [self._term_nodes(g) + (g.conditionals or []) for g in self.candidates]
        self.outputs = list(dict.fromkeys(node for nodes in wanted for node in nodes))
        self.program = Program(
            shared.graph, shared.steps, shared.inputs[first:], self.outputs
        )
        self.branches = Branches(self.program, wanted)
        self._tabulated: _OnKnots | None = None

    def tabulated(self, knots: Knots) -> TabulatedProgram:
        """The program on these lookup tables. It is kept, since every round of a
        distance asks for the same."""
        kept = self._tabulated
        if kept is None or kept.knots != knots:
            program = TabulatedProgram(self.program, knots, branches=self.branches)
            kept = self._tabulated = _OnKnots(knots, program)
        return kept.program

    def model_of(self, failure: NumericalFailure) -> str:
        """The graph got f first, unless f is Gaussian and needs no steps."""
        return "f" if failure.vine == 0 and not self.f_form else "g"

    @property
    def has_conditionals(self) -> bool:
        return any(g.conditionals is not None for g in self.candidates)

    @property
    def batch_size(self) -> int:
        return batch_size(len(self.program) + len(self.variables))

    @cached_property
    def steps_behind(self) -> list[set[int]]:
        """For each candidate, the steps that its terms need. Only a failure in one of
        these counts for its error bound."""
        steps = self._shared.steps
        return [set(schedule(steps, self._term_nodes(g))) for g in self.candidates]

    def _needs_warp(self, g: CandidateNodes) -> bool:
        """Whether R must hand back the draw itself."""
        return not self.f_form and (bool(g.form) or self.within < math.inf)

    def _term_nodes(self, g: CandidateNodes) -> list[int]:
        sums = [node for node in g.f_edges + g.g_edges if node is not None]
        return sums + list(self.variables if self._needs_warp(g) else ())


plan_for = lru_cache(maxsize=2)(Plan)


def _form(vine: Columns) -> GaussianForm | None:
    return gaussian_form(vine) if is_gaussian(vine) else None


def _conditionals(f: Columns, g: Columns, trace: Trace | None) -> list[int] | None:
    """Empty for a Gaussian g, whose form gives them."""
    if g == f or diagonal(g) != diagonal(f):
        return None
    return [trace.conditional[v] for v in diagonal(g)] if trace else []


class _SharedGraph:
    """f and its candidates in one graph, to be run from f's independent uniforms."""

    def __init__(self, f: Columns, gs: Sequence[Columns]) -> None:
        self.graph = graph = Graph(len(f))
        f_trace, *self.traces = (
            None if is_gaussian(vine) else graph.add(vine) for vine in (f, *gs)
        )
        self.unshared = [self._unshared_sums(f_trace, trace) for trace in self.traces]
        self.steps = graph.inverted(f_trace) if f_trace else graph.steps
        self.inputs = [f_trace.conditional[v] if f_trace else v for v in range(len(f))]

    def _unshared_sums(self, *traces: Trace | None) -> list[list[int | None]]:
        """Per vine and column. An edge that both have cancels unevaluated."""
        sides = [trace.log_pdfs if trace else {} for trace in traces]
        shared = set.intersection(
            *({node for nodes in side.values() for node in nodes} for side in sides)
        )
        # From the top tree down, so that truncations of f share their partial sums.
        return [
            [
                self.graph.total(n for n in side.get(j, [])[::-1] if n not in shared)
                for j in range(self.graph.dim)
            ]
            for side in sides
        ]


_shared_graph = lru_cache(maxsize=2)(_SharedGraph)
