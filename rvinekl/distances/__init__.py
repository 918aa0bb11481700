"""The distances. Each is a weighted sum of log f - log g over points that f warps.

"The paper" is that of Killiches, Kraus and Czado. docs/paper.md numbers its Definitions
and Propositions, and lists the code and the tests of each.

log_ratio/   that log ratio at given points, and a bound on its numerical error
grids/       the paper's fixed points: aKL, dKL and sdKL
samplers/    random points: `kl` and MCKL

`measure.py` and `ranking.py` measure many models at once, `by_variable.py` two models
variable by variable, and `pair_*.py` pair by pair.
"""

from .by_variable import kl_by_variable
from .grids import akl, conditional_kl, dkl, sdkl
from .ranking import compare
from .result import Distance
from .samplers.kl import kl
from .samplers.mckl import mckl

__all__ = [
    "Distance",
    "akl",
    "compare",
    "conditional_kl",
    "dkl",
    "kl",
    "kl_by_variable",
    "mckl",
    "sdkl",
]
