"""How often `bootstrap_test` rejects at 5%, under its null and under other vines.

Usage: python -m benchmarks.bootstrap_level ["t copula"]
"""

import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binom

import rvinekl as rk
from tests.known.models import halving


ROWS, RESAMPLES, ALPHA = 200, 19, 0.05
_GAUSSIAN_NULL = {"families": ["gaussian", "t", "frank"]}
_T_COPULA = {
    "families": range(1, 7),
    "null_families": "t",
    "null_structure": "elliptical",
}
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
        ("t copula, df = 4, d = 3", halving(3, "t", df=4), True, _T_COPULA, 100),
        ("Clayton, d = 3", halving(3, "clayton"), False, _T_COPULA, 20),
        ("Gumbel, d = 3", halving(3, "gumbel"), False, _T_COPULA, 20),
    ):
        simpler = "one tree" if options is _ONE_TREE else "Gaussian copula"
        simpler = "t copula" if options is _T_COPULA else simpler
        if sys.argv[1:] and simpler not in sys.argv[1:]:
            continue
        jobs = (delayed(rejects)(truth, options, seed) for seed in range(tables))
        rate = np.mean(Parallel(-1)(jobs))
        low, high = np.array(binom.interval(0.95, tables, ALPHA)) / tables
        span = f"{low:.1%} to {high:.1%}" if null else ""
        print(f"| {label} | {simpler} | {tables} | {rate:.1%} | {span} |", flush=True)


if __name__ == "__main__":
    main()
