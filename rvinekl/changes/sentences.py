"""A change of dependence in words, and as tables of text."""

from __future__ import annotations

from typing import Hashable, Mapping, NamedTuple, Protocol, Sequence

import numpy as np
import pandas as pd

from .._common.wording import moment, p_equals, some
from ..report import text
from .answer import Answer
from .changed import Localisation
from .staleness import FitDiagnosis

SHOWN_EDGES = 8  # so that the finding and the table fit a terminal
_MOST_NAMED = 6  # variables that a sentence can list
_TIMES = ("time", "date", "year", "years", "yr")  # whose numbers need no unit
_SHAPES = {"which tail": "which tail is heavier", "weight of the tails": "its tails"}


class Comparison(Protocol):
    """What the words need of a `SampleComparison`."""

    @property
    def distance(self) -> float:
        ...

    @property
    def interval(self) -> tuple[float, float]:
        ...

    @property
    def edges(self) -> pd.DataFrame:
        ...


class Caveats(NamedTuple):
    """The facts about the rows and the fits that qualify a finding."""

    block: int
    wander: bool
    are_residuals: bool = False
    has_families: bool = False  # whether the user has limited them

    @property
    def tau(self) -> str:
        return "residual tau" if self.are_residuals else "tau"

    def sentence(self, differs: bool, may_be_unseen: bool = False) -> str:
        """The one caveat that matters most, or no text."""
        if self.wander and differs:
            return "But a column's level or spread wanders, which can pass for this."
        if self.has_families and differs and may_be_unseen:
            return "The distance has only what the given families can describe."
        return f"The rows were permuted in blocks of {self.block}." * (self.block > 1)


def may_be_unseen(answer: Answer, edges: pd.DataFrame, alpha: float) -> bool:
    """Whether the test may have found what the fits cannot follow."""
    shapes = edges["aspect"].isin(list(_SHAPES)) & (edges["pvalue"] <= alpha)
    low, _ = answer.interval
    return not low or bool(shapes.any())


def _verdict(answer: Answer) -> str:
    if answer.differs:
        return f"The dependence differs ({p_equals(answer.pvalue)})."
    return f"No difference in dependence was found ({p_equals(answer.pvalue)})."


def of_samples(answer: Answer, between_fits: float) -> list[str]:
    """The verdict and the size, for two tables."""
    return [
        _verdict(answer),
        f"The two fits are {between_fits:.2f} apart in symmetric KL; net of their "
        f"noise it is {_size(answer.distance, answer.interval, answer.differs)}.",
    ]


def of_vines(answer: Answer, has_fit: bool) -> list[str]:
    noise = ", with the noise of fitting, for which the test allows" * has_fit
    size = f"The two vines are {answer.distance:.2g} apart in symmetric KL{noise}."
    return [_verdict(answer), size]


def of_model(answer: Answer, diagnosis: FitDiagnosis | None) -> list[str]:
    """The verdict and the size, for a vine and a table."""
    p = p_equals(answer.pvalue)
    size = "Its symmetric KL from them is "
    size += _size(answer.distance, answer.interval, answer.differs)
    if diagnosis is None:
        verdict = f"The model agrees with the rows as far as they show ({p})."
        if answer.differs:
            verdict = f"The model differs from the rows ({p})."
            size += "; it does not record the size of a fit, so all of that counts"
        return [verdict, f"{size}."]
    if diagnosis.is_table_of_fit and answer.differs:
        verdict = f"The model does not suit the rows that it was fitted to ({p})."
    elif diagnosis.is_table_of_fit:
        verdict = f"The model was fitted to these rows, and agrees with them ({p})."
    elif diagnosis.is_stale:
        verdict = f"The model has gone stale: the rows have another dependence ({p})."
    elif answer.differs:
        verdict = (
            f"The model is further from the rows than its noise explains ({p}); to see "
            "whether they have changed or its kind never suited them, compare them "
            "with the table of its fit."
        )
    else:
        verdict = f"The rows show no change since the model was fitted ({p})."
    return [verdict, f"{size}; {_noise(diagnosis)}{_beyond(answer, diagnosis.noise)}."]


