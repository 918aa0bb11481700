"""Names for the family codes that the fits treat in a way of their own."""

from __future__ import annotations

from ..vine.families import FAMILIES, RADIALLY_SYMMETRIC, family_code, with_rotations

INDEPENDENT = family_code("independence")
GAUSSIAN = family_code("gaussian")
STUDENT_T = family_code("t")
FRANK = family_code("frank")

GAUSSIAN_AND_T = (GAUSSIAN, STUDENT_T)
TAWN = frozenset(with_rotations(map(family_code, ("tawn1", "tawn2"))))


def tau_sign(code: int) -> int:
    """The sign that the family's tau must have, or 0 if it can have either."""
    if code in RADIALLY_SYMMETRIC:
        return 0
    return -1 if FAMILIES[code].rotation in (90, 270) else 1
