"""Whether the intervals of `bootstrap` cover the truth, and how wide they are.

Usage: python -m benchmarks.intervals PART
Parts: coverage [TABLES [CELL...]], margins [TABLES], noise, strong, speed
"""

import sys
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, special, stats

import rvinekl as rk
from tests.known.models import halving

from .studies import over_seeds
from .targets import finish, flag
from .timing import timed

GEV = stats.genextreme(-0.1, 100, 30)
MARGINS = {  # the truth, the level of the bounds, and whether its family is fitted
    "columns": (GEV, 0.85, False),
    "Gumbel": (stats.gumbel_r(100, 30), 0.99, True),
    "GEV with an upper end": (stats.genextreme(0.2, 100, 30), 0.99, True),
    "t(4)": (stats.t(4), 0.99, True),
}
METHODS = ("expanded", "adjusted")
MIXED = [["gumbel", "t", "clayton", "frank"], "gaussian"]


@dataclass(frozen=True)  # a NamedTuple of a script does not reach joblib's workers
class Cell:
    family: str
    d: int
    rows: int
    kind: str = "plain"
    tau: float = 0.5  # in the first tree
    first: int = 4 * 10**6  # seed; the method was tuned on lower ones


CELLS = {
    "gumbel-60": Cell("gumbel", 3, 60, first=5 * 10**6),
    "clayton-60": Cell("clayton", 4, 60),
    "mixed-60": Cell("mixed", 5, 60),
    "gaussian-300": Cell("gaussian", 2, 300, first=5 * 10**6),
    "joe-80": Cell("joe", 2, 80),
    "t-200": Cell("t", 2, 200),
    "frank-100": Cell("frank", 3, 100),
    "weak-150": Cell("gumbel", 2, 150, tau=0.2),
    "t-1000": Cell("t", 2, 1000),
    "margins-60": Cell("gumbel", 2, 60, "margins"),
    "serial-300": Cell("gaussian", 2, 300, "serial", first=5 * 10**6),
    "zeros-300": Cell("gumbel", 2, 300, "zeros"),
    "pooled-300": Cell("gumbel", 3, 300, "pooled"),
}


def truth_of(cell: Cell) -> rk.Vine:
    if cell.family == "mixed":
        return rk.Vine.dvine(cell.d, MIXED, [0.5, 0.2], par2=4)
    return halving(cell.d, cell.family, cell.tau, df=4)


def table_of(cell: Cell, rng: Any) -> pd.DataFrame:
    u = truth_of(cell).sample(cell.rows + 100, rng)
    if cell.kind == "serial":  # an AR(0.7) filter leaves a Gaussian copula as it is
        u = special.ndtr(
            signal.lfilter([0.51**0.5], [1, -0.7], special.ndtri(u), axis=0)
        )
    x = {"margins": GEV.ppf(u), "zeros": np.maximum(u, 0.6)}.get(cell.kind, u)
    return pd.DataFrame(x[100:], columns=[str(k + 1) for k in range(cell.d)])


def answers(model: Any, cell: Cell, margin: Any) -> list[Any]:
    """The joint 1% tail, and the 90% quantile of variable 1 when 2 is at its 95%."""
    scale = GEV.ppf if margin else float
    data = margin and {str(k + 1): margin for k in range(cell.d)}
    tail = {"upper": 0.01} if cell.family == "clayton" else {"lower": scale(0.99)}
    return [
        model.probability(**tail, data=data, rtol=0.03),
        model.quantile("1", 0.9, given={"2": scale(0.95)}, data=data),
    ]


@cache
def true_values(cell: Cell) -> list[float]:
    f = truth_of(cell)
    f = rk.Vine(f.matrix, f.family, f.par, f.par2, [str(k + 1) for k in range(cell.d)])
    return [
        *map(float, answers(f, cell, GEV if cell.kind == "margins" else None)),
        cell.tau,
    ]


def refits_of(rng: Any, cell: Cell) -> rk.Refits:
    x = table_of(cell, rng)
    method = "pooled" if cell.kind == "pooled" else "quick"
    f = rk.fit(x, method=method, ties="latent" if cell.kind == "zeros" else "average")
    return rk.bootstrap(f, x, seed=rng)


def trial(rng: Any, cell: Cell) -> list[list[float]]:
    """For the tail, the quantile and tau: the value and the ends of its interval."""
    refits = refits_of(rng, cell)
    found = answers(refits, cell, stats.genextreme if cell.kind == "margins" else None)
    found.append(refits.interval(first_tau))
    return [[one.value, one.low, one.high] for one in found]


