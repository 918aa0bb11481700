"""Which variable makes two tables differ."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.arguments import Array
from ..distances.by_variable import largest_first
from ..vine import Vine
from ..vine.labels import Label
from .net_distance import HeldOut

_MOST_NAMED = 3  # a variable, and its neighbours on either side


class Causes(NamedTuple):
    table: pd.DataFrame
    named: list[Label]  # the largest, with those that cannot be told from it

    @classmethod
    def of(cls, held_out: HeldOut, vine: Vine, alpha: float) -> Causes:
        """None is named unless it stands out from most of the others."""
        each: Array = np.eye(vine.dim)
        parts = list(map(held_out.by_variable, each))
        low, high = np.transpose([part.interval for part in parts])
        values = np.array([part.value for part in parts])
        # By Bonferroni, for the number of variables.
        pvalues = np.minimum([vine.dim * part.pvalue for part in parts], 1)
        columns = {"value": values, "low": low, "high": high, "pvalue": pvalues}

        order = np.argsort(-values, kind="stable")
        leads = [held_out.by_variable(each[order[0]] - each[k]) for k in order]
        close = [k for k, lead in zip(order, leads) if lead.pvalue > alpha]
        named = [vine.variables[k] for k in close if pvalues[k] <= alpha]
        is_clear = pvalues[order[0]] <= alpha and len(close) < vine.dim
        is_clear &= len(named) <= min(_MOST_NAMED, vine.dim - 1) and vine.dim > 2
        return cls(largest_first(columns, vine.variables), named if is_clear else [])
