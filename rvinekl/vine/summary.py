"""A vine's edges as a table, and as text for a reader."""

from __future__ import annotations

from typing import Sequence

import numpy as np
import pandas as pd

from .. import bridge
from ..arguments import Array
from . import columns as cols
from .columns import Columns
from .families import FAMILIES
from .record import FitRecord


def edge_table(columns: Columns, labels: Sequence[object], tau: Array) -> pd.DataFrame:
    """`tau` is the vine's matrix of them."""
    edges = list(cols.edges(columns))
    code, par, par2 = np.array([edge.copula for edge in edges]).T
    tails = bridge.call("tail_dependence", code, par, par2)
    return pd.DataFrame(
        {
            "tree": [len(edge.given) + 1 for edge in edges],
            "first": [labels[edge.first] for edge in edges],
            "second": [labels[edge.second] for edge in edges],
            "given": [tuple(labels[v] for v in edge.given) for edge in edges],
            "family": [FAMILIES[edge.copula.family].name for edge in edges],
            "code": [edge.copula.family for edge in edges],
            "par": par,
            "par2": par2,
            "tau": [tau[i, j] for i in reversed(range(len(tau))) for j in range(i)],
            "lower_tail": tails["lower"],
            "upper_tail": tails["upper"],
        }
    )


def edge_cells(columns: Columns, labels: Sequence[object], tau: Array) -> pd.DataFrame:
    """The edges up to the truncation level, as text."""
    table = edge_table(columns, labels, tau)
    table["edge"] = [edge.label(labels) for edge in cols.edges(columns)]
    for k, name in enumerate(("par", "par2")):
        used = [len(FAMILIES[code].bounds) > k for code in table["code"]]
        table[name] = [f"{x:.4g}" if u else "" for x, u in zip(table[name], used)]
    table["tau"] = [f"{tau:.3g}" for tau in table["tau"].round(3)]
    shown = ["tree", "edge", "family", "par", "par2", "tau"]
    return table.loc[table["tree"] <= cols.truncation_level(columns), shown]


def heading(columns: Columns, record: FitRecord | None) -> str:
    count, level = cols.parameter_count(columns), cols.truncation_level(columns)
    text = f"Vine on {len(columns)} variables with {count} parameter"
    text += "s" * (count != 1)
    if level < len(columns) - 1:
        text += f", independent above tree {level}"
    if record:
        text += (
            f"\nfitted to {record.nobs} rows: log-likelihood {record.loglik:.2f}, "
            f"AIC {record.aic:.2f}, BIC {record.bic:.2f}"
        )
    return text
