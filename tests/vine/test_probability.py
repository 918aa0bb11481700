"""The probability of a box, the distribution function and tail dependence."""


import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import rvinekl as rk

from ..known import oracles
from ..known.models import clayton, halving
from ..support import (
    CODES,
    generators,
    in_r,
    named,
    pair,
    r_eval,
    random_parameters,
    vines,
)


def agrees(found, truth, error=0.0):
    return abs(found.value - truth) <= 4 * found.stderr + error and not found.warnings


def mvtnorm(sigma, df, lower, upper):
    def vector(values):
        return f"c({', '.join(repr(float(x)) for x in np.ravel(values))})"

    return r_eval(
        f"""local({{
        set.seed(1)
        p <- mvtnorm::pmvt(
          qt({vector(lower)}, {df or "Inf"}), qt({vector(upper)}, {df or "Inf"}),
          df = {df}, corr = matrix({vector(sigma)}, {len(sigma)}),
          algorithm = mvtnorm::GenzBretz(maxpts = 5e5, abseps = 0, releps = 1e-3))
        c(p, attr(p, "error"))}})"""
    )


@pytest.mark.parametrize(
    "lower, upper",
    [
        ([0] * 8, [4e-5] * 8),
        ([0.93] * 8, [1] * 8),
        ([0] * 8, [1, 1, 1, 1e-4, 1, 1, 2e-5, 1e-3]),
        ([0.1, 0, 0.5, 0, 0, 0.2, 0, 0.9], [0.3, 1, 1, 0.4, 1, 0.9, 0.2, 1]),
    ],
)
def test_rare_boxes_against_the_clayton_closed_form_in_both_tails(lower, upper):
    truth = oracles.clayton_box(1.5, lower, upper)
    mirrored = 1 - np.array(upper), 1 - np.array(lower)
    for found in (
        clayton(8, 1.5).probability(lower, upper),
        clayton(8, 1.5, "clayton-180").probability(*mirrored),
    ):
        assert agrees(found, truth) and found.stderr <= 0.01 * found.value


@pytest.mark.parametrize("df", [0, 4])
@pytest.mark.parametrize(
    "lower, upper",
    [
        ([0] * 5, [0.005] * 5),
        ([0.995] * 5, [1] * 5),
        ([0.9, 0, 0, 0.2, 0], [1, 1, 1, 0.6, 0.05]),
    ],
)
def test_boxes_against_mvtnorm(df, lower, upper):
    f = halving(5, "t", tau=0.4, df=df) if df else halving(5, "gaussian", tau=0.4)
    truth, error = mvtnorm(oracles.dvine_correlation(f.par), df, lower, upper)
    assert agrees(f.probability(lower, upper), truth, error)


@pytest.mark.study
def test_the_error_bar_covers_the_closed_form():
    f, truth = clayton(4, 1.5), oracles.clayton_box(1.5, [0.9] * 4, [1] * 4)
    runs = [f.probability(lower=0.9, seed=seed) for seed in range(100)]
    assert np.mean([abs(p.value - truth) <= 2 * p.stderr for p in runs]) >= 0.9


@pytest.mark.study
@given(vines(), generators)
def test_any_vine_against_counting_the_draws_of_R(vine, rng):
    lower = rng.choice([0, 0, 0.2], vine.dim)
    upper = rng.choice([1, 1, 0.7], vine.dim)
    u = in_r("RVineSim", N=5000, RVM=vine, U=rng.random((5000, vine.dim)))
    share = ((lower <= u) & (u <= upper)).all(axis=1).mean()
    noise = np.sqrt(share * (1 - share) / len(u))
    assert agrees(vine.probability(lower, upper), share, 4 * noise)


def test_what_needs_no_sampling_is_exact():
    f = rk.Vine.dvine(["a", "b", "c"], "joe", 0.5)
    assert repr(f.probability(upper={"b": 0.001})) == (
        "probability = 0.001 (exact): once in 1,000 rows\n"
        "The bounds are on the copula scale, from 0 to 1."
    )
    assert f.probability().value == 1 and f.probability(0.3, 0.3).reading == "never"
    assert float(f.truncate(0).probability(upper=0.1)) == pytest.approx(1e-3)


