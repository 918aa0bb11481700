"""What a report says about how its numbers came about."""

from __future__ import annotations

from typing import Any, NamedTuple, Sequence

from .. import arguments
from ..arguments import Seed
from ..parallel import Runner


class Origin(NamedTuple):
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seed: int | None
    runner: Runner

    @classmethod
    def of(
        cls, data: Any, warnings: Sequence[str], seed: Seed, runner: Runner, *more: str
    ) -> Origin:
        """With the notes that `read_table` left on the data, and `more`."""
        notes = (*getattr(data, "attrs", {}).get("notes", ()), *filter(None, more))
        return cls(notes, tuple(warnings), arguments.recorded(seed), runner)
