"""Each speed beside its baseline, in one run. Arguments pick rows: dkl, akl, ..."""

import warnings
from functools import cache, partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from joblib.externals.loky import get_reusable_executor

import rvinekl as rk
from rvinekl import bridge
from rvinekl.bridge import packages, session
from tests.known.models import (
    Pair,
    disguised,
    euro_stoxx,
    halving,
    random_gaussian,
    with_gaussian,
)

from .baselines import in_r
from .targets import flag, run
from .timing import HEADING, hardware, on_one_core, row, timed

HERE = Path(__file__).resolve().parent


def agree(ours: float, theirs: float, tolerance: float) -> None:
    if abs(ours - theirs) > tolerance:
        raise AssertionError(f"{ours} is not {theirs} to within {tolerance}")


def grid_row(work: str, method: str, pair: Pair, target: float) -> None:
    theirs, value = in_r(method, 10, *pair)
    distance = partial(getattr(rk, method), n=10)
    ours = timed(partial(distance, *pair), 5)[0]
    # R clamps the Gaussian rival, which our closed form does not; so check without it.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.NumericsWarning)
        agree(distance(pair[0], disguised(pair[1], 1e6)).value, value, 1e-3 * value)
    row(work, "the paper's way in R", theirs, ours, target)


def dkl() -> None:
    for d, target in ((5, 70), (8, 100)):
        grid_row(
            f"dKL, t D-vine, d = {d}", "dkl", with_gaussian(halving(d, "t")), target
        )


def akl() -> None:
    grid_row("aKL, 4-d example, n = 10", "akl", euro_stoxx(), 100)


def samplers() -> None:
    """The time to one standard error, from the squared error of a run of each."""
    u = rk.example_data("daxreturns")
    options = {"families": range(1, 7), "margins": "uniform", "method": "quick"}
    f = rk.fit(u, **options)
    for name, g in {
        "its truncation at 6": f.truncate(6),
        "its C-vine fit": rk.fit(u, structure="cvine", **options),
    }.items():
        theirs, plain = timed(partial(rk.mckl, f, g, n=20_000))
        ours, found = timed(partial(rk.kl, f, g))
        theirs *= (plain.stderr / found.stderr) ** 2
        row(f"`kl`, the `daxreturns` fit to {name}", "`mckl`", theirs, ours, 1)


def sdkl() -> None:
    f, g = halving(30, "gaussian"), random_gaussian(30, np.random.default_rng(0))
    theirs = in_r("mckl", 20_000, f, g)[0] * 50
    with warnings.catch_warnings():  # so far apart, VineCopula clamps
        warnings.simplefilter("ignore", rk.NumericsWarning)
        ours = timed(partial(rk.sdkl, disguised(f), disguised(g)), 5)[0]
    row("sdKL and its search, d = 30", "10^6 draws in R", theirs, ours, 400)
    ours = timed(partial(rk.sdkl, f, g), 5)[0]
    row("the same in closed form", "10^6 draws in R", theirs, ours, 400)


@cache
def dax_pair() -> Pair:
    fit = partial(rk.fit, rk.example_data("daxreturns"), margins="uniform")
    return fit(families=range(1, 7)), fit(families="gaussian")


def kl() -> None:
    has_peer = bool(packages.versions(["rvinecopulib"]))
    # The peer's points per scrambling are about those that 16 scramblings would need.
    for name, pair, rtol, target, peer_points in (
        ("4-d example", euro_stoxx(), 0.002, 200, 2**15),
        ("daxreturns", dax_pair(), 0.005, 15, 2**12),
    ):
        work = f"kl, {name}, to {rtol:.1%}"
        runs = [timed(partial(rk.kl, *pair, rtol=rtol, seed=seed)) for seed in range(8)]
        ours = float(np.mean([seconds for seconds, _ in runs]))
        value = float(np.mean([found.value for _, found in runs]))

        def to_same_error(job: str, size: int) -> float:
            seconds, estimate, stderr = in_r(job, size, *pair)
            agree(value, estimate, 5 * stderr)
            return seconds * (stderr / (rtol * value)) ** 2

        row(work, "Monte Carlo in R", to_same_error("mckl", 60_000), ours, target)
        if has_peer:
            row(work, "rvinecopulib, qrng", to_same_error("peer", peer_points), ours, 3)
        else:
            print(f"| {work} | rvinecopulib | not installed | | | 3x |")


def with_new_workers(work: Callable[..., Any]) -> Any:
    """Two of them, ended afterwards, so that every round pays for their start."""
    result = work(n_jobs=2)
    get_reusable_executor(reuse=True).shutdown()
    return result


def fit() -> None:
    data = rk.example_data("daxreturns")
    work = partial(
        rk.fit, data, families=range(1, 7), margins="uniform", progress=False
    )
    rounds = []
    for _ in range(3):  # in turns, since the target is as fine as a machine's drift
        theirs, loglik = in_r("fit", 6, data.to_numpy())[:2]
        ours, vine = timed(work)
        both, same = timed(partial(with_new_workers, work))
        agree(vine.loglik, loglik, 1e-6)
        agree(same.loglik, vine.loglik, 0)
        rounds.append((theirs, ours, both))
    theirs, ours, both = np.median(rounds, axis=0)
    row("fit, daxreturns", "RVineStructureSelect", theirs, ours, 1 / 1.05)
    row("the same, n_jobs=2", "n_jobs=1", ours, both, 1.4)


def jobs() -> None:
    work = partial(rk.dkl, *with_gaussian(halving(14, "t")), progress=False)
    rounds = []
    for _ in range(3):
        one, first = timed(partial(work, n_jobs=1))
        two, second = timed(partial(with_new_workers, work))
        agree(first.value, second.value, 0)
        rounds.append((one, two))
    one, two = np.median(rounds, axis=0)
    row("dKL, d = 14, n_jobs=2", "n_jobs=1", one, two, 1.7)


def truncation() -> None:
    f, gaussian = dax_pair()
    every = timed(partial(rk.select_truncation, f), 3)[0]
    for name, g in (("level 3", f.truncate(3)), ("the Gaussian fit", gaussian)):
        ratio = every / timed(partial(rk.kl, f, g), 3)[0]
        print(f"select_truncation on daxreturns: {ratio:.2f} times one kl to {name}")


def share() -> None:
    from rpy2 import rinterface

    pair = with_gaussian(halving(10, "t"))
    rinterface.evalr((HERE / "stopwatch.R").read_text(), envir=session._session._code)
    bridge.call("start_stopwatch")
    seconds = timed(partial(rk.dkl, *pair, progress=False))[0]
    inside = bridge.call("stop_stopwatch")[0] / seconds
    miss = flag(inside >= 0.85)
    print(f"dKL at d = 10: {inside:.0%}{miss} of the time in VineCopula; target 85%")


def main() -> None:
    on_one_core()
    rk.kl(*euro_stoxx())  # starts R, as the baselines have before their clock does
    print(hardware())
    print(HEADING)
    run(dkl, akl, sdkl, kl, samplers, fit, jobs, share, truncation)


if __name__ == "__main__":
    main()
