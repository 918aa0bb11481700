"""Random vines. The help of `Vine.random` states the distributions.

A seed must keep its vine, so the order of the draws is fixed: all partial correlations,
then the structure, and then the families, tree by tree.
"""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from .._common import arguments
from .._common.arguments import Array
from ..errors import InputError
from . import columns as cols, shapes
from .columns import Column, Columns
from .families import (
    FAMILIES,
    GAUSSIAN,
    GAUSSIAN_AND_T,
    INDEPENDENCE,
    INDEPENDENT,
    RADIALLY_SYMMETRIC,
    STUDENT_T,
    PairCopula,
    family_codes,
    rotated,
)
from .validation import checked_names

_DEGREES_OF_FREEDOM = 3.0, 12.0
# Away from 0 and 1, where a family with two parameters becomes a simpler one.
_SHARE = 0.3, 0.8
_NEARLY_ONE = math.nextafter(1, 0)


def dimension_and_names(variables: object) -> tuple[int, tuple[str, ...] | None]:
    if isinstance(variables, str) or not np.iterable(variables):
        return shapes.checked_dimension(variables), None
    items = list(variables)
    is_names = len(items) >= 2 and all(isinstance(item, str) for item in items)
    if not is_names or isinstance(variables, (set, frozenset)):
        raise InputError(
            "variables must be a dimension or a list of two or more names, got "
            f"{arguments.shown(variables)}; to fix an order, pass a vine as structure"
        )
    return len(items), checked_names(items, len(items))


def drawn(
    dim: int,
    families: object,
    structure: str | Columns,
    truncation: object,
    eta: object,
    rng: np.random.Generator,
) -> Columns:
    """A random vine. `structure` is one of `SHAPES`, or the columns to fill."""
    codes, trees = family_codes(families), dim - 1
    if truncation is not None:
        trees = arguments.integer("truncation", truncation, 0)
    eta = arguments.number("eta", eta, 1, math.inf, "[)")
    if structure == shapes.ELLIPTICAL:
        codes = codes or GAUSSIAN_AND_T
        _check_elliptical(codes, truncation)
    bases = sorted({rotated(FAMILIES[code].base, 0) for code in codes or FAMILIES})

    rhos = cols.by_edge(_partial_correlations(dim, eta, rng))
    columns = _structure(structure, dim, rng)
    edges = [edge for edge in cols.edges(columns) if len(edge.given) < trees]
    if structure == shapes.ELLIPTICAL:
        base, df = bases[rng.integers(len(bases))], rng.uniform(*_DEGREES_OF_FREEDOM)
        copulas = [
            PairCopula.of(base, (rho, df + len(edge.given)))
            for edge, rho in zip(edges, rhos)
        ]
    else:
        copulas = [_pair_copula(bases, rho, rng) for rho in rhos[: len(edges)]]
    filled = (edge._replace(copula=copula) for edge, copula in zip(edges, copulas))
    return cols.replaced(columns, filled)


def _check_elliptical(codes: Sequence[int], truncation: object) -> None:
    if others := [FAMILIES[code].name for code in codes if code not in GAUSSIAN_AND_T]:
        raise InputError(
            f"an elliptical copula is Gaussian or t, got {arguments.listed(others)} "
            "in families"
        )
    if truncation is not None:
        raise InputError("an elliptical copula has all trees; leave out truncation")


def _partial_correlations(dim: int, eta: float, rng: np.random.Generator) -> Array:
    """Laid out as `Vine.par`, of which only the part below the diagonal counts.

    Row i holds tree d + 1 - i, and is Beta(b, b) on (-1, 1) with b = eta - 1 + i / 2
    (Lewandowski, Kurowicka and Joe 2009). With eta = 1 this is Joe's (2006) i / 2.
    """
    b = eta - 1 + np.arange(1, dim + 1)[:, None] / 2
    return np.clip(2 * rng.beta(b, b, (dim, dim)) - 1, -_NEARLY_ONE, _NEARLY_ONE)


def _structure(structure: str | Columns, dim: int, rng: np.random.Generator) -> Columns:
    if not isinstance(structure, str):
        return structure
    order = rng.permutation(dim).tolist()
    if structure == "rvine":
        return _uniform_rvine(order, rng)
    return shapes.shaped("cvine" if structure == "cvine" else "dvine", order)


def _uniform_rvine(order: Sequence[int], rng: np.random.Generator) -> Columns:
    """Adds a column for each variable, with a coin toss for each free entry, as Joe,
    Cooke and Kurowicka (2011) do.

    From the top tree down, the next partner is either end of the edge that joins the
    variables not yet taken. The source fixes the first toss of a column, which gives
    the natural order. With that toss too, all valid matrices are equally likely. So
    are all structures, since each has 2^(d - 1) matrices.
    """
    ends: dict[int, tuple[int, int]] = {}  # of the edge that joins a set of variables
    columns: list[Column] = []
    for k, variable in enumerate(order):
        left, partners = cols.mask(order[:k]), []
        for toss in rng.integers(2, size=k).tolist():
            partner = ends[left][toss]
            ends[left | 1 << variable] = variable, partner
            left ^= 1 << partner
            partners.append(partner)
        ends[1 << variable] = variable, variable
        columns.append(Column(variable, tuple(partners[::-1]), (INDEPENDENCE,) * k))
    return tuple(columns[::-1])


def _pair_copula(
    bases: Sequence[int], rho: float, rng: np.random.Generator
) -> PairCopula:
    """One of the unrotated `bases`, turned and tuned to the tau that `rho` implies."""
    code, rho = bases[int(rng.integers(len(bases)))], float(rho)
    if code == STUDENT_T:
        return PairCopula(code, rho, rng.uniform(*_DEGREES_OF_FREEDOM))
    if code in (INDEPENDENT, GAUSSIAN):
        return PairCopula.of(code, [rho])
    family, tau, par2 = FAMILIES[code], 2 / math.pi * math.asin(rho), 0.0
    if len(family.bounds) == 2:
        par2 = _second_parameter(family.base, abs(tau), rng.uniform(*_SHARE))
    if code not in RADIALLY_SYMMETRIC:
        rotations = (90, 270) if tau < 0 else (0, 180)
        code = rotated(family.base, rotations[rng.integers(2)])
    if tau < 0 and family.base.startswith("BB"):
        par2 = -par2
    return shapes.from_tau(code, tau, par2, or_nearest=True)


def _second_parameter(base: str, tau: float, share: float) -> float:
    """It depends on tau, since no fixed value leaves every tau within reach."""
    if base in ("BB1", "BB6"):  # that of the Gumbel copula within them
        return 1 / (1 - share * tau)
    if base == "BB7":  # that of the Clayton copula within it
        return 2 * share * tau / (1 - share * tau)
    return tau + share * (1 - tau)  # a Tawn copula's tau stays below this parameter
