"""Fits and verdicts beside an earlier release, in CPU seconds on one core.

Usage: python -m benchmarks.release [COMMIT [WORK...]]
"""

import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd

import rvinekl as rk

ROOT = Path(__file__).parents[1]
TARGETS = {"gaussian": 2, "stocks": 1.5, "zeros": 2, "small": 1}


def work(name: str) -> Callable[[], Any]:
    """It uses the public names alone, since it also runs under the release."""
    if name == "small":
        tables = [rk.Vine.dvine(3, 4, [0.5, 0.25]).sample(60, k) for k in range(100)]
        return lambda: [rk.fit(x, method="quick") for x in tables]
    if name == "zeros":
        u = rk.Vine.dvine(4, "gumbel", [0.5, 0.25, 0.125]).sample(3650)
        return lambda: rk.choose(np.maximum(u, 0.65))
    x = pd.read_csv(ROOT / "build/euro_stoxx.csv", index_col=0)
    if name == "gaussian":
        return lambda: rk.fit(x.iloc[:, :30], families=1, method="quick")
    return lambda: rk.choose(x.iloc[:, :15])


def cpu_seconds(name: str) -> float:
    warnings.simplefilter("ignore")
    job = work(name)
    for seed in range(3):  # starts R, and lets it compile
        rk.fit(rk.Vine.dvine(3, 4, 0.4).sample(200, seed), method="quick")
    start = time.process_time()
    job()
    return time.process_time() - start


def main(commit: str = "0529601", *names: str) -> None:
    from . import stocks
    from .targets import finish
    from .timing import HEADING, checkout, on_one_core, row

    on_one_core()
    if stocks.residuals() is None:
        print(stocks.MISSING)
        names = names or ("zeros", "small")
    print(HEADING)
    with checkout(commit) as folder:
        for name in names or TARGETS:
            code = f"import runpy; print(runpy.run_path({__file__!r})['cpu_seconds']"
            command = [sys.executable, "-c", f"{code}({name!r}))"]
            theirs, ours = (
                float(subprocess.check_output(command, cwd=place))
                for place in (folder, ROOT)
            )
            row(name, commit, theirs, ours, TARGETS[name])
    finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
