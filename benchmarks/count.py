"""`Distance.observations` beside a simulation that uses scipy alone."""

import warnings

from joblib import Parallel, delayed

import rvinekl as rk
from tests.known.models import Copula
from tests.known.divergences import (
    COUNTED_PAIRS,
    counts_agree,
    simulated_count,
    stated_count,
)


SEEDS = 10


def row(d: int, f: Copula, g: Copula) -> str:
    warnings.simplefilter("ignore", rk.NumericsWarning)
    theirs = simulated_count(d, f, g)
    ours = sorted(stated_count(d, f, g, seed) for seed in range(SEEDS if d < 8 else 3))
    span = f"{ours[0]:,}" + f" to {ours[-1]:,}" * (ours[0] < ours[-1])
    miss = "" if all(counts_agree(n, theirs) for n in ours) else " (MISS)"
    return f"| {f} | {g} | {d} | {span}{miss} | {theirs:,} |"


def main() -> None:
    print("| f | g | d | stated, over seeds | simulated |\n|---|---|--:|--:|--:|")
    print(*Parallel(-1)(delayed(row)(*pair) for pair in COUNTED_PAIRS), sep="\n")


if __name__ == "__main__":
    main()
