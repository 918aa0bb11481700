"""How a user names a variable: by its name, or by its number from 1."""

from __future__ import annotations

from numbers import Real
from typing import Any, Mapping, Sequence, TypeVar, Union

import pandas as pd

from ..arguments import listed, shown
from ..errors import InputError

Label = str | int
Value = TypeVar("Value")
ByVariable = Union[Mapping[str, Value], Mapping[int, Value], pd.Series]


def index_of(label: Any, variables: Sequence[Label]) -> int:
    """The variable's number from 0."""
    if isinstance(label, str) and label in variables:
        return variables.index(label)
    is_number = isinstance(label, Real) and not isinstance(label, bool)
    if is_number and label in range(1, len(variables) + 1):
        return int(label) - 1
    raise InputError(
        f"the vine has no variable {shown(label)}; it has {listed(variables)}"
    )


def by_index(what: str, values: Any, variables: Sequence[Label]) -> dict[int, Any]:
    """A dict or series by label, as a dict by number from 0."""
    if not isinstance(values, (Mapping, pd.Series)):
        raise InputError(
            f"{what} must be a dict such as {{{variables[0]!r}: ...}}, "
            f"got {shown(values)}"
        )
    found: dict[int, Any] = {}
    for label, value in values.items():
        # A frame's column 2024 is the variable "2024".
        index = index_of(str(label) if str(label) in variables else label, variables)
        if index in found:
            raise InputError(f"{what} names {variables[index]!r} twice; keep one")
        found[index] = value
    return found
