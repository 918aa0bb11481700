"""Has the dependence changed? Between two tables (`two_samples.py`), among many
(`matrix.py`), or within one (`over_time.py`).

One vine is fitted to all rows, and each row gets `scores.py` for each edge. That fit
does not depend on which row is in which set, so `permutations.py` needs no refit.
`splits.py` searches for the cuts, `margins.py` allows for margins that shift, and
`net_distance.py` gives the size of a difference.
"""

from .matrix import distance_matrix
from .matrix_result import DistanceMatrix
from .over_time import find_changes
from .results import Changes, SampleComparison
from .two_samples import compare_samples

__all__ = [
    "Changes",
    "DistanceMatrix",
    "SampleComparison",
    "compare_samples",
    "distance_matrix",
    "find_changes",
]
