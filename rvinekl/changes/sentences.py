"""A change of dependence in words, and as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Hashable, Sequence

import pandas as pd

from ..report import text
from .net_distance import NetDistance

if TYPE_CHECKING:
    from .results import SampleComparison

SHOWN_EDGES = 8
_SHAPES = {"which tail": "which tail is heavier", "weight of the tails": "its tails"}


def of_samples(
    pvalue: float,
    net: NetDistance,
    plain: float,
    edges: pd.DataFrame,
    block: int,
    alpha: float,
) -> list[str]:
    size = (
        f"The two fits are {plain:.2f} apart in symmetric KL; net of their noise it is "
        f"{_size(net.value, net.interval)}."
    )
    if pvalue > alpha:
        verdict = f"No difference in dependence was found (p = {pvalue:.2g})."
        return [verdict, size, _blocks(block)]
    verdict = f"The dependence differs (p = {pvalue:.2g})."
    return [verdict, size, _where(edges, alpha), _blocks(block)]


def of_changes(
    pvalue: float,
    at: Sequence[Hashable],
    differences: Sequence[SampleComparison],
    index: pd.Index,
    block: int,
    alpha: float,
) -> list[str]:
    if not at:
        verdict = f"No change of dependence was found in {len(index):,} rows"
        return [f"{verdict} (p = {pvalue:.2g}).", _blocks(block)]
    times = {1: "once", 2: "twice"}.get(len(at), f"{len(at)} times")
    unit = "" if isinstance(index, pd.DatetimeIndex) else f"{index.name or 'row'} "
    details = (
        f"Near {unit}{moment(label)} it moved by a symmetric KL of "
        f"{_size(found.distance, found.interval)}. {_where(found.edges, alpha)}"
        for label, found in zip(at, differences)
    )
    verdict = f"The dependence changed {times} (p = {pvalue:.2g})."
    return [verdict, *details, _blocks(block)]


def moment(label: Hashable) -> str:
    return str(label).removesuffix(" 00:00:00")


def _size(value: float, interval: tuple[float, float]) -> str:
    return f"{value:.2f} (95% interval {interval[0]:.2f} to {interval[1]:.2f})"


def _where(edges: pd.DataFrame, alpha: float) -> str:
    top = edges.iloc[0]
    if top["pvalue"] > alpha:
        return "No single edge stands out."
    taus = f"tau goes from {top['tau_a']:.2f} to {top['tau_b']:.2f}"
    if top["aspect"] in _SHAPES:
        taus = f"the difference is in {_SHAPES[top['aspect']]}, and {taus}"
    return f"The evidence is strongest at the edge {edges.index[0]}, where {taus}."


def _blocks(block: int) -> str:
    return f"The rows were permuted in blocks of {block}." * (block > 1)


def edge_cells(edges: pd.DataFrame, most: int = SHOWN_EDGES) -> pd.DataFrame:
    top = edges.iloc[:most]
    cells = {
        "tau in a": top["tau_a"].map("{:.2f}".format),
        "tau in b": top["tau_b"].map("{:.2f}".format),
        "differs most in": top["aspect"],
        "adjusted p": top["pvalue"].map(text.pvalue),
    }
    return pd.DataFrame(cells).set_axis(text.edge_labels(top["tree"]))


def change_cells(
    at: Sequence[Hashable], differences: Sequence[SampleComparison]
) -> pd.DataFrame:
    rows = [
        (
            f"{found.distance:.2f}",
            "{:.2f} to {:.2f}".format(*found.interval),
            found.edges.index[0],
            *(f"{found.edges[key].iloc[0]:.2f}" for key in ("tau_a", "tau_b")),
        )
        for found in differences
    ]
    headings = ["net KL", "95% interval", "edge", "tau before", "after"]
    return pd.DataFrame(rows, list(map(moment, at)), headings)
