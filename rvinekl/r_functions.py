"""`call_r`: any exported function of VineCopula, on Python's objects."""

from __future__ import annotations

from difflib import get_close_matches
from functools import cache
from typing import Any, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from . import bridge
from ._common.arguments import Seed, generator, listed, recorded, shown
from .errors import DataWarning, InputError, warn
from .vine import Vine, columns_of, frames, from_columns
from .vine.foreign_frames import in_pandas
from .vine.matching import matched

# What does the job of each function that draws, prompts or returns R code.
_REFUSED = {
    "BiCopCompare": "call_r('BiCopEstList', u1, u2), which gives its table",
    "BiCopKDE": "plots.contours(f), for the density of a fit",
    "EmpCDF": "pseudo_observations(x)",
    "RVineTreePlot": "plots.trees(f)",
    "pairs.copuladata": "plots.contours(f, pair=...), for each pair of a fit",
}
_R_INTEGERS = 2**31  # set.seed takes those below


def call_r(name: str, /, *args: object, seed: Seed = 0, **options: object) -> Any:
    """Call an exported function of VineCopula.

    A `Vine` goes in as an RVineMatrix, or as a BiCop if the function is one for pairs.
    A frame goes in as a matrix, with its columns in the order of the vine beside it.
    Nothing is ranked, so data must be on the copula scale where R expects that.

    Parameters
    ----------
    name : str
        The function's name, such as "RVineGofTest".
    *args : object
        Its arguments: vines, frames, arrays, lists, dicts, numbers and texts.
    seed : int, Generator or None, default 0
        The seed of R's random numbers, as for R's set.seed. None gives fresh ones. Your
        own R session keeps its stream.
    **options : object
        Its arguments by name. Write a dot in a name as an underscore, as in ``max_df``.

    Returns
    -------
    object
        An RVineMatrix comes back as a `Vine`, a list with names as a dict, and a single
        value as a number or a text. A vector or matrix is an array or, if it has names,
        a series or frame. A vine has no place for the standard errors of ``se=True``,
        so the dict of RVineMLE has them, as "se" and "se2".

    Raises
    ------
    InputError
        If the function would draw or prompt. The message names our equivalent.
    RError
        If R stops with an error. Its warnings arrive as `RWarning`.

    See Also
    --------
    Vine.to_r : Gives the R object, for your own rpy2 code.

    Examples
    --------
    >>> import rvinekl as rk
    >>> u = rk.example_data("daxreturns").iloc[:400, :3]
    >>> f = rk.fit(u, families="t", margins="uniform")
    >>> joint = rk.call_r("RVineMLE", u, f)["RVM"]
    >>> round(f.loglik, 1), round(joint.loglik, 1)
    (193.4, 193.5)
    """
    name = _spelt_as_in_r(name, _exports(), "VineCopula has no exported function")
    keys = [_keyword(key, name) for key in options]
    _check_quiet(name, dict(zip(_exports()[name], args)) | options)
    given = [in_pandas(value) for value in (*args, *options.values())]
    values = [_to_r(value, name) for value in _on_one_numbering(given)]
    all_keys = ("",) * len(args) + tuple(keys)
    found = bridge.call("call_export", name, values, all_keys, _r_seed(seed))
    if _standard_errors(found):
        warn(
            "a Vine has no place for standard errors; get them from "
            "call_r('RVineMLE', u, f, se=True), or for one pair from BiCopEst",
            DataWarning,
        )
    return _from_r(found)


@cache
def _exports() -> dict[str, tuple[str, ...]]:
    return dict(bridge.call("exported_arguments"))


def _spelt_as_in_r(name: object, known: Iterable[str], refusal: str) -> str:
    known = list(known)
    if isinstance(name, str):
        for spelling in (name, name.replace("_", ".")):
            if spelling in known:
                return spelling
    lower = {one.lower(): one for one in known}
    close = [lower[one] for one in get_close_matches(str(name).lower(), lower)]
    hint = f"did you mean {listed(close)}?" if close else f"it has {listed(known)}"
    raise InputError(f"{refusal} {shown(name)}; {hint}")


def _keyword(key: str, function: str) -> str:
    known = _exports()[function]
    if "..." in known and key not in known:
        return key.replace("_", ".")
    return _spelt_as_in_r(key, known, f"{function} has no argument")


