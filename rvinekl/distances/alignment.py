"""Brings two vines onto the same variables and, where needed, one diagonal.

What comes out is numbered by position on f's diagonal, so that nothing after
this point can depend on how the user labels or lists the variables.
"""

from __future__ import annotations

from typing import NamedTuple, Sequence

from ..arguments import listed
from ..errors import InputError, NoCommonOrderError
from ..vine import columns as cols, columns_of, from_columns
from ..vine.columns import Columns
from ..vine.labels import places
from ..vine.model import Label, Vine, checked_vine
from ..vine.reorder import common_order, reordered


class Aligned(NamedTuple):
    """f with the diagonal 0, 1, ..., and its rivals on the same numbers."""

    f: Columns
    gs: tuple[Columns, ...]
    order: tuple[Label, ...]  # the user's label of each number


def matched(f: Vine, g: Vine) -> Vine:
    """g with f's numbering: by the rule of `vine/labels.py`."""
    f, g = checked_vine("f", f), checked_vine("g", g)
    if f.names and g.names:
        if set(f.names) != set(g.names):
            only = [
                f"only {which} has {listed(n for n in own if n not in other)}"
                for which, own, other in (
                    ("f", f.names, g.names),
                    ("g", g.names, f.names),
                )
                if set(own) - set(other)
            ]
            raise InputError(
                f"the vines must have the same variables, but {' and '.join(only)}; "
                "fit both to the same columns, or rename them"
            )
    if f.dim != g.dim:
        raise InputError(
            f"the vines must have the same variables, but f has {f.dim} and g {g.dim}"
        )
    numbers = places(g.names, f.names, f.dim)
    names = f.names or g.names and [g.names[numbers.index(k)] for k in range(f.dim)]
    is_in_place = numbers == list(range(f.dim))
    columns = columns_of(g) if is_in_place else cols.relabelled(columns_of(g), numbers)
    return from_columns(columns, names)


def with_common_order(f: Vine, g: Vine) -> tuple[Vine, Vine]:
    """Both vines with one numbering and one diagonal: f's own, if g can take it."""
    g = matched(f, g)
    order = common_order(columns_of(f), columns_of(g))
    if order is None:
        raise NoCommonOrderError(
            "aKL, dKL and sdKL need both vines written with one diagonal, and these "
            "two structures have none in common; use kl, which takes any two vines, "
            "or fit g with structure=f"
        )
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
