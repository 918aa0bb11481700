"""Fitting edges that vary, the nearest simplified vine, and the test."""

import html
import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk

from ..known import oracles
from ..known.models import clayton, halving, varying
from ..support import in_r, named
from ..trials import rejects_simplifying


QUICK = {"families": range(1, 7), "method": "quick"}


@pytest.mark.parametrize(
    "family", ["gaussian", "t", "frank", "clayton", "gumbel", "joe"]
)
def test_the_fit_finds_the_terms_of_each_family(family):
    truth = varying(3, family, 0.3, -0.06)
    u = truth.sample(3000, seed=1)
    options = dict(structure=truth, margins="uniform", families=family, method="quick")
    f = rk.fit(u, simplified=False, **options)
    ((terms,),) = (own.values() for own in f.variations.values())
    assert_allclose(terms, (0.3, -0.06), atol=0.03)
    assert rk.kl(truth, f, rtol=0.1).value < 0.004
    assert (
        f.loglik == pytest.approx(f.logpdf(u).sum())
        and f.loglik > truth.logpdf(u).sum()
    )
    assert f.aic == pytest.approx(2 * (truth.n_parameters - f.loglik))
    assert f.controls["simplified"] is False


def test_an_edge_that_is_independent_on_average_may_vary_and_upper_trees_follow():
    flat = rk.Vine.dvine(4, "gaussian", [0.6, [0, 0.3], 0.4])
    truth = flat.varying({(1, 3): {2: 0.5}})
    options = dict(
        structure=truth, criterion="bic", independence_test=0.01, method="quick"
    )
    f = rk.fit(truth.sample(1500), simplified=False, families=[0, 1], **options)
    assert list(f.variations) == [(1, 3)] and f.tau[1, 0] == pytest.approx(
        0.4, abs=0.03
    )


def test_where_nothing_pays_the_fit_is_the_simplified_one():
    options = dict(QUICK, criterion="bic")
    tables = [clayton(4, 2).sample(300, seed) for seed in range(10)]
    same = [
        rk.fit(u, simplified=False, **options) == rk.fit(u, **options) for u in tables
    ]
    assert sum(same) >= 8


def test_weights_count_as_repeated_rows_and_workers_change_nothing():
    truth = varying(3, "frank", 0.3, 0)
    u, w = truth.sample(400), np.tile([1, 3], 200)
    options = dict(
        structure=truth, families="frank", margins="uniform", simplified=False
    )
    weighted = rk.fit(u, weights=w, criterion="bic", **options)
    repeated = rk.fit(np.repeat(u, w, axis=0), criterion="bic", **options)
    assert_allclose(*(f.variations[1, 3][2] for f in (weighted, repeated)), atol=0.004)
    assert rk.fit(u, n_jobs=2, **options) == rk.fit(u, **options)


@pytest.mark.parametrize(
    "call, message",
    [
        (partial(rk.fit, simplified=False, families="bb1"), "tau that can vary"),
        (partial(rk.fit, simplified=False, missing="pairwise"), "missing='drop'"),
        (partial(rk.fit, simplified="no"), "True or False"),
        (partial(rk.choose, simplified=False), r"only fit\(\) can"),
        (partial(rk.simplifying_test, truncation=1), "truncation=2"),
        (partial(rk.simplifying_test, alpha=1e-4), "alpha"),
        (lambda u: rk.simplifying_test(u[:, :2]), "3 columns or more"),
        (lambda u: rk.simplifying_test(u[:30]), "50 rows or more"),
    ],
)
def test_what_cannot_be_done_is_said(call, message):
    with pytest.raises(rk.InputError, match=message):
        call(halving(3, "frank").sample(100))


