"""Values to and from R, through `rpy2.rinterface` alone.

That layer is the same in rpy2 3.5 and 3.6 and ignores a user's converters.
Importing this module loads libR, so only a started session may.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from rpy2 import rinterface as ri


def to_r(value: object) -> Any:
    """Arrays become vectors or matrices, lists and dicts become lists, and a
    tuple of strings becomes a character vector. R objects pass as they are."""
    if value is None:
        return ri.NULL
    if isinstance(value, (ri.Sexp, ri.NULLType)):
        return value
    if isinstance(value, str):
        return ri.StrSexpVector([value])
    if isinstance(value, tuple):
        return ri.StrSexpVector(value)
    if isinstance(value, bytes):
        return ri.ByteSexpVector.from_memoryview(memoryview(value))
    if isinstance(value, list):
        return ri.ListSexpVector([to_r(item) for item in value])
    if isinstance(value, dict):
        result = to_r(list(value.values()))
        result.do_slot_assign("names", to_r(tuple(value)))
        return result
    return _array_to_r(np.asarray(value))


def _array_to_r(array: Any) -> Any:
    flat = array.ravel(order="F")
    if array.dtype.kind == "b":
        vector = ri.BoolSexpVector(flat.tolist())
    elif array.dtype.kind in "iu":
        vector = ri.IntSexpVector.from_memoryview(memoryview(flat.astype(np.intc)))
    else:
        # Aligned too, which an array that has come over a network need not be.
        doubles = np.require(flat, np.float64, ["C", "A"])
        vector = ri.FloatSexpVector.from_memoryview(doubles.data)
    if array.ndim > 1:
        vector.do_slot_assign("dim", ri.IntSexpVector(array.shape))
    return vector


def from_r(value: object) -> Any:
    """The reverse of `to_r`, as copies; a scalar comes back with length one."""
    if isinstance(value, ri.NULLType):
        return None
    if isinstance(value, ri.StrSexpVector):
        return tuple(str(item) for item in value)
    if isinstance(value, ri.ListSexpVector):
        items = [from_r(item) for item in value]
        if "names" in value.list_attrs():
            return dict(zip(from_r(value.do_slot("names")), items))
        return items
    # np.array copies. `.memoryview()` would dangle after R's garbage collection,
    # and in rpy2 3.5 it loses a reference to None until Python aborts.
    if isinstance(value, ri.ByteSexpVector):
        return np.array(value).tobytes()
    if isinstance(value, ri.BoolSexpVector):
        return np.array(list(value), dtype=bool)
    if isinstance(value, (ri.FloatSexpVector, ri.IntSexpVector)):
        return np.array(value) if len(value) else np.empty(0)
    raise TypeError(f"R returned a {type(value).__name__}, which has no Python form")
