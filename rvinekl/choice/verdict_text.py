"""`Choice.table` as a table of text, with its legend.

A stored `Choice` has its frame and no `Verdict`, so this reads the frame. It decides
nothing.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Sequence

import pandas as pd

from .candidates import D_VINE, the
from .held_out import Loss
from .ranking_text import (
    RankingTable,
    count_sentences,
    identical_sentences,
    order_sentences,
    ranking_cells,
)
from .verdict import leader_of, verdict_word


@dataclass(frozen=True, eq=False)
class VerdictTable:
    """The frame of a `Choice`, with what is needed to show it."""

    ranking: RankingTable
    recommended: str
    shows_reference: bool  # the KLs are shown from it, and not from the best model

    @property
    def is_cross_validated(self) -> bool:
        return "loss" in self.ranking.table

    @property
    def leader(self) -> str:
        """The best model in cross-validation."""
        table = self.ranking.table
        losses = dict(zip(table.index, _losses(table)))
        judged = {name: loss for name, loss in losses.items() if loss}
        return leader_of(judged, self.recommended)

    def cells(self) -> pd.DataFrame:
        """The best model comes first. Without folds, this is the ranking as it is."""
        table, title = self.ranking.table, self.ranking.title
        of_ranking = ranking_cells(self.ranking)
        if not self.is_cross_validated:
            return of_ranking
        stars = _was_dropped(table).map({True: "*", False: ""})
        columns = {
            "verdict": verdict_words(table),
            "parameters": of_ranking["par."],
            "loss": table["loss"].map(_decimals) + stars,
            "s.e.": table["loss_stderr"].map(_decimals),
        }
        if self.ranking.method == "kl":
            kls = table["distance" if self.shows_reference else "from_best"]
            columns[title] = kls.map(_decimals)
        else:
            columns[title] = of_ranking[title]
        columns["AIC"] = table["aic"].map("{:.0f}".format)
        order = table.sort_values(["loss", "complexity"], kind="stable").index
        is_unjudged = D_VINE in order and pd.isna(table["loss"][D_VINE])
        if is_unjudged and self.ranking.reference != D_VINE:
            order = order.drop(D_VINE)
        return pd.DataFrame(columns).loc[order].rename_axis(None)

    def legend(self, notes: Sequence[str] = ()) -> str:
        ranking, sentences = self.ranking, []
        if self.is_cross_validated:
            is_from_best = ranking.method == "kl" and not self.shows_reference
            origin = self.leader if is_from_best else ranking.reference
            has_stars = bool(_was_dropped(ranking.table).any())
            star = " (*: on the first folds alone)" * has_stars
            sentences = [
                "loss: the cross-validated log-likelihood per row, below the best"
                f"{star}.",
                f"{ranking.title}: from {the(origin)}.",
            ]
        sentences += order_sentences(ranking) + identical_sentences(ranking.table)
        sentences += count_sentences(ranking.table)
        sentences += [f"{note[0].upper()}{note[1:]}." for note in notes]
        return " ".join(sentences)


def verdict_words(table: pd.DataFrame) -> pd.Series:
    """The column ``verdict``, which the frames of early releases lack."""
    losses = _losses(table)
    judged = [loss for loss in losses if loss]
    words = [
        verdict_word(loss, judged, is_recommended)
        for loss, is_recommended in zip(losses, table["recommended"])
    ]
    return pd.Series(words, table.index)


def _losses(table: pd.DataFrame) -> list[Loss | None]:
    """The loss of each row, or None if its model was not judged."""
    return [
        None
        if pd.isna(row.loss)
        else Loss(row.loss, row.loss_stderr, row.clearly_worse)
        for row in table.itertuples()
    ]


def _was_dropped(table: pd.DataFrame) -> pd.Series:
    """Whether a model was judged on the first folds alone."""
    return table["heldout_rows"] < table["heldout_rows"].max()


def _decimals(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.3f}"
