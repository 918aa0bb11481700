"""A test of the simplifying assumption in words, and as a table of text."""

from __future__ import annotations

import math

import pandas as pd

from ..distances.result import correlation_of, in_words
from ..report import text
from .size import Size

_SHOWN_EDGES, _NAMED_EDGES = 8, 3  # in the table, and in a sentence
# A small KL has a nearly normal log ratio of variance 2 KL, so this many observations,
# over the KL, favour the true model 95 times in 100.
_OBSERVATIONS = 2 * 1.645**2


def finding(
    edges: pd.DataFrame, size: Size, alpha: float, permutations: int, is_tied: bool
) -> list[str]:
    pvalue, (low, high) = edges["pvalue"].iloc[0], size.interval
    p = f"p {'<=' if pvalue * (permutations + 1) < 1.5 else '='} {pvalue:.2g}"
    cost = f"a KL of {size.value:.3f} (95% interval {low:.3f} to {high:.3f})"
    doubt = (
        "What varies within a tied value cannot be seen, and is not counted." * is_tied
    )
    if pvalue > alpha:
        bound = f"The simplifying assumption costs at most a KL of about {high:.3f}."
        return [f"No edge was found to vary ({p}).", bound, doubt]
    at_fault = edges[edges["pvalue"] <= alpha]
    named = [f"{edge} varies with {by}" for edge, by in at_fault["by"].items()]
    if (more := len(named) - _NAMED_EDGES) > 0:
        named[_NAMED_EDGES:] = [f"{more} more edge{'s' * (more > 1)} too"]
    meaning = f" against a vine that varies: {reading(size)}" * (low > 0)
    return [
        f"The simplifying assumption is rejected for this structure ({p}).",
        f"The tau of {'; that of '.join(named)}.",
        f"Net of fitting noise, the assumption costs {cost}{meaning}.",
        doubt,
    ]


def reading(size: Size) -> str:
    if not size.interval[0] > 0:
        return "no cost found"
    return in_words(correlation_of(size.value), math.ceil(_OBSERVATIONS / size.value))


def cells(edges: pd.DataFrame, most: int = _SHOWN_EDGES) -> pd.DataFrame:
    top = edges.iloc[:most]
    shown = {
        "most with": top["by"].map(str),
        "z, slope": top["z_slope"].map("{:.1f}".format),
        "z, curvature": top["z_curvature"].map("{:.1f}".format),
        "adjusted p": top["pvalue"].map(text.pvalue),
    }
    return pd.DataFrame(shown).set_axis(text.edge_labels(top["tree"]))
