"""`Distance.observations` beside a simulation that uses scipy alone."""

import warnings

import numpy as np
from joblib import Parallel, delayed

import rvinekl as rk

from . import oracles
from .models import Copula, equicorrelated

SEEDS = 10


PAIRS = [
    (2, Copula(0.3, 6), Copula(0.3)),
    (2, Copula(0.5, 4), Copula(0.5)),
    (2, Copula(0.7, 3), Copula(0.7)),
    (2, Copula(0.99, 2.5), Copula(0.99)),
    (2, Copula(0.7), Copula(0.7, 3)),
    (2, Copula(0.5, 4), Copula(0.52, 4)),
    (2, Copula(0.9), Copula(0)),
    (2, Copula(0), Copula(0.9)),
    (3, Copula(0.4), Copula(0.42)),
    (5, Copula(0.4, 4), Copula(0.4)),
    (5, Copula(0.4), Copula(0.4, 4)),
    (5, Copula(0.4, 4), Copula(0.4, 5)),
    (8, Copula(0.6, 3), Copula(0.1, 8)),
    (15, Copula(0.3, 8), Copula(0.3)),
    (15, Copula(0.3), Copula(0.35)),
]


def simulated(d: int, f: Copula, g: Copula, draws: int = 2_000_000) -> int:
    """The least n at which 95% of simulated sums of n log ratios are positive."""
    rng = np.random.default_rng(0)
    z = oracles.elliptical_draws(2 * draws // d, *f.parameters(d), rng)
    log_f, log_g = (oracles.elliptical_log_pdf(z, *c.parameters(d)) for c in (f, g))
    ratios, sums, n = log_f - log_g, np.zeros(20_000), 0
    while (sums > 0).mean() < 0.95:
        sums, n = sums + rng.choice(ratios, len(sums)), n + 1
    return n


def stated(d: int, f: Copula, g: Copula, seed: int = 0) -> float:
    vines = (equicorrelated(d, c.rho, c.df) for c in (f, g))
    return rk.kl(*vines, seed=seed, progress=False).observations


def agrees(ours: float, theirs: int) -> bool:
    return abs(ours - theirs) <= max(0.2 * theirs, 1)


def row(d: int, f: Copula, g: Copula) -> str:
    warnings.simplefilter("ignore", rk.NumericsWarning)
    theirs = simulated(d, f, g)
    ours = sorted(stated(d, f, g, seed) for seed in range(SEEDS if d < 8 else 3))
    span = f"{ours[0]:,}" + f" to {ours[-1]:,}" * (ours[0] < ours[-1])
    miss = "" if all(agrees(n, theirs) for n in ours) else " (MISS)"
    return f"| {f} | {g} | {d} | {span}{miss} | {theirs:,} |"


def main() -> None:
    print("| f | g | d | stated, over seeds | simulated |\n|---|---|--:|--:|--:|")
    print(*Parallel(-1)(delayed(row)(*pair) for pair in PAIRS), sep="\n")


if __name__ == "__main__":
    main()
