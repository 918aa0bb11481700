"""`call_r`: any exported function of VineCopula, on Python's objects."""

from __future__ import annotations

from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from itertools import takewhile
from typing import Any, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from . import bridge
from ._common.arguments import Seed, check_distinct, generator, listed, recorded, shown
from .errors import DataWarning, InputError, warn
from .vine import Vine, columns_of, frames, from_columns
from .vine.foreign_frames import has_default_index, in_pandas
from .vine.labels import are_renumbered, places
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

# VineCopula's arguments, by what their labels mean.
_VINES = ("RVM", "RVM1", "RVM2")
_POINTS = ("data", "newdata", "U")  # a row for each point, a column for each variable
_ROWS = (*_POINTS, "x", "u1", "u2", "cond.val", "weights")
_PAIR_PARAMETERS = ("family", "par", "par2", "tau")  # may differ from row to row
_BICOP_KEYS = {"family", "par", "par2"}  # of a dict such as BiCopSelect returns

# The functions whose result has the rows of their table, and those with its variables.
_BY_ROW = ("as.copuladata", "pobs", "RVinePIT", "RVineSim")
_BY_VARIABLE = ("RVineCor2pcor", "RVinePIT", "RVineSim")


def call_r(name: str, /, *args: object, seed: Seed = 0, **options: object) -> Any:
    """Call an exported function of VineCopula.

    A `Vine` goes in as an RVineMatrix, or as a BiCop if the function is one for pairs.
    A frame goes in as a matrix, with its columns in the order of the vine beside it.
    A series is one row where R expects a table, and is otherwise matched to the rows of
    the first table or series by its index. Nothing is ranked, so data must be on the
    copula scale where R expects that.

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
        a series or frame. A frame with the rows of yours has its index. A vine has no
        place for the standard errors of ``se=True``, so the dict of RVineMLE has them,
        as "se" and "se2".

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
    roles = _roles(name, len(args), keys)
    given = dict(zip(roles, map(in_pandas, (*args, *options.values()))))
    _check_quiet(name, given)
    vines = [value for value in given.values() if isinstance(value, Vine)]
    given = {role: _as_meant(role, value, vines) for role, value in given.items()}
    given, rows = _on_the_same_rows(given, name)
    given, new_order = _on_one_numbering(given)
    values = [_to_r(value, name) for value in given.values()]
    all_keys = ("",) * len(args) + tuple(keys)
    described = bridge.call("call_export", name, values, all_keys, _r_seed(seed))
    if _standard_errors(described):
        warn(
            "a Vine has no place for standard errors; get them from "
            "call_r('RVineMLE', u, f, se=True), or for one pair from BiCopEst",
            DataWarning,
        )
    result = _from_r(described)
    if isinstance(result, (pd.DataFrame, pd.Series)):
        if name in _BY_ROW and result.ndim == 2 and rows is not None:
            result.index = rows if len(rows) == len(result) else result.index
    elif new_order and name in _BY_VARIABLE:
        warn(
            f"the result of {name} has no labels, and its variables are in the vine's "
            f"order, {listed(new_order)}, which is not that of your columns; put the "
            "columns in that order first",
            DataWarning,
        )
    return result


@cache
def _exports() -> dict[str, tuple[str, ...]]:
    return dict(bridge.call("exported_arguments"))


def _spelt_as_in_r(name: object, known: Iterable[str], refusal: str) -> str:
    known = list(known)
    if isinstance(name, str):
        for spelling in (name, name.replace("_", ".")):
            if spelling in known:
                return spelling
    lower = {word.lower(): word for word in known}
    close = [lower[word] for word in get_close_matches(str(name).lower(), lower)]
    hint = f"did you mean {listed(close)}?" if close else f"it has {listed(known)}"
    raise InputError(f"{refusal} {shown(name)}; {hint}")


def _keyword(key: str, function: str) -> str:
    known = _exports()[function]
    if "..." in known and key not in known:
        return key.replace("_", ".")
    return _spelt_as_in_r(key, known, f"{function} has no argument")


def _roles(function: str, unnamed: int, keys: Sequence[str]) -> list[str]:
    """R's name for each argument. Those without a key fill the places that are left."""
    check_distinct("argument", keys)
    before_dots = takewhile(lambda role: role != "...", _exports()[function])
    free = [role for role in before_dots if role not in keys]
    return [*(free + [f"..{k}" for k in range(unnamed)])[:unnamed], *keys]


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


