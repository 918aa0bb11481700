"""A vine as vinecopulib holds it, the library behind pyvinecopulib and rvinecopulib.

It lists a column's partners by their positions in the order, leaves out the trees
above a truncation, and makes the diagonal variable a pair-copula's first argument,
where VineCopula makes it the second. So each copula is swapped on the way in and out.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

from ..._common.arguments import Interval
from ...errors import InputError
from .. import columns as cols
from ..columns import Column, Columns, Edge
from ..families import FAMILIES, INDEPENDENCE, PairCopula, rotated
from ..reorder import completed

THEIR_NAME = {"t": "Student", "Tawn1": "Tawn", "Tawn2": "Tawn"}
OUR_NAME = {THEIR_NAME.get(f.base, f.base): f.base for f in FAMILIES.values()}

# Where its bounds are narrower than VineCopula's: the parameter's index, and its range.
_NARROWER = {
    "Student": (1, Interval(2, 50)),
    "Clayton": (0, Interval(1e-10, 28)),
    "BB7": (1, Interval(0.01, 25)),
    "Tawn": (2, Interval(1, 60)),
}
# Its optimiser keeps a parameter strictly inside its bounds.
_NEARLY_ONE = 1 - 1e-4


class Pair(NamedTuple):
    name: str
    rotation: int
    values: list[float]


class VinecopulibLayout(NamedTuple):
    """`partners` and `pairs` have a list per tree, with an item per edge."""

    order: list[int]
    partners: list[list[int]]
    pairs: list[list[Pair]]  # or none at all, for independence
    kinds: Sequence[str] = ()  # per variable: "c" for continuous


def to_columns(layout: VinecopulibLayout, names: Sequence[object] | None) -> Columns:
    """A ValueError or LookupError means that the layout is damaged."""
    order, trees, pairs, kinds = layout
    labels = names or range(1, len(order) + 1)
    if sorted(order) != list(range(1, len(order) + 1)):
        raise ValueError("its order does not hold each variable once")
    if len(pairs) not in (0, len(trees)):
        raise ValueError("its structure and its pair-copulas differ in their trees")
    discrete = {v for v, kind in enumerate(kinds) if kind != "c"}
    variable_at = {position: v - 1 for position, v in enumerate(order, 1)}
    columns = []
    for j, variable in enumerate(variable_at.values()):
        partners = tuple(variable_at[tree[j]] for tree in trees[: len(order) - 1 - j])
        copulas = []
        for t, partner in enumerate(partners):
            try:
                if both := discrete & {variable, partner}:
                    raise InputError(f"variable {labels[min(both)]} is discrete")
                copulas.append(_ours(pairs[t][j]) if pairs else INDEPENDENCE)
            except InputError as error:
                edge = Edge(partner, variable, partners[:t], INDEPENDENCE).label(labels)
                raise InputError(
                    f"the edge {edge} has no equal in VineCopula: {error}; fit "
                    "continuous variables with the families of one or two parameters, "
                    'as in R with family_set = c("indep", "onepar", "twopar")'
                ) from None
        columns.append(Column(variable, partners, tuple(copulas)))
    return completed(tuple(columns))


def from_columns(columns: Columns, labels: Sequence[object]) -> VinecopulibLayout:
    level = max(cols.truncation_level(columns), 1)
    position = {v: j for j, v in enumerate(cols.diagonal(columns), 1)}
    trees = [[cols.edge_at(c, t) for c in columns[: -1 - t]] for t in range(level)]
    return VinecopulibLayout(
        order=[v + 1 for v in position],
        partners=[[position[edge.first] for edge in tree] for tree in trees],
        pairs=[[_theirs(edge, labels) for edge in tree] for tree in trees],
        kinds=["c"] * len(columns),
    )


def _ours(pair: Pair) -> PairCopula:
    name, rotation, values = pair
    if name not in OUR_NAME:
        raise InputError(f"it has the family {name}")
    base = OUR_NAME[name]
    if name == "Tawn":
        psi1, psi2, theta = values
        if 1 not in (psi1, psi2) and _NEARLY_ONE < max(psi1, psi2) < 1:
            psi1, psi2 = (1, psi2) if psi1 > psi2 else (psi1, 1)
        if min(psi1, psi2) == 0:
            return INDEPENDENCE
        if 1 not in (psi1, psi2):
            raise InputError(
                f"it is a Tawn copula with both psi below 1 ({psi1:g}, {psi2:g})"
            )
        base, values = (
            ("Tawn2", [theta, psi2]) if psi1 == 1 else ("Tawn1", [theta, psi1])
        )
    elif name == "BB1" and values[0] == 0:
        base, values = "Gumbel", values[1:]
    elif (name, values) in (("Joe", [1]), ("Frank", [0])):
        return INDEPENDENCE
    family = FAMILIES[rotated(base, rotation)]
    if len(values) != len(family.bounds):
        raise ValueError(f"{name} has {len(values)} parameters")
    signed = (-x if bounds.high <= 0 else x for x, bounds in zip(values, family.bounds))
    copula = PairCopula.of(family.code, signed).swapped()
    if problem := copula.problem():
        raise InputError(problem)
    return copula


def _theirs(edge: Edge, labels: Sequence[object]) -> Pair:
    copula = edge.copula.swapped()
    family = FAMILIES[copula.family]
    name = THEIR_NAME.get(family.base, family.base)
    values = [
        -x if bounds.high <= 0 else x for x, bounds in zip(copula[1:3], family.bounds)
    ]
    if name == "Tawn":
        theta, psi = values
        values = [psi, 1.0, theta] if family.base == "Tawn1" else [1.0, psi, theta]
    if name in _NARROWER:
        index, bounds = _NARROWER[name]
        if not bounds.holds(values[index]):
            raise InputError(
                f"the edge {edge.label(labels)} has no equal in pyvinecopulib and "
                f"rvinecopulib, whose {name} needs {bounds} in place of "
                f"{values[index]:g}; choose another format"
            )
    return Pair(name, family.rotation, values)
