"""A ranking in words, as a table of text, and as CSV."""

from __future__ import annotations

import html
import math
import textwrap
from typing import Any, Callable

import pandas as pd

from ..choice.rivals import FULL, GAUSSIAN, SPARSE, STUDENT
from ..distances.result import NO_DIFFERENCE, TITLES, observations_tell
from ..wording import rounded_count

WIDTH = 80
_LONGEST = 28  # characters of an edge's label
OFF_SCALE = "The {} ranks models, but its scale is not the KL's."


def finding(table: pd.DataFrame, rows: int | None) -> str:
    """A few sentences on the frame of `compare`, for data of so many rows."""
    reference, rivals = the(table.index[0]), table.iloc[1:]
    title = title_of(table)

    def how_far(name: str) -> str:
        row = table.loc[name]
        if title != "KL":
            return f"at a {title} of {row['distance']:.2g}"
        if not row["distance"] > max(2 * row["stderr"], NO_DIFFERENCE):
            return "with no difference found"
        count = observations_tell(row["observations"])
        return f"at a KL of {row['distance']:.2g}: {count} the two apart"

    closest, farthest = rivals.index[0], rivals.index[-1]
    if closest == farthest:
        sentences = [f"The rival of {reference} is {the(closest)}, {how_far(closest)}."]
    else:
        sentences = [f"Closest to {reference} is {the(closest)}, {how_far(closest)}."]
        if GAUSSIAN in rivals.index[1:]:
            sentences.append(f"Farther off is the {GAUSSIAN}, {how_far(GAUSSIAN)}.")
        else:
            sentences.append(f"Farthest is {the(farthest)}, {how_far(farthest)}.")
    if title != "KL":
        sentences.append(OFF_SCALE.format(title))
    elif rows:
        told = int((rivals["observations"] <= rows).sum())
        sentences.append(
            f"If {reference} were the truth, the table's {rows:,} rows would tell "
            f"{told} of the {len(rivals)} rival{'s' * (len(rivals) > 1)} from it; "
            f"by AIC, {the(table['aic'].round(2).idxmin())} fits the table best. "
            "If the models were fitted to these rows, both favour the larger ones."
        )
    else:
        sentences.append("With fewer observations, the choice matters little.")
    return " ".join([*sentences, *twin_sentences(table)])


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


def title_of(table: pd.DataFrame) -> str:
    return TITLES[table.attrs["method"]]


def the(name: Any) -> str:
    if name in (FULL, "C-vine", "D-vine", SPARSE, GAUSSIAN):
        return f"the {name}"
    if name == STUDENT:
        return "the vine of t pair-copulas"
    return f"the vine {name}" if str(name).startswith("truncated at") else f"'{name}'"


def _count(value: float) -> str:
    return rounded_count(value) if math.isfinite(value) else "-"


def _distance(value: float) -> str:
    return f"{value:.4f}"


def _stderr(value: float) -> str:
    """Five decimals, or more to show a digit."""
    if value <= NO_DIFFERENCE:
        return "0"
    return f"{value:.{max(5, -math.floor(math.log10(value)))}f}"


def pvalue(p: float) -> str:
    return "-" if math.isnan(p) else f"{p:.3f}" if p >= 0.001 else "<0.001"


def with_error(value: float, stderr: float) -> str:
    """To the error's second digit.

    >>> with_error(0.6123, 0.183), with_error(0.04912, 0.008)
    ('0.61 \u00b1 0.18', '0.0491 \u00b1 0.0080')
    """
    digits = min(max(1 - math.floor(math.log10(stderr or 1e-9)), 0), 5)
    return f"{value:.{digits}f} \u00b1 {stderr:.{digits}f}"


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "stderr": ("s.e.", _stderr),
    "parameters": ("par.", str),
    "correlation": ("like rho", "{:.2f}".format),
    "observations": ("n to tell", _count),
    "loglik": ("log-lik.", "{:.1f}".format),
    "aic": ("AIC", "{:.1f}".format),
    "bic": ("BIC", "{:.1f}".format),
    "vuong_p": ("Vuong p", pvalue),
}


def ranking_cells(table: pd.DataFrame) -> pd.DataFrame:
    """The frame of `compare`, rounded and headed for a reader."""
    columns = dict(distance=(title_of(table), _distance), **_COLUMNS)
    shown = {
        heading: [form(value) for value in table[key]]
        for key, (heading, form) in columns.items()
        if key in table
    }
    if "Vuong p" in shown:
        shown["Vuong p"][0] = "-"  # the reference against itself
    return pd.DataFrame(shown, list(table.index))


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


def filled(sentences: str) -> str:
    return textwrap.fill(sentences, WIDTH, break_on_hyphens=False)


def as_html(sentences: str, cells: pd.DataFrame) -> str:
    """For a notebook."""
    return f"<p>{html.escape(sentences)}</p>{cells.to_html()}"


def safe_csv(table: pd.DataFrame) -> bytes:
    """CSV in which a spreadsheet takes no text for a formula."""

    def inert(value: Any) -> Any:
        if isinstance(value, tuple):
            value = ", ".join(map(str, value))
        risky = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
        return f"'{value}" if risky else value

    cells = [[inert(value) for value in row] for row in table.itertuples(index=False)]
    frame = pd.DataFrame(cells, columns=[inert(name) for name in table.columns])
    return str(frame.to_csv(index=False, lineterminator="\r\n")).encode(
        "utf-8", "replace"
    )
