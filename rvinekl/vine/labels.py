"""The one rule by which a label names a variable.

An integer such as 3 selects the variable named "3" if there is one. Otherwise it
selects the third variable.

Only a frame's own labels go before that: the 0 of pandas' default columns, and the
labels of a series that comes with its frame. Where a number could mean two variables,
a warning says which one was taken.
"""

from __future__ import annotations

from numbers import Real
from typing import Any, Mapping, Sequence, TypeVar, Union

import numpy as np
import pandas as pd

from .._common.arguments import listed, shown
from ..errors import DataWarning, InputError, holding_warnings, raise_warnings, warn

Label = str | int
Value = TypeVar("Value")
ByVariable = Union[Mapping[str, Value], Mapping[int, Value], pd.Series]


def counted(dim: int, start: int) -> list[str]:
    return [str(k) for k in range(start, start + dim)]


def numbering(names: Sequence[str]) -> list[int] | None:
    """For names that count from 0 or from 1 in any order, each one's number from 0."""
    for start in (0, 1):
        if set(names) == set(counted(len(names), start)):
            return [int(name) - start for name in names]
    return None


def are_renumbered(names: Sequence[str]) -> bool:
    """RVineMatrixNormalize keeps each variable's old number in a name such as V2."""
    in_order = [f"V{k}" for k in counted(len(names), 1)]
    return list(names) != in_order and set(names) == set(in_order)


def places(
    ours: Sequence[str] | None, theirs: Sequence[str] | None, dim: int
) -> list[int]:
    """Where each of our variables stands among theirs, which are the same ones. A side
    without names is numbered."""
    if ours and theirs:
        return [theirs.index(name) for name in ours]
    if ours and (numbers := numbering(ours)):
        return numbers
    if theirs and (numbers := numbering(theirs)):
        return [numbers.index(k) for k in range(dim)]
    return list(range(dim))


def index_of(label: Any, variables: Sequence[Label]) -> int:
    """The variable's number from 0."""
    names, dim = [str(variable) for variable in variables], len(variables)
    if _text(label) in names:
        return names.index(_text(label))
    if _is_position(label, dim):
        if set(names) & set(counted(dim + 1, 0)):
            _warn_of_two_meanings([label], [int(label) - 1], variables)
        return int(label) - 1
    raise InputError(
        f"the vine has no variable {shown(label)}; it has {listed(variables)}"
    )


def _text(label: Any) -> str:
    is_whole = isinstance(label, float) and label.is_integer()
    return str(int(label) if is_whole else label)


def _is_position(label: object, dim: int) -> bool:
    is_number = isinstance(label, Real) and not isinstance(label, bool)
    return is_number and label in range(1, dim + 1)


def _warn_of_two_meanings(
    labels: Sequence[Any], indices: Sequence[int], variables: Sequence[Any]
) -> None:
    taken = listed([variables[k] for k in indices], 3)
    warn(
        f"{listed(labels, 3)} could mean a label or a position from 1, and is taken "
        f"for the column{'s' * (len(labels) > 1)} {taken}; to be sure, give the "
        "columns names that are not numbers",
        DataWarning,
    )


def names_variables(labels: pd.Index, variables: Sequence[Label]) -> bool:
    """Whether a series with these labels is by variable, or is a plain list."""
    is_known = [_text(label) in map(str, variables) for label in labels]
    is_default = list(labels) == list(range(len(labels)))
    return not is_default and (
        all(is_known) or any(is_known) and isinstance(labels[0], str)
    )


def permutation(order: object, variables: Sequence[Label]) -> list[int]:
    """The numbers from 0 of all variables, in the `order` of their labels."""
    if isinstance(order, (set, frozenset)):
        raise InputError("order must be a list, since a set has no order")
    items, names = list(order) if np.iterable(order) else [], list(map(str, variables))
    are_names = set(map(_text, items)) <= set(names)
    if not are_names and all(_is_position(item, len(names)) for item in items):
        indices = [int(item) - 1 for item in items]
        if set(map(_text, items)) & set(names) and isinstance(variables[0], str):
            _warn_of_two_meanings(items, indices, variables)
    else:
        try:
            indices = [index_of(item, variables) for item in items]
        except InputError:
            indices = []
    if sorted(indices) != list(range(len(variables))):
        raise InputError(
            f"order must hold each of {listed(variables)} once, got {shown(order)}"
        )
    return indices


def by_index(
    what: str,
    values: object,
    variables: Sequence[Label],
    columns: Sequence[str] = (),
    *,
    of_frame: bool = False,
) -> dict[int, Any]:
    """A dict or series by label, as a dict by number from 0. `columns` are the labels
    of the variables in a frame that came with it. If the labels are those `of_frame`
    too, there is no doubt that they mean these."""
    if not isinstance(values, (Mapping, pd.Series)):
        raise InputError(
            f"{what} must be a dict such as {{{variables[0]!r}: ...}}, "
            f"got {shown(values)}"
        )
    keys, indexed = list(values.keys()), dict[int, Any]()
    if of_frame and columns and set(map(str, keys)) <= set(columns):
        indices = [columns.index(str(key)) for key in keys]
    else:
        indices = _indices(keys, variables, columns, isinstance(values, pd.Series))
    for index, (_, value) in zip(indices, values.items()):
        if index in indexed:
            raise InputError(f"{what} names {variables[index]!r} twice; keep one")
        indexed[index] = value
    return indexed


def _indices(
    keys: Sequence[Any],
    variables: Sequence[Label],
    columns: Sequence[str],
    is_series: bool,
) -> list[int]:
    texts, dim = [str(key) for key in keys], len(variables)
    is_named = isinstance(variables[0], str)
    # A series has pandas' labels, which a vine without names has lost.
    theirs = columns or counted(dim, 0) * (
        is_series and (not is_named or len(texts) == dim)
    )
    by_column = [theirs.index(t) for t in texts] if set(texts) <= set(theirs) else None
    try:
        with holding_warnings() as doubts:
            by_variable = [index_of(key, variables) for key in keys]
    except InputError:
        if by_column is None or not columns and set(theirs) & set(variables):
            raise
        return by_column
    if by_column is None or by_column == by_variable or set(texts) <= set(variables):
        raise_warnings(doubts)
        return by_variable
    indices = by_column if is_series and columns else by_variable
    _warn_of_two_meanings(keys, indices, columns or variables)
    return indices
