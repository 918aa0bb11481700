"""A user's bounds and conditions, checked and put on the copula scale."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, Collection, Literal, Mapping, Optional, Sequence, Union

import numpy as np
import pandas as pd

from ..._common import arguments
from ..._common.arguments import Array, Data, shown
from ..._common.messages import spelt
from ..._common.wording import residuals_of
from ...errors import DataWarning, InputError, warn
from .. import frames
from ..foreign_frames import as_mapping, in_pandas
from ..labels import ByVariable, Label, by_index
from .boxes import Box, Event, Span
from .margins import ADVICE, Discrete, Margin, Parametric, is_law, of_column

How = Literal["all", "any"]
Bounds = Union[
    float, Sequence[Optional[float]], Array, ByVariable[Optional[float]], None
]
Given = ByVariable[Union[float, tuple[Optional[float], Optional[float]]]]
Margins = Union[Data, Mapping[Any, Any]]

_MOST_CAPPED = 0.05  # the share of a variable's draws that passes without a warning


class Scale:
    """The copula's own scale or, with `data`, that of columns and distributions."""

    keeps_codes = False  # whether categories come back as numbers from 0

    def __init__(
        self,
        names: tuple[str, ...] | None,
        dim: int,
        data: Margins | None,
        filters: Sequence[str] | None = None,
    ) -> None:
        """`filters` are those of the vine's fit, and None if it is no fit of ours."""
        numbers = tuple(range(1, dim + 1))
        self.labels: tuple[Label, ...] = names or numbers
        self._names, self.margins = names, list[Margin]()
        self.columns: list[str] = []  # each variable's label in the data
        self.headings: list[Any] = list(self.labels)  # of what is given back
        self._rows: list[pd.Index | None] = []  # the labels of each one's observations
        if (data := in_pandas(data)) is not None:
            frame, laws = _split(data)
            at = frames.positions(frame, names, dim, "data")
            if frames.is_labelled(frame) and (not names or frames.column_names(frame)):
                self.headings = list(frame.columns[at])
            self.columns = (
                [column_labels[k] for k in at]
                if (column_labels := frames.labels(frame))
                else []
            )
            self.margins = [
                Parametric(laws[k], frames.column_label(frame, k))
                if k in laws
                else of_column(frame, k)
                for k in at
            ]
            self._rows = [_index_in(laws[k]) if k in laws else frame.index for k in at]

        self.filters = _filters_in(data, filters)

    @classmethod
    def of(cls, vine: Any, data: Margins | None) -> Scale:
        controls = vine.controls
        filters = None if controls is None else controls.get("filters", ())
        return cls(vine.names, vine.dim, data, filters)

    @property
    def name(self) -> str:
        return "standardised" if self.filters else "data" if self.margins else "copula"

    def observations(self, variables: Collection[int]) -> pd.DataFrame | None:
        """Side by side, by their index where all have one. None if they lack any, or
        if nothing says which belong together."""
        x = {k: self.margins[k].observed for k in variables if self.margins}
        columns = {k: column for k, column in x.items() if column is not None}
        if not columns or len(columns) < len(variables):
            return None
        rows = [self._rows[k] for k in columns]
        if all(index is not None and index.is_unique for index in rows):
            return pd.DataFrame({k: pd.Series(x[k], self._rows[k]) for k in columns})
        is_even = len(set(map(len, columns.values()))) == 1
        return pd.DataFrame(columns) if is_even else None

    def event(
        self, lower: Bounds, upper: Bounds, how: str, given: Given | None
    ) -> Event:
        """No bound is met, for "any", in the box that has them the other way round."""
        if how not in ("all", "any"):
            raise InputError(f"how must be 'all' or 'any', got {shown(how)}")
        conditions = self.conditions(given)
        low = self.bounds("lower", lower, conditions)
        high = self.bounds("upper", upper, conditions)
        for k in low.keys() & high.keys():
            self._check_order(k, low[k], high[k], how)
        box = self._box(low, high)
        if how == "any":
            ends = Box.of(len(self.labels), {})
            ends.lower[list(high)] = box.upper[list(high)]
            ends.upper[list(low)] = box.lower[list(low)]
            box = ends
        doubts = self._doubts([*low.items(), *high.items()])
        return Event(box, how == "any", self.levels(conditions), doubts)

    def orthants(self, u: Data) -> list[Event]:
        """All that lies below each row."""
        frame = frames.as_frame(u, "u")
        indices = frames.positions(frame, self._names, len(self.labels), "u")
        if self.margins and not frame.empty:
            rows = frame.iloc[:, indices].to_numpy(object)
        else:
            rows = frames.unit_points(frame, indices, "u")
        return [self.event(None, row, "all", None) for row in rows]

    def bounds(
        self, what: str, bounds: object, given: Mapping[int, Span]
    ) -> dict[int, float]:
        """By variable, still on this scale. One number is for all that are not
        given."""
        dim = len(self.labels)
        if isinstance(bounds, (Mapping, pd.Series)):
            by_variable = by_index(what, bounds, self.labels, self.columns)
        elif not isinstance(bounds, (list, tuple, np.ndarray)):
            by_variable = {k: bounds for k in range(dim) if k not in given}
        elif np.shape(np.array(bounds, dtype=object)) == (dim,):
            by_variable = dict(enumerate(bounds))
        else:
            raise InputError(
                f"{what} must be one number, a list of {dim} or a dict by name, "
                f"got {shown(bounds)}"
            )
        free = -math.inf if what == "lower" else math.inf
        by_variable = {
            k: self._number(k, f"the {what} bound of {self.labels[k]!r}", x, "[]")
            for k, x in by_variable.items()
            if x is not None and not (isinstance(x, float) and x == free)
        }
        for k in by_variable.keys() & given.keys():
            if given[k][0] == given[k][1]:
                raise InputError(
                    f"{self.labels[k]!r} has both a given value and a bound; keep one"
                )
        return by_variable

    def conditions(self, given: Given | None) -> dict[int, Span]:
        """By variable, still on this scale. An open end is infinite."""
        if given is None:
            return {}
        by_variable = by_index("given", given, self.labels, self.columns)
        return {k: self.condition(k, x) for k, x in by_variable.items()}

    def condition(self, k: int, x: object) -> Span:
        name = repr(self.labels[k])
        if not isinstance(x, (tuple, list)):
            x = self._number(k, f"the given value of {name}", x, "()")
            return x, x
        if len(x) == 2:
            low, high = (
                free
                if end is None or isinstance(end, float) and end == free
                else self._number(k, f"an end of the range of {name}", end, "[]")
                for end, free in zip(x, (-math.inf, math.inf))
            )
            if low <= high:
                return (low, high) if low < high else self.condition(k, low)
        raise InputError(
            f"the given range of {name} must be (low, high), with None for an open "
            f"end, got {shown(x)}"
        )

    def levels(self, conditions: Mapping[int, Span]) -> dict[int, Span]:
        return {k: self.level(k, *span) for k, span in conditions.items()}

    def level(self, k: int, low: float, high: float) -> Span:
        if low == high:
            return self.margins[k].levels(low) if self.margins else (low, high)
        box = self._box({k: low}, {k: high})
        if box.lower[k] >= box.upper[k]:
            raise InputError(
                f"{self.labels[k]!r} has no chance to lie in its given range, from "
                f"{low:g} to {high:g}; widen it"
            )
        return float(box.lower[k]), float(box.upper[k])

    def frame(self, u: Array, conditions: Mapping[int, Span]) -> pd.DataFrame:
        """Draws on this scale, with the given values just as they came."""
        x = u.copy() if self.margins else u
        capped = np.zeros(len(self.labels))
        for k, margin in enumerate(self.margins):
            low, high = conditions.get(k, (-math.inf, math.inf))
            x[:, k] = margin.quantile(u[:, k]).clip(low, high)
            capped[k] = margin.is_capped(u[:, k]).sum() * (low < high)
        if capped.max() > max(_MOST_CAPPED * len(u), 5):
            self.warn_capped(int(capped.argmax()), capped.max() / len(u), "draws")
        frame = pd.DataFrame({k: self.decoded(k, x[:, k]) for k in range(x.shape[1])})
        return self.marked(frame.set_axis(self.headings, axis=1))

    def decoded(self, k: int, x: Array) -> Any:
        """Categories as the data have them."""
        margin = self.margins[k] if self.margins and not self.keeps_codes else None
        return margin.decoded(x) if isinstance(margin, Discrete) else x

    def marked(self, result: Any) -> Any:
        """A frame or series says its scale, and residuals stay marked as such."""
        result.attrs["scale"] = self.name
        if self.filters:
            result.attrs["filters"] = [(name, "") for name in self.filters]
        return result

    def warn_capped(self, k: int, share: float, what: str) -> None:
        warn(
            f"{100 * share:.3g}% of the {what} of {self.labels[k]!r} lie beyond the "
            "data's range and were set to its end, so they understate the extremes; "
            + ADVICE,
            DataWarning,
        )

    def _box(self, low: Mapping[int, float], high: Mapping[int, float]) -> Box:
        box, margins = Box.of(len(self.labels), {}), self.margins
        for k, x in low.items():
            box.lower[k] = margins[k].lower_level(x) if margins else max(x, 0)
        for k, x in high.items():
            box.upper[k] = margins[k].upper_level(x) if margins else min(x, 1)
        return box

    def _doubts(self, bounds: Sequence[tuple[int, float]]) -> tuple[str, ...]:
        """One for all, since one number may be the bound of fifty variables."""
        messages = [self.margins[k].doubt(x) for k, x in bounds if self.margins]
        first, *others = [doubt for doubt in messages if doubt] or [""]
        more = f" (bounds like it: {len(others)} more)" * bool(others)
        return (first + more,) if first else ()

    def _check_order(self, k: int, low: float, high: float, how: str) -> None:
        start = f"the lower bound of {self.labels[k]!r}, {low:g}, is"
        if how == "all" and low > high:
            raise InputError(f"{start} above its upper one, {high:g}; exchange them")
        if how == "any" and low <= high:
            raise InputError(
                f"{start} not above its upper one, {high:g}, so every row meets one of "
                "the two; for either tail, exchange them"
            )

    def _number(self, k: int, what: str, x: object, ends: str) -> float:
        if self.margins:
            if isinstance(margin := self.margins[k], Discrete):
                x = margin.code(x)
            return arguments.number(what, x, -math.inf, math.inf)
        try:
            return arguments.number(what, x, 0, 1, ends)
        except InputError as error:
            hint = "; for values on the data's own scale, pass " + spelt(
                "data=frame", "--data TABLE"
            )
            raise InputError(str(error) + hint * isinstance(x, Real)) from None


