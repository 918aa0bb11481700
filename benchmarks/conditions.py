"""Any, given and quantiles against closed forms and mvtnorm. Arguments pick parts:
coverage, quantiles, rare."""

import time

import numpy as np

from tests.known import oracles
from tests.known.models import clayton, halving
from tests.known.events import THETA, cases

from .events import covers
from .studies import over_seeds
from .targets import run
from .timing import timed

SEEDS = 200


def coverage() -> None:
    print("| event | probability | covered | root mean square error | points |")
    for name, *case in cases():
        covered, errors, points = over_seeds(covers, SEEDS, *case).T
        print(
            f"| {name} | {case[-1]:.6g} | {covered.mean():.0%} "
            f"| {np.sqrt((errors**2).mean()):.3%} | {np.median(points):,.0f} |",
            flush=True,
        )


def quantiles() -> None:
    """Variable 4 of 8, for 1,000 rows, on all cores."""
    t, f = halving(8, "t", df=4), clayton(8, THETA)
    sigma = oracles.dvine_correlation(t.par)
    print("| vine | given | p | seconds | within 0.005 | largest error |")
    for name, vine in ("t(4)", t), ("Clayton", f):
        u = vine.sample(1000, seed=23)
        for known in [0, 1, 2, 4, 5, 6, 7], [0, 2, 5, 7], [0, 7]:
            given = np.where(np.isin(range(8), known), u, np.nan)
            for p in 0.5, 0.95:
                start = time.perf_counter()
                found = vine.quantile(4, p, given=given, n_jobs=-1, progress=False)
                seconds = time.perf_counter() - start
                if vine is t:
                    off = abs(found - oracles.t_quantile(sigma, 4, 3, known, u, p))
                else:
                    off = abs(found - oracles.clayton_quantile(THETA, u[:, known], p))
                print(
                    f"| {name} | {len(known)} | {p} | {seconds:.1f} "
                    f"| {(off <= 0.005).mean():.1%} | {off.max():.4f} |",
                    flush=True,
                )


def rare() -> None:
    """What a condition of 1 in 10,000 costs, against one of 1 in 2."""
    t = halving(8, "t", df=4)
    for known in [4], [1, 8]:
        common, seldom = ({k: (None, level) for k in known} for level in (0.5, 1e-4))
        for name, work in {
            "5,000 draws": lambda given: t.sample(5000, given=given),
            "a probability": lambda given: t.probability(upper={2: 0.05}, given=given),
        }.items():
            base, ours = (timed(lambda: work(one), 3)[0] for one in (common, seldom))
            print(f"{name}, given {len(known)}: {ours / base:.1f} times {base:.2f} s")


if __name__ == "__main__":
    run(coverage, quantiles, rare)
