"""What the pictures and the text read of the results, which are made above them."""

from __future__ import annotations

from typing import Hashable, Protocol

import pandas as pd


class Difference(Protocol):
    """A `SampleComparison`."""

    @property
    def distance(self) -> float:
        """Net of fitting noise."""

    @property
    def interval(self) -> tuple[float, float]:
        """Of the distance."""

    @property
    def kl(self) -> float:
        """Between the fits."""

    @property
    def edges(self) -> pd.DataFrame:
        """Strongest evidence first."""


class Timeline(Protocol):
    """A `Changes`."""

    @property
    def at(self) -> tuple[Hashable, ...]:
        """The changes."""

    @property
    def path(self) -> pd.Series:
        """The evidence over time."""
