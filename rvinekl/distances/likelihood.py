"""How well vines fit data: log-likelihood, AIC, BIC, Vuong's and Clarke's tests."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtr

from .._common.arguments import Array, Data, Seed
from .._common.messages import option
from .._common.wording import p_equals
from ..errors import DataWarning, holding_warnings, warn
from ..fitting.data import Preparation, Sample, checked_sample
from ..vine import Vine, columns_of, frames
from ..vine.columns import count_in_r
from ..vine.matching import matched, naming_model
from ..vine.record import Ranked
from ..vine.summary import count_note

_SIGNIFICANCE_LEVEL = 0.05
_ROUNDING = 1e-9  # log ratios that all stay below this are no difference


class Correction(Enum):
    """How a test charges for parameters. The value ends the name of its column."""

    NONE = ""
    AKAIKE = "_aic"
    SCHWARZ = "_bic"

    def penalty(self, rows: int) -> float:
        """The log-likelihood that one parameter costs."""
        if self is Correction.NONE:
            return 0
        return 1 if self is Correction.AKAIKE else math.log(rows) / 2


@dataclass(frozen=True)
class PairedTest:
    """Vuong's or Clarke's test of a model against the reference."""

    statistic: float
    pvalue: float
    leans_to_reference: bool


_NO_TEST = PairedTest(math.nan, math.nan, False)


@dataclass(frozen=True)
class FitStatistics:
    """How well a model fits the data. `compare` describes each field as a column."""

    loglik: float
    aic: float
    bic: float
    vuong: Mapping[Correction, PairedTest]
    clarke: Mapping[Correction, PairedTest]
    disagreement: str
    note: str


def sample_for(
    vine: Vine,
    data: Data,
    preparation: Preparation,
    seed: Seed,
    takes_gaps: bool = False,
) -> Sample:
    """The data's columns for the vine's variables, on the copula scale."""
    selected = frames.selected(data, vine.names, vine.dim, "data")
    sample = checked_sample(selected, preparation, seed, takes_gaps=takes_gaps)
    return sample._replace(names=vine.names or sample.names)


def recorded_margins(
    models: Mapping[str, Vine], named: Vine, data: Data, ties: str | None
) -> Ranked:
    """The margins of the models' fits if they agree and the data allow it, and else
    ranks. `named` is the model whose names select the data's columns."""
    records = {(vine.controls or {}).get("margins") for vine in models.values()}
    records.discard(None)
    if records == {"ranks"} or ties not in ("average", None):
        return "ranks"
    with holding_warnings():  # `sample_for` raises them
        x = frames.finite_numbers(frames.selected(data, named.names, named.dim, "data"))
    is_in_unit_cube = not ((x <= 0) | (x >= 1)).any()
    if is_in_unit_cube and records == {"uniform"}:
        return "uniform"
    ranks = pd.DataFrame(x).rank() / (np.isfinite(x).sum(axis=0) + 1)
    if is_in_unit_cube and not np.allclose(x, ranks, equal_nan=True):
        why = "disagree on" if records else "do not record"
        warn(
            f"data was ranked, as the models {why} whether their own were; if it is on "
            "the copula scale and meant as it is, pass "
            + option("margins", "uniform")
            + ", and else "
            + option("margins", "ranks"),
            DataWarning,
        )
    elif records == {"uniform"}:
        warn(
            "data was ranked, as it is not on the copula scale like that of the fits; "
            "to confirm that, pass " + option("margins", "ranks"),
            DataWarning,
        )
    return "ranks"


def fit_statistics(
    models: Mapping[str, Vine],
    reference: str,
    sample: Sample,
    same_as: Mapping[str, str],
) -> dict[str, FitStatistics]:
    """`sample` has the columns of the `naming_model`. A model that is the same as the
    reference gets no test, which would be a ratio of two rounding errors."""
    log_pdfs = _log_pdfs(models, naming_model(models, reference), sample)
    statistics = {}
    for name, vine in models.items():
        log_ratios = log_pdfs[reference] - log_pdfs[name]
        extra = models[reference].n_parameters - vine.n_parameters
        is_tested = same_as.get(name) != reference
        if is_tested:
            vuong = {c: _vuong_test(log_ratios, extra, c) for c in Correction}
            clarke = {c: _clarke_test(log_ratios, extra, c) for c in Correction}
        else:
            vuong = clarke = dict.fromkeys(Correction, _NO_TEST)
        disagreements = (
            _disagreement("Vuong", vuong, reference, name),
            _disagreement("Clarke", clarke, reference, name),
        )
        loglik, k = log_pdfs[name].sum(), vine.n_parameters
        statistics[name] = FitStatistics(
            loglik=loglik,
            aic=2 * k - 2 * loglik,
            bic=math.log(len(log_ratios)) * k - 2 * loglik,
            vuong=vuong,
            clarke=clarke,
            disagreement="; ".join(filter(None, disagreements)),
            note=_note(models, reference, name, log_ratios if is_tested else None),
        )
    return statistics


