"""Between a `Vine` and the plain tuples that the package's algorithms work on."""

from __future__ import annotations

from typing import Sequence

from .columns import Columns
from .model import Label, Vine
from .record import FitRecord


def columns_of(vine: Vine) -> Columns:
    return vine._columns


def record_of(vine: Vine) -> FitRecord | None:
    return vine._record


def free_parameters(vine: Vine) -> float:
    """Fewer than it has, if its fit was pooled."""
    effective = vine._record and vine._record.effective_parameters
    return vine.n_parameters if effective is None else effective


def from_columns(
    columns: Columns,
    names: Sequence[Label] | None = None,
    record: FitRecord | None = None,
) -> Vine:
    """The columns are not checked: they must come from a valid vine."""
    return Vine._of(columns, names, record)
