"""How well vines fit data: log-likelihood, AIC, BIC, Vuong's and Clarke's tests."""

from __future__ import annotations

import math
from typing import Mapping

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
from ..vine.matching import matched, model_index, naming_model
from ..vine.record import Ranked
from ..vine.summary import count_note

_CORRECTIONS = {"": "no one", "_aic": "Akaike", "_bic": "Schwarz"}  # by column suffix
_LEVEL = 0.05  # the usual significance level


def sample_for(
    vine: Vine,
    data: Data,
    preparation: Preparation,
    seed: Seed,
    takes_gaps: bool = False,
) -> Sample:
    """The data's columns for the vine's variables, on the copula scale."""
    own = frames.selected(data, vine.names, vine.dim, "data")
    sample = checked_sample(own, preparation, seed, takes_gaps=takes_gaps)
    return sample._replace(names=vine.names or sample.names)


def recorded_margins(
    models: Mapping[str, Vine], named: Vine, data: Data, ties: str | None
) -> Ranked:
    """Those of the models' fits if they agree and the data allow it, and else ranks."""
    records = {(vine.controls or {}).get("margins") for vine in models.values()}
    if (records := records - {None}) == {"ranks"} or ties not in ("average", None):
        return "ranks"
    with holding_warnings():  # `sample_for` raises them
        x = frames.finite_numbers(frames.selected(data, named.names, named.dim, "data"))
    is_unit = not ((x <= 0) | (x >= 1)).any()
    if is_unit and records == {"uniform"}:
        return "uniform"
    ranks = pd.DataFrame(x).rank() / (np.isfinite(x).sum(axis=0) + 1)
    if is_unit and not np.allclose(x, ranks, equal_nan=True):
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
    models: Mapping[str, Vine], reference: str, sample: Sample, twins: Mapping[str, str]
) -> pd.DataFrame:
    """`sample` has the columns of the `naming_model`. A twin of the reference gets no
    test, which would be a ratio of two rounding errors."""
    named = naming_model(models, reference)
    log_pdfs, complete = {}, np.flatnonzero(sample.complete)
    for name, vine in models.items():
        with holding_warnings() as held:
            own = [columns_of(matched(named, vine))]
            log_pdfs[name] = sample.log_likelihoods(own, complete, named.variables)[
                :, 0
            ]
        for message, category, _ in held:
            warn(f"under {name!r}, " + message, category, name)
    rows, count = {}, len(complete)
    for name, vine in models.items():
        loglik, k = log_pdfs[name].sum(), vine.n_parameters
        ratios = log_pdfs[reference] - log_pdfs[name]
        tests = _tests(ratios, models[reference].n_parameters - k)
        if twins.get(name) == reference:
            tests = dict.fromkeys(tests, np.nan)
        rows[name] = {
            "loglik": loglik,
            "aic": 2 * k - 2 * loglik,
            "bic": math.log(count) * k - 2 * loglik,
            **tests,
            "disagreement": _disagreement(tests, count, reference, name),
            "note": _note(models, reference, name, ratios, tests),
        }
    table = pd.DataFrame(list(rows.values()), model_index(rows))
    return table if table["note"].any() else table.drop(columns="note")


def _note(
    models: Mapping[str, Vine],
    reference: str,
    name: str,
    ratios: Array,
    tests: Mapping[str, float],
) -> str:
    """Where R's count of the parameters gives other figures, with R's own p-value."""
    figures = {reference: "corrected tests", name: "AIC, BIC and corrected tests"}
    notes = [count_note(columns_of(models[n]), repr(n), figures[n]) for n in figures]
    counts = {n: count_in_r(columns_of(models[n])) for n in figures}
    more = counts[reference] - counts[name]
    if any(notes) and name != reference and not np.isnan(tests["vuong_bic_p"]):
        p = p_equals(_tests(ratios, more)["vuong_bic_p"])
        notes.append(f"With Schwarz's correction, R's Vuong test gives {p}.")
    return " ".join(filter(None, notes))


def _tests(ratios: Array, more_parameters: int) -> dict[str, float]:
    """As RVineVuongTest and RVineClarkeTest. Rounding alone is no difference."""
    rows, is_same = len(ratios), np.abs(ratios).max() < 1e-9
    found: dict[str, float] = {}
    for suffix, charge in zip(_CORRECTIONS, (0, 1, math.log(rows) / 2)):
        net = ratios - charge * more_parameters / rows
        z = 0.0 if is_same else math.sqrt(rows) * net.mean() / ratios.std(ddof=1)
        found |= {f"vuong{suffix}": z, f"vuong{suffix}_p": 2 * ndtr(-abs(z))}
        wins = rows / 2 if is_same else int((net > 0).sum())
        p = min(2 * bdtr(int(min(wins, rows - wins)), rows, 0.5), 1)
        found |= {f"clarke{suffix}": wins, f"clarke{suffix}_p": p}
    return dict(sorted(found.items(), key=lambda item: item[0].startswith("clarke")))


def _disagreement(tests: Mapping[str, float], rows: int, *names: str) -> str:
    """Where a correction changes which of the two models a test favours."""

    def favoured(key: str) -> str:
        even = rows / 2 * key.startswith("clarke")
        is_clear = tests[f"{key}_p"] <= _LEVEL
        return repr(names[int(tests[key] < even)]) if is_clear else "neither"

    def told(key: str) -> str:
        return f"{favoured(key)} ({p_equals(tests[f'{key}_p'])})"

    said = []
    for test in ("vuong", "clarke"):
        differing = [s for s in _CORRECTIONS if favoured(test + s) != favoured(test)]
        for suffix in differing[-1:]:
            said.append(
                f"{test.title()}'s test favours {told(test)}, but with "
                f"{_CORRECTIONS[suffix]}'s correction {told(test + suffix)}"
            )
    return "; ".join(said)