def likelihood_columns(statistics: Sequence[FitStatistics]) -> dict[str, list[Any]]:
    """The columns that data add to the frame of `compare`."""
    columns: dict[str, list[Any]] = {
        "loglik": [row.loglik for row in statistics],
        "aic": [row.aic for row in statistics],
        "bic": [row.bic for row in statistics],
    }
    for c in Correction:
        columns[f"vuong{c.value}"] = [row.vuong[c].statistic for row in statistics]
        columns[f"vuong{c.value}_p"] = [row.vuong[c].pvalue for row in statistics]
    for c in Correction:
        columns[f"clarke{c.value}"] = [row.clarke[c].statistic for row in statistics]
        columns[f"clarke{c.value}_p"] = [row.clarke[c].pvalue for row in statistics]
    columns["disagreement"] = [row.disagreement for row in statistics]
    if any(row.note for row in statistics):
        columns["note"] = [row.note for row in statistics]
    return columns


def _log_pdfs(
    models: Mapping[str, Vine], named: Vine, sample: Sample
) -> dict[str, Array]:
    """Each model's log density at the complete rows. A warning names its model."""
    log_pdfs, complete = {}, np.flatnonzero(sample.complete)
    for name, vine in models.items():
        with holding_warnings() as held:
            columns = columns_of(matched(named, vine))
            values = sample.log_likelihoods([columns], complete, named.variables)
        log_pdfs[name] = values[:, 0]
        for warning in held:
            warn(f"under {name!r}, " + warning.message, warning.category, name)
    return log_pdfs


def _vuong_test(log_ratios: Array, extra: int, correction: Correction) -> PairedTest:
    """Vuong's (1989) test, for a reference that has `extra` parameters more.

    His statistic is (LR_n - K_n) / (sqrt(n) omega_n), where LR_n is the sum of the log
    ratios and K_n the correction. As in RVineVuongTest, their variance omega_n^2 has
    the divisor n - 1, and not his n.
    """
    n = len(log_ratios)
    corrected = log_ratios - correction.penalty(n) * extra / n
    if np.abs(log_ratios).max() < _ROUNDING:
        z = 0.0
    else:
        z = math.sqrt(n) * corrected.mean() / log_ratios.std(ddof=1)
    return PairedTest(z, 2 * ndtr(-abs(z)), z >= 0)


def _clarke_test(log_ratios: Array, extra: int, correction: Correction) -> PairedTest:
    """Clarke's (2007) sign test, as in RVineClarkeTest. His statistic B counts the
    positive corrected log ratios, and is binomial(n, 1/2) under the null hypothesis."""
    n = len(log_ratios)
    corrected = log_ratios - correction.penalty(n) * extra / n
    b = n / 2 if np.abs(log_ratios).max() < _ROUNDING else int((corrected > 0).sum())
    return PairedTest(b, min(2 * bdtr(int(min(b, n - b)), n, 0.5), 1), b >= n / 2)


def _note(
    models: Mapping[str, Vine], reference: str, name: str, log_ratios: Array | None
) -> str:
    """Says where R's count of the parameters gives other figures. With the `log_ratios`
    of a model that is tested, it adds the p-value that R would give."""
    figures = {reference: "corrected tests", name: "AIC, BIC and corrected tests"}
    notes = [count_note(columns_of(models[n]), repr(n), figures[n]) for n in figures]
    if any(notes) and name != reference and log_ratios is not None:
        in_r = {n: count_in_r(columns_of(models[n])) for n in figures}
        test = _vuong_test(log_ratios, in_r[reference] - in_r[name], Correction.SCHWARZ)
        if not math.isnan(test.pvalue):
            p = p_equals(test.pvalue)
            notes.append(f"With Schwarz's correction, R's Vuong test gives {p}.")
    return " ".join(filter(None, notes))


def _disagreement(
    author: str, tests: Mapping[Correction, PairedTest], reference: str, name: str
) -> str:
    """Says so if a correction changes which of the two models the test favours."""

    def favoured(test: PairedTest) -> str:
        if test.pvalue <= _SIGNIFICANCE_LEVEL:
            return repr(reference if test.leans_to_reference else name)
        return "neither"

    def outcome(test: PairedTest) -> str:
        return f"{favoured(test)} ({p_equals(test.pvalue)})"

    uncorrected = tests[Correction.NONE]
    for correction in (Correction.SCHWARZ, Correction.AKAIKE):
        if favoured(tests[correction]) != favoured(uncorrected):
            return (
                f"{author}'s test favours {outcome(uncorrected)}, but with "
                f"{correction.name.title()}'s correction {outcome(tests[correction])}"
            )
    return ""
