"""Turns a family's fits to resamples into distributions that the truth might be.

A short record often lacks the largest values, so its fitted tail is too light, and a
resample can only lose more of them. But a resample strays from the record as the record
strays from the truth. So the truth is sought on the other side of the fit, as far down
the record's likelihood as the fit lies down that of the resample.
"""

from __future__ import annotations

from typing import Mapping, Sequence

import numpy as np

from .._common.arguments import Array
from ..vine.events.fitted_margins import Fitted, Parameters, shapes_of

_QUARTILES = np.array([[0.25], [0.5], [0.75]])
_REACH, _HALVINGS = (2.0**-10, 4.0), 9  # of a mirrored step, in lengths of its own
_VALUES_AT_ONCE = 10_000  # bounds the memory


def mirrored(fit: Fitted, refits: Sequence[Fitted]) -> list[Parameters]:
    """Each refit gets the mirror image that is most like itself. That keeps the
    margin's error in step with those of the other margins, and of the copula. A
    likelihood whose top is a corner gives no guide, so there the refits stay."""
    from scipy.optimize import linear_sum_assignment

    if not fit.searched or fit.is_cornered or not refits:
        return [refit.law.kwds for refit in refits]
    with np.errstate(all="ignore"):
        axes = _Axes(fit)
        steps = axes.coded(refits) - axes.origin
        drops = [refit.loglik(refit.law) - refit.loglik(fit.law) for refit in refits]
        images = -steps * _reach(axes, -steps, np.array(drops))
        unit = np.abs(steps).mean(axis=1, keepdims=True) + 1e-12
        likeness = (steps / unit).T @ (images / unit)
        parameters = axes.decoded(images[:, linear_sum_assignment(-likeness)[1]])
    return [dict(zip(parameters, map(float, row))) for row in zip(*parameters.values())]


def _reach(axes: _Axes, steps: Array, drops: Array) -> Array:
    """How many of each step lower the log-likelihood by its drop."""
    floor = axes.logliks(0 * steps[:, :1]) - drops
    near: Array = np.full(len(drops), _REACH[0])
    far: Array = np.full(len(drops), _REACH[1])
    for _ in range(_HALVINGS):
        middle = np.sqrt(near * far)
        is_above = axes.logliks(middle * steps) > floor
        near, far = np.where(is_above, middle, near), np.where(is_above, far, middle)
    return np.where(near > _REACH[0], near, 0)


class _Axes:
    """The shapes, the median and the log of the interquartile range, as far as they are
    fitted. In the family's own parameters, the likelihood often has a curved ridge.

    Points are columns.
    """

    def __init__(self, fit: Fitted) -> None:
        self._family, self._parameters, self._names = (
            fit.law.dist,
            fit.law.kwds,
            fit.searched,
        )
        self._x = fit.values
        self._positive = [
            name
            for name in shapes_of(self._family)
            if self._parameters[name] > 0
            and np.isnan(self._family.support(**{**self._parameters, name: -1e-3})[0])
        ]
        self.origin = self.coded([fit])

    def coded(self, fits: Sequence[Fitted]) -> Array:
        t = {
            name: np.array([margin.law.kwds[name] for margin in fits])
            for name in self._parameters
        }
        low, median, high = self._family.ppf(_QUARTILES, **t)
        t.update(loc=median, scale=np.log(high - low))
        for name in self._positive:
            t[name] = 1 / t[name] if self._is_t else np.log(t[name].clip(1e-12))
        return np.array([t[name] for name in self._names])

    def decoded(self, steps: Array) -> Mapping[str, Array]:
        """The parameters at these steps from the fit."""
        # The exp of a strided row may round two ways.
        free = dict(zip(self._names, np.ascontiguousarray(self.origin + steps)))
        for name in free.keys() & self._positive:
            t = free[name]
            free[name] = 1 / np.abs(t).clip(1e-9) if self._is_t else np.exp(t)
        parameters = {
            k: np.full(steps.shape[1], x) for k, x in self._parameters.items()
        } | free
        standard = {name: parameters[name] for name in shapes_of(self._family)}
        low, median, high = self._family.ppf(_QUARTILES, **standard)
        if "scale" in free:
            parameters["scale"] = np.exp(free["scale"]) / (high - low)
        if "loc" in free:
            parameters["loc"] = free["loc"] - parameters["scale"] * median
        return parameters

    def logliks(self, steps: Array) -> Array:
        """NaN where the parameters are out of their range."""
        at = self.decoded(steps)
        parts = np.array_split(self._x, -(-len(self._x) // _VALUES_AT_ONCE))
        return np.sum([self._family.logpdf(x[:, None], **at).sum(0) for x in parts], 0)

    @property
    def _is_t(self) -> bool:
        """Its 1 / df has the normal distribution at 0, from which steps bounce back."""
        return bool(self._family.name == "t")
