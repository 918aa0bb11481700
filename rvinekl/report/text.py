"""Numbers and tables as text for a reader, and as CSV."""

from __future__ import annotations

import math
import textwrap
from typing import Any, Iterable, Sequence

import pandas as pd

WIDTH = 80  # of a terminal
_LONGEST = 28  # characters of an edge's label


def pvalue(p: float) -> str:
    return "-" if math.isnan(p) else f"{p:.3f}" if p >= 0.001 else "<0.001"


def edge_labels(trees: pd.Series) -> list[str]:
    """From each edge's tree, by its label. A long conditioning set is only counted."""
    return [
        label
        if len(label) <= _LONGEST or tree == 1
        else f"{label.split(' | ')[0]} | {tree - 1} more"
        for label, tree in trees.items()
    ]


def narrow(cells: pd.DataFrame) -> str:
    """The table as text; its last columns go below if it is too wide."""
    lines = str(cells.to_string())
    if max(map(len, lines.splitlines())) <= WIDTH or cells.shape[1] < 4:
        return lines
    half = (cells.shape[1] + 1) // 2
    return f"{narrow(cells.iloc[:, :half])}\n\n{narrow(cells.iloc[:, half:])}"


def finding(sentences: Iterable[str], treatment: Sequence[str] = ()) -> str:
    """The first sentence also says what was done to the rows.

    >>> finding(["It differs.", "", "By 0.1."], ["on residuals"])
    'It differs, on residuals. By 0.1.'
    """
    first, *rest = filter(None, sentences)
    how = f", {' and '.join(treatment)}" * bool(treatment)
    return " ".join([f"{first.removesuffix('.')}{how}.", *rest])


def wrapped(sentences: str) -> str:
    return textwrap.fill(sentences, WIDTH, break_on_hyphens=False)


def safe_csv(table: pd.DataFrame) -> bytes:
    """CSV in which a spreadsheet takes no text for a formula."""

    def inert(value: object) -> Any:
        if isinstance(value, tuple):
            value = ", ".join(map(str, value))
        risky = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
        return f"'{value}" if risky else value

    cells = [[inert(value) for value in row] for row in table.itertuples(index=False)]
    frame = pd.DataFrame(cells, columns=[inert(name) for name in table.columns])
    return str(frame.to_csv(index=False, lineterminator="\r\n")).encode(
        "utf-8", "replace"
    )
