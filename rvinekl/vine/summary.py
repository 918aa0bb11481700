"""A vine's edges for a reader: their tau and tails, as a table and as text."""

from __future__ import annotations

from typing import Sequence

import numpy as np
import pandas as pd

from .. import bridge
from .._common.arguments import Array
from ..errors import NumericsWarning, warn
from . import columns as cols
from .columns import Columns, Edge
from .families import (
    FAMILIES,
    MOST_DF,
    MOST_EDGE_DF,
    MOST_POOLED_DF,
    RADIALLY_SYMMETRIC,
    STUDENT_T,
    reflected,
)
from .record import FitRecord


def tau_matrix(columns: Columns, labels: Sequence[object]) -> Array:
    """Laid out as the vine's matrices are."""
    matrices, dim = cols.to_matrices(columns)[1:], len(columns)
    tau, used = np.zeros((dim, dim)), matrices[0] != 0
    if used.any():
        tau[used] = bridge.call("kendall_tau", *(m[used] for m in matrices))
    if np.isnan(tau).any():
        i, j = np.argwhere(np.isnan(tau))[0]
        edge = cols.edge_at(columns[j], dim - 1 - i).label(labels)
        warn(f"VineCopula cannot compute tau at the edge {edge}", NumericsWarning)
    return tau


def edge_table(columns: Columns, labels: Sequence[object], tau: Array) -> pd.DataFrame:
    """`tau` is the vine's matrix of them."""
    edges = list(cols.edges(columns))
    code, par, par2 = np.array([edge.copula[:3] for edge in edges]).T
    tails = bridge.call("tail_dependence", code, par, par2)
    varies = [bool(edge.copula.variation) for edge in edges]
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
            "tau": cols.by_edge(tau),
            "lower_tail": np.where(varies, np.nan, tails["lower"]),
            "upper_tail": np.where(varies, np.nan, tails["upper"]),
            "varies_with": [
                tuple(labels[t.variable] for t in edge.copula.terms) for edge in edges
            ],
            "reflects": [_reflects(edge, labels) for edge in edges],
        }
    )


def _reflects(edge: Edge, labels: Sequence[object]) -> tuple[object, ...]:
    """The variable that a one-tailed family reflects where its tau changes sign."""
    code, _, _, variation = edge.copula
    if not variation or code in RADIALLY_SYMMETRIC:
        return ()
    return (
        labels[
            edge.first if variation.turned == reflected(code, True) else edge.second
        ],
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
    if not cols.is_simplified(columns):
        shown.append("slope, curvature")
        table[shown[-1]] = [
            "; ".join(f"{labels[v]}: {a:.2g}, {b:.2g}" for v, a, b in edge.copula.terms)
            + "".join(f"; reflects {label}" for label in _reflects(edge, labels))
            for edge in cols.edges(columns)
        ]
    return table.loc[table["tree"] <= cols.truncation_level(columns), shown]


def heading(columns: Columns, record: FitRecord | None) -> str:
    count, level = cols.parameter_count(columns), cols.truncation_level(columns)
    text = "Vine" if cols.is_simplified(columns) else "Non-simplified vine"
    text += f" on {len(columns)} variables with {count} parameter"
    text += "s" * (count != 1)
    df = cols.degrees_of_freedom(columns) if len(columns) > 2 else None
    if df:
        text += f": a t copula with {df:.4g} degrees of freedom"
    if record and record.effective_parameters is not None:
        text += f", shrunk to an effective {record.effective_parameters:.1f}"
    if level < len(columns) - 1:
        text += f", independent above tree {level}"
    if record:
        complete = (record.controls or {}).get("complete_rows")
        part = f", {complete} of them complete" * bool(complete)
        text += (
            f"\nfitted to {record.nobs} rows{part}: log-likelihood "
            f"{record.loglik:.2f}, AIC {record.aic:.2f}, BIC {record.bic:.2f}"
        )
        notes = capped_df(columns, record), count_note(columns, "It", "AIC and BIC")
        text = "\n".join([text, *filter(None, notes)])
    return text


def count_note(columns: Columns, subject: str, figures: str) -> str:
    """Says so where our count of the parameters makes some figures differ from R's."""
    ours, in_r = cols.parameter_count(columns), cols.count_in_r(columns)
    said = (
        f"{subject} has {ours} parameters, as its t edges share their degrees of "
        f"freedom; R counts {in_r}, so its {figures} differ from these."
    )
    return said * (ours != in_r)


def capped_df(columns: Columns, record: FitRecord | None) -> str:
    """Says so if a fit's search has stopped at its most degrees of freedom."""
    if record is None:
        return ""
    controls = record.controls or {}
    if controls.get("structure") == "elliptical":
        most, count = MOST_DF, int(cols.degrees_of_freedom(columns) == MOST_DF)
        what = "The t copula is"
    else:
        dfs = [
            e.copula.par2 for e in cols.edges(columns) if e.copula.family == STUDENT_T
        ]
        most = MOST_POOLED_DF if controls.get("method") == "pooled" else MOST_EDGE_DF
        count = int(np.isclose(dfs, most, 1e-3).sum())
        what = f"{count} t edges are" if count > 1 else "One t edge is"
    said = (
        f"{what} at the search's limit of {most:g} degrees of freedom, near Gaussian."
    )
    return said * bool(count)
