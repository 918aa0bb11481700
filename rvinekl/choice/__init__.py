"""Which model should describe a table?

`call.py` fits the candidates of `rivals.py`, cross-validates them in `held_out.py`, and
comes to a `verdict.py`, which `finding.py` puts in words. `extremes.py` holds it
against the data. `saved.py` ranks existing models, `truncation.py` asks how many trees
are needed, and `bootstrap.py` tests a simpler class.
"""

from .call import choose
from .result import Choice
from .simpler_class import BootstrapResult, bootstrap_test
from .truncation import Truncation, select_truncation

__all__ = [
    "BootstrapResult",
    "Choice",
    "Truncation",
    "bootstrap_test",
    "choose",
    "select_truncation",
]
