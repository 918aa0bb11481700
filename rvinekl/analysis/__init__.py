"""From distances to decisions: rankings, truncation, a test, the check against R."""

from .bootstrap import BootstrapResult, bootstrap_test
from .check_in_r import Crosscheck, crosscheck
from .events import probabilities
from .ranking import compare, distance_matrix
from .truncation import Truncation, select_truncation

__all__ = [
    "BootstrapResult",
    "Crosscheck",
    "Truncation",
    "bootstrap_test",
    "compare",
    "crosscheck",
    "distance_matrix",
    "probabilities",
    "select_truncation",
]
