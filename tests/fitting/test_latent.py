"""Tied values as intervals, against known truths and R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk

from ..known.models import halving
from ..known.tables import TIES
from ..support import in_r, named, pair


LATENT = {"ties": "latent", "method": "quick"}


@pytest.mark.parametrize("kind", TIES)
@pytest.mark.parametrize("method", ["quick", "pooled"])
def test_tau_is_that_before_the_ties(kind, method):
    truth = halving(3, "gumbel", 0.45)
    x = TIES[kind](truth.sample(1500))
    vine = rk.fit(x, ties="latent", method=method, families=range(1, 7))
    assert_allclose(vine.tau[-1, :2], 0.45, atol=0.05)
    assert vine.controls["ties"] == "latent"


def test_the_likelihood_is_the_chance_of_each_cell_by_BiCopCDF():
    f = pair(3, 2)
    x = np.ceil(4 * f.sample(2000))
    cuts = [
        np.r_[0, (np.bincount(c.astype(int))[1:4].cumsum() + 0.5) / 2001, 1]
        for c in x.T
    ]
    u1, u2 = (grid.ravel() for grid in np.meshgrid(*cuts, indexing="ij"))
    cdf = in_r("BiCopCDF", u1=u1.clip(1e-9), u2=u2.clip(1e-9), family=3, par=2)
    cells = np.diff(np.diff(cdf.reshape(5, 5), axis=0), axis=1)
    density = cells / np.outer(*map(np.diff, cuts))
    expected = np.log(density[tuple(x.T.astype(int) - 1)]).sum()
    loglik = rk.compare({"f": f}, data=x, ties="latent")["loglik"]["f"]
    assert loglik == pytest.approx(expected, rel=0.015)
    assert rk.fit(x, families=3, **LATENT).loglik == pytest.approx(expected, rel=0.02)


def test_untied_rows_get_the_plain_fit_and_a_seed_repeats_a_tied_one():
    u = halving(3, "frank").sample(200)
    assert rk.fit(u, families=5, **LATENT) == rk.fit(u, families=5, method="quick")
    serial, parallel, reseeded = (
        rk.fit(np.maximum(u, 0.5), families=5, **LATENT, **options)
        for options in ({}, {"n_jobs": 2}, {"seed": 1})
    )
    assert serial == parallel != reseeded


def test_a_column_of_0_and_1_with_gaps_elsewhere():
    x = named(halving(3, "gaussian"), list("abc")).sample(2000)
    x = x.assign(b=(x["b"] > 0.7).astype(int), c=x["c"].mask(x.index % 9 == 0))
    vine = rk.fit(x, families=1, missing="pairwise", **LATENT)
    assert_allclose(vine.tau[-1, :2], 0.5, atol=0.05)


def test_more_ties_than_R_can_count_are_refused():
    x = np.maximum(pair(1, -0.5).sample(60_000), 0.8)
    with pytest.warns(rk.DataWarning, match="ties='latent'"):
        with pytest.raises(rk.InputError, match="too many equal values.*ties='latent'"):
            rk.fit(x, families=1)


@pytest.mark.study
def test_the_latent_fit_takes_more_ties_than_R_can_count():
    x = np.maximum(pair(1, -0.5).sample(60_000), 0.8)
    assert -0.55 < rk.fit(x, families=1, **LATENT).par[1, 0] < -0.4


def test_a_table_of_two_by_two_cells_gets_its_tetrachoric_correlation_at_any_seed():
    x = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [837, 68, 69, 26], axis=0)
    x = np.random.default_rng(0).permutation(x)
    for seed in range(3):
        f = rk.fit(x, families="gaussian", ties="latent", seed=seed)
        assert f.par[1, 0] == pytest.approx(0.429, abs=0.01)
        # One parameter fits the four cells exactly, so this is the table's G / 2.
        g = stats.chi2_contingency([[837, 68], [69, 26]], False, "log-likelihood")[0]
        assert f.loglik == pytest.approx(g / 2, abs=0.2)
