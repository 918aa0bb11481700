"""Intervals and probabilities as the commands print them."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

import pandas as pd

from .._common.wording import rounded_count
from ..errors import holding_warnings
from ..report import text
from ..uncertainty.edges import edge_cells
from ..uncertainty.refits import Refits, scale_note
from ..vine.events.result import describe_scale, figure


def describe_edges(refits: Refits) -> str:
    """The summary and the noise, for a terminal."""
    said = (
        f"Each is a {100 - 100 * refits.alpha:g}% {refits._described()}; "
        "'chosen' is the share of them that select "
        f"this family. A fit to {refits.vine.nobs:,} rows lies a KL of about "
        f"{refits.noise:.2g} from the truth, so a smaller distance from it says little."
    )
    summary = refits.summary()
    said = " ".join([said, *summary.attrs["notes"]])
    return f"{text.narrow(edge_cells(summary))}\n\n{text.wrapped(said)}"


def with_intervals(
    table: pd.DataFrame, refits: Sequence[Refits], asked: Mapping[str, Any]
) -> pd.DataFrame:
    """The table of `probabilities`, with the interval from each row's refits."""
    with holding_warnings():  # the table has given them, or the notes will
        estimates = [of_model.probability(**asked) for of_model in refits]
    table = table.assign(
        low=[estimate.low for estimate in estimates],
        high=[estimate.high for estimate in estimates],
    )
    table["reading"] = [
        estimate.reading or old for estimate, old in zip(estimates, table["reading"])
    ]
    if "years" in table:
        table[["years_low", "years_high"]] = [
            estimate.periods for estimate in estimates
        ]
    in_table = set(map(scale_note, table["scale"]))
    notes = (
        note
        for estimate in estimates
        for note in estimate.notes
        if note not in in_table
    )
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table


def describe_probabilities(table: pd.DataFrame, is_conditional: bool) -> str:
    cells = {"probability": table["probability"].map(figure)}
    if "low" in table:
        cells["interval"] = table.apply("{0[low]:.2g} to {0[high]:.2g}".format, axis=1)
    else:
        cells["integration error"] = table["stderr"].map("{:.2g}".format)
    cells["how often"] = table["reading"]
    if "years" in table and "low" not in table:
        cells["once in years"] = table["years"].map(rounded_count)
    lines = [
        pd.DataFrame(cells).rename_axis(None).to_string(),
        f"The bounds are on {describe_scale(table['scale'].iloc[0])}.",
    ]
    if "years" in table:
        lines.append(
            "Rows are counted, so an event that lasts three rows counts thrice."
        )
    if "data_rows" in table and (rows := table["data_rows"].iloc[0]):
        which = " that meet the condition" * is_conditional
        count = table["data_count"].iloc[0]
        lines.append(f"In the table: {count:,} of the {rows:,} rows{which}.")
    return "\n".join(lines)
