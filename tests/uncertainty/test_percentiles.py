"""The ends of an interval, on draws whose quantiles are known."""

import numpy as np
import pytest
from scipy import special, stats

from rvinekl.uncertainty.intervals import IDENTITY, LOGIT, percentiles

NORMAL = stats.norm.ppf(np.arange(1, 1000) / 1000)
MANY = 10**6


def test_few_units_give_the_ends_of_students_t():
    half = stats.t.ppf(0.975, 19) * np.sqrt(20 / 19)
    assert percentiles(0, NORMAL, 0.05, 20) == pytest.approx([-half, half], abs=0.001)


def test_draws_that_are_normal_on_the_links_scale_keep_their_ends():
    ends = np.array([-1.96, 1.96])
    assert percentiles(0, NORMAL, 0.05, MANY, IDENTITY) == pytest.approx(ends, 1e-3)
    found = percentiles(0.01, special.expit(NORMAL - 5), 0.05, MANY, LOGIT)
    assert found == pytest.approx(special.expit(ends - 5), 1e-3)


@pytest.mark.parametrize("odd, high", [(0.03, 1.1 * 1.96), (0.06, 50)])
def test_a_few_outliers_do_not_set_an_end_but_more_do(odd, high):
    draws = np.where(NORMAL > stats.norm.isf(odd), 50, NORMAL)
    found = percentiles(0, draws, 0.05, MANY, IDENTITY)
    assert found == pytest.approx([-1.96, high], 1e-3)
    assert percentiles(0, draws, 0.05, MANY)[1] == 50


def test_chances_of_0_and_1_give_no_nan_and_complements_agree():
    draws = np.c_[np.zeros(999), NORMAL.clip(0, 1), special.expit(NORMAL**3)]
    value = np.array([0, 0, 0.5])
    found = percentiles(value, draws, 0.05, MANY, LOGIT)
    other = percentiles(1 - value, 1 - draws, 0.05, MANY, LOGIT)
    assert found[:, :2].tolist() == [[0, 0], [0, 1]]
    assert found == pytest.approx(1 - other[::-1])
