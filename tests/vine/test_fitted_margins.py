"""Margins fitted by maximum likelihood, against scipy's fits, R's and the truth."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rvinekl as rk
from rvinekl.vine.events.fitted_margins import fit_margin

from ..support import INPUTS, as_studies, generators, numbers

SHAPES = {
    "genextreme": (-0.4, 0.3),
    "genpareto": (-0.3, 0.6),
    "gamma": (1.5, 8),
    "lognorm": (0.2, 1.2),
    "weibull_min": (1.3, 4),
    "t": (2, 10),
    **dict.fromkeys(["gumbel_r", "expon", "uniform", "norm"]),
}


def fitted(name, x, **fixed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.DataWarning)
        return fit_margin(getattr(stats, name), np.asarray(x, float), "x", fixed).law


def is_degenerate(name, shape):
    """The likelihood is unbounded at an end of the support."""
    bounds = {"genpareto": (-1, 99), "genextreme": (-3, 1), "lognorm": (0, 3)}
    bounds.update(gamma=(1, np.inf), weibull_min=(1, np.inf))
    low, high = bounds.get(name, (-np.inf, np.inf))
    return not low <= shape <= high


@pytest.mark.parametrize("shapes", [(0, 0), *as_studies((0.1, 0), (0.4, -0.2))])
def test_kappa4_is_at_least_as_likely_as_its_truth(shapes):
    truth = stats.kappa4(*shapes, 500, 80)
    x = truth.rvs(80, random_state=1)
    assert 0 < fitted("kappa4", x).logpdf(x).sum() - truth.logpdf(x).sum() < 7


@pytest.mark.parametrize("name", SHAPES)
@settings(max_examples=2)
@given(generators, st.sampled_from([0, -50, 1e4]), st.sampled_from([1e-3, 1, 1e5]))
def test_no_fit_of_scipy_is_likelier_nor_is_the_truth(name, rng, loc, scale):
    family, shape = (
        getattr(stats, name),
        [rng.uniform(*SHAPES[name])] if SHAPES[name] else [],
    )
    x = family.rvs(*shape, loc, scale, size=rng.choice([40, 300]), random_state=rng)
    rivals = [(*shape, loc, scale)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rivals += [family.fit(x)] + ([family.fit(x, floc=0)] if x.min() > 0 else [])
        logs = [
            family.logpdf(x, *r).sum() for r in rivals if not is_degenerate(name, r[0])
        ]
    assert fitted(name, x, loc=None).logpdf(x).sum() >= np.nanmax(logs) - 1e-3


@pytest.mark.parametrize("name", ["gamma", "lognorm", "weibull_min"])
def test_positive_data_get_two_parameters_and_no_negative_draws(name):
    x = stats.gumbel_r(8000, 2000).rvs(60, random_state=1)
    law, theirs = fitted(name, x), getattr(stats, name).fit(x, floc=0)
    assert law.support()[0] == 0
    assert law.logpdf(x).sum() >= law.dist.logpdf(x, *theirs).sum() - 1e-6


@pytest.mark.parametrize("law", [stats.nbinom(2.5, 0.3), stats.poisson(3)])
def test_counts_are_at_least_as_likely_as_under_the_truth(law):
    x = law.rvs(60, random_state=1)
    assert fitted(law.dist.name, x).logpmf(x).sum() >= law.logpmf(x).sum()


def test_peaks_over_a_threshold_against_optim_in_R(cli):
    x = pd.read_csv(INPUTS / "peaks_over_10.csv")
    rk.save(f := rk.Vine.dvine(list(x), 1, 0.3), "f.json")
    command = [
        "probability",
        "f.json",
        "--data",
        INPUTS / "peaks_over_10.csv",
        "--above",
        "peak=60",
    ]
    _, out, err = cli(*command, "--margin", "peak=genpareto")
    assert "c=0.24" in err and 210 in numbers(out)
    assert "loc=10," in cli(*command, "--margin", "peak=genpareto:loc=10")[2]
    data = {**x, "peak": (stats.genpareto, x["peak"])}
    assert 1 / f.probability({"peak": 60}, data=data).value == pytest.approx(209, abs=1)
    data["peak"] += ({"loc": 10},)
    assert f.quantile("peak", 1e-9, data=data) == pytest.approx(10)


def test_an_exponential_has_its_closed_form():
    x = pd.read_csv(INPUTS / "exponential.csv")["wait"]
    assert fitted("expon", x).kwds == pytest.approx(
        {"loc": 0.095, "scale": 4.97}, abs=1e-3
    )


def test_a_wrong_family_is_refused_or_warned_of():
    x = stats.lognorm(1.5).rvs(200, random_state=1)
    with pytest.warns(rk.DataWarning, match="norm fits x badly"):
        fit_margin(stats.norm, x, "x", {})
    with pytest.warns(rk.DataWarning, match="free its location"):
        fit_margin(stats.lognorm, x + 100, "x", {})
    fit_margin(stats.lognorm, x + 100, "x", {"loc": None})
    for family, fixed, message in [
        (stats.poisson, {}, "poisson cannot give the values of x"),
        (stats.binom, {}, "cannot fit 'binom'"),
        (stats.genpareto, {"loc": 5}, "cannot give the values of x"),
        (stats.gamma, {"shape": 2}, "cannot fix shape at 2.*'a', 'loc', 'scale'"),
    ]:
        with pytest.raises(rk.InputError, match=message):
            fit_margin(family, x, "x", fixed)


@pytest.mark.parametrize("name", ["genextreme", "genpareto", "weibull_min", "t"])
def test_a_refit_reaches_the_maximum_of_a_fresh_fit(name):
    family, rng = getattr(stats, name), np.random.default_rng(0)
    x = family.rvs(np.mean(SHAPES[name]), 0, 50, size=60, random_state=rng)
    first = fit_margin(family, x, "x", {})
    for again in rng.choice(x, (3, 60)):
        refit, fresh = first.refitted(again, "x").law, fitted(name, again)
        assert refit.logpdf(again).sum() > fresh.logpdf(again).sum() - 0.05


def test_a_refit_gets_away_from_an_end_of_the_support():
    rng = np.random.default_rng(0)
    x = stats.pareto.rvs(3, size=60, random_state=rng)
    first = fit_margin(stats.pareto, x, "x", {})
    for again in rng.choice(x, (3, 60)):
        least = again.min()  # with the location at 0, the maximum has a closed form
        rival = stats.pareto(1 / np.log(again / least).mean(), 0, least * (1 - 1e-12))
        refit = first.refitted(again, "x").law
        assert refit.logpdf(again).sum() > rival.logpdf(again).sum() - 0.5
