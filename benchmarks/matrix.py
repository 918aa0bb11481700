"""Distances net of noise. Arguments: coverage, flags, noise, speed.

The truth is a D-vine of mixed families. A change weakens edges of its first tree until
the symmetric KL is the one that is named.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.optimize import brentq

import rvinekl as rk
from tests.known.models import mixed
from tests.trials import quietly

from .separate_fits import halves
from .studies import over_seeds
from .targets import run
from .timing import hardware, timed

FAMILIES = "gumbel t clayton frank gaussian gumbel-180 clayton-180".split()


@cache
def changed(d: int, distance: float) -> rk.Vine:
    """In every other edge."""
    edges = range(0, d - 1, 2)

    def weakened(by: float) -> rk.Vine:
        first = [0.5 - by * (k in edges) for k in range(d - 1)]
        families = [[FAMILIES[(k + t) % 7] for k in range(d - 1 - t)] for t in (0, 1)]
        return rk.Vine.dvine(d, families, [first, 0.2], par2=4)

    def excess(by: float) -> float:
        return rk.kl(weakened(0), weakened(by), symmetric=True).value - distance

    return weakened(distance and quietly(lambda: brentq(excess, 0, 0.499, xtol=1e-4)))


def coverage_trial(rng: Any, truths: Any, sizes: Any, floor: float) -> Any:
    """Two tables from each truth give 3, 4 and 4 entries at the three distances."""
    tables = [f.sample(n, rng).clip(floor) for f in truths for n in sizes]
    found: Any = rk.distance_matrix(dict(enumerate(tables)), seed=rng)
    low, high, values = (x.to_numpy() for x in (found.low, found.high, found.table))
    places = [([0, 2, 4], [1, 3, 5]), np.s_[:2, 2:4], np.s_[:2, 4:]]
    return [
        (np.mean((low[at] <= true) & (true <= high[at])), values[at].mean())
        for at, true in zip(places, (0, 0.1, 1))
    ]


def coverage() -> None:
    print("| d | rows | runs | true 0 | true 0.1 | true 1 |\n|--:|---|--:|---|---|---|")
    for d, sizes, floor, runs in [
        (3, (2000, 2000), 0, 20),
        (3, (100, 100), 0, 40),
        (3, (100, 600), 0, 40),
        (3, (300, 300), 0.3, 16),
        (10, (100, 600), 0, 8),
    ]:
        truths = [changed(d, distance) for distance in (0, 0.1, 1)]
        found = over_seeds(coverage_trial, runs, truths, sizes, floor).mean(axis=0)
        rows = " and ".join(map("{:,}".format, dict.fromkeys(sizes)))
        cells = " | ".join(f"{share:.0%}, {mean:.2f}" for share, mean in found)
        ties = f", {floor:.0%} tied" * bool(floor)
        print(f"| {d} | {rows}{ties} | {runs} | {cells} |", flush=True)


def flags_trial(rng: Any, f: rk.Vine, g: rk.Vine, rows: int) -> Any:
    tables = {k: (f, g)[k % 2].sample(rows, rng) for k in range(8)}
    found: Any = rk.distance_matrix(tables, seed=rng)
    tree = linkage(found.table.to_numpy()[np.triu_indices(8, 1)], "average")
    labels = fcluster(tree, 2, "maxclust")
    is_split = ((labels == labels[0]) == (np.arange(8) % 2 == 0)).all()
    return (
        found.differs.any(axis=None),
        is_split,
        found.groups == ((0, 2, 4, 6), (1, 3, 5, 7)),
    )


def flags() -> None:
    print("Eight tables: some entry differs; linkage finds two regimes; `groups` does")
    for d, rows, distance, runs in [
        (3, 100, 0, 60),
        (8, 500, 0.3, 10),
    ]:
        pair = changed(d, 0), changed(d, distance)
        counts = over_seeds(flags_trial, runs, *pair, rows).sum(axis=0)
        print(f"d = {d}, {rows} rows, {distance} apart: {counts} of {runs}", flush=True)


def noise_trial(rng: Any, d: int, rows: int) -> Any:
    truth = mixed(d, rng)
    tables, found = [truth.sample(rows, rng) for _ in range(2)], []
    plain = {"families": range(1, 7)}
    for options in ({"families": truth}, {**plain, "structure": truth}, plain):
        f, g = (rk.fit(x, method="quick", **options) for x in tables)
        found.append(rk.kl(f, g, rtol=0.05).value * rows / f.n_parameters)
    return found


def noise() -> None:
    print("The KL between two fits of one truth, over parameters / rows, with")
    print("nothing, the families, and also the structure selected:")
    for d, rows in [(4, 150), (4, 1000), (8, 150), (8, 1000)]:
        ratios = over_seeds(noise_trial, 12, d, rows).mean(axis=0)
        print(f"d = {d}, {rows} rows: {ratios.round(1)}", flush=True)


def speed() -> None:
    tables = {k: changed(8, 0).sample(500, k) for k in range(8)}
    seconds = timed(lambda: quietly(lambda: rk.distance_matrix(tables, n_jobs=2)))[0]
    print(f"eight tables of 500 rows, d = 8, two cores: {seconds:.1f} s")
    for name, pair in halves().items():
        seconds = timed(lambda: quietly(rk.kl_by_variable, *pair))[0]
        print(f"kl_by_variable, halves of {name}: {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    print(hardware())
    run(flags, coverage, noise, speed)
