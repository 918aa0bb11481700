"""Real tables to try the package on, from R's packages and from our own folder."""

from __future__ import annotations

from typing import Literal, get_args

import pandas as pd

from . import bridge
from ._common import arguments
from .bridge.installation import shipped

Example = Literal["daxreturns", "eustockmarkets", "fox", "uranium"]
_SOURCES = {
    "daxreturns": ("daxreturns", "VineCopula"),
    "eustockmarkets": ("EuStockMarkets", "datasets"),
}
_FILES = {"fox": 0, "uranium": None}  # with the column of the index


def example_data(name: Example) -> pd.DataFrame:
    """Load a real table to try the package on.

    Parameters
    ----------
    name : {"eustockmarkets", "daxreturns", "fox", "uranium"}
        "eustockmarkets" has 1,860 daily closing prices of four stock indices, from R.
        "daxreturns" has 1,158 filtered returns of 15 German stocks on the copula scale,
        from VineCopula. "fox" has the yearly peak flows at two gauges of the Fox River
        from 1918 to 1950, in 1,000 cubic feet a second (Gumbel and Mustafi). "uranium"
        has the log concentrations of 7 elements in 655 water samples (Cook and
        Johnson).

    Returns
    -------
    DataFrame
        The table, with a column for each variable.

    See Also
    --------
    read_table : Reads your own files.

    Examples
    --------
    >>> import rvinekl as rk
    >>> list(rk.example_data("fox"))
    ['Berlin', 'Wrightstown']
    """
    name = arguments.choice("name", name, get_args(Example))
    if name in _FILES:
        path = shipped("data") / f"{name}.csv"
        return pd.read_csv(path, index_col=_FILES[name])
    table = bridge.call("example_table", *_SOURCES[name])
    return pd.DataFrame(table["values"], columns=list(table["names"]))
