"""The Gaussian and the t copula, built and fitted."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk

from ..support import CASES, in_r, numbers, random_vine

NAMES = list("abcd")
CORR = pd.DataFrame(
    [[1, 0.6, -0.3, 0], [0.6, 1, 0.1, 0.2], [-0.3, 0.1, 1, 0.5], [0, 0.2, 0.5, 1]],
    NAMES,
    NAMES,
)
T = rk.Vine.elliptical(CORR, 4.5)
X = T.sample(300)
AS_T = {"structure": "elliptical", "families": "t"}


def correlations(f):
    return in_r("RVinePcor2cor", RVM=f.nearest_gaussian())


def scipy_logpdf(u, corr, df):
    margin = stats.t(df) if df else stats.norm
    joint = (
        stats.multivariate_t(None, corr, df)
        if df
        else stats.multivariate_normal(None, corr)
    )
    x = margin.ppf(u)
    return joint.logpdf(x) - margin.logpdf(x).sum(axis=1)


@pytest.mark.parametrize("df", [None, 2.5, 4, 11.3])
def test_the_density_is_scipys_in_any_order(df):
    f = rk.Vine.elliptical(CORR.iloc[::-1], df)
    for vine in (f, f.reorder(list("bdac"))):
        assert_allclose(vine.logpdf(X), scipy_logpdf(X, CORR, df), atol=1e-6)
    assert f.names == tuple(NAMES) and f.n_parameters == 6 + bool(df)


@pytest.mark.parametrize("format", ["json", "rds", "pyvinecopulib"])
def test_a_file_keeps_the_count_of_parameters(format, tmp_path):
    rk.save(T, tmp_path / "t", format=format)
    assert rk.load(tmp_path / "t").n_parameters == 7


def test_a_grid_distance_works_with_any_vine_both_ways():
    g = random_vine(4, np.random.default_rng(3), [3, 5], names=NAMES)
    there, back = rk.dkl(T, g), rk.dkl(g, T)
    assert there.value == pytest.approx(rk.dkl(T.reorder(there.order), g).value)
    assert back.order == g.order and back.value > 0


@pytest.mark.parametrize(
    "corr, df, said",
    [
        (2 * CORR, 4, "diagonal must be 1"),
        (np.triu(CORR), 4, "mirror image"),
        (CORR.where(CORR != 0), 4, "'a', 'd' is nan"),
        ([[1, 1], [1, 1]], 4, "strictly between"),
        (
            [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]],
            4,
            "least eigenvalue is -0.8",
        ),
        (X, 4, "structure='elliptical'"),
        (CORR, 2, "over 2"),
    ],
)
def test_what_is_no_correlation_matrix_is_told_why(corr, df, said):
    with pytest.raises(rk.InputError, match=said):
        rk.Vine.elliptical(corr, df)


@pytest.mark.parametrize("case", json.loads((CASES / "fit_copula.json").read_text()))
def test_the_fit_is_that_of_Rs_fitCopula(case, dax):
    f = rk.fit(
        dax.iloc[: case["rows"], : case["columns"]],
        structure="elliptical",
        families="t" if "df" in case else "gaussian",
        method="mle" if case["method"] == "mpl" else "itau",
    )
    assert_allclose(correlations(f), case["corr"], atol=0.001)
    assert f.par2[-1, 0] == pytest.approx(case.get("df", 0), rel=0.01)
    assert f.loglik == pytest.approx(case["loglik"], abs=0.01)


def test_the_record_is_the_vines_own_and_the_criterion_picks_the_family():
    f = rk.fit(X, structure="elliptical")
    assert f.loglik == pytest.approx(f.logpdf(rk.pseudo_observations(X)).sum())
    assert f.aic == pytest.approx(14 - 2 * f.loglik) and "a t copula" in repr(f)
    light = rk.Vine.dvine(3, "frank", 0.1).sample(300)
    assert rk.fit(light, structure="elliptical", criterion="bic").n_parameters == 3
    assert 100 in numbers(repr(rk.fit(light, **AS_T)).partition("limit")[2])
    assert 30 in numbers(repr(rk.fit(light, families="t")).partition("limit")[2])


def test_weights_are_as_repeated_rows():
    counts, uniform = 1 + np.arange(300) % 3, {"margins": "uniform", **AS_T}
    weighted = rk.fit(X, weights=counts / 7, **uniform)
    repeated = rk.fit(X, weights=counts, **uniform)
    assert_allclose(weighted.logpdf(X), repeated.logpdf(X), atol=1e-4)


def test_gaps_and_ties_keep_the_truth():
    x = T.sample(1500, 1)
    gaps = x.mask(np.random.default_rng(0).random(x.shape) < 0.25)
    for table, options in (
        (gaps, {"missing": "pairwise"}),
        (x.clip(0.4), {"ties": "latent"}),
    ):
        f = rk.fit(table, **AS_T, **options)
        assert f.n_parameters == 7
        assert_allclose(correlations(f), CORR, atol=0.09)


@pytest.mark.filterwarnings("ignore::rvinekl.RvineklWarning")
def test_a_likelihood_without_a_maximum_gives_way_to_kendalls_tau():
    near_copy = X.assign(e=X["a"] + np.random.default_rng(0).normal(0, 1e-4, 300))
    repeated = X.copy()
    repeated.iloc[:240] = [0.1, 0.3, 0.2, 0.15]
    for table in (near_copy, repeated):
        with pytest.warns(rk.DataWarning, match="no maximum"):
            first = rk.fit(table, **AS_T).edges().query("tree == 1")
        taus = table.corr("kendall")
        expected = [taus.loc[pair] for pair in zip(first["first"], first["second"])]
        assert_allclose(first["tau"], expected, atol=1e-6)
    with pytest.raises(rk.InputError, match="no maximum"):
        rk.fit(near_copy, weights=np.linspace(0.5, 1.5, 300), **AS_T)
    choice = rk.choose(near_copy[["a", "e"]], families=1, method="quick", folds=2)
    assert np.isfinite(choice.table["heldout"]["t copula"])


@pytest.mark.filterwarnings("ignore::rvinekl.DataWarning")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("made_by", [np.add, np.maximum])
def test_a_column_made_of_two_others_gets_the_maximum(made_by, seed):
    """Kendall's tau then gives a singular matrix to start from."""
    a, b = np.random.default_rng(seed).normal(size=(2, 200))
    u = rk.pseudo_observations(np.c_[a, b, made_by(a, b)])
    by_scores = rk.Vine.elliptical(np.corrcoef(stats.norm.ppf(u).T))
    assert rk.fit(u, structure="elliptical").loglik >= by_scores.logpdf(u).sum()


@pytest.mark.parametrize(
    "options",
    [
        {"families": "gumbel"},
        {"truncation": 1},
        {"method": "pooled"},
        {"simplified": False},
    ],
)
def test_an_option_for_single_edges_is_refused(options):
    with pytest.raises(rk.InputError, match="elliptical copula"):
        rk.fit(X, **{**AS_T, **options})


def test_the_bootstrap_of_a_saved_fit_refits_a_t_copula(tmp_path):
    rk.save(rk.fit(X, **AS_T), tmp_path / "t.rds")
    f = rk.load(tmp_path / "t.rds")
    refits = rk.bootstrap(f, X, n_resamples=9, alpha=0.2)
    assert {vine.n_parameters for vine in refits.vines} == {7}
    assert refits.summary()["par2_stderr"].round(9).nunique() == 1
    assert rk.check_fit(f, X).pvalue > 0.05
    assert rk.select_truncation(f, data=X, folds=3).level >= 2
