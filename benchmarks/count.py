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

from .targets import flag, run


SEEDS = 10


def counts(d: int, f: Copula, g: Copula) -> tuple[list[float], int]:
    """Those that `kl` states, in rising order, and the simulated one."""
    warnings.simplefilter("ignore", rk.NumericsWarning)
    stated = [stated_count(d, f, g, seed) for seed in range(SEEDS if d < 8 else 3)]
    return sorted(stated), simulated_count(d, f, g)


def main() -> None:
    print("| f | g | d | stated, over seeds | simulated |\n|---|---|--:|--:|--:|")
    results = Parallel(-1)(delayed(counts)(*pair) for pair in COUNTED_PAIRS)
    for (d, f, g), (stated, simulated) in zip(COUNTED_PAIRS, results):
        span = f"{stated[0]:,}" + f" to {stated[-1]:,}" * (stated[0] < stated[-1])
        miss = flag(all(counts_agree(n, simulated) for n in stated))
        print(f"| {f} | {g} | {d} | {span}{miss} | {simulated:,} |")


if __name__ == "__main__":
    run(main)
