"""From the four matrices of an RVineMatrix to checked columns."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from .._common.arguments import Array, check_distinct, listed, shown
from ..errors import InputError
from .columns import Column, Columns, edge_at, mask
from .families import FAMILIES, PairCopula

_LAYOUTS: tuple[tuple[Callable[[Array], Array], str, str], ...] = (
    (np.asarray, "in VineCopula's layout", "matrix"),
    (
        np.flipud,
        "in the layout of vinecopulib, pyvinecopulib and rvinecopulib, whose rows are "
        "in reverse order (load() reads their whole models)",
        "matrix[::-1]",
    ),
    (np.fliplr, "laid out with its columns in reverse order", "matrix[:, ::-1]"),
    (np.transpose, "transposed", "matrix.T"),
)


def checked_names(names: object, dim: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, (str, dict, set)) or not np.iterable(names):
        raise InputError(f"names must be a list of {dim} texts, got {shown(names)}")
    texts = tuple(str(name) for name in names)
    if len(texts) != dim:
        raise InputError(f"names must have {dim} entries, got {len(texts)}")
    check_distinct("name", texts)
    if unfit := [name for name in texts if not _r_can_hold(name)]:
        raise InputError(f"the name {listed(unfit)} is not valid text; rename it")
    return texts


def _r_can_hold(name: str) -> bool:
    return not any(c == "\0" or "\ud800" <= c <= "\udfff" for c in name)


def checked_parts(
    matrix: object, family: object, par: object, par2: object, names: object
) -> tuple[Columns, tuple[str, ...] | None]:
    """The columns and the names. An error gives [row, column] from 1, as R would."""
    structure = _square("matrix", matrix)
    d = len(structure)
    names = checked_names(names, d)
    labels = names or range(1, d + 1)
    values = [
        np.zeros((d, d)) if given is None else _square(name, given, d)
        for name, given in (("family", family), ("par", par), ("par2", par2))
    ]
    if not _is_structure(structure):
        _refuse_other_layouts(structure)
    upper = _is_upper(structure)

    def entry(i: int, j: int) -> str:
        return f"[{d - i}, {d - j}]" if upper else f"[{i + 1}, {j + 1}]"

    if upper:
        structure, *values = (m[::-1, ::-1] for m in (structure, *values))
    for name, m in zip(("matrix", "family", "par", "par2"), (structure, *values)):
        stray = np.argwhere(np.triu(np.nan_to_num(m), 1 if m is structure else 0))
        if len(stray):
            # R would turn this matrix alone, and move copulas to other edges.
            i, j = stray[0]
            raise InputError(
                f"{name}{entry(i, j)} is {m[i, j]:g}, but the vine has no edge there; "
                "all four matrices must fill the same triangle (is one transposed?)"
            )

    columns = []
    for j, (variable, *partners) in enumerate(_checked_structure(structure, entry)):
        triples: Any = np.array([m[:j:-1, j] for m in values]).T.tolist()
        column = Column(variable, tuple(partners), tuple(map(_copula, triples)))
        for tree, copula in enumerate(column.copulas):
            known = copula.family in FAMILIES
            if problem := copula.problem() if known else _unknown(copula.family):
                edge = edge_at(column, tree).label(labels)
                raise InputError(f"entry {entry(d - 1 - tree, j)} ({edge}): {problem}")
        columns.append(column)
    return tuple(columns), names


def _is_upper(structure: Array) -> bool:
    return not np.tril(np.nan_to_num(structure), -1).any()


def _is_structure(matrix: Array) -> bool:
    lower = np.nan_to_num(matrix[::-1, ::-1] if _is_upper(matrix) else matrix)
    try:
        _checked_structure(lower, lambda *_: "")
    except InputError:
        return False
    return not np.triu(lower, 1).any()


def _refuse_other_layouts(matrix: Array) -> None:
    """Names the conversion, if there is one that makes the matrix valid."""
    for turn, layout, code in _LAYOUTS:
        turned = turn(matrix)
        if _is_structure(turned):
            raise InputError(f"matrix is {layout}; pass {code}")
        for triangle in (np.tril, np.triu):
            is_filled = (turned - triangle(turned) > 0).any()
            if not is_filled and _is_structure(triangle(turned + 1)):
                raise InputError(
                    f"matrix is {layout}, and counts the variables from 0; pass "
                    f"numpy.{triangle.__name__}({code} + 1)"
                )


def _unknown(code: float) -> str:
    return f"family {code:g} is not one of VineCopula's 40 codes"


def _copula(triple: list[float]) -> PairCopula:
    code, par, par2 = triple
    if code not in FAMILIES:
        return PairCopula(code)  # type: ignore[arg-type]
    return PairCopula.of(int(code), (par, par2))


def _square(name: str, value: object, dim: int | None = None) -> Array:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a square matrix of numbers") from None
    if dim is not None and array.shape != (dim, dim):
        raise InputError(f"{name} must be {dim} x {dim}, got shape {array.shape}")
    if array.ndim != 2 or array.shape[0] != array.shape[1] or len(array) < 2:
        raise InputError(
            f"{name} must be square and at least 2 x 2, got shape {array.shape}"
        )
    return array


def _checked_structure(matrix: Array, entry: Any) -> list[list[int]]:
    """Per column: the diagonal variable, then its partners from tree 1 up.

    The three checks are the properties 2, 1 and 3 of a vine structure matrix, in
    Definition 1 of the paper.
    """
    d = len(matrix)
    outside = np.argwhere(np.tril(~np.isin(matrix, range(1, d + 1))))
    if len(outside):
        i, j = outside[0]
        raise InputError(
            f"matrix{entry(i, j)} must be a variable number from 1 to {d}, "
            f"got {matrix[i, j]:g}"
        )
    columns: list[list[int]] = []
    later: set[int] = set()
    joined: set[int] = set()  # the variable sets of the edges in later columns
    for j in reversed(range(d)):
        variable, *partners = (int(matrix[i, j]) - 1 for i in (j, *range(d - 1, j, -1)))
        if variable in later:
            raise InputError(
                f"matrix{entry(j, j)} repeats variable {variable + 1} on the diagonal"
            )
        given, new = 0, [mask([variable])]
        for tree, partner in enumerate(partners):
            where = f"matrix{entry(d - 1 - tree, j)} is {partner + 1}"
            if partner not in later or given >> partner & 1:
                raise InputError(
                    f"{where}, but this column must hold each of the variables "
                    f"{listed(v + 1 for v in sorted(later))} once beside its diagonal"
                )
            given |= 1 << partner
            if given not in joined:
                raise InputError(
                    f"{where}, which breaks the proximity condition: no edge of tree "
                    f"{tree} joins {listed(v + 1 for v in partners[: tree + 1])}"
                )
            new.append(given | 1 << variable)
        later.add(variable)
        joined.update(new)
        columns.append([variable, *partners])
    return columns[::-1]
