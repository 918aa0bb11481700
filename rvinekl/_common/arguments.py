"""Checks of scalar arguments. Each returns the value as a plain Python type."""

from __future__ import annotations

import inspect
import math
import sys
from collections import Counter
from datetime import date
from numbers import Integral, Real
from typing import Any, Callable, Iterable, Mapping, NamedTuple, TypeVar, Union, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..errors import DataWarning, InputError, warn
from .messages import option
from .wording import moment

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack  # noqa: F401

Word = TypeVar("Word", bound=str)
Array = NDArray[Any]
Data = Union[pd.DataFrame, Mapping[str, ArrayLike], ArrayLike]
Seed = int | np.random.Generator | None


class Interval(NamedTuple):
    low: float
    high: float
    ends: str = "[]"

    def holds(self, x: float) -> bool:
        above = x > self.low or (x == self.low and self.ends[0] == "[")
        return above and (x < self.high or (x == self.high and self.ends[1] == "]"))

    def negated(self) -> Interval:
        ends = self.ends[::-1].translate(str.maketrans("[]()", "][)("))
        return Interval(0 - self.high, 0 - self.low, ends)

    def __str__(self) -> str:
        return f"{self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """A whole number in [low, high]; `1e6` counts as one."""
    whole = isinstance(value, Integral) or (
        isinstance(value, float) and value.is_integer()
    )
    if whole and not isinstance(value, bool):
        if low <= value and (high is None or value <= high):
            return int(value)
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise InputError(name + f" must be a whole number {span}, got {shown(value)}")


def number(
    name: str, value: object, low: float, high: float, ends: str = "()"
) -> float:
    """A number in an interval whose brackets are given by `ends`."""
    interval = Interval(low, high, ends)
    if isinstance(value, Real) and not isinstance(value, bool):
        if interval.holds(float(value)):
            return float(value)
    raise InputError(name + f" must be a number in {interval}, got {shown(value)}")


def non_negative(name: str, value: object) -> float:
    return number(name, value, 0, math.inf, "[)")


def choice(name: str, value: object, options: Iterable[Word]) -> Word:
    """One of the lower-case `options`, in any case."""
    options = list(options)
    if isinstance(value, str) and value.lower() in options:
        return cast(Word, value.lower())
    raise InputError(f"{name} must be one of {listed(options)}, got {shown(value)}")


def flag(name: str, value: object) -> bool:
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    raise InputError(f"{name} must be True or False, got {shown(value)}")


def two_labels(labels: Any) -> tuple[object, object]:
    items = list(labels) if np.iterable(labels) else []
    if len(items) != 2 or isinstance(labels, (set, frozenset)):
        raise InputError(
            f"labels must be two names, as in ('f', 'g'), got {shown(labels)}"
        )
    return items[0], items[1]


def generator(seed: Seed) -> np.random.Generator:
    """The random stream for a seed; None draws a fresh one."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(integer("seed", seed, 0))


def check_seed(seed: Seed) -> None:
    """For a function that needs random numbers in some calls only."""
    recorded(seed)


def streams(seed: Seed, count: int) -> list[np.random.Generator]:
    """Independent streams, so that it does not matter where or when each is used."""
    seeds = generator(seed).integers(2**63, size=count)
    return [np.random.default_rng(child) for child in seeds]


def recorded(seed: Seed) -> int | None:
    """A seed as a result keeps it: None unless it is a number."""
    if seed is None or isinstance(seed, np.random.Generator):
        return None
    return integer("seed", seed, 0)


def warn_of_idle(why: str, function: Callable[..., Any], **options: object) -> None:
    """For `options` of the `function` that can have no effect in this call. Each that
    is not at its default gets a warning, and no error: the result is right all the
    same, and programs that pass it must keep working."""
    parameters = inspect.signature(function).parameters
    for name, value in options.items():
        if not np.array_equal(value, parameters[name].default):  # type: ignore
            warn_of_no_effect(name, why)


def warn_of_no_effect(name: str, why: str) -> None:
    warn(option(name) + " has no effect " + why + "; leave it out", DataWarning)


def check_distinct(what: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the {what} {listed(repeated)} stands twice; rename one")


def shown(value: object) -> str:
    """A short, one-line form of a value for a message."""
    if isinstance(value, (date, pd.Period)):
        return moment(value)
    if isinstance(value, tuple) and any(
        isinstance(v, (date, pd.Period)) for v in value
    ):
        return f"({moment(value)})"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 and "\n" not in text else type(value).__name__


def listed(values: Iterable[object], most: int = 12) -> str:
    """Values for a message, cut off after `most`."""
    items = [shown(value) for value in values]
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
