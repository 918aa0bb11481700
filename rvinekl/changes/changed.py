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
from .difference import Difference, StackedRows, test_difference
from .net_distance import VariableDistance
from .settings import Settings


def variable_pvalues(
    parts: Sequence[VariableDistance], difference: Difference, alpha: float
) -> Array:
    """The p-value of the hypothesis that a variable, given the others, is unchanged.

    Two tests must both reject it. That of the scores allows for all variables, by the
    single-step adjustment of Westfall and Young (1993). But an edge's scores also move
    if a change only passes through its ends. That of the net distance does not have
    this fault, but relies on the fits.
    """
    by_scores = difference.test.adjusted(difference.variable_z)
    # By Bonferroni, among those that the scores let through.
    count = max(int((by_scores <= alpha).sum()), 1)
    by_distance = np.minimum([count * part.pvalue for part in parts], 1)
    return np.asarray(np.maximum(by_scores, by_distance))


def variable_table(
    parts: Sequence[VariableDistance],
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


class ChangedVariable(NamedTuple):
    variable: int
    other_end: int | None  # which could be dropped in its place

    @property
    def ends(self) -> list[int]:
        return sorted(v for v in (self.variable, self.other_end) if v is not None)


class Localisation(NamedTuple):
    """The variables in which a difference sits."""

    members: list[ChangedVariable]
    is_complete: bool  # whether no difference is left without them

    @property
    def variables(self) -> list[int]:
        return sorted({v for member in self.members for v in member.ends})


class ReducedTest(NamedTuple):
    """The test without some variables."""

    differs: bool
    sums_of_squares: dict[int, float]  # of z, for each variable that stands out


def changed_variables(
    sets: StackedRows,
    difference: Difference,
    candidates: Sequence[int],
    settings: Settings,
) -> Localisation:
    dim = sets.u.shape[1]

    @cache
    def without(dropped: frozenset[int]) -> ReducedTest:
        kept = [v for v in range(dim) if v not in dropped]
        if len(kept) < 2:
            return ReducedTest(differs=False, sums_of_squares={})
        reduced = difference
        if dropped:
            fewer = sets._replace(u=sets.u[:, kept], structure=None)
            with holding_warnings():  # the whole test has given them
                reduced = test_difference(fewer, settings, difference.test)
        stands_out = reduced.test.adjusted(reduced.variable_z) <= settings.alpha
        sums_of_squares = {
            v: float(reduced.sums_of_squares[k])
            for k, v in enumerate(kept)
            if stands_out[k] and v in candidates
        }
        return ReducedTest(reduced.pvalue <= settings.alpha, sums_of_squares)

    return search(without)


def search(without: Callable[[frozenset[int]], ReducedTest]) -> Localisation:
    """Drops variables while one stands out, and then puts back those that were not
    needed."""
    dropped: list[int] = []
    while squares := without(frozenset(dropped)).sums_of_squares:
        dropped.append(max(squares, key=squares.__getitem__))
    for variable in list(dropped):
        if variable not in without(frozenset(dropped) - {variable}).sums_of_squares:
            dropped.remove(variable)
    is_complete = not without(frozenset(dropped)).differs

    def other_end(variable: int) -> int | None:
        others = frozenset(dropped) - {variable}
        squares = without(others).sums_of_squares
        candidates = squares.keys() - {variable}
        alternative = max(candidates, key=squares.__getitem__, default=None)
        if alternative is None:
            return None
        reduced = without(others | {alternative})
        remains = (
            reduced.differs if is_complete else variable in reduced.sums_of_squares
        )
        return None if remains else alternative

    return Localisation(
        [ChangedVariable(v, other_end(v)) for v in sorted(dropped)], is_complete
    )
