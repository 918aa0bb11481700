"""Does an edge's dependence change with its conditioning variables?

`scores.py` gives each row's say on each edge's strength, and `evidence.py` asks
whether that follows a conditioning variable. `size.py` measures what the assumption
costs, and `curve.py` fits tau along one variable, for a picture.
"""

from .call import simplifying_test
from .result import SimplifyingTest

__all__ = ["SimplifyingTest", "simplifying_test"]
