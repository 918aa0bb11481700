"""How often `kl`'s value +- 2 standard errors covers a known KL, in both directions."""

import warnings
from typing import Iterator, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import rvinekl as rk

from . import oracles
from .models import chain, disguised, halving, random_gaussian

SEEDS = 400
TARGET = 0.9
TAWN = (104, 6, 0.05)  # next to no density on 5% of the square


class Case(NamedTuple):
    label: str
    f: rk.Vine
    g: rk.Vine
    there: float
    back: float

    def directions(self) -> tuple[tuple[rk.Vine, rk.Vine, float], ...]:
        return (self.f, self.g, self.there), (self.g, self.f, self.back)


def cases() -> Iterator[Case]:
    # Along one path the KL is the sum over its edges.
    for label, d, f, g in (
        ("heavy tails: t(2.5) against Gaussian", 4, (2, 0.7, 2.5), (1, 0.7)),
        ("Gaussian against t(3)", 3, (1, 0.7), (2, 0.7, 3)),
        ("opposite tails: Gumbel against Clayton", 5, (4, 2), (3, 2)),
        ("nearly equal: t(4) against t(4.2)", 3, (2, 0.5, 4), (2, 0.5, 4.2)),
        ("nearly equal: Clayton(2) against (2.02)", 6, (3, 2), (3, 2.02)),
        ("mass that f hardly reaches: Tawn(6, 0.05) against none", 3, TAWN, (0, 0)),
    ):
        truths = ((d - 1) * oracles.pair_kl(*pair) for pair in ((f, g), (g, f)))
        yield Case(f"{label}, d = {d}", chain(d, *f), chain(d, *g), *truths)

    t = halving(5, "t")  # a t copula, since df grows by one with each tree
    sigma = oracles.dvine_correlation(t.par)
    truths = oracles.t_information(sigma, 3), oracles.independence_to_t(sigma, 3)
    yield Case("t(3) against independence, d = 5", t, t.truncate(0), *truths)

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
        a, b = (oracles.dvine_correlation(v.par) for v in (f, g))
        truths = oracles.gaussian_kl(a, b), oracles.gaussian_kl(b, a)
        yield Case(label, *(map(through, (f, g)) if through else (f, g)), *truths)


def covers(f: rk.Vine, g: rk.Vine, truth: float, seed: int) -> bool:
    with warnings.catch_warnings():  # a value that comes with a warning counts too
        warnings.simplefilter("ignore", rk.NumericsWarning)
        found = rk.kl(f, g, seed=seed, closed_form=False, progress=False)
    if not found.points:
        raise AssertionError("the closed form answered for the sampler")
    return abs(found.value - truth) <= 2 * found.stderr


def main() -> None:
    print("| pair | KL | covered | reversed: KL | covered |\n|---|--:|--:|--:|--:|")
    for case in cases():
        cells = [case.label]
        for f, g, truth in case.directions():
            jobs = (delayed(covers)(f, g, truth, seed) for seed in range(SEEDS))
            share = np.mean(Parallel(-1)(jobs))
            cells += [f"{truth:.3g}", f"{share:.1%}" + " (MISS)" * int(share < TARGET)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
