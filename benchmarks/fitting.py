"""The quick fit beside R's, and the work that is built on it.

Arguments pick parts: quick, strong, folds.
"""

from functools import partial
from typing import Any, Iterator

import numpy as np

import rvinekl as rk
from tests.known.models import ROOT, of_family

from .baselines import in_r
from .studies import each
from .targets import flag, run
from .timing import HEADING, hardware, on_one_core, row, timed

BASES = "gaussian t clayton gumbel frank joe bb1 bb6 bb7 bb8 tawn1 tawn2".split()
LEAST_RATIO, MOST_EXCESS = 5, 0.002


def tables() -> Iterator[tuple[str, Any]]:
    yield "daxreturns", rk.example_data("daxreturns")
    yield "uranium", rk.pseudo_observations(rk.read_table(ROOT / "data/uranium.csv"))
    for seed, base in enumerate(BASES):
        yield base, rk.pseudo_observations(of_family(6, base).sample(500, seed))


def quick() -> None:
    print("| table | families | R | quick | ratio | AIC, worse by |")
    print("|---|---|--:|--:|--:|--:|")
    for name, u in tables():
        for label, size in (("all", 0), ("1 to 6", 6)):
            theirs, _, aic = in_r("fit", size, np.asarray(u))
            options = {"margins": "uniform", "families": range(1, size + 1) or None}
            ours, vine = timed(partial(rk.fit, u, method="quick", **options))
            excess = (vine.aic - aic) / abs(aic)
            # With all families, R's AIC counts the spikes that the quick fit avoids.
            is_worse = size > 0 and excess > MOST_EXCESS
            miss = flag(theirs / ours >= LEAST_RATIO and not is_worse)
            print(
                f"| {name} | {label} | {theirs:.3g} s | {ours:.3g} s "
                f"| {theirs / ours:.1f}x | {excess:.3%}{miss} |",
                flush=True,
            )


def strong_pair(code: int, tau: float, seed: int) -> float:
    """The share of R's AIC that the quick fit loses."""
    par2 = {2: 4, 7: 3.5, 8: 3.5, 9: 5, 104: 0.98, 204: 0.97}.get(code)
    u = rk.Vine.dvine(2, code, tau, par2=par2).sample(400, seed)
    ours, theirs = (
        rk.fit(u, margins="uniform", method=m).aic for m in ("quick", "mle")
    )
    return float((ours - theirs) / abs(theirs))


def strong() -> None:
    most = {1: 0.95, 2: 0.95, 3: 0.93, 4: 0.94, 5: 0.88, 6: 0.93, 7: 0.92, 8: 0.91}
    most.update({9: 0.77, 104: 0.93, 204: 0.92})  # within the bounds of R's search
    for tau in (0.75, 0.85, 0.9, 0.95):
        cases = [(c, min(tau, top), k) for c, top in most.items() for k in range(6)]
        lost = each(strong_pair, cases)
        worst = cases[np.argmax(lost)]
        print(
            f"tau up to {tau}: AIC at most {max(lost):.3%} worse than R's, at {worst}"
        )


def folds() -> None:
    print(HEADING)
    u = rk.example_data("daxreturns")
    fit = partial(rk.fit, families=range(1, 7), method="quick")
    parts = np.array_split(u.index, 5)
    theirs = timed(lambda: [fit(u.drop(part)) for part in parts])[0]
    ours = timed(partial(rk.select_truncation, fit(u), data=u, folds=5))[0]
    row("select_truncation, folds", "five quick fits", theirs, ours, 2 / 3)


def main() -> None:
    on_one_core()
    # Starts R and lets it compile our code, as VineCopula's is before R's clock runs.
    rk.fit(of_family(4, "gumbel").sample(200), method="quick")
    print(hardware())
    run(quick, strong, folds)


if __name__ == "__main__":
    main()
