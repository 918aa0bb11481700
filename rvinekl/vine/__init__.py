"""The model: families, structure, the vine recursion and the Gaussian form."""

from .model import Vine
from .record import FitRecord

__all__ = ["FitRecord", "Vine"]
