"""Dissmann's algorithm: the one loop over a vine's trees.

The edges of one tree are the nodes of the next. Two nodes may be joined if they share
a node below. Of those candidates a spanning tree is kept, its pairs are fitted, and
their h-functions give the next tree its data.

Ties are broken, and the matrix is laid out, as RVineStructureSelect does it, so the
same pair fits give the same matrix.
"""

from __future__ import annotations

import math
from collections import Counter
from itertools import combinations
from typing import Callable, Mapping, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.parallel import Runner
from ..vine import columns as cols
from ..vine.columns import Column, Columns, Edge
from ..vine.families import INDEPENDENCE, PairCopula
from ..vine.transforms import h_functions
from .data import Sample
from .edges import EdgeRows, conditioned


class Node(NamedTuple):
    """A variable, or an edge of the tree below."""

    variables: frozenset[int]
    joins: frozenset[int]  # the two nodes below it
    u: Mapping[int, Array]  # F(variable | its other variables), where that is needed


class CandidateEdge(NamedTuple):
    """A candidate edge between the nodes at the positions `ends`."""

    ends: tuple[int, int]
    edge: Edge

    def arguments(self, nodes: Sequence[Node]) -> tuple[Array, Array]:
        i, j = self.ends
        return nodes[i].u[self.edge.first], nodes[j].u[self.edge.second]


# From the nodes and their candidate edges to the tree.
SelectTree = Callable[[Sequence[Node], Sequence[CandidateEdge]], list[CandidateEdge]]
# From a tree's edges with their data to their copulas.
FitTree = Callable[[Sequence[EdgeRows]], Sequence[PairCopula]]
# From a tree's number and the data of its candidates to their weights.
Weigh = Callable[[int, Sequence[tuple[Array, Array]]], Array]


def fit_trees(
    sample: Sample, select: SelectTree, fit: FitTree, truncation: int | None
) -> list[list[Edge]]:
    """The edges of each tree up to the `truncation`, and independent ones above it."""
    dim = sample.u.shape[1]
    fitted = dim - 1 if truncation is None else min(truncation, dim - 1)
    # In the first tree any two nodes may be joined, as if all shared one below.
    nodes = [
        Node(frozenset([v]), frozenset([-1]), {v: sample.u[:, v]}) for v in range(dim)
    ]
    trees = []
    for below in range(dim - 1):  # the number of trees below
        candidates = candidate_edges(nodes)
        has_data = below < max(fitted, 1)
        tree = select(nodes, candidates) if has_data else any_tree(candidates)
        if below < fitted:
            copulas = fit([_rows(pair, nodes, sample) for pair in tree])
            tree = [
                CandidateEdge(p.ends, p.edge._replace(copula=c))
                for p, c in zip(tree, copulas)
            ]
        trees.append([pair.edge for pair in tree])
        nodes = _next_nodes(tree, nodes, sample.u if below + 1 < fitted else None)
    return trees


def select_trees(
    dim: int, weight: Callable[[Edge], float], truncation: int | None
) -> list[list[Edge]]:
    """The same trees for edges whose weights are known without a fit."""
    nodes, trees = [Node(frozenset([v]), frozenset([-1]), {}) for v in range(dim)], []
    for below in range(dim - 1):  # the number of trees below
        tree = candidates = candidate_edges(nodes)
        if below >= (truncation or dim):
            tree = any_tree(candidates)
        elif len(candidates) >= len(nodes):
            weights = np.array([weight(pair.edge) for pair in candidates])
            tree = _by_prim(len(nodes), candidates, weights)
        trees.append([pair.edge for pair in tree])
        nodes = _next_nodes(tree, nodes, None)
    return trees


def candidate_edges(nodes: Sequence[Node]) -> list[CandidateEdge]:
    """The pairs of nodes that meet the proximity condition."""
    pairs = []
    for (i, a), (j, b) in combinations(enumerate(nodes), 2):
        if a.joins & b.joins:
            given = a.variables & b.variables
            (first,), (second,) = a.variables - given, b.variables - given
            edge = Edge(first, second, tuple(sorted(given)), INDEPENDENCE)
            pairs.append(CandidateEdge((i, j), edge))
    return pairs


def _rows(pair: CandidateEdge, nodes: Sequence[Node], sample: Sample) -> EdgeRows:
    given = sample.u[:, list(pair.edge.given)]
    return EdgeRows(pair.edge, *pair.arguments(nodes), given, sample.weights)


def _next_nodes(
    tree: Sequence[CandidateEdge], nodes: Sequence[Node], u: Array | None
) -> list[Node]:
    """Makes the tree's edges the nodes of the next. Without `u`, they get no data."""
    data: list[dict[int, Array]] = [{} for _ in tree]
    if u is not None:
        # F(one end | the other) is needed only if another edge meets that other end.
        degree = Counter(end for pair in tree for end in pair.ends)
        wanted = [
            (k, side)
            for k, pair in enumerate(tree)
            for side in (0, 1)
            if degree[pair.ends[1 - side]] > 1
        ]
        steps = [
            (tree[k].edge.copula, *tree[k].arguments(nodes), side) for k, side in wanted
        ]
        for (k, side), values in zip(wanted, h_functions(steps, u)):
            data[k][conditioned(tree[k].edge)[side]] = values
    return [
        Node(pair.edge.variables, frozenset(pair.ends), conditionals)
        for pair, conditionals in zip(tree, data)
    ]


# The ways to select a tree


