"""The quick search, against VineCopula's own."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kendalltau

import rvinekl as rk
from rvinekl import bridge

from ..support import CODES, in_r, pair, random_parameters


@pytest.mark.parametrize("code", CODES[1:])
def test_each_family_reaches_the_maximum_of_BiCopEst(code):
    rng = np.random.default_rng(code)
    u = pair(code, *random_parameters(code, rng)).sample(400, rng)
    options = {"families": code, "rotations": False, "margins": "uniform"}
    vine = rk.fit(u, method="quick", structure=[[2, 0], [1, 1]], **options)
    theirs = in_r(
        "RVineCopSelect",
        data=u,
        familyset=code,
        rotations=False,
        Matrix=vine.matrix,
    )
    assert vine.family[1, 0] == code and vine.loglik > theirs["logLik"][0] - 0.03
    assert vine.loglik == pytest.approx(
        in_r("RVineLogLik", data=u, RVM=vine)["loglik"][0]
    )


@pytest.mark.parametrize(
    "ours, theirs",
    [
        ({}, {}),
        ({"families": range(1, 7)}, {"familyset": np.arange(1, 7)}),
        (
            {"families": range(7), "criterion": "bic", "structure": "cvine"},
            {"familyset": np.arange(7), "selectioncrit": "BIC", "type": "CVine"},
        ),
    ],
)
def test_a_whole_fit_against_RVineStructureSelect(dax, ours, theirs):
    u = dax.iloc[:300, :5]
    vine = rk.fit(u, method="quick", margins="uniform", **ours)
    expected = in_r("RVineStructureSelect", data=u.to_numpy(), **theirs)
    assert_array_equal(vine.matrix, expected["Matrix"])
    assert_array_equal(vine.family, expected["family"])
    assert vine.aic == pytest.approx(expected["AIC"][0], rel=2e-4)
    assert vine.controls["method"] == "quick"


@pytest.mark.parametrize("tau", [-0.9, 0.002, 0.9])
def test_extreme_dependence_against_R(tau):
    u = rk.Vine.dvine(2, "t", tau, par2=3).sample(300)
    vine = rk.fit(u, method="quick", margins="uniform")
    assert vine.aic < in_r("RVineStructureSelect", data=u)["AIC"][0] + 0.1


@pytest.mark.parametrize("seed", range(4))
def test_a_strong_pair_keeps_the_winning_family_of_R(seed):
    u = pair(104, 15, 0.97).sample(400, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.DataWarning)
        vine = rk.fit(u, method="quick", margins="uniform")
    assert vine.aic < in_r("RVineStructureSelect", data=u)["AIC"][0] + 0.5


def test_candidate_models_share_their_pair_fits(dax, monkeypatch):
    tasks, call = [], bridge.call

    def counting(function, *arguments, **options):
        tasks.extend([pickle.dumps(arguments)] * (function == "select_pair"))
        return call(function, *arguments, **options)

    monkeypatch.setattr(bridge, "call", counting)
    u = dax.iloc[:200, :3]  # in three dimensions every vine is a C-vine
    models = rk.choose(u, families=[1, 4], folds=0).models
    assert len(set(tasks)) == len(tasks) <= 7 * 3  # for nine fits
    for name, shape in (("R-vine", "rvine"), ("C-vine", "cvine"), ("D-vine", "dvine")):
        alone = rk.fit(u, families=[1, 4], structure=shape)
        assert_allclose(models[name].par, alone.par, rtol=0, atol=0)


def test_the_preselection_keeps_the_families_that_R_keeps():
    for seed, code in enumerate(CODES[1:] * 2):
        rng = np.random.default_rng(seed)
        u1, u2 = pair(code, *random_parameters(code, rng)).sample(80, rng).T
        tau = kendalltau(u1, u2)[0]
        signed = bridge.call("of_sign", np.array(CODES), tau)
        ours = bridge.call("preselected", {"u1": u1, "u2": u2}, signed, tau)
        arguments = {"u1": u1, "u2": u2, "emp_tau": tau, "familyset": np.array(CODES)}
        theirs = in_r("todo_fams_presel", args=arguments)["familyset"]
        assert list(ours) == sorted(theirs)
