"""Warnings about the candidates: raised for the recommended one, listed for all."""

from __future__ import annotations

from typing import Mapping, Sequence

from ..errors import Held, holding_warnings, raise_warnings
from ..fitting.fit_warnings import warn_of_fit
from ..vine import Vine
from .verdict import Verdict


def warn_of_rivals(
    verdict: Verdict, fits: Mapping[str, Vine], held: Sequence[Held], rows: int
) -> None:
    """`held` were kept back while the rivals were measured, and end in the table.
    `fits` leave out a user's model that was not fitted to these rows."""
    table = verdict.ranking.table
    own: dict[object, list[Held]] = {name: [] for name in table.index}
    for name, vine in fits.items():
        with holding_warnings() as own[name]:
            warn_of_fit(vine, rows)
    raise_warnings(w for w in held if w.about is None)
    for warning in held:
        if warning.about is not None:
            own[warning.about].append(warning)
    table["warnings"] = [
        "; ".join(w.message for w in own[name]) for name in table.index
    ]
    raise_warnings(own[verdict.best])
