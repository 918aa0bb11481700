"""Whether a vine is the fit to a table, and that fit repeated on other rows.

There are two checks, which err on opposite sides. `may_be_fit_to` must not deny a true
fit, so it allows for all that can move a log-likelihood. `is_exact_fit_to` must not
claim a false one, so it allows for rounding alone.
"""

from __future__ import annotations

import math
from itertools import product, starmap
from typing import NamedTuple

import numpy as np

from .._common.arguments import Data, Seed
from .._common.parallel import Runner
from ..errors import InputError, holding_warnings
from ..vine import Vine, columns_of
from ..vine.families import TAWN
from ..vine.transforms import log_density
from .data import MARGINS, Preparation, Sample, checked_sample
from .non_simplified import with_variation
from .selection import Request, fit_sample, imputed


class _Tolerance(NamedTuple):
    relative: float
    absolute: float


# How far a fit's log-likelihood may be from its record. On another table of the same
# truth, the relative difference is about 3 / sqrt(rows).
_TOLERANCES = {
    "average": _Tolerance(0.002, 0.5),  # that of the searches
    "tawn": _Tolerance(0.01, 0.5),  # VineCopula's density is off in its far tail
    "latent": _Tolerance(0.02, 2.0),  # an integral on other points
    "random": _Tolerance(0.25, 5.0),  # other ranks, which its noise does not fit
}
_ROUNDED = 1e-6  # a file may hold seven digits


def other_loglik(f: Vine, sample: Sample) -> float | None:
    """f's log-likelihood on the sample, if that is not the one in its record."""
    rows, recorded = np.flatnonzero(sample.complete), f.loglik or 0
    loglik = float(np.nansum(sample.log_likelihoods([columns_of(f)], rows)))
    ties = (f.controls or {}).get("ties", "average")
    has_tawn = not TAWN.isdisjoint(f.family.flat)
    tolerance = _TOLERANCES["tawn" if ties == "average" and has_tawn else ties]
    absolute = tolerance.absolute + 2 * f.n_parameters * (ties == "random")
    allowed = tolerance.relative * abs(recorded) + absolute
    return None if abs(loglik - recorded) <= allowed else loglik


def may_be_fit_to(f: Vine, sample: Sample) -> bool:
    """Whether the sample has the rows of f's fit, by their number and log-likelihood.

    It must have the `margins` of the fit, and no random ranks unless the fit had them.
    Where it lacks the fit's weights or incomplete rows, the number alone decides.
    """
    record, complete = f.controls or {}, int(sample.complete.sum())
    if had_weights(f) and sample.weights is None:
        if complete == record.get("table_rows", f.nobs):
            return True
    if complete == len(sample.u) == record.get("complete_rows"):
        return True
    if complete < len(sample.u) and record.get("missing") == "drop":
        u = sample.u[sample.complete]
        is_ranked = record.get("margins") != "uniform"
        sample = sample.like(u) if is_ranked else Sample(u, sample.names, None)
    if sample.paired_rows != f.nobs:
        return False
    return other_loglik(f, sample.with_ties(record.get("ties", "average"))) is None


def is_exact_fit_to(f: Vine, sample: Sample) -> bool:
    """Whether the sample gives f's recorded log-likelihood up to rounding. That fails
    for a fit with weights or with ties as intervals. A vine without dependence has one
    likelihood on all tables, and so never passes."""
    if not f.loglik or len(sample.u) != f.nobs:
        return False
    loglik = log_density(columns_of(f), sample.u, f.variables, tolerated=1).sum()
    return math.isclose(loglik, f.loglik, rel_tol=_ROUNDED, abs_tol=100 * _ROUNDED)


def is_fit_to_table(f: Vine, data: Data, seed: Seed) -> bool:
    """`may_be_fit_to`, for a table. A vine from R does not say whether its data were
    ranked, so each way is tried."""
    recorded = Request.recorded(f).controls.preparation
    possible = starmap(Preparation, product(MARGINS, ("drop", "pairwise")))
    for preparation in [recorded] if f.controls else possible:
        try:
            with holding_warnings():
                sample = checked_sample(data, preparation, seed, takes_gaps=True)
        except InputError:
            continue
        if may_be_fit_to(f, sample):
            return True
    return False


def had_weights(f: Vine) -> bool:
    """Counts are weights too, although they leave the fit of the repeated rows."""
    record = f.controls or {}
    return bool(record.get("weighted")) or "table_rows" in record


def refitted(request: Request, sample: Sample) -> Vine:
    """Repeats a fit on this sample, with the quick fit in place of R's search, and
    without warnings."""
    request = request.quickened()
    with holding_warnings():
        sample = imputed(sample, request, Runner())
        vine = fit_sample(sample, request, Runner(), strict=False)
        if request.controls.simplified:
            return vine
        return with_variation(vine, sample, request.controls, Runner())
