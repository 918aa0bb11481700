"""VineCopula's 40 family codes: names, rotations and parameter bounds.

No formula of a family stands here; VineCopula evaluates them all.
"""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any, Iterable, NamedTuple

import numpy as np

from .._common.arguments import Interval, shown
from ..errors import InputError

Families = str | int | Iterable[str | int]  # by name or by code


class Family(NamedTuple):
    code: int
    base: str
    rotation: int
    bounds: tuple[Interval, ...]

    @property
    def name(self) -> str:
        return f"{self.base}-{self.rotation}" if self.rotation else self.base


INDEPENDENT, GAUSSIAN, STUDENT_T, FRANK = 0, 1, 2, 5  # the codes of these families

_CORRELATION = Interval(-1, 1, "()")
_TAWN = (Interval(1, math.inf, "[)"), Interval(0, 1, "(]"))
_UNROTATED = {
    0: ("Independence", ()),
    1: ("Gaussian", (_CORRELATION,)),
    2: ("t", (_CORRELATION, Interval(2, math.inf, "()"))),
    3: ("Clayton", (Interval(0, 28, "(]"),)),
    4: ("Gumbel", (Interval(1, 17),)),
    5: ("Frank", (Interval(-35, 35),)),
    6: ("Joe", (Interval(1, 30, "(]"),)),
    7: ("BB1", (Interval(0, 7, "(]"), Interval(1, 7))),
    8: ("BB6", (Interval(1, 6), Interval(1, 8))),
    9: ("BB7", (Interval(1, 6), Interval(0, 75, "(]"))),
    10: ("BB8", (Interval(1, 8), Interval(1e-4, 1))),
    104: ("Tawn1", _TAWN),
    204: ("Tawn2", _TAWN),
}

# Where the searches for the degrees of freedom stop.
LEAST_EDGE_DF, MOST_EDGE_DF = 2.0001, 30.0  # R's
MOST_POOLED_DF = 50.0  # vinecopulib's
MOST_DF = 100.0  # of a t copula, since VineCopula's time grows with them

# c(u, v) = c(1 - u, 1 - v). These families have no rotations.
RADIALLY_SYMMETRIC = frozenset({INDEPENDENT, GAUSSIAN, STUDENT_T, FRANK})


def _all_families() -> dict[int, Family]:
    table = {}
    for code, (base, bounds) in _UNROTATED.items():
        table[code] = Family(code, base, 0, bounds)
        if code in RADIALLY_SYMMETRIC:
            continue
        negated = tuple(interval.negated() for interval in bounds)
        if bounds is _TAWN:
            negated = (negated[0], bounds[1])
        table[code + 10] = Family(code + 10, base, 180, bounds)
        table[code + 20] = Family(code + 20, base, 90, negated)
        table[code + 30] = Family(code + 30, base, 270, negated)
    return table


FAMILIES = _all_families()
_CODE_OF = {(f.base, f.rotation): f.code for f in FAMILIES.values()}


def rotated(base: str, rotation: int) -> int:
    return _CODE_OF[base, rotation]


def with_rotations(codes: Iterable[int]) -> set[int]:
    bases = {FAMILIES[code].base for code in codes}
    return {code for code, family in FAMILIES.items() if family.base in bases}


_OTHER_TAWN = {"Tawn1": "Tawn2", "Tawn2": "Tawn1"}
# Swapping the arguments turns 90 degrees into 270, and one Tawn type into the other.
_SWAPPED = {
    code: rotated(_OTHER_TAWN.get(family.base, family.base), -family.rotation % 360)
    for code, family in FAMILIES.items()
}


# One parameter gives any tau of these, once a one-tailed family may turn.
CAN_VARY = frozenset(
    code for code, f in FAMILIES.items() if len(f.bounds) == 1 or f.base == "t"
)


def reflected(code: int, first: bool) -> int:
    """The family of (1 - u1, u2) or, if not `first`, of (u1, 1 - u2)."""
    if code in RADIALLY_SYMMETRIC:
        return code
    family = FAMILIES[code]
    return rotated(family.base, ((90 if first else 270) - family.rotation) % 360)


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


_BY_NAME = {
    **{_plain(f.name): f.code for f in FAMILIES.values()},
    **{
        _plain(f"survival{f.base}"): f.code
        for f in FAMILIES.values()
        if f.rotation == 180
    },
    **{
        "indep": INDEPENDENT,
        "normal": GAUSSIAN,
        "student": STUDENT_T,
        "studentt": STUDENT_T,
    },
}


