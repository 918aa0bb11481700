"""Prints the paper's figures beside ours; the status is 1 if one is off."""

import sys
from functools import partial
from typing import Callable, Iterator, NamedTuple

import rvinekl as rk

from . import stocks
from .models import PAPER, Pair, euro_stoxx, plausibility_pair, with_gaussian

_DRAWS = 100_000
_STAND_INS = {"DB1": "DPW", "RWE": "BMW"}  # for the two that qrmdata lacks


class Entry(NamedTuple):
    label: str
    published: float
    pair: Callable[[], Pair]
    distance: Callable[..., rk.Distance]
    slow: bool

    def tolerance(self, found: rk.Distance) -> float:
        if found.stderr is None:
            return max(0.0015, 0.002 * self.published)
        return 0.003 + 4 * found.stderr


def entries() -> Iterator[Entry]:
    example = PAPER["euro_stoxx"]
    for beta, row in example["akl"].items():
        for n, value in row.items():
            label = f"4-d example: aKL, beta = {beta}, n = {n}"
            distance = partial(rk.akl, n=int(n), beta=float(beta))
            yield Entry(label, value, euro_stoxx, distance, int(n) > 20)
    for n, value in example["dkl"].items():
        label, distance = f"4-d example: dKL, n = {n}", partial(rk.dkl, n=int(n))
        yield Entry(label, value, euro_stoxx, distance, int(n) > 1000)
    for beta, value in example["numeric"].items():
        label = f"4-d example: MCKL, beta = {beta} (their cubature)"
        distance = partial(rk.mckl, n=_DRAWS, beta=float(beta))
        yield Entry(label, value, euro_stoxx, distance, False)
    methods = {"dKL": rk.dkl, "sdKL": rk.sdkl, "MCKL": partial(rk.mckl, n=_DRAWS)}
    for table in ("df", "tau", "family"):
        for row, values in PAPER["plausibility"][table].items():
            pair = partial(plausibility_pair, table, row)
            for (title, method), value in zip(methods.items(), values):
                label = f"5-d, {table} = {row}: {title}"
                yield Entry(label, value, pair, method, title == "MCKL")


def by_dimension() -> None:
    """The table over d = 3 to 12, on data that are only like the paper's. So it is
    shown, and not held to a tolerance."""
    if (table := stocks.residuals()) is None:
        print(stocks.MISSING)
        return
    published = PAPER["dimensions"]
    tickers = [f"{_STAND_INS.get(name, name)}.DE" for name in published["stocks"]]
    print(
        "\nGerman stocks. Unlike the paper's, the prices are qrmdata's, DPW and BMW "
        "stand in\nfor DB1 and RWE, the filter is GARCH(1, 1) with t innovations, and "
        "the families 1 to 6."
    )
    print(f"{'d':>2}{'dKL':>8}{'ours':>8}{'off':>6}{'MCKL':>8}{'our KL':>8}{'off':>6}")
    for d, *theirs in zip(range(3, 13), published["dkl"], published["mckl"]):
        pair = with_gaussian(rk.fit(table[tickers[:d]], families=range(1, 7)))
        ours = rk.dkl(*pair).value, rk.kl(*pair).value
        cells = (f"{a:8.3f}{b:8.3f}{b / a - 1:+6.0%}" for a, b in zip(theirs, ours))
        print(f"{d:2}", *cells, sep="", flush=True)


def main() -> int:
    print(f"{'':52}{'published':>10}{'computed':>10}")
    off = 0
    for entry in entries():
        found = entry.distance(*entry.pair())
        near = abs(found.value - entry.published) <= entry.tolerance(found)
        remark = "" if near else "OFF"
        off += not near
        print(f"{entry.label:52}{entry.published:10.3f}{found.value:10.4f}  {remark}")
    by_dimension()
    return int(off > 0)


if __name__ == "__main__":
    sys.exit(main())
