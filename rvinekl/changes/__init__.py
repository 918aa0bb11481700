"""Has the dependence changed? Between two tables (`two_samples.py`), among many
(`matrix.py`, `many_tables.py`), or within one (`over_time.py`, `splits.py`). A vine may
stand for a table (`sources.py`).

Whether: each row gets `scores.py` for each edge, and `difference.py` runs
`permutations.py` on them. `margins.py` allows for margins that shift.
How much: `net_distance.py`, from the cross-validation in `fold_fits.py` and
`fold_scores.py`.
Where: `changed.py` and `edges.py`. Why a fitted vine is off: `staleness.py`.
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
