"""The verdict's table as text, and its legend."""

from __future__ import annotations

from typing import Sequence

import pandas as pd

from . import ranking_text
from .noise import Measured
from .rivals import the
from .verdict import Verdict


def cells(verdict: Verdict, from_reference: bool) -> pd.DataFrame:
    """The best model first; without folds, the ranking as it is."""
    table, shown = verdict.ranking.table, ranking_text.cells(verdict.ranking)
    if not verdict.is_held_out:
        return shown
    words = _spared(table).map({True: "behind", False: "close"})
    words = words.mask(table["clearly_worse"], "worse")
    words = words.mask(table["loss"] == 0, "best").mask(table["loss"].isna(), "-")
    columns = {
        "verdict": words.mask(
            table["recommended"], "USE" if verdict.decided else "simplest"
        ),
        "par.": shown["par."],
        "size": table["complexity"].map(str),
        "loss": table["loss"].map(_decimals)
        + _spared(table).map({True: "*", False: ""}),
        "s.e.": table["loss_stderr"].map(_decimals),
    }
    if measured := _measured(verdict, from_reference):
        columns.update(KL=measured.kl.map(_decimals), noise=noise_ranges(measured))
    else:
        columns[verdict.ranking.title] = shown[verdict.ranking.title]
    columns["AIC"] = table["aic"].map("{:.0f}".format)
    order = table.sort_values(["loss", "complexity"], kind="stable").index
    return pd.DataFrame(columns).loc[order].rename_axis(None)


def legend(verdict: Verdict, from_reference: bool, notes: Sequence[str]) -> str:
    ranking, parts = verdict.ranking, []
    if verdict.is_held_out:
        measured = _measured(verdict, from_reference)
        origin = the(measured.origin if measured else ranking.reference)
        parts = [
            "size: the parameters, effective ones if pooled, and choices of family.",
            "loss: held-out log-likelihood per row, below the best"
            + "; * on the first folds alone" * bool(_spared(ranking.table).any())
            + ".",
            f"{ranking.title}: from {origin}.",
        ]
        if measured:
            holds = measured.noise().notna().any()
            parts.append(
                "noise: the share of that KL which new rows do not bear out."
                if holds
                else "noise: known only from a model that is among the best."
            )
    made = [f"{note[0].upper()}{note[1:]}." for note in notes]
    return " ".join([*parts, *ranking_text.twin_sentences(ranking.table), *made])


def noise_ranges(measured: Measured) -> pd.Series:
    """Within two standard errors of the lead."""
    low, high = ((100 * measured.noise(errors)).round() for errors in (2, -2))
    ranges = (
        "-" if pd.isna(a) else f"{a:.0f}%" if a == b else f"{a:.0f}-{b:.0f}%"
        for a, b in zip(low, high)
    )
    return pd.Series(list(ranges), low.index)


def _measured(verdict: Verdict, from_reference: bool) -> Measured | None:
    if verdict.ranking.method != "kl":
        return None
    return (Measured.from_reference if from_reference else Measured.from_leader)(
        verdict
    )


def _spared(table: pd.DataFrame) -> pd.Series:
    return table["heldout_rows"] < table["heldout_rows"].max()


def _decimals(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.3f}"
