"""How often `check_fit` rejects at the 5% level. Arguments pick parts: level, power,
strong, speed."""

from typing import Any


import rvinekl as rk
from tests.known.models import halving
from tests.known.tables import distorted

from .studies import over_seeds
from .targets import run
from .timing import timed

FAMILIES = [1, 2, 3, 4, 5, 6]
# The truth's family, its tau, the dimension, the rows, and what is done to them.
RIGHT = (
    ("gumbel", 0.5, 2, 60, "plain"),
    ("clayton", 0.5, 4, 60, "plain"),
    ("gumbel", 0.8, 3, 100, "plain"),
    ("t", 0.5, 3, 300, "plain"),
    ("frank", 0.2, 6, 300, "plain"),
    ("gumbel", 0.5, 3, 3000, "plain"),
    ("gaussian", 0.5, 2, 300, "serial"),
    ("gumbel", 0.5, 2, 300, "zeros"),
    ("clayton", 0.5, 2, 300, "ratings"),
)


def trial(rng: Any, families: list[int], *case: Any) -> list[bool]:
    x, ties = (
        distorted(rng, *case),
        "latent" if case[-1] in ("zeros", "ratings") else None,
    )
    f = rk.fit(x, families=families, method="quick", ties=ties or "average")
    check = rk.check_fit(f, x)
    return [check.pvalue <= 0.05, check._matters]


def report(families: list[int], case: tuple[Any, ...], tables: int) -> None:
    rejected, matters = over_seeds(trial, tables, families, *case).mean(axis=0)
    print(f"{case}: rejected {rejected:.1%}, said to matter {matters:.1%}", flush=True)


def level() -> None:
    for case in RIGHT:
        report(FAMILIES, case, 100)


def power() -> None:
    report(FAMILIES, ("gaussian", 0.5, 3, 300, "hump"), 100)
    for family in ("gumbel", "t"):
        for d in (2, 3):
            report([1], (family, 0.5, d, 1000, "plain"), 100)


def strong() -> None:
    """Where the test allows for the ranks."""
    for rows in (200, 800):
        for family, code in (("gaussian", 1), ("clayton", 3), ("gumbel", 4)):
            for tau in (0.75, 0.8, 0.85, 0.9, *[0.96] * (code == 1)):
                report([code], (family, tau, 2, rows, "plain"), 200)
        for case in ((3, rows, "plain"), (2, rows, "serial"), (2, rows, "zeros")):
            report([1], ("gaussian", 0.9, *case), 100)
        for tau in (0.85, 0.93):
            report([1], ("gumbel", tau, 2, rows, "plain"), 100)


def speed() -> None:
    f = halving(30, "t")
    x = f.sample(1000)
    print(f"d = 30, 1,000 rows: {timed(lambda: rk.check_fit(f, x))[0]:.1f} s")
    for d in (10, 30):
        x = (f := halving(d, "t", 0.85, df=4)).sample(1000)
        print(f"d = {d}, tau = 0.85: {timed(lambda: rk.check_fit(f, x))[0]:.1f} s")


if __name__ == "__main__":
    run(level, power, strong, speed)
