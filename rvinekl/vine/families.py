"""VineCopula's 40 family codes: names, rotations and parameter bounds.

No formula of a family stands here; VineCopula evaluates them all.
"""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any, Iterable, NamedTuple

from ..arguments import Interval, shown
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

# c(u, v) = c(1 - u, 1 - v). These families have no rotations.
RADIALLY_SYMMETRIC = frozenset({0, 1, 2, 5})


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


# Swapping the arguments turns 90 degrees into 270, and one Tawn type into the other.
_SWAPPED = {
    family.code: rotated(
        {"Tawn1": "Tawn2", "Tawn2": "Tawn1"}.get(family.base, family.base),
        -family.rotation % 360,
    )
    for family in FAMILIES.values()
}


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


_BY_NAME = {
    **{_plain(f.name): f.code for f in FAMILIES.values()},
    **{_plain(f"survival{f.base}"): f.code for f in FAMILIES.values() if f[2] == 180},
    **{"indep": 0, "normal": 1, "student": 2, "studentt": 2},
}


def family_code(family: Any) -> int:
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


class PairCopula(NamedTuple):
    """A bivariate copula of (u1, u2), in VineCopula's terms."""

    family: int = 0
    par: float = 0.0
    par2: float = 0.0

    def swapped(self) -> PairCopula:
        """The same copula, as one of (u2, u1)."""
        code = _SWAPPED[self.family]
        return self if code == self.family else PairCopula(code, self.par, self.par2)

    @property
    def is_independent(self) -> bool:
        """Also where a family's parameter makes it the independence copula."""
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
        for label, value, bounds in zip(("par", "par2"), self[1:], family.bounds):
            if not bounds.holds(value):
                return f"{family.name} needs {label} in {bounds}, got {value:g}"
        if family.base == "Frank" and self.par == 0:
            return "Frank needs a par other than 0; use family 0 for independence"
        return None


INDEPENDENCE = PairCopula()
