"""The pooled fit: empirical Bayes over the edges of a tree and of those just below.

`evidence.py` holds each edge's likelihoods, `prior.py` estimates the prior from them,
and `pool.py` turns each edge's posterior into one pair-copula.
"""

from .pool import Pool

__all__ = ["Pool"]
