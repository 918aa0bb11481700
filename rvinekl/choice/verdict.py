"""From the rivals' held-out rows to one recommendation."""

from __future__ import annotations

from typing import Mapping, NamedTuple

import numpy as np
import pandas as pd

from ..distances.twins import copula_of
from .held_out import CLEAR, Gap, HeldOut
from .rivals import FULL, GAUSSIAN, SPARSE

_LAST_AMONG_EQUALS = (FULL, "C-vine", "D-vine", SPARSE)
# A loss per row is bearable up to this share of the best log-likelihood, or this much.
_BEARABLE_SHARE, _NEGLIGIBLE = 0.25, 0.02


class Verdict(NamedTuple):
    best: str
    decided: bool
    table: pd.DataFrame
    gaussian_cost: Gap | None = None
    against: str | None = None  # the model that this cost is measured from


def by_held_out_rows(table: pd.DataFrame, held: HeldOut) -> Verdict:
    """The simplest model of the ranking that is not clearly worse than the best."""
    simplest_first = _simplest_first(held.complexity)
    leader = _leaders(table, simplest_first)
    # Twins are one model, so the luck of their separate folds must not part them.
    fittest = _leaders(table, list(held.log_pdfs.mean().sort_values().index[::-1]))
    log_pdfs = {name: held.log_pdfs[fittest[name]] for name in simplest_first}
    complexity = pd.Series(held.complexity)
    sizes = {name: complexity[leader[name]] for name in simplest_first}
    held = HeldOut(pd.DataFrame(log_pdfs), sizes, held.folds)
    judged = held.table().assign(complexity=complexity)
    fit_to_use = judged[~judged["clearly_worse"]]
    best = fit_to_use.sort_values(["complexity", "loss"], kind="stable").index[0]

    reference = table.attrs["reference"]
    leads = np.array([held.gap(reference, name) for name in judged.index])
    judged = judged.assign(lead=leads[:, 0], lead_stderr=leads[:, 1])
    whole = _with_columns(table, judged, best)
    whole.attrs["decided"] = decided = _is_decided(held, judged, best)
    if table.attrs["method"] == "kl":
        whole["noise"] = noise_share(whole["lead"], whole)
    others = (best, judged["heldout"].idxmax(), FULL)
    against = next((name for name in others if leader[name] != leader[GAUSSIAN]), None)
    cost = None if against is None else held.gap(against, GAUSSIAN)
    return Verdict(best, decided, whole, cost, against)


def _is_decided(held: HeldOut, judged: pd.DataFrame, best: str) -> bool:
    """Not if all models are level, or if to be not clearly worse still leaves room
    for losing much of the dependence."""
    close = judged.index[~judged["clearly_worse"]]
    gaps = (held.gap(name, best) for name in close)
    at_stake = max(value + CLEAR * stderr for value, stderr in gaps)
    bearable = max(_BEARABLE_SHARE * judged["heldout"].max(), _NEGLIGIBLE)
    return bool(len(close) < len(judged) and at_stake <= bearable)


def by_bic(table: pd.DataFrame, complexity: Mapping[str, int]) -> Verdict:
    """Where there are no folds."""
    leader = _leaders(table, _simplest_first(complexity))
    best = leader[table["bic"].idxmin()]
    judged = pd.DataFrame({"complexity": complexity})
    return Verdict(best, False, _with_columns(table, judged, best))


def noise_share(lead: pd.Series, table: pd.DataFrame) -> pd.Series:
    """The part of each KL from the reference that its `lead` on new rows does not
    bear out. There is no such part for the reference and its twins."""
    apart = (table["distance"] > 0) & (table["same_as"] != table.attrs["reference"])
    return (1 - lead / table["distance"].where(apart)).clip(0, 1)


def _simplest_first(complexity: Mapping[str, int]) -> list[str]:
    def key(name: str) -> tuple[int, bool, bool]:
        return complexity[name], name != GAUSSIAN, name in _LAST_AMONG_EQUALS

    return sorted(complexity, key=key)


def _leaders(table: pd.DataFrame, order: list[str]) -> dict[str, str]:
    """For each model, the first in `order` that is the same copula."""
    copula = copula_of(table)
    first = {copula[name]: name for name in reversed(order)}
    return {name: first[copula[name]] for name in copula}


def _with_columns(table: pd.DataFrame, judged: pd.DataFrame, best: str) -> pd.DataFrame:
    whole = table.join(judged).assign(recommended=table.index == best)
    whole.attrs.update(table.attrs)
    return whole
