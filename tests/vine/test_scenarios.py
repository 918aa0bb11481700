"""Draws given some values, and the data's own scale."""

import io
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk
from rvinekl.vine.events import conditional

from ..known import oracles
from ..known.models import clayton, halving
from ..support import generators, in_r, numbers, pair, refusal, vines


def elliptical_uniforms(draws, sigma, df, held):
    """Independent uniforms, if the draws are from the Gaussian or t conditional: each
    free variable's textbook distribution given the held and the earlier ones."""
    x = stats.t.ppf(draws, df) if df else stats.norm.ppf(draws)
    known, found = [k - 1 for k in held], []
    for k in sorted(set(range(len(sigma))) - set(known)):
        inverse = np.linalg.inv(sigma[np.ix_(known, known)])
        slopes = inverse @ sigma[known, k]
        z = (x[:, k] - x[:, known] @ slopes) / np.sqrt(1 - sigma[k, known] @ slopes)
        if df:
            radius = ((x[:, known] @ inverse) * x[:, known]).sum(axis=1)
            z /= np.sqrt((df + radius) / (df + len(known)))
        found.append(stats.t.cdf(z, df + len(known)) if df else stats.norm.cdf(z))
        known.append(k)
    return np.array(found)


@pytest.mark.parametrize(
    "df, held, exact",
    [
        (0, {1: 0.001, 3: 0.9, 5: 0.2}, True),
        (4, {3: 0.001}, True),
        (4, {2: 0.99, 3: 0.6}, True),
        (4, {1: 0.01, 5: 0.03}, True),
        (4, {1: 0.01, 5: 0.03}, False),
        (4, {1: 0.999, 3: 0.5, 5: 0.01}, False),
    ],
)
def test_draws_against_gaussian_and_t_conditionals(df, held, exact):
    f = halving(5, "t", df=df) if df else halving(5, "gaussian")
    if not exact:  # all but a t copula, which cannot take any order
        f = rk.Vine(f.matrix, f.family, f.par, f.par2 * (1 + 1e-6))
    draws, sigma = f.sample(5000, given=held), oracles.dvine_correlation(f.par)
    assert draws.attrs["exact"] == exact and draws.attrs["effective_size"] > 4500
    assert (draws[list(held)] == list(held.values())).all(axis=None)
    w = elliptical_uniforms(draws.to_numpy(), sigma, df, held)
    assert min(stats.kstest(one, "uniform").pvalue for one in w) > 0.002
    assert np.abs(np.corrcoef(w) - np.eye(len(w))).max() < 4 / np.sqrt(5000)


def can_end_in(vine, held):
    for order in permutations(vine.variables):
        if set(order[vine.dim - len(held) :]) == set(held):
            try:
                return bool(vine.reorder(order))
            except rk.NoCommonOrderError:
                pass
    return False


@given(vines(3, 4), generators)
def test_any_vine_against_the_density_of_R_along_the_one_free_variable(vine, rng):
    free, point = rng.integers(vine.dim), rng.uniform(0.2, 0.8, vine.dim)
    held = {k + 1: x for k, x in enumerate(point) if k != free}
    draws = vine.sample(2000, rng, given=held)
    assert draws.attrs["exact"] == can_end_in(vine, held)
    line = np.tile(point, (2000, 1))
    line[:, free] = (np.arange(2000) + 0.5) / 2000
    mass = in_r("RVinePDF", newdata=line, RVM=vine).cumsum()
    w = np.interp(draws[free + 1], line[:, free], mass / mass[-1])
    assert stats.kstest(w, "uniform").pvalue > 1e-4


def test_a_poor_pool_is_warned_of_and_its_size_is_honest(monkeypatch):
    monkeypatch.setattr(conditional, "_BUDGET_VALUES", 1)
    f = rk.Vine.dvine(61, "clayton", [0.6])
    with pytest.warns(rk.NumericsWarning, match="worth only about"):
        draws = f.sample(2000, given=dict.fromkeys(range(1, 62, 2), 0.3))
    assert draws.attrs["effective_size"] <= len(draws.drop_duplicates()) < 2000


def test_without_values_the_draws_are_those_of_R():
    f = halving(4, "gumbel")
    w = np.random.default_rng(3).random((5, 4))
    assert_allclose(f.sample(5, 3), in_r("RVineSim", N=5, RVM=f, U=w), atol=1e-5)
    assert_allclose(f.sample(5, 3, given={}), f.sample(5, 3))


