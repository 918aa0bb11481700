"""A tied value as an interval of a continuous latent variable.

`spans.py` finds the intervals, and `values.py` draws a latent value within each, for a
fit. Values that are drawn under a model favour it, so `likelihood.py` scores a row by
its whole interval. Both take their proposals from the copula in `gaussian.py`.
"""
