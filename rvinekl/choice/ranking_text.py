"""A ranking by distance, in words and as a table of text."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

import pandas as pd

from .._common.wording import rounded_count
from ..distances.ranking import copula_names
from ..distances.result import NO_DIFFERENCE, TITLES, observations_tell
from ..report.text import pvalue
from ..vine.labels import Label
from .candidates import GAUSSIAN_COPULA, the


@dataclass(frozen=True, eq=False)
class RankingTable:
    """The frame of `compare` or of a `Choice`, and its distance, to be shown."""

    table: pd.DataFrame
    method: str

    @property
    def reference(self) -> str:
        """`compare` puts it in the first row."""
        return self.table.index[0]

    @property
    def title(self) -> str:
        return TITLES[self.method]

    @property
    def order(self) -> tuple[Label, ...] | None:
        """The order of the variables, for a grid distance."""
        return self.table.attrs.get("order")

    @property
    def copulas(self) -> dict[str, str]:
        return copula_names(dict(self.table["same_as"].items()))


def describe_ranking(ranking: RankingTable, rows: int | None) -> str:
    """A few sentences, for data of so many rows."""
    table, title, reference = ranking.table, ranking.title, the(ranking.reference)
    models = table.iloc[1:].dropna(subset="distance")  # all but the reference

    def how_far(name: str) -> str:
        row = table.loc[name]
        if ranking.method != "kl":
            return f"at a {title} of {row['distance']:.2g}"
        if not row["distance"] > max(2 * row["stderr"], NO_DIFFERENCE):
            if row["warnings"]:
                return "at a KL that could not be measured"
            return "with no difference found"
        count = observations_tell(row["observations"])
        return f"at a KL of {row['distance']:.2g}: {count} the two apart"

    closest, farthest = models.index[0], models.index[-1]
    if closest == farthest:
        sentences = [f"Beside {reference} is {the(closest)}, {how_far(closest)}."]
    else:
        sentences = [f"Closest to {reference} is {the(closest)}, {how_far(closest)}."]
        if GAUSSIAN_COPULA in models.index and closest != GAUSSIAN_COPULA:
            gaussian = GAUSSIAN_COPULA
            sentences.append(f"Farther off is {the(gaussian)}, {how_far(gaussian)}.")
        else:
            sentences.append(f"Farthest is {the(farthest)}, {how_far(farthest)}.")
    if ranking.method != "kl":
        sentences.append(f"The {title} ranks models, but its scale is not the KL's.")
        sentences += order_sentences(ranking)
    elif rows:
        told_apart = int((models["observations"] <= rows).sum())
        least_aic = table["aic"].round(2).idxmin()
        sentences.append(
            f"If {reference} were the truth, the table's {rows:,} rows would tell "
            f"{told_apart} of the {len(models)} other model{'s' * (len(models) > 1)} "
            f"from it; by AIC, {the(least_aic)} fits the table best."
        )
        if disagreement := next(filter(None, models.get("disagreement", ())), ""):
            of_first_test, *_ = disagreement.split("; ")
            sentences.append(f"{of_first_test}.")
        else:
            sentences.append(
                "If the models were fitted to these rows, both favour the larger ones."
            )
    else:
        sentences.append("With fewer observations, the choice matters little.")
    return " ".join([*sentences, *identical_sentences(table), *count_sentences(table)])


def order_sentences(ranking: RankingTable) -> list[str]:
    if not ranking.order:
        return []
    order = ", ".join(map(str, ranking.order))
    return [f"The {ranking.title} depends on the order of the variables, here {order}."]


def count_sentences(table: pd.DataFrame) -> list[str]:
    """Says so where R would count other parameters."""
    sentence = (
        "A t copula has its degrees of freedom once; R counts them on every edge, so "
        "R's AIC, BIC and corrected tests differ from these."
    )
    return [sentence] if "note" in table else []


def identical_sentences(table: pd.DataFrame) -> list[str]:
    """Names the models that are the same copula."""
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


class _Format(NamedTuple):
    heading: str
    text_of: Callable[[Any], str]


_FORMATS = {
    "stderr": _Format("s.e.", _stderr),
    "parameters": _Format("par.", str),
    "correlation": _Format("like rho", "{:.2f}".format),
    "observations": _Format("n to tell", _count),
    "loglik": _Format("log-lik.", "{:.1f}".format),
    "aic": _Format("AIC", "{:.1f}".format),
    "bic": _Format("BIC", "{:.1f}".format),
    "vuong_p": _Format("Vuong p", pvalue),
    "vuong_bic_p": _Format("with Schwarz", pvalue),
}


def ranking_cells(ranking: RankingTable) -> pd.DataFrame:
    """The columns that a reader sees, rounded and with their headings."""
    table = ranking.table
    formats = {"distance": _Format(ranking.title, _distance), **_FORMATS}
    columns = {
        form.heading: [form.text_of(value) for value in table[key]]
        for key, form in formats.items()
        if key in table
    }
    for heading in {"Vuong p", "with Schwarz"} & set(columns):
        columns[heading][0] = "-"  # the reference against itself
    return pd.DataFrame(columns, list(table.index))
