"""How often `choose` names the right model, beside AIC and BIC, and how often its
sentences are true. Arguments pick dimensions: 4, 8."""

import re
import sys
import warnings
from typing import Any, Callable

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import rvinekl as rk
from rvinekl.choice.rivals import the
from rvinekl.choice.verdict import noise_share
from rvinekl.distances.ranking import Ranking

from .models import equicorrelated, halving

TABLES = {4: 40, 8: 20}
ROWS = (300, 1000)
RULES = ("held-out", "AIC", "BIC")
FULL, GAUSSIAN = "R-vine", "Gaussian copula"


def one_tree(d: int) -> rk.Vine:
    families = (["clayton", "gaussian", "gumbel", "frank"] * d)[: d - 1]
    return rk.Vine.dvine(d, [families], [0.5])


TRUTHS: dict[str, Callable[[int, int], rk.Vine]] = {
    "Gaussian": lambda d, seed: equicorrelated(d, 0.4) if seed % 2 else halving(d, "1"),
    "t": lambda d, seed: halving(d, "t", df=4),
    "Clayton": lambda d, seed: halving(d, "clayton"),
    "one tree": lambda d, seed: one_tree(d),
}


def trial(kind: str, d: int, rows: int, seed: int) -> dict[str, Any]:
    truth = TRUTHS[kind](d, seed)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        data = truth.sample(rows, seed=10**6 + seed)
        choice = rk.choose(data, method="quick", rtol=0.05, seed=seed, progress=False)
        true = rk.compare(choice.models, reference=truth, rtol=0.05, atol=2e-3)
    table, kl = choice.table, true["distance"]
    picks = dict(
        zip(RULES, (choice.best, table["aic"].idxmin(), table["bic"].idxmin()))
    )
    copula = table["same_as"].mask(table["same_as"] == "", table.index.to_series())
    result = {"kind": kind, "d": d, "rows": rows, "undecided": not choice.decided}
    for rule, name in picks.items():
        small = table["parameters"][name] <= 2 * truth.n_parameters
        gaussian = copula[name] == copula[GAUSSIAN]
        result[f"hit {rule}"] = small if kind == "one tree" else gaussian
        result[f"KL {rule}"] = kl[name]
    result["warned"] = any(issubclass(w.category, rk.DataWarning) for w in heard)
    return {**result, **claims(choice, kl[table.index])}


def claims(choice: rk.Choice, kl: pd.Series) -> dict[str, float]:
    """The share of each kind of statement that holds for the fits to all rows."""
    table = choice.table
    best, others = table["loss"].idxmin(), table["loss"] > 0
    missed = (table["loss"] - (kl - kl[best])).abs() / table["loss_stderr"]
    low, true, high = (
        noise_share(lead, Ranking(table, "kl")).dropna()
        for lead in (
            table["lead"] + 2 * table["lead_stderr"],
            kl - kl[FULL],
            table["lead"] - 2 * table["lead_stderr"],
        )
    )
    return {
        "worse": (kl > kl[best])[table["clearly_worse"]].mean(),
        "loss": (missed <= 2)[others].mean(),
        "cost": cost_holds(choice, kl),
        "noise": ((low <= true) & (true <= high)).mean(),
    }


def cost_holds(choice: rk.Choice, kl: pd.Series) -> float:
    said = re.search(
        r"Against (.+?), the Gaussian copula costs (nothing: it gains )?(\S+) . (\S+)",
        choice.finding,
    )
    if said is None:
        return np.nan
    name = {"it": choice.best, **{the(name): name for name in kl.index}}[said[1]]
    cost = float(said[3]) * (-1 if said[2] else 1)
    return float(abs(cost - (kl[GAUSSIAN] - kl[name])) <= 2 * float(said[4]))


def show(trials: pd.DataFrame) -> None:
    print("| truth | d | rows | " + " | ".join([*RULES, *RULES]) + " |")
    print("|---|" + "--:|" * 8)
    for (kind, d, rows), cell in trials.groupby(["kind", "d", "rows"], sort=False):
        hits = [f"{cell[f'hit {rule}'].mean():.0%}" for rule in RULES]
        kls = [f"{cell[f'KL {rule}'].mean():.3f}" for rule in RULES]
        print(f"| {kind} | {d} | {rows:,} | " + " | ".join(hits + kls) + " |")
    for key, claim in {
        "worse": "a model called worse is farther from the truth than the best",
        "loss": "loss +- 2 s.e. covers the true loss",
        "cost": "the same for the stated cost of the Gaussian copula",
        "noise": "the range of the noise covers its true share",
        "undecided": "the rows cannot decide",
        "warned": "a DataWarning",
    }.items():
        print(f"{claim}: {trials[key].mean():.1%}")


def main() -> None:
    jobs = (
        delayed(trial)(kind, d, rows, seed)
        for kind in TRUTHS
        for d in list(map(int, sys.argv[1:])) or TABLES
        for rows in ROWS
        for seed in range(TABLES[d])
    )
    show(pd.DataFrame(Parallel(-1)(jobs)))


if __name__ == "__main__":
    main()
