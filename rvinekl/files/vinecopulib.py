"""pyvinecopulib's JSON.

It lists a column's partners by their positions in the order, leaves out the trees
above a truncation, and makes the diagonal variable a pair-copula's first argument,
where R makes it the second. So each copula is swapped on the way in and out.
"""

from __future__ import annotations

import json
from typing import Any

from ..arguments import Interval
from ..errors import InputError
from ..vine import Vine, columns_of
from ..vine import columns as cols
from ..vine.columns import Column, Edge
from ..vine.families import FAMILIES, INDEPENDENCE, PairCopula, rotated
from ..vine.reorder import completed

_NAMES_KEY = "rvinekl_names"  # the format has no names, and its reader skips this key
_THEIR_NAME = {"t": "Student", "Tawn1": "Tawn", "Tawn2": "Tawn"}
_OUR_NAME = {_THEIR_NAME.get(f.base, f.base): f.base for f in FAMILIES.values()}

# Where its bounds are narrower than VineCopula's: the parameter's index, and its range.
_NARROWER = {
    "Student": (1, Interval(2, 50)),
    "Clayton": (0, Interval(1e-10, 28)),
    "BB7": (1, Interval(0.01, 25)),
    "Tawn": (2, Interval(1, 60)),
}


def recognises(document: dict[str, Any]) -> bool:
    return "structure" in document and "pair copulas" in document


def from_document(document: dict[str, Any]) -> Vine:
    try:
        columns = _columns(document)
        matrices = cols.to_matrices(completed(columns))
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"it is pyvinecopulib's JSON, but damaged ({type(error).__name__}: {error})"
        ) from None
    return Vine(*matrices, names=document.get(_NAMES_KEY))


def _columns(document: dict[str, Any]) -> cols.Columns:
    order, array = document["structure"]["order"], document["structure"]["array"]
    labels = range(1, len(order) + 1)
    if sorted(order) != list(labels) or array["d"] != len(order):
        raise ValueError("its order does not hold each variable once")
    for variable, kind in enumerate(document.get("var_types") or [], 1):
        if kind != "c":
            raise InputError(f"variable {variable} is discrete, which VineCopula lacks")
    trees, stored = array["data"] or [], document["pair copulas"] or {}
    if len(trees) != array["t"] or len(stored) not in (0, len(trees)):
        raise ValueError("its structure and its pair-copulas differ in their trees")
    variable_at = {position: v - 1 for position, v in enumerate(order, 1)}
    columns = []
    for j, variable in enumerate(variable_at.values()):
        partners = tuple(variable_at[tree[j]] for tree in trees[: len(order) - 1 - j])
        copulas = []
        for t, partner in enumerate(partners):
            try:
                copulas.append(
                    _ours(stored[f"tree{t}"][f"pc{j}"]) if stored else INDEPENDENCE
                )
            except InputError as error:
                edge = Edge(partner, variable, partners[:t], INDEPENDENCE).label(labels)
                raise InputError(
                    f"the edge {edge} has no equal in VineCopula: {error}"
                ) from None
        columns.append(Column(variable, partners, tuple(copulas)))
    return tuple(columns)


def _ours(pair: dict[str, Any]) -> PairCopula:
    name, rotation = pair["fam"], pair["rot"]
    if name not in _OUR_NAME:
        raise InputError(f"it has the family {name}")
    base, values = _OUR_NAME[name], [float(x) for x in pair["par"]["data"] or []]
    if name == "Tawn":
        psi1, psi2, theta = values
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
    copula = PairCopula(family.code, *signed).swapped()
    if problem := copula.problem():
        raise InputError(problem)
    return copula


def dumps(vine: Vine) -> str:
    level = max(vine.truncation, 1)
    columns = cols.trimmed(columns_of(vine), level)
    position = {v: j for j, v in enumerate(cols.diagonal(columns), 1)}
    trees = [
        [cols.edge_at(c, t) for c in columns[: vine.dim - 1 - t]] for t in range(level)
    ]
    document: dict[str, Any] = {
        "loglik": vine.loglik,
        "nobs_": vine.nobs or 0,
        "pair copulas": {
            f"tree{t}": {f"pc{j}": _theirs(edge, vine) for j, edge in enumerate(tree)}
            for t, tree in enumerate(trees)
        },
        "structure": {
            "array": {
                "d": vine.dim,
                "data": [[position[edge.first] for edge in tree] for tree in trees],
                "t": level,
            },
            "order": [v + 1 for v in position],
        },
        "threshold": 0.0,
        "var_types": ["c"] * vine.dim,
        **({_NAMES_KEY: vine.names} if vine.names else {}),
    }
    return json.dumps(document, allow_nan=False) + "\n"


def _theirs(edge: Edge, vine: Vine) -> dict[str, Any]:
    copula = edge.copula.swapped()
    family = FAMILIES[copula.family]
    name = _THEIR_NAME.get(family.base, family.base)
    values = [
        -x if bounds.high <= 0 else x for x, bounds in zip(copula[1:], family.bounds)
    ]
    if name == "Tawn":
        theta, psi = values
        values = [psi, 1.0, theta] if family.base == "Tawn1" else [1.0, psi, theta]
    if name in _NARROWER:
        index, bounds = _NARROWER[name]
        if not bounds.holds(values[index]):
            raise InputError(
                f"the edge {edge.label(vine.variables)} has no equal in pyvinecopulib, "
                f"whose {name} needs {bounds} in place of {values[index]:g}; "
                "choose another format"
            )
    return {
        "fam": name,
        "ll": None,
        "nobs": 0,
        "npars": float(len(values)),
        "par": {"data": values or None, "shape": [len(values), min(len(values), 1)]},
        "rot": family.rotation,
        "vt": ["c", "c"],
    }
