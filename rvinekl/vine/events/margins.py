"""A variable's margin: from its own scale to the copula's, and back."""

from __future__ import annotations

import copy
import math
from numbers import Real
from typing import Any, Union

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._common.arguments import Array, listed, shown
from ..._common.messages import spelt
from ...errors import InputError
from .. import frames
from .boxes import Span
from .fitted_margins import Fitted, fit_source, wants_fit

_ATOM = 0.1  # the width, in normal scores, from which a tied value is a range
_FEW_VALUES = 25  # a column with no more is discrete, as ratings in half stars are
_FINEST = 1e-14  # a level that is nearer to 1 has no digits left
_TAKEN = "so the result takes it that no row goes so far"
ADVICE = "give it a fitted margin, as in " + spelt(
    "data={name: (scipy.stats.genextreme, frame[name])}", "--margin NAME=genextreme"
)


class Empirical:
    """The i-th smallest of n values stands at i / (n + 1), as in `pseudo_observations`,
    with straight lines between them. They say nothing of what lies beyond them."""

    def __init__(self, values: Array, label: str) -> None:
        self.label, self._sorted = label, np.sort(values[~np.isnan(values)])
        self.observed = values
        x = self._sorted
        if not np.isfinite(x).all():
            raise InputError(f"{label} of data has an infinite value; drop that row")
        if not len(x) or x[0] == x[-1]:
            raise InputError(f"{label} of data needs at least two different values")
        self._levels = np.arange(1, len(x) + 1) / (len(x) + 1)

    def resampled(self, values: Array) -> Empirical:
        """It keeps this one's range: an end that the resample lacks has the level 0
        or 1."""
        new = Empirical(values, self.label)
        if self._sorted[0] < new._sorted[0]:
            new._sorted = np.r_[self._sorted[0], new._sorted]
            new._levels = np.r_[0, new._levels]
        if self._sorted[-1] > new._sorted[-1]:
            new._sorted = np.r_[new._sorted, self._sorted[-1]]
            new._levels = np.r_[new._levels, 1]
        return new

    def quantile(self, u: Array) -> Array:
        return np.interp(u, self._levels, self._sorted)

    def is_capped(self, u: Array) -> Array:
        """Where `quantile` stops at the end of the range. An end that several rows
        share, as no rain is, is taken for the variable's true end."""
        x, levels = self._sorted, self._levels
        return (u < levels[0]) & (x[0] < x[1]) | (u > levels[-1]) & (x[-2] < x[-1])

    def levels(self, x: float) -> Span:
        """Of a given value: all of its atom, or one level if that is next to
        nothing."""
        low, high = self._span(x)
        if ndtri(high) - ndtri(low) > _ATOM:
            return self.lower_level(x), self.upper_level(x)
        return (low + high) / 2, (low + high) / 2

    def lower_level(self, x: float) -> float:
        """The values from `x` up are the levels from this one up."""
        return 0.0 if x <= self._sorted[0] else self._span(x)[0]

    def upper_level(self, x: float) -> float:
        return 1.0 if x >= self._sorted[-1] else self._span(x)[1]

    def doubt(self, x: float) -> str:
        """About a bound; empty if there is none."""
        is_within = self._sorted[0] <= x <= self._sorted[-1]
        return "" if is_within else f"{self._beyond(x)}, {_TAKEN}; " + ADVICE

    def _beyond(self, x: float) -> str:
        return (
            f"{x:g} is beyond {self.label} of data, which runs from "
            f"{self._sorted[0]:g} to {self._sorted[-1]:g} and cannot say how rare it is"
        )

    def _span(self, x: float) -> Span:
        """The least and the greatest level of `x`; they differ where it is tied."""
        values, levels = self._sorted, self._levels
        if not values[0] <= x <= values[-1]:
            raise InputError(f"{self._beyond(x)}; " + ADVICE)
        first, after = np.searchsorted(values, x), np.searchsorted(values, x, "right")
        if first < after:
            return float(levels[first]), float(levels[after - 1])
        between = float(np.interp(x, values, levels))
        return between, between


class Discrete(Empirical):
    """Counts, ratings or categories: each value has the share of the rows that hold it,
    and nothing lies between two values."""

    def __init__(self, values: Array, label: str, categories: pd.Index | None) -> None:
        super().__init__(values, label)
        self.categories, self._counted = categories, self._sorted

    def resampled(self, values: Array) -> Discrete:
        new = copy.copy(self)
        new._counted = np.sort(values[~np.isnan(values)])
        return new

    def quantile(self, u: Array) -> Array:
        places = np.ceil(np.round(u * len(self._counted), 9)).astype(int) - 1
        return np.asarray(self._counted.take(places, mode="clip"))

    def _span(self, x: float) -> Span:
        super()._span(x)  # refuses a value beyond the range
        return float((self._counted < x).mean()), float((self._counted <= x).mean())

    def code(self, x: object) -> Any:
        """The number that stands for a category."""
        if self.categories is None:
            return x
        names = [_plain(category) for category in self.categories]
        if _plain(x) in names:
            return names.index(_plain(x))
        if self.is_boolean and isinstance(x, Real):
            return x
        raise InputError(
            f"{self.label} of data has no category {shown(x)}; it has "
            f"{listed(self.categories)}"
        )

    @property
    def is_boolean(self) -> bool:
        return (
            self.categories is not None and self.categories.inferred_type == "boolean"
        )

    def decoded(self, x: Array) -> Any:
        if self.categories is None:
            return x
        if self.is_boolean:
            return self.categories.to_numpy(bool)[x.astype(int)]
        return pd.Categorical.from_codes(x.astype(int), self.categories, ordered=True)


