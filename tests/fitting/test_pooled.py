"""The pooled fit, against known truths and R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rvinekl as rk

from ..known.models import equicorrelated, halving, shaped
from ..support import in_r, named, numbers


def pooled(data, **options):
    return rk.fit(data, method="pooled", **options)


@pytest.mark.study
def test_equal_edges_share_their_strength_and_come_nearer_the_truth():
    truth = halving(8, "gaussian")
    distances = []
    for seed in range(6):
        u = truth.sample(300, seed)
        ours, theirs = pooled(u, families=[0, 1]), rk.fit(u, families=1, method="quick")
        distances.append([rk.kl(truth, vine).value for vine in (ours, theirs)])
    assert np.divide(*np.mean(distances, axis=0)) < 0.8
    assert ours.controls["effective_parameters"] < 0.6 * theirs.n_parameters
    assert round(ours.controls["effective_parameters"]) in map(
        round, numbers(repr(ours))
    )


def test_many_rows_leave_the_maximum_of_R_and_count_each_parameter():
    u = rk.Vine.dvine(3, "t", [[0.2, 0.7], -0.4], par2=[[3, 8], 5]).sample(6000)
    ours = pooled(u, margins="uniform", families=[0, 1, 2, 5])
    theirs = in_r("RVineCopSelect", data=u, familyset=2, Matrix=ours.matrix)
    assert_allclose(ours.par, theirs["par"], atol=0.005)
    assert_allclose(ours.par2, theirs["par2"], rtol=0.15)
    assert ours.controls["effective_parameters"] == pytest.approx(6, abs=1)


def test_edges_that_are_noise_come_out_independent():
    vine = pooled(halving(8, "gumbel").truncate(1).sample(500))
    edges = vine.edges()
    assert set(edges["family"][:7]) == {"Gumbel"}
    assert (edges["code"][7:] == 0).mean() > 0.7


@pytest.mark.parametrize("family", ["bb1", "tawn1"])
def test_bb_and_tawn_are_found_where_they_are_true(family):
    vine = pooled(shaped(5, family).truncate(1).sample(1500), truncation=1)
    assert set(vine.edges()["family"][:4].str[:3].str.lower()) == {family[:3]}


def test_one_strong_edge_among_weak_ones_keeps_its_strength():
    truth = rk.Vine.dvine(7, "frank", [0.6, [0, 0, -0.5, 0, 0]])
    assert_allclose(
        pooled(truth.sample(600), structure=truth).tau, truth.tau, atol=0.06
    )


def test_R_reads_it_and_files_keep_its_count(tmp_path):
    u = halving(4, "t", df=4).sample(300)
    vine = pooled(u, margins="uniform")
    loglik = in_r("RVineLogLik", data=u, RVM=vine)["loglik"][0]
    assert vine.loglik == pytest.approx(loglik)
    for name in ("f.json", "f.rds"):
        rk.save(vine, tmp_path / name)
        assert rk.load(tmp_path / name).controls == vine.controls


@pytest.mark.parametrize(
    "options, codes",
    [
        ({"families": "t"}, {2}),
        ({"families": "bb7"}, {9, 19, 29, 39}),
        ({"families": [0, 14], "rotations": False}, {0, 14}),
        ({"families": "clayton", "structure": "cvine"}, {3, 13, 23, 33}),
        ({"families": 1, "structure": "dvine", "tree_criterion": "aic"}, {1}),
    ],
)
def test_it_keeps_to_its_families(options, codes):
    vine = pooled(equicorrelated(4, 0.4).sample(200), **options)
    assert set(vine.edges()["code"]) <= codes and vine.n_parameters >= 3


def test_structure_truncation_gaps_weights_and_workers():
    truth = named(halving(4, "clayton"), list("abcd"))
    data = truth.sample(600)
    vine = pooled(data, structure=truth, truncation=2)
    assert_array_equal(vine.matrix, truth.matrix)
    assert vine.truncation == 2 and vine == pooled(
        data, structure=truth, truncation=2, n_jobs=2
    )
    holes = data.mask(np.random.default_rng(0).random(data.shape) < 0.1)
    assert_allclose(
        pooled(holes, structure=truth, missing="pairwise").tau, truth.tau, atol=0.08
    )
    both = np.vstack([data[:300], truth.truncate(0).sample(300)])
    weights = np.repeat([1, 1e-3], 300)
    fitted = pooled(both, structure=truth, weights=weights, margins="uniform")
    assert_allclose(fitted.tau, truth.tau, atol=0.1)


@pytest.mark.parametrize(
    "option", [{"criterion": "bic"}, {"independence_test": 0.05}, {"simplified": False}]
)
def test_what_has_no_part_in_it_is_refused(option):
    with pytest.raises(rk.InputError, match="method='quick'"):
        pooled(halving(3, "frank").sample(50), **option)


def test_a_sign_that_no_family_has_is_named():
    u = rk.Vine.dvine(2, "frank", -0.5).sample(100)
    with pytest.raises(rk.InputError, match="negative dependence"):
        pooled(u, families="gumbel", rotations=False)


@pytest.mark.parametrize("signs", [(-1, 1, 1, 1), (1, -1, -1, 1), (-1, -1, -1, -1)])
def test_a_column_of_the_other_sign_gives_the_mirrored_fit(signs):
    u = rk.Vine.dvine(4, ["gumbel", "clayton", "t"], [0.5, 0.25, 0.1], par2=4).sample(
        200
    )
    mirrored = np.where(np.array(signs) > 0, u, 1 - u)
    f, g = (rk.fit(x, method="pooled") for x in (u, mirrored))
    assert np.allclose(g.logpdf(mirrored), f.logpdf(u), atol=1e-3)


def test_it_says_when_a_t_edge_has_reached_its_own_limit():
    x = rk.Vine.dvine(3, "gaussian", [0.5, 0.3]).sample(5000)
    f = rk.fit(x, families="t", method="pooled")
    count = (f.edges()["par2"] == 50).sum()
    assert count > 1 and f"{count} t edges are at the search's limit of 50" in str(f)
