"""Non-simplified vines: between what a user writes and an edge's `Variation`."""

from __future__ import annotations

import math
from typing import Mapping, Sequence, Union

from .._common import arguments
from .._common.arguments import listed, shown
from .._common.messages import spelt
from ..errors import InputError
from . import columns as cols
from .columns import Columns, Edge
from .families import CAN_VARY, FAMILIES, INDEPENDENT, Term, Variation, reflected
from .foreign_frames import as_mapping
from .labels import ByVariable, Label, by_index, index_of

Coefficients = Union[float, tuple[float, float]]  # the slope, and any curvature
EdgeTerms = Union[
    Mapping[tuple[str, str], ByVariable[Coefficients]],
    Mapping[tuple[int, int], ByVariable[Coefficients]],
]
Variations = dict[tuple[Label, Label], dict[Label, tuple[float, float]]]

_EXAMPLE = "{('a', 'c'): {'b': (slope, curvature)}}"


def varied(columns: Columns, edges: object, labels: Sequence[Label]) -> Columns:
    """With these terms in place of any that the named edges had."""
    if not isinstance(edges := as_mapping(edges), Mapping):
        raise InputError(f"edges must be a dict as in {_EXAMPLE}, got {shown(edges)}")
    by_pair = {frozenset(edge[:2]): edge for edge in cols.edges(columns)}
    changed: dict[frozenset[int], Edge] = {}
    for pair, terms in edges.items():
        ends = [index_of(v, labels) for v in pair] if isinstance(pair, tuple) else []
        if len(ends) != 2 or (key := frozenset(ends)) not in by_pair:
            raise InputError(
                f"an edge is a pair of variables, as in {_EXAMPLE}, got {shown(pair)}"
            )
        edge = by_pair[key]
        if key in changed:
            raise InputError(f"the edge {edge.label(labels)} stands twice; keep one")
        variation = _variation(edge, ends[0], terms, labels)
        changed[key] = edge._replace(copula=edge.copula._replace(variation=variation))
    return cols.replaced(columns, changed.values())


def _variation(
    edge: Edge, turning: int, terms: object, labels: Sequence[Label]
) -> Variation | None:
    name, family = edge.label(labels), edge.copula.family
    given = by_index(f"the terms of {name}", terms, labels)
    if stray := sorted(given.keys() - set(edge.given)):
        fix = (
            f"use {listed(labels[v] for v in edge.given)}"
            if edge.given
            else "an edge of the first tree has none"
        )
        raise InputError(
            f"{labels[stray[0]]!r} is not a conditioning variable of the edge {name}; "
            + fix
        )
    checked = (Term(v, *_coefficients(given[v], name)) for v in sorted(given))
    if not (kept := tuple(term for term in checked if term.slope or term.curvature)):
        return None
    if family not in CAN_VARY:
        raise InputError(
            f"the edge {name} is {FAMILIES[family].name}, whose tau cannot vary; make "
            "it Gaussian, t, Frank, Clayton, Gumbel or Joe"
            + " (a Gaussian edge may have tau 0)" * (family == INDEPENDENT)
        )
    return Variation(kept, reflected(family, turning == edge.first))


def _coefficients(value: object, name: str) -> tuple[float, float]:
    both = value if isinstance(value, (tuple, list)) and len(value) == 2 else (value, 0)
    what = f"each of (slope, curvature) at the edge {name}"
    slope, curvature = (arguments.number(what, x, -math.inf, math.inf) for x in both)
    return slope, curvature


def variations(columns: Columns, labels: Sequence[Label]) -> Variations:
    """What `varied` takes to give these columns."""
    by_pair: Variations = {}
    for first, second, _, copula in cols.edges(columns):
        if copula.variation:
            if copula.variation.turned != reflected(copula.family, first=True):
                first, second = second, first
            by_pair[labels[first], labels[second]] = {
                labels[v]: (slope, curvature) for v, slope, curvature in copula.terms
            }
    return by_pair


def check_simplified(
    columns: Columns, labels: Sequence[object], who: str, instead: str = ""
) -> None:
    """For what has no meaning, or no room, for an edge that varies."""
    if not cols.is_simplified(columns):
        edge = next(edge for edge in cols.edges(columns) if edge.copula.variation)
        raise InputError(
            f"{who} needs a simplified vine, but the tau of the edge "
            f"{edge.label(labels)} varies; {instead}use "
            + spelt("nearest_simplified()", "`rvinekl convert --nearest-simplified`")
            + " first"
        )


def check_exportable(columns: Columns, labels: Sequence[object], form: str) -> None:
    check_simplified(columns, labels, form, "save it as .json, or ")
