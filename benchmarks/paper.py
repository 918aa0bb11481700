"""Prints the paper's figures beside ours; the status is 1 if one is off."""

import sys

import rvinekl as rk
from tests.known.models import PAPER, with_gaussian
from tests.known.paper import entries

from . import stocks

_STAND_INS = {"DB1": "DPW", "RWE": "BMW"}  # for the two that qrmdata lacks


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
