"""The level, power and accuracy of `compare_samples` and `find_changes`.

Arguments pick parts: level, power, place, filtered; and speed, which is not run
unasked.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import rvinekl as rk
from rvinekl.bridge import packages
from rvinekl.series.dependence import needed_filters
from tests.known.models import halving
from tests.known.tables import NULLS, garch, null_table
from tests.trials import difference_test, edge_tests, first_search, null_trial

from .baselines import in_r, python
from .studies import over_seeds
from .targets import run
from .timing import timed

TABLES = 200


FILTERED = {
    "GARCH margins": {"model": "garch"},
    "a season": {"model": "season", "period": 12},
    "a trend in two margins": {"model": "season", "period": 12},
}


def level() -> None:
    print("| one copula | `compare_samples` | `find_changes` |\n|---|--:|--:|")
    for kind in NULLS:
        pair, single = over_seeds(null_trial, TABLES, kind).mean(axis=0)
        print(f"| {kind} | {pair:.1%} | {single:.1%} |", flush=True)


def gumbel(first_tree: list[float], family: str = "gumbel") -> rk.Vine:
    return rk.Vine.dvine(5, family, [first_tree, 0.25, 0.125, 0.0625])


def cramer_von_mises(rng: Any, a: Any, b: Any) -> float:
    """Between the empirical copulas, ranked anew in each of 199 permutations."""

    def statistic(rows: Any) -> float:
        u, v = (x.argsort(0).argsort(0) / len(x) for x in np.split(rows, [len(a)]))
        at, u, v = (x.astype(np.float32) for x in (np.vstack([u, v]), u, v))
        below = [
            np.logical_and.reduce([c[:, None] <= p for c, p in zip(x.T, at.T)])
            for x in (u, v)
        ]
        return float(((below[0].mean(axis=0) - below[1].mean(axis=0)) ** 2).mean())

    rows = np.vstack([rk.pseudo_observations(a), rk.pseudo_observations(b)])
    rows += rng.uniform(0, 1e-9, rows.shape)
    null = [statistic(rng.permutation(rows)) for _ in range(199)]
    return (1 + (np.array(null) >= statistic(rows)).sum()) / 200


def power_trial(rng: Any, changed: rk.Vine, has_npcp: bool) -> tuple[float, ...]:
    a, b = gumbel([0.5] * 4).sample(200, rng), changed.sample(200, rng)
    found = difference_test(rng, a, b)
    z = found.edge_z.max(axis=0)
    is_named = found.outcome.adjusted(z).min() <= 0.05
    is_right = set(found.edges[z.argmax()][:2]) == {1, 2} if is_named else np.nan
    npcp = in_r("npcp", 200, np.vstack([a, b]))[1] <= 0.05 if has_npcp else np.nan
    return found.pvalue <= 0.05, cramer_von_mises(rng, a, b) <= 0.05, npcp, is_right


def power() -> None:
    has_npcp = bool(packages.versions(["npcp"]))
    print("| change | ours | Cramér-von Mises | npcp | the edge named is 2, 3 |")
    print("|---|--:|--:|--:|--:|")
    for label, changed in (
        ("the edge 2, 3: τ + 0.15", gumbel([0.5, 0.65, 0.5, 0.5])),
        ("tree 1: τ + 0.08", gumbel([0.58] * 4)),
        ("Gumbel to survival Gumbel", gumbel([0.5] * 4, "gumbel-180")),
    ):
        rates = pd.DataFrame(over_seeds(power_trial, 100, changed, has_npcp)).mean()
        print(f"| {label} |", *(f"{rate:.0%} |" for rate in rates), flush=True)


def placed(rng: Any, d: int, taus: list[float], cuts: list[int], near: int) -> Any:
    """Whether each cut has a change near it, and whether there are no others. The last
    of the `cuts` is the table's end."""
    sizes = np.diff([0, *cuts])
    x = np.vstack([halving(d, 4, tau).sample(n, rng) for tau, n in zip(taus, sizes)])
    options = {"families": [1, 4], "n_permutations": 499, "seed": rng}
    found = np.array(rk.find_changes(x, **options).at)
    return (
        all((abs(found - cut) <= near).any() for cut in cuts[:-1]),
        len(found) == len(cuts) - 1,
    )


