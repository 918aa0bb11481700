"""The verdict of `choose` in words, and as a table of text."""

from __future__ import annotations

from typing import Sequence

import pandas as pd

from .._common.wording import p_equals
from ..fitting.folds import Folds
from ..goodness.check import FitCheck, place
from ..vine import Vine, columns_of, free_parameters
from ..vine.columns import is_gaussian
from .extremes import Extremes, describe_extremes, describe_misfit
from .noise import Measured
from .ranking import count_sentences, order_sentences, ranking_cells, twin_sentences
from .rivals import GAUSSIAN, UNJUDGED, the
from .verdict import WORSE, Standing, Verdict, verdicts

LEVEL = 0.05  # of the test of fit
_MOST_TOLD = 3  # of the user's models, in one sentence


def sentences(
    verdict: Verdict,
    vine: Vine,
    events: Extremes,
    check: FitCheck | None,
    too_few: bool,
    is_filtered: bool,
) -> list[str]:
    """`vine` is the recommended one. `too_few` says why there were no folds, if there
    were none."""
    sized = f"{the(verdict.best)} ({_size(vine)})"
    theirs = _standings(verdict.standings)
    if check is not None and check._matters:
        *said, last = _misfit(check, sized)
        return [*said, theirs or last]
    if theirs:
        first = [theirs, _advice(verdict, sized, events.rows or 0)]
    elif verdict.is_held_out:
        first = [_advice(verdict, sized, events.rows or 0), _cost(verdict, vine)]
    elif too_few:
        first = [
            f"The {events.rows} rows cannot decide, as they are too few to split.",
            f"BIC picks {sized}.",
        ]
    else:
        first = ["Without cross-validation this is no verdict.", f"BIC picks {sized}."]
    alone = is_gaussian(columns_of(vine)) and not theirs
    chance = describe_extremes(events, alone, is_filtered, both=bool(theirs))
    return [*first, chance, _doubt(verdict, events, check)]


def _standings(standings: Sequence[Standing]) -> str:
    if not standings:
        return ""
    parts: list[str] = []
    unit = " in log-likelihood per held-out row"
    for name, rival, (lead, stderr), side in standings[:_MOST_TOLD]:
        other = "it" if parts else f"the best of our candidates, {the(rival)}"
        if not (side or round(lead, 3) or round(stderr, 3)):
            parts.append(f"{name!r} scores the same as {other}")
            continue
        how = ("cannot be told from", "is better than", "is worse than")[side]
        parts.append(
            f"{name!r} {how} {other}, as it {'loses' if lead < 0 else 'gains'} "
            f"{abs(lead):.3f} \u00b1 {stderr:.3f}{unit}"
        )
        unit = ""
    rest = "; the table has the others" * (len(standings) > _MOST_TOLD)
    return f"Your model {'; '.join(parts)}{rest}."


def _doubt(verdict: Verdict, events: Extremes, check: FitCheck | None) -> str:
    """Where the counts of extremes, or the test of fit, speak against the pick."""
    counted = describe_misfit(events)
    if check is None or check.pvalue > LEVEL:
        return counted
    fails = f"fails the test of fit ({p_equals(check.pvalue)})"
    if counted:
        return f"{counted.removesuffix('.')}; it also {fails}."
    return (
        f"Note that {the(verdict.best)} {fails}, by a KL of at least "
        f"{check.distance:.2g}; the misfit {place(check.pairs)}."
    )


def _misfit(check: FitCheck, sized: str) -> list[str]:
    return [
        f"None of the models fits the data ({p_equals(check.pvalue)}).",
        f"The one to use, if any, is {sized}, and its KL from the data is at least "
        f"{check.distance:.2g}.",
        f"The misfit {place(check.pairs)}.",
        "Probabilities and quantiles that depend on it can be far off.",
    ]


def notes(folds: Folds | None, is_long: bool) -> tuple[str, ...]:
    """How the models came about."""
    found = []
    if folds:
        kind = "contiguous" if folds.contiguous else "random"
        found.append(f"the cross-validation has {folds.number} {kind} folds")
    if is_long:
        found.append(
            "the fits are quick ones, as R's own search would take over a minute"
        )
    return tuple(found)


def _size(vine: Vine) -> str:
    count, free = vine.n_parameters, round(free_parameters(vine))
    if not count:
        return "all independent"
    return (
        f"{count} parameter{'s' * (count != 1)}"
        + f", shrunk to an effective {free}" * (0 < free < count)
    )


def _advice(verdict: Verdict, sized: str, rows: int) -> str:
    if not verdict.decided:
        return (
            f"The {rows:,} rows cannot decide between the models; use {sized}, and "
            "mind how far the others differ from it."
        )
    if verdict.leader == verdict.best:
        return f"Use {sized}: it is the best in cross-validation."
    return f"Use {sized}: in cross-validation it is about as good as the best."


def _cost(verdict: Verdict, vine: Vine) -> str:
    """The figures are those of the table."""
    row = verdict.ranking.table.loc[GAUSSIAN]
    if vine.n_parameters and is_gaussian(columns_of(vine)):
        if verdict.decided:
            return "Gaussian edges will do: other families gain next to nothing."
        return "The rows show no tail dependence, but are too few to rule it out."
    if verdicts(verdict.ranking.table)[GAUSSIAN] == WORSE:
        return (
            f"The {GAUSSIAN} loses {row['loss']:.3f} \u00b1 {row['loss_stderr']:.3f} "
            "in log-likelihood per row against the best."
        )
    return (
        f"The {GAUSSIAN} is about as good, but the rows are too few to rule out the "
        "tail dependence that it lacks."
    ) * bool(vine.n_parameters)


def cells(verdict: Verdict, from_reference: bool) -> pd.DataFrame:
    """The best model first; without folds, the ranking as it is."""
    table, shown = verdict.ranking.table, ranking_cells(verdict.ranking)
    if not verdict.is_held_out:
        return shown
    columns = {
        "verdict": verdicts(table),
        "parameters": shown["par."],
        "loss": table["loss"].map(_decimals)
        + _spared(table).map({True: "*", False: ""}),
        "s.e.": table["loss_stderr"].map(_decimals),
    }
    if measured := _measured(verdict, from_reference):
        columns["KL"] = measured.kl.map(_decimals)
    else:
        columns[verdict.ranking.title] = shown[verdict.ranking.title]
    columns["AIC"] = table["aic"].map("{:.0f}".format)
    order = table.sort_values(["loss", "complexity"], kind="stable").index
    if UNJUDGED in order and pd.isna(table["loss"][UNJUDGED]):
        order = order if UNJUDGED == verdict.ranking.reference else order.drop(UNJUDGED)
    return pd.DataFrame(columns).loc[order].rename_axis(None)


def legend(verdict: Verdict, from_reference: bool, notes: Sequence[str]) -> str:
    ranking, parts = verdict.ranking, []
    if verdict.is_held_out:
        measured = _measured(verdict, from_reference)
        origin = the(measured.origin if measured else ranking.reference)
        parts = [
            "loss: the cross-validated log-likelihood per row, below the best"
            + " (*: on the first folds alone)" * bool(_spared(ranking.table).any())
            + ".",
            f"{ranking.title}: from {origin}.",
        ]
    made = [f"{note[0].upper()}{note[1:]}." for note in notes]
    parts += order_sentences(ranking) + twin_sentences(ranking.table)
    parts += count_sentences(ranking.table)
    return " ".join([*parts, *made])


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
