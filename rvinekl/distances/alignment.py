"""Brings two vines onto the same variables and, where needed, one diagonal.

The paper takes both matrices to have the diagonal 1:d. Here that is 0, 1, ....
What comes out is numbered by position on f's diagonal, so that nothing after
this point can depend on how the user labels or lists the variables.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

from ..errors import NoCommonOrderError
from ..vine import columns as cols, columns_of, from_columns
from ..vine.columns import Columns
from ..vine.labels import permutation
from ..vine.matching import matched
from ..vine.model import Label, Vine
from ..vine.reorder import common_order, headed_by, reordered


class Aligned(NamedTuple):
    """f with the diagonal 0, 1, ..., and each candidate g on the same numbers."""

    f: Columns
    gs: tuple[Columns, ...]
    order: tuple[Label, ...]  # the user's label of each number


def on_one_order(
    f: Vine, gs: Sequence[Vine], order: Sequence[Label] | None = None
) -> Aligned:
    """For the grids, whose values depend on the order. That is the user's, or one that
    all vines can take, or else f's own. A g that cannot take it comes as near as it
    can, since a variable that heads g need not be integrated out."""
    gs = [matched(f, g) for g in gs]
    variables, columns = gs[0].variables, columns_of(f)
    if order is None:
        numbers = common_order(columns, *map(columns_of, gs)) or cols.diagonal(columns)
    else:
        numbers = tuple(permutation(order, variables))
    try:
        f = from_columns(reordered(columns, numbers, variables), gs[0].names)
    except NoCommonOrderError as error:
        raise NoCommonOrderError(
            f"the vine that is measured from cannot take this order: {error}"
        ) from None
    nearest = (from_columns(headed_by(columns_of(g), numbers), g.names) for g in gs)
    return aligned(f, list(nearest))


def aligned(f: Vine, gs: Sequence[Vine]) -> Aligned:
    """f as it is, and each g with f's diagonal where it can take it."""
    gs = [matched(f, g) for g in gs]
    order = cols.diagonal(columns_of(f))
    position = {variable: j for j, variable in enumerate(order)}

    def prepared(columns: Columns) -> Columns:
        try:
            columns = reordered(columns, order)
        except NoCommonOrderError:
            pass
        return cols.relabelled(cols.trimmed(columns), position)

    return Aligned(
        prepared(columns_of(f)),
        tuple(prepared(columns_of(g)) for g in gs),
        tuple(gs[0].variables[variable] for variable in order),
    )
