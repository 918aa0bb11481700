"""The figures that the paper prints, each with the call that computes it."""

from functools import partial
from typing import Callable, Iterator, NamedTuple

import rvinekl as rk

from .models import PAPER, Pair, euro_stoxx, plausibility_pair

_DRAWS = 100_000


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
        yield Entry(label, value, euro_stoxx, distance, beta != "0.95")
    methods = {"dKL": rk.dkl, "sdKL": rk.sdkl, "MCKL": partial(rk.mckl, n=_DRAWS)}
    for table in ("df", "tau", "family"):
        for row, values in PAPER["plausibility"][table].items():
            pair = partial(plausibility_pair, table, row)
            for (title, method), value in zip(methods.items(), values):
                label = f"5-d, {table} = {row}: {title}"
                yield Entry(label, value, pair, method, title == "MCKL")
