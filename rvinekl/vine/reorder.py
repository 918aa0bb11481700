"""The same copula with another diagonal, and a diagonal that two vines share.

A variable can head the matrix exactly when it has one edge in each tree. Those
edges are its column; remove them and repeat. Only the trees up to the truncation
level count, since the structure above is arbitrary. Each edge keeps its conditioning
set, so this holds for a non-simplified vine too.
"""

from __future__ import annotations

from typing import Sequence

from .._common.arguments import listed
from ..errors import NoCommonOrderError
from . import columns as cols
from .columns import Column, Columns
from .elliptical import as_dvine
from .families import INDEPENDENCE, PairCopula


class _Remainder:
    """What is left of a vine as variables are taken off its head."""

    def __init__(self, columns: Columns) -> None:
        self._level = cols.truncation_level(columns)
        # Per variable and partner: the tree, and the copula of (partner, variable).
        self._edges: dict[int, dict[int, tuple[int, PairCopula]]] = {
            column.variable: {} for column in columns
        }
        for variable, partners, copulas in cols.trimmed(columns, self._level):
            for tree, (partner, copula) in enumerate(zip(partners, copulas)):
                self._edges[variable][partner] = tree, copula
                self._edges[partner][variable] = tree, copula.swapped()

    def can_head(self, variable: int) -> bool:
        trees = sorted(tree for tree, _ in self._edges[variable].values())
        return trees == list(range(min(self._level, len(self._edges) - 1)))

    def heads(self) -> list[int]:
        return [variable for variable in self._edges if self.can_head(variable)]

    def take(self, variable: int) -> Column:
        edges = self._edges.pop(variable)
        partners = tuple(sorted(edges, key=lambda partner: edges[partner][0]))
        for partner in partners:
            del self._edges[partner][variable]
        return Column(variable, partners, tuple(edges[p][1] for p in partners))


def reordered(
    columns: Columns, order: Sequence[int], names: Sequence[object] | None = None
) -> Columns:
    """The vine with the diagonal `order`, or an error that says why not."""
    if tuple(order) == cols.diagonal(columns):
        return columns
    names = names or range(1, len(columns) + 1)
    rest, taken = _Remainder(columns), []
    for position, variable in enumerate(order, 1):
        if rest.can_head(variable):
            taken.append(rest.take(variable))
        elif cols.is_elliptical(columns):
            return as_dvine(columns, order)
        else:
            raise NoCommonOrderError(
                f"{names[variable]!r} cannot be entry {position} of the diagonal, as "
                "it has several edges in one tree of what is left of the vine; only "
                f"{listed(names[v] for v in sorted(rest.heads()))} can stand there"
            )
    return completed(tuple(taken))


def common_order(f: Columns, *gs: Columns) -> tuple[int, ...] | None:
    """A diagonal that all the vines can take, or None if they have none.

    Each entry is the first variable on f's diagonal that can head all, so f keeps
    its own diagonal where the others can take it. No backtracking is needed: a
    variable that can head all is in no conditioning set, so moving it to the front of
    a common order leaves a common order.
    """
    rests = [_Remainder(vine) for vine in (f, *gs) if not cols.is_elliptical(vine)]
    left, order = list(cols.diagonal(f)), []
    while left:
        heads = (v for v in left if all(rest.can_head(v) for rest in rests))
        if (head := next(heads, None)) is None:
            return None
        for rest in rests:
            rest.take(head)
        left.remove(head)
        order.append(head)
    return tuple(order)


def headed_by(columns: Columns, wishes: Sequence[int]) -> Columns:
    """The vine with, in each place of the diagonal, the first of `wishes` that can
    stand there. If any order begins with the first k wishes, then this one does."""
    order = list(wishes)
    if not cols.is_elliptical(columns):
        rest, left, order = _Remainder(columns), order, []
        while left:
            order.append(next(filter(rest.can_head, left)))
            rest.take(order[-1])
            left.remove(order[-1])
    return reordered(columns, order)


def completed(columns: Columns) -> Columns:
    """Truncated columns, filled with independence up to a whole R-vine."""
    # For each variable set that an edge joins, a variable that gives another one.
    extension: dict[int, int] = {}
    whole: list[Column] = []
    for variable, known, copulas in reversed(columns):
        partners = list(known) or [column.variable for column in whole[-1:]]
        given = cols.mask(partners)
        while len(partners) < len(whole):
            partners.append(extension[given])
            given |= 1 << partners[-1]
        given = 0
        for partner in partners:
            extension[given | 1 << variable] = partner
            given |= 1 << partner
            extension[given] = variable
        filling = (INDEPENDENCE,) * (len(partners) - len(copulas))
        whole.append(Column(variable, tuple(partners), copulas + filling))
    return tuple(whole[::-1])
