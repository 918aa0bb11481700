"""A change of dependence in words, and as tables of text."""

from __future__ import annotations

from typing import Hashable, NamedTuple, Protocol, Sequence

import numpy as np
import pandas as pd

from .._common.wording import moment, some
from ..report import text
from .net_distance import NetDistance

SHOWN_EDGES = 8  # so that the finding and the table fit a terminal
_TIMES = ("time", "date", "year", "years", "yr")  # whose numbers need no unit
_SHAPES = {"which tail": "which tail is heavier", "weight of the tails": "its tails"}


class Comparison(Protocol):
    """What the words need of a `SampleComparison`."""

    @property
    def distance(self) -> float:
        ...

    @property
    def interval(self) -> tuple[float, float]:
        ...

    @property
    def edges(self) -> pd.DataFrame:
        ...


class Rows(NamedTuple):
    """What the words must allow for."""

    block: int
    wander: bool
    are_residuals: bool

    @property
    def tau(self) -> str:
        return "residual tau" if self.are_residuals else "tau"

    def doubt(self, differs: bool) -> str:
        if self.wander and differs:
            return "But a column's level or spread wanders, which can pass for this."
        return f"The rows were permuted in blocks of {self.block}." * (self.block > 1)


def of_samples(
    pvalue: float,
    net: NetDistance,
    plain: float,
    edges: pd.DataFrame,
    named: Sequence[Hashable],
    rows: Rows,
    alpha: float,
) -> list[str]:
    p, differs = f"p = {pvalue:.2g}", pvalue <= alpha
    has_size, has_edge = net.interval[0] > 0, edges["pvalue"].iloc[0] <= alpha
    if differs and has_size:
        verdict = f"The dependence differs ({p})."
    elif differs:
        verdict = f"The dependence differs ({p}), though the evidence is mixed: "
        verdict += "its size may be 0."
    elif has_size or has_edge:
        sign = (
            "one edge stands out"
            if has_edge
            else "the interval of the distance excludes 0"
        )
        verdict = (
            f"The evidence is mixed: the test finds no difference ({p}), but {sign}."
        )
    else:
        verdict = f"No difference in dependence was found ({p})."
    size = (
        f"The two fits are {plain:.2f} apart in symmetric KL; net of their noise it is "
        f"{_size(net.value, net.interval)}."
    )
    where = _where(edges, rows, alpha) * bool(differs or has_edge)
    if differs and named:
        where = f"{_largest_in(named)}; {where[0].lower()}{where[1:]}"
    return [verdict, size, where, rows.doubt(differs)]


def _largest_in(named: Sequence[Hashable]) -> str:
    *most, last = map(str, named)
    if not most:
        return f"It is largest in the variable {last}"
    which = f"{', '.join(most)} or {last}"
    return f"It is largest in the variable {which}, which the rows cannot tell apart"


def of_changes(
    pvalue: float,
    at: Sequence[Hashable],
    differences: Sequence[Comparison],
    index: pd.Index,
    rows: Rows,
    alpha: float,
) -> list[str]:
    p = f"p = {pvalue:.2g}"
    if not at and pvalue <= alpha:
        verdict = (
            f"The evidence is mixed: the dependence is not the same throughout ({p}), "
            "but at no moment do the stretches before and after bear that out."
        )
        return [verdict, rows.doubt(True)]
    if not at:
        verdict = f"No change of dependence was found in {len(index):,} rows ({p})."
        return [verdict, rows.doubt(False)]
    is_number = index.dtype.kind in "iu" and str(index.name).lower() not in _TIMES
    near = [f"{index.name or 'row'} " * is_number + moment(label) for label in at]
    times = {1: "once", 2: "twice"}.get(len(at), f"{len(at)} times")
    k = max(range(len(at)), key=lambda k: differences[k].distance)
    largest, which = (
        differences[k],
        f"At the largest change, near {near[k]}, it" if at[1:] else "It",
    )
    mixed = ", so the evidence on its size is mixed" * (not largest.interval[0])
    return [
        f"The dependence changed {times} ({p}), near {some(near, 3)}.",
        f"{which} moved by a symmetric KL of "
        f"{_size(largest.distance, largest.interval)}{mixed}.",
        _where(largest.edges, rows, alpha),
        rows.doubt(True),
    ]


