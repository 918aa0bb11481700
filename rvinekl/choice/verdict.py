"""From the rivals' held-out rows to one recommendation."""

from __future__ import annotations

from typing import Mapping, NamedTuple, Sequence

import pandas as pd

from ..distances.ranking import Ranking
from .held_out import CLEAR, Gap, HeldOut
from .rivals import FULL, GAUSSIAN, SPARSE

_LAST_AMONG_EQUALS = (FULL, "C-vine", "D-vine", SPARSE)
# A loss per row is bearable up to this share of the best log-likelihood, or this much.
_BEARABLE_SHARE, _NEGLIGIBLE = 0.25, 0.02


class Cost(NamedTuple):
    """Of the Gaussian copula, on held-out rows."""

    gap: Gap
    against: str


class Verdict(NamedTuple):
    best: str
    decided: bool
    ranking: Ranking  # with the columns of the judgement
    cost: Cost | None = None


def by_held_out_rows(ranking: Ranking, held: HeldOut) -> Verdict:
    """The simplest model of the ranking that is not clearly worse than the best."""
    complexity, held = pd.Series(held.complexity), _twins_as_one(ranking, held)
    judged = held.table().assign(complexity=complexity)
    fit_to_use = judged[~judged["clearly_worse"]]
    best = fit_to_use.sort_values(["complexity", "loss"], kind="stable").index[0]
    whole = _joined(ranking, judged.join(_leads(held, ranking.reference)), best)
    if ranking.method == "kl":
        whole.table["noise"] = noise_share(whole.table["lead"], whole)
    cost = _cost(ranking, held, (best, judged["heldout"].idxmax(), FULL))
    return Verdict(best, _is_decided(held, judged, best), whole, cost)


def _twins_as_one(ranking: Ranking, held: HeldOut) -> HeldOut:
    """The luck of their separate folds must not part twins, so each gets the rows of
    the fittest of them and the size of the simplest."""
    names = _simplest_first(held.complexity)
    by_fit = held.log_pdfs.mean().sort_values().index[::-1]
    simplest, fittest = _leaders(ranking, names), _leaders(ranking, list(by_fit))
    log_pdfs = {name: held.log_pdfs[fittest[name]] for name in names}
    sizes = {name: held.complexity[simplest[name]] for name in names}
    return HeldOut(pd.DataFrame(log_pdfs), sizes, held.folds)


def _leads(held: HeldOut, reference: str) -> pd.DataFrame:
    names = held.log_pdfs.columns
    leads = [held.gap(reference, name) for name in names]
    return pd.DataFrame(leads, names, ["lead", "lead_stderr"])


def _cost(ranking: Ranking, held: HeldOut, others: Sequence[str]) -> Cost | None:
    """Against the first of the `others` that is another copula."""
    copula = ranking.copulas
    against = next((name for name in others if copula[name] != copula[GAUSSIAN]), None)
    return None if against is None else Cost(held.gap(against, GAUSSIAN), against)


def _is_decided(held: HeldOut, judged: pd.DataFrame, best: str) -> bool:
    """Not if all models are level, or if to be not clearly worse still leaves room
    for losing much of the dependence."""
    close = judged.index[~judged["clearly_worse"]]
    gaps = (held.gap(name, best) for name in close)
    at_stake = max(value + CLEAR * stderr for value, stderr in gaps)
    bearable = max(_BEARABLE_SHARE * judged["heldout"].max(), _NEGLIGIBLE)
    return bool(len(close) < len(judged) and at_stake <= bearable)


def by_bic(ranking: Ranking, complexity: Mapping[str, int]) -> Verdict:
    """Where there are no folds."""
    leader = _leaders(ranking, _simplest_first(complexity))
    best = leader[ranking.table["bic"].idxmin()]
    judged = pd.DataFrame({"complexity": complexity})
    return Verdict(best, False, _joined(ranking, judged, best))


def noise_share(lead: pd.Series, ranking: Ranking) -> pd.Series:
    """The part of each KL from the reference that its `lead` on new rows does not
    bear out. There is no such part for the reference and its twins."""
    table = ranking.table
    apart = (table["distance"] > 0) & (table["same_as"] != ranking.reference)
    return (1 - lead / table["distance"].where(apart)).clip(0, 1)


def _simplest_first(complexity: Mapping[str, int]) -> list[str]:
    def key(name: str) -> tuple[int, bool, bool]:
        return complexity[name], name != GAUSSIAN, name in _LAST_AMONG_EQUALS

    return sorted(complexity, key=key)


def _leaders(ranking: Ranking, order: list[str]) -> dict[str, str]:
    """For each model, the first in `order` that is the same copula."""
    copula = ranking.copulas
    first = {copula[name]: name for name in reversed(order)}
    return {name: first[copula[name]] for name in copula}


def _joined(ranking: Ranking, judged: pd.DataFrame, best: str) -> Ranking:
    table = ranking.table.join(judged).assign(recommended=ranking.table.index == best)
    return ranking._replace(table=table)
