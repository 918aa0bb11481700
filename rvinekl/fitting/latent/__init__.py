"""A tied value as an interval of a continuous variable.

`spans.py` finds the intervals, and `levels.py` draws each tied row's level within its
own, for a fit. Levels that are drawn under a model favour it, so `likelihood.py` judges
a row by its whole interval. Both are steered by the Gaussian copula of `normal.py`.
"""
