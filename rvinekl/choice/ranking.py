"""A ranking by distance, in words and as a table of text."""

from __future__ import annotations

import math
from typing import Any, Callable

import pandas as pd

from .._common.wording import rounded_count
from ..distances.ranking import Ranking
from ..distances.result import NO_DIFFERENCE, observations_tell
from ..report.text import pvalue
from .rivals import GAUSSIAN, the

OFF_SCALE = "The {} ranks models, but its scale is not the KL's."


def describe_ranking(ranking: Ranking, rows: int | None) -> str:
    """A few sentences, for data of so many rows."""
    table, title = ranking.table, ranking.title
    reference, rivals = the(table.index[0]), table.iloc[1:].dropna(subset="distance")

    def how_far(name: str) -> str:
        row = table.loc[name]
        if title != "KL":
            return f"at a {title} of {row['distance']:.2g}"
        if not row["distance"] > max(2 * row["stderr"], NO_DIFFERENCE):
            if row["warnings"]:
                return "at a KL that could not be measured"
            return "with no difference found"
        count = observations_tell(row["observations"])
        return f"at a KL of {row['distance']:.2g}: {count} the two apart"

    closest, farthest = rivals.index[0], rivals.index[-1]
    if closest == farthest:
        sentences = [f"Beside {reference} is {the(closest)}, {how_far(closest)}."]
    else:
        sentences = [f"Closest to {reference} is {the(closest)}, {how_far(closest)}."]
        if GAUSSIAN in rivals.index[1:]:
            sentences.append(f"Farther off is the {GAUSSIAN}, {how_far(GAUSSIAN)}.")
        else:
            sentences.append(f"Farthest is {the(farthest)}, {how_far(farthest)}.")
    if title != "KL":
        sentences += [OFF_SCALE.format(title), *order_sentences(ranking)]
    elif rows:
        told = int((rivals["observations"] <= rows).sum())
        sentences.append(
            f"If {reference} were the truth, the table's {rows:,} rows would tell "
            f"{told} of the {len(rivals)} other model{'s' * (len(rivals) > 1)} from "
            f"it; by AIC, {the(table['aic'].round(2).idxmin())} fits the table best."
        )
        said = [one.split("; ")[0] for one in rivals.get("disagreement", ()) if one]
        sentences.append(
            f"{said[0]}."
            if said
            else "If the models were fitted to these rows, both favour the larger ones."
        )
    else:
        sentences.append("With fewer observations, the choice matters little.")
    return " ".join([*sentences, *twin_sentences(table), *count_sentences(table)])


def order_sentences(ranking: Ranking) -> list[str]:
    if not ranking.order:
        return []
    order = ", ".join(map(str, ranking.order))
    return [f"The {ranking.title} depends on the order of the variables, here {order}."]


def count_sentences(table: pd.DataFrame) -> list[str]:
    """Where R would count other parameters."""
    said = (
        "A t copula has its degrees of freedom once; R counts them on every edge, so "
        "R's AIC, BIC and corrected tests differ from these."
    )
    return [said] * ("note" in table)


def twin_sentences(table: pd.DataFrame) -> list[str]:
    sentences = []
    for first, group in table.groupby("same_as", sort=False):
        if first != "":
            *most, last = map(the, group.index)
            names = f"{', '.join(most)} and {last}" if most else last
            verb = "is" if len(group) == 1 else "are"
            sentences.append(
                f"{names[0].upper()}{names[1:]} {verb} the same copula as {the(first)}."
            )
    return sentences


def _count(value: float) -> str:
    return rounded_count(value) if math.isfinite(value) else "-"


def _distance(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.4f}"


def _stderr(value: float) -> str:
    """Five decimals, or more to show a digit."""
    if value <= NO_DIFFERENCE:
        return "0"
    return f"{value:.{max(5, -math.floor(math.log10(value)))}f}"


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "stderr": ("s.e.", _stderr),
    "parameters": ("par.", str),
    "correlation": ("like rho", "{:.2f}".format),
    "observations": ("n to tell", _count),
    "loglik": ("log-lik.", "{:.1f}".format),
    "aic": ("AIC", "{:.1f}".format),
    "bic": ("BIC", "{:.1f}".format),
    "vuong_p": ("Vuong p", pvalue),
    "vuong_bic_p": ("with Schwarz", pvalue),
}


def ranking_cells(ranking: Ranking) -> pd.DataFrame:
    """Rounded and headed for a reader."""
    table = ranking.table
    columns = dict(distance=(ranking.title, _distance), **_COLUMNS)
    shown = {
        heading: [form(value) for value in table[key]]
        for key, (heading, form) in columns.items()
        if key in table
    }
    for heading in {"Vuong p", "with Schwarz"} & set(shown):
        shown[heading][0] = "-"  # the reference against itself
    return pd.DataFrame(shown, list(table.index))
