"""The distances. Each is a weighted sum of log f - log g over points that f warps.

log_ratio/   that log ratio at given points, and how far to trust it
grids/       the paper's fixed points: aKL, dKL and sdKL
samplers/    random points: `kl` and MCKL

`ranking.py` measures many models at once, and `pair_*.py` two models pair by pair.
"""

from .grids import akl, conditional_kl, dkl, sdkl
from .ranking import compare, distance_matrix
from .result import Distance
from .samplers.kl import kl
from .samplers.mckl import mckl

__all__ = [
    "Distance",
    "akl",
    "compare",
    "conditional_kl",
    "distance_matrix",
    "dkl",
    "kl",
    "mckl",
    "sdkl",
]
