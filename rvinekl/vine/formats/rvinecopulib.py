"""The objects of R's rvinecopulib. They are plain lists, so it is not needed."""

from __future__ import annotations

import math
from typing import Any, Mapping, Sequence

import numpy as np

from ... import bridge
from ...errors import InputError
from ..columns import Columns, to_matrices
from ..families import FAMILIES
from . import vinecopulib
from .vinecopulib import Pair, VinecopulibLayout

_R_NAME = {name: name.lower() for name in vinecopulib.OUR_NAME}
_R_NAME.update(Independence="indep", Student="t")
_NAME = {**{r: name for name, r in _R_NAME.items()}, "student": "Student", "tll": "TLL"}


def recognises(parts: Mapping[str, Any]) -> bool:
    return "pair_copulas" in parts or "copula" in parts


def as_rvinematrix(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of the equal RVineMatrix. Of a `vine`, that is the copula alone."""
    try:
        model = _fields(parts["copula"]) if "copula" in parts else parts
        names = [str(name) for name in _items(model.get("names"))] or None
        matrices = to_matrices(vinecopulib.to_columns(_layout(model), names))
        loglik, nobs = (
            float((_items(model.get(key)) or [math.nan])[0])
            for key in ("loglik", "nobs")
        )
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            "it is an object of rvinecopulib, but damaged or from before its version "
            f"0.5 ({type(error).__name__}: {error})"
        ) from None
    count = sum(len(FAMILIES[code].bounds) for code in matrices[1].flat)
    return {
        **dict(zip(("Matrix", "family", "par", "par2"), matrices)),
        "names": names,
        "logLik": [loglik],
        "AIC": [2 * count - 2 * loglik],
        "BIC": [math.log(max(nobs, 1)) * count - 2 * loglik],
        "nobs": [nobs],
    }


def _layout(model: Mapping[str, Any]) -> VinecopulibLayout:
    structure = _fields(model["structure"])
    pairs = [list(map(_pair, _items(tree))) for tree in _items(model["pair_copulas"])]
    # A structure may have more trees than there are pair-copulas for.
    trees = [_whole(tree) for tree in _items(structure["struct_array"])][: len(pairs)]
    return VinecopulibLayout(
        _whole(structure["order"]), trees, pairs, _items(model.get("var_types"))
    )


def _pair(bicop: object) -> Pair:
    fields = _fields(bicop)
    family, values = str(fields["family"][0]), _items(fields["parameters"])
    rotation = int(fields["rotation"][0])
    return Pair(_NAME.get(family, family), rotation, [*map(float, np.ravel(values))])


def _fields(value: Any) -> Mapping[str, Any]:
    """A named list, in any of the forms that rpy2's converters give it."""
    if isinstance(value, Mapping):
        return dict(value.items())
    keys = value.names() if callable(value.names) else value.names
    return dict(zip(keys, _items(value)))


def _items(value: Any) -> list[Any]:
    if isinstance(value, dict):  # rpy2 3.5's has None for each missing name
        return [item for _, item in value.items()]
    if callable(getattr(value, "values", None)):
        return list(value.values())
    return list(value) if np.iterable(value) else []


def _whole(numbers: Any) -> list[int]:
    return [int(number) for number in numbers]


def to_object(columns: Columns, names: Sequence[str] | None) -> bridge.RObject:
    labels = names or range(1, len(columns) + 1)
    order, trees, pairs, _ = vinecopulib.from_columns(columns, labels)
    return bridge.reference(
        "make_vinecop_dist",
        np.array(order, dtype=float),
        [np.array(tree, dtype=float) for tree in trees],
        [
            [
                [_R_NAME[name], float(turn), np.array(values)]
                for name, turn, values in tree
            ]
            for tree in pairs
        ],
        names and tuple(names),
    )