def _noise(diagnosis: FitDiagnosis) -> str:
    return (
        f"a fit of this size to {diagnosis.rows:,} rows is about "
        f"{diagnosis.noise:.2g} off when nothing has changed"
    )


def _beyond(answer: Answer, noise: float) -> str:
    low, high = answer.interval
    if not answer.differs or high <= noise:
        return ""
    if low > noise:
        return f", which leaves {answer.distance - noise:.2f}"
    return f", and up to {high - noise:.2f} may lie beyond that"


def where(
    changed: Localisation,
    variables: Sequence[Hashable],
    largest: Hashable,
    edges: pd.DataFrame,
    caveats: Caveats,
    alpha: float,
) -> str:
    """`largest` is the variable with the largest part of the distance."""
    at_edge = _at_edge(edges, caveats, alpha)
    if len(variables) == 2 or not changed.members:
        return at_edge or "No single variable or edge stands out."
    in_variables = _in_variables(changed, list(map(str, variables)), str(largest))
    return f"{in_variables}; t{at_edge[1:]}" if at_edge else f"{in_variables}."


def _in_variables(changed: Localisation, names: list[str], largest: str) -> str:
    members = changed.members
    if len(members) > min(len(names) / 2, _MOST_NAMED):
        count = len(changed.variables)
        share = "all" if count == len(names) else f"{count} of the"
        spread = f"It is spread over {share} {len(names)} variables"
        return f"{spread}, with the largest estimate for the variable {largest}"
    *most, last = (" or ".join(names[v] for v in member.ends) for member in members)
    is_unsure = any(member.other_end is not None for member in members)
    joined = f"{', '.join(most)}{',' * is_unsure} and {last}" if most else last
    listed = f"the variable{'s' * bool(most)} {joined}"
    listed += " (the rows cannot tell which end of their edge it is)" * is_unsure
    if changed.is_complete:
        return f"No difference is left without {listed}"
    return f"It is clearest in {listed}, and reaches into the others too"


def of_changes(
    pvalue: float,
    at: Sequence[Hashable],
    differences: Sequence[Comparison],
    index: pd.Index,
    caveats: Caveats,
    alpha: float,
) -> list[str]:
    p = f"p = {pvalue:.2g}"
    if not at and pvalue <= alpha:
        verdict = (
            f"The dependence is not the same throughout ({p}). The rows do not show "
            "when it changed."
        )
        return [verdict, caveats.sentence(True)]
    if not at:
        verdict = f"No change of dependence was found in {len(index):,} rows ({p})."
        return [verdict, caveats.sentence(False)]
    is_number = index.dtype.kind in "iu" and str(index.name).lower() not in _TIMES
    near = [f"{index.name or 'row'} " * is_number + moment(label) for label in at]
    times = {1: "once", 2: "twice"}.get(len(at), f"{len(at)} times")
    k = max(range(len(at)), key=lambda k: differences[k].distance)
    largest = differences[k]
    which = f"At the largest change, near {near[k]}, it" if len(at) > 1 else "It"
    return [
        f"The dependence changed {times} ({p}), near {some(near, 3)}.",
        f"{which} moved by a symmetric KL of "
        f"{_size(largest.distance, largest.interval, True)}.",
        _at_edge(largest.edges, caveats, alpha) or "No single edge stands out.",
        caveats.sentence(True),
    ]


class MatrixSentences(NamedTuple):
    verdict: str
    size: str
    groups: str = ""
    caveat: str = ""


