"""Time and peak memory of large requests, and how the time grows."""

import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Callable

import numpy as np

import rvinekl as rk
from rvinekl.distances.alignment import on_one_order
from tests.known.models import fading, halving, with_gaussian

from .targets import flag, run
from .timing import hardware, on_one_core, timed

# Method, dimension, family, options. Each Clayton job is repeated with ten times
# the points, or a little more.
_JOBS: list[tuple[str, int, str, dict[str, Any]]] = [
    ("sdkl", 100, "clayton", {}),
    ("sdkl", 100, "clayton", {"n": 100}),
    ("kl", 100, "clayton", {"max_points": 4096, "rtol": 1e-9}),
    ("kl", 100, "clayton", {"max_points": 49152, "rtol": 1e-9}),
    ("dkl", 15, "clayton", {}),
    ("dkl", 15, "clayton", {"n": 100}),
    ("akl", 5, "clayton", {}),
    ("akl", 5, "clayton", {"n": 36}),
    ("sdkl", 100, "t", {}),
    ("kl", 100, "t", {"rtol": 0.05}),
    ("dkl", 15, "t", {}),
    ("akl", 5, "t", {}),
    ("kl_by_variable", 100, "clayton", {"max_points": 512}),
]


def _measured(
    method: str, d: int, family: str, options: dict[str, Any]
) -> tuple[int, float, float]:
    """The points, the seconds and the peak of memory in MB."""
    warnings.simplefilter("ignore", rk.NumericsWarning)
    pair = with_gaussian(fading(d, family))
    seconds, found = timed(
        partial(getattr(rk, method), *pair, progress=False, **options)
    )
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    points = options["max_points"] if method == "kl_by_variable" else found.points
    return points, seconds, peak


def _exponent(sizes: list[int], seconds: list[float]) -> float:
    return float(np.polyfit(np.log(sizes), np.log(seconds), 1)[0])


def growth() -> None:
    warnings.simplefilter("ignore", rk.NumericsWarning)
    dims = [12, 25, 50, 100]
    for family in ("gaussian", "clayton"):
        pairs = ((fading(d, family), halving(d, "gaussian")) for d in dims)
        seconds = [timed(partial(rk.sdkl, *pair))[0] for pair in pairs]
        times = ", ".join(f"{s:.2g}" for s in seconds)
        print(
            f"sdKL, {family}, d = {dims}: {times} s; d^{_exponent(dims, seconds):.1f}"
        )

    full, levels = fading(50, "gumbel"), [1, 2, 4, 8, 16, 49]
    pairs = [with_gaussian(full.truncate(level)) for level in levels]
    edges = [int((f.family > 0).sum()) for f, _ in pairs]
    for method in (partial(rk.kl, max_points=4096), partial(rk.sdkl)):
        seconds = [timed(partial(method, *pair))[0] for pair in pairs]
        times = ", ".join(f"{s:.2g}" for s in seconds)
        name, power = method.func.__name__, _exponent(edges, seconds)
        print(f"{name}, Gumbel, d = 50, {edges} edges: {times} s; edges^{power:.1f}")


def _refused(work: Callable[[], Any]) -> None:
    try:
        work()
    except rk.TooLargeError:
        return
    raise AssertionError("the request was not refused")


def _interrupted(work: Callable[[], Any]) -> float:
    """Seconds from Ctrl-C to the KeyboardInterrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.perf_counter()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - start - 1
    raise AssertionError("the work was not interrupted")


def promptness() -> None:
    """What must take less than a second."""
    for method, d in ((rk.akl, 10), (rk.dkl, 40)):
        work = partial(method, *with_gaussian(halving(d, "t")))
        seconds = timed(partial(_refused, work))[0]
        print(
            f"refusing {method.__name__} at d = {d}: {seconds:.3f} s{flag(seconds < 1)}"
        )
    f = fading(50, "frank")
    for g in (f, f.truncate(3), f.nearest_gaussian()):
        work = partial(on_one_order, f, [g.reorder(f.order[::-1])])
        seconds = timed(work)[0]
        print(f"a common order at d = 50: {seconds:.3f} s{flag(seconds < 1)}")
    data, tawn = rk.example_data("daxreturns"), rk.Vine.dvine(
        12, "tawn1", 0.1, par2=0.8
    )
    for work in (partial(rk.fit, data), partial(rk.mckl, tawn, tawn.truncate(1))):
        seconds = _interrupted(work)
        print(f"Ctrl-C in {work.func.__name__}: {seconds:.3f} s{flag(seconds < 1)}")


def main() -> None:
    on_one_core()
    print(hardware())
    print("| method | d | f | points | time | peak memory |\n|---|--:|---|--:|--:|--:|")
    for job in _JOBS:
        # A process each, since a peak never falls.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            points, seconds, peak = pool.submit(_measured, *job).result()
        method, d, family, _ = job
        miss = flag(peak < (500 if method == "kl_by_variable" else 600))
        cost = f"{points:,} | {seconds:.1f} s | {peak:.0f} MB{miss}"
        print(f"| {method} | {d} | {family} | {cost} |", flush=True)
    growth()
    promptness()


if __name__ == "__main__":
    run(main)
