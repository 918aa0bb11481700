"""How well vines fit data: log-likelihood, AIC, BIC and Vuong's test."""

from __future__ import annotations

import math
from typing import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..arguments import Array, Data, Seed
from ..errors import DataWarning, holding_warnings, warn
from ..fitting.data import Preparation, Sample, checked_sample
from ..messages import option
from ..vine import Vine, columns_of, frames
from ..vine.matching import matched, naming_model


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
    models: Mapping[str, Vine], named: Vine, data: Data, ties: str
) -> str:
    """Those of the models' fits if they agree and the data allow it, and else ranks."""
    records = {(vine.controls or {}).get("margins") for vine in models.values()}
    if (records := records - {None}) == {"ranks"} or ties != "average":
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
    Vuong statistic, which would be a ratio of two rounding errors."""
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
    rows = {}
    for name, vine in models.items():
        loglik, k = log_pdfs[name].sum(), vine.n_parameters
        is_twin = twins.get(name) == reference
        statistic = np.nan if is_twin else _vuong(log_pdfs[reference] - log_pdfs[name])
        rows[name] = {
            "loglik": loglik,
            "aic": 2 * k - 2 * loglik,
            "bic": math.log(len(complete)) * k - 2 * loglik,
            "vuong": statistic,
            "vuong_p": 2 * ndtr(-abs(statistic)),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _vuong(ratios: Array) -> float:
    """As RVineVuongTest, uncorrected. Rounding alone is no difference."""
    if np.abs(ratios).max() < 1e-9:
        return 0.0
    return float(math.sqrt(len(ratios)) * ratios.mean() / ratios.std(ddof=1))
