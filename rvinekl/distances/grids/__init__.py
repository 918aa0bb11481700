"""The distances of Killiches, Kraus and Czado.

`paper.py` picks a grid from `points.py` (for sdKL with `diagonal.py`), and
`quadrature.py` sums the conditional KL over it.
"""

from .paper import akl, conditional_kl, dkl, sdkl

__all__ = ["akl", "conditional_kl", "dkl", "sdkl"]
