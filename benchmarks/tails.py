"""A model's chance that all variables pass their 1% quantile together, over the true
one, on few rows. Arguments pick parts: pooled, picks."""

from typing import Any

import numpy as np

import rvinekl as rk

from .studies import over_seeds
from .targets import run

# The family, tau by tree, and the rows.
POOLED = (
    ("gumbel", [0.5], 60),
    ("gumbel", [0.5, 0.25], 60),
    ("frank", [0.5, 0.25], 100),
)
PICKS = (
    ("gumbel", [0.5], 60),
    ("gumbel", [0.4, 0.2], 60),
    ("gumbel", [0.3], 150),
    ("gumbel", [0.25, 0.1], 300),
)


def joint_tail(vine: rk.Vine, signs: Any) -> float:
    """Of the upper tail, or for a sign of -1 of the lower."""
    lower, upper = np.where(signs > 0, 0.99, 0), np.where(signs > 0, 1, 0.01)
    return vine.probability(lower, upper, rtol=0.1).value


def table(
    rng: Any, family: str, taus: list[float], rows: int
) -> tuple[Any, Any, float]:
    """Mirrored half of the time; also its columns' signs, and the true chance."""
    truth = rk.Vine.dvine(len(taus) + 1, family, taus)
    signs = rng.choice([-1, 1]) * np.ones(truth.dim)
    return truth.sample(rows, rng) * signs, signs, joint_tail(truth, abs(signs))


def pooled_trial(rng: Any, *case: Any) -> list[float]:
    x, signs, true = table(rng, *case)
    fits = rk.fit(x, method="pooled"), rk.fit(x, method="quick", criterion="bic")
    return [joint_tail(vine, signs) / true for vine in fits]


def pooled() -> None:
    for case in POOLED:
        ours, bic = np.median(over_seeds(pooled_trial, 100, *case), axis=0)
        print(f"{case}: pooled {ours:.2f}, by BIC {bic:.2f}", flush=True)


def pick_trial(rng: Any, *case: Any) -> list[float]:
    x, signs, true = table(rng, *case)
    choice = rk.choose(x, method="quick", rtol=0.5)
    pick, plain = choice.models[choice.best], choice.models["R-vine"]
    return [
        *(joint_tail(v, signs) / true for v in (pick, plain)),
        pick.family.max() <= 1,
        choice.best == "t copula",
    ]


def picks() -> None:
    for case in PICKS:
        found = over_seeds(pick_trial, 40, *case)
        pick, plain, *_ = np.median(found, axis=0)
        print(
            f"{case}: the pick {pick:.2f}, the R-vine {plain:.2f}; a Gaussian model in "
            f"{found[:, 2].mean():.0%}, the t copula in {found[:, 3].mean():.0%}",
            flush=True,
        )


if __name__ == "__main__":
    run(pooled, picks)
