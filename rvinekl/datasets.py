"""Real tables to try the package on, read from R."""

from __future__ import annotations

import pandas as pd

from . import arguments, bridge

_SOURCES = {
    "daxreturns": ("daxreturns", "VineCopula"),
    "eustockmarkets": ("EuStockMarkets", "datasets"),
}


def example_data(name: str) -> pd.DataFrame:
    """VineCopula's "daxreturns" (copula scale) or R's "EuStockMarkets" (prices).

    >>> example_data("daxreturns").shape
    (1158, 15)
    """
    table = bridge.call(
        "example_table", *_SOURCES[arguments.choice("name", name, _SOURCES)]
    )
    return pd.DataFrame(table["values"], columns=list(table["names"]))
