"""The net distance beside that of an earlier release.

Arguments: accuracy, seeds, wide; and speed, which is not run unasked. What is measured
uses the public names alone, since it also runs under the release.
"""

import json
import pickle
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import rvinekl as rk

ROOT, RELEASE = Path(__file__).parents[1], "78728e4"
ROWS, FIRST_SEED = 250, 10**6


def distance(a: Any, b: Any, seed: int, block: int | None = None) -> list[float]:
    """With the ends of its interval."""
    result: Any = rk.distance_matrix({"a": a, "b": b}, seed=seed, block=block)
    return [x.iat[0, 1] for x in (result.table, result.low, result.high)]


def pvalue(a: Any, b: Any, seed: int) -> float:
    return rk.compare_samples(a, b, families=1, seed=seed).pvalue


def cost(a: Any, b: Any) -> list[float]:
    """CPU seconds and MB."""
    rk.fit(a.iloc[:, :4], method="quick")  # starts R
    start = time.process_time()
    rk.compare_samples(a, b)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return [time.process_time() - start, peak]


def serve(path: str) -> None:
    warnings.simplefilter("ignore")
    name, tasks = pickle.loads(Path(path).read_bytes())
    print(json.dumps([globals()[name](*task) for task in tasks]))


def run_in(place: Any, name: str, tasks: list[Any]) -> Any:
    """The function of this name for each task, with the package in that folder."""
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(pickle.dumps((name, tasks)))
        code = f"import runpy; runpy.run_path({__file__!r})['serve']({file.name!r})"
        return json.loads(
            subprocess.check_output([sys.executable, "-c", code], cwd=place)
        )


def before_and_now(name: str, tasks: list[Any]) -> list[Any]:
    from .studies import each
    from .timing import checkout

    halves = tasks[: len(tasks) // 2], tasks[len(tasks) // 2 :]
    with checkout(RELEASE) as folder:
        parts = [each(run_in, ((x, name, h) for h in halves)) for x in (folder, ROOT)]
    return [np.array(first + second) for first, second in parts]


def stocks_in(year: int) -> rk.Vine:
    u = rk.example_data("daxreturns").iloc[ROWS * year : ROWS * (year + 1), :10]
    return rk.fit(u, families=range(7), method="pooled")


def with_stronger_first_tree(f: rk.Vine, by: float) -> rk.Vine:
    family, par = f.family, f.par.copy()
    for k in np.flatnonzero(family[-1]):
        tau = rk.call_r("BiCopPar2Tau", family[-1, k], par[-1, k], f.par2[-1, k])
        par[-1, k] = rk.call_r("BiCopTau2Par", family[-1, k], tau + by)
    return rk.Vine(f.matrix, family, par, f.par2, names=f.names)


def cases() -> dict[str, list[rk.Vine]]:
    """Pairs of truths with ten variables."""
    stocks, names = stocks_in(1), list("abcdefghij")
    orders, sides = (names, [*"ba", *names[2:]]), ("gumbel", "gumbel-180")
    return {
        "no change": [stocks, stocks],
        "first tree stronger": [stocks, with_stronger_first_tree(stocks, 0.145)],
        "another year": [stocks, stocks_in(0)],
        "another hub": [rk.Vine.cvine(order, "t", [0.2], par2=6) for order in orders],
        "tails change sides": [rk.Vine.dvine(names, x, [0.37, 0.13]) for x in sides],
    }


def tables(f: rk.Vine, g: rk.Vine, rows: int, seed: int) -> list[Any]:
    rng = np.random.default_rng(FIRST_SEED + seed)
    return [vine.sample(rows, rng) for vine in (f, g)]


def summary(results: Any, true: float, least_coverage: float = 0.92) -> str:
    """The mean, the root mean square error, the width and the coverage."""
    from .targets import flag

    value, low, high = np.transpose(results)
    error, width = np.sqrt(np.mean((value - true) ** 2)), np.mean(high - low)
    covered = np.mean((low <= true) & (true <= high))
    miss = flag(covered >= least_coverage)
    return f"{value.mean():.2f} | {error:.3f} | {width:.2f} | {covered:.0%}{miss}"


def accuracy(runs: int = 24) -> None:
    print(f"| case | true | mean, error, width, coverage: of {RELEASE}, and now |")
    for label, (f, g) in cases().items():
        true = rk.kl(f, g, symmetric=True).value
        tasks = [(*tables(f, g, ROWS, seed), seed) for seed in range(runs)]
        before, now = before_and_now("distance", tasks)
        both = summary(before, true, least_coverage=0), summary(now, true)
        print(f"| {label} | {true:.2f} |", " | ".join(both), "|", flush=True)


def seeds() -> None:
    f, g = cases()["first tree stronger"]
    a, b = tables(f, g, 100, 1)
    for values in before_and_now("distance", [(a, b, seed, 1) for seed in range(8)]):
        print(f"100 rows: from {values[:, 0].min():.2f} to {values[:, 0].max():.2f}")
    sides = (rk.Vine.dvine(3, family, 0.25) for family in ("gumbel", "gumbel-180"))
    a, b = tables(next(sides), next(sides), 300, 0)
    for p in before_and_now("pvalue", [(a, b, seed) for seed in range(60)]):
        ratio = p.std(ddof=1) / np.sqrt(p.mean() * (1 - p.mean()) / 999)
        print(f"p = {p.mean():.3f} has {ratio:.2f} times the binomial spread")


def wide(runs: int = 8) -> None:
    from . import stocks
    from .studies import each

    if (x := stocks.residuals()) is None:
        return print(stocks.MISSING)
    years = x.iloc[:ROWS, :30], x.iloc[ROWS : 2 * ROWS, :30]
    f, other = (rk.fit(year, families=range(7), method="pooled") for year in years)
    for g in (f, with_stronger_first_tree(f, 0.08), other):
        true = rk.kl(f, g, symmetric=True, rtol=0.02).value
        tasks = ((*tables(f, g, ROWS, seed), seed) for seed in range(runs))
        print(
            f"| d = 30 | {true:.2f} | {summary(each(distance, tasks), true)} |",
            flush=True,
        )


def speed() -> None:
    from . import stocks
    from .targets import flag
    from .timing import HEADING, checkout, on_one_core, row

    on_one_core()
    if (x := stocks.residuals()) is None:
        return print(stocks.MISSING)
    halves = x.iloc[:492, :25], x.iloc[492:, :25]
    with checkout(RELEASE) as folder:
        (theirs,), (ours,) = (run_in(at, "cost", [halves]) for at in (folder, ROOT))
    print(HEADING)
    (before, _), (seconds, peak) = theirs, ours
    work = f"halves of 25 stocks, in {peak:.0f} MB{flag(peak <= 500)}"
    row(work, RELEASE, before, seconds, 2)


if __name__ == "__main__":
    from .targets import run

    run(accuracy, seeds, wide, on_request=[speed])