@pytest.mark.parametrize(
    "held, message",
    [
        ({"z": 0.5}, "no variable 'z'"),
        ({"a": 1}, r"given value of 'a' must be a number in \(0, 1\)"),
        ({"a": -0.03}, "pass data=frame"),
        ([0.5, None], "must be a dict"),
    ],
)
def test_bad_values_are_named(held, message):
    with pytest.raises(rk.InputError, match=message):
        pair(3, 2, names=["a", "b"]).sample(5, given=held)


def test_a_value_beyond_VineCopulas_range_is_warned_of():
    with pytest.warns(rk.NumericsWarning, match="clamping"):
        clayton(3, 2).sample(50, given={1: 1e-15})


@pytest.fixture
def weather():
    """Flow 1, 2, ..., 99, so that x stands at x / 100; no rain in 60 of the rows."""
    flow = np.r_[1:70, 70.25, 71:100]  # not all whole, or they would be counts
    return pd.DataFrame({"rain": np.maximum(flow - 60, 0), "other": "x", "flow": flow})


F = pair(4, 2, names=["flow", "rain"])


def test_draws_on_the_datas_scale_against_numpys_quantiles(weather):
    u = F.sample(500, given={"flow": 0.305})["rain"]
    x = F.sample(500, given={"flow": 30.5}, data=weather)
    assert (x["flow"] == 30.5).all()
    assert_allclose(x["rain"], np.quantile(weather["rain"], u, method="weibull"))
    both = F.sample(2000, data=weather)
    assert (both["flow"].min(), both["flow"].max()) == (1, 99)


def test_bounds_on_the_datas_scale_include_their_ties(weather):
    def chance(**bounds):
        return F.probability(**bounds, data=weather).value

    def cdf(u1, u2):
        return in_r("BiCopCDF", u1=u1, u2=u2, family=4, par=2)[0]

    assert chance(upper={"rain": 0}) == pytest.approx(0.6)
    assert chance(lower={"rain": 0}) == 1
    with pytest.warns(rk.DataWarning, match="-5 is beyond .* 3 more"):
        assert chance(lower=-5, upper=1e9) == 1
    both = chance(lower={"flow": 90, "rain": 20.5})
    assert both == pytest.approx(1 - 0.9 - 0.805 + cdf(0.9, 0.805), rel=0.01)
    below = F.cdf({"flow": [10], "rain": [0]}, data=weather)
    assert below == pytest.approx(cdf(0.1, 0.6), rel=0.01)


def test_what_lies_beyond_the_datas_range_is_refused_or_warned_of(weather):
    beyond = "120 is beyond column 'flow' of data, which runs from 1 to 99"
    with pytest.raises(rk.InputError, match=beyond):
        F.probability(lower={"flow": 120}, data=weather)
    with pytest.raises(rk.InputError, match=beyond):
        F.sample(5, given={"flow": 120}, data=weather)
    with pytest.warns(rk.DataWarning, match="draws of 'rain' lie beyond"):
        F.sample(500, given={"flow": 99}, data=weather)
    counts = weather.round().assign(rain=weather["rain"].clip(0, 20))
    assert F.sample(500, given={"flow": 99}, data=counts)["flow"].eq(99).all()
    with pytest.raises(rk.InputError, match="no column 'rain'"):
        F.sample(5, data=weather[["flow"]])


def test_the_command_draws_what_python_draws(cli, weather):
    f = rk.Vine.dvine(["flow", "mud", "rain"], "gumbel", 0.4)
    rk.save(f, "f.json")
    frame = weather[["flow", "rain"]].assign(mud=np.sqrt(weather["flow"]))
    frame.to_csv("t.csv", index=False)
    asked = ("sample", "f.json", "-n", 50, "--given", "flow=40", "--given", "rain=2")
    status, out, err = cli(*asked, "--data", "t.csv", "--seed", 2)
    assert status == 0 and 50 in numbers(err)
    expected = f.sample(50, 2, given={"flow": 40, "rain": 2}, data=frame)
    assert_allclose(pd.read_csv(io.StringIO(out)), expected)
    rk.save(halving(3, "joe"), "g.json")
    assert cli("sample", "g.json", "--given", "2=0.5", "-o", "u.csv")[0] == 0
    assert rk.read_table("u.csv", columns=["V1", "V3"]).shape == (1000, 2)
    assert cli("sample", "g.json", "--given", "0.5")[0] == 2
    assert "g.json" in refusal(cli("sample", "g.json", "-o", "g.json"))
    assert rk.load("g.json") == halving(3, "joe")
