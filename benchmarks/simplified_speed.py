"""Simplified vines now, beside the last release that had no others."""

from .baselines import python
from .timing import HEADING, on_one_core, row

RELEASE, ROUNDS = "e98ca31", 3
_WORK = {
    "`logpdf`, 10 rows, d = 30": "big.logpdf(few)",
    "`sample`, 20,000 rows, d = 8": "mixed.sample(20_000)",
    "`kl`, d = 8": "rk.kl(mixed, other, rtol=0.003)",
    "`dkl`, d = 8": "rk.dkl(mixed, other)",
    "`sdkl`, d = 30": "rk.sdkl(big, big.truncate(2))",
}
_SCRIPT = """
import rvinekl as rk
from benchmarks.models import halving
from benchmarks.timing import timed

big, other = halving(30, "clayton"), halving(8, "frank")
mixed = rk.Vine.dvine(8, ["t", "gumbel", "clayton"], [0.5, 0.25, 0.1], par2=4)
few = big.sample(10)
for work in {}:
    print(timed(eval("lambda: " + work), repeats=5)[0])
"""


def main() -> None:
    """The two take turns, and each keeps its best round."""
    on_one_core()
    script = _SCRIPT.format(list(_WORK.values()))
    rounds = [
        [python("-c", script, commit=commit).split() for commit in (RELEASE, None)]
        for _ in range(ROUNDS)
    ]
    print(HEADING)
    for k, name in enumerate(_WORK):
        then, now = (min(float(one[side][k]) for one in rounds) for side in (0, 1))
        row(name, RELEASE, then, now, 1)


if __name__ == "__main__":
    main()
