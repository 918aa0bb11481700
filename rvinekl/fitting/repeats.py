"""Whether a vine is the fit to a table, and that fit repeated on other rows."""

from __future__ import annotations

import math
from itertools import product, starmap

import numpy as np

from .._common.arguments import Data, Seed
from .._common.parallel import Runner
from ..errors import InputError, holding_warnings
from ..vine import Vine, columns_of
from ..vine.transforms import log_density
from .data import MARGINS, Preparation, Sample, checked_sample
from .non_simplified import with_variation
from .selection import Request, fit_sample, imputed

# How far a fit's log-likelihood may be from its record: as a share, and beyond that. On
# another table of the same truth it is about 3 / sqrt(rows) off, as a share.
_SLACK = {
    "average": (0.002, 0.5),  # the tolerance of the searches
    "tawn": (0.01, 0.5),  # VineCopula's density is off in its far tail
    "latent": (0.02, 2.0),  # an integral on other points
    "random": (0.25, 5.0),  # other ranks, which its noise does not fit
}
_ROUNDED = 1e-6  # a file may hold seven digits


def other_loglik(f: Vine, sample: Sample) -> float | None:
    """f's log-likelihood on the sample, if that is not the one in its record."""
    rows, recorded = np.flatnonzero(sample.complete), f.loglik or 0
    loglik = float(np.nansum(sample.log_likelihoods([columns_of(f)], rows)))
    ties = (f.controls or {}).get("ties", "average")
    share, more = _SLACK["tawn" if ties == "average" and f.family.max() > 100 else ties]
    more += 2 * f.n_parameters * (ties == "random")
    return None if abs(loglik - recorded) <= share * abs(recorded) + more else loglik


def is_fit_to(f: Vine, sample: Sample) -> bool:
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


def is_surely_fit_to(f: Vine, sample: Sample) -> bool:
    """For a claim that it is. Weights and ties as intervals leave a doubt, and so does
    a vine without dependence, which has one likelihood on all tables."""
    if not f.loglik or len(sample.u) != f.nobs:
        return False
    loglik = log_density(columns_of(f), sample.u, f.variables, tolerated=1).sum()
    return math.isclose(loglik, f.loglik, rel_tol=_ROUNDED, abs_tol=100 * _ROUNDED)


def is_fit_to_table(f: Vine, data: Data, seed: Seed) -> bool:
    """The same for a table. A vine from R does not say whether its data were ranked,
    so each way is tried."""
    recorded = Request.recorded(f).controls.preparation
    possible = starmap(Preparation, product(MARGINS, ("drop", "pairwise")))
    for preparation in [recorded] if f.controls else possible:
        try:
            with holding_warnings():
                sample = checked_sample(data, preparation, seed, takes_gaps=True)
        except InputError:
            continue
        if is_fit_to(f, sample):
            return True
    return False


def had_weights(f: Vine) -> bool:
    """Also counts, which leave the fit of the repeated rows."""
    record = f.controls or {}
    return bool(record.get("weighted")) or "table_rows" in record


def refitted(request: Request, sample: Sample) -> Vine:
    """With the quick fit in place of R's search, and without warnings."""
    request = request.quickened()
    with holding_warnings():
        sample = imputed(sample, request, Runner())
        vine = fit_sample(sample, request, Runner(), strict=False)
        if request.controls.simplified:
            return vine
        return with_variation(vine, sample, request.controls, Runner())