def of_matrix(
    table: pd.DataFrame,
    low: pd.DataFrame,
    high: pd.DataFrame,
    differs: pd.DataFrame,
    groups: Sequence[Sequence[Hashable]],
    caveats: Caveats,
    kind: str,
) -> MatrixSentences:
    """The `kind` says what is compared."""
    first, second = above = np.triu_indices(len(table), 1)
    flags, values = differs.to_numpy()[above], table.to_numpy()[above]
    k = np.argmax(np.where(flags, values, -1) if flags.any() else values)
    a, b = first[k], second[k]
    size = _size(values[k], (low.iat[a, b], high.iat[a, b]), flags[k])
    size += f", between {moment(table.index[a])} and {moment(table.index[b])}"
    # The blocks differ from pair to pair.
    caveat = caveats._replace(block=1).sentence(flags.any(), not low.iat[a, b])
    if len(flags) == 1:
        verdict = "No difference in dependence was found."
        if flags.any():
            verdict = "The dependence differs."
        size = f"The symmetric KL net of noise is {size}."
        return MatrixSentences(verdict, size, caveat=caveat)
    if not flags.any():
        if low.iat[a, b]:
            size += f", which chance can explain among {len(flags)} pairs"
        return MatrixSentences(
            f"No difference in dependence was found among the {len(table)} {kind}.",
            f"The largest symmetric KL net of noise is {size}.",
        )
    listed = "; ".join(some(list(map(moment, group)), 12) for group in groups)
    of_groups = f"No pair differs within these {len(groups)} groups: {listed}."
    return MatrixSentences(
        f"The dependence differs in {flags.sum()} of the {len(flags)} pairs of {kind}.",
        f"The largest of those differences is a symmetric KL net of noise of {size}.",
        groups=of_groups if len(groups) < len(table) else "",
        caveat=caveat,
    )


def of_model_among(
    name: Hashable,
    diagnoses: Mapping[Hashable, FitDiagnosis],
    unsuited: Sequence[Hashable],
) -> str:
    """The sentence about a fitted vine and several tables. The `unsuited` ones differ
    from it, but cannot be shown to have changed."""
    stale = [moment(table) for table, fit in diagnoses.items() if fit.is_stale]
    verdicts = [f"has gone stale on {some(stale)}"] * bool(stale)
    if unsuited:
        tables = some(list(map(moment, unsuited)))
        verdicts.append(
            f"is further from {tables} than its noise explains, by a change or by a "
            "fault of its kind"
        )
    unmarked = "cannot be told from any table, allowing for the number of pairs"
    verdict = ", and ".join(verdicts) or unmarked
    model = "The model" + f" {moment(name)}" * (moment(name).lower() != "model")
    return f"{model} {verdict}; {_noise(next(iter(diagnoses.values())))}."


def _size(value: float, interval: tuple[float, float], is_real: bool) -> str:
    """A real difference whose interval starts at 0 is given by its upper end."""
    low, high = interval
    if is_real and not low:
        return f"at most {high:.2f} (the end of its 95% interval)"
    return f"{value:.2f} (95% interval {span(interval)})"


def span(interval: tuple[float, float]) -> str:
    """A lower end above 0 never looks like 0."""
    low, high = interval
    return f"{low:{'.1g' if 0 < low < 0.01 else '.2f'}} to {high:.2f}"


def _at_edge(edges: pd.DataFrame, caveats: Caveats, alpha: float) -> str:
    top = edges.iloc[0]
    if top["pvalue"] > alpha:
        return ""
    taus = f"{caveats.tau} goes from {top['tau_a']:.2f} to {top['tau_b']:.2f}"
    if top["aspect"] in _SHAPES:
        taus = f"the difference is in {_SHAPES[top['aspect']]}, and {taus}"
    return f"The evidence is strongest at the edge {edges.index[0]}, where {taus}."


def edge_cells(
    edges: pd.DataFrame,
    tau: str,
    names: Sequence[str] = ("a", "b"),
    most: int = SHOWN_EDGES,
) -> pd.DataFrame:
    top = edges.iloc[:most]
    cells = {
        f"{tau} in {names[0]}": top["tau_a"].map("{:.2f}".format),
        f"in {names[1]}": top["tau_b"].map("{:.2f}".format),
        "differs most in": top["aspect"],
        "adjusted p": top["pvalue"].map(text.pvalue),
    }
    return pd.DataFrame(cells).set_axis(text.edge_labels(top["tree"]))


def change_cells(
    at: Sequence[Hashable], differences: Sequence[Comparison], tau: str
) -> pd.DataFrame:
    rows = [
        (
            f"{comparison.distance:.2f}",
            span(comparison.interval),
            comparison.edges.index[0],
            *(f"{comparison.edges[key].iloc[0]:.2f}" for key in ("tau_a", "tau_b")),
        )
        for comparison in differences
    ]
    headings = ["net KL", "95% interval", "edge", f"{tau} before", "after"]
    return pd.DataFrame(rows, list(map(moment, at)), headings)
