"""Frames and arrays on their way into a vine."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array, Data, check_distinct, listed, shown
from ..errors import DataWarning, InputError, warn
from .foreign_frames import in_pandas
from .labels import are_renumbered, counted, numbering, places

_UNLABELLED = "from an array"


def as_frame(data: Data, what: str) -> pd.DataFrame:
    """The door through which every table comes in."""
    if isinstance(data := in_pandas(data), pd.DataFrame):
        return data
    if isinstance(data, dict):
        _check_lengths(data, what)
    try:
        if isinstance(data, pd.Series):
            return data.to_frame().T
        if isinstance(data, dict):
            return pd.DataFrame(data)
        if np.ndim(data) in (1, 2):
            is_masked = isinstance(data, np.ma.MaskedArray)  # of objects
            frame = pd.DataFrame(data if is_masked else np.atleast_2d(data))
            frame = frame.infer_objects()
            frame.attrs[_UNLABELLED] = True
            return frame
    except ValueError:
        pass
    raise InputError(
        f"{what} must be a data frame or a 2-dimensional array, got {shown(data)}"
    )


def _check_lengths(columns: dict[Any, Any], what: str) -> None:
    """Series are aligned by their index, and may differ in length."""
    plain = (list, tuple, np.ndarray)
    lengths = {
        k: len(c) for k, c in columns.items() if isinstance(c, plain) and np.ndim(c)
    }
    if len(set(lengths.values())) > 1:
        short, long = (pick(lengths, key=lengths.__getitem__) for pick in (min, max))
        raise InputError(
            f"the columns of {what} differ in length: {short!r} has {lengths[short]} "
            f"values, and {long!r} has {lengths[long]}; pad them with NaN"
        )


def is_labelled(frame: pd.DataFrame) -> bool:
    """False for a frame that was made of an array."""
    return not frame.attrs.get(_UNLABELLED)


def column_names(frame: pd.DataFrame) -> tuple[str, ...] | None:
    """None for pandas' default labels 0, 1, ..., in that order."""
    if list(frame.columns) == list(range(frame.shape[1])):
        return None
    names = tuple(str(label) for label in frame.columns)
    check_distinct("column name", names)
    return names


def row_label(index: pd.Index, row: int) -> str:
    """By its label, unless other rows have that too. `read_table` labels by line."""
    label = shown(index[row])
    if not index.duplicated(keep=False)[row]:
        return f"{'line' if index.name == 'line' else 'row'} {label}"
    return f"row {row + 1} of {len(index)} (labelled {label})"


def column_label(frame: pd.DataFrame, index: int) -> str:
    """How a message names a column: by its name, or its number from 1.

    Where `read_table` found no names, that is the number that picks it in the file.
    """
    names, in_file = column_names(frame), frame.attrs.get("columns", ())
    if not names and len(in_file) == frame.shape[1]:
        return f"column {in_file[index]!r}"
    return f"column {names[index]!r}" if names else f"column {index + 1}"


def positions(
    frame: pd.DataFrame, names: Sequence[str] | None, dim: int, what: str
) -> list[int]:
    """The frame's column for each variable, by the rule of `labels.py`."""
    in_frame = column_names(frame)
    if names and not in_frame and (shared := set(names) & set(labels(frame))):
        if len(shared) == dim or frame.shape[1] != dim:
            in_frame = tuple(labels(frame))
    if names and in_frame:
        if missing := [name for name in names if name not in in_frame]:
            raise InputError(
                f"{what} has no column {listed(missing)}; it has {listed(in_frame)}"
                + "; label its columns, or pass an array"
                * (in_frame == tuple(counted(dim, 0)))
                + "; give the vine these names, as with its rename()"
                * (list(names) == [f"V{k}" for k in counted(dim, 1)])
            )
        return places(names, in_frame, dim)
    if frame.shape[1] != dim:
        raise InputError(f"{what} must have {dim} columns, got {frame.shape[1]}")
    _warn_of_position(labels(frame), names, what)
    return places(None, in_frame, dim)


