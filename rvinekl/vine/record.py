"""What a fit leaves on its vine."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, TypedDict

Criterion = Literal["aic", "bic", "loglik"]
TreeCriterion = Literal["tau", "rho", "aic", "bic", "caic"]
Estimator = Literal["mle", "itau", "quick", "pooled"]
Ranked = Literal["ranks", "uniform"]
Missing = Literal["error", "drop", "pairwise"]
Ties = Literal["average", "random", "latent"]


class PlainOptions(TypedDict, total=False):
    """The options of a fit that a vine keeps just as they are given."""

    rotations: bool
    criterion: Criterion
    truncation: int | None
    independence_test: float | None
    tree_criterion: TreeCriterion
    method: Estimator
    preselect: bool | None
    margins: Ranked
    missing: Missing
    ties: Ties


class Controls(PlainOptions, total=False):
    families: list[int] | None
    structure: str
    weighted: bool
    effective_rows: int  # Kish's number, of a fit with weights
    held_families: bool  # recorded only if True
    complete_rows: int  # recorded only if some rows lack a value
    table_rows: int  # the complete ones, only if weights repeated or dropped some
    filters: list[str]  # of `residuals`, if the rows came from there
    simplified: bool  # recorded only if False
    effective_parameters: float  # of a pooled fit


class FitRecord(NamedTuple):
    loglik: float
    aic: float
    bic: float
    nobs: int
    controls: dict[str, Any] | None  # None for a vine that was fitted in R

    @property
    def effective_parameters(self) -> float | None:
        count = (self.controls or {}).get("effective_parameters")
        return count if isinstance(count, (int, float)) else None

    def with_count(self, old: int, new: int) -> FitRecord:
        """With the criteria of `new` parameters, if they are those of `old` ones."""
        if old == new or not math.isclose(
            self.aic + 2 * self.loglik, 2 * old, abs_tol=0.5
        ):
            return self
        counted = FitRecord.of(self.loglik, new, self.nobs, {})
        return self._replace(aic=counted.aic, bic=counted.bic)

    @classmethod
    def of(
        cls, loglik: float, parameters: int, rows: int, controls: dict[str, Any]
    ) -> FitRecord:
        aic, bic = (each * parameters - 2 * loglik for each in (2, math.log(rows)))
        return cls(loglik, aic, bic, rows, controls)
