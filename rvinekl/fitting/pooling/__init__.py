"""The pooled fit: empirical Bayes over the edges of a tree and of those just below.

`evidence.py` holds what each edge's rows say, `prior.py` what the edges learn from
each other, and `pool.py` settles each edge on one pair-copula.
"""

from .pool import Pool

__all__ = ["Pool"]
