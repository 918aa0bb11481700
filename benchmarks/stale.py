"""A vine against a table: the level, the power and the coverage of `compare_samples`.

Arguments: verdicts, coverage.
"""

from typing import Any

from scipy import signal, special

import rvinekl as rk
from rvinekl._common.parallel import Runner
from rvinekl.changes import sources, staleness
from rvinekl.changes.difference import StackedRows, test_difference
from rvinekl.changes.settings import Settings

from .studies import over_seeds
from .targets import flag, run

MIXED = [["gumbel", "t", "clayton", "frank"], "gaussian"]


def truth(first_tree: Any = 0.5, families: Any = MIXED) -> rk.Vine:
    return rk.Vine.dvine(5, families, [first_tree, 0.2], par2=4)


def table(f: rk.Vine, rows: int, kind: str, rng: Any) -> Any:
    u = f.sample(rows, rng)
    if kind == "tied":
        return u.clip(0.3)
    if kind == "serial":  # which leaves a Gaussian copula as it is
        return signal.lfilter([1], [1, -0.6], special.ndtri(u), axis=0)
    return u


def verdict_trial(
    rng: Any, f: rk.Vine, g: rk.Vine, m: int, n: int, kind: str, options: Any
) -> tuple[bool, bool]:
    """Whether the test rejects, and whether the model is called stale. It is fitted to
    m rows of f, or is f for m = 0, and meets n rows of g."""
    model = rk.fit(table(f, m, kind, rng), **options) if m else f
    settings = Settings.checked({}, None, 499, 0.05, rng, Runner())
    both: Any = sources.prepared({"a": model, "b": table(g, n, kind, rng)}, settings)
    test = test_difference(StackedRows.of(both[0], both[1], settings), settings)
    if test.pvalue > 0.05 or not m:
        return test.pvalue <= 0.05, False
    return True, staleness.refit_differs(both[0], both[1], test.block, settings)


QUICK = {"method": "quick"}
T, GAUSSIAN = truth(families="t"), truth(families="gaussian")
STRONG, ONE_EDGE = rk.Vine.dvine(2, "gaussian", 0.93), truth([0.5, 0.65, 0.5, 0.5])
VERDICTS = {
    "no change; the truth itself, 250 rows": (truth(), truth(), 0, 250, "", {}),
    "the same for a pair with tau = 0.93": (STRONG, STRONG, 0, 200, "", {}),
    "no change; fitted to 500, 500 new": (truth(), truth(), 500, 500, "", QUICK),
    "fitted to 100, 1,000 new": (truth(), truth(), 100, 1000, "", QUICK),
    "fitted to 1,000, 60 new": (truth(), truth(), 1000, 60, "", QUICK),
    "a pooled fit to 250": (truth(), truth(), 250, 500, "", {"method": "pooled"}),
    "30% tied": (truth(), truth(), 300, 300, "tied", QUICK | {"families": range(1, 7)}),
    "AR(0.6) rows": (GAUSSIAN, GAUSSIAN, 500, 500, "serial", QUICK | {"families": 1}),
    "a Gaussian fit to a t vine": (T, T, 500, 500, "", QUICK | {"families": 1}),
    "a fit of one tree to two": (
        truth(),
        truth(),
        500,
        500,
        "",
        QUICK | {"truncation": 1},
    ),
    "one edge's tau + 0.15; 500, 250 new": (truth(), ONE_EDGE, 500, 250, "", QUICK),
    "the first tree's + 0.08": (truth(), truth(0.58), 500, 250, "", QUICK),
    "AR(0.6) rows, one edge's tau + 0.3; 200, 600 new": (
        *(GAUSSIAN, truth([0.5, 0.8, 0.5, 0.5], "gaussian")),
        *(200, 600, "serial", QUICK | {"families": 1}),
    ),
    "the tails change sides": (
        *(truth(families=family) for family in ("gumbel", "gumbel-180")),
        *(500, 250, "", QUICK),
    ),
}


def verdicts(runs: int = 100, first: int = 10**6) -> None:
    print("| case | rejects | stale |\n|---|--:|--:|")
    for label, case in VERDICTS.items():
        rejects, stale = over_seeds(verdict_trial, runs, *case, first=first).mean(
            axis=0
        )
        f, g, *_ = case
        miss = flag(stale <= 0.05) if f == g else ""
        print(f"| {label} | {rejects:.0%} | {stale:.0%}{miss} |", flush=True)


def coverage_trial(rng: Any, g: rk.Vine, m: int, n: int) -> Any:
    f = truth()
    model = rk.fit(f.sample(m, rng), families=range(1, 7), **QUICK) if m else f
    result: Any = rk.distance_matrix(
        {"model": model, "new": g.sample(n, rng)}, seed=rng
    )
    true = rk.kl(model, g, symmetric=True, rtol=0.03).value
    low, value, high = (x.iat[0, 1] for x in (result.low, result.table, result.high))
    noise = float(result.finding.split("is about ")[1].split()[0]) if m else 0
    return low <= true <= high, true, value, high - low, noise


def coverage(runs: int = 24, first: int = 10**6) -> None:
    print("| case | covered | true | estimate | width | the noise as stated |")
    for label, *case in [
        ("the truth itself, 500 rows", truth(), 0, 500),
        ("no change; fitted to 250, 500 new", truth(), 250, 500),
        ("one edge's tau + 0.15; 500, 250 new", ONE_EDGE, 500, 250),
    ]:
        covered, *means = over_seeds(coverage_trial, runs, *case, first=first).mean(
            axis=0
        )
        print(
            f"| {label} | {covered:.0%} |", *(f"{x:.2f} |" for x in means), flush=True
        )


if __name__ == "__main__":
    run(verdicts, coverage)
