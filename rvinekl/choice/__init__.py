"""Which model should describe a table?

`choose`, in `call.py`, takes these steps. Each passes typed values to the next.

candidates.py    fits the usual candidates, which those of user_models.py join
held_out.py      scores each model in cross-validation
verdict.py       recommends one
noise.py         says how much of the KLs between the fits is noise
extremes.py      holds the recommendation against the counts of joint extremes
caveats.py       sorts the warnings by model
finding.py       puts the verdict in words
table.py         builds the frame of the `Choice`, which is in result.py

The files `*_text.py`, `pictures.py` and `page.py` show a result, also a stored one.
`saved.py` ranks existing models for the command line, and `truncation.py` asks how many
trees are needed. `simpler_class.py` tests the simpler class of `null_class.py`.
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
