"""Fits one of scipy's families to a column, by maximum likelihood.

scipy's own `fit` goes astray on values far from 1, and where a family's support ends at
a parameter. So we search on standardised values from several starts, and keep an end of
the support outside the data.
"""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from numbers import Real
from typing import Any, Iterator, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

from ..._common.arguments import Array, Data, listed, shown
from ..._common.climbing import climbed
from ..._common.messages import spelt
from ...errors import DataWarning, InputError, warn
from .. import frames
from ..foreign_frames import in_pandas
from ..labels import Label, by_index

Parameters = dict[str, float]

_LEAST = 10  # values: a few for each of up to four parameters
_COUNTS = ("poisson", "nbinom", "geom")
_FROM_ZERO = ("gamma", "lognorm", "weibull_min")  # by default, for positive data
_FROM_MINIMUM = ("expon", "genpareto", "uniform")  # the likeliest location
# Beyond these shapes, the likelihood grows without bound at an end of the support.
_SHAPE_BOUNDS: dict[str, dict[str, tuple[float, float]]] = {
    "genpareto": {"c": (-1, np.inf)},
    "genextreme": {"c": (-3, 1)},
    "kappa4": {"h": (-1, 1), "k": (-1, 1)},
}
# Families that have no likeliest member unless these parameters are fixed, and why.
_UNFIT = {
    "vonmises": (["scale"], "it is for angles, and repeats itself; use vonmises_line"),
    "ksone": (["n"], "its n is a number of rows; fix that"),
    "kstwo": (["n"], "its n is a number of rows; fix that"),
}
_START_SHAPES = (-0.3, 0.1, 1.0, 4.0)  # span the usual ranges of GEV, gamma and t
_STEP = 1e-6  # of a finite difference, on the standardised scale
_STUCK_GAIN = 0.25  # in log-likelihood
_TOUCHING = 0.01  # of the usual gap between two values
_START_GAPS = (0.01, 0.3, 3.0)  # from a free lower end to the data, in their spread


class Fitted(NamedTuple):
    """A distribution, with the column that it was fitted to."""

    law: Any
    observed: Array
    fixed: Mapping[str, float]
    attrs: Mapping[Any, Any] = {}  # of the table that the column came from

    @property
    def searched(self) -> list[str]:
        """The parameters that are neither fixed nor found by a formula."""
        if self.law.dist.name in _COUNTS:
            return []
        return _Search(self.law.dist, self.values, self.fixed).free

    @property
    def is_cornered(self) -> bool:
        """Whether the search has pushed an end of the support against the values."""
        x, ends = self.values, np.array(self.law.support())
        is_touched = abs(ends - [x.min(), x.max()]) < _TOUCHING * x.std() / len(x)
        at_loc = ends == self.law.kwds.get("loc")
        moves = np.where(at_loc, "loc" in self.searched, "scale" in self.searched)
        return bool((is_touched & moves).any())

    @property
    def values(self) -> Array:
        """Those of the column that are not missing."""
        return self.observed[~np.isnan(self.observed)]

    def loglik(self, law: Any) -> float:
        """Of the column, under this or another continuous distribution."""
        return float(law.logpdf(self.values).sum())

    def refitted(self, values: Array, label: str) -> Fitted:
        """To a resample, from this fit."""
        law = _likeliest(
            self.law.dist, _known(values, label), self.fixed, self.law.kwds
        )
        if law is None:
            raise InputError(f"{self.law.dist.name} cannot give the values of {label}")
        return self._replace(law=law, observed=values)

    def __str__(self) -> str:
        parameters = ", ".join(f"{key}={x:g}" for key, x in self.law.kwds.items())
        return f"{self.law.dist.name}({parameters})"


def is_family(value: Any) -> bool:
    """An unfrozen one, such as scipy.stats.genextreme. One that the user has made and
    that needs no parameters, such as an rv_histogram, is a distribution."""
    if not (callable(value) and hasattr(value, "cdf") and hasattr(value, "shapes")):
        return False
    from scipy import stats  # which the user has imported

    return bool(value.shapes) or getattr(stats, str(value.name), None) is value


def wants_fit(source: Any) -> bool:
    """A family, or a tuple of one with a column, fixed parameters or both."""
    is_tuple = type(source) is tuple and len(source) > 0
    return hasattr(source[0], "cdf") if is_tuple else is_family(source)


