"""Stated standard errors against the true errors, over a few dozen seeded runs.

If an error bar is right, z = error / stderr is about standard normal. These tests fail
if it is halved or doubled, or if the value is biased by one standard error.
`make studies` measures the coverage itself, on far more runs.
"""

import numpy as np
import pytest
from scipy import stats

import rvinekl as rk

from ..known import oracles
from ..known.models import chain
from ..known.two_orders import clayton_on

CHANCE = 0.002  # that a right error bar fails one check, on other seeds


def assert_standard_normal(z):
    count = len(z)
    low, high = stats.chi2.interval(1 - CHANCE, count)
    assert low < np.square(z).sum() < high
    assert abs(np.mean(z)) < stats.norm.isf(CHANCE / 2) / np.sqrt(count)


@pytest.mark.parametrize(
    "d, f, g, rtol",
    [(2, (3, 2), (1, 0.7), 0.01), (6, (3, 2), (4, 1.7), 0.002)],
    ids=["exact points", "two levels"],
)
def test_the_error_bar_of_kl(d, f, g, rtol):
    """Along one path, the KL is the sum over the edges."""
    truth, vines = (d - 1) * oracles.pair_kl(f, g), (chain(d, *f), chain(d, *g))
    kls = [rk.kl(*vines, rtol=rtol, seed=seed) for seed in range(30)]
    assert_standard_normal([(kl.value - truth) / kl.stderr for kl in kls])


def test_the_error_bar_of_a_grid_without_a_common_order():
    """A Clayton copula is a vine on any order. The integral has no seed, but each n
    gives other grid points, and so other draws."""
    f = rk.Vine.dvine([1, 2, 3, 4, 5], "frank", [0.4, 0.2])
    on_order = clayton_on(f, 1)
    off_order = clayton_on(rk.Vine.dvine([3, 1, 5, 2, 4], 0, 0), 1)
    z = []
    for n in range(2, 26):
        integrated = rk.sdkl(f, off_order, n=n, rtol=0.5)
        z.append(
            (integrated.value - rk.sdkl(f, on_order, n=n).value) / integrated.stderr
        )
    assert_standard_normal(z)
