"""The tables of polars, pyarrow, xarray and numpy as pandas frames, with their names.

A masked value becomes a missing one. The libraries are known by their module, so none
of them is imported.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import check_distinct

_OF_ARROW = ("Table", "RecordBatch", "Array", "ChunkedArray")


def in_pandas(data: Any) -> Any:
    """Anything that is no such table stays as it is."""
    kinds = {(cls.__module__.split(".")[0], cls.__name__) for cls in type(data).__mro__}
    if ("polars", "LazyFrame") in kinds:
        return in_pandas(data.collect())
    if ("polars", "DataFrame") in kinds:  # its own to_pandas() needs pyarrow
        return pd.DataFrame({name: _of_polars(data[name]) for name in data.columns})
    if ("polars", "Series") in kinds:
        return pd.Series(_of_polars(data), name=data.name)
    if kinds & {("pyarrow", kind) for kind in _OF_ARROW}:
        return data.to_pandas(date_as_object=False)
    if type(data) is dict:
        return {key: _of_column(column) for key, column in data.items()}
    if ("xarray", "Dataset") in kinds:
        return data.to_dataframe()[list(data.data_vars)]
    if ("xarray", "DataArray") in kinds and data.ndim in (1, 2):
        return data.to_pandas()
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "biuf":
        return np.ma.filled(data.astype(float), np.nan)
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return pd.DataFrame({name: data[name] for name in data.dtype.names})
    return data


def has_default_index(labelled: pd.Series | pd.DataFrame) -> bool:
    return labelled.index.equals(pd.RangeIndex(len(labelled)))


def as_mapping(value: Any) -> Any:
    """A series as the dict of its labels. Anything else stays as it is."""
    if not isinstance(series := in_pandas(value), pd.Series):
        return value
    check_distinct("label", series.index)
    return dict(series.items())


def _of_column(column: Any) -> Any:
    """Without an index, where it had none. A tuple is a family with its column."""
    if type(column) is tuple:
        return tuple(map(_of_column, column))
    is_foreign = type(column).__module__.split(".")[0] in ("polars", "pyarrow")
    values = in_pandas(column) if is_foreign else column
    return values.array if is_foreign and isinstance(values, pd.Series) else values


def _of_polars(column: Any) -> Any:
    kind = type(column.dtype).__name__
    if kind == "Enum":
        order = column.dtype.categories.to_list()
        return pd.Categorical(column.to_list(), order, ordered=True)
    if kind in ("Int128", "UInt128", "Decimal"):
        return column.cast(float).to_numpy()
    if column.dtype.is_nested():  # one cell a row, so that the error can name it
        return pd.Series(column.to_list(), dtype=object)
    return column.to_numpy()
