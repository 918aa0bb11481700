"""Fits that VineCopula alone gets wrong, or passes in silence."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau

import rvinekl as rk

from ..support import INPUTS, in_r, pair

METHODS = pytest.mark.parametrize("method", ["mle", "quick"])


@pytest.mark.parametrize("method", ["mle", "quick", "itau"])
@pytest.mark.parametrize("family, tau", [("clayton", 0.5), ("joe-90", -0.5)])
@pytest.mark.parametrize("candidate", ["gaussian", "frank"])
def test_preselection_does_not_leave_independence_alone(method, family, tau, candidate):
    u = rk.Vine.dvine(2, family, tau).sample(1000)
    options = {"families": ["independence", candidate], "method": method}
    assert rk.fit(u, preselect=True, **options).loglik == 0  # R's own answer
    assert rk.fit(u, **options) == rk.fit(u, families=candidate, method=method)


def test_nor_does_it_in_the_tree_criterion():
    u = rk.Vine.dvine([3, 1, 4, 2], "clayton", [0.6]).sample(1000)
    for structure in ("rvine", "dvine"):
        vine = rk.fit(u, families=[0, 1], tree_criterion="aic", structure=structure)
        first = vine.edges().query("tree == 1")
        assert sorted(map(sorted, zip(first["first"], first["second"]))) == [
            [1, 3],
            [1, 4],
            [2, 4],
        ]


def test_no_preselection_against_R(dax):
    u = dax.iloc[:150, :4].to_numpy()
    vine = rk.fit(u, families=[1, 3, 5], preselect=False, margins="uniform")
    theirs = in_r(
        "RVineStructureSelect", data=u, familyset=np.r_[1, 3, 5], presel=False
    )
    assert (vine.par == theirs["par"]).all()


def two_regimes():
    wanted = rk.Vine.dvine([1, 2, 3], [["tawn1", "gumbel"]], [0.4], par2=0.6)
    other = rk.Vine.dvine([2, 1, 3], "clayton", 0.7)
    return wanted.sample(100), other.sample(160, seed=1)


WEIGHTED = [
    {"families": [1, 3, 4]},
    {"families": [1, 4], "independence_test": 0.05, "criterion": "bic"},
    {"families": [1, 4], "tree_criterion": "rho"},
    {"families": [1, 4], "tree_criterion": "rho", "structure": "dvine"},
    {"families": ["tawn1", "tawn2"], "truncation": 1},
]


@pytest.mark.parametrize("options", WEIGHTED)
def test_rows_of_weight_0_change_nothing(options):
    wanted, other = two_regimes()
    other[0, 0] = np.nan
    weights = np.repeat([2.5, 0], [100, 160])
    vine = rk.fit(np.vstack([wanted, other]), weights=weights, **options)
    assert vine == rk.fit(wanted, **options) and vine.nobs == 100


@METHODS
@pytest.mark.parametrize("options", WEIGHTED)
def test_rows_of_next_to_no_weight_change_next_to_nothing(options, method):
    wanted, other = two_regimes()
    options = {**options, "margins": "uniform", "method": method}
    weights = np.repeat([1, 1e-9], [100, 160])
    vine = rk.fit(np.vstack([wanted, other]), weights=weights, **options)
    alone = rk.fit(wanted, preselect=False, **options)
    assert vine.truncation == alone.truncation
    assert np.abs(vine.logpdf(wanted) - alone.logpdf(wanted)).mean() < 0.02


def test_preselection_with_weights_is_refused():
    with pytest.raises(rk.InputError, match="ignores weights; use preselect=False"):
        rk.fit(pair(1, 0.5).sample(20), weights=range(1, 21), preselect=True)


@METHODS
def test_a_near_copy_is_named(method):
    with pytest.warns(rk.DataWarning) as heard:
        rk.fit(
            pd.read_csv(INPUTS / "near_duplicate.csv"), families=[1, 2], method=method
        )
    first, second = (str(w.message) for w in heard)
    assert first.startswith("column 'a' and column 'a_copy': near copies")
    assert "a_copy" in second and "bound" in second


@METHODS
@pytest.mark.parametrize("family", ["frank", "gumbel", "bb7"])
def test_a_bound_that_caps_the_dependence_is_named(family, method):
    u = pair(1, 0.998, names=["x", "y"]).sample(200)
    with pytest.warns(rk.DataWarning, match="pair x, y ended on a bound.* stronger"):
        rk.fit(u, families=family, method=method)


def test_tails_beyond_the_t_family_are_named():
    rng = np.random.default_rng(0)
    cauchy = rng.normal(size=(500, 2)) / rng.normal(size=(500, 1))
    with pytest.warns(rk.DataWarning, match="pair 1, 2 ended on a bound.* heavier"):
        rk.fit(cauchy, families="t", method="quick")


def test_a_bound_that_only_shapes_a_copula_is_no_matter():
    assert rk.fit(pair(1, 0.5).sample(2000), families="t").par2[1, 0] == 30
    assert rk.fit(pair(5, 5).sample(2000), families="bb8").par[1, 0] == 6


def test_more_parameters_than_rows():
    x = np.random.default_rng(0).normal(size=(12, 8))
    with pytest.warns(rk.DataWarning, match="28 parameters for 12 rows"):
        rk.fit(x, families="gaussian")
    assert rk.fit(x, families="gaussian", truncation=1).n_parameters == 7


def test_random_ties_give_tau_a():
    x = np.ceil(4 * pair(1, 0.8).sample(3000))
    u = rk.pseudo_observations(x, ties="random")
    assert (np.sort(u, axis=0).T == np.arange(1, 3001) / 3001).all()
    assert all(u[x[:, 0] == k, 0].max() < u[x[:, 0] > k, 0].min() for k in (1, 2, 3))
    # A pair of rows that is tied becomes concordant as often as not.
    signs = np.sign(x[:, None] - x).prod(axis=2)
    assert kendalltau(*u.T)[0] == pytest.approx(signs.mean(), abs=0.015)
    assert signs.mean() < kendalltau(*x.T)[0] - 0.1

    vine = rk.fit(x, families=1, ties="random")
    assert vine == rk.fit(u, families=1) != rk.fit(x, families=1, ties="random", seed=1)


@METHODS
@pytest.mark.parametrize("structure", ["rvine", "dvine"])
def test_a_pair_whose_sign_no_family_has_is_named(method, structure):
    data = pd.read_csv(INPUTS / "one_negative_pair.csv")
    assert data.corr("kendall")["c"].min() < -0.2
    options = {"families": ["clayton", "gumbel"], "method": method}
    with pytest.raises(rk.InputError, match="pair .*c.* negative.*rotations=True"):
        rk.fit(data, rotations=False, structure=structure, **options)