def one_step(rng: Any) -> Any:
    return placed(rng, 5, [0.35, 0.6], [int(rng.integers(200, 500)), 700], 35)


def place() -> None:
    near, alone = over_seeds(one_step, 100).mean(axis=0)
    print(
        f"one step: placed in {near:.0%}, the right number in {alone:.0%}", flush=True
    )
    for name, *case in (
        ("a crisis", 3, [0.2, 0.68, 0.2], [900, 1100, 2000], 40),
        (
            "four steps",
            3,
            [0.3, 0.55, 0.25, 0.6, 0.35],
            [500, 1200, 1700, 2400, 3000],
            100,
        ),
    ):
        near, alone = over_seeds(placed, 20, *case).mean(axis=0)
        print(
            f"{name}: placed in {near:.0%}, the right number in {alone:.0%}", flush=True
        )


def filtered_trial(rng: Any, kind: str) -> tuple[bool, ...]:
    z = rk.residuals(null_table(rng, kind)[0], **FILTERED[kind])
    edges = edge_tests(rng, z, permutations=199)[0]
    pvalues = difference_test(rng, z[:200], z[200:]).pvalue, first_search(rng, z).pvalue
    return tuple(p <= 0.05 for p in (*pvalues, edges["pvalue"].iloc[0]))


def names_gaussian(rng: Any) -> tuple[bool, bool]:
    """After the filter; and whether the raw rows' memory is noticed."""
    x = garch(special.ndtri(halving(3, "gaussian").sample(1000, rng)))
    choice = rk.choose(rk.residuals(x), method="quick", seed=rng)
    return bool(
        choice.models[choice.best].family.max() <= 1
    ), "garch" in needed_filters(x)


def filtered() -> None:
    gaussian, noticed = over_seeds(names_gaussian, 20).mean(axis=0)
    print(
        f"GARCH margins: noticed in {noticed:.0%}, then a Gaussian model in "
        f"{gaussian:.0%}"
    )
    rng = np.random.default_rng(0)
    idle = np.mean([any(needed_filters(rng.random((n, 5)))) for n in (50, 1000) * 1000])
    print(f"Memory is found in {idle:.2%} of independent tables")
    print("After the filter: compare_samples, find_changes and simplifying_test")
    for kind in FILTERED:
        rates = over_seeds(filtered_trial, TABLES, kind).mean(axis=0)
        print(f"{kind}:", *(f"{rate:.1%}" for rate in rates), flush=True)


SPEED = """
import time, psutil, threading, rvinekl as rk
if {d} == 15:
    u, options = rk.example_data("daxreturns"), {{}}
else:
    u = rk.Vine.dvine(50, [4, 2, 5], [0.5, 0.2, 0.1], par2=5).sample(2500)
    options = {{"truncation": 3}}
me, peak, start = psutil.Process(), [0], time.time()
def watch():
    while True:
        peak.append(sum(p.memory_info().rss for p in (me, *me.children())))
        time.sleep(0.2)
threading.Thread(target=watch, daemon=True).start()
rk.compare_samples(u[: len(u) // 2], u[len(u) // 2 :], n_jobs=2, **options)
print(f"d = {d}, two cores: {{time.time() - start:.0f}} s, {{max(peak) / 1e6:.0f}} MB")
"""


def speed() -> None:
    x = garch(np.random.default_rng(0).standard_t(6, (1000, 50)) / 1.25)
    seconds = timed(lambda: rk.residuals(x, n_jobs=2))[0]
    print(f"GARCH residuals of 1,000 x 50, two cores: {seconds:.1f} s", flush=True)
    for d in (15, 50):
        print(python("-c", SPEED.format(d=d)), end="", flush=True)


if __name__ == "__main__":
    run(level, power, place, filtered, on_request=[speed])
