"""The joint extremes in words, and as a table of text."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from .._common.wording import rounded_count
from .candidates import the
from .extremes import QUANTILE_LEVELS, RAREST, Extremes, TailEvent

_HORIZON = 100  # an event matters if it comes within this many times the table's rows
_USUAL_ROWS = 1000  # where there is no table
_DIFFERENT = 1.2  # the ratio from which two probabilities count as different
_ENDS = {"lower": "lowest", "upper": "highest"}


def describe_extremes(
    extremes: Extremes, *, with_counterpart: bool = True, is_filtered: bool = False
) -> str:
    """How often one event comes under the subject, with the range of its alternatives.
    The counterpart is named only if it is not among those."""
    if (event := _quoted_event(extremes)) is None:
        return ""
    row, subject = extremes.table.loc[event], extremes.subject
    unit = "standardised rows" if is_filtered else "rows"
    text = f"{_in_words(extremes, event)} together {_how_often(row[subject])} {unit} "
    text += f"under {the(subject)}"
    plausible = [subject, *extremes.alternatives]
    if row[plausible].max() > _DIFFERENT * row[plausible].min():
        text += f" (models that are about as good give {_periods(*row[plausible])})"
    if with_counterpart and (name := extremes.counterpart) not in plausible:
        text += f", and {_how_often(row[name])} under {the(name)}"
    if not math.isnan(count := row.get("data_count", math.nan)):
        rows = f"{int(count) or 'no'} such row{'s' * (int(count) != 1)}"
        text += f"; the data have {rows} in {extremes.rows:,}"
    return f"{text}."


def _quoted_event(extremes: Extremes) -> TailEvent | None:
    """At the rarest quantile level that a user would meet, the tail in which the
    plausible models differ most. If they agree, it is that in which the counterpart is
    farthest from the subject and from the data."""
    rows = extremes.rows or _USUAL_ROWS
    known = extremes.table.dropna(subset=[extremes.subject, extremes.counterpart])
    of_subject, of_counterpart = known[extremes.subject], known[extremes.counterpart]
    observed = of_counterpart
    if "data_count" in known:
        observed = (known["data_count"] / rows).fillna(of_counterpart)
    plausible = known[[extremes.subject, *extremes.alternatives]]
    low, high = plausible.min(axis=1), plausible.max(axis=1)
    spread = (high - low).where(high > _DIFFERENT * low, 0)
    contrast = abs(of_subject - of_counterpart) + abs(observed - of_counterpart)
    largest = pd.concat([high, of_counterpart, observed], axis=1).max(axis=1)
    met = [TailEvent(*label) for label in known.index[largest * rows * _HORIZON >= 1]]
    for quantile_level in sorted(QUANTILE_LEVELS):
        if events := [e for e in met if e.quantile_level == quantile_level]:
            return max(events, key=lambda e: (spread.loc[e], contrast.loc[e]))
    return None


def describe_misfit(extremes: Extremes) -> str:
    """Says so if the counts contradict the subject."""
    subject = extremes.subject
    if (event := extremes.misfit(subject)) is None:
        return ""
    row = extremes.table.loc[event]
    count, expected = row["data_count"], row[subject] * extremes.rows
    errs = "understates" if count > expected else "overstates"
    return (
        f"Note that {the(subject)} {errs} how often all are in "
        f"the {_tail_share(extremes, event)}: it expects "
        f"{rounded_count(expected)} such rows, and the data have {count:.0f}."
    )


def extremes_cells(extremes: Extremes) -> pd.DataFrame:
    """A row for each model, and a column for each event."""
    table = extremes.table
    cells = {
        name: ["-" if math.isnan(p) else _how_often(p) for p in table[name]]
        for name in extremes.models
    }
    if "data_count" in table:
        cells[f"count in {extremes.rows:,} rows"] = [
            "-" if math.isnan(count) else f"{count:.0f}"
            for count in table["data_count"]
        ]
        cells["its 95% interval"] = [
            "-" if math.isnan(low) else _periods(low, high)
            for low, high in zip(table["data_low"], table["data_high"])
        ]
    events = [TailEvent(*label) for label in table.index]
    headings = [f"all in the {_tail_share(extremes, event)}" for event in events]
    return pd.DataFrame(cells, headings).T


def _in_words(extremes: Extremes, event: TailEvent) -> str:
    dim = extremes.dim
    variables = "Both variables" if dim == 2 else f"All {dim} variables"
    if (extremes.shares[event] != event.quantile_level).any():
        return f"{variables} are in their {_tail_share(extremes, event)}"
    if event.tail == "lower":
        return f"{variables} fall below their {event.quantile_level:.0%} quantile"
    return f"{variables} rise above their {1 - event.quantile_level:.0%} quantile"


def _tail_share(extremes: Extremes, event: TailEvent) -> str:
    """Such as "lowest 5%", or with ties "lowest 4.2% to 6%"."""
    percents = 100 * extremes.shares[event]
    if np.isnan(percents).any():
        ends = [100 * event.quantile_level]
    else:
        ends = [percents.min(), percents.max()]
    share = " to ".join(dict.fromkeys(f"{end:.2g}%" for end in ends))
    return f"{_ENDS[event.tail]} {share}"


def _periods(*probabilities: float) -> str:
    """The range of the return periods."""
    largest, least = np.nanmax(probabilities), np.nanmin(probabilities)
    if least < RAREST:
        return f"{_how_often(largest)} or rarer"
    return f"{_how_often(largest)} to {rounded_count(1 / least)}"


def _how_often(p: float) -> str:
    if p < RAREST:
        return f"less than once in {rounded_count(1 / RAREST)}"
    return f"once in {rounded_count(1 / p)}"
