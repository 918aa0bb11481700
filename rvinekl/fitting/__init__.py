"""From a table to a fitted vine: checks of the data, then VineCopula's selection."""

from .data import pseudo_observations
from .vines import fit

__all__ = ["fit", "pseudo_observations"]
