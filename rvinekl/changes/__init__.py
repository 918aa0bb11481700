"""Has the dependence changed? Between two tables (`two_samples.py`), among many
(`matrix.py`, `many_tables.py`), or within one (`over_time.py`, `splits.py`). A vine may
stand for a table (`sources.py`).

To say whether it has, `scores.py` scores each row for each edge, and `difference.py`
runs the test of `permutations.py` on those scores. `margins.py` allows for margins that
shift. `net_distance.py` says by how much, from the cross-validation in `fold_fits.py`
and `fold_scores.py`. `changed.py` and `edges.py` say where, and `staleness.py` says why
a fitted vine is off.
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