def fit_source(source: object, label: str) -> Fitted:
    family, *rest = source if isinstance(source, tuple) else (source,)
    if not hasattr(family, "shapes") or hasattr(family, "xk"):
        raise InputError(
            f"{label} of data cannot be fitted, as {shown(family)} is no family with a "
            "method fit; pair the column with one such as scipy.stats.norm, or pass a "
            "distribution alone"
        )
    fixed = {
        k: x for part in rest if isinstance(part, Mapping) for k, x in part.items()
    }
    columns = [part for part in rest if not isinstance(part, Mapping)]
    if len(columns) != 1 or np.ndim(columns[0]) != 1:
        raise InputError(
            f"{label} of data is a family, not a distribution; pair it with a column, "
            f"as in ({family.name}, frame[name]), or give it its parameters"
        )
    name = label.removeprefix("column ").strip("'")
    values = frames.numbers(pd.Series(columns[0]).to_frame(name), 0)
    return fit_margin(family, values, label, fixed)


def with_columns(data: Data, frame: pd.DataFrame, variables: Sequence[Label]) -> Any:
    """`data`, in which each family that has no column gets that of the frame, and any
    column on the frame's rows has them in the frame's order."""

    def in_order(part: object) -> Any:
        if isinstance(part, tuple) and wants_fit(part):
            return tuple(map(in_order, part))
        if isinstance(part, (pd.Series, pd.DataFrame)) and frame.index.is_unique:
            if len(part) == len(frame) and frame.index.isin(part.index).all():
                return part.loc[frame.index]
        return part

    if not isinstance(data := in_pandas(data), Mapping):
        return in_order(data)
    ordered = {key: in_order(source) for key, source in data.items()}
    for key, source in data.items():
        parts = source if isinstance(source, tuple) else (source,)
        if wants_fit(source) and all(isinstance(p, Mapping) for p in parts[1:]):
            (k,) = by_index("data", {key: 0}, variables, frames.labels(frame))
            ordered[key] = (*parts, frame.iloc[:, k])
    return ordered


def fit_columns(
    frame: pd.DataFrame,
    vine: Any,
    families: Mapping[Any, tuple[str, Mapping[str, Any]]],
) -> dict[Any, Any]:
    """The margins by the vine's labels. `families` has for some of them the name of a
    family, and its fixed parameters."""
    at = frames.positions(frame, vine.names, vine.dim, "data")
    by_variable = {label: frame.iloc[:, k] for label, k in zip(vine.variables, at)}
    for k, (name, fixed) in by_index("--margin", families, vine.variables).items():
        label = frames.column_label(frame, at[k])
        fitted = fit_margin(
            _family_named(name), frames.numbers(frame, at[k]), label, fixed
        )
        by_variable[vine.variables[k]] = fitted._replace(attrs=frame.attrs)
    return by_variable


def _family_named(name: str) -> Any:
    from scipy import stats  # slow to import

    if not is_family(family := getattr(stats, name, None)):
        raise _cannot_fit(name)
    return family


def fit_margin(
    family: Any, values: Array, label: str, fixed: Mapping[str, float | None]
) -> Fitted:
    """With a warning if the values contradict the fit. A parameter that is `fixed` at
    None is free, also where it is fixed by default."""
    if hasattr(family, "pmf") and family.name not in _COUNTS:
        raise _cannot_fit(family.name)
    if family.name in _UNFIT and None in map(fixed.get, _UNFIT[family.name][0]):
        raise InputError(f"cannot fit {family.name!r}: {_UNFIT[family.name][1]}")
    x = _known(values, label)
    from_zero = family.name in _FROM_ZERO and x.min() > 0 and "loc" not in fixed
    held = _checked_fixed(family, {"loc": 0, **fixed} if from_zero else fixed)
    if (law := _likeliest(family, x, held, None)) is None:
        fix = "try another" + ", or other fixed parameters" * bool(fixed)
        raise InputError(f"{family.name} cannot give the values of {label}; {fix}")
    _warn_of_misfit(law, x, label, from_zero)
    return Fitted(law, values, held)


def _cannot_fit(name: str) -> InputError:
    return InputError(
        f"cannot fit {name!r}; name a continuous family of scipy.stats, such as "
        f"genextreme, gumbel_r or t, or one of {listed(_COUNTS)}"
    )


def _known(values: Array, label: str) -> Array:
    x = values[~np.isnan(values)]
    if len(x) < _LEAST or not np.isfinite(x).all() or x.min() == x.max():
        raise InputError(
            f"to fit a margin to {label} takes {_LEAST} finite values, not all the same"
        )
    return x


