"""The entries that many docstrings share, so that each is written once.

A line such as ``$seed`` in a public docstring is replaced by its entry on import.
"""

from __future__ import annotations

import inspect
import re
import textwrap
from typing import Any, Iterable

from .references import WORKS

_ENTRIES = {
    **WORKS,
    "seed": """
seed : int, Generator or None, default 0
    The seed of the random numbers. The same seed repeats the result, on any number of
    workers. None gives fresh random numbers.""",
    "n_jobs": """
n_jobs : int, optional
    The number of worker processes, or -1 for one per core. By default the work runs in
    this process.""",
    "progress": """
progress : bool, default True
    Whether long work shows a progress bar, in a terminal or a notebook.""",
    "table": """
data : DataFrame or array_like
    The table, with a row for each observation and a column for each variable.""",
    "f_and_g": """
f : Vine
    The vine that is taken as true.
g : Vine
    The vine that stands in for it, on the same variables.""",
    "symmetric": """
symmetric : bool, default False
    Whether to add the distance from `g` to `f` to that from `f` to `g`.""",
    "max_evaluations": """
max_evaluations : float, default 2e9
    A grid or a plain Monte Carlo sum that needs more pair-copula evaluations than this
    is refused before any work, and an integral that reaches it ends with a warning. The
    default takes very roughly an hour.""",
    "diagonal": """
n : int, default 10
    The number of points on a diagonal.
beta : float, default 0.95
    The share of a diagonal that the points span.
a : float, default 4.0
    The shape of the tail transform. A larger one moves the points towards the ends.""",
    "order": """
order : list of str or int, optional
    The order of the variables on the diagonal, from its top left, on which a grid
    distance depends. It must be one that the vine measured from can take. By default it
    is one that all the vines can take or, if there is none, that vine's own.""",
    "grid_accuracy": """
rtol : float, default 0.01
    If `g` cannot take the order, its earlier variables are integrated out, until the
    standard error is at most this share of the value. Otherwise there is no such error.
atol : float, optional
    A standard error that is small enough in any case, by default `rtol` / 100.""",
    "kl_accuracy": """
rtol : float, default 0.01
    Sampling stops when the standard error is at most this share of the value.
atol : float, optional
    It also stops when the standard error is at most this, by default `rtol` / 100.""",
    "probability_accuracy": """
rtol : float, default 0.01
    Sampling stops when the integration error is at most this share of the probability
    or, for a probability near 1, of its complement.
atol : float, default 0
    It also stops when the integration error is at most this.""",
    "max_points": """
max_points : int, optional
    The most points to sample. If they run out first, you get a warning.""",
    "event": """
lower, upper : float, dict, list or Series, optional
    The bounds of the event, which include their ends. A dict has them by variable, and
    a list has one for each variable, with None for a free one. A single number applies
    to all variables that are not given.
how : {"all", "any"}, default "all"
    Whether all bounds must be met, or at least one of them.""",
    "given": """
given : dict, optional
    A condition. For some variables it has a value, or a range (low, high) in which None
    is an open end.""",
    "margins": """
data : DataFrame or dict, optional
    The margins, which put all values on the data's own scale. Without them, values are
    on the copula scale, from 0 to 1. A column of observations stands for its empirical
    distribution. A dict may also hold a frozen distribution of `scipy.stats`, or a pair
    (family, observations) to fit by maximum likelihood, or a triple that ends in a dict
    of fixed parameters, such as ``(genpareto, peaks, {"loc": 10})``.""",
    "permutations": """
n_permutations : int, default 999
    The number of permutations. The least p-value is 1 / (`n_permutations` + 1).
alpha : float, default 0.05
    The significance level at which the finding is worded.""",
    "block": """
block : int, optional
    The number of consecutive rows that are permuted together. By default it is chosen
    from the serial dependence of the rows; 1 says that they are independent.""",
    "test_options": """
**fit_options
    These options of `fit`: `families`, `rotations`, `criterion`, `tree_criterion`,
    `method`, `truncation`, `independence_test`, `preselect`, `margins`, `missing` and
    `ties`. They shape the fits that measure a distance. By default those are pooled
    fits of the families 0 to 6, and heavy ties are taken as intervals.""",
    "page": """
path : str or path-like
    The file to write. The page holds its pictures, and needs no other file.
title : str, optional
    Text to add to the page's heading.""",
    "ax": """
ax : matplotlib.axes.Axes, optional
    The axes to draw on. By default a new figure is made.""",
    "axes": """
matplotlib.axes.Axes
    The axes with the picture.""",
}


def fill_in(public: Iterable[Any]) -> None:
    """For functions, and for the methods of classes."""
    for item in public:
        for member in vars(item).values() if inspect.isclass(item) else [item]:
            call = member.__func__ if isinstance(member, classmethod) else member
            if inspect.isfunction(call) and call.__doc__:
                call.__doc__ = re.sub(r"(?m)^( *)\$(\w+)$", _entry, call.__doc__)


def _entry(line: re.Match[str]) -> str:
    return textwrap.indent(_ENTRIES[line[2]].lstrip("\n"), line[1])