def _as_meant(role: str, value: Any, vines: Sequence[Vine]) -> Any:
    """A series is a row, a mapping or a column, by the argument that it is given as."""
    if role in _POINTS and isinstance(value, pd.Series):
        names = {name for vine in vines for name in vine.names or ()}
        labels = frames.column_names(value.to_frame().T)
        if names and labels and names.isdisjoint(labels):
            warn(
                f"the labels of {role} could mean other variables than the vine's, but "
                "its values are taken by position; give it the vine's names",
                DataWarning,
            )
            return value.to_numpy()
    if role in _POINTS and isinstance(value, (pd.Series, dict)):
        is_row = isinstance(value, dict) and not any(map(np.ndim, value.values()))
        return frames.as_frame(pd.Series(value) if is_row else value, role)
    if role == "names" and np.iterable(value) and not bridge.is_r_object(value):
        return _variable_names(value)
    if isinstance(value, pd.Series):
        if role == "max.BB" or all(key in value.index for key in _BICOP_KEYS):
            return value.to_dict()
    return value


def _variable_names(names: Any) -> Any:
    """As text. Keys that count from 0 or from 1 say which variable has which."""
    if isinstance(names, (Mapping, pd.Series)):
        keys, texts = list(map(str, names.keys())), [text for _, text in names.items()]
        names = [texts[k] for k in places(None, keys, len(keys))]
    is_text = np.ndim(names) == 1 and np.asarray(names).dtype.kind != "f"
    return list(map(str, names)) if is_text else names


def _on_the_same_rows(
    given: Mapping[str, Any], function: str
) -> tuple[dict[str, Any], pd.Index | None]:
    """R pairs rows by position. So each series gets the rows of the first table or
    series, which are returned too."""
    roles = _ROWS + _PAIR_PARAMETERS * function.startswith("BiCop")
    labelled = [r for r in roles if isinstance(given.get(r), (pd.DataFrame, pd.Series))]
    aligned = dict(given)
    if not labelled:
        return aligned, None
    first, *others = labelled
    rows = given[first].index
    for role in others:
        index = given[role].index
        if index.equals(rows) or min(len(index), len(rows)) == 1:
            continue
        is_shared = rows.to_flat_index().isin(index.to_flat_index())
        # pandas' default index may only mean that the series has no labels.
        is_in_doubt = has_default_index(given[role]) and len(index) == len(rows)
        if index.is_unique and is_shared.all() and not is_in_doubt:
            aligned[role] = given[role].reindex(rows)
        elif is_shared.any() and len(index) == len(rows):
            warn(
                f"the labels of {first} and {role} do not pair off for sure, so their "
                "rows are taken by position; give them one index, or pass arrays if "
                "that is meant",
                DataWarning,
            )
    return aligned, rows


