"""The parts of R's RVineMatrix object, in and out."""

from __future__ import annotations

import json
from numbers import Real
from typing import Any, Mapping

import numpy as np

from ... import bridge
from ...errors import InputError
from ..columns import Columns, count_in_r, parameter_count, to_matrices
from ..record import FitRecord
from . import rvinecopulib

_STATISTICS = ("logLik", "AIC", "BIC", "nobs")
_VANISHING = (3, 13, 23, 33, 5)  # Clayton and Frank: R reads par 0 as independence


def to_object(
    columns: Columns, names: tuple[str, ...] | None, record: FitRecord | None
) -> Any:
    extras: dict[str, Any] = {}
    if record:
        record = record.with_count(parameter_count(columns), count_in_r(columns))
        extras.update(zip(_STATISTICS, record))
        if record.controls is not None:
            extras["controls"] = json.dumps(record.controls)
    matrices = (matrix.astype(float) for matrix in to_matrices(columns))
    return bridge.reference("make_vine", *matrices, names, extras)


def parts_of(obj: object) -> Mapping[str, Any]:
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
    if is_bicop(parts):
        return _of_bicop(parts)
    if any(parts.get(key) is None for key in ("Matrix", "family", "par")):
        raise InputError(
            f"expected an RVineMatrix, a BiCop or a vine of rvinecopulib, got {kind}"
        )
    return parts


def is_bicop(parts: Mapping[str, Any]) -> bool:
    sizes = [len(_items(parts.get(key))) for key in ("Matrix", "family", "par")]
    return sizes == [0, 1, 1]


def _of_bicop(parts: Mapping[str, Any]) -> dict[str, Any]:
    """Its first argument becomes variable 1."""
    values = {key: _items(parts.get(key)) or [0] for key in ("family", "par", "par2")}
    matrices = {key: [[0, 0], [x, 0]] for key, (x, *_) in values.items()}
    return {**parts, **matrices, "Matrix": [[2, 0], [1, 1]]}


def vine_arguments(parts: Mapping[str, Any]) -> tuple[Any, ...]:
    """The arguments of `Vine`."""
    family, par = np.array(parts["family"]), np.array(parts["par"])
    if family.shape == par.shape:
        family = np.where(np.isin(family, _VANISHING) & (par == 0), 0, family)
    names = _items(parts.get("names")) or None
    return parts["Matrix"], family, par, parts.get("par2"), names


def fit_record(parts: Mapping[str, Any]) -> FitRecord | None:
    values = [_items(parts.get(key)) for key in _STATISTICS]
    loglik, aic, bic, nobs = (float(x[0]) if len(x) == 1 else np.nan for x in values)
    if np.isnan(nobs) and (parameters := (aic + 2 * loglik) / 2) > 0.5:
        log_rows = (bic + 2 * loglik) / parameters  # RVineMLE omits their number
        nobs = float(np.round(np.exp(log_rows)))
    if not np.isfinite([loglik, aic, bic, nobs]).all():
        return None
    try:
        controls = dict(json.loads(_items(parts.get("controls"))[0]))
    except (IndexError, TypeError, ValueError):
        controls = None
    return FitRecord(loglik, aic, bic, int(nobs), controls)


def _items(vector: object) -> list[Any]:
    """rpy2 has several forms of NULL, none of which holds an item."""
    return list(vector) if np.iterable(vector) else [vector] * isinstance(vector, Real)
