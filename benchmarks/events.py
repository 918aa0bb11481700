"""Probabilities of boxes: their speed, their error bars, and the report's sentence on
joint extremes. Arguments pick parts: speed, coverage, sentence."""

import re
import sys
from typing import Any, Iterator

import numpy as np

import rvinekl as rk
from tests.known import oracles
from tests.known.models import clayton, equicorrelated, halving

from .baselines import in_r
from .studies import over_seeds
from .targets import run
from .timing import HEADING, on_one_core, row, timed

SEEDS, TABLES = 400, 50
_SHORT_RUN = 20_000


def speed() -> None:
    """Plain draws need (1 - p) / (p rtol^2) of them."""
    on_one_core()
    dax = rk.fit(rk.example_data("daxreturns"), families=range(1, 7), margins="uniform")
    print(HEADING)
    for name, vine, level in (
        ("all 15 `daxreturns` below 1%", dax, 0.01),
        ("t(4), d = 8, all below 0.1%", equicorrelated(8, 0.4, 4), 1e-3),
        ("Gumbel D-vine, d = 8, all below 1.2%", halving(8, "gumbel"), 0.012),
    ):
        ours, found = timed(lambda: vine.probability(upper=level), repeats=3)
        short, _ = timed(lambda: (vine.sample(_SHORT_RUN) < level).all(axis=1).mean())
        plain = short / _SHORT_RUN * (1 - found.value) / (found.value * 0.01**2)
        work = f"{name}: {found.value:.3g} \u00b1 {found.stderr / found.value:.1%}"
        row(work, "plain draws", plain, ours, 1000)


def cases() -> Iterator[tuple[str, rk.Vine, Any, Any, float]]:
    def of_clayton(lower: Any, upper: Any) -> tuple[Any, ...]:
        return clayton(8, 1.5), lower, upper, oracles.clayton_box(1.5, lower, upper)

    def elliptical(vine: rk.Vine, df: int, lower: Any, upper: Any) -> tuple[Any, ...]:
        sigma = oracles.dvine_correlation(vine.par)
        _, value, error = in_r("box", df, sigma, lower, upper)
        print(f"mvtnorm: {value:.5g} within {error / value:.2%}", file=sys.stderr)
        return vine, lower, upper, value

    zero, one = np.zeros(8), np.ones(8)
    yield "Clayton, all below 0.004%", *of_clayton(zero, 4e-5 * one)
    yield "Clayton, all above 93%", *of_clayton(0.93 * one, one)
    some = np.array([1, 1, 1, 1e-4, 1, 1, 2e-5, 1e-3])
    yield "Clayton, three low, the roots free", *of_clayton(zero, some)
    gaussian, t = equicorrelated(8, 0.4), equicorrelated(8, 0.4, 4)
    yield "Gaussian, all below 2%", *elliptical(gaussian, 0, zero, 0.02 * one)
    yield "Gaussian, all above 98%", *elliptical(gaussian, 0, 0.98 * one, one)
    yield "t(4), all below 1%", *elliptical(t, 4, zero, 0.01 * one)
    yield "t(4), all above 99%", *elliptical(t, 4, 0.99 * one, one)
    lower, upper = zero.copy(), one.copy()
    lower[0], upper[7] = 0.99, 0.01
    yield "t(4), the ends in opposite tails", *elliptical(t, 4, lower, upper)


def covers(rng: Any, vine: rk.Vine, event: dict[str, Any], truth: float) -> Any:
    """The error is relative to the truth or, near 1, to its complement."""
    found = vine.probability(**event, seed=rng)
    off = found.value - truth
    return abs(off) <= 2 * found.stderr, off / min(truth, 1 - truth), found.points


def coverage() -> None:
    print("| event, d = 8 | probability | covered | root mean square error | points |")
    print("|---|--:|--:|--:|--:|")
    for name, vine, lower, upper, truth in cases():
        event = {"lower": lower, "upper": upper}
        covered, errors, points = over_seeds(covers, SEEDS, vine, event, truth).T
        print(
            f"| {name} | {truth:.2g} | {covered.mean():.1%} "
            f"| {np.sqrt((errors**2).mean()):.2%} | {np.median(points):,.0f} |",
            flush=True,
        )


CLAIMS = (
    "N within 1.5x",
    "within 2x",
    "the Gaussian copula's within 2x",
    "the data's interval covers",
    "a misfit is named",
    "wrongly",
)


def claims(rng: Any, truth: rk.Vine, rows: int) -> tuple[bool, ...]:
    """A misfit is wrong unless the model errs that way, and by more than a tenth."""
    data = truth.sample(rows, rng)
    choice = rk.choose(data, method="quick", families=range(1, 7), rtol=0.2)
    table, best = choice.extremes, choice.best

    def under(vine: rk.Vine, tail: str, level: float) -> float:
        bounds = {"upper": level} if tail == "lower" else {"lower": 1 - level}
        return vine.probability(**bounds).value

    side, quantile = re.search(r"(below|above) their (\d+)%", choice.finding).groups()
    level = min(int(quantile), 100 - int(quantile)) / 100
    event = ("lower" if side == "below" else "upper", level)
    true, said = under(truth, *event), table.loc[event]
    off, gaussian = (
        abs(np.log(p / true))
        for p in (said[best], under(choice.models["Gaussian copula"], *event))
    )
    is_wrong = False
    if odd := choice._events.misfit(best):
        way = np.sign(table["data_count"][odd] - rows * table[best][odd])
        is_wrong = way * np.log(under(truth, *odd) / table[best][odd]) < np.log(1.1)
    covered = said["data_low"] <= true <= said["data_high"]
    near = off <= np.log(1.5), off <= np.log(2), gaussian <= np.log(2)
    return *near, covered, odd is not None, is_wrong


def sentence() -> None:
    print(f"| truth | rows | {' | '.join(CLAIMS)} |")
    for family in ("Gaussian", "t", "Clayton"):
        for rows in (300, 1000):
            rates = over_seeds(claims, TABLES, halving(4, family, df=4), rows)
            cells = " | ".join(f"{rate:.0%}" for rate in rates.mean(axis=0))
            print(f"| {family} | {rows:,} | {cells} |", flush=True)


if __name__ == "__main__":
    run(coverage, sentence, on_request=[speed])