def family_code(family: object) -> int:
    """The code of a family given by code or by name.

    >>> family_code("Gumbel-180"), family_code("survival gumbel"), family_code(14)
    (14, 14, 14)
    """
    if isinstance(family, str):
        code = int(family) if family.isdecimal() else _BY_NAME.get(_plain(family))
    else:
        code = family if isinstance(family, Real) else None  # type: ignore
    if code is None or code not in FAMILIES or isinstance(family, bool):
        names = ", ".join(base.lower() for base, _ in _UNROTATED.values())
        raise InputError(
            f"unknown family {shown(family)}; give a VineCopula code or one of "
            f"{names}, with -90, -180 or -270 for a rotation"
        )
    return int(code)


def family_codes(families: Any) -> tuple[int, ...] | None:
    """The sorted codes of one family or of several. None, for all, stays None."""
    if families is None:
        return None
    single = isinstance(families, str) or not np.iterable(families)
    codes = sorted({family_code(item) for item in ([families] if single else families)})
    if not codes:
        raise InputError("families is empty; name a family, or pass None for all")
    return tuple(codes)


class Term(NamedTuple):
    """Adds slope z + curvature (z^2 - 1) to atanh(tau), for z the normal score of a
    conditioning variable."""

    variable: int
    slope: float
    curvature: float


class Variation(NamedTuple):
    """How an edge's tau depends on its conditioning variables."""

    terms: tuple[Term, ...]
    turned: int  # the family wherever tau has changed its sign


class PairCopula(NamedTuple):
    """A bivariate copula of (u1, u2), in VineCopula's terms. With a `variation`, the
    parameters are those from which its terms move tau."""

    family: int = 0
    par: float = 0.0
    par2: float = 0.0
    variation: Variation | None = None

    @classmethod
    def of(cls, family: int, values: Iterable[float]) -> PairCopula:
        """Parameters that the family does not use become 0; R ignores them too."""
        used = [float(x) for x, _ in zip(values, FAMILIES[family].bounds)]
        par, par2 = [*used, 0.0, 0.0][:2]
        return cls(family, par, par2)

    def swapped(self) -> PairCopula:
        """The same copula, as one of (u2, u1)."""
        code = _SWAPPED[self.family]
        if varies := self.variation:
            varies = Variation(varies.terms, _SWAPPED[varies.turned])
        elif code == self.family:
            return self
        return PairCopula(code, self.par, self.par2, varies)

    def mirrored(self, first: bool, second: bool) -> PairCopula:
        """The constant copula of 1 - u1 in place of u1, of 1 - u2, or of both."""
        code = self.family
        for side in [True] * first + [False] * second:
            code = reflected(code, side)
        if first == second or not code:
            return self._replace(family=code)
        if code in TAWN:  # VineCopula's rotations by 90 degrees also exchange its types
            family = FAMILIES[code]
            code = rotated(_OTHER_TAWN[family.base], family.rotation)
        keeps_par2 = code == STUDENT_T or code in TAWN
        return PairCopula(code, -self.par, self.par2 if keeps_par2 else 0 - self.par2)

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.variation.terms if self.variation else ()

    @property
    def n_parameters(self) -> int:
        slopes = sum(bool(t.slope) + bool(t.curvature) for t in self.terms)
        return len(FAMILIES[self.family].bounds) + slopes

    @property
    def is_independent(self) -> bool:
        """Also where a family's parameter makes it the independence copula."""
        if self.variation:
            return False
        base = FAMILIES[self.family].base
        if base in ("Independence", "Gaussian"):
            return self.par == 0
        if base == "BB6":
            return abs(self.par) == abs(self.par2) == 1
        return base in ("Gumbel", "BB8", "Tawn1", "Tawn2") and abs(self.par) == 1

    @property
    def is_negative(self) -> bool:
        """Whether Kendall's tau is below zero."""
        return self.par < 0 and not self.is_independent

    def problem(self) -> str | None:
        """What is wrong with the parameters, if anything."""
        family = FAMILIES[self.family]
        for label, value, bounds in zip(("par", "par2"), self[1:3], family.bounds):
            if not bounds.holds(value):
                return f"{family.name} needs {label} in {bounds}, got {value:g}"
        if family.base == "Frank" and self.par == 0:
            return "Frank needs a par other than 0; use family 0 for independence"
        return None


INDEPENDENCE = PairCopula()


GAUSSIAN_AND_T = (GAUSSIAN, STUDENT_T)
TAWN = frozenset(with_rotations(map(family_code, ("tawn1", "tawn2"))))


def tau_sign(code: int) -> int:
    """The sign that the family's tau must have, or 0 if it can have either."""
    if code in RADIALLY_SYMMETRIC:
        return 0
    return -1 if FAMILIES[code].rotation in (90, 270) else 1
