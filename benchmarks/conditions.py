"""Any, given and quantiles against closed forms and mvtnorm. Arguments pick parts:
coverage, quantiles, rare."""

import sys
import time
from typing import Any, Iterator

import numpy as np

import rvinekl as rk

from . import oracles
from .baselines import in_r
from .events import covers
from .models import clayton, equicorrelated, halving
from .studies import over_seeds
from .timing import timed

SEEDS = 200
THETA = 1.5


def survival_clayton(dim: int) -> rk.Vine:
    f = clayton(dim, THETA)
    return rk.Vine(f.matrix, np.where(f.family == 3, 13, 0), f.par)


def varying() -> rk.Vine:
    f = rk.Vine.dvine(3, "gaussian", [1 / 3, 0.3])
    return f.varying({(1, 3): {2: (0.3, 0)}})


def by_mvtnorm(vine: rk.Vine, df: int, lower: Any, upper: Any) -> float:
    sigma, dim = oracles.dvine_correlation(vine.par), vine.dim
    return float(in_r("box", df, sigma, np.full(dim, lower), np.full(dim, upper))[1])


def any_by_mvtnorm(vine: rk.Vine, df: int, level: float) -> float:
    """As 1 less a box, mvtnorm has too few digits. So it sums disjoint ones, whose
    order does not matter, as the variables are exchangeable."""
    sigma, total = oracles.dvine_correlation(vine.par), level
    for k in range(2, vine.dim + 1):
        lower, upper = [0] + [level] * (k - 1), [level] + [1] * (k - 1)
        total += in_r("box", df, sigma[:k, :k], np.array(lower), np.array(upper))[1]
    return float(total)


def cases() -> Iterator[tuple[str, rk.Vine, dict[str, Any], float]]:
    f, turned, one = clayton(8, THETA), survival_clayton(8), np.ones(8)

    def box(lower: Any, upper: Any) -> float:
        return oracles.clayton_box(THETA, lower * one, upper * one)

    low = 1 - box(3e-6, 1)
    high = 1 - box(0, 1 - 1.25e-6)
    for name, vine, event, truth in (
        ("Clayton, any low", f, {"upper": 3e-6}, low),
        ("Clayton, any high", f, {"lower": 1 - 1.25e-6}, high),
        ("survival Clayton, any high", turned, {"lower": 1 - 3e-6}, low),
    ):
        yield name, vine, {**event, "how": "any"}, truth
    yield "survival Clayton, all below", turned, {"upper": 1 - 3e-6}, 1 - low
    gaussian = equicorrelated(8, 0.4)
    truth = any_by_mvtnorm(gaussian, 0, 1.25e-6)
    yield "Gaussian, any low", gaussian, {"upper": 1.25e-6, "how": "any"}, truth
    yield "Gaussian, any high", gaussian, {"lower": 1 - 1.25e-6, "how": "any"}, truth

    event = {"upper": 1e-4, "given": {5: (None, 1e-4)}}
    yield "Clayton, all low given one low", f, event, box(0, 1e-4) / 1e-4
    event = {"lower": {1: 0.99}, "given": {4: (0.99, None), 8: (0.99, None)}}
    both, three = (box(np.where(np.arange(8) < n, 0.99, 0), 1) for n in (2, 3))
    yield "Clayton, one high given two high", f, event, three / both
    event = {"lower": {1: 0.999, 2: 0.999}, "given": {4: 0.99, 8: 0.9}}
    truth = oracles.clayton_given(THETA, [0.01, 0.1], [0.001, 0.001])
    yield "survival Clayton, two high given two values", turned, event, truth
    t = equicorrelated(8, 0.4, 4)
    event = {"upper": 0.01, "given": {3: (None, 0.01)}}
    yield "t(4), all low given one low", t, event, by_mvtnorm(t, 4, 0.0, 0.01) / 0.01

    def of_varying(lower: Any, upper: Any) -> float:
        return oracles.varying_box(0.3, 0.3, lower, upper)

    truth = 1 - of_varying([0] * 3, [0.9999] * 3)
    yield "varying, any high", varying(), {"lower": 0.9999, "how": "any"}, truth
    event = {"upper": {3: 0.01}, "given": {1: (None, 0.001)}}
    truth = of_varying([0] * 3, [0.001, 1, 0.01]) / 0.001
    yield "varying, one low given one low", varying(), event, truth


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
    parts = {"coverage": coverage, "quantiles": quantiles, "rare": rare}
    for part in sys.argv[1:] or parts:
        parts[part]()
