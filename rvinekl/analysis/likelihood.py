"""How well vines fit data: log-likelihood, AIC, BIC and Vuong's test."""

from __future__ import annotations

import math
from typing import Any, Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr

from .. import arguments
from ..arguments import Array
from ..distances.alignment import matched
from ..fitting.data import MARGINS, Sample, checked_sample
from ..vine import Vine, frames


def sample_for(vine: Vine, data: Any, margins: str, missing: str = "error") -> Sample:
    """The data's columns for the vine's variables, on the copula scale."""
    frame = frames.as_frame(data, "data")
    columns = frames.positions(frame, vine.names, vine.dim, "data")
    own = frame.iloc[:, columns]
    return checked_sample(own, arguments.choice("margins", margins, MARGINS), missing)


def fit_statistics(
    models: Mapping[str, Vine], reference: str, data: Any, margins: str
) -> pd.DataFrame:
    # A reference without names takes those of a rival, as in the distances.
    named = next(
        (m for m in (models[reference], *models.values()) if m.names), models[reference]
    )
    u = sample_for(named, data, margins).u
    log_pdfs = {name: matched(named, vine).logpdf(u) for name, vine in models.items()}
    rows = {}
    for name, vine in models.items():
        loglik, k = log_pdfs[name].sum(), vine.n_parameters
        statistic = _vuong(log_pdfs[reference] - log_pdfs[name])
        rows[name] = {
            "loglik": loglik,
            "aic": 2 * k - 2 * loglik,
            "bic": math.log(len(u)) * k - 2 * loglik,
            "vuong": statistic,
            "vuong_p": 2 * ndtr(-abs(statistic)),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _vuong(ratios: Array) -> float:
    """As RVineVuongTest, uncorrected. Rounding alone is no difference."""
    if np.abs(ratios).max() < 1e-9:
        return 0.0
    return float(math.sqrt(len(ratios)) * ratios.mean() / ratios.std(ddof=1))
