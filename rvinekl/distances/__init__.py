"""The distances: three grids (aKL, dKL, sdKL) and two samplers (kl, MCKL)."""

from .gridded import akl, conditional_kl, dkl, sdkl
from .monte_carlo import mckl
from .quasi_monte_carlo import kl
from .result import Distance

__all__ = ["Distance", "akl", "conditional_kl", "dkl", "kl", "mckl", "sdkl"]
