"""Pairs of vines with a known KL, or a known number of rows that tells them apart."""

import warnings
from typing import Iterator, NamedTuple

import numpy as np

import rvinekl as rk

from . import oracles
from .models import Copula, chain, disguised, equicorrelated, halving, random_gaussian

LEAST_COVERAGE = 0.9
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


COUNTED_PAIRS = [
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


def simulated_count(d: int, f: Copula, g: Copula, draws: int = 2_000_000) -> int:
    """The least n at which 95% of simulated sums of n log ratios are positive."""
    rng = np.random.default_rng(0)
    z = oracles.elliptical_draws(2 * draws // d, *f.parameters(d), rng)
    log_f, log_g = (oracles.elliptical_log_pdf(z, *c.parameters(d)) for c in (f, g))
    ratios, sums, n = log_f - log_g, np.zeros(20_000), 0
    while (sums > 0).mean() < 0.95:
        sums, n = sums + rng.choice(ratios, len(sums)), n + 1
    return n


def stated_count(d: int, f: Copula, g: Copula, seed: int = 0) -> float:
    vines = (equicorrelated(d, c.rho, c.df) for c in (f, g))
    return rk.kl(*vines, seed=seed, progress=False).observations


def counts_agree(ours: float, theirs: int) -> bool:
    return abs(ours - theirs) <= max(0.2 * theirs, 1)
