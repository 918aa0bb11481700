"""The distances of Killiches, Kraus and Czado.

By their Proposition 2, the KL is a sum over the variables j of the mean of

    kappa_j(u) = KL(c^f_{j|(j+1):d}(. | u), c^g_{j|(j+1):d}(. | u)),

where u, the later variables, has its distribution under f. The aKL, dKL and sdKL
replace that mean by a weighted sum over a grid that f has warped.

paper.py, curves.py   the public functions
sums.py               settles the order, and makes the result
points.py             the three grids: Definitions 3, 4, 5 and 7
diagonal.py           the sdKL's diagonal: Definition 6, and Procedures 1 and 2
quadrature.py         kappa_j, and its weighted sum
integrated/           the same for a g that cannot take f's order
"""

from .curves import conditional_kl
from .paper import akl, dkl, sdkl

__all__ = ["akl", "conditional_kl", "dkl", "sdkl"]
