"""Fits, tests and verdicts on tied tables from a known truth.

Arguments pick parts: threshold, fits, level, power, verdicts, speed.
"""

from functools import partial
from typing import Any

import numpy as np

import rvinekl as rk
from rvinekl.ties import is_heavy
from tests.known.models import halving
from tests.trials import difference_test, edge_tests, first_search, quietly
from tests.known.tables import TIES

from .studies import over_seeds
from .targets import run
from .timing import timed


def fitted(rng: Any, kind: str, family: str, method: str) -> tuple[float, float]:
    truth = halving(4, family, 0.45)
    x = TIES[kind](truth.sample(1000, rng))
    vine = rk.fit(x, ties="latent", method=method, seed=rng)
    chances = (v.probability(lower=0.95, rtol=0.02).value for v in (vine, truth))
    return vine.tau[-1, :-1].mean(), np.log(np.divide(*chances))


def fits() -> None:
    for kind in TIES:
        for family in ("gumbel", "gaussian"):
            for method in ("quick", "pooled"):
                tau, logs = over_seeds(fitted, 6, kind, family, method).T
                print(
                    f"{kind}, {family}, {method}: tau {tau.mean():.3f} for 0.45; all "
                    f"above 95%: {np.exp(logs.mean()):.2f}x, typically off by "
                    f"{np.exp(abs(logs).mean()):.2f}x",
                    flush=True,
                )


def speed() -> None:
    for d in (4, 4, 12):  # the first warms R up
        x = np.maximum(halving(d, "gumbel").sample(1000), 0.6)
        plain, ours = (
            timed(partial(quietly, partial(rk.fit, x, method="quick", ties=ties)), 3)[0]
            for ties in ("random", "latent")
        )
        print(
            f"d = {d}: a latent fit takes {ours / plain:.1f} times the quick fit's "
            f"{plain:.2f} s"
        )


def pair_rejects(
    rng: Any, tie_a: Any, tie_b: Any, rows: int, tau: float, ties: Any
) -> bool:
    a, b = (
        tie(halving(3, "gumbel", t).sample(rows, rng))
        for tie, t in ((tie_a, 0.5), (tie_b, tau))
    )
    return bool(difference_test(rng, a, b, **ties).pvalue <= 0.05)


def threshold() -> None:
    """Where mean ranks begin to raise false alarms."""
    for share in (0.01, 0.025, 0.05, 0.1):
        floor = partial(np.maximum, share)
        heavy = is_heavy(floor(halving(2, 1).sample(1000))).any()
        both = over_seeds(
            pair_rejects, 60, floor, floor, 1000, 0.5, {"ties": "average"}
        )
        print(
            f"{share:.1%} of 1,000 rows at a floor (heavy: {heavy}): "
            f"{both.mean():.0%} false alarms",
            flush=True,
        )


def three_tests(rng: Any, kind: str) -> tuple[bool, ...]:
    x = TIES[kind](halving(3, "gumbel").sample(400, rng))
    # The other two draw their levels in the same way, so one draw serves both.
    edges, levels, _ = edge_tests(rng, x, permutations=199)
    pvalues = (
        difference_test(rng, x[:200], x[200:]).pvalue,
        first_search(rng, levels).pvalue,
        edges["pvalue"].iloc[0],
    )
    return tuple(p <= 0.05 for p in pvalues)


def level() -> None:
    print("Rejections by compare_samples, find_changes and simplifying_test")
    for kind in TIES:
        rates = over_seeds(three_tests, 200, kind).mean(axis=0)
        print(f"{kind}:", *(f"{rate:.1%}" for rate in rates), flush=True)
    floors = partial(np.maximum, 0.3), partial(np.maximum, 0.6)
    rate = over_seeds(pair_rejects, 200, *floors, 200, 0.5, {}).mean()
    print(f"30% against 60% at a floor: {rate:.1%}", flush=True)


def power() -> None:
    floor = partial(np.maximum, 0.5)
    rate = over_seeds(pair_rejects, 60, floor, floor, 400, 0.35, {}).mean()
    print(f"tau 0.5 against 0.35, half of 400 rows at a floor: {rate:.0%}", flush=True)


def names_gaussian(rng: Any, kind: str, family: str) -> bool:
    x = TIES[kind](halving(3, family, 0.45).sample(1000, rng))
    choice = rk.choose(x, method="quick", seed=rng)
    return bool(choice.models[choice.best].family.max() <= 1)


def verdicts() -> None:
    for kind in TIES:
        rates = [over_seeds(names_gaussian, 8, kind, f).mean() for f in ("1", "4")]
        print(
            f"{kind}: a Gaussian model for {rates[0]:.0%} of Gaussian tables, "
            f"{rates[1]:.0%} of Gumbel ones",
            flush=True,
        )


if __name__ == "__main__":
    run(threshold, fits, level, power, verdicts, speed)