def _on_one_numbering(given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """R matches variables by position. So vines and frames get the order of the first
    vine, and lose the records that R would copy into its result. If that moves a
    frame's columns, their new order is returned too."""
    tables = [value for value in given.values() if isinstance(value, pd.DataFrame)]
    ordered = {
        role: _named_vine(value, tables) if role in _VINES else value
        for role, value in given.items()
    }
    vines = [value for value in ordered.values() if isinstance(value, Vine)]
    if not vines:
        return ordered, []
    first = next((vine for vine in vines if vine.names), vines[0])
    pair = [str(getattr(given.get(role), "name", "")) for role in ("u1", "u2")]
    if first.names and sorted(first.names) == sorted(pair):
        first = first.rename(pair)
    new_order: list[str] = []
    for role, value in ordered.items():
        if isinstance(value, Vine):
            columns = columns_of(matched(first, value))
            ordered[role] = from_columns(columns, first.names)
        elif isinstance(value, pd.DataFrame) and role not in ("u1", "u2", "weights"):
            at = frames.positions(value, first.names, first.dim, "the frame")
            rows = slice(None) if role in _POINTS else _rows_of_square(value, at)
            ordered[role] = value.iloc[rows, at]
            if at != list(range(first.dim)):
                new_order = list(map(str, value.columns[at]))
    if "corMat" in ordered and isinstance(ordered.get("RVM"), Vine):
        ordered["RVM"] = _for_correlations(ordered["RVM"], ordered["corMat"])
    return ordered, new_order


def _named_vine(value: Any, tables: Sequence[pd.DataFrame]) -> Any:
    """An RVineMatrix of rpy2 counts as a vine where a table has all its names."""
    if tables and bridge.is_r_object(value) and "RVineMatrix" in value.rclass:
        with suppress(InputError):  # then R has the last word on it
            vine = Vine.from_r(value)
            if vine.names and set(vine.names) <= set(frames.labels(tables[0])):
                return vine
    return value


def _rows_of_square(matrix: pd.DataFrame, at: list[int]) -> list[int] | slice:
    """The rows that go with the columns `at`: by their labels, or else in the columns'
    order."""
    rows, columns = (list(map(str, labels)) for labels in matrix.axes)
    if frames.column_names(matrix) and all(columns[k] in rows for k in at):
        return [rows.index(columns[k]) for k in at]
    return at if len(rows) == len(columns) else slice(None)


def _for_correlations(vine: Vine, correlations: object) -> Vine:
    """RVineCor2pcor permutes the matrix by names such as V2, V3, V1, and mostly not as
    they say. A frame is in the vine's order by now, so R gets no names."""
    if isinstance(correlations, pd.DataFrame) and frames.column_names(correlations):
        return from_columns(columns_of(vine), None)
    if vine.names and are_renumbered(vine.names):
        warn(
            f"RVineCor2pcor permutes a bare matrix by the names {listed(vine.names)}, "
            "and can put correlations on the wrong edges; pass a frame with those "
            "labels",
            DataWarning,
        )
    return vine


def _to_r(value: Any, function: str) -> Any:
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
        if _BICOP_KEYS <= set(value):
            return _to_r(Vine.from_r(value), function)
        return {str(key): _to_r(item, function) for key, item in value.items()}
    if isinstance(value, pd.Series) and value.dtype.kind in "fiu":
        return frames.numbers(value.to_frame(), 0)
    try:
        is_plain = isinstance(value, (list, tuple, np.ndarray))
        array = np.ma.asarray(value if is_plain else np.asarray(value))
        if np.ma.is_masked(array):
            return np.ma.filled(array.astype(float), np.nan)
        if array.ndim == 1 and pd.api.types.infer_dtype(array.data) == "string":
            return tuple(map(str, array.data))
        return np.asarray(array, bool if array.dtype.kind == "b" else float)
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


def _from_r(result: Mapping[str, Any] | None) -> Any:
    """From the form of `described` in r/bridge/exports.R."""
    if result is None:
        return None
    if "vine" in result:
        return Vine.from_r(result["vine"])
    if "values" in result:
        return _array(result["values"], tuple(result["shape"]), result["labels"])
    items = list(map(_from_r, result["items"]))
    if result["names"] is None or not all(result["names"]):
        return items
    named = dict(zip(result["names"], items))
    if result["is_frame"][0]:
        columns = {key: np.atleast_1d(column) for key, column in named.items()}
        return pd.DataFrame(columns, result["rows"])
    for item in result["items"]:
        named = _standard_errors(item) | named
    return named


def _standard_errors(result: Mapping[str, Any] | None) -> dict[str, Any]:
    """Those that R has put into a vine."""
    return result and "vine" in result and _from_r(result["errors"]) or {}


def _array(values: Any, shape: tuple[int, ...], labels: Sequence[Any]) -> Any:
    array = np.reshape(values, shape, order="F")
    if any(labels) and array.ndim <= 2:
        return (pd.Series if array.ndim == 1 else pd.DataFrame)(array, *labels)
    return array.item() if shape == (1,) else array
