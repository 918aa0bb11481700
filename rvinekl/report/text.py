"""A ranking in words, as a table of text, and as CSV."""

from __future__ import annotations

import math
from typing import Any, Callable

import pandas as pd

from ..analysis.rivals import GAUSSIAN
from ..distances.result import NO_DIFFERENCE, TITLES, observations_tell, rounded_count


def finding(table: pd.DataFrame, rows: int | None) -> list[str]:
    """Two or three sentences on the frame of `compare`, for data of so many rows."""
    reference, rivals = _the(table.index[0]), table.iloc[1:]
    title = TITLES[table.attrs["method"]]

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
        sentences = [
            f"The rival of {reference} is {_the(closest)}, {how_far(closest)}."
        ]
    else:
        sentences = [f"Closest to {reference} is {_the(closest)}, {how_far(closest)}."]
        if GAUSSIAN in rivals.index[1:]:
            sentences.append(f"Farther off is the {GAUSSIAN}, {how_far(GAUSSIAN)}.")
        else:
            sentences.append(f"Farthest is {_the(farthest)}, {how_far(farthest)}.")
    if title != "KL":
        sentences.append(f"The {title} ranks models, but its scale is not the KL's.")
    elif rows:
        told = int((rivals["observations"] <= rows).sum())
        sentences.append(
            f"If {reference} were the truth, the table's {rows:,} rows would tell "
            f"{told} of the {len(rivals)} rival{'s' * (len(rivals) > 1)} from it; "
            f"by AIC, {_the(table['aic'].round(2).idxmin())} fits the table best."
        )
    else:
        sentences.append("With fewer observations, the choice matters little.")
    return sentences


def _the(name: Any) -> str:
    if name in ("R-vine", "C-vine", "D-vine", GAUSSIAN):
        return f"the {name}"
    if name == "t pair-copulas":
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


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "stderr": ("s.e.", _stderr),
    "parameters": ("par.", str),
    "correlation": ("like rho", "{:.2f}".format),
    "observations": ("n to tell", _count),
    "loglik": ("log-lik.", "{:.1f}".format),
    "aic": ("AIC", "{:.1f}".format),
    "bic": ("BIC", "{:.1f}".format),
    "vuong_p": ("Vuong p", lambda p: f"{p:.3f}" if p >= 0.001 else "<0.001"),
}


def ranking_text(table: pd.DataFrame) -> pd.DataFrame:
    """The frame of `compare`, rounded and headed for a reader."""
    columns = dict(distance=(TITLES[table.attrs["method"]], _distance), **_COLUMNS)
    shown = {
        heading: [form(value) for value in table[key]]
        for key, (heading, form) in columns.items()
        if key in table
    }
    return pd.DataFrame(shown, list(table.index))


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
