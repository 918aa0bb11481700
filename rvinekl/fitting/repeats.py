"""Whether a vine is the fit to a table, and that fit repeated on other rows."""

from __future__ import annotations

import numpy as np

from ..errors import holding_warnings
from ..parallel import Runner
from ..vine import Vine, columns_of
from .controls import quickened
from .data import Sample
from .non_simplified import with_variation
from .selection import Request, fit_sample, imputed

# How far the log-likelihood of a fit may be from its record, as a share and beyond that.
# Another table of the same truth is about 3 / sqrt(rows) off, as a share.
_SLACK = {
    "average": (0.002, 0.5),  # VineCopula's Tawn is off in its far tail
    "latent": (0.02, 2.0),  # an integral on other points
    "random": (0.25, 5.0),  # other ranks
}


def other_loglik(f: Vine, sample: Sample) -> float | None:
    """f's log-likelihood on the sample, if that is not the one in its record."""
    rows = np.flatnonzero(sample.complete)
    loglik = float(np.nansum(sample.log_likelihoods([columns_of(f)], rows)))
    share, more = _SLACK[(f.controls or {}).get("ties", "average")]
    is_same = f.loglik is None or abs(loglik - f.loglik) <= share * abs(f.loglik) + more
    return None if is_same else loglik


def refitted(request: Request, sample: Sample) -> Vine:
    """With the quick fit in place of R's search, and without warnings."""
    request = request._replace(controls=quickened(request.controls))
    with holding_warnings():
        sample = imputed(sample, request, Runner())
        vine = fit_sample(sample, request, Runner(), strict=False)
        if request.controls.get("simplified", True):
            return vine
        return with_variation(vine, sample, request.controls, Runner())
