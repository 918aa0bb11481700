"""From the rivals' held-out rows to one recommendation."""

from __future__ import annotations

from typing import Mapping, NamedTuple

import pandas as pd

from ..distances.ranking import Ranking
from .held_out import CLEAR, HeldOut
from .rivals import FULL, GAUSSIAN, POOLED, SPARSE

_LAST_AMONG_EQUALS = (FULL, "C-vine", "D-vine", SPARSE, POOLED)
# A loss per row is bearable up to this share of the best log-likelihood, or this much.
_BEARABLE_SHARE, _NEGLIGIBLE = 0.25, 0.02


class Verdict(NamedTuple):
    best: str
    decided: bool
    ranking: Ranking  # with the columns of the judgement

    @property
    def is_held_out(self) -> bool:
        return "loss" in self.ranking.table

    @property
    def leader(self) -> str:
        """The best on held-out rows; of twins, the recommended or else the first."""
        loss = self.ranking.table["loss"]
        return self.best if loss[self.best] == 0 else loss.abs().idxmin()

    @property
    def close(self) -> list[str]:
        """The other copulas that are not clearly worse, best first."""
        table, copula = self.ranking.table, self.ranking.copulas
        loss = (
            table["loss"][~table["clearly_worse"]].dropna().sort_values(kind="stable")
        )
        distinct = {copula[name]: name for name in loss.index[::-1]}
        return [
            n
            for n in loss.index
            if distinct[copula[n]] == n and copula[n] != copula[self.best]
        ]


def by_held_out_rows(ranking: Ranking, held: HeldOut) -> Verdict:
    """The simplest model that is not clearly worse than the best."""
    complexity, held = pd.Series(held.complexity), _twins_as_one(ranking, held)
    judged = held.table().assign(complexity=complexity)
    judged = judged.join(_leads(held, ranking.reference))
    judged["heldout_rows"] = rows = held.log_pdfs.count()
    close = judged[~judged["clearly_worse"] & (rows == rows.max())]
    best = close.sort_values(["complexity", "loss"], kind="stable").index[0]
    return Verdict(
        best, _is_decided(held, judged, best), _joined(ranking, judged, best)
    )


def _twins_as_one(ranking: Ranking, held: HeldOut) -> HeldOut:
    """The luck of their separate folds must not part twins, so each gets the rows of
    the fittest of them and the size of the simplest."""
    names, means, rows = (
        _simplest_first(held.complexity),
        held.means,
        held.log_pdfs.count(),
    )
    by_fit = sorted(names, key=lambda name: (-rows[name], -means[name]))
    simplest, fittest = _leaders(ranking, names), _leaders(ranking, by_fit)
    log_pdfs = {name: held.log_pdfs[fittest[name]] for name in names}
    sizes = {name: held.complexity[simplest[name]] for name in names}
    return HeldOut(pd.DataFrame(log_pdfs), sizes, held.folds)


def _leads(held: HeldOut, reference: str) -> pd.DataFrame:
    """A reference that the user brought may have seen every row, and is not judged."""
    names = held.log_pdfs.columns
    leads = (
        [held.gap(reference, name) for name in names] if reference in names else None
    )
    return pd.DataFrame(leads, names, ["lead", "lead_stderr"], float)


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
    best = leader[ranking.table["bic"][list(complexity)].idxmin()]
    judged = pd.DataFrame({"complexity": complexity})
    return Verdict(best, False, _joined(ranking, judged, best))


def _simplest_first(complexity: Mapping[str, int]) -> list[str]:
    def key(name: str) -> tuple[int, bool, bool]:
        return complexity[name], name != GAUSSIAN, name in _LAST_AMONG_EQUALS

    return sorted(complexity, key=key)


def _leaders(ranking: Ranking, order: list[str]) -> dict[str, str]:
    """For each model, the first in `order` that is the same copula."""
    copula = ranking.copulas
    first = {copula[name]: name for name in reversed(order)}
    return {name: first[copula[name]] for name in order}


def _joined(ranking: Ranking, judged: pd.DataFrame, best: str) -> Ranking:
    table = ranking.table.join(judged).assign(recommended=ranking.table.index == best)
    if "clearly_worse" in table:
        table["clearly_worse"] = table["clearly_worse"].eq(True)
    table["complexity"] = table["complexity"].fillna(table["parameters"]).astype(int)
    return ranking._replace(table=table)
