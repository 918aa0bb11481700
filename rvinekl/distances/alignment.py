"""Brings two vines onto the same variables and, where needed, one diagonal.

What comes out is numbered by position on f's diagonal, so that nothing after
this point can depend on how the user labels or lists the variables.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

from .._common.messages import spelt
from ..errors import NoCommonOrderError
from ..vine import columns as cols, columns_of, from_columns
from ..vine.columns import Columns
from ..vine.matching import matched
from ..vine.model import Label, Vine
from ..vine.reorder import common_order, reordered

NO_COMMON_ORDER = (
    "aKL, dKL and sdKL need both vines written with one diagonal, and these "
    "structures have none in common; "
    + spelt("use kl and kl_by_variable, which take", "use --method kl, which takes")
    + " any two vines, or fit g with "
    + spelt("structure=f", "--structure F")
)


class Aligned(NamedTuple):
    """f with the diagonal 0, 1, ..., and its rivals on the same numbers."""

    f: Columns
    gs: tuple[Columns, ...]
    order: tuple[Label, ...]  # the user's label of each number


def with_common_order(f: Vine, g: Vine) -> tuple[Vine, Vine]:
    """Both vines with one numbering and one diagonal: f's own, if g can take it."""
    g = matched(f, g)
    order = common_order(columns_of(f), columns_of(g))
    if order is None:
        raise NoCommonOrderError(NO_COMMON_ORDER)
    f, g = (
        from_columns(reordered(columns_of(vine), order), g.names) for vine in (f, g)
    )
    return f, g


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
