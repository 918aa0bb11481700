"""What the picture and the report read of a `SimplifyingTest`, made above them."""

from __future__ import annotations

from typing import Protocol

import pandas as pd

from ..vine.labels import Label
from .curve import Curve


class Violation(Protocol):
    @property
    def edges(self) -> pd.DataFrame:
        """Strongest evidence first."""

    def curve(
        self, edge: str | tuple[Label, Label] | None = None, by: Label | None = None
    ) -> Curve:
        """Tau along a conditioning variable."""
