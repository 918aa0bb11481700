"""Log returns, with the rows put in the order of time first."""

from __future__ import annotations

from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from .._common.arguments import Array
from .._common.messages import option
from ..errors import InputError
from ..vine.frames import column_label
from .roles import Aside
from .times import Times, numbers

RowOrder = Literal["oldest-first", "newest-first"]
ROW_ORDERS = get_args(RowOrder)

_ASK = (
    "say how the rows run: "
    + option("row_order", "oldest-first")
    + " or "
    + option("row_order", "newest-first")
)


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    """A return next to a missing price is missing, so none spans two periods."""
    if (unfit := prices.to_numpy() <= 0).any():
        row, k = np.argwhere(unfit)[0]
        raise InputError(
            f"log returns need prices above 0, but {column_label(prices, k)} has "
            f"{prices.iat[row, k]:g} in line {prices.index[row]}; "
            "are these returns already?"
        )
    returns = np.log(prices).diff().iloc[1:]
    returns.attrs.update(prices.attrs)
    return returns


def check_row_numbers(asides: list[Aside], rows: Array) -> None:
    """Where there are no dates, they are the only sign of a reversed table."""
    for column, role, _ in asides:
        keys = numbers(list(column.cells()[rows])) if role.startswith("row") else None
        if keys and not _rises(keys):
            raise InputError(f"the row numbers in {column.label} do not rise; " + _ASK)


def order_of_time(
    count: int, times: Times | None, row_order: str | None, notes: list[str]
) -> Array:
    as_is = np.arange(count)
    if row_order is not None:
        return as_is[::-1] if row_order == "newest-first" else as_is
    if times is None:
        notes.append("no dates, so the first row is taken to be the oldest")
        return as_is
    label, readings = times.label, list(times.readings())
    # 01/02/2024 may be either day; only the direction matters, and often agrees.
    rising = any(_rises(keys) for keys in readings)
    falling = any(_rises(keys[::-1]) for keys in readings)
    if rising != falling:
        if falling:
            notes.append(
                f"{label} has the newest date first, so the rows were reversed"
            )
        return as_is if rising else as_is[::-1]
    if times.parts[:2] == ("year", "month") and readings:
        for order in (as_is, as_is[::-1]):
            if _are_water_years([readings[0][row] for row in order]):
                notes.append(
                    f"the years in {label} do not start in January"
                    + ", and the rows were reversed" * (order is not as_is)
                )
                return order
    if len(readings) == 1 and len(set(readings[0])) == len(as_is):
        notes.append(f"the rows were sorted by the dates in {label}")
        return np.array(sorted(as_is, key=readings[0].__getitem__))
    problem = "repeat" if len(readings) == 1 else "cannot be put in one order"
    raise InputError(f"the dates in {label} " + problem + "; " + _ASK)


def _are_water_years(keys: list[Any]) -> bool:
    """Whether (year, month, ...) rise if the year starts with some other month."""
    return any(
        _rises([(year, (month - start) % 12, *rest) for year, month, *rest in keys])
        for start in range(2, 13)
    )


def _rises(keys: list[Any]) -> bool:
    return all(a < b for a, b in zip(keys, keys[1:]))
