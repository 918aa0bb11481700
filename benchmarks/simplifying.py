"""The level, power and accuracy of `simplifying_test`, beside pacotest's CCC test.

Arguments pick parts: level, wide, power, size; and speed, which is not run unasked.
"""

from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import special

import rvinekl as rk
from rvinekl.bridge import packages
from tests.known.models import ROOT, clayton, equicorrelated, halving, varying
from tests.trials import edge_tests, quietly, rejects_simplifying

from .baselines import in_r
from .studies import over_seeds
from .targets import run
from .timing import HEADING, on_one_core, row, timed

TABLES, ROWS = 400, 300
_AT_FAULT = {"1, 3 | 2", "3, 1 | 2"}
_PER_PROCESS = 20  # tables that one start of R serves


def level() -> None:
    """Each rate over the first 400 tables and, for the plain nulls, over 2,000."""
    usual = range(1, 7)
    cases = {
        "Gaussian": (lambda d: halving(d, "gaussian"), 5 * TABLES, usual, 0),
        "t(4)": (lambda d: halving(d, "t", df=4), 5 * TABLES, usual, 0),
        "Clayton": (lambda d: clayton(d, 2), 5 * TABLES, usual, 0),
        "Clayton, fitted as Gaussian": (lambda d: clayton(d, 2), TABLES, [1], 0),
        "Clayton, rounded to 20 values": (lambda d: clayton(d, 2), TABLES, usual, 20),
        "Clayton, \u03c4 = 0.71": (lambda d: clayton(d, 5), TABLES, usual, 0),
    }
    print("| copula | d = 3 | d = 5 | 2,000 tables: d = 3 | d = 5 |")
    print("|---|" + "--:|" * 4)
    for name, (truth, tables, *how) in cases.items():
        runs = [over_seeds(rejects_simplifying, tables, truth(d), *how) for d in (3, 5)]
        cells = [f"{run[:TABLES].mean():.1%}" for run in runs]
        cells += [f"{run.mean():.1%}" * (tables > TABLES) for run in runs]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def wide_trial(rng: Any, truth: rk.Vine, rows: int, structure: Any) -> bool:
    data = truth.sample(rows, rng)
    table = edge_tests(rng, data, structure=structure, permutations=199)[0]
    return table["pvalue"].iloc[0] <= 0.05


def wide() -> None:
    """The level at d = 15. The first three copulas are simplified in every structure,
    and the vine of mixed families only in its own."""
    data = rk.example_data("daxreturns")
    mixed = rk.fit(data.to_numpy(), families=range(1, 7), method="quick")
    print(f"| copula | structure | {ROWS} rows | {len(data):,} rows |")
    print("|---|---|--:|--:|")
    for name, truth, structure in (
        ("Gaussian", equicorrelated(15, 0.5), "rvine"),
        ("t(4)", equicorrelated(15, 0.5, df=4), "rvine"),
        ("Clayton", clayton(15, 2), "rvine"),
        ("the fit to daxreturns", mixed, mixed),
        ("the fit to daxreturns", mixed, "rvine"),
    ):
        rates = [
            over_seeds(wide_trial, TABLES, truth, rows, structure).mean()
            for rows in (ROWS, len(data))
        ]
        how = "its own" if structure is mixed else "fitted"
        print(f"| {name} | {how} | {rates[0]:.1%} | {rates[1]:.1%} |", flush=True)


def power_trials(seeds: range, truth: rk.Vine, has_peer: bool) -> Any:
    """Both tests get the same ranks and the same fitted vine, which need not have the
    edge that varies."""
    found = [
        quietly(lambda rng: edge_tests(rng, truth.sample(500, rng)), seed)
        for seed in seeds
    ]
    inputs = [item for _, u, vine in found for item in (u, vine)]
    theirs = in_r("paco", 0, *inputs)[1:] if has_peer else [np.nan] * len(found)
    return [
        (
            table["pvalue"].iloc[0] <= 0.05,
            np.heaviside(0.05 - p, 1),
            table.index[0] in _AT_FAULT if _AT_FAULT & set(table.index) else np.nan,
        )
        for (table, _, _), p in zip(found, theirs)
    ]


