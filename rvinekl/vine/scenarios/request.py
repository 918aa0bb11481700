"""A user's bounds and values, checked and put on the copula scale."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, Mapping, NamedTuple, Optional, Sequence, Union

import numpy as np
import pandas as pd

from ... import arguments
from ...arguments import Array, Data, shown
from ...errors import DataWarning, InputError, warn
from .. import frames
from ..labels import ByVariable, Label, by_index
from .margins import Margin

Bounds = Union[
    float, Sequence[Optional[float]], Array, ByVariable[Optional[float]], None
]

Span = tuple[float, float]  # of a given variable: a range, or one level at both ends

_MOST_CAPPED = 0.05  # the share of a variable's draws that passes without a warning


class Box(NamedTuple):
    """On the copula scale; a free variable runs from 0 to 1."""

    lower: Array
    upper: Array


class Scale:
    """The copula's own scale or, with `data`, that of a table's columns."""

    def __init__(self, names: tuple[str, ...] | None, dim: int, data: Data | None):
        numbers = tuple(range(1, dim + 1))
        self.labels: tuple[Label, ...] = names or numbers
        self._names, self._margins = names, list[Margin]()
        self._columns: list[str] = []  # each variable's label in the data
        if data is not None:
            frame = frames.as_frame(data, "data")
            at = frames.positions(frame, names, dim, "data")
            self._columns = (
                [own[k] for k in at] if (own := frames.labels(frame)) else []
            )
            self._margins = [
                Margin(frames.numbers(frame, k), frames.column_label(frame, k))
                for k in at
            ]

    def box(self, lower: Bounds, upper: Bounds) -> Box:
        low, high = self._bounds("lower", lower), self._bounds("upper", upper)
        box = Box(np.zeros(len(self.labels)), np.ones(len(self.labels)))
        for k, x in low.items():
            if x > high.get(k, math.inf):
                raise InputError(
                    f"the lower bound of {self.labels[k]!r}, {x:g}, is above its upper "
                    f"one, {high[k]:g}; exchange them"
                )
            box.lower[k] = self._margins[k].lower_level(x) if self._margins else x
        for k, x in high.items():
            box.upper[k] = self._margins[k].upper_level(x) if self._margins else x
        return box

    def orthants(self, u: Data) -> list[Box]:
        """All that lies below each row."""
        frame = frames.as_frame(u, "u")
        indices = frames.positions(frame, self._names, len(self.labels), "u")
        if self._margins and not frame.empty:
            rows = np.column_stack([frames.numbers(frame, k) for k in indices])
        else:
            rows = frames.unit_points(frame, indices, "u")
        return [self.box(None, row) for row in rows]

    def values(self, given: Any) -> dict[int, float]:
        """By variable, still on this scale."""
        return {
            k: self._number(f"the given value of {self.labels[k]!r}", x, "()")
            for k, x in by_index("given", given, self.labels, self._columns).items()
        }

    def levels(self, values: Mapping[int, float]) -> dict[int, Span]:
        margins = self._margins
        return {
            k: margins[k].levels(x) if margins else (x, x) for k, x in values.items()
        }

    def frame(self, u: Array, values: Mapping[int, float]) -> pd.DataFrame:
        """Draws on this scale, with the given `values` just as they came."""
        x = u.copy() if self._margins else u
        capped = np.zeros(len(self.labels))
        for k, margin in enumerate(self._margins):
            x[:, k] = values[k] if k in values else margin.quantile(u[:, k])
            capped[k] = margin.is_capped(u[:, k]).sum()
        if capped.max() > max(_MOST_CAPPED * len(u), 5):
            warn(
                f"{capped.max() / len(u):.0%} of the draws of "
                f"{self.labels[capped.argmax()]!r} lie beyond the data's range and "
                "were set to its end, so they understate the extremes; leave out the "
                "data and apply a fitted margin to the draws",
                DataWarning,
            )
        return pd.DataFrame(x, columns=list(self.labels))

    def _bounds(self, what: str, bounds: Any) -> dict[int, float]:
        dim = len(self.labels)
        if isinstance(bounds, (Mapping, pd.Series)):
            found = by_index(what, bounds, self.labels, self._columns)
        elif not isinstance(bounds, (list, tuple, np.ndarray)):
            found = dict.fromkeys(range(dim), bounds)
        elif np.shape(np.array(bounds, dtype=object)) == (dim,):
            found = dict(enumerate(bounds))
        else:
            raise InputError(
                f"{what} must be one number, a list of {dim} or a dict by name, "
                f"got {shown(bounds)}"
            )
        free = -math.inf if what == "lower" else math.inf
        return {
            k: self._number(f"the {what} bound of {self.labels[k]!r}", x, "[]")
            for k, x in found.items()
            if x is not None and not (isinstance(x, float) and x == free)
        }

    def _number(self, what: str, x: Any, ends: str) -> float:
        if self._margins:
            return arguments.number(what, x, -math.inf, math.inf)
        try:
            return arguments.number(what, x, 0, 1, ends)
        except InputError as error:
            hint = "; for values on the data's own scale, pass data=frame"
            raise InputError(f"{error}{hint * isinstance(x, Real)}") from None
