"""Which variables make two tables differ.

A variable can be named only if its distribution given the others has changed. Of those,
the likeliest is dropped and the rest is tested again, until no difference is left, as
by Kulinski, Bagchi and Inouye (2020). A neighbour of a changed variable is then put
back, since it shows no difference once that variable is gone.
"""

from __future__ import annotations

from functools import cache
from typing import Callable, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..distances.by_variable import largest_first
from ..errors import holding_warnings
from ..vine.labels import Label
from .difference import Difference, TwoSets, test_difference
from .net_distance import Part
from .settings import Settings


def variable_pvalues(
    parts: Sequence[Part], difference: Difference, alpha: float
) -> Array:
    """Of the hypothesis that a variable, given the others, is unchanged.

    Two tests must both reject it. That of the scores allows for all variables, but an
    edge's scores also move if a change only passes through its ends. That of the net
    distance does not have this fault, but relies on the fits.
    """
    by_scores = difference.outcome.adjusted(difference.variable_z)
    # By Bonferroni, among those that the scores let through.
    count = max((by_scores <= alpha).sum(), 1)
    by_distance = np.minimum([count * part.pvalue for part in parts], 1)
    return np.asarray(np.maximum(by_scores, by_distance))


def variable_table(
    parts: Sequence[Part],
    pvalues: Array,
    alpha: float,
    variables: Sequence[Label],
) -> pd.DataFrame:
    low, high = np.transpose([part.distance.interval for part in parts])
    columns = {
        "value": np.array([part.distance.value for part in parts]),
        "low": np.where(pvalues <= alpha, low, 0),
        "high": high,
        "pvalue": pvalues,
    }
    return largest_first(columns, variables)


class Cause(NamedTuple):
    variable: int
    other_end: int | None  # which could be dropped in its place

    @property
    def ends(self) -> list[int]:
        return sorted(v for v in (self.variable, self.other_end) if v is not None)


class Changed(NamedTuple):
    causes: list[Cause]
    is_complete: bool  # whether no difference is left without them

    @property
    def variables(self) -> list[int]:
        return sorted({v for cause in self.causes for v in cause.ends})


class Rest(NamedTuple):
    """The test without some variables."""

    differs: bool
    suspicion: dict[int, float]  # of the variables that stand out in it


def changed_variables(
    sets: TwoSets, difference: Difference, candidates: Sequence[int], settings: Settings
) -> Changed:
    dim = sets.u.shape[1]

    @cache
    def without(dropped: frozenset[int]) -> Rest:
        kept = [v for v in range(dim) if v not in dropped]
        if len(kept) < 2:
            return Rest(False, {})
        test = difference
        if dropped:
            fewer = sets._replace(u=sets.u[:, kept], structure=None)
            with holding_warnings():  # the whole test has given them
                test = test_difference(fewer, settings, difference.outcome)
        stands_out = test.outcome.adjusted(test.variable_z) <= settings.alpha
        suspicion = {
            v: float(test.suspicion[k])
            for k, v in enumerate(kept)
            if stands_out[k] and v in candidates
        }
        return Rest(test.pvalue <= settings.alpha, suspicion)

    return search(without)


def search(without: Callable[[frozenset[int]], Rest]) -> Changed:
    dropped: list[int] = []
    while suspicion := without(frozenset(dropped)).suspicion:
        dropped.append(max(suspicion, key=suspicion.__getitem__))
    for variable in list(dropped):
        if variable not in without(frozenset(dropped) - {variable}).suspicion:
            dropped.remove(variable)
    is_complete = not without(frozenset(dropped)).differs

    def other_end(variable: int) -> int | None:
        others = frozenset(dropped) - {variable}
        suspicion = without(others).suspicion
        rival = max(
            suspicion.keys() - {variable}, key=suspicion.__getitem__, default=None
        )
        if rival is None:
            return None
        rest = without(others | {rival})
        remains = rest.differs if is_complete else variable in rest.suspicion
        return None if remains else rival

    return Changed([Cause(v, other_end(v)) for v in sorted(dropped)], is_complete)