def maximum_spanning_tree(
    weigh: Weigh, nodes: Sequence[Node], candidates: Sequence[CandidateEdge]
) -> list[CandidateEdge]:
    if len(candidates) == len(nodes) - 1:
        return list(candidates)
    return _by_prim(len(nodes), candidates, _weights(weigh, nodes, candidates))


def _by_prim(
    nodes: int, candidates: Sequence[CandidateEdge], weights: Array
) -> list[CandidateEdge]:
    """Prim's algorithm for the maximum spanning tree."""
    matrix = _weight_matrix(nodes, candidates, weights, -np.inf)
    inside, kept = [0], set()
    while len(inside) < nodes:
        matrix[:, inside[-1]] = -np.inf
        member, new = divmod(int(matrix[inside].argmax()), nodes)
        kept.add(frozenset((inside[member], new)))
        inside.append(new)
    return _among(candidates, kept)


def heaviest_star(
    weigh: Weigh, nodes: Sequence[Node], candidates: Sequence[CandidateEdge]
) -> list[CandidateEdge]:
    """A C-vine's tree."""
    # R sums in extended precision, which decides between roots that are all but tied.
    weights = _weights(weigh, nodes, candidates)
    matrix = _weight_matrix(len(nodes), candidates, weights, 0)
    root = int(np.argmax([math.fsum(row) for row in matrix]))
    return _among(candidates, {frozenset((root, k)) for k in range(len(nodes))})


def any_tree(candidates: Sequence[CandidateEdge]) -> list[CandidateEdge]:
    """A spanning tree by depth-first search. Above a truncation, nothing tells the
    candidates apart."""
    neighbours: dict[int, list[int]] = {}
    for ends in [p.ends for p in candidates] + [p.ends[::-1] for p in candidates]:
        neighbours.setdefault(ends[0], []).append(ends[1])
    path, seen, kept = [0], {0}, set()
    while path:
        new = next((k for k in neighbours[path[-1]] if k not in seen), None)
        if new is None:
            path.pop()
        else:
            kept.add(frozenset((path[-1], new)))
            path.append(new)
            seen.add(new)
    return _among(candidates, kept)


def following(structure: Columns) -> SelectTree:
    """The trees of a given structure, whose edges come with their present copulas."""
    edges = {edge.variables: edge for edge in cols.edges(structure)}

    def select(
        nodes: Sequence[Node], candidates: Sequence[CandidateEdge]
    ) -> list[CandidateEdge]:
        return [
            CandidateEdge((i, j) if kept.first == edge.first else (j, i), kept)
            for (i, j), edge in candidates
            if (kept := edges.get(edge.variables))
        ]

    return select


def _weights(
    weigh: Weigh, nodes: Sequence[Node], candidates: Sequence[CandidateEdge]
) -> Array:
    return weigh(len(nodes[0].variables) - 1, [p.arguments(nodes) for p in candidates])


def _weight_matrix(
    nodes: int, candidates: Sequence[CandidateEdge], weights: Array, absent: float
) -> Array:
    matrix = np.full((nodes, nodes), float(absent))
    i, j = np.array([pair.ends for pair in candidates]).T
    matrix[i, j] = matrix[j, i] = weights
    return matrix


def _among(
    candidates: Sequence[CandidateEdge], kept: set[frozenset[int]]
) -> list[CandidateEdge]:
    tree = [pair for pair in candidates if frozenset(pair.ends) in kept]
    # R lists the first tree's edges by their later variable.
    return tree if tree[0].edge.given else sorted(tree, key=lambda p: p.ends[::-1])


# From the trees to a vine


def as_columns(trees: Sequence[Sequence[Edge]]) -> Columns:
    """A column takes the top edge that is left, and all edges of its first variable."""
    if len(trees) == 1:
        return cols.bivariate(trees[0][0].copula)
    left, columns = [list(tree) for tree in trees], []
    while left:
        variable, last = conditioned(left[-1][0])
        in_column = [
            next(e for e in tree if variable in conditioned(e)) for tree in left
        ]
        partners = (e.first + e.second - variable for e in in_column)
        copulas = (
            e.copula.swapped() if e.first == variable else e.copula for e in in_column
        )
        columns.append(Column(variable, tuple(partners), tuple(copulas)))
        left = [
            [e for e in tree if e is not edge]
            for tree, edge in zip(left[:-1], in_column)
        ]
    return (*columns, Column(last, (), ()))


def refit_trees(
    structure: Columns, sample: Sample, fit: FitTree, truncation: int | None
) -> Columns:
    """The vine with new copulas on its trees up to the `truncation`."""
    trees = fit_trees(sample, following(structure), fit, truncation)
    return cols.replaced(structure, (e for tree in trees[:truncation] for e in tree))


def refit_edges(
    columns: Columns,
    sample: Sample,
    refit: Callable[[EdgeRows, bool], PairCopula],
    truncation: int | None,
    runner: Runner,
) -> Columns:
    """`refit` gets each edge's rows, and whether an edge below it has changed."""
    changed: list[frozenset[int]] = []

    def fit(tree: Sequence[EdgeRows]) -> list[PairCopula]:
        moved = [any(c < rows.edge.variables for c in changed) for rows in tree]
        copulas = runner.map(refit, zip(tree, moved), tick)
        changed.extend(
            r.edge.variables for r, c in zip(tree, copulas) if c != r.edge.copula
        )
        return copulas

    with runner.bar("edges", sum(range(len(columns) - 1, 0, -1)[:truncation])) as tick:
        return refit_trees(columns, sample, fit, truncation)