def first_tau(vine: rk.Vine) -> float:
    """Of the variables 1 and 2."""
    if vine.dim == 2:
        return float(vine.tau[1, 0])
    edges = vine.edges().query("tree == 1 and first < '3' and second < '3'")
    if len(edges):
        return float(edges["tau"].iloc[0])
    return float(vine.sample(4000).iloc[:, :2].corr("kendall").iloc[0, 1])


def summarised(name: str, found: Any) -> str:
    """The coverage, and the median log width over that of the central 95% of values."""
    truths, cells = true_values(CELLS[name]), []
    for truth, (value, low, high) in zip(truths, np.transpose(found, (1, 2, 0))):
        with np.errstate(divide="ignore", invalid="ignore"):
            width = np.nanmedian(np.log(high / low))
            spread = np.log(np.divide(*np.quantile(value, [0.975, 0.025])))
        covered = ((low <= truth) & (truth <= high)).mean()
        cells.append(f"{covered:.1%}, {width / spread:.2f}x")
    return f"| {name} | {len(found)} | {' | '.join(cells)} |"


def coverage(tables: str = "200", *names: str) -> None:
    print("| cell | tables | joint tail | quantile | tau |")
    for name in names or CELLS:
        found = over_seeds(trial, int(tables), CELLS[name], first=CELLS[name].first)
        print(summarised(name, found), flush=True)


def margins_trial(rng: Any) -> list[list[bool]]:
    """By kind of margin and method, whether the joint tail and a return level are
    covered."""
    u = table_of(Cell("gumbel", 2, 60), rng)
    refits = rk.bootstrap(rk.fit(u, method="quick"), u, seed=rng)
    covered = []
    for (law, level, is_fitted), method in product(MARGINS.values(), METHODS):
        refits = replace(refits, method=method)
        x, bound = u.apply(law.ppf), law.ppf(level)
        data = {k: (law.dist, x[k]) for k in x} if is_fitted else x
        tail = refits.probability(lower=bound, data=data, rtol=0.03)
        height = refits.quantile("1", level, data=data)
        true = 1 - 2 * level + level ** (2**0.5)
        covered.append(
            [tail.low <= true <= tail.high, height.low <= bound <= height.high]
        )
    return covered


def margins(tables: str = "100") -> None:
    print("| margins | method | joint tail | return level |")
    shares = over_seeds(margins_trial, int(tables), first=6 * 10**6).mean(axis=0)
    for (name, method), (tail, height) in zip(product(MARGINS, METHODS), shares):
        print(f"| {name} | {method} | {tail:.0%} | {height:.0%} |")


def noise_trial(
    rng: Any, family: str, d: int, rows: int, method: str = "quick"
) -> list[float]:
    """The true KLs of five fits, and the noise of the last."""
    truth, distances = halving(d, family, df=4), []
    for _ in range(5):
        f = rk.fit(x := truth.sample(rows, rng), method=method)
        distances.append(rk.kl(truth, f, rtol=0.05).value)
    return [np.mean(distances), rk.bootstrap(f, x, n_resamples=39, seed=rng).noise]


def noise() -> None:
    cells = [("gumbel", 2, 60), ("gaussian", 2, 300), ("t", 3, 300), ("clayton", 4, 60)]
    for cell in [*cells, ("gumbel", 4, 300, "pooled"), ("gumbel", 8, 300)]:
        trials = over_seeds(noise_trial, 40 // cell[1], *cell, first=2 * 10**6)
        true, found = trials.mean(axis=0)
        print(f"{cell}: true KL {true:.4f}, noise {found / true:.2f} times that")


def strong_trial(rng: Any, rows: int, tau: float) -> tuple[bool, bool]:
    x = rk.Vine.dvine(2, "gaussian", tau).sample(rows, rng)
    f = rk.fit(x, families="gaussian", method="quick")
    found: Any = rk.bootstrap(f, x, n_resamples=59, seed=rng).interval(first_tau)
    return found.low <= tau <= found.high, rk.check_fit(f, x).pvalue <= 0.05


def strong() -> None:
    print("On ranks: tau is covered; the true model is rejected")
    for rows in (200, 800):
        for tau in (0.7, 0.8, 0.85, 0.93, 0.96):
            print(rows, tau, over_seeds(strong_trial, 40, rows, tau).mean(axis=0))


def speed() -> None:
    for d, rows, target in ((3, 60, 10), (4, 1000, 40)):
        f = rk.fit(x := halving(d, "gumbel").sample(rows))
        seconds = timed(lambda: rk.bootstrap(f, x).probability(lower=0.99))[0]
        miss = flag(seconds <= target)
        print(f"{rows} rows, d = {d}: {seconds:.1f} s{miss}; the target is {target} s")


if __name__ == "__main__":
    parts = {"coverage": coverage, "margins": margins, "noise": noise, "speed": speed}
    parts["strong"] = strong
    parts[sys.argv[1]](*sys.argv[2:])
    finish()