def shapes_of(family: Any) -> list[str]:
    return (family.shapes or "").replace(",", " ").split()


def _checked_fixed(family: Any, fixed: Mapping[str, Any]) -> Parameters:
    names = ["loc"] if family.name in _COUNTS else [*shapes_of(family), "loc", "scale"]
    for name, x in fixed.items():
        if name not in names or not (
            x is None or isinstance(x, Real) and math.isfinite(x)
        ):
            raise InputError(
                f"cannot fix {name} at {shown(x)}; give a number for one of "
                f"{family.name}'s parameters {listed(names)}"
            )
    return {name: float(x) for name, x in fixed.items() if x is not None}


def _likeliest(
    family: Any, x: Array, fixed: Mapping[str, float], start: Parameters | None
) -> Any:
    """The frozen distribution, or None if the family cannot give the values."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if family.name in _COUNTS:
            law = family(**_of_counts(family, x - fixed.get("loc", 0)), **fixed)
            return law if np.isfinite(law.logpmf(x).sum()) else None
        law = family(**_Search(family, x, fixed).best(start))
        return law if np.isfinite(law.logpdf(x).sum()) else None


def _of_counts(family: Any, x: Array) -> Parameters:
    """The likeliest has the values' mean."""
    from scipy.optimize import minimize_scalar

    mean = x.mean()
    if family.name != "nbinom":
        return {"mu": mean} if family.name == "poisson" else {"p": 1 / mean}

    def at(log_n: float) -> Parameters:
        return {"n": np.exp(log_n), "p": 1 / (1 + mean * np.exp(-log_n))}

    search = minimize_scalar(
        lambda t: -family.logpmf(x, **at(t)).sum(), bounds=(-7, 12), method="bounded"
    )
    return at(search.x)


