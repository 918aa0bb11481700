"""The grid distances of two vines without a common order: accuracy, speed and memory.

Usage: python -m benchmarks.any_order [accuracy] [speed]
"""

import multiprocessing
import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Callable

import numpy as np
import pandas as pd

import rvinekl as rk
from tests.known.two_orders import by_integration, clayton_on, on_order_of, t_on
from tests.known.models import Pair

from . import stocks
from .studies import each
from .targets import flag, run
from .timing import hardware, on_one_core, timed

FIRST_SEED = 2 * 10**6
_QUICK = {"method": "quick", "families": range(1, 7)}
_MOST_TIMES, _MOST_MB = 8, 500
Generator = np.random.Generator


def _dimension(rng: Generator) -> int:
    return int(rng.integers(3, 9))


def _two_random(rng: Generator, **options: object) -> Pair:
    draw = partial(rk.Vine.random, _dimension(rng), eta=5, seed=rng, **options)
    f = draw()
    return f, on_order_of(f, draw())


def _truth_and_fit(rng: Generator, **options: object) -> Pair:
    f = rk.Vine.random(_dimension(rng), seed=rng, **options)
    return f, rk.fit(f.sample(300, rng), structure=f, **_QUICK)


def _sharp_and_broad(rng: Generator) -> Pair:
    d, families = _dimension(rng), ["clayton", "gumbel", "frank", "t"]
    sharp = rk.Vine.dvine(d, rng.choice(families), [rng.uniform(0.6, 0.8), 0.2], par2=4)
    broad = rk.Vine.dvine(d, rng.choice(families), [rng.uniform(0.2, 0.4), 0.1], par2=4)
    return sharp, broad


def _nearly_identical(rng: Generator) -> Pair:
    d, family = _dimension(rng), rng.choice(["clayton", "gumbel", "frank", "joe"])
    taus = rng.uniform(0.3, 0.6) / 2 ** np.arange(d - 1)
    shape = rng.choice([rk.Vine.dvine, rk.Vine.cvine])
    return shape(d, family, taus), shape(d, family, taus * rng.uniform(0.95, 1.05))


def _negative(rng: Generator) -> Pair:
    d, families = _dimension(rng), ["clayton-90", "gumbel-270", "frank", "joe-90"]
    taus = -rng.uniform(0.3, 0.6) / 3 ** np.arange(d - 1)
    f, g = (rk.Vine.dvine(d, name, taus) for name in rng.permutation(families)[:2])
    return f, g


def _halves(rng: Generator, d: int) -> Pair:
    table = stocks.residuals()
    assert table is not None
    table, half = table[rng.permutation(table.columns)[:d]], len(table) // 2
    f = rk.fit(table[:half], **_QUICK)
    return f, rk.fit(table[half:], structure=f, **_QUICK)


def _forced(
    pair: Callable[[Generator], Pair], rng: Generator
) -> tuple[float, float, rk.Distance]:
    f, g = pair(rng)
    method, settings = _a_grid(f.dim, rng)
    exact = getattr(rk, method)(f, g, **settings)
    return *by_integration(method, f, g, **settings), exact


def _rewritten(family: str, rng: Generator) -> tuple[float, float, rk.Distance]:
    """g is one copula, written on f's structure and on another."""
    d = int(rng.integers(4, 11))
    f = rk.Vine.dvine(d, rng.choice(["gumbel", "frank", "clayton"]), [0.4, 0.2, 0.1])
    other = rk.Vine.random(d, families=0, seed=rng)
    if family == "clayton":
        on = partial(clayton_on, theta=2 ** rng.uniform(-1, 3))
    else:
        corr = np.corrcoef(f.sample(100, rng).T)
        on = partial(t_on, corr=corr, df=rng.uniform(3, 10))
    method, settings = _a_grid(d, rng)
    distance = partial(getattr(rk, method), f, order=f.order, **settings)
    integrated = distance(on(other))
    return integrated.value, integrated.stderr or 0.0, distance(on(f))


def _a_grid(d: int, rng: Generator) -> tuple[str, dict[str, int]]:
    method = rng.choice(["sdkl", *["dkl"] * (d <= 7), *["akl"] * (d <= 4)])
    return method, {"n": 6} if method == "akl" else {}


