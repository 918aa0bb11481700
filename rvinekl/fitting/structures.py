"""The structures that VineCopula does not select itself."""

from __future__ import annotations

from collections import Counter
from itertools import combinations, permutations
from typing import Any, Union

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common.arguments import Array
from .._common.messages import option
from ..errors import InputError
from ..vine import Vine, columns as cols, columns_of, from_columns
from ..vine.columns import Columns, degrees_of_freedom
from ..vine.frames import column_names
from ..vine.labels import permutation
from ..vine.reorder import reordered
from ..vine.shapes import Shape, matched, of_matrix, shaped
from ..vine.variation import check_simplified
from .controls import FitControls
from .data import Sample
from .edges import conditioned
from .pairs import edge_weights

Structure = Union[Shape, Vine, ArrayLike]


def dvine(sample: Sample, controls: FitControls) -> Columns:
    columns, weights = list(sample.u.T), np.zeros((sample.u.shape[1],) * 2)
    pairs = list(combinations(columns, 2))
    weights[np.triu_indices(len(columns), 1)] = edge_weights(sample, controls, 0, pairs)
    return shaped("dvine", heaviest_path(weights + weights.T))


def given(structure: Structure, sample: Sample, held: bool = False) -> Columns:
    """The structure on the data's columns, with its copulas if those are `held`."""
    if not isinstance(structure, Vine):
        structure = from_columns(of_matrix(structure))
    columns = columns_of(structure if held else structure.truncate(0))
    return matched(columns, structure.names, sample.u.shape[1], sample.names, "data")


def in_order(shape: object, order: object, frame: pd.DataFrame) -> Vine:
    """The D-vine along the path `order`, or the C-vine with those roots."""
    if not (isinstance(shape, str) and shape in ("dvine", "cvine")):
        raise InputError(
            "an order describes a D-vine or a C-vine; add "
            + option("structure", "dvine")
        )
    names = column_names(frame)
    labels = names or range(1, frame.shape[1] + 1)
    return from_columns(shaped(shape, permutation(order, labels)), names)


def of_held_families(structure: Structure, f: Vine) -> Vine:
    """Families belong to edges, so they bring their structure."""
    check_simplified(columns_of(f), f.variables, "holding the families")
    if isinstance(structure, str):
        is_elliptical = structure == "elliptical" and degrees_of_freedom(columns_of(f))
        is_same = structure == "rvine" or bool(is_elliptical)
    else:
        is_same = np.array_equal(
            structure.matrix if isinstance(structure, Vine) else structure, f.matrix
        )
    if not is_same or getattr(structure, "names", None) not in (None, f.names):
        raise InputError(
            "a vine's families can be held only in its own structure; pass that vine "
            "as the structure too"
        )
    return f


def as_cvine(columns: Columns, truncation: int | None) -> Columns:
    """R fills the trees above a truncation at will; make them stars as well."""
    d = len(columns)
    if truncation is None or truncation >= d - 2:
        return columns
    roots: list[int] = []
    for tree in range(truncation):
        edges = [edge for edge in cols.edges(columns) if len(edge.given) == tree]
        degrees = Counter(v for edge in edges for v in conditioned(edge))
        roots.append(max(degrees, key=degrees.__getitem__))
    star = shaped("cvine", roots + [v for v in range(d) if v not in roots])
    fitted = reordered(columns, cols.diagonal(star))
    return tuple(a._replace(copulas=b.copulas) for a, b in zip(star, fitted))


_EXHAUSTIVE = 8  # variables up to which every path is tried


def heaviest_path(weights: Array) -> list[int]:
    """An order with a large sum of `weights` between neighbours.

    This is a travelling salesman's problem, so beyond a few variables it is the
    best of the greedy paths from each start, each improved by reversing stretches.

    >>> heaviest_path(np.array([[0, 9, 8], [9, 0, 1], [8, 1, 0]]))
    [1, 0, 2]
    """
    d = len(weights)
    if d <= _EXHAUSTIVE:
        paths = np.array(list(permutations(range(d))))
    else:
        paths = np.array([_improved(_greedy(weights, v), weights) for v in range(d)])
    best = paths[weights[paths[:, :-1], paths[:, 1:]].sum(axis=1).argmax()].tolist()
    return list(min(best, best[::-1]))


def _greedy(weights: Array, start: int) -> list[int]:
    path, left = [start], [v for v in range(len(weights)) if v != start]
    while left:
        path.append(left.pop(int(weights[path[-1], left].argmax())))
    return path


def _improved(path: list[int], weights: Array) -> list[int]:
    # A weightless extra node at both ends lets a stretch reach an end of the path.
    w: Any = np.pad(weights, (0, 1)).tolist()
    end = len(path)
    p, improving = [end, *path, end], True
    while improving:
        improving = False
        for i, j in combinations(range(1, end + 1), 2):
            before, first, last, after = p[i - 1], p[i], p[j], p[j + 1]
            gain = w[before][last] + w[first][after] - w[before][first] - w[last][after]
            if gain > 1e-9:
                p[i : j + 1], improving = p[j : i - 1 : -1], True
    return p[1:-1]
