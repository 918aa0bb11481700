"""The model: families, structure, the vine recursion and the Gaussian form."""

from .model import Vine
from .parts import columns_of, free_parameters, from_columns, record_of
from .record import FitRecord
from .scenarios.result import Probability

__all__ = [
    "FitRecord",
    "Probability",
    "Vine",
    "columns_of",
    "free_parameters",
    "from_columns",
    "record_of",
]
