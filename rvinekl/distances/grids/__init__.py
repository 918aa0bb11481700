"""The distances of Killiches, Kraus and Czado.

`paper.py` and `curves.py` have the public functions. `sums.py` settles the order and
picks a grid from `points.py`, for the sdKL with `diagonal.py`. `quadrature.py` sums the
conditional KL over it, and `integrated/` does so for a g that cannot take the order.
"""

from .curves import conditional_kl
from .paper import akl, dkl, sdkl

__all__ = ["akl", "conditional_kl", "dkl", "sdkl"]