def of_matrix(
    table: pd.DataFrame,
    low: pd.DataFrame,
    high: pd.DataFrame,
    differs: pd.DataFrame,
    groups: Sequence[Sequence[Hashable]],
    rows: Rows,
) -> list[str]:
    above = np.triu_indices(len(table), 1)
    flags, values = differs.to_numpy()[above], table.to_numpy()[above]
    k = np.argmax(np.where(flags, values, -1) if flags.any() else values)
    a, b = above[0][k], above[1][k]
    size = _size(values[k], (low.iat[a, b], high.iat[a, b]))
    size += f", between {moment(table.index[a])} and {moment(table.index[b])}"
    doubt = rows.doubt(True) * bool(rows.wander and flags.any())
    if len(flags) == 1:
        return [
            "The dependence differs."
            if flags[0]
            else "No difference in dependence was found.",
            f"The symmetric KL net of noise is {size}.",
            doubt,
        ]
    if not flags.any():
        return [
            f"No difference in dependence was found among the {len(table)} tables.",
            f"The largest symmetric KL net of noise is {size}"
            + f", which chance can explain among {len(flags)} pairs"
            * bool(low.iat[a, b])
            + ".",
        ]
    listed = "; ".join(some(list(map(moment, group)), 12) for group in groups)
    return [
        f"The dependence differs in {flags.sum()} of the {len(flags)} pairs of tables.",
        f"The largest of those differences is a symmetric KL net of noise of {size}.",
        f"No pair differs within these {len(groups)} groups: {listed}."
        * (len(groups) < len(table)),
        doubt,
    ]


def _size(value: float, interval: tuple[float, float]) -> str:
    return f"{value:.2f} (95% interval {span(interval)})"


def span(interval: tuple[float, float]) -> str:
    """A lower end above 0 never looks like 0."""
    low, high = interval
    return f"{low:{'.1g' if 0 < low < 0.01 else '.2f'}} to {high:.2f}"


def _where(edges: pd.DataFrame, rows: Rows, alpha: float) -> str:
    top = edges.iloc[0]
    if top["pvalue"] > alpha:
        return "No single edge stands out."
    taus = f"{rows.tau} goes from {top['tau_a']:.2f} to {top['tau_b']:.2f}"
    if top["aspect"] in _SHAPES:
        taus = f"the difference is in {_SHAPES[top['aspect']]}, and {taus}"
    return f"The evidence is strongest at the edge {edges.index[0]}, where {taus}."


def edge_cells(edges: pd.DataFrame, tau: str, most: int = SHOWN_EDGES) -> pd.DataFrame:
    top = edges.iloc[:most]
    cells = {
        f"{tau} in a": top["tau_a"].map("{:.2f}".format),
        "in b": top["tau_b"].map("{:.2f}".format),
        "differs most in": top["aspect"],
        "adjusted p": top["pvalue"].map(text.pvalue),
    }
    return pd.DataFrame(cells).set_axis(text.edge_labels(top["tree"]))


def change_cells(
    at: Sequence[Hashable], differences: Sequence[Comparison], tau: str
) -> pd.DataFrame:
    rows = [
        (
            f"{found.distance:.2f}",
            span(found.interval),
            found.edges.index[0],
            *(f"{found.edges[key].iloc[0]:.2f}" for key in ("tau_a", "tau_b")),
        )
        for found in differences
    ]
    headings = ["net KL", "95% interval", "edge", f"{tau} before", "after"]
    return pd.DataFrame(rows, list(map(moment, at)), headings)