def test_bounds_by_name_position_or_series_are_one_event():
    f = rk.Vine.dvine(["a", "b", "c"], "gumbel", 0.5)
    ways = ({"c": 0.1, "a": 0.2}, [0.2, None, 0.1], pd.Series({"c": 0.1, "a": 0.2}))
    ways += ({3: 0.1, 1: 0.2}, np.array([0.2, np.inf, 0.1]), pd.Series([0.2, 1, 0.1]))
    assert len({f.probability(upper=way).value for way in ways}) == 1


def test_rtol_and_the_budget():
    f = halving(5, "gumbel")
    found = f.probability(upper=0.01, rtol=5e-4)
    assert found.stderr <= 5e-4 * found.value
    assert f.probability(upper=0.01, rtol=5e-4, n_jobs=2) == found
    with pytest.warns(rk.NumericsWarning, match="budget ended after 1,024 points"):
        f.probability(upper=0.01, rtol=1e-6, max_points=1024)


@pytest.mark.parametrize(
    "vine, bounds, cause",
    [
        (clayton(3, 1.5), {"upper": 1e-13}, "far off, mostly from clamping"),
        (pair(3, 3), {"lower": {1: 0.999}, "upper": {2: 1e-5}}, r"edge .* \(Clayton\)"),
        (pair(1, 0.99), {"lower": [0, 0.9], "upper": [0.1, 0.95]}, "clamping"),
        (pair(8, 6, 6), {"lower": 0.9999}, "overflow|inverse"),
    ],
)
def test_it_says_where_VineCopulas_arithmetic_moves_the_value(vine, bounds, cause):
    with pytest.warns(rk.NumericsWarning, match=cause):
        assert vine.probability(**bounds).warnings


@pytest.mark.parametrize(
    "bounds, message",
    [
        ({"upper": {"z": 0.1}}, "no variable 'z'; it has 'a', 'b'"),
        ({"upper": {"a": 0.1, 1: 0.2}}, "names 'a' twice"),
        ({"upper": [0.1]}, "a list of 2"),
        ({"upper": -0.02}, "pass data=frame"),
        ({"upper": [0.1, np.nan]}, "upper bound of 'b'"),
        ({"lower": 0.5, "upper": {"b": 0.2}}, "lower bound of 'b', 0.5, is above"),
        ({"upper": 0.1, "rtol": 0}, "both 0"),
    ],
)
def test_bad_bounds_are_named(bounds, message):
    with pytest.raises(rk.InputError, match=message):
        pair(3, 2, names=["a", "b"]).probability(**bounds)


def test_the_cdf_and_the_tails_of_every_family_against_R():
    rng = np.random.default_rng(0)
    for code in CODES:
        par, par2 = random_parameters(code, rng)
        spec = dict(family=code, par=par, par2=round(par2) if code == 2 else par2)
        f, u = pair(*spec.values()), rng.random((2, 2))
        expected = in_r("BiCopCDF", u1=u[:, 0], u2=u[:, 1], **spec)
        assert_allclose(f.cdf(u, rtol=5e-4), expected, rtol=2e-3)
        tails = in_r("BiCopPar2TailDep", **spec)
        for side in ("lower", "upper"):
            assert f.edges()[f"{side}_tail"][0] == tails[side][0]


def test_the_tails_stand_beside_their_own_edge():
    f = rk.Vine.dvine(3, [["clayton", "gumbel"], "frank"], 0.5)
    table = f.edges().set_index("family")[["lower_tail", "upper_tail"]]
    expected = [[2**-0.5, 0], [0, 2 - 2**0.5], [0, 0]]
    assert_allclose(table.loc[["Clayton", "Gumbel", "Frank"]], expected)


def test_the_cdf_of_a_frame_is_the_probability_of_each_row():
    f = named(clayton(3, 2), ["a", "b", "c"])
    u = f.sample(20).set_axis(range(100, 120))[["c", "a", "b"]]
    found = f.cdf(u, rtol=0.002)
    assert_allclose(found, ((u**-2).sum(axis=1) - 2) ** -0.5, rtol=0.008)
    assert found[119] == f.probability(upper=u.loc[119], rtol=0.002).value
    with pytest.warns(rk.NumericsWarning, match="1 of 2 values are in doubt. In row 1"):
        f.cdf([[0.5] * 3, [1e-14] * 3])
