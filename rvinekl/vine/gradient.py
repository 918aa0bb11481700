"""The slopes of a log density in all variables, by reverse-mode differentiation.

Each step's own slopes are difference quotients of VineCopula's values. One backward
pass through the graph chains them. That takes three evaluations of each step, where
to move the variables one at a time would take about d.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import chain

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Array
from .columns import Columns
from .program import Program, batch_size, normal_scores
from .recursion import Graph, Kind, Step, schedule

_STEP = 1e-4  # of a probability's normal score, towards the middle


def log_density_slopes(columns: Columns, u: Array) -> Array:
    """d log c / du, by row and variable. It is 0 where VineCopula gives way."""
    graph = Graph(len(columns))
    log_pdfs = list(chain(*graph.add(columns).log_pdfs.values()))
    if not log_pdfs:
        return np.zeros(u.shape)
    size = batch_size(5 * len(graph.steps))
    batches = (u[start : start + size] for start in range(0, len(u), size))
    with np.errstate(all="ignore"):
        slopes = np.vstack([_backwards(graph, log_pdfs, rows) for rows in batches])
    return np.where(np.isfinite(slopes), slopes, 0)


def _backwards(graph: Graph, log_pdfs: list[int], u: Array) -> Array:
    nodes, variables = schedule(graph.steps, log_pdfs), range(graph.dim)
    computed, _ = Program(graph, graph.steps, variables, nodes).reported(list(u.T))
    values = dict(zip([*variables, *nodes], [*u.T, *computed]))
    partials = _partials(graph, nodes, values)
    # The slope of the log density in each node.
    adjoints: dict[int, Array] = defaultdict(lambda: np.zeros(len(u)))
    for node in log_pdfs:
        adjoints[node] += 1
    for node in reversed(nodes):
        for read, partial in partials[node].items():
            adjoints[read] += adjoints[node] * partial
    return np.column_stack([adjoints[variable] for variable in variables])


def _partials(
    graph: Graph, nodes: list[int], values: dict[int, Array]
) -> dict[int, dict[int, Array]]:
    """For each node, its slope in each node that it reads."""
    arcs = [(node, read) for node in nodes for read in set(graph.steps[node].reads)]
    moved = {read: _moved(graph, read, values[read]) for read in {r for _, r in arcs}}
    # A moved value and each step that reads it get numbers beyond those of the graph.
    offset = graph.dim + len(graph.steps)
    inputs = values | {offset + read: value for read, value in moved.items()}
    steps = {
        2 * offset + k: _reading(graph.steps[node], read, offset + read)
        for k, (node, read) in enumerate(arcs)
    }
    program = Program(graph, steps, list(inputs), list(steps))
    results, _ = program.reported(list(inputs.values()))
    partials: dict[int, dict[int, Array]] = defaultdict(dict)
    for (node, read), result in zip(arcs, results):
        rise, run = result - values[node], moved[read] - values[read]
        partials[node][read] = np.where(run == 0, 0, rise / run)
    return partials


def _moved(graph: Graph, node: int, value: Array) -> Array:
    if node >= graph.dim and graph.steps[node].kind != Kind.H:
        return value - np.copysign(_STEP, value) / 100  # a parameter keeps its bounds
    z = normal_scores(value)
    return np.asarray(ndtr(z - np.copysign(_STEP, z)))


def _reading(step: Step, old: int, new: int) -> Step:
    return Step(step.kind, step.copula, *(new if n == old else n for n in step.reads))