class _Search:
    """Nelder and Mead's, over the parameters that are free."""

    def __init__(self, family: Any, x: Array, fixed: Mapping[str, float]) -> None:
        self.family, self.x, self.fixed = family, x, dict(fixed)
        self.names = [*shapes_of(family), "loc", "scale"]
        if family.name in _FROM_MINIMUM:
            self.fixed.setdefault("loc", x.min())
        if family.name in ("expon", "uniform"):
            reach = (
                (x - self.fixed["loc"]).mean()
                if family.name == "expon"
                else x.max() - self.fixed["loc"]
            )
            self.fixed.setdefault("scale", reach)
        self.free = [name for name in self.names if name not in self.fixed]
        quartiles = np.quantile(x, [0.25, 0.5, 0.75])
        self.bounds = np.tile([-np.inf, np.inf], (len(self.free), 1))
        self.centre, self.unit = quartiles[1], np.ptp(quartiles) or x.std()
        # A free lower end is searched as the log of its gap to the data. That gap has a
        # floor, since the likelihood can grow without bound as it closes.
        self.has_end = family.a == 0 and family.b == np.inf
        self.least_gap = 1e-3 * np.diff(np.unique(x)[:2])[0]

    def best(self, start: Parameters | None) -> Parameters:
        if not self.free:
            return {name: self.fixed[name] for name in self.names}
        if start and np.isfinite(self._loss(self._coded(start))):
            return self._decoded(self._polished(self._coded(start)))
        starts = sorted(map(self._coded, self._starts()), key=self._loss)[:3]
        top = min(map(self._climbed, starts), key=self._loss)
        return self._decoded(self._climbed(top, 1e-9))

    def _polished(self, t: Array) -> Array:
        """From near the top. At an end of the support, the scores promise a gain that
        no step brings."""
        top = climbed(self, t, np.ones(len(self.x)), 1e-3)
        return self._climbed(top.x) if top.promise > _STUCK_GAIN else top.x

    def rows(self, x: Array) -> Array:
        return self._rows([x])[0]

    def scores(self, x: Array, rows: Array) -> Array:
        """Several sets of parameters take scipy no longer than one."""
        return (self._rows(x + _STEP * np.eye(len(x))) - rows).T / _STEP

    def _climbed(self, t: Array, tolerance: float = 1e-3) -> Array:
        from scipy.optimize import minimize

        simplex = np.vstack([t, t + 0.1 * np.diag(np.maximum(abs(t) / 2, 1))])
        options = {"initial_simplex": simplex, "fatol": tolerance, "xatol": np.inf}
        optimum = minimize(self._loss, t, method="Nelder-Mead", options=options)
        return np.asarray(optimum.x)

    def _starts(self) -> Iterator[Parameters]:
        """scipy's fits to the standardised values, and to the values as they are."""
        shapes = self.names[:-2]
        guesses: list[tuple[float, ...]]
        guesses = [(c,) for c in _START_SHAPES] if len(shapes) == 1 else []
        if self.family.name == "kappa4":  # which is the GEV at h = 0
            guesses = [(0.1, c) for c in _START_SHAPES[:2]]
        ends = [self.fixed.get("loc")]
        if self.has_end and "loc" in self.free:
            ends, guesses = [self.x.min() - g * self.unit for g in _START_GAPS], []
        for end in ends:
            centre = self.centre if end is None else end
            unit = self.unit if end is None else np.median(self.x) - end or self.unit
            held = {} if end is None else {"floc": 0}
            for guess in [(), *guesses]:
                with suppress(ValueError, RuntimeError, ArithmeticError):
                    hint = {"scale": 1} if guess else {}
                    z = (self.x - centre) / unit
                    *fitted_shapes, loc, scale = self.family.fit(
                        z, *guess, **hint, **held
                    )
                    yield dict(
                        zip(
                            self.names,
                            [*fitted_shapes, centre + unit * loc, unit * scale],
                        )
                    )
        with suppress(ValueError, RuntimeError, ArithmeticError):
            yield dict(zip(self.names, self.family.fit(self.x)))
        # Wide enough for the support to hold all values, whatever is fixed.
        wide = 30 * np.abs(self.x - self.fixed.get("loc", self.centre)).max()
        yield {
            **dict.fromkeys(shapes, 0.5),
            "loc": self.x.min() - self.unit,
            "scale": wide,
        }

    def _coded(self, parameters: Parameters) -> Array:
        t = dict(parameters, scale=np.log(parameters["scale"] / self.unit))
        if self.has_end:
            t["loc"] = np.log(max(self.x.min() - t["loc"], self.least_gap) / self.unit)
        else:
            t["loc"] = (t["loc"] - self.centre) / self.unit
        if self.family.name == "t":  # whose likelihood is flat in a large df
            t["df"] = 1 / t["df"]
        return np.array([t[name] for name in self.free], dtype=float)

    def _decoded(self, t: Array) -> Parameters:
        parameters = dict(zip(self.free, t))
        if "scale" in parameters:
            parameters["scale"] = self.unit * np.exp(parameters["scale"])
        if "loc" in parameters and self.has_end:
            parameters["loc"] = self.x.min() - max(
                self.unit * np.exp(parameters["loc"]), self.least_gap
            )
        elif "loc" in parameters:
            parameters["loc"] = self.centre + self.unit * parameters["loc"]
        if "df" in parameters and self.family.name == "t":
            parameters["df"] = 1 / max(abs(parameters["df"]), 1e-9)
        for name, (low, high) in _SHAPE_BOUNDS.get(self.family.name, {}).items():
            if name in parameters:
                parameters[name] = min(max(parameters[name], low), high)
        return {name: float({**parameters, **self.fixed}[name]) for name in self.names}

    def _loss(self, t: Array) -> float:
        loglik = float(self._rows([t]).sum())
        return -loglik if math.isfinite(loglik) else math.inf

    def _rows(self, points: Any) -> Array:
        """The log density of each value, as (points, values)."""
        parameters = np.array([list(self._decoded(t).values()) for t in points])
        return np.asarray(self.family.logpdf(self.x, *parameters.T[:, :, None]))


def _warn_of_misfit(law: Any, x: Array, label: str, from_zero: bool) -> None:
    from scipy.stats import kstwo

    distinct, counts = np.unique(x, return_counts=True)
    upto, name = counts.cumsum() / len(x), law.dist.name
    # A rounded value stands for all that lie within half a step of it.
    half = 0.5 if name in _COUNTS else np.diff(distinct).min() / 2
    before = law.cdf(distinct - half) - (upto - counts / len(x))
    gap = max(
        abs(law.cdf(distinct + half * (name not in _COUNTS)) - upto).max(),
        abs(before).max(),
    )
    if kstwo.sf(gap, len(x)) < 0.05:
        free = spelt(f"({name}, values, {{'loc': None}})", f"{name}:loc=free")
        warn(
            f"{name} fits {label} badly: their distribution functions are up to "
            f"{gap:.2f} apart (Kolmogorov-Smirnov, p < 0.05); try another family"
            + (", or free its location, as in " + free) * from_zero,
            DataWarning,
        )
