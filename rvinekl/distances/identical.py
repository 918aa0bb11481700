"""Which vines are one copula, however their matrices are written."""

from __future__ import annotations

from typing import Mapping

import numpy as np

from ..vine import Vine, columns_of, transforms
from ..vine.matching import matched, naming_model

_POINTS = 256  # gives a root mean square to about 10%
# Two vines are identical below this root mean square of their log ratio. R's optimisers
# end about 1e-4 apart on one model, and it would take ten million observations to
# notice this much.
_ROUNDING = 1e-3


def identical_models(models: Mapping[str, Vine]) -> dict[str, str]:
    """For each model that repeats an earlier one, the name of the first.

    >>> f = Vine.dvine(3, "joe", 0.4)
    >>> models = {"f": f, "cut": f.truncate(1), "turned": f.reorder([1, 2, 3])}
    >>> identical_models(models)
    {'turned': 'f'}
    """
    names = list(models)
    f = naming_model(models, names[0])
    w = np.random.default_rng(0).random((_POINTS, f.dim))
    u = transforms.inverse_rosenblatt(columns_of(f), w, f.variables, tolerated=1)
    vines = [columns_of(matched(f, vine)) for vine in models.values()]
    log_pdfs = transforms.log_densities(vines, u, f.variables, tolerated=1)
    same_as: dict[str, str] = {}
    for k, name in enumerate(names):
        log_ratios = log_pdfs[:, :k] - log_pdfs[:, [k]]
        is_identical = np.sqrt((log_ratios**2).mean(axis=0)) < _ROUNDING
        if is_identical.any():
            earlier = names[is_identical.argmax()]
            same_as[name] = same_as.get(earlier, earlier)
    return same_as
