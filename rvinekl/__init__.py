"""How different are two vine copulas, and does it matter?

>>> import rvinekl as rk
>>> f = rk.Vine.dvine(["a", "b", "c"], "gumbel", [0.5, 0.2])
>>> round(rk.kl(f, f.nearest_gaussian()).value, 1)
0.1
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from . import pickles as _pickles
from ._common import docstrings as _docstrings
from ._version import VERSION as __version__
from .changes import (
    Changes,
    DistanceMatrix,
    SampleComparison,
    compare_samples,
    distance_matrix,
    find_changes,
)
from .choice import (
    BootstrapResult,
    Choice,
    Truncation,
    bootstrap_test,
    choose,
    select_truncation,
)
from .crosscheck import Crosscheck, crosscheck
from .datasets import example_data
from .distances import (
    Distance,
    akl,
    compare,
    conditional_kl,
    dkl,
    kl,
    kl_by_variable,
    mckl,
    sdkl,
)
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
from .fitting import fit, nearest_simplified, pseudo_observations
from .goodness import FitCheck, check_fit
from .r_functions import call_r
from .series import residuals
from .simplifying import SimplifyingTest, simplifying_test
from .tables import read_table
from .uncertainty import IntervalEstimate, Refits, bootstrap
from .vine import Probability, Vine
from .vine.events.table import probabilities

__all__ = [
    "BootstrapResult",
    "Changes",
    "Choice",
    "Crosscheck",
    "DataWarning",
    "Distance",
    "DistanceMatrix",
    "FitCheck",
    "InputError",
    "IntervalEstimate",
    "NoCommonOrderError",
    "NumericsWarning",
    "Probability",
    "RError",
    "RWarning",
    "Refits",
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
    "bootstrap",
    "bootstrap_test",
    "call_r",
    "check_fit",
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
    "kl_by_variable",
    "load",
    "load_all",
    "mckl",
    "nearest_simplified",
    "probabilities",
    "pseudo_observations",
    "read_table",
    "residuals",
    "save",
    "sdkl",
    "select_truncation",
    "simplifying_test",
]

_pickles.register()
_docstrings.fill_in(globals()[name] for name in __all__)


def __getattr__(name: str) -> _Any:
    """`rvinekl.plots` loads at first use, since matplotlib is slow to import."""
    if name == "plots":
        return _import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
