"""The structures that a user can name or give, and pair-copulas from their tau.

D-vines and C-vines are laid out as R's D2RVine and C2RVine lay them out.
"""

from __future__ import annotations

import math
from typing import Any, Callable, Literal, Sequence, TypeVar, Union, get_args

import numpy as np
from numpy.typing import NDArray

from .. import bridge
from .._common import arguments
from .._common.workload import check_work
from ..errors import InputError
from .columns import Column, Columns, relabelled
from .families import (
    FAMILIES,
    GAUSSIAN_AND_T,
    INDEPENDENCE,
    INDEPENDENT,
    PairCopula,
    family_code,
)
from .labels import places
from .validation import checked_parts

Shape = Literal["rvine", "cvine", "dvine", "elliptical"]
SHAPES, ELLIPTICAL = get_args(Shape), "elliptical"

Item = TypeVar("Item")
# One value for all edges, or an item per tree: one value, or one per edge.
PerEdge = Union[Item, Sequence[Union[Item, Sequence[Item]]], NDArray[np.generic]]

# (tree, position in the tree) -> the copula of (earlier, later) variable in the order
CopulaAt = Callable[[int, int], PairCopula]

_VANISHING = 1e-7  # a smaller tau is independence, for a family that only nears it
_LARGEST_TAWN = 20.0  # the family has no upper bound; this is that of R's fits


def shaped(shape: str, order: Sequence[int], at: CopulaAt | None = None) -> Columns:
    """A "dvine" along the path `order`, or a "cvine" with the roots `order`."""
    columns = []
    for k in reversed(range(len(order))):
        partners = order[:k][::-1] if shape == "dvine" else order[:k]
        copulas = (at(t, k - 1 - t) if at else INDEPENDENCE for t in range(k))
        columns.append(Column(order[k], tuple(partners), tuple(copulas)))
    return tuple(columns)


def of_matrix(matrix: object) -> Columns:
    """The independent vine on a matrix that was given as `structure`."""
    try:
        return checked_parts(matrix, None, None, None, None)[0]
    except InputError as error:
        raise InputError(
            f"structure must be {arguments.listed(SHAPES)}, a Vine or an R-vine "
            f"matrix: {error}"
        ) from None


def matched(
    structure: Columns,
    structure_names: Sequence[str] | None,
    dim: int,
    names: Sequence[str] | None,
    what: str,
) -> Columns:
    """The structure on the variables of the argument `what`, matched by name."""
    if structure_names and names:
        if odd := set(structure_names) ^ set(names):
            raise InputError(
                f"structure and {what} must have the same variables, but only one of "
                f"them has {arguments.listed(sorted(odd))}"
            )
    if len(structure) != dim:
        raise InputError(
            f"structure has {len(structure)} variables, but {what} has {dim}"
        )
    return relabelled(structure, places(structure_names, names, dim))


def checked_dimension(variables: object) -> int:
    dim = arguments.integer("variables", variables, 2)
    # Python needs about 100 bytes for an edge.
    check_work(f"a vine of {dim:,} variables", "take fewer", memory=50 * dim**2)
    return dim


def order_and_names(variables: object) -> tuple[list[int], list[str] | None]:
    """From a dimension, names, or an order of the numbers 1..d."""
    if not np.iterable(variables) or isinstance(variables, str):
        return list(range(checked_dimension(variables))), None
    items = list(variables)
    if len(items) >= 2 and all(isinstance(item, str) for item in items):
        return list(range(len(items))), items
    if len(items) >= 2 and set(items) == set(range(1, len(items) + 1)):
        return [int(item) - 1 for item in items], None
    raise InputError(
        "variables must be a dimension, two or more names, or an order of the "
        f"numbers 1..d, got {arguments.shown(variables)}"
    )


def copulas_from_tau(dim: int, family: Any, tau: Any, par2: Any) -> CopulaAt:
    """Each argument is one value for all edges, or a list with an item per tree,
    which is one value or a list per edge. Trees left out are independent."""
    given = {"family": family, "tau": tau, "par2": par2}
    depth = {len(value) for value in given.values() if _is_list(value)}
    if len(depth) > 1 or max(depth, default=0) >= dim:
        raise InputError(
            f"family, tau and par2 must list the same number of trees, at most "
            f"{dim - 1}, got {arguments.listed(sorted(depth))}; the edges of one tree "
            "go in an inner list, as in tau=[[0.5, 0.4], [0.2]]"
        )
    solved: dict[tuple[Any, ...], PairCopula] = {}

    def item(name: str, tree: int, position: int) -> Any:
        value = list(given[name])[tree] if _is_list(given[name]) else given[name]
        if _is_list(value) and len(value) != dim - 1 - tree:
            raise InputError(f"{name} needs {dim - 1 - tree} values, got {len(value)}")
        return list(value)[position] if _is_list(value) else value

    def at(tree: int, position: int) -> PairCopula:
        if tree >= max(depth, default=dim):
            return INDEPENDENCE
        try:
            family, tau, par2 = (item(name, tree, position) for name in given)
            key = family_code(family), arguments.number("tau", tau, -1, 1), par2
            if key not in solved:
                solved[key] = from_tau(*key)
        except InputError as error:
            raise InputError(f"tree {tree + 1}, edge {position + 1}: {error}") from None
        return solved[key]

    return at


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or np.ndim(value) > 0


def from_tau(
    code: int, tau: float, par2: object, *, or_nearest: bool = False
) -> PairCopula:
    """A tau out of the family's reach is an error or, if `or_nearest`, gives the
    parameter's bound on that side."""
    family = FAMILIES[code]
    if code == INDEPENDENT and tau != 0:
        raise InputError(f"independence has tau 0, got {tau:g}")
    if abs(tau) < _VANISHING and code not in GAUSSIAN_AND_T:
        return INDEPENDENCE
    if len(family.bounds) == 2:
        par2 = arguments.number(f"par2 of {family.name}", par2, *family.bounds[1])
    else:
        par2 = 0.0
    if code in GAUSSIAN_AND_T:
        return PairCopula(code, math.sin(math.pi / 2 * tau), par2)
    low, high, ends = family.bounds[0]
    inset = 1e-8 * np.array([ends[0] == "(", -1 * (ends[1] == ")")])
    bounds = (
        np.nan_to_num([low, high], posinf=_LARGEST_TAWN, neginf=-_LARGEST_TAWN) + inset
    )
    solved = bridge.call(
        "par_for_tau", code, tau, par2, bounds, len(family.bounds) == 1
    )
    if np.isnan(par := float(solved["par"][0])):
        reach = solved["reach"]
        if or_nearest and not np.isnan(reach).any():
            return PairCopula(code, float(bounds[int(tau > reach[1])]), par2)
        wrong_sign = tau * reach.sum() < -1e-6
        raise InputError(
            f"{family.name} reaches tau from {reach[0]:.3f} to {reach[1]:.3f}, got "
            f"{tau:g}; choose another {'rotation' if wrong_sign else 'family'}"
        )
    return PairCopula(code, par, par2)
