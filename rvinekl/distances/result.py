"""What every distance returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import pandas as pd

from .._common import arguments
from .._common.messages import joined, spelt
from .._common.number import ActsAsNumber
from .._common.wording import rounded_count
from ..errors import NumericsWarning, warn
from ..vine import columns_of, from_columns, record_of
from ..vine.matching import matched
from ..vine.model import Label, Vine

Setting = float | int | bool | None

NO_DIFFERENCE = 1e-9  # two runs of an optimiser on one model end this far apart

NOISE = (
    ". Both vines are fits, so part of this is fitting noise: "
    + spelt("choose()", "`rvinekl compare TABLE`")
    + " measures it "
    "for candidate models of one table, and "
    + spelt("compare_samples()", "`rvinekl changes`")
    + " for two tables"
)

EXCHANGED = "with f and g exchanged: "  # before a warning about the second direction
_INTEGRATED = ", from integrating out variables, as the orders of the vines differ"

TITLES = {"kl": "KL", "akl": "aKL", "dkl": "dKL", "sdkl": "sdKL", "mckl": "MCKL"}


@dataclass(frozen=True, eq=False)
class Distance(ActsAsNumber):
    """A distance from a vine f to a vine g.

    Attributes
    ----------
    value : float
        The distance. The object stands for it in formats, comparisons and arithmetic.
        A frame's column keeps the objects, and ``astype(float)`` makes it numeric.
    stderr : float or None
        The standard error of the integration. It is 0 for a closed form, and None for a
        grid whose order both vines can take. It leaves out the uncertainty of any fit.
    method : str
        The name of the function that computed the distance.
    settings : dict
        The options that shape the value.
    points : int
        The number of grid points or draws.
    terms : Series or None
        The conditional KL of each variable, given the later ones in `order`. They sum
        to `value`. It is None if `kl` or `mckl` met a g that cannot take f's diagonal;
        `kl_by_variable` works for any two vines.
    order : tuple
        The order of the variables on the diagonal that was used.
    diagonals : dict or None
        For `sdkl`, the signs that each variable's later ones have on its diagonal.
    correlation : float or None
        The correlation of a Gaussian pair that is as far from independence. It is None
        for a distance that is not on the scale of the KL.
    observations : float or None
        About how many observations from f it takes for the likelihood ratio to favour f
        95 times in 100. It is None where `correlation` is.
    warnings : tuple of str
        Each reason to distrust the value. These were also raised as warnings.
    directions : tuple of Distance or None
        For a symmetric distance, its two parts. `order` and `diagonals` are those of
        the first.
    between_fits : bool
        Whether both vines were fitted, so that part of the value is their noise.

    See Also
    --------
    kl : Computes one, as do akl, dkl, sdkl and mckl.
    plots.shares : Draws its terms.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "gaussian", [0.5, 0.1])
    >>> distance = rk.kl(f, f.truncate(1))
    >>> round(distance.value, 4), round(distance.correlation, 2)
    (0.0124, 0.16)
    >>> f"{distance:.3f}", distance < 1
    ('0.012', True)
    """

    value: float
    stderr: float | None
    method: str
    settings: dict[str, Setting]
    points: int
    terms: pd.Series | None
    order: tuple[Label, ...]
    diagonals: dict[Label, tuple[int, ...]] | None = None
    correlation: float | None = None
    observations: float | None = None
    warnings: tuple[str, ...] = ()
    directions: tuple[Distance, Distance] | None = None
    between_fits: bool = False
    _vines: tuple[Vine, Vine] | None = None  # for the picture, if it has no `terms`

    def __float__(self) -> float:
        return self.value

    @property
    def reading(self) -> str | None:
        """What the value means, in words, or None if it is not on the KL's scale."""
        if self.correlation is None or self.observations is None:
            return None
        if self.value <= max(2 * (self.stderr or 0), NO_DIFFERENCE):
            return (
                "it could not be measured" if self.warnings else "no difference found"
            )
        return in_words(self.correlation, self.observations) + NOISE * self.between_fits

    def _as_json(self) -> dict[str, object]:
        terms = None if self.terms is None else dict(zip(self.order, self.terms))
        public = {key: x for key, x in vars(self).items() if not key.startswith("_")}
        return {**public, "terms": terms, "reading": self.reading}

    def __repr__(self) -> str:
        title = "symmetric " * bool(self.directions) + TITLES[self.method]
        text = f"{title} = {self.value:.4g}"
        if self.stderr is not None:
            why = _INTEGRATED * (self.method not in ("kl", "mckl"))
            error = f"standard error {self.stderr:.2g}{why}"
            text += f" ({error if self.points else 'exact'})"
        text += ": " + self.reading if self.reading else ""
        return joined("\nwarning: ", [text, *self.warnings])


def correlation_of(kl: float) -> float:
    """The KL from a Gaussian pair to independence is -log(1 - rho^2) / 2."""
    return math.sqrt(-math.expm1(-2 * kl))


def in_words(correlation: float, observations: float) -> str:
    rho = "above 0.99" if correlation > 0.99 else f"of {correlation:.2g}"
    return f"like a correlation {rho}; {observations_tell(observations)} them apart"


def observations_tell(count: float) -> str:
    if count == 1:
        return "one observation tells"
    return f"about {rounded_count(count)} observations tell"


def with_reading(distance: Distance, observations: float, f: Vine, g: Vine) -> Distance:
    return replace(
        distance,
        correlation=correlation_of(distance.value),
        observations=observations,
        between_fits=f.nobs is not None and g.nobs is not None,
    )


def reported(
    one_way: Callable[[Vine, Vine], Distance], f: Vine, g: Vine, symmetric: bool
) -> Distance:
    """The distance in one or both directions, with its warnings raised."""
    symmetric = arguments.flag("symmetric", symmetric)
    distance = one_way(f, g)
    if symmetric:
        distance = _added(distance, one_way(_named_like(g, f), _named_like(f, g)))
    for message in distance.warnings:
        warn(message, NumericsWarning)
    return replace(distance, _vines=(f, g)) if distance.terms is None else distance


def _named_like(vine: Vine, other: Vine) -> Vine:
    return (
        vine
        if vine.names
        else from_columns(columns_of(vine), matched(vine, other).names, record_of(vine))
    )


def _added(there: Distance, back: Distance) -> Distance:
    value = there.value + back.value
    total = replace(
        there,
        value=value,
        settings={**there.settings, "symmetric": True},
        points=there.points + back.points,
        terms=None,
        warnings=there.warnings
        + tuple(EXCHANGED + message for message in back.warnings),
        directions=(there, back),
    )
    if there.terms is not None and back.terms is not None:
        total = replace(total, terms=there.terms + back.terms[there.terms.index])
    if there.stderr is not None or back.stderr is not None:
        total = replace(total, stderr=math.hypot(there.stderr or 0, back.stderr or 0))
    if there.observations is not None and back.observations is not None:
        total = replace(
            total,
            # Both directions of a Gaussian pair add up to rho^2 / (1 - rho^2).
            correlation=math.sqrt(value / (1 + value)),
            observations=max(there.observations, back.observations),
        )
    return total
