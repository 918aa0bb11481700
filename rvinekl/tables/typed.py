"""The columns of files that know their types: R's, Parquet and Feather."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import listed
from .._common.messages import option
from ..errors import InputError, SetupError
from ..files import rdata
from .cells import is_number
from .columns import FileColumn
from .options import Options

_READERS = {b"PAR1": "read_parquet", b"ARROW1": "read_feather", b"FEA1": "read_feather"}
_BOOLEAN = False, True


def columns_in(
    content: bytes, options: Options, notes: list[str]
) -> list[FileColumn] | None:
    """None for a file of another kind."""
    reader = next((r for magic, r in _READERS.items() if content.startswith(magic)), "")
    if reader and b"\0" in content:
        if (options.table or 1) > 1:
            raise InputError(
                option("table", options.table) + " is past its last table, 1"
            )
        kind, idle = "a Parquet or Feather file", ["sheet", "table"]
        columns = _of_frame(_read_by_pandas(content, reader))
    elif rdata.recognises(content):
        kind, idle = "an R file", []
        if options.sheet is not None:
            options.warn_of_idle(["table"], "where the table is picked by its name")
        columns = _of_r(content, options.sheet, options.table, notes)
    else:
        return None
    if not any(column.position for column in columns) or not len(columns[0].parts[0]):
        raise InputError("its table is empty")
    texts = (c.sample() for c in columns if c.parts[0].dtype == object)
    if options.decimal and not any(is_number(c) for cells in texts for c in cells):
        idle.append("decimal")
    options.warn_of_idle([*idle, "header", "separator", "encoding"], f"on {kind}")
    # Categories are no prices, and a flag that never changes is no variable.
    return [
        c._replace(categories=())
        if c.categories and (options.log_returns or len(set(c.parts[0]) - {""}) < 2)
        else c
        for c in columns
    ]


def with_categories(frame: pd.DataFrame, columns: list[FileColumn]) -> pd.DataFrame:
    """Turns the codes of booleans and ordered categories back into these."""
    for column in columns:
        if column.categories and column.name in frame:
            codes = frame[column.name].fillna(-1).astype(int)
            values = pd.Categorical.from_codes(codes, column.categories, ordered=True)
            if column.categories == _BOOLEAN:
                values = values.astype("boolean" if codes.min() < 0 else bool)
            frame = frame.assign(**{column.name: values})
    return frame


def _read_by_pandas(content: bytes, reader: str) -> pd.DataFrame:
    try:
        return getattr(pd, reader)(io.BytesIO(content))
    except ImportError:
        raise SetupError(
            "to read Parquet or Feather, pandas needs the package pyarrow; run "
            "`pip install pyarrow`, or save the table as CSV"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"pandas cannot read it ({error}); save it again") from None


def _of_frame(frame: pd.DataFrame) -> list[FileColumn]:
    index = frame.index
    levels = range(0 if isinstance(index, pd.RangeIndex) else index.nlevels)
    return [
        *(_of_series(index.get_level_values(k).to_series(), 0) for k in levels),
        *(_of_series(values, k) for k, (_, values) in enumerate(frame.items(), 1)),
    ]


def _of_series(values: pd.Series, position: int) -> FileColumn:
    name, kind = "" if values.name is None else str(values.name), values.dtype.kind
    if kind in "fiu":
        return FileColumn(name, position, [values.to_numpy(float, na_value=np.nan)])
    texts = values.astype(object).map(str).where(values.notna(), "").to_numpy(object)
    inferred = pd.api.types.infer_dtype(values.dropna())
    categories: tuple[Any, ...] = _BOOLEAN * (inferred == "boolean")
    if getattr(values.dtype, "ordered", False):
        categories = tuple(values.cat.categories)
    is_time = inferred.startswith(("date", "period"))
    return FileColumn(name, position, [texts.copy()], is_time, categories)


def _of_r(
    content: bytes, name: str | None, number: int | None, notes: list[str]
) -> list[FileColumn]:
    stored = rdata.stored("stored_table", content, name, number)
    if not (labels := stored["labels"]):
        there = listed(stored["classes"]) or "nothing"
        raise InputError(f"it holds no data frame, matrix or time series, but {there}")
    if "columns" not in stored:
        raise InputError(
            f"it holds the table{'s' * (len(labels) > 1)} {listed(labels, 50)}; pick "
            "one, as in "
            + (option("sheet", labels[0]) if labels[0] else option("table", 1))
        )
    columns, start = [], 1 - int(stored["has_index"][0])
    for position, (heading, column_values) in enumerate(
        zip(stored["names"], stored["columns"]), start
    ):
        cells, (kind,) = column_values["cells"], column_values["kind"]
        part = np.array(cells, object) if isinstance(cells, tuple) else cells
        categories = _BOOLEAN if kind == "logical" else column_values["levels"]
        is_time = kind == "time" or (position, heading) == (0, "time")
        columns.append(FileColumn(heading, position, [part], is_time, categories))
        if count := int(column_values["coded"][0]):
            notes.append(
                f"took {count} cells of {columns[-1].label} for missing values, as its "
                "SPSS codes say"
            )
    return columns