def _check_quiet(name: str, given: Mapping[str, object]) -> None:
    if name in _REFUSED:
        raise InputError(f"{name} draws, prompts or returns code; use {_REFUSED[name]}")
    if "PLOT" in _exports()[name] and given.get("PLOT", True):
        raise InputError(
            f"{name} draws; pass PLOT=False for its numbers, or draw a fit with "
            "plots.contours(f)"
        )


def _r_seed(seed: Seed) -> int | None:
    if isinstance(seed, np.random.Generator) or (recorded(seed) or 0) >= _R_INTEGERS:
        return int(generator(seed).integers(_R_INTEGERS))
    return recorded(seed)


def _on_one_numbering(values: Sequence[Any]) -> list[Any]:
    """R matches all by position. So vines and frames get the order of the first vine,
    and lose the records that R would copy into its result."""
    vines = [value for value in values if isinstance(value, Vine)]
    if not vines:
        return list(values)
    first = next((vine for vine in vines if vine.names), vines[0])

    def ordered(value: object) -> Any:
        if isinstance(value, Vine):
            return from_columns(columns_of(matched(first, value)), first.names)
        if not isinstance(value, pd.DataFrame):
            return value
        at = frames.positions(value, first.names, first.dim, "the frame")
        is_square = value.index.equals(value.columns) and frames.column_names(value)
        return value.iloc[at if is_square else slice(None), at]

    return list(map(ordered, values))


def _to_r(value: object, function: str) -> Any:
    if value is None or isinstance(value, str) or bridge.is_r_object(value):
        return value
    if isinstance(value, Vine):
        is_pair = function.startswith("BiCop") and value.dim == 2
        return _bicop(value) if is_pair else value.to_r()
    if isinstance(value, pd.DataFrame):
        columns = [frames.numbers(value, k) for k in range(value.shape[1])]
        names = frames.column_names(value)
        return bridge.reference("with_column_names", np.column_stack(columns), names)
    if isinstance(value, Mapping):
        if {"family", "par", "par2"} <= set(value):  # as BiCopSelect returns it
            return _to_r(Vine.from_r(value), function)
        return {str(key): _to_r(item, function) for key, item in value.items()}
    if isinstance(value, pd.Series) and value.dtype.kind in "fiu":
        return frames.numbers(value.to_frame(), 0)
    try:
        array = np.asarray(value)
        if array.dtype.kind == "U" and array.ndim == 1:
            return tuple(array.tolist())
        return array if array.dtype.kind == "b" else array.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{function} cannot be given {shown(value)}; pass vines, frames, arrays, "
            "lists, dicts, numbers or texts"
        ) from None


def _bicop(vine: Vine) -> Any:
    """Its first argument is variable 1."""
    column = columns_of(vine)[0]
    copula = column.copulas[0] if column.variable else column.copulas[0].swapped()
    return bridge.reference("make_bicop", np.array(copula[:3], dtype=float))


def _from_r(found: Mapping[str, Any] | None) -> Any:
    """From the form of `described` in r/bridge/exports.R."""
    if found is None:
        return None
    if "vine" in found:
        return Vine.from_r(found["vine"])
    if "values" in found:
        return _array(found["values"], tuple(found["shape"]), found["labels"])
    items = list(map(_from_r, found["items"]))
    if found["names"] is None or not all(found["names"]):
        return items
    named = dict(zip(found["names"], items))
    if found["is_frame"][0]:
        columns = {key: np.atleast_1d(column) for key, column in named.items()}
        return pd.DataFrame(columns, found["rows"])
    for item in found["items"]:
        named = _standard_errors(item) | named
    return named


def _standard_errors(found: Mapping[str, Any] | None) -> dict[str, Any]:
    """Those that R has put into a vine."""
    return found and "vine" in found and _from_r(found["errors"]) or {}


def _array(values: Any, shape: tuple[int, ...], labels: Sequence[Any]) -> Any:
    array = np.reshape(values, shape, order="F")
    if any(labels) and array.ndim <= 2:
        return (pd.Series if array.ndim == 1 else pd.DataFrame)(array, *labels)
    return array.item() if shape == (1,) else array
