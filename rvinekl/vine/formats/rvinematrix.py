"""The parts of R's RVineMatrix object, in and out."""

from __future__ import annotations

import json
from typing import Any, Mapping

import numpy as np

from ... import bridge
from ...errors import InputError
from ..columns import Columns, to_matrices
from ..record import FitRecord
from . import rvinecopulib

_STATISTICS = ("logLik", "AIC", "BIC", "nobs")
_VANISHING = (3, 13, 23, 33, 5)  # Clayton and Frank: R reads par 0 as independence


def to_object(
    columns: Columns, names: tuple[str, ...] | None, record: FitRecord | None
) -> Any:
    extras: dict[str, Any] = {}
    if record:
        extras.update(zip(_STATISTICS, record))
        if record.controls is not None:
            extras["controls"] = json.dumps(record.controls)
    matrices = (matrix.astype(float) for matrix in to_matrices(columns))
    return bridge.reference("make_vine", *matrices, names, extras)


def parts_of(obj: Any) -> Mapping[str, Any]:
    """Of an R object, or of what one of rpy2's converters has made of it."""
    if bridge.is_r_object(obj):
        parts = bridge.call("vine_parts", obj)
        kind = f"an R {parts['class'][0]}" if "class" in parts else "a damaged one"
    elif hasattr(obj, "names") and hasattr(obj, "values"):  # rpy2 3.6's NamedList
        keys = obj.names() if callable(obj.names) else obj.names
        parts, kind = dict(zip(keys, obj.values())), "another list"
    else:
        parts = dict(obj.items()) if isinstance(obj, Mapping) else {}
        kind = type(obj).__name__
    if rvinecopulib.recognises(parts):
        return rvinecopulib.as_rvinematrix(parts)
    if any(parts.get(key) is None for key in ("Matrix", "family", "par")):
        raise InputError(
            f"expected an RVineMatrix or a vine of rvinecopulib, got {kind}"
        )
    return parts


def vine_arguments(parts: Mapping[str, Any]) -> tuple[Any, ...]:
    """The arguments of `Vine`."""
    family, par = np.array(parts["family"]), np.array(parts["par"])
    if family.shape == par.shape:
        family = np.where(np.isin(family, _VANISHING) & (par == 0), 0, family)
    names = _items(parts.get("names")) or None
    return parts["Matrix"], family, par, parts.get("par2"), names


def fit_record(parts: Mapping[str, Any]) -> FitRecord | None:
    values = [_items(parts.get(key)) for key in _STATISTICS]
    if any(len(value) != 1 or not np.isfinite(value[0]) for value in values):
        return None
    loglik, aic, bic, nobs = (float(value[0]) for value in values)
    try:
        controls = dict(json.loads(_items(parts.get("controls"))[0]))
    except (IndexError, TypeError, ValueError):
        controls = None
    return FitRecord(loglik, aic, bic, int(nobs), controls)


def _items(vector: Any) -> list[Any]:
    """rpy2 has several forms of NULL, none of which holds an item."""
    return list(vector) if np.iterable(vector) else []
