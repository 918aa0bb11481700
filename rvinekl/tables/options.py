"""The options of `read_table`, checked."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._common import arguments
from ..errors import InputError
from .cells import number
from .returns import ROW_ORDERS


class Options(NamedTuple):
    columns: list[str | int] | None
    values: list[str | int] | None
    log_returns: bool
    drop_incomplete: bool
    drop_unchanged: bool
    gap_codes: list[float | str] | None
    table: int | None
    header: list[int] | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    row_order: str | None
    dated: bool
    groups: str | int | None

    @property
    def missing_texts(self) -> list[str]:
        return [code for code in self.gap_codes or () if isinstance(code, str)]

    @property
    def missing_numbers(self) -> list[float] | None:
        """None leaves them to be found."""
        numbers = [code for code in self.gap_codes or () if not isinstance(code, str)]
        return numbers if numbers or self.gap_codes == [] else None

    @classmethod
    def checked(cls, **given: Any) -> Options:
        checks = {
            "columns": _items,
            "values": _items,
            "gap_codes": _codes,
            "table": lambda name, value: arguments.integer(name, value, 1),
            "header": _lines,
            "decimal": lambda name, value: arguments.choice(name, value, ".,"),
            "row_order": lambda name, value: arguments.choice(name, value, ROW_ORDERS),
            **dict.fromkeys(("separator", "encoding", "sheet"), _text),
        }
        for name, check in checks.items():
            if given[name] is not None:
                given[name] = check(name, given[name])
        return cls(**given)


def _items(_: str, value: object) -> list[Any]:
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def _codes(name: str, value: object) -> list[float | str]:
    def checked(code: object) -> float | str:
        if isinstance(code, str):
            return code if (found := number(code, ".")) is None else found
        return arguments.number(name, code, -math.inf, math.inf)

    return list(map(checked, _items(name, value)))


def _lines(name: str, value: object) -> list[int]:
    lines = [arguments.integer(name, line, 0) for line in _items(name, value)]
    return [line for line in lines if line]


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a text, got {arguments.shown(value)}")
    return value
