"""One seed gives one result, to the last bit, wherever the arrays lie in memory.

With AVX-512, NumPy 1.24 has two routines for `exp`, `log` and their kin, which round
differently. For a strided view, such as a column or a diagonal, it takes the second if
the result happens to be allocated right behind the array. So they get no such view.
"""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import rvinekl as rk
from rvinekl.uncertainty.mirroring import mirrored
from rvinekl.vine.events.fitted_margins import fit_margin

from .support import replace_numpy

FUNCTIONS = "exp expm1 log log1p log2 log10 sin cos tan arcsin arctan arctanh".split()
GAUSSIAN = rk.Vine.dvine(list("abc"), "gaussian", [0.47, 0.21])
WEAKER = rk.Vine.dvine(list("abc"), "gaussian", [0.31, 0.11])
CLAYTON = rk.Vine.dvine(list("abc"), "clayton", [0.5, 0.2])


@pytest.fixture
def vectors(monkeypatch):
    """For each vector that these functions get: the caller, and if it is contiguous."""
    seen = set()

    def watched(function):
        def call(x, *args, **options):
            if isinstance(x, np.ndarray) and x.ndim == 1:
                seen.add((sys._getframe(1).f_code.co_name, x.flags.contiguous))
            return function(x, *args, **options)

        return call

    functions = {name: watched(getattr(np, name)) for name in FUNCTIONS}
    replace_numpy(monkeypatch, SimpleNamespace(**vars(np) | functions))
    return seen


def mirrored_margins():
    rng = np.random.default_rng(0)
    x = rng.gamma(2, size=30)
    fit = fit_margin(stats.gamma, x, "x", {})
    mirrored(fit, [fit.refitted(again, "x") for again in rng.choice(x, (3, len(x)))])


CALLS = {
    "closed form": lambda: rk.kl(GAUSSIAN, WEAKER),
    "kl": lambda: rk.kl(CLAYTON, GAUSSIAN, rtol=0.1),
    "sdkl": lambda: rk.sdkl(GAUSSIAN, CLAYTON),
    "pooled fit": lambda: rk.fit(CLAYTON.sample(60), method="pooled"),
    "margins": mirrored_margins,
}


@pytest.mark.parametrize("name", CALLS)
def test_exp_and_log_get_no_strided_view(vectors, name):
    CALLS[name]()
    assert vectors
    assert [caller for caller, is_contiguous in vectors if not is_contiguous] == []
