"""The verdict of `choose` in words."""

from __future__ import annotations

from typing import Sequence

from .._common.wording import p_equals
from ..fitting.folds import Folds
from ..goodness.check import FitCheck, place
from ..vine import Vine, columns_of, free_parameters
from ..vine.columns import is_gaussian
from .candidates import GAUSSIAN_COPULA, the
from .extremes import Extremes
from .extremes_text import describe_extremes, describe_misfit
from .verdict import WORSE, UserComparison, Verdict

SIGNIFICANCE_LEVEL = 0.05  # of the test of fit
_MOST_COMPARISONS = 3  # of the user's models, in one sentence


def sentences(
    verdict: Verdict,
    vine: Vine,
    extremes: Extremes,
    check: FitCheck | None,
    *,
    wanted_folds: bool,
    is_filtered: bool,
) -> list[str]:
    """`vine` is the recommended model, and `check` its test of fit."""
    model = f"{the(verdict.recommended)} ({_size(vine)})"
    comparisons = describe_comparisons(verdict.user_comparisons)
    if check is not None and check._matters:
        return [
            f"None of the models fits the data ({p_equals(check.pvalue)}).",
            f"The one to use, if any, is {model}, and its KL from the data is at least "
            f"{check.distance:.2g}.",
            f"The misfit {place(check.pairs)}.",
            comparisons
            or "Probabilities and quantiles that depend on it can be far off.",
        ]
    rows = extremes.rows or 0
    if comparisons:
        answer = [comparisons, _advice(verdict, model, rows)]
    elif verdict.is_cross_validated:
        answer = [_advice(verdict, model, rows), _about_gaussian(verdict, vine)]
    elif wanted_folds:
        answer = [
            f"The {rows} rows cannot decide, as they are too few to split.",
            f"BIC picks {model}.",
        ]
    else:
        answer = ["Without cross-validation this is no verdict.", f"BIC picks {model}."]
    # Beside a user's model, the counterpart is named in place of the alternatives.
    how_often = describe_extremes(
        extremes._replace(alternatives=()) if comparisons else extremes,
        with_counterpart=bool(comparisons) or not is_gaussian(columns_of(vine)),
        is_filtered=is_filtered,
    )
    return [*answer, how_often, _caveat(verdict, extremes, check)]


def describe_comparisons(comparisons: Sequence[UserComparison]) -> str:
    """One sentence on how the user's models do against the best candidate."""
    if not comparisons:
        return ""
    clauses: list[str] = []
    unit = " in log-likelihood per held-out row"
    for comparison in comparisons[:_MOST_COMPARISONS]:
        name, lead = comparison.name, comparison.lead
        best = f"the best of our candidates, {the(comparison.candidate)}"
        candidate = "it" if clauses else best
        if comparison.is_clearly_better:
            relation = "is better than"
        elif comparison.is_clearly_worse:
            relation = "is worse than"
        elif round(lead.value, 3) or round(lead.stderr, 3):
            relation = "cannot be told from"
        else:
            clauses.append(f"{name!r} scores the same as {candidate}")
            continue
        verb = "loses" if lead.value < 0 else "gains"
        clauses.append(
            f"{name!r} {relation} {candidate}, as it {verb} "
            f"{abs(lead.value):.3f} \u00b1 {lead.stderr:.3f}{unit}"
        )
        unit = ""
    rest = "; the table has the others" * (len(comparisons) > _MOST_COMPARISONS)
    return f"Your model {'; '.join(clauses)}{rest}."


def notes(folds: Folds | None, is_too_slow_in_r: bool) -> tuple[str, ...]:
    """How the models came about."""
    clauses = []
    if folds:
        kind = "contiguous" if folds.contiguous else "random"
        clauses.append(f"the cross-validation has {folds.number} {kind} folds")
    if is_too_slow_in_r:
        clauses.append(
            "the fits are quick ones, as R's own search would take over a minute"
        )
    return tuple(clauses)


def _size(vine: Vine) -> str:
    count, effective = vine.n_parameters, round(free_parameters(vine))
    if not count:
        return "all independent"
    shrunk = f", shrunk to an effective {effective}" * (0 < effective < count)
    return f"{count} parameter{'s' * (count != 1)}{shrunk}"


def _advice(verdict: Verdict, model: str, rows: int) -> str:
    if not verdict.decided:
        return (
            f"The {rows:,} rows cannot decide between the models; use {model}, and "
            "mind how far the others differ from it."
        )
    if verdict.leader == verdict.recommended:
        return f"Use {model}: it is the best in cross-validation."
    return f"Use {model}: in cross-validation it is about as good as the best."


def _about_gaussian(verdict: Verdict, vine: Vine) -> str:
    """Whether Gaussian edges will do, or what the Gaussian copula loses."""
    if vine.n_parameters and is_gaussian(columns_of(vine)):
        if verdict.decided:
            return "Gaussian edges will do: other families gain next to nothing."
        return "The rows show no tail dependence, but are too few to rule it out."
    if verdict.word_for(GAUSSIAN_COPULA) == WORSE:
        loss = verdict.losses[GAUSSIAN_COPULA]
        return (
            f"The {GAUSSIAN_COPULA} loses {loss.value:.3f} \u00b1 {loss.stderr:.3f} "
            "in log-likelihood per row against the best."
        )
    if not vine.n_parameters:
        return ""
    return (
        f"The {GAUSSIAN_COPULA} is about as good, but the rows are too few to rule out "
        "the tail dependence that it lacks."
    )


def _caveat(verdict: Verdict, extremes: Extremes, check: FitCheck | None) -> str:
    """Says so if the counts of extremes or the test of fit speak against the model."""
    of_counts = describe_misfit(extremes)
    if check is None or check.pvalue > SIGNIFICANCE_LEVEL:
        return of_counts
    fails = f"fails the test of fit ({p_equals(check.pvalue)})"
    if of_counts:
        return f"{of_counts.removesuffix('.')}; it also {fails}."
    return (
        f"Note that {the(verdict.recommended)} {fails}, by a KL of at least "
        f"{check.distance:.2g}; the misfit {place(check.pairs)}."
    )
