"""A vine as the columns of its matrix: the form that the algorithms work on.

Variables are numbered from 0 here, and a set of variables is a bit mask.
"""

from __future__ import annotations

import math
from typing import Iterable, Iterator, Mapping, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .families import (
    LEAST_EDGE_DF,
    MOST_EDGE_DF,
    MOST_POOLED_DF,
    RADIALLY_SYMMETRIC,
    STUDENT_T,
    PairCopula,
)

_ENDS_OF_SEARCHES = (LEAST_EDGE_DF, MOST_EDGE_DF, MOST_POOLED_DF)


class Column(NamedTuple):
    """In tree t + 1, `copulas[t]` joins u1 = `partners[t]` and u2 = `variable`,
    given the earlier partners."""

    variable: int
    partners: tuple[int, ...]
    copulas: tuple[PairCopula, ...]


Columns = tuple[Column, ...]


class Edge(NamedTuple):
    """The copula of (first, second) given the variables `given`."""

    first: int
    second: int
    given: tuple[int, ...]
    copula: PairCopula

    @property
    def variables(self) -> frozenset[int]:
        return frozenset((self.first, self.second, *self.given))

    def label(self, names: Sequence[object]) -> str:
        pair = f"{names[self.first]}, {names[self.second]}"
        given = [str(names[v]) for v in self.given]
        if len(given) > 6:
            given[3:] = [f"and {len(given) - 3} more"]
        return f"{pair} | {', '.join(given)}" if given else pair


def bivariate(copula: PairCopula) -> Columns:
    """The vine of the variables 0 and 1 with this copula."""
    return Column(1, (0,), (copula,)), Column(0, (), ())


def edge_at(column: Column, tree: int) -> Edge:
    """The column's edge in a tree, counted from 0."""
    partners = column.partners
    return Edge(partners[tree], column.variable, partners[:tree], column.copulas[tree])


def edges(columns: Columns) -> Iterator[Edge]:
    """Tree by tree, each from the left, as R prints them."""
    for tree in range(len(columns) - 1):
        for column in columns:
            if tree < len(column.partners):
                yield edge_at(column, tree)


def by_edge(matrix: Array) -> list[float]:
    """A matrix's entries in the order of `edges`."""
    return [matrix[i, j] for i in reversed(range(len(matrix))) for j in range(i)]


def mask(variables: Sequence[int]) -> int:
    return sum(1 << variable for variable in variables)


def diagonal(columns: Columns) -> tuple[int, ...]:
    return tuple(column.variable for column in columns)


def families(columns: Columns) -> set[int]:
    return {copula.family for column in columns for copula in column.copulas}


def is_simplified(columns: Columns) -> bool:
    return not any(copula.variation for c in columns for copula in c.copulas)


def is_gaussian(columns: Columns) -> bool:
    """Whether the whole vine is a Gaussian copula."""
    return families(columns) <= {0, 1} and is_simplified(columns)


def degrees_of_freedom(columns: Columns) -> float | None:
    """If the whole vine is a t copula: each edge is t, with one more in each tree."""
    return _df_up_to(columns, len(columns) - 1)


def _df_up_to(columns: Columns, level: int) -> float | None:
    """If the trees up to this level are those of a t copula."""
    first = columns[0].copulas[0] if level and columns[0].copulas else None
    df = first.par2 if first and first.family == STUDENT_T else None
    for k, column in enumerate(reversed(columns)):
        if df is None or len(column.copulas) < min(k, level):
            return None
        for tree, (family, _, par2, variation) in enumerate(column.copulas[:level]):
            if family != STUDENT_T or variation:
                return None
            if abs(par2 - df - tree) > _rounding(par2) + _rounding(df):
                return None
    return df


def _rounding(x: float) -> float:
    """The most that R's seven digits can lose of x, and a hair more."""
    return 0.5001 * 10.0 ** (math.floor(math.log10(x)) - 6)


def is_elliptical(columns: Columns) -> bool:
    """Such a vine can be written in any structure."""
    return is_gaussian(columns) or degrees_of_freedom(columns) is not None


def is_radially_symmetric(columns: Columns) -> bool:
    return families(columns) <= RADIALLY_SYMMETRIC and is_simplified(columns)


def edge_count(columns: Columns) -> int:
    """Without independence edges, which cost nothing."""
    return sum(1 for column in columns for copula in column.copulas if copula.family)


def parameter_count(columns: Columns) -> int:
    """The edges of a t copula share one parameter, also where it is truncated. In a
    single tree, equal degrees of freedom may instead be where a fit has stopped."""
    level = truncation_level(columns)
    df = _df_up_to(columns, level)
    ends = (math.isclose(df or 0, end, rel_tol=1e-3) for end in _ENDS_OF_SEARCHES)
    if df and not (level == 1 and any(ends)):
        return edge_count(columns) + 1
    return count_in_r(columns)


def count_in_r(columns: Columns) -> int:
    """Of the parameters. VineCopula counts each edge's on their own."""
    return sum(copula.n_parameters for c in columns for copula in c.copulas)


def truncation_level(columns: Columns) -> int:
    """The highest tree with an edge that is not independence."""
    trees = (
        tree
        for column in columns
        for tree, copula in enumerate(column.copulas, 1)
        if copula.family
    )
    return max(trees, default=0)


def trimmed(columns: Columns, level: int | None = None) -> Columns:
    """Without the trees above `level`, by default the truncation level."""
    level = truncation_level(columns) if level is None else level
    return tuple(Column(v, ps[:level], cs[:level]) for v, ps, cs in columns)


def relabelled(columns: Columns, new: Sequence[int] | Mapping[int, int]) -> Columns:
    """With variable v called `new[v]`."""

    def moved(copula: PairCopula) -> PairCopula:
        if not copula.variation:
            return copula
        terms = sorted(t._replace(variable=new[t.variable]) for t in copula.terms)
        return copula._replace(variation=copula.variation._replace(terms=tuple(terms)))

    return tuple(
        Column(new[v], tuple(new[p] for p in partners), tuple(map(moved, copulas)))
        for v, partners, copulas in columns
    )


def replaced(columns: Columns, changed: Iterable[Edge]) -> Columns:
    """With the copulas of some of its own edges exchanged."""
    new = {(edge.second, len(edge.given)): edge.copula for edge in changed}
    return tuple(
        Column(v, ps, tuple(new.get((v, tree), old) for tree, old in enumerate(cs)))
        for v, ps, cs in columns
    )


def to_matrices(columns: Columns) -> tuple[Array, Array, Array, Array]:
    """The four matrices of an RVineMatrix, which cannot hold a variation."""
    d = len(columns)
    matrix, values = np.zeros((d, d), dtype=int), np.zeros((3, d, d))
    for j, (variable, partners, copulas) in enumerate(columns):
        matrix[j:, j] = np.array([variable, *partners[::-1]]) + 1
        if copulas:
            values[:, j + 1 :, j] = np.array([c[:3] for c in copulas[::-1]]).T
    return matrix, values[0].astype(int), values[1], values[2]
