"""How often `bootstrap_test` rejects at 5%, under its null and under a t vine."""

from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binom

import rvinekl as rk

from .models import halving

ROWS, RESAMPLES, ALPHA = 200, 19, 0.05
_GAUSSIAN_NULL = {"families": ["gaussian", "t", "frank"]}
_ONE_TREE = {"families": ["gaussian", "clayton", "frank"], "null_truncation": 1}


def rejects(truth: rk.Vine, options: dict[str, Any], seed: int) -> bool:
    data = truth.sample(ROWS, seed=10**6 + seed)
    result = rk.bootstrap_test(data, n_resamples=RESAMPLES, seed=seed, **options)
    return result.pvalue <= ALPHA


def main() -> None:
    print("| data | simpler class | tables | rejected | 95% range at the level |")
    print("|---|---|--:|--:|--:|")
    for label, truth, null, options, tables in (
        ("Gaussian", halving(4, "gaussian"), True, _GAUSSIAN_NULL, 200),
        ("Clayton, one tree", halving(4, "clayton").truncate(1), True, _ONE_TREE, 200),
        ("t, df = 4", halving(4, "t", df=4), False, _GAUSSIAN_NULL, 40),
    ):
        jobs = (delayed(rejects)(truth, options, seed) for seed in range(tables))
        rate = np.mean(Parallel(-1)(jobs))
        low, high = np.array(binom.interval(0.95, tables, ALPHA)) / tables
        span = f"{low:.1%} to {high:.1%}" if null else ""
        simpler = "one tree" if options is _ONE_TREE else "Gaussian copula"
        print(f"| {label} | {simpler} | {tables} | {rate:.1%} | {span} |", flush=True)


if __name__ == "__main__":
    main()
