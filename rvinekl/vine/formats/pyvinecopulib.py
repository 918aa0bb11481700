"""pyvinecopulib's JSON."""

from __future__ import annotations

import json
from typing import Any

from ...errors import InputError
from .. import Vine, columns_of
from ..columns import to_matrices
from ..variation import check_exportable
from . import vinecopulib
from .vinecopulib import Pair, VinecopulibLayout

_NAMES_KEY = "rvinekl_names"  # the format has no names, and its reader skips this key


def recognises(document: dict[str, Any]) -> bool:
    return "structure" in document and "pair copulas" in document


def from_document(document: dict[str, Any]) -> Vine:
    try:
        matrices = to_matrices(vinecopulib.to_columns(_layout(document), None))
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"it is pyvinecopulib's JSON, but damaged ({type(error).__name__}: {error})"
        ) from None
    return Vine(*matrices, names=document.get(_NAMES_KEY))


def _layout(document: dict[str, Any]) -> VinecopulibLayout:
    order, array = document["structure"]["order"], document["structure"]["array"]
    stored = document["pair copulas"] or {}
    if isinstance(array, list) or "family" in stored.get("tree0", {}).get("pc0", {}):
        raise InputError(
            "it is vinecopulib's JSON from before version 0.6.1; open it in that "
            "version, and build and save the model again in a current one"
        )
    trees = array["data"] or []
    if (array["d"], array["t"]) != (len(order), len(trees)):
        raise ValueError("its structure has another size than it states")
    pairs = [
        [_pair(stored[f"tree{t}"][f"pc{j}"]) for j in range(len(order) - 1 - t)]
        for t in range(len(stored))
    ]
    return VinecopulibLayout(order, trees, pairs, document.get("var_types") or ())


def _pair(stored: dict[str, Any]) -> Pair:
    values = [float(x) for x in stored["par"]["data"] or []]
    return Pair(stored["fam"], stored["rot"], values)


def dumps(vine: Vine) -> str:
    check_exportable(columns_of(vine), vine.variables, "pyvinecopulib's format")
    order, trees, pairs, kinds = vinecopulib.from_columns(
        columns_of(vine), vine.variables
    )
    document: dict[str, Any] = {
        "loglik": vine.loglik,
        "nobs_": vine.nobs or 0,
        "pair copulas": {
            f"tree{t}": {f"pc{j}": _stored(pair) for j, pair in enumerate(tree)}
            for t, tree in enumerate(pairs)
        },
        "structure": {
            "array": {"d": vine.dim, "data": trees, "t": len(trees)},
            "order": order,
        },
        "threshold": 0.0,
        "var_types": kinds,
        **({_NAMES_KEY: vine.names} if vine.names else {}),
    }
    return json.dumps(document, allow_nan=False) + "\n"


def _stored(pair: Pair) -> dict[str, Any]:
    name, rotation, values = pair
    return {
        "fam": name,
        "ll": None,
        "nobs": 0,
        "npars": float(len(values)),
        "par": {"data": values or None, "shape": [len(values), min(len(values), 1)]},
        "rot": rotation,
        "vt": ["c", "c"],
    }
