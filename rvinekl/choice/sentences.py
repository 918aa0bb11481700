"""The verdict on a table's rivals, in words and as a table of text."""

from __future__ import annotations

import pandas as pd

from ..distances.ranking import Ranking
from ..fitting.folds import Folds
from ..report import text
from . import extremes_text, ranking_text
from .extremes import Extremes
from .rivals import FULL, GAUSSIAN, the
from .verdict import Verdict, noise_share

_LEGEND = (
    "size: the parameters, plus one for each edge whose family was chosen. loss: "
    "held-out log-likelihood per row, below the best. {title}: from {reference}."
)


def finding(verdict: Verdict, events: Extremes, too_few: bool) -> str:
    """`too_few` says why there were no folds, if there were none."""
    rows, copula = events.rows or 0, verdict.ranking.copulas
    chance = extremes_text.sentence(events, copula[verdict.best] == copula[GAUSSIAN])
    if "loss" in verdict.ranking.table:
        advice, noise = _advice(verdict, rows), _noise(verdict.ranking)
        sentences = [advice, _cost(verdict), chance, noise]
    else:
        reason = (
            f"The {rows} rows cannot decide: they are too few to hold any out."
            if too_few
            else "No rows were held out, so this is no verdict."
        )
        sentences = [
            reason,
            f"BIC picks {_sized(verdict)}.",
            chance,
            "Each distance counts the noise of the fits as a difference.",
        ]
    return " ".join(
        filter(None, [*sentences, *ranking_text.twin_sentences(verdict.ranking.table)])
    )


def how_split(folds: Folds | None) -> str:
    if folds is None:
        return ""
    return f"{folds.number} {'contiguous' if folds.contiguous else 'random'} folds"


def _sized(verdict: Verdict) -> str:
    count = verdict.ranking.table["parameters"][verdict.best]
    size = f"{count} parameter{'s' * int(count != 1)}" if count else "all independent"
    return f"{the(verdict.best)} ({size})"


def _advice(verdict: Verdict, rows: int) -> str:
    if not verdict.decided:
        return (
            f"The {rows:,} rows cannot decide between the models. The simplest that "
            f"is not clearly worse on held-out rows is {_sized(verdict)}."
        )
    if verdict.ranking.table["loss"][verdict.best] == 0:
        return (
            f"Use {_sized(verdict)}: it is the best on held-out rows, and no simpler "
            "model comes close."
        )
    return (
        f"Use {_sized(verdict)}: it is the simplest model that is not clearly worse "
        "than the best on held-out rows."
    )


def _cost(verdict: Verdict) -> str:
    if verdict.cost is None:
        return f"The {GAUSSIAN} costs nothing, as the {FULL} is that copula."
    (value, stderr), other = verdict.cost
    amount = f"{text.with_error(abs(value), stderr)} in log-likelihood per row"
    cost = f"costs {amount}" if value >= 0 else f"costs nothing: it gains {amount}"
    against = "it" if other == verdict.best else the(other)
    return f"Against {against}, the {GAUSSIAN} {cost}."


def _noise(ranking: Ranking) -> str:
    table, reference = ranking.table, ranking.reference
    if "noise" not in table:
        return ranking_text.OFF_SCALE.format(ranking.title)
    rival = FULL if reference == GAUSSIAN else GAUSSIAN
    if not (share := _noise_ranges(ranking)[rival]):
        return ""
    value = table["distance"][rival]
    kl = f"the KL of {value:.2g} from {the(reference)} to {the(rival)}"
    if share == "0-100%":
        return f"Any part of {kl} may be fitting noise."
    return (
        f"Fitting noise makes up {share.replace('-', '% to ')} of {kl}; the table has "
        "that share for each rival."
    )


def _noise_ranges(ranking: Ranking) -> pd.Series:
    """Within two standard errors of the lead; empty where there is no KL."""
    table = ranking.table
    low, high = (
        (100 * noise_share(table["lead"] + z * table["lead_stderr"], ranking)).round()
        for z in (2, -2)
    )
    ranges = (
        "" if pd.isna(a) else f"{a:.0f}%" if a == b else f"{a:.0f}-{b:.0f}%"
        for a, b in zip(low, high)
    )
    return pd.Series(list(ranges), table.index)


def cells(verdict: Verdict) -> pd.DataFrame:
    """The best model first; without folds, the ranking as it is."""
    ranking = verdict.ranking
    table, shown = ranking.table, ranking_text.cells(ranking)
    if "loss" not in table:
        return shown
    words = table["clearly_worse"].map({True: "worse", False: "close"})
    advice = "USE" if verdict.decided else "simplest"
    words = words.mask(table["loss"] == 0, "best").mask(table["recommended"], advice)
    shown = shown.assign(
        **{
            "verdict": words,
            "size": table["complexity"].map(str),
            "AIC": table["aic"].map("{:.0f}".format),
            "loss": table["loss"].map("{:.3f}".format),
            "s.e.": table["loss_stderr"].map("{:.3f}".format),
        }
    )
    if "noise" in table:
        shown["noise"] = _noise_ranges(ranking).replace("", "-")
    wanted = ["verdict", "par.", "size", "loss", "s.e.", ranking.title, "noise"]
    order = table.sort_values(["loss", "complexity"], kind="stable").index
    headings = [c for c in (*wanted, "AIC", "Vuong p") if c in shown]
    return shown.loc[list(order), headings]


def as_text(verdict: Verdict) -> str:
    lines, ranking = text.narrow(cells(verdict)), verdict.ranking
    if "loss" not in ranking.table:
        return lines
    legend = _LEGEND.format(title=ranking.title, reference=the(ranking.reference))
    return f"{lines}\n{text.filled(legend)}"
