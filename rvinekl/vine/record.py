"""What a fit leaves on its vine."""

from __future__ import annotations

from typing import Any, NamedTuple


class FitRecord(NamedTuple):
    loglik: float
    aic: float
    bic: float
    nobs: int
    controls: dict[str, Any] | None  # None for a vine that was fitted in R
