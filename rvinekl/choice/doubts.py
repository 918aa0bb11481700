"""Warnings about the rivals: in full for the recommended one, a line for the rest."""

from __future__ import annotations

from typing import Mapping, Sequence

from ..arguments import listed
from ..errors import Held, NumericsWarning, holding_warnings, raise_warnings, warn
from ..fitting.fit_warnings import warn_of_fit
from ..vine import Vine
from .verdict import Verdict


def warn_of_rivals(
    verdict: Verdict, models: Mapping[str, Vine], held: Sequence[Held], rows: int
) -> None:
    """`held` were kept back while the rivals were measured, and end in the table."""
    table, own = verdict.ranking.table, dict[object, list[Held]]()
    for name, vine in models.items():
        with holding_warnings() as own[name]:
            warn_of_fit(vine, rows)
    raise_warnings(w for w in held if w.about is None)
    for warning in held:
        if warning.about is not None:
            own[warning.about].append(warning)
    table["warnings"] = [
        "; ".join(w.message for w in own[name]) for name in table.index
    ]
    raise_warnings(own.pop(verdict.best))
    if lost := [name for name in own if own[name]]:
        warn(
            f"of the rivals that lost, {listed(lost, 3)} may have a fit or a distance "
            "that is off; the table's column `warnings` says why",
            NumericsWarning,
        )