def test_the_nearest_gaussian_edge_has_the_mean_correlation():
    f = varying(3, "gaussian", 0.4, -0.1)
    z = stats.norm.ppf((np.arange(10**5) + 0.5) / 10**5)
    mean = oracles.varying_rho(z, 0.2, 0.4, -0.1).mean()
    # Tree 1 moves too, but the nearest Gaussian copula has the normal scores' moments.
    g = rk.nearest_simplified(f, families="gaussian")
    assert g.is_simplified and (g.matrix == f.matrix).all()
    assert_allclose(g.edges()["par"], [*f.edges()["par"][:2], mean], atol=0.003)
    assert rk.kl(f, rk.nearest_simplified(f)).value < 0.9 * rk.kl(f, g).value
    assert rk.nearest_simplified(g) is g


def test_the_nearest_vine_against_the_joint_likelihood_of_R():
    """Tree by tree is not enough: the first tree makes up for the second."""
    f = rk.Vine.dvine(3, "clayton", [0.4, 0.5]).varying({(1, 3): {2: -0.4}})
    g = rk.nearest_simplified(f, families="clayton")
    u = f.inverse_rosenblatt(stats.qmc.Sobol(3, seed=1).random(2**14))
    best = in_r("RVineMLE", data=u, RVM=g)
    assert best["value"][0] - g.logpdf(u).sum() < 1
    stepwise = rk.fit(u, structure=f, families="clayton", margins="uniform")
    assert g.logpdf(u).sum() - stepwise.loglik > 10


def with_serial_warning(table):
    with pytest.warns(rk.DataWarning, match="the rows are serially dependent"):
        return rk.simplifying_test(table)


@pytest.mark.study
def test_uranium_is_rejected_at_the_edges_that_pacotest_names():
    uranium = with_serial_warning(rk.example_data("uranium"))
    assert uranium.pvalue == 0.001 and uranium.interval[0] > 0
    for edge, by in (("Sc, Cs | Ti", "Ti"), ("Ti, Co | Sc", "Sc")):
        assert uranium.edges["pvalue"][edge] < 0.02
        assert f"{edge} varies with {by}" in uranium.finding
    assert uranium.reading in uranium.finding and not uranium.varying.is_simplified
    assert len(uranium.edges) == 15 and uranium.edges["pvalue"].is_monotonic_increasing


def test_the_picture_has_the_datas_local_tau_by_R():
    table = rk.example_data("uranium")[["Co", "Ti", "Sc"]]
    uranium, u = with_serial_warning(table), rk.pseudo_observations(table)
    assert uranium.pvalue < 0.01 and "varies with Sc" in uranium.finding
    given = {}
    for edge in uranium.simplified.edges().query("tree == 1").itertuples():
        if "Sc" in edge[2:4]:
            pair = dict(u1=u[edge.first].values, u2=u[edge.second].values)
            spec = dict(family=edge.code, par=edge.par, par2=edge.par2)
            other = edge.first if edge.second == "Sc" else edge.second
            given[other] = in_r(
                f"BiCopHfunc{1 + (other == edge.first)}", **pair, **spec
            )
    top = (u["Sc"] > u["Sc"].quantile(7 / 8)).to_numpy()
    expected = in_r("TauMatrix", data=np.c_[given["Co"], given["Ti"]][top])[0, 1]
    ax = rk.plots.conditional_tau(uranium, ("Co", "Ti"))
    assert ax.containers[0][0].get_ydata()[-1] == pytest.approx(expected, abs=1e-3)
    assert ax.get_xlabel() == "quantile of Sc"
    with pytest.raises(rk.InputError, match="was not tested"):
        uranium.curve(("Co", "Sc"))
    with pytest.raises(rk.InputError, match="'Co' is not a conditioning variable"):
        uranium.curve(by="Co")