def power() -> None:
    has_peer = bool(packages.versions(["pacotest"]))
    print("| family | d | slope | curvature | tables | ours | pacotest | right edge |")
    print("|---|" + "--:|" * 7)
    for family, d, tables in (
        ("Gaussian", 3, 200),
        ("Clayton", 3, 200),
        ("Frank", 5, 60),
    ):
        for terms in ((0.1, 0), (0, 0.07)) if d == 3 else ((0.13, 0), (0, 0.1)):
            truth = varying(d, family, *terms, tau=0.5)
            parts = Parallel(-1)(
                delayed(power_trials)(range(at, at + _PER_PROCESS), truth, has_peer)
                for at in range(0, tables, _PER_PROCESS)
            )
            ours, theirs, right = np.concatenate(parts).T
            print(
                f"| {family} | {d} | {terms[0]} | {terms[1]} | {tables} "
                f"| {ours.mean():.0%} | {theirs.mean():.0%} "
                f"| {np.nanmean(right[ours == 1]):.0%} |",
                flush=True,
            )


def size_trial(rng: Any, truth: rk.Vine, true: float, count: float) -> Any:
    found = rk.simplifying_test(truth.sample(500, rng), structure=truth, seed=rng)
    plain = rk.kl(found.varying, found.simplified, rtol=0.05).value
    fitted = found.curve((1, 3), 2).fitted
    z = special.ndtri(fitted.index.to_numpy())
    slope, curvature = truth.variations.get((1, 3), {2: (0, 0)})[2]
    tau = np.tanh(np.arctanh(0.25) + slope * z + curvature * (z**2 - 1))
    in_band = ((fitted["low"] <= tau) & (tau <= fitted["high"])).mean()
    said = found.reading.partition("about ")[2].split(" ")[0].replace(",", "")
    near = float(0.5 <= float(said) / count <= 2) if said and true else np.nan
    covered = found.interval[0] <= true <= found.interval[1]
    return plain, found.distance, covered, near, in_band, len(found.varying.variations)


def size() -> None:
    """The true size is the KL to the nearest simplified vine of the same families."""
    print(
        "| truth | true | between the fits | net | covered | count | band | varying |"
    )
    print("|---|" + "--:|" * 7)
    for family, *terms in (
        ("Gaussian", 0, 0),
        ("Gaussian", 0.15, 0),
        ("Frank", 0, 0.15),
        ("Gumbel", 0.3, 0),
    ):
        truth = varying(4, family, *terms, tau=0.5)
        true = rk.kl(
            truth, rk.nearest_simplified(truth, families=range(1, 7), n=2**16)
        )
        trials = over_seeds(size_trial, 100, truth, true.value, true.observations)
        plain, net, covered, near, in_band, edges = np.nanmean(trials, axis=0)
        print(
            f"| {family}, {terms[0]}, {terms[1]} | {true.value:.3f} | {plain:.3f} "
            f"| {net:.3f} | {covered:.0%} | {near:.0%} | {in_band:.0%} | {edges:.1f} |",
            flush=True,
        )


def speed() -> None:
    """Our times include the fits; pacotest is handed ours."""
    on_one_core()
    data = rk.read_table(ROOT / "data" / "uranium.csv")
    whole, found = timed(lambda: rk.simplifying_test(data), repeats=3)
    rng = np.random.default_rng(0)
    alone, (_, u, vine) = timed(lambda: edge_tests(rng, data.to_numpy()), repeats=3)
    print(found, HEADING, sep="\n\n", flush=True)
    for every_tree, name in enumerate(("to its first rejection", "every edge")):
        theirs, p = in_r("paco", every_tree, u, vine)
        for work, ours in (("the test of every edge", alone), ("with the size", whole)):
            row(work, f"pacotest, {name} (p = {p:.2g})", theirs, ours, 5)


if __name__ == "__main__":
    run(level, wide, power, size, on_request=[speed])
