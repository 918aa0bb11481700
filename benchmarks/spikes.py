"""What allowing Tawn costs our own estimators on held-out rows, and how often a true
Tawn edge is found. Arguments pick parts: cost, found."""

from typing import Any, Iterator

import numpy as np

import rvinekl as rk
from tests.known.models import ROOT
from tests.trials import held_out

from . import stocks
from .studies import each
from .targets import run

SPLITS = range(100, 108)


def tables() -> Iterator[tuple[str, Any, int | None]]:
    """With the rows to fit, or None for two thirds."""
    dax, euro = rk.example_data("daxreturns"), stocks.residuals()
    yield "daxreturns", dax, None
    few = {"daxreturns, 6": dax.iloc[:, :6]}
    few["uranium"] = rk.read_table(ROOT / "data/uranium.csv")
    if euro is None:
        print(stocks.MISSING)
    else:
        yield "Euro Stoxx 15", euro.iloc[:, :15], None
        yield "Euro Stoxx, 21 to 32", euro.iloc[:, 20:32], None
        few["Euro Stoxx, 41 to 48"] = euro.iloc[:, 40:48]
    yield from ((name, x, rows) for name, x in few.items() for rows in (60, 250))


def cost() -> None:
    print("| table | rows | fit | all families | Tawn costs | worst row |")
    for name, x, rows in tables():
        for method in ("quick", "pooled"):
            found = np.array(each(held_out, ((x, rows, method, s) for s in SPLITS)))
            allowed, without, _ = found.mean(axis=0)
            print(
                f"| {name} | {rows or 'two thirds'} | {method} | {allowed:.3f} "
                f"| {without - allowed:.3f} | {found[:, 2].min():.1f} |",
                flush=True,
            )


def is_found(tau: float, psi: float, rows: int, seed: int) -> bool:
    u = rk.Vine.dvine(2, "tawn1", tau, par2=psi).sample(rows, seed)
    return bool(rk.fit(u, method="quick").family[1, 0] > 100)


def found() -> None:
    for tau, psi in ((0.2, 0.25), (0.2, 0.5), (0.3, 0.4), (0.5, 0.7)):
        for rows in (60, 150, 500):
            hits = each(is_found, ((tau, psi, rows, s) for s in range(100, 200)))
            print(f"tau {tau}, psi {psi}, {rows} rows: found in {np.mean(hits):.0%}")


if __name__ == "__main__":
    run(cost, found)
