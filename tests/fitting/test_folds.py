"""What all cross-validations share, on plain arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rvinekl as rk
from rvinekl._common.parallel import Runner
from rvinekl._common.score_interval import score_interval
from rvinekl.fitting.data import Sample
from rvinekl.fitting.folds import Fold, Folds, cross_validate, without_overflow
from rvinekl.fitting.influence import rank_term
from rvinekl.vine import columns_of
from rvinekl.vine.gradient import log_density_slopes


@pytest.mark.parametrize("contiguous", [False, True])
def test_each_repeat_holds_out_each_row_once_and_in_other_folds(contiguous):
    folds = Folds(5, contiguous, 3).split(np.arange(47), np.random.default_rng(0))
    for start in (0, 5, 10):
        assert sorted(np.concatenate(folds[start : start + 5])) == list(range(47))
    assert len({frozenset(fold) for fold in folds}) == 15
    assert contiguous == all((np.diff(fold) % 47 == 1).all() for fold in folds)


def test_a_scorer_gets_the_fits_to_the_other_rows():
    sample = Sample(np.arange(6.0)[:, None], None, None)
    folds = [Fold(sample, np.array(rows)) for rows in ([0, 1], [5])]
    refits = [lambda kept: {"fit": kept.u.sum()}, lambda kept: {"fit": kept.u.max()}]
    scorers = [lambda fits: fits["fit"], lambda fits: -fits["fit"]]
    assert cross_validate(refits, folds, scorers, Runner()) == [[14, 5], [-10, -4]]


def test_an_overflow_counts_as_that_models_worst_row():
    log_pdfs = np.array([[1, -2, np.nan], [np.nan, 5, np.nan], [3, np.inf, np.nan]])
    mended = without_overflow(log_pdfs)
    assert_array_equal(mended[:, :2], [[1, -2], [1, 5], [3, -2]])
    assert (mended[:, 2] < -700).all()


def test_the_term_for_the_ranks_is_its_definition():
    rng = np.random.default_rng(0)
    u, slopes = rng.integers(1, 9, 30) / 10, rng.normal(size=(30, 2))
    moves = (u[:, None] < u) + (u[:, None] == u) / 2 - u
    np.fill_diagonal(moves, 0)
    assert_allclose(rank_term(u, slopes.T).T, moves @ slopes / 29)
    assert_allclose(rank_term(u, slopes[:, 0]), moves @ slopes[:, 0] / 29)


def test_the_interval_of_a_poisson_count_is_that_of_the_score_test():
    z = stats.norm.ppf(0.975)
    low, high = score_interval(7, variance=7, slope_below=1, slope_above=1)
    assert_allclose([(7 - low) / low**0.5, (7 - high) / high**0.5], [z, -z])


def varying():
    u = rk.Vine.dvine(3, "gumbel", [0.5, 0.3]).sample(600)
    u = np.where(np.asarray(u)[:, [1]] > 0.5, [1, 0, 0] + np.array([-1, 1, 1]) * u, u)
    vine = rk.fit(u, families=[1, 5], method="quick", simplified=False)
    assert not vine.is_simplified
    return vine


@pytest.mark.parametrize(
    "make", [lambda: rk.Vine.random(6, families=[0, 2, 3, 4, 5, 7], seed=1), varying]
)
def test_one_backward_pass_gives_the_difference_quotients_of_the_density(make):
    f = make()
    u = np.asarray(f.sample(40)).clip(0.01, 0.99)
    steps = 1e-6 * np.eye(f.dim)
    rises = [np.log(np.asarray(f.pdf(u + step) / f.pdf(u - step))) for step in steps]
    expected = np.transpose(rises) / 2e-6
    assert_allclose(log_density_slopes(columns_of(f), u), expected, 0.01, 0.05)
