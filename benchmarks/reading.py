"""The time and memory that a large CSV file takes, beside pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .baselines import python
from .timing import hardware

RUN = """
import re, sys, time, pandas as pd, rvinekl as rk
start = time.process_time()
total = {}(sys.argv[1]).select_dtypes("number").sum().sum()
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.process_time() - start, int(peak) / 1000, total)
"""


def main() -> None:
    print(hardware(), "| file | pandas | ours | ratio | our peak |", sep="\n")
    print("|---|--:|--:|--:|--:|")
    for label, rows, form in (
        ("6 decimals", 830_000, "%.6f"),
        ("17 digits", 440_000, None),
    ):
        minutes = pd.date_range("2000", periods=rows, freq="min", name="time")
        frame = pd.DataFrame(np.random.default_rng(0).normal(size=(rows, 10)), minutes)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "large.csv")
            frame.add_prefix("x").to_csv(path, float_format=form)
            size = path.stat().st_size / 1e6
            rounds = [
                [
                    python("-c", RUN.format(r), path).split()
                    for r in ("pd.read_csv", "rk.read_table")
                ]
                for _ in range(3)
            ]
        (theirs, _, expected), (ours, peak, total) = np.median(
            np.array(rounds, float), 0
        )
        if abs(total - expected) > 1e-6:
            raise AssertionError(f"{total} is not {expected}")
        print(
            f"| {size:.0f} MB, {label} | {theirs:.2f} s | {ours:.2f} s "
            f"| {ours / theirs:.1f} | {peak:.0f} MB |"
        )


if __name__ == "__main__":
    main()
