"""The model: families, structure, the vine recursion and the Gaussian form."""

from .model import Vine
from .parts import columns_of, from_columns, record_of
from .record import FitRecord

__all__ = ["FitRecord", "Vine", "columns_of", "from_columns", "record_of"]
