"""From the rivals' held-out rows to one recommendation."""

from __future__ import annotations

from typing import Mapping, NamedTuple, Sequence

import pandas as pd

from ..distances.ranking import Ranking
from ..vine import Vine, columns_of
from ..vine.columns import is_gaussian
from .held_out import CLEAR, Gap, HeldOut
from .rivals import FULL, GAUSSIAN, POOLED, SPARSE, T_COPULA

_LAST_AMONG_EQUALS = (FULL, "C-vine", SPARSE, POOLED)
# A loss per row is bearable up to this share of the best log-likelihood, or this much.
_BEARABLE_SHARE, _NEGLIGIBLE = 0.25, 0.02
# What Gaussian edges must be shown not to lose, per row and per edge of the first tree.
# It is about what they lose against a Gumbel edge with a tau of 0.2.
_GAUSSIAN_MARGIN = 0.01
RECOMMENDED, AS_GOOD, WORSE = "recommended", "about as good", "worse"


class Standing(NamedTuple):
    """A user's model beside the best of ours."""

    name: str
    rival: str
    lead: Gap
    side: int  # 1 if it is clearly better, -1 if clearly worse, and else 0


class Verdict(NamedTuple):
    best: str
    decided: bool
    ranking: Ranking  # with the columns of the judgement
    safe: frozenset[str] = frozenset()  # the choices that would count as decided
    standings: tuple[Standing, ...] = ()  # of the models that the user has brought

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
        """The other copulas that are about as good in all folds, best first."""
        table, copula = self.ranking.table, self.ranking.copulas
        is_close = _is_plausible(table)
        is_close &= table["heldout_rows"] == table["heldout_rows"].max()
        names = table["loss"][is_close].sort_values(kind="stable").index
        distinct = {copula[name]: name for name in names[::-1]}
        distinct.pop(copula[self.best], None)
        return [name for name in names if name in distinct.values()]

    def recommending(self, name: str) -> Verdict:
        table = self.ranking.table.assign(recommended=self.ranking.table.index == name)
        table["verdict"] = verdicts(table)
        ranking = self.ranking._replace(table=table)
        return self._replace(best=name, decided=name in self.safe, ranking=ranking)


def by_held_out_rows(
    ranking: Ranking, held: HeldOut, models: Mapping[str, Vine], brought: Sequence[str]
) -> Verdict:
    complexity, held = pd.Series(held.complexity), _twins_as_one(ranking, held)
    judged = held.table().assign(complexity=complexity)
    judged = judged.join(_leads(held, ranking.reference))
    judged["heldout_rows"] = rows = held.log_pdfs.count()
    plausible = judged[_is_plausible(judged) & (rows == rows.max())]
    names = list(plausible.sort_values(["complexity", "loss"], kind="stable").index)
    safe = frozenset(n for n in names if _is_decided(held, judged, n))
    best = _leaders(ranking, names)[_recommended(names, safe, held, models)]
    ours = judged[rows == rows.max()].drop(list(brought))
    rival = (
        best if best in ours.index and not ours["loss"][best] else ours["loss"].idxmin()
    )
    standings = tuple(_standing(held, judged, name, rival) for name in brought)
    ranking = _joined(ranking, judged, best)
    return Verdict(best, False, ranking, safe, standings).recommending(best)


def _standing(held: HeldOut, judged: pd.DataFrame, name: str, rival: str) -> Standing:
    """It is worse exactly where the table says so, if the `rival` leads that. If
    another of the user's models leads, the table's word is about that one."""
    lead, leads = held.gap(name, rival), judged["loss"][rival] == 0
    trails = not _is_plausible(judged)[name] if leads else held.trails(rival, name)
    is_worse = lead.value < 0 and trails
    is_better = lead.value > 0 and held.trails(name, rival)
    return Standing(name, rival, lead, int(is_better) - int(is_worse))


def verdicts(table: pd.DataFrame) -> pd.Series:
    """A word for each model. A reference that the user brought is not judged."""
    words = _is_plausible(table).map({True: AS_GOOD, False: WORSE})
    words = words.mask(table["loss"].isna(), "-")
    return words.mask(table["recommended"], RECOMMENDED)


def _is_plausible(table: pd.DataFrame) -> pd.Series:
    """A model that loses more than one that is clearly worse is worse too, however
    large its own standard error is."""
    limit = table["loss"][table["clearly_worse"]].min()
    return table["loss"].notna() & ~(table["loss"] >= limit)


def _recommended(
    plausible: list[str],
    safe: frozenset[str],
    held: HeldOut,
    models: Mapping[str, Vine],
) -> str:
    """Of the `plausible` models, which come simplest first.

    Gaussian edges have no tail dependence, and few rows cannot show that this is wrong.
    So they need evidence in their favour: an equivalence test. Without it we take the
    simplest other model, or the pooled vine or the t copula if that predicts better.
    The t copula's two tails are equal, so it also needs rows that can decide.
    """
    gaussian = [
        name
        for name in plausible
        if models[name].n_parameters and is_gaussian(columns_of(models[name]))
    ]
    others = [name for name in plausible if name not in gaussian]
    if not others:
        return gaussian[0]
    default = min(others, key=lambda name: name == T_COPULA)
    for name in (POOLED, *safe & {T_COPULA}):
        if name in others and held.gap(name, default).value > 0:
            default = name
    margin = _GAUSSIAN_MARGIN * (models[default].dim - 1)
    for name in gaussian:
        loss, stderr = held.gap(default, name)
        if loss + CLEAR * stderr <= margin:
            return name
    return default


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
