"""The verdict in four sentences: the answer, its size, where it sits, and one doubt."""

from __future__ import annotations

from typing import Mapping

from ..fitting.folds import Folds
from ..vine import Vine, columns_of, free_parameters
from ..vine.columns import is_gaussian
from . import extremes_text
from .extremes import Extremes
from .rivals import GAUSSIAN, the
from .verdict import Verdict


def finding(
    verdict: Verdict,
    models: Mapping[str, Vine],
    events: Extremes,
    too_few: bool,
    is_filtered: bool,
) -> list[str]:
    """`too_few` says why there were no folds, if there were none."""
    copula, vine = verdict.ranking.copulas, models[verdict.best]
    sized = f"{the(verdict.best)} ({_size(vine)})"
    if verdict.is_held_out:
        first = [_advice(verdict, sized, events.rows or 0), _cost(verdict, vine)]
    elif too_few:
        first = [
            f"The {events.rows} rows cannot decide: they are too few to hold any out.",
            f"BIC picks {sized}.",
        ]
    else:
        first = ["No rows were held out, so this is no verdict.", f"BIC picks {sized}."]
    chance = extremes_text.chance(
        events, copula[verdict.best] == copula[GAUSSIAN], is_filtered
    )
    return [*first, chance, extremes_text.doubt(events)]


def notes(folds: Folds | None, is_long: bool) -> tuple[str, ...]:
    """How the models came about."""
    found = []
    if folds:
        kind = "contiguous" if folds.contiguous else "random"
        found.append(f"the rows were held out in {folds.number} {kind} folds")
    if is_long:
        found.append(
            "the fits are quick ones, as R's own search would take over a minute"
        )
    return tuple(found)


def _size(vine: Vine) -> str:
    count, free = vine.n_parameters, round(free_parameters(vine))
    if not count:
        return "all independent"
    return f"{count} parameter{'s' * (count != 1)}" + f", pooled to {free}" * (
        0 < free < count
    )


def _advice(verdict: Verdict, sized: str, rows: int) -> str:
    if not verdict.decided:
        return (
            f"The {rows:,} rows cannot decide between the models; {sized} is a simple "
            "one that is not clearly worse on held-out rows."
        )
    if verdict.leader == verdict.best:
        return f"Use {sized}: it is the best on held-out rows."
    return (
        f"Use {sized}: on held-out rows it is not clearly worse than the best, "
        f"{the(verdict.leader)}."
    )


def _cost(verdict: Verdict, vine: Vine) -> str:
    """The figures are those of the table."""
    row = verdict.ranking.table.loc[GAUSSIAN]
    costs = (
        f"costs {row['loss']:.3f} \u00b1 {row['loss_stderr']:.3f} in log-likelihood "
        "per row against the best"
        if row["loss"]
        else "costs nothing"
    )
    if vine.n_parameters and is_gaussian(columns_of(vine)) and verdict.decided:
        return f"Gaussian edges will do, and the whole {GAUSSIAN} {costs}."
    return f"The {GAUSSIAN} {costs}."
