"""Warnings about the models: raised for the recommended one, and listed for all."""

from __future__ import annotations

from collections import defaultdict
from typing import Mapping, Sequence

from ..errors import Held, holding_warnings, raise_warnings
from ..fitting.fit_warnings import warn_of_fit
from ..vine import Vine


def warn_of_models(
    recommended: str, fits: Mapping[str, Vine], held: Sequence[Held], rows: int
) -> dict[object, list[Held]]:
    """Raises the warnings about the recommended model and those about no model, and
    returns the warnings of each model that has any.

    `held` were kept back while the models were measured. `fits` leave out a user's
    model that was not fitted to these rows.
    """
    by_model: dict[object, list[Held]] = defaultdict(list)
    for name, vine in fits.items():
        with holding_warnings() as of_fit:
            warn_of_fit(vine, rows)
        by_model[name] += of_fit
    for warning in held:
        by_model[warning.about].append(warning)
    raise_warnings([*by_model.pop(None, []), *by_model[recommended]])
    return dict(by_model)
