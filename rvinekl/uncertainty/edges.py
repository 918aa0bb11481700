"""Intervals and standard errors for the edges of a fit."""

from __future__ import annotations

from typing import Callable, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..vine import Vine, columns as cols, columns_of
from ..vine.families import FAMILIES

_MEASURES = ("tau", "lower_tail", "upper_tail")


def edge_summary(
    f: Vine,
    reselected: Sequence[Vine],
    held: Sequence[Vine],
    ends: Callable[[Array, Array], Array],
) -> pd.DataFrame:
    """Both kinds of refit have f's structure. A parameter has a meaning only within
    its family, so its error comes from those whose families were `held`."""
    of_fit, others = f.edges(), [vine.edges() for vine in reselected]
    table = of_fit[["tree", "family"]].copy()
    table["family_share"] = np.mean(
        [e["code"] == of_fit["code"] for e in others], axis=0
    )
    counts = np.array([len(FAMILIES[code].bounds) for code in of_fit["code"]])
    for k, name in enumerate(("par", "par2")):
        draws = [cols.by_edge(getattr(vine, name)) for vine in held]
        table[name] = of_fit[name].where(counts > k)
        table[f"{name}_stderr"] = np.where(counts > k, np.std(draws, 0, ddof=1), np.nan)
    for name in _MEASURES:
        values = np.array([edges[name] for edges in others])
        values = np.where(np.isnan(values), of_fit[name], values)  # no tau from R
        table[name] = of_fit[name]
        table[f"{name}_low"], table[f"{name}_high"] = ends(
            of_fit[name].to_numpy(), values
        )
    labels = [edge.label(f.variables) for edge in cols.edges(columns_of(f))]
    return table.set_axis(pd.Index(labels, name="edge"))


def edge_cells(table: pd.DataFrame) -> pd.DataFrame:
    """The summary as text."""

    def cells(form: str, name: str, *ends: str) -> list[str]:
        rows = table[[name, *(f"{name}_{end}" for end in ends)]].to_numpy()
        return ["" if np.isnan(row[0]) else form.format(*row) for row in rows]

    shown = {"family": table["family"], "chosen": cells("{:.0%}", "family_share")}
    for name in ("par", "par2"):
        shown[f"{name} (s.e.)"] = cells("{:.3g} ({:.2g})", name, "stderr")
    for name in _MEASURES:
        form = "{:.2f} ({:.2f} to {:.2f})"
        shown[name.replace("_", " ")] = cells(form, name, "low", "high")
    return pd.DataFrame(shown, table.index).rename_axis(None)
