"""How often `kl`'s value +- 2 standard errors covers a known KL, in both directions."""


import numpy as np
from joblib import Parallel, delayed

from tests.known.divergences import LEAST_COVERAGE, cases, covers

from .targets import flag, run


SEEDS = 400


def main() -> None:
    print("| pair | KL | covered | reversed: KL | covered |\n|---|--:|--:|--:|--:|")
    for case in cases():
        cells = [case.label]
        for f, g, truth in case.directions():
            jobs = (delayed(covers)(f, g, truth, seed) for seed in range(SEEDS))
            share = np.mean(Parallel(-1)(jobs))
            cells += [
                f"{truth:.3g}",
                f"{share:.1%}" + flag(share >= LEAST_COVERAGE),
            ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    run(main)
