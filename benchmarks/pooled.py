"""The pooled fit beside its rivals: on held-out rows of real tables, and by its KL
from known truths. Arguments pick parts: real, truths."""

from typing import Any, Callable, Iterator

import numpy as np
import pandas as pd

import rvinekl as rk
from rvinekl import bridge
from tests.known.models import ROOT, halving, mixed, shaped

from . import stocks
from .studies import each, over_seeds
from .targets import run

RIVALS: dict[str, dict[str, Any]] = {
    "pooled": {"method": "pooled"},
    "t vine": {"families": 2},
    "Gaussian copula": {"families": 1},
    "sparse R-vine": {"criterion": "bic", "independence_test": 0.05},
    "R-vine": {},
}
TRUTHS: dict[str, Callable[[Any], rk.Vine]] = {
    "mixed": lambda rng: mixed(8, rng),
    "Gaussian": lambda rng: halving(8, "gaussian"),
    "t(4)": lambda rng: halving(8, "t", df=4),
    "Clayton": lambda rng: halving(8, "clayton"),
    "one Gumbel tree": lambda rng: halving(8, "gumbel").truncate(1),
    "BB1": lambda rng: shaped(8, "bb1"),
    "Tawn": lambda rng: shaped(8, "tawn1"),
}
TABLES = 6


def fits(u: Any, names: Any = RIVALS) -> dict[str, rk.Vine]:
    return {name: rk.fit(u, **{"method": "quick", **RIVALS[name]}) for name in names}


def real_tables() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "uranium", rk.read_table(ROOT / "data/uranium.csv")
    yield "daxreturns", rk.example_data("daxreturns")
    # These two played no part in the making of the fit.
    yield "EuStockMarkets", rk.read_table(
        ROOT / "data/eustockmarkets.csv", log_returns=True
    )
    yield "quakes", pd.DataFrame(
        bridge.call("example_table", "quakes", "datasets")["values"]
    )
    if (table := stocks.residuals()) is None:
        print(stocks.MISSING)
    else:
        yield from ((f"Euro Stoxx {d}", table.iloc[:, :d]) for d in (15, 30))


def fold(u: Any, k: int, name: str) -> float:
    """Row i is in fold i mod 5."""
    out = np.arange(len(u)) % 5 == k
    options = {"method": "quick", "margins": "uniform", **RIVALS[name]}
    return float(rk.fit(u[~out], **options).logpdf(u[out]).sum())


def real() -> None:
    for label, table in real_tables():
        u = np.asarray(rk.pseudo_observations(table))
        names = list(RIVALS)[: None if u.shape[1] < 13 else 2]
        sums = {name: each(fold, [(u, k, name) for k in range(5)]) for name in names}
        means = (f"{name} {sum(s) / len(u):.3f}" for name, s in sums.items())
        print(f"{label}:", ", ".join(means), flush=True)


def true_kls(rng: Any, kind: str) -> list[float]:
    truth = TRUTHS[kind](rng)
    models = fits(truth.sample(500, rng))
    for level in (1, 2, 3):
        models[f"truncated at {level}"] = models["R-vine"].truncate(level)
    table = rk.compare(models, reference=truth, rtol=0.1, atol=5e-3, max_points=4096)
    found = (
        models["pooled"].edges()["family"][:7].str.lower().str.startswith(kind.lower())
    )
    return [*table["distance"][list(models)], found.mean()]


def truths() -> None:
    names = [*RIVALS, *(f"truncated at {level}" for level in (1, 2, 3))]
    for kind in TRUTHS:
        *kls, found = over_seeds(true_kls, TABLES, kind).mean(axis=0)
        best = 1 + int(np.argmin(kls[1:]))
        print(
            f"{kind}: pooled {kls[0]:.3f}, {kls[0] / kls[best]:.2f} of the best "
            f"({names[best]})"
            + f"; found on {found:.0%} of tree 1" * (kind in ("BB1", "Tawn")),
            flush=True,
        )


if __name__ == "__main__":
    run(real, truths)