_KINDS = {
    "two random vines": (25, partial(_forced, _two_random)),
    "a random truth and its fit": (25, partial(_forced, _truth_and_fit)),
    "f much sharper than g": (25, partial(_forced, _sharp_and_broad)),
    "g much sharper than f": (
        25,
        partial(_forced, lambda r: _sharp_and_broad(r)[::-1]),
    ),
    "nearly identical": (25, partial(_forced, _nearly_identical)),
    "negative dependence": (25, partial(_forced, _negative)),
    "BB and Tawn edges": (
        25,
        partial(_forced, partial(_two_random, families=[7, 8, 9, 10, 104, 204])),
    ),
    "truncated": (25, partial(_forced, partial(_two_random, truncation=2))),
    "a Clayton copula on two orders": (25, partial(_rewritten, "clayton")),
    "a t copula on two orders": (25, partial(_rewritten, "t")),
    "fits to stocks, d = 10": (10, partial(_forced, partial(_halves, d=10))),
    "fits to stocks, d = 30": (5, partial(_forced, partial(_halves, d=30))),
}


def _trial(kind: str, seed: int) -> dict[str, object]:
    seconds, (value, stderr, exact) = timed(
        partial(_KINDS[kind][1], np.random.default_rng(seed))
    )
    error = value - exact.value
    return {
        "kind": kind,
        "seed": seed,
        "seconds": seconds,
        "exact": exact.value,
        "error": error,
        "stderr": stderr,
        "within": abs(error) <= 3 * stderr + 0.003 * exact.value,
        "warned": bool(exact.warnings),
    }


def accuracy(first_seed: int = FIRST_SEED) -> pd.DataFrame:
    kinds = [k for k in _KINDS if "stocks" not in k or stocks.residuals() is not None]
    tasks = [(k, first_seed + seed) for k in kinds for seed in range(_KINDS[k][0])]
    trials = pd.DataFrame(each(_trial, tasks))
    print("| pairs | count | within 3 s.e. + 0.3% | mean error | largest error |")
    print("|---|--:|--:|--:|--:|")
    for kind, rows in [*trials.groupby("kind", sort=False), ("all", trials)]:
        relative = rows["error"] / rows["exact"].clip(0.01)
        print(
            f"| {kind} | {len(rows)} | {rows['within'].sum()} "
            f"| {relative.mean():+.2%} | {relative.abs().max():.1%} |"
        )
    share = trials["within"].mean()
    print(f"Within the limit: {share:.1%}{flag(share >= 0.95)}; the target is 95%.")
    missed = trials[~trials["within"]]
    print(f"Of {len(missed)} outside, the exact value warns in {missed.warned.sum()}.")
    return trials


def _cost(method: str, f: rk.Vine, g: rk.Vine) -> tuple[float, float]:
    """Seconds and peak MB, in a process of its own."""
    warnings.simplefilter("ignore", rk.NumericsWarning)
    rk.sdkl(f.truncate(1), f.truncate(0))  # starts R, and loads what is loaded late
    import scipy.interpolate, scipy.stats  # noqa: E401, F401

    repeats = 3 if method == "sdkl" else 1
    seconds, _ = timed(partial(getattr(rk, method), f, g, progress=False), repeats)
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def speed() -> None:
    """Between fits to the two halves of some stocks. The second half is fitted once
    with the first's structure, and once with its own."""
    if (table := stocks.residuals()) is None:
        return print(stocks.MISSING)
    warnings.simplefilter("ignore", rk.RvineklWarning)
    print("| distance | d | common order | none | ratio | memory |")
    print("|---|--:|--:|--:|--:|--:|")
    half, spawn = len(table) // 2, multiprocessing.get_context("spawn")
    jobs = ("sdkl", 10), ("sdkl", 20), ("sdkl", 30), ("dkl", 10), ("akl", 5)
    for method, d in jobs:
        for first in range(
            table.shape[1] - d + 1
        ):  # until the pair has no common order
            columns = table.iloc[:, first : first + d]
            f, g = rk.fit(columns[:half], **_QUICK), rk.fit(columns[half:], **_QUICK)
            if rk.sdkl(f, g, n=2, rtol=1).stderr:
                break
        costs = []
        for other in rk.fit(columns[half:], structure=f, **_QUICK), g:
            with ProcessPoolExecutor(1, spawn) as pool:
                costs.append(pool.submit(_cost, method, f, other).result())
        (common, _), (seconds, peak) = costs
        ratio = seconds / common
        print(
            f"| {method} | {d} | {common:.2f} s | {seconds:.2f} s "
            f"| {ratio:.1f}x{flag(ratio <= _MOST_TIMES)} "
            f"| {peak:.0f} MB{flag(peak <= _MOST_MB)} |",
            flush=True,
        )


if __name__ == "__main__":
    on_one_core()
    print(hardware())
    run(accuracy, speed)
