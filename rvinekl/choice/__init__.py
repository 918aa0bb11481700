"""Which model should describe a table?

`call.py` fits the `rivals.py`, judges them on `held_out.py` rows, and comes to a
`verdict.py`; `extremes.py` holds that against the data. `truncation.py` asks how many
trees are needed, and `bootstrap.py` tests a simpler class.
"""

from .bootstrap import BootstrapResult, bootstrap_test
from .call import choose
from .result import Choice
from .truncation import Truncation, select_truncation

__all__ = [
    "BootstrapResult",
    "Choice",
    "Truncation",
    "bootstrap_test",
    "choose",
    "select_truncation",
]
