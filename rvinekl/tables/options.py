"""The options of `read_table`, checked."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, Callable, Iterable, NamedTuple

import numpy as np

from .._common import arguments
from .._common.messages import option, spelt
from ..errors import InputError
from .cells import number
from .delimited import checked_separator
from .returns import ROW_ORDERS

_FLAGS = ("log_returns", "drop_incomplete", "drop_unchanged", "dated")


class Options(NamedTuple):
    columns: list[str | int] | None = None
    values: list[str | int] | None = None
    log_returns: bool = False
    drop_incomplete: bool = False
    drop_unchanged: bool = False
    gap_codes: list[float | str] | None = None
    table: int | None = None
    header: list[int] | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    row_order: str | None = None
    dated: bool = False
    groups: str | int | None = None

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
        checks: dict[str, Callable[[str, Any], Any]] = {
            "columns": _items,
            "values": _items,
            "gap_codes": _codes,
            "table": lambda name, value: arguments.integer(name, value, 1),
            "header": _lines,
            "decimal": lambda name, value: arguments.choice(name, value, ".,"),
            "row_order": lambda name, value: arguments.choice(name, value, ROW_ORDERS),
            "separator": _separator,
            "encoding": _encoding,
            "sheet": _text,
            "groups": _column,
            **dict.fromkeys(_FLAGS, _flag),
        }
        options = cls(
            **{
                k: checks[k](k, value)
                for k, value in given.items()
                if value is not None
            }
        )
        if not (options.log_returns or options.dated):
            others = spelt("log_returns or dated", "--log-returns or --filter")
            options.warn_of_idle(["row_order"], "without " + others)
        if options.groups is not None:
            options.warn_of_idle(["values"], "with " + spelt("groups", "--by"))
        return options

    def warn_of_idle(self, names: Iterable[str], why: str) -> None:
        """Of those among `names` that were given."""
        for name in names:
            if getattr(self, name) is not None:
                arguments.warn_of_no_effect(name, why)


def _flag(name: str, value: object) -> bool:
    is_binary = isinstance(value, Real) and value in (0, 1)
    return arguments.flag(name, bool(value) if is_binary else value)


def _column(name: str, value: object) -> Any:
    if len(items := _items(name, value)) != 1:
        raise InputError(f"{name} must name one column, got {len(items)}")
    return items[0]


def _separator(name: str, value: object) -> str | None:
    return checked_separator(name, text) if (text := _text(name, value)) else None


def _encoding(name: str, value: object) -> str | None:
    try:
        "0".encode((text := _text(name, value)) or "utf-8")
    except (LookupError, UnicodeError):
        raise InputError(option(name, value) + " is unknown; try cp1252") from None
    return text or None


def _items(_: str, value: object) -> list[Any]:
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def _codes(name: str, value: object) -> list[float | str]:
    def checked(code: object) -> float | str:
        if isinstance(code, str):
            return code if (as_number := number(code, ".")) is None else as_number
        return arguments.number(name, code, -math.inf, math.inf)

    return list(map(checked, _items(name, value)))


def _lines(name: str, value: object) -> list[int]:
    lines = [arguments.integer(name, line, 0) for line in _items(name, value)]
    return [line for line in lines if line]


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a text, got {arguments.shown(value)}")
    return value
