"""How two vines differ in each pair of variables, whatever their structures."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd

from .._common.arguments import Array
from .._common.quasi_random import HALF_CELL, scrambled
from ..vine import Vine, columns_of, transforms
from ..vine.matching import matched

TAIL = 0.05  # the usual tail probability of a value at risk
_DRAWS, _DRAWS_FOR_TAU = 2**15, 2**13  # for errors near 0.01 in tail and tau
_MANY_EDGES = 60  # from which the draws for tau must do for the tails too


@lru_cache(maxsize=2)
def draws(vine: Vine) -> Array:
    """Evenly spread draws, always the same."""
    count = _DRAWS if vine.dim * (vine.dim - 1) / 2 < _MANY_EDGES else _DRAWS_FOR_TAU
    w = scrambled(vine.dim, np.random.default_rng(0)).random(count) + HALF_CELL
    return transforms.inverse_rosenblatt(
        columns_of(vine), w, vine.variables, tolerated=0.01
    )


def pair_differences(f: Vine, g: Vine) -> pd.DataFrame:
    """f less g, by pair: Kendall's `tau`, and in the `lower` and the `upper` tail the
    chance that one variable is in it when the other is. Good to about 0.02, and
    from d = 12 to 0.04."""
    g = matched(f, g)
    pairs = pd.MultiIndex.from_tuples(list(combinations(g.variables, 2)))
    return pd.DataFrame(_measures(f) - _measures(g), pairs, ["tau", "lower", "upper"])


def _measures(vine: Vine) -> Array:
    from scipy.stats import kendalltau

    u = draws(vine)
    first, second = np.triu_indices(vine.dim, 1)
    few = u[:_DRAWS_FOR_TAU].T
    taus = [kendalltau(few[j], few[k]).correlation for j, k in zip(first, second)]
    tails = []
    for beyond in (u < TAIL, u > 1 - TAIL):
        both = beyond.T.astype(float) @ beyond
        alone = np.diag(both)
        tails.append(2 * both[first, second] / (alone[first] + alone[second]))
    return np.column_stack([taus, *tails])