def _filters_in(data: Margins | None, fitted: Sequence[str] | None) -> tuple[str, ...]:
    """Whose residuals the margins describe. Warns if the vine was fitted to others."""
    sources = list(data.values()) if isinstance(data, Mapping) else [data]
    parts = [p for s in sources for p in (s if type(s) is tuple else [s])]
    columns = [p for p in parts if hasattr(p, "shape") or hasattr(p, "attrs")]
    if data is None or not columns:  # a distribution does not say what it describes
        return () if data is None else tuple(fitted or ())
    in_data = max(map(frames.filters_of, columns), key=len)
    if fitted and not in_data:
        warn(
            f"the vine was fitted to {residuals_of(fitted)}, but data is not marked as "
            "such. Raw values are extreme together more often than residuals, so the "
            "answer would be too low for them; pass the residuals, from "
            + spelt(f"residuals(model={list(fitted)})", f"--filter {','.join(fitted)}")
            + ", or fit a vine to the raw values",
            DataWarning,
        )
    elif fitted is not None and in_data and tuple(fitted) != in_data:
        of_fit = (
            residuals_of(fitted) if fitted else "values that were not marked as such"
        )
        warn(
            f"data holds {residuals_of(in_data)}, but the vine was fitted to {of_fit}; "
            "pass the table that it was fitted to, or fit a vine to these residuals",
            DataWarning,
        )
    return in_data


def _index_in(source: object) -> pd.Index | None:
    """Of the series that a family comes with."""
    parts = source if isinstance(source, tuple) else ()
    return next((part.index for part in parts if isinstance(part, pd.Series)), None)


def _split(data: Margins) -> tuple[pd.DataFrame, dict[int, Any]]:
    """The observations, with an empty column for each distribution, and those by their
    column's number."""
    if isinstance(data, (list, tuple)) and any(map(is_law, data)):
        raise InputError(
            "data is a list, but distributions must come in a dict by variable, as in "
            "{name: scipy.stats.norm()}"
        )
    if isinstance(data, pd.Series) and data.dtype == object:
        data = as_mapping(data)
    sources = dict(data) if isinstance(data, Mapping) else {}
    laws = {k: source for k, source in enumerate(sources.values()) if is_law(source)}
    if not laws:
        return frames.as_frame(data, "data"), laws
    columns = {
        k: pd.Series(source) for k, source in sources.items() if not is_law(source)
    }
    return frames.as_frame(columns, "data").reindex(columns=list(sources)), laws
