"""What a report says about how its numbers came about."""

from __future__ import annotations

from typing import NamedTuple, Sequence

from .._common import arguments
from .._common.arguments import Data, Seed
from .._common.parallel import Runner


class Origin(NamedTuple):
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seed: int | None
    runner: Runner
    filters: tuple[str, ...] = ()  # the lines of R that made the rows residuals

    @classmethod
    def of(
        cls, data: Data, warnings: Sequence[str], seed: Seed, runner: Runner, *more: str
    ) -> Origin:
        """With the notes that `read_table` and `residuals` left on the data, and
        `more`."""
        attrs = getattr(data, "attrs", {})
        notes = (*attrs.get("notes", ()), *filter(None, more))
        filters = tuple(line for _, line in attrs.get("filters", ()))
        return cls(notes, tuple(warnings), arguments.recorded(seed), runner, filters)
