"""How different are two vine copulas, and does it matter?

>>> import rvinekl as rk
>>> f = rk.Vine.dvine(["a", "b", "c"], "gumbel", [0.5, 0.2])
>>> round(rk.kl(f, f.nearest_gaussian()).value, 1)
0.1
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from ._version import VERSION as __version__
from .analysis.bootstrap import BootstrapResult, bootstrap_test
from .analysis.check_in_r import Crosscheck, crosscheck
from .analysis.events import probabilities
from .analysis.ranking import compare, distance_matrix
from .analysis.truncation import Truncation, select_truncation
from .answers.changes import Changes, find_changes
from .answers.choice import Choice, choose
from .answers.samples import SampleComparison, compare_samples
from .answers.simplifying import SimplifyingTest, simplifying_test
from .datasets import example_data
from .distances import Distance, akl, conditional_kl, dkl, kl, mckl, sdkl
from .errors import (
    DataWarning,
    InputError,
    NoCommonOrderError,
    NumericsWarning,
    RError,
    RvineklError,
    RvineklWarning,
    RWarning,
    SetupError,
    TooLargeError,
    WorkerError,
)
from .files import load, load_all, save
from .files.tables import read_table
from .fitting import fit, nearest_simplified, pseudo_observations
from .vine import Probability, Vine

__all__ = [
    "BootstrapResult",
    "Changes",
    "Choice",
    "Crosscheck",
    "DataWarning",
    "Distance",
    "InputError",
    "NoCommonOrderError",
    "NumericsWarning",
    "Probability",
    "RError",
    "RWarning",
    "RvineklError",
    "RvineklWarning",
    "SampleComparison",
    "SetupError",
    "SimplifyingTest",
    "TooLargeError",
    "Truncation",
    "Vine",
    "WorkerError",
    "__version__",
    "akl",
    "bootstrap_test",
    "choose",
    "compare",
    "compare_samples",
    "conditional_kl",
    "crosscheck",
    "distance_matrix",
    "dkl",
    "example_data",
    "find_changes",
    "fit",
    "kl",
    "load",
    "load_all",
    "mckl",
    "nearest_simplified",
    "probabilities",
    "pseudo_observations",
    "read_table",
    "save",
    "sdkl",
    "select_truncation",
    "simplifying_test",
]


def __getattr__(name: str) -> _Any:
    """`rvinekl.plots` loads at first use, since matplotlib is slow to import."""
    if name == "plots":
        return _import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
