"""What a report says about how its numbers came about."""

from __future__ import annotations

import inspect
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np

from .._common import arguments
from .._common.arguments import Data, Seed
from .._common.parallel import Runner


class Origin(NamedTuple):
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seed: int | None
    runner: Runner
    filters: tuple[str, ...] = ()  # the lines of R that made the rows residuals
    call: str = ""  # in Python; results from before version 0.6 have none

    @classmethod
    def of(
        cls, data: Data, warnings: Sequence[str], seed: Seed, runner: Runner, *more: str
    ) -> Origin:
        """With the notes that `read_table` and `residuals` left on the data, and
        `more`."""
        attrs = getattr(data, "attrs", {})
        notes = (*attrs.get("notes", ()), *filter(None, more))
        filters = tuple(line for _, line in attrs.get("filters", ()))
        return cls(notes, tuple(warnings), arguments.recorded(seed), runner, filters)

    def with_call(
        self, function: Callable[..., Any], *inputs: str, **options: object
    ) -> Origin:
        """The `inputs` are code that stands for the tables and models. Of the
        `options`, those that are at their defaults are left out."""
        parameters = inspect.signature(function).parameters
        given = [
            f"{name}={_as_code(value)}"
            for name, value in options.items()
            if name not in parameters or repr(parameters[name].default) != repr(value)
        ]
        listed = ", ".join([*inputs, *given])
        return self._replace(call=f"rvinekl.{function.__name__}({listed})")

    def with_remark(self, remark: str) -> Origin:
        """On what the inputs of the call stand for."""
        return self._replace(call=f"{self.call}  # {' '.join(remark.split())}")


def _as_code(value: Any) -> str:
    """A value that has no literal, such as a vine, is named by its class."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int, float, range)):
        return "float('inf')" if value == np.inf else repr(value)
    if isinstance(value, dict):
        pairs = (f"{_as_code(key)}: {_as_code(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, (list, tuple, set, frozenset, np.ndarray)):
        return "[" + ", ".join(map(_as_code, value)) + "]"
    return f"<your {type(value).__name__}>"