def _warn_of_position(
    in_frame: list[str], names: Sequence[str] | None, what: str
) -> None:
    """Where the labels, or the vine's names, suggest another way to pair them."""
    theirs = names or counted(len(in_frame), 1)
    is_counted = not names and numbering(in_frame) is not None
    if (
        all(map(str.isdigit, in_frame))
        and set(in_frame) & set(theirs)
        and not is_counted
    ):
        doubt = (
            f"the labels {listed(in_frame)} of {what} could mean variables of the vine"
        )
    elif are_renumbered(named := names or in_frame):
        doubt = f"the names {listed(named)} could mean the variables' old numbers"
    else:
        return
    warn(
        f"{doubt}, but the columns are taken by position for {listed(theirs)}; give "
        "the vine and the columns the same names",
        DataWarning,
    )


def selected(
    data: Data, names: Sequence[str] | None, dim: int, what: str
) -> pd.DataFrame:
    """The columns for a vine's variables, in their order."""
    frame = as_frame(data, what)
    chosen = frame.iloc[:, positions(frame, names, dim, what)]
    chosen.attrs = frame.attrs
    return chosen


def labels(frame: pd.DataFrame) -> list[str]:
    """None at all for an array, whose columns go by position."""
    is_bare = frame.attrs.get(_UNLABELLED) or "columns" in frame.attrs
    return [] if is_bare and not column_names(frame) else list(map(str, frame.columns))


def numbers(frame: pd.DataFrame, index: int) -> Array:
    """A column as floats, with NaN for what is missing. False and True are 0 and 1,
    and ordered categories count from 0."""
    column = frame.iloc[:, index]
    if isinstance(column.dtype, pd.CategoricalDtype):
        if not column.cat.ordered:
            raise InputError(
                f"{column_label(frame, index)} holds categories without an order; drop "
                "it, or give them one with .cat.reorder_categories(..., ordered=True)"
            )
        return column.cat.codes.where(column.notna()).to_numpy(dtype=float)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "f":
        return column.to_numpy(dtype=float, copy=True)
    if str(column.dtype).startswith("decimal"):  # pyarrow's
        column = column.astype(object)
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column.dropna())
        usable = kind in ("floating", "integer", "mixed-integer-float", "decimal")
        usable = usable or kind == "boolean" or column.isna().all()
    else:
        kind, usable = str(column.dtype), column.dtype.kind in "fiub"
    if not usable:
        texts = [value for value in column.dropna() if isinstance(value, str)]
        example = f", such as {shown(texts[0])}" if texts else ""
        raise InputError(
            f"{column_label(frame, index)} holds {kind} values{example}, not numbers; "
            "drop the column, make it the index, or convert it"
        )
    values, present = np.full(len(column), np.nan), column.notna().to_numpy()
    values[present] = column[present].to_numpy(dtype=float)
    return values


def categories(frame: pd.DataFrame, index: int) -> pd.Index | None:
    """What a column's `numbers` stand for, unless it holds numbers."""
    column = frame.iloc[:, index]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.categories
    is_boolean = pd.api.types.infer_dtype(column.dropna()) == "boolean"
    return pd.Index([False, True]) if is_boolean else None


def unit_points(frame: pd.DataFrame, indices: Sequence[int], what: str) -> Array:
    """The columns as an array, checked to lie on the copula scale."""
    if frame.empty:
        raise InputError(f"{what} has no rows")
    points = np.column_stack([numbers(frame, index) for index in indices])
    outside = np.argwhere(~((points >= 0) & (points <= 1)))
    if len(outside):
        row, k = outside[0]
        raise InputError(
            f"{what} must lie in [0, 1], but {column_label(frame, indices[k])} has "
            f"{points[row, k]:g} in {row_label(frame.index, row)}; drop missing "
            "values, and put data on that scale with pseudo_observations()"
        )
    return points


def finite_numbers(frame: pd.DataFrame) -> Array:
    if frame.empty:
        raise InputError("data has no rows")
    x = np.column_stack([numbers(frame, k) for k in range(frame.shape[1])])
    if np.isinf(x).any():
        row, k = np.argwhere(np.isinf(x))[0]
        raise InputError(
            f"{column_label(frame, k)} is infinite in {row_label(frame.index, row)}; "
            "correct the value or drop the row"
        )
    return x


def filters_of(data: Data) -> tuple[str, ...]:
    """The filters whose residuals a frame or series holds, as `residuals` marks it."""
    return tuple(name for name, _ in getattr(data, "attrs", {}).get("filters", ()))
