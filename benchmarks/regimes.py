"""Five pairs of truths with ten variables, for the net distance.

It uses the public names alone, since it also runs under an earlier release.
"""

import warnings
from functools import cache
from typing import Any

import numpy as np

import rvinekl as rk

ROWS = 250


def stocks_in(year: int) -> rk.Vine:
    u = rk.example_data("daxreturns").iloc[ROWS * year : ROWS * (year + 1), :10]
    return rk.fit(u, families=range(7), method="pooled")


def with_stronger_first_tree(f: rk.Vine, by: float) -> rk.Vine:
    family, par = f.family, f.par.copy()
    for k in np.flatnonzero(family[-1]):
        tau = rk.call_r("BiCopPar2Tau", family[-1, k], par[-1, k], f.par2[-1, k])
        par[-1, k] = rk.call_r("BiCopTau2Par", family[-1, k], tau + by)
    return rk.Vine(f.matrix, family, par, f.par2, names=f.names)


@cache
def cases() -> dict[str, tuple[rk.Vine, rk.Vine]]:
    stocks, names = stocks_in(1), list("abcdefghij")
    hubs = (rk.Vine.cvine(x, "t", [0.2], par2=6) for x in (names, [*"ba", *names[2:]]))
    tails = (rk.Vine.dvine(names, x, [0.37, 0.13]) for x in ("gumbel", "gumbel-180"))
    return {
        "no change": (stocks, stocks),
        "first tree stronger": (stocks, with_stronger_first_tree(stocks, 0.145)),
        "another year": (stocks, stocks_in(0)),
        "another hub": (next(hubs), next(hubs)),
        "tails change sides": (next(tails), next(tails)),
    }


def estimate(f: rk.Vine, g: rk.Vine, seed: int) -> tuple[float, float, float]:
    """The distance between two tables, and the ends of its interval."""
    rng = np.random.default_rng(seed)
    tables = {"a": f.sample(ROWS, rng), "b": g.sample(ROWS, rng)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result: Any = rk.distance_matrix(tables, seed=seed)
    return result.table.iat[0, 1], result.low.iat[0, 1], result.high.iat[0, 1]
