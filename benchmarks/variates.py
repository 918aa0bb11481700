"""The time that `kl` takes to one standard error, against the first release, whose
sampler had no control variates."""

import tempfile
from pathlib import Path

import numpy as np

import rvinekl as rk

from .baselines import FIRST_RELEASE, python
from .models import euro_stoxx
from .timing import HEADING, hardware, on_one_core, row

ROUNDS, SEEDS = 2, 5
# Prints the seconds and the squared standard error of runs with so many points.
RUN = """
import sys, time, warnings, rvinekl as rk
warnings.simplefilter("ignore")
f, g = map(rk.load, sys.argv[1:3])
points, *seeds = map(int, sys.argv[3:])
rk.kl(rk.Vine.dvine(3, "t", 0.3, par2=4), rk.Vine.dvine(3, "frank", 0.3), rtol=1)
start = time.process_time()
found = [rk.kl(f, g, rtol=1e-9, max_points=points, seed=seed) for seed in seeds]
print(time.process_time() - start, sum(one.stderr**2 for one in found))
"""


def compared(work: str, f: rk.Vine, g: rk.Vine, points: int, target: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "f.json"), Path(folder, "g.json")
        for vine, path in zip((f, g), paths):
            rk.save(vine, path)
        printed = [
            [
                python("-c", RUN, *paths, points, *seeds, commit=c).split()
                for c in (FIRST_RELEASE, None)
            ]
            for seeds in np.arange(ROUNDS * SEEDS).reshape(ROUNDS, -1)
        ]
    means = np.array(printed, float).mean(axis=0) / SEEDS
    (theirs, their_variance), (ours, variance) = means
    row(work, "first release", theirs * their_variance / variance, ours, target)


def main() -> None:
    on_one_core()
    u = rk.example_data("daxreturns")
    options = {"families": range(1, 7), "margins": "uniform", "method": "quick"}
    f = rk.fit(u, **options)
    smaller = f.par * np.where(np.isin(f.family, [1, 2, 5]), 0.97, 1)
    print(hardware(), HEADING, sep="\n")
    for work, g, target in (
        ("parameters 3% smaller", rk.Vine(f.matrix, f.family, smaller, f.par2), 10),
        ("truncation at 6", f.truncate(6), 5),
        ("Gaussian fit", rk.fit(u, families="gaussian", margins="uniform"), 3),
        ("C-vine fit", rk.fit(u, structure="cvine", **options), 1),
    ):
        compared(f"daxreturns, {work}", f, g, 8192, target)
    compared("4-d example", *euro_stoxx(), 32768, 1)


if __name__ == "__main__":
    main()
