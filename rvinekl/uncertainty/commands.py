"""The intervals as the commands print them."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

import pandas as pd

from ..errors import holding_warnings
from ..report import text
from .edges import edge_cells
from .refits import Refits, scale_note


def describe_edges(refits: Refits) -> str:
    """The summary and the noise, for a terminal."""
    said = (
        f"The intervals have the level {100 - 100 * refits.alpha:g}%, from "
        f"{len(refits.vines)} resamples; 'chosen' is the share of them that select "
        f"this family. A fit to {refits.vine.nobs:,} rows lies a KL of about "
        f"{refits.noise:.2g} from the truth, so a smaller distance from it says little."
    )
    return f"{text.narrow(edge_cells(refits.summary()))}\n\n{text.wrapped(said)}"


def with_intervals(
    table: pd.DataFrame, refits: Sequence[Refits], asked: Mapping[str, Any]
) -> pd.DataFrame:
    """The table of `probabilities`, with the interval from each row's refits."""
    with holding_warnings():  # the table has given them, or the notes will
        found = [own.probability(**asked) for own in refits]
    table = table.assign(
        low=[one.low for one in found], high=[one.high for one in found]
    )
    table["reading"] = [one.reading or old for one, old in zip(found, table["reading"])]
    if "years" in table:
        table[["years_low", "years_high"]] = [one.periods for one in found]
    in_table = set(map(scale_note, table["scale"]))
    notes = (note for one in found for note in one.notes if note not in in_table)
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table