@pytest.mark.study
def test_size_and_curve_against_a_known_truth():
    truth = varying(3, "gaussian", 0.2, 0.1)
    found = rk.simplifying_test(truth.sample(2000, 1), structure=truth, families=[1])
    rho = partial(oracles.varying_rho, tau=0.2, slope=0.2, curvature=0.1)
    mean = rho(stats.norm.ppf((np.arange(10**5) + 0.5) / 10**5)).mean()
    true = oracles.mean_pair_kl(rho, lambda z: mean)
    assert found.interval[0] < true < found.interval[1] < 1.5 * true
    assert found.edges["z_slope"].iloc[0] > 5 and found.edges["z_curvature"].iloc[0] > 3
    fitted = found.curve().fitted
    tau = 2 / np.pi * np.arcsin(rho(stats.norm.ppf(fitted.index)))
    assert ((fitted["low"] < tau) & (tau < fitted["high"])).mean() > 0.8


def test_a_simplified_truth_is_let_pass():
    found = rk.simplifying_test(halving(4, "gumbel").sample(400, 1))
    assert found.pvalue > 0.05 and found.interval[0] == 0


@pytest.mark.study
def test_a_vine_that_is_simplified_in_its_own_structure_need_not_be_in_another():
    truth = rk.Vine.dvine(3, [["clayton", "gumbel"], "gaussian"], [0.6, 0])
    u, other = truth.sample(2000, 1), rk.Vine.dvine([2, 1, 3], "gaussian", 0.1)
    assert rk.simplifying_test(u, structure=truth).pvalue > 0.05
    found = rk.simplifying_test(u, structure=other)
    assert found.pvalue < 0.01 and "this structure" in found.finding


@pytest.mark.study
@pytest.mark.parametrize("families", [[3], [1]])
def test_the_level_also_where_the_lower_trees_have_the_wrong_family(families):
    rng = np.random.default_rng(0)
    rejected = [rejects_simplifying(rng, clayton(3, 2), families, 0) for _ in range(60)]
    assert sum(rejected) <= stats.binom.ppf(0.995, 60, 0.05)


def test_the_commands(cli):
    data = named(halving(3, "frank"), ["a", "<b>", "c"]).varying({(1, 3): {2: 0.4}})
    data.sample(300).to_csv("t.csv", index=False)
    asked = ("test", "t.csv", "--simplifying", "--families", "frank")
    status, out, _ = cli(*asked, "--json", "--report", "r.html")
    found, page = json.loads(out), Path("r.html").read_text("utf-8")
    in_python = rk.simplifying_test(rk.read_table("t.csv"), families="frank")
    assert status == 0 and found["finding"] == in_python.finding in html.unescape(page)
    assert found["edges"][0]["by"] == "<b>" and "| <b>" not in page
    assert (
        cli(*asked, "--n-resamples", 19)[0]
        == cli("test", "t.csv", "--report", "r")[0]
        == 2
    )

    fit = ("fit", "t.csv", "--non-simplified", "--families", "frank", "-o")
    assert cli(*fit, "f.rds")[0] == 2 and "Non-simplified" in cli(*fit, "f.json")[1]
    assert "--nearest-simplified" in cli("convert", "f.json", "g.rds")[2]
    assert cli("convert", "f.json", "g.rds", "--nearest-simplified")[0] == 0
    assert cli("show", "f.json", "--csv", "edges.csv")[0] == 0
    assert cli("compare", "f.json", "g.rds", "--report", "c.html")[0] == 0
    assert "R cannot repeat 'f'" in html.unescape(Path("c.html").read_text("utf-8"))


def test_a_wrong_family_is_no_cost_of_the_assumption():
    found = rk.simplifying_test(clayton(3, 2).sample(800), families=[1])
    assert found.pvalue > 0.05 and found.distance == found.interval[0] == 0
    assert found.interval[1] < 0.02 and "at most" in found.finding


def test_the_nearest_vine_goes_by_a_generators_state():
    f, rng = varying(3, "frank", 0.3, 0), np.random.default_rng(0)
    state, near = rng.bit_generator.state, partial(
        rk.nearest_simplified, f, families=5, n=256
    )
    first, other = near(seed=rng), np.random.default_rng(1)
    other.bit_generator.state = state
    assert near(seed=other) == first != near(seed=rng)
