"""log f - log g, column by column, at points that f has warped.

One point, from draw to term:

1. It starts as independent normal scores z, one per variable (`scores.py`).
2. f's inverse Rosenblatt transform turns z into a draw from f (`draw.py`). The same
   pass through R evaluates the edges that f and g do not share (`plan.py`).
3. A column's term is the log of f's conditional density of its variable, less g's
   (`terms.py`). Its mean is that variable's summand in Proposition 2 of the paper.
4. Where VineCopula's arithmetic failed, the point adds to the error bound
   (`error_bound.py`).

A vine that is Gaussian throughout skips R, and with it the clamping. Between two of
them the mean itself is known (`closed_form.py`).
"""

from .plan import Plan, plan_for
from .scores import Scores
from .terms import LogRatio, log_ratios

__all__ = ["LogRatio", "Plan", "Scores", "log_ratios", "plan_for"]
