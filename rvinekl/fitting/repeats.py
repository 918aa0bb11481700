"""Whether a vine is the fit to a table, and that fit repeated on other rows."""

from __future__ import annotations

import numpy as np

from .._common.parallel import Runner
from ..errors import holding_warnings
from ..vine import Vine, columns_of
from .data import Sample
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


def other_loglik(f: Vine, sample: Sample) -> float | None:
    """f's log-likelihood on the sample, if that is not the one in its record."""
    rows, recorded = np.flatnonzero(sample.complete), f.loglik or 0
    loglik = float(np.nansum(sample.log_likelihoods([columns_of(f)], rows)))
    ties = (f.controls or {}).get("ties", "average")
    share, more = _SLACK["tawn" if ties == "average" and f.family.max() > 100 else ties]
    more += 2 * f.n_parameters * (ties == "random")
    return None if abs(loglik - recorded) <= share * abs(recorded) + more else loglik


def refitted(request: Request, sample: Sample) -> Vine:
    """With the quick fit in place of R's search, and without warnings."""
    request = request.quickened()
    with holding_warnings():
        sample = imputed(sample, request, Runner())
        vine = fit_sample(sample, request, Runner(), strict=False)
        if request.controls.simplified:
            return vine
        return with_variation(vine, sample, request.controls, Runner())


def is_fit_to(f: Vine, sample: Sample) -> bool:
    return sample.paired_rows == f.nobs and other_loglik(f, sample) is None
