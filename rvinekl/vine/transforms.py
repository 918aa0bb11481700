"""Log density and Rosenblatt transforms of rows of points."""

from __future__ import annotations

from collections import Counter
from typing import Sequence

import numpy as np

from .._common.arguments import Array
from ..errors import NumericsWarning, warn
from .columns import Columns, Edge, edges as edges_of
from .families import FAMILIES, PairCopula
from .program import LOWEST, Cause, Program
from .recursion import Graph


def log_density(
    columns: Columns, u: Array, names: Sequence[object], tolerated: float = 0.0
) -> Array:
    return log_densities([columns], u, names, tolerated)[:, 0]


def log_densities(
    vines: Sequence[Columns], u: Array, names: Sequence[object], tolerated: float = 0.0
) -> Array:
    """A column per vine. What they share, as truncations do, is computed once."""
    graph = Graph(u.shape[1])
    totals = [
        graph.total(node for nodes in graph.add(v).log_pdfs.values() for node in nodes)
        for v in vines
    ]
    dependent = {k: total for k, total in enumerate(totals) if total is not None}
    values = np.zeros((len(u), len(vines)))
    if dependent:
        outputs = list(dependent.values())
        program = Program(graph, graph.steps, range(graph.dim), outputs)
        values[:, list(dependent)] = _run(program, u, names, tolerated)
    return values


def edge_arguments(columns: Columns, u: Array, edges: Sequence[Edge]) -> Array:
    """u1 and u2 of each edge's copula, as (2, rows, edges). They may be clamped."""
    graph = Graph(len(columns))
    trace = graph.add(columns, max(len(edge.given) for edge in edges) + 1)
    nodes = [n for e in edges for n in trace.arguments[e.second][len(e.given)]]
    program = Program(graph, graph.steps, range(graph.dim), nodes)
    values = _run(program, u, range(graph.dim), tolerated=1)
    return np.array([values[:, 0::2], values[:, 1::2]])


def edge_conditionals(columns: Columns, u: Array) -> Array:
    """u1, u2, F(u1 | u2) and F(u2 | u1) of all edges, as (4, rows, edges)."""
    graph, nodes = Graph(len(columns)), list[int]()
    trace = graph.add(columns, len(columns) - 1)
    for _, second, given, copula in edges_of(columns):
        pair = trace.arguments[second][len(given)]
        nodes += pair + (
            pair if copula.is_independent else graph.conditionals(copula, *pair)
        )
    program = Program(graph, graph.steps, range(graph.dim), nodes)
    values = _run(program, u, range(graph.dim), tolerated=1)
    return values.reshape(len(u), -1, 4).transpose(2, 0, 1)


def h_functions(
    steps: Sequence[tuple[PairCopula, Array, Array, int]], u: Array
) -> list[Array]:
    """For each (copula, u1, u2, side), F(u1 | u2) if the side is 0 and else F(u2 | u1).
    It is NaN where an argument is. Copulas that vary read their variables in `u`."""
    inputs = {v: u[:, v] for copula, *_ in steps for v, _, _ in copula.terms}
    graph, outputs = Graph(u.shape[1] + 2 * len(steps)), []
    for node, (copula, u1, u2, side) in zip(range(u.shape[1], graph.dim, 2), steps):
        inputs[node], inputs[node + 1] = (
            np.where(np.isnan(x), 0.5, x) for x in (u1, u2)
        )
        both = graph.conditionals(copula, node, node + 1)
        outputs.append(both[side] if copula.family else node + side)
    program = Program(graph, graph.steps, list(inputs), outputs)
    values, _ = program.reported(list(inputs.values()))
    return [np.where(np.isnan(s[1] + s[2]), np.nan, h) for s, h in zip(steps, values)]


def rosenblatt(columns: Columns, u: Array, names: Sequence[object]) -> Array:
    graph = Graph(len(columns))
    conditional = graph.add(columns).conditional
    outputs = [conditional[variable] for variable in range(graph.dim)]
    return _run(Program(graph, graph.steps, range(graph.dim), outputs), u, names)


def inverse_rosenblatt(
    columns: Columns, w: Array, names: Sequence[object], tolerated: float = 0.0
) -> Array:
    """The paper's warp T_c: u_d = w_d, and u_j = C^-1_{j|(j+1):d}(w_j | u_{(j+1):d})
    for j = d - 1, ..., 1, with the variables numbered along the diagonal."""
    graph = Graph(len(columns))
    trace = graph.add(columns)
    inputs = [trace.conditional[variable] for variable in range(graph.dim)]
    program = Program(graph, graph.inverted(trace), inputs, range(graph.dim))
    return _run(program, w, names, tolerated)


def blame(cause: Cause, edge: Edge, names: Sequence[object]) -> str:
    family = FAMILIES[edge.copula.family].name
    return f"{cause.value} at the edge {edge.label(names)} ({family})"


def _run(
    program: Program, points: Array, names: Sequence[object], tolerated: float = 0.0
) -> Array:
    """Warns if more than the share `tolerated` of the rows met with a failure."""
    touched = np.asarray(((points < LOWEST) | (points > 1 - LOWEST)).any(axis=1))
    causes = Counter({"clamping of an input within 1e-12 of 0 or 1": touched.sum()})
    values, failures = program.run_in_batches(list(points.T))
    for failure in failures:
        touched[failure.where] = True
        causes[blame(failure.cause, failure.edge, names)] += len(failure.where)
    if touched.mean() > tolerated:
        warn(
            f"VineCopula's result may be wrong or NaN in {touched.sum()} of "
            f"{len(points)} rows (the first is row {touched.argmax()}, from 0), "
            f"mostly from {causes.most_common(1)[0][0]}",
            NumericsWarning,
        )
    return np.ascontiguousarray(values.T)