def _plain(category: object) -> str:
    """In the shell, the category 3 comes as 3.0, and True as true."""
    text = str(category).removesuffix(".0")
    return text.lower() if text.lower() in ("true", "false") else text


def of_column(frame: pd.DataFrame, index: int) -> Empirical:
    values, label = frames.numbers(frame, index), frames.column_label(frame, index)
    known = values[np.isfinite(values)]
    is_coarse = len(np.unique(known)) <= min(_FEW_VALUES, len(known) / 3)
    if is_coarse or (known == known.round()).all():
        return Discrete(values, label, frames.categories(frame, index))
    return Empirical(values, label)


class Parametric:
    """One of scipy's distributions, continuous or discrete."""

    def __init__(self, source: Any, label: str) -> None:
        source = fit_source(source, label) if wants_fit(source) else source
        self.fitted = source if isinstance(source, Fitted) else None
        self.label = label
        self._law = law = self.fitted.law if self.fitted else source
        self.observed = self.fitted.observed if self.fitted else None
        if isinstance(law, type):
            raise InputError(
                f"{label} of data is a class, not a distribution; give it parameters"
            )
        if not (hasattr(law, "ppf") or hasattr(law, "icdf")):
            raise InputError(
                f"{label} of data is a {type(law).__name__}, which has no method "
                "ppf for its quantiles; pass a distribution of scipy.stats, such as "
                "norm(0, 1), or the observations themselves"
            )
        # The classes that scipy 1.15 added have other names for these.
        self._ppf = getattr(law, "ppf", None) or law.icdf
        self._sf = getattr(law, "sf", None) or law.ccdf
        median = self._ppf(0.5)
        if np.ndim(median) or not np.isfinite(median):
            raise InputError(
                f"{label} of data has no median; check the distribution's parameters, "
                "which must be single numbers within their range"
            )
        self._median, self._is_discrete = float(median), self._atom(median) > 0

    def quantile(self, u: Array) -> Array:
        x = np.asarray(self._ppf(u.clip(1e-300, 1 - 2.0**-53)), dtype=float)
        if (is_unknown := np.isnan(x) & ~np.isnan(u)).any():
            raise self._no_answer(f"quantile at {u[is_unknown][0]:g}")
        return x

    def is_capped(self, u: Array) -> Array:
        return np.zeros(np.shape(u), dtype=bool)

    def levels(self, x: float) -> Span:
        low, high = self.lower_level(x), self.upper_level(x)
        if low == high and (self._is_discrete or not 0 < low < 1):
            raise InputError(
                f"the distribution of {self.label} of data gives the value {x:g} no "
                "chance; give one that it can take"
            )
        return low, high

    def lower_level(self, x: float) -> float:
        atom = self._atom(x)
        below = self.upper_level(x) - atom
        return below if below > _FINEST * atom else 0.0

    def upper_level(self, x: float) -> float:
        level = float(self._law.cdf(self._step_below(x)))
        if math.isnan(level):
            raise self._no_answer(f"probability at {x:g}")
        return level

    def _atom(self, x: float) -> float:
        return (
            float(np.nan_to_num(self._law.pmf(x))) if hasattr(self._law, "pmf") else 0
        )

    def _step_below(self, x: float) -> float:
        """Between two counts, some of scipy's distributions give NaN, and some rise."""
        is_listed = hasattr(getattr(self._law, "dist", self._law), "xk")
        if not self._is_discrete or is_listed or not math.isfinite(x) or self._atom(x):
            return x
        return self._median + math.floor(x - self._median)

    def _no_answer(self, what: str) -> InputError:
        return InputError(
            f"the distribution of {self.label} of data gives NaN for its {what}; "
            "check its parameters, or ask for a less extreme value"
        )

    def doubt(self, x: float) -> str:
        if 0 < self._sf(x) < _FINEST:
            return f"{x:g} is too far out in {self.label} of data to compute, {_TAKEN}"
        low, high = self._law.support()
        if self.observed is not None and not low <= x <= high and math.isfinite(x):
            return (
                f"{x:g} is beyond the margin fitted to {self.label}, which ends at "
                f"{high if x > high else low:.4g}, {_TAKEN}; few rows pin down an end"
            )
        return ""


Margin = Union[Empirical, Parametric]


def is_law(source: object) -> bool:
    is_frozen = hasattr(source, "cdf") and not isinstance(source, pd.Series)
    return is_frozen or isinstance(source, Fitted) or wants_fit(source)
