"""How often `kl`'s value +- 2 standard errors covers a known KL."""

from typing import Iterator, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import rvinekl as rk

from . import oracles
from .models import chain, disguised, halving, random_gaussian

SEEDS = 200
TARGET = 0.88


class Case(NamedTuple):
    label: str
    f: rk.Vine
    g: rk.Vine
    truth: float


def cases() -> Iterator[Case]:
    # Along one path the KL is the sum over its edges.
    for label, d, f, g in (
        ("heavy tails: t(2.5) against Gaussian", 4, (2, 0.7, 2.5), (1, 0.7)),
        ("Gaussian against t(3)", 3, (1, 0.7), (2, 0.7, 3)),
        ("opposite tails: Gumbel against Clayton", 5, (4, 2), (3, 2)),
        ("nearly equal: t(4) against t(4.2)", 3, (2, 0.5, 4), (2, 0.5, 4.2)),
        ("nearly equal: Clayton(2) against (2.02)", 6, (3, 2), (3, 2.02)),
    ):
        truth = (d - 1) * oracles.pair_kl(f, g)
        yield Case(f"{label}, d = {d}", chain(d, *f), chain(d, *g), truth)

    t = halving(5, "t")  # a t copula, since df grows by one with each tree
    truth = oracles.t_information(oracles.dvine_correlation(t.par), 3)
    yield Case("heavy tails: t(3) against independence, d = 5", t, t.truncate(0), truth)

    rng = np.random.default_rng(0)
    for label, f, g, through in (
        ("far apart: Gaussian, d = 30", halving(30, 1), random_gaussian(30, rng), None),
        (
            "Gaussian through VineCopula, d = 10",
            halving(10, 1),
            halving(10, 1, 0.4),
            disguised,
        ),
    ):
        truth = oracles.gaussian_kl(*(oracles.dvine_correlation(v.par) for v in (f, g)))
        yield Case(label, *(map(through, (f, g)) if through else (f, g)), truth)


def covers(f: rk.Vine, g: rk.Vine, truth: float, seed: int) -> bool:
    found = rk.kl(f, g, seed=seed, closed_form=False, progress=False)
    if not found.points:
        raise AssertionError("the closed form answered for the sampler")
    return abs(found.value - truth) <= 2 * found.stderr


def main() -> None:
    print(f"| pair | KL | covered, of {SEEDS} seeds |\n|---|--:|--:|")
    for case in cases():
        jobs = (delayed(covers)(*case[1:], seed) for seed in range(SEEDS))
        share = np.mean(Parallel(-1)(jobs))
        miss = "" if share >= TARGET else " (MISS)"
        print(f"| {case.label} | {case.truth:.3g} | {share:.1%}{miss} |", flush=True)


if __name__ == "__main__":
    main()
