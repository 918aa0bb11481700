"""The t copula in `choose`. Arguments: recommended, real, speed.

A t truth has the correlations of two random factors, and 4 or 8 degrees of freedom.
"""

import os
import subprocess
import sys
from collections import Counter
from typing import Any

import numpy as np

import rvinekl as rk
from tests.known.models import ROOT, halving, mixed
from tests.trials import quietly

from . import stocks
from .choice import one_tree
from .separate_fits import RELEASE
from .studies import each
from .targets import run
from .timing import checkout, hardware, on_one_core, timed

# The dimension, the rows, and the number of tables.
T_CELLS = ((5, 250, 10), (5, 1000, 6), (10, 500, 5), (15, 250, 3), (15, 1000, 1))
OTHER_CELLS = ((4, 300, 8), (5, 600, 6), (8, 1000, 2))
_CHOOSE = """
import sys, time, warnings, pandas, rvinekl
warnings.simplefilter("ignore")
x, start = pandas.read_csv(sys.stdin), time.process_time()
choice = rvinekl.choose(x, method="quick")
score, seconds = choice.table["heldout"][choice.best], time.process_time() - start
print(f"{choice.best}, {score:.4f}, {seconds:.1f} s; best: {choice._verdict.leader}")
"""


def t_truth(d: int, rng: Any) -> rk.Vine:
    loadings = np.c_[rng.uniform(0.4, 0.8, d), rng.uniform(-0.5, 0.5, d)]
    corr = loadings @ loadings.T
    np.fill_diagonal(corr, 1)
    return rk.Vine.elliptical(corr, rng.choice([4, 8]))


TRUTHS = {
    "t, two factors": t_truth,
    "t, tau halved by tree": lambda d, rng: halving(d, "t", df=4),
    "Clayton": lambda d, rng: halving(d, "clayton"),
    "one tree": lambda d, rng: one_tree(d),
    "mixed": mixed,
}


def trial(kind: str, d: int, rows: int, seed: int) -> tuple[str, str]:
    rng = np.random.default_rng(10**6 + seed)
    choice = rk.choose(
        TRUTHS[kind](d, rng).sample(rows, rng), method="quick", seed=seed
    )
    return choice.best, choice._verdict.leader


def recommended() -> None:
    picks, leaders = Counter[str](), Counter[str]()
    for kind in TRUTHS:
        for d, rows, count in T_CELLS if kind.startswith("t,") else OTHER_CELLS:
            found = each(trial, [(kind, d, rows, seed) for seed in range(count)])
            own, best = (Counter(names) for names in zip(*found))
            print(f"{kind}, d = {d}, {rows} rows: {dict(own)}", flush=True)
            picks, leaders = picks + own, leaders + best
    print(f"Recommended: {dict(picks)}\nBest in cross-validation: {dict(leaders)}")


def real() -> None:
    """The recommended model, its held-out score and the CPU seconds, then and now."""
    tables = {name: rk.example_data(name) for name in ("uranium", "daxreturns")}
    tables["EuStockMarkets"] = np.log(rk.example_data("eustockmarkets")).diff().dropna()
    if (x := stocks.residuals()) is not None:
        tables |= {f"Euro Stoxx {d}": x.iloc[:, :d] for d in (8, 15)}
    with checkout(RELEASE) as folder:
        for name, table in tables.items():
            for label, place in ((RELEASE, folder), ("now", ROOT)):
                said = subprocess.check_output(
                    [sys.executable, "-c", _CHOOSE],
                    input=table.to_csv(index=False),
                    text=True,
                    cwd=place,
                    env=os.environ | {"PYTHONPATH": str(place)},
                )
                print(f"{name}, {label}: {said}", end="", flush=True)


def speed() -> None:
    x = t_truth(30, np.random.default_rng(0)).sample(1000)
    fit = timed(lambda: quietly(lambda: rk.fit(x, structure="elliptical")), 3)
    print(f"the fit of 1,000 rows at d = 30: {fit[0]:.2f} s")


if __name__ == "__main__":
    on_one_core()
    print(hardware())
    run(recommended, real, speed)
