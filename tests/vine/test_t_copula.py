"""The t copula as a model of its own: its parameters, their count, and its test."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_t
from scipy.stats import t as student

import rvinekl as rk

from ..support import in_r, numbers

D = rk.Vine.dvine
CORR = np.array([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]])
T = rk.Vine.elliptical(CORR, 4)
X = T.sample(300, 1)
FIVE = rk.Vine.elliptical(0.5 + 0.5 * np.eye(5), 4.123456789)


def test_corr_and_df_give_the_textbook_density_on_any_structure():
    t = rk.Vine.random(list("abcd"), families="t", structure="elliptical", seed=1)
    u = t.sample(5)
    x = student.ppf(u, t.df)
    joint = multivariate_t(shape=t.corr.loc[list(u), list(u)], df=t.df).logpdf(x)
    assert_allclose(t.logpdf(u), joint - student.logpdf(x, t.df).sum(axis=1), atol=1e-6)
    assert_allclose(T.corr, CORR)
    assert T.df == 4 and rk.Vine.elliptical(CORR).df == np.inf


def test_other_vines_say_that_they_have_neither():
    for vine in D(3, "clayton", 0.4), D(3, "t", 0.4, par2=4), T.truncate(1):
        with pytest.raises(rk.InputError, match="only a Gaussian or t copula has corr"):
            vine.corr
        assert not hasattr(vine, "df") and inspect.getmembers(vine)


def test_holding_its_families_refits_a_t_copula():
    held, free = rk.fit(X, families=T), rk.fit(X, families="t", structure="elliptical")
    assert rk.fit(X, families=T, truncation=2) == held
    assert held.n_parameters == 4 and (held.matrix == T.matrix).all()
    assert_allclose([*held.corr.ravel(), held.df], [*free.corr.ravel(), free.df], 1e-6)


@pytest.mark.parametrize("vine", [T, D(3, "frank", 0.3)])
def test_held_families_can_be_truncated(vine):
    fit = rk.fit(X, families=vine, truncation=1, margins="uniform")
    assert fit.truncation == 1 and fit.loglik == pytest.approx(fit.logpdf(X).sum())


def test_a_truncated_or_rounded_t_copula_counts_what_it_has():
    assert [FIVE.truncate(k).n_parameters for k in range(5)] == [0, 5, 8, 10, 11]
    assert "10 of the 11" in rk.select_truncation(FIVE, tolerance=0.05).finding
    rounded = np.vectorize(lambda x: float(f"{x:.7g}"))
    for df in 4.123456789, 8.99999949, 9.87654351:
        t = rk.Vine.elliptical(FIVE.corr, df)
        assert (
            rk.Vine(t.matrix, t.family, rounded(t.par), rounded(t.par2)).n_parameters
            == 11
        )


@pytest.mark.parametrize("method", ["mle", "quick"])
def test_edges_that_end_on_one_bound_share_nothing(method):
    x = D(3, "frank", [0.15]).sample(300)
    x = x[abs(x - 0.5).sum(axis=1) < 1]  # lighter in the corners than any t copula
    f = rk.fit(x, families="t", truncation=1, method=method)
    assert_allclose(f.par2[-1, :2], 30, 1e-3)
    assert f.n_parameters == 4


def test_R_gets_its_own_criteria_and_we_say_where_they_differ(tmp_path):
    t = rk.fit(X, families=T, margins="uniform")
    in_r_object = dict(zip(t.to_r().names, t.to_r()))
    assert in_r_object["AIC"][0] == pytest.approx(
        in_r("RVineAIC", data=X, RVM=t)["AIC"][0]
    )
    assert in_r_object["BIC"][0] == pytest.approx(
        in_r("RVineBIC", data=X, RVM=t)["BIC"][0]
    )
    assert t.aic == pytest.approx(8 - 2 * t.loglik) and "R counts 6" in repr(t)
    rk.save(t, tmp_path / "t.rds")
    assert_allclose(
        [rk.load(tmp_path / "t.rds").bic, rk.Vine.from_r(t.to_r()).aic], [t.bic, t.aic]
    )

    rival = rk.fit(X, families=1, margins="uniform")
    note = rk.compare({"t": t, "rival": rival}, data=X).loc["rival", "note"]
    p = in_r("RVineVuongTest", data=X, RVM1=t, RVM2=rival)["p.value.Schwarz"][0]
    assert "R counts 6" in note and numbers(note)[-1] == pytest.approx(p, rel=0.05)
    assert "note" not in rk.compare({"a": rival, "b": rival.truncate(1)}, data=X)


def test_a_matrix_in_single_precision_is_accepted():
    single = np.corrcoef(X.T.astype(np.float32), dtype=np.float32)
    assert_allclose(rk.Vine.elliptical(single).corr, single, atol=1e-6)
    assert_allclose(rk.Vine.elliptical(CORR + 1.2e-7 * np.eye(3)).corr, CORR)
    with pytest.raises(rk.InputError, match="is 1.00001, but the diagonal"):
        rk.Vine.elliptical(CORR + 1e-5 * np.eye(3))


def test_it_is_mostly_noise_only_where_it_predicts_badly():
    truth = rk.Vine.elliptical(0.5 + 0.5 * np.eye(16))
    fit = rk.fit(truth.sample(100), structure="elliptical", families=1)
    assert fit.n_parameters > 100 and fit.logpdf(truth.sample(500, 1)).mean() > 2
    truth = truth.truncate(0)
    with pytest.warns(rk.DataWarning, match="mostly noise"):
        fit = rk.fit(truth.sample(100), structure="elliptical", families=1)
    assert fit.logpdf(truth.sample(500, 1)).mean() < 0


def test_a_repaired_matrix_of_tau_is_named():
    x = rk.Vine.elliptical(0.8 + 0.2 * np.eye(8)).sample(11)
    with pytest.warns(rk.DataWarning) as heard:
        rk.fit(x, structure="elliptical", method="itau")
    assert any("were repaired" in str(warning.message) for warning in heard)


def test_the_advice_on_a_null_that_is_no_simpler_finds_the_clayton_tails():
    x = D(3, "clayton", [0.6, 0.3]).sample(200)
    with pytest.raises(rk.InputError, match="null_structure='elliptical'"):
        rk.bootstrap_test(x, null_families="t", structure="elliptical")
    test = rk.bootstrap_test(
        x, null_families="t", null_structure="elliptical", n_resamples=4
    )
    assert test.simpler.df and test.statistic > test.null_distribution.max()


@pytest.mark.parametrize(
    "options",
    [
        {"families": "gaussian"},
        {"families": "gaussian", "structure": "elliptical"},
        {"families": [1, 3], "null_families": "t"},
        {"families": [3, 4], "null_families": [3, 4, 5]},
        {"null_truncation": 2},
        {"truncation": 1, "null_truncation": 1},
        {"structure": "elliptical", "null_structure": "elliptical"},
        {"structure": "cvine", "null_structure": "rvine"},
    ],
)
def test_a_null_that_is_no_simpler_is_refused(options):
    with pytest.raises(rk.InputError, match="no simpler"):
        rk.bootstrap_test(X, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"structure": "elliptical"},
        {"families": "clayton"},
        {"families": "t", "null_structure": "elliptical", "null_families": "t"},
        {"structure": "elliptical", "null_truncation": 1},
    ],
)
def test_a_simpler_null_is_taken(options):
    test = rk.bootstrap_test(X, n_resamples=1, **options)
    assert test.simpler.n_parameters <= test.full.n_parameters and test.statistic > 0


def test_a_null_that_turns_out_to_be_the_full_fit_is_not_rejected():
    options = {"families": [1, 3], "method": "quick"}
    structure = rk.fit(X, **options)
    test = rk.bootstrap_test(X, null_structure=structure, n_resamples=5, **options)
    assert test.pvalue == 1
