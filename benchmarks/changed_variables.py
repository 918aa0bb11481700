"""Which variables `compare_samples` names. Arguments: bystanders, sensors.

The sensors follow the design of Kulinski, Bagchi and Inouye (NeurIPS 2020): a Gaussian
graphical model of 25 variables, and 1,000 rows a side. In the second table some columns
are shuffled together, which keeps their joint distribution and cuts them off from the
rest. The edges' weight gives the middle sensor a set mutual information with the rest.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import rvinekl as rk

from .studies import over_seeds
from .targets import flag, run

SENSORS, MIDDLE, ROWS = 25, 12, 1000
GRAPHS = ("complete", "cycle", "grid", "random")


def adjacency(graph: str, rng: Any) -> Any:
    def are_joined(j: int, k: int) -> bool:
        return {
            "complete": True,
            "cycle": k - j in (1, SENSORS - 1),
            "grid": k - j == 5 or (k - j == 1 and k % 5 > 0),
            "random": rng.random() < 0.1 or (j, k) == (MIDDLE, MIDDLE + 1),
        }[graph]

    joined = np.zeros((SENSORS, SENSORS))
    for j, k in combinations(range(SENSORS), 2):
        joined[j, k] = joined[k, j] = are_joined(j, k)
    return joined


def covariance(joined: Any, information: float) -> Any:
    def of(weight: float) -> Any:
        return np.linalg.inv(np.eye(SENSORS) - weight * joined)

    def excess(weight: float) -> float:
        return float(np.log(of(weight)[MIDDLE, MIDDLE]) / 2 - information)

    return of(brentq(excess, 0, (1 - 1e-9) / np.linalg.eigvalsh(joined)[-1]))


def sensor_trial(rng: Any, information: float, count: int) -> Any:
    """Right names, all names, whether some name is wrong, and whether the finding then
    says that the rows cannot tell."""
    joined = adjacency(GRAPHS[rng.integers(len(GRAPHS))], rng)
    law = np.zeros(SENSORS), covariance(joined, information)
    a, b = (rng.multivariate_normal(*law, ROWS) for _ in range(2))
    shuffled = rng.choice(np.flatnonzero(joined.any(axis=0)), count, replace=False)
    b[:, shuffled] = b[rng.permutation(ROWS)][:, shuffled]
    result = rk.compare_samples(a, b, families=[0, 1], seed=rng)
    right = len(set(result.changed) & set(shuffled + 1))
    is_wrong = right < len(result.changed)
    return (
        right,
        len(result.changed),
        is_wrong,
        is_wrong and "cannot tell" in result.finding,
    )


def sensors(runs: int = 8) -> None:
    print("| information | changed | precision | recall | a wrong name | as a doubt |")
    for information in (0.2, 0.05):
        for count in (1, 2, 3, 4):
            first = 10**6 + 1000 * count
            trials = over_seeds(sensor_trial, runs, information, count, first=first)
            right, named, wrong, doubts = trials.sum(axis=0)
            print(
                f"| {information} | {count} | {right / max(named, 1):.0%} "
                f"| {right / (count * runs):.0%} | {wrong:.0f} of {runs} "
                f"| {doubts:.0f} |",
                flush=True,
            )


def flipped(rng: Any, rows: int, family: str, noise: int) -> Any:
    """x and y go from tau = 0.8 to -0.8."""
    pair = rk.Vine.dvine(["x", "y"], family, 0.8)
    columns = [f"noise {k}" for k in range(noise)]
    a, b = (
        pair.sample(rows, rng).join(
            pd.DataFrame(rng.random((rows, noise)), None, columns)
        )
        for _ in range(2)
    )
    return a, b.assign(y=1 - b["y"]), columns, columns


def in_a_chain(rng: Any, rows: int, family: str, taus: Any) -> Any:
    """The edge c, d changes, and so only c and d change given the others."""
    f, g = (
        rk.Vine.dvine(list("abcdef"), family, [[0.5, 0.5, t, 0.5, 0.5]]) for t in taus
    )
    return f.sample(rows, rng), g.sample(rows, rng), list("abef"), list("abef")


def shuffled(rng: Any, rows: int, family: str, tau: float) -> Any:
    """The neighbours of b and f change given the others, but must not be named."""
    f = rk.Vine.dvine(list("abcdefg"), family, [tau])
    a, b = f.sample(rows, rng), f.sample(rows, rng)
    b = b.assign(**{name: rng.permutation(b[name].to_numpy()) for name in "bf"})
    return a, b, list("acdeg"), ["d"]


def bystander_trial(rng: Any, make: Any, *arguments: Any) -> Any:
    a, b, unchanged, unchanged_given_others = make(rng, *arguments)
    result: Any = rk.compare_samples(a, b, seed=rng)
    return (
        bool(set(result.changed) & set(unchanged)),
        (result.by_variable.loc[unchanged_given_others, "pvalue"] <= 0.05).any(),
        len(set(result.changed) - set(unchanged)) == 2,
    )


BYSTANDERS = {
    "a Gaussian pair flips; 1 column of noise": (flipped, 500, "gaussian", 1),
    "a Clayton pair flips; 3 of noise, 100 rows": (flipped, 100, "clayton", 3),
    "an edge of a Gumbel chain: 0.7 to 0.1": (in_a_chain, 500, "gumbel", (0.7, 0.1)),
    "the same in a Frank chain: 0.6 to -0.6": (in_a_chain, 300, "frank", (0.6, -0.6)),
    "two columns of a Gaussian chain are shuffled": (shuffled, 600, "gaussian", 0.35),
    "the same for Clayton with tau = 0.7": (shuffled, 300, "clayton", 0.7),
}


def bystanders(runs: int = 50, first: int = 10**6) -> None:
    print("| change | a wrong name | a wrong small p-value | both are named |")
    for label, case in BYSTANDERS.items():
        rates = over_seeds(bystander_trial, runs, *case, first=first).mean(axis=0)
        *wrong, both_named = rates
        cells = [f"{rate:.0%}{flag(rate <= 0.05)} |" for rate in wrong]
        print(f"| {label} |", *cells, f"{both_named:.0%} |", flush=True)


if __name__ == "__main__":
    run(bystanders, sensors)
