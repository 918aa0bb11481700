import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import rvinekl as rk
from rvinekl.vine.families import FAMILIES, PairCopula

from ..support import (
    CODES,
    MIXED,
    generators,
    in_r,
    interior,
    named,
    pair,
    r_eval,
    random_parameters,
    random_vine,
    vines,
)

GOOD = dict(
    matrix=[[1, 0, 0], [3, 2, 0], [2, 3, 3]],
    family=[[0, 0, 0], [5, 0, 0], [23, 2, 0]],
    par=[[0, 0, 0], [2, 0, 0], [-1.5, 0.4, 0]],
    par2=[[0, 0, 0], [0, 0, 0], [0, 5, 0]],
)


def test_the_codes_are_those_of_vinecopula():
    assert sorted(FAMILIES) == CODES == sorted(r_eval("VineCopula:::allfams"))


@pytest.mark.parametrize("code", CODES)
def test_each_family_against_R(code):
    rng = np.random.default_rng(code)
    par, par2 = random_parameters(code, rng)
    vine, u = pair(code, par, par2), rng.uniform(0.01, 0.99, (100, 2))
    copula = dict(u1=u[:, 0], u2=u[:, 1], family=code, par=par, par2=par2)
    assert_allclose(vine.pdf(u), in_r("BiCopPDF", **copula), rtol=1e-12)
    assert_allclose(vine.rosenblatt(u)[:, 1], in_r("BiCopHfunc1", **copula), atol=1e-14)
    assert_allclose(
        vine.inverse_rosenblatt(u)[:, 1], in_r("BiCopHinv1", **copula), atol=1e-8
    )
    swapped = vine.reorder([1, 2]).rosenblatt(u)[:, 0]
    assert_allclose(swapped, in_r("BiCopHfunc2", **copula), atol=1e-12)


@given(vines())
def test_density_against_RVinePDF(vine):
    u = interior(vine)
    assert_allclose(vine.pdf(u), in_r("RVinePDF", newdata=u, RVM=vine), rtol=1e-9)


@given(vines())
def test_rosenblatt_against_RVinePIT(vine):
    u = interior(vine)
    assert_allclose(vine.rosenblatt(u), in_r("RVinePIT", data=u, RVM=vine), atol=1e-10)


@given(vines(), generators)
def test_inverse_rosenblatt_against_RVineSim(vine, rng):
    w = rng.uniform(0.02, 0.98, (80, vine.dim))
    expected = in_r("RVineSim", N=len(w), RVM=vine, U=w)
    assert_allclose(vine.inverse_rosenblatt(w), expected, atol=1e-6)


@pytest.mark.parametrize("case", MIXED)
def test_log_density_of_the_mixed_cases(case):
    assert_allclose(
        rk.Vine(**case["f"]).logpdf(case["u"]), case["logpdf_f"], rtol=0, atol=1e-8
    )


def test_samples_repeat_with_their_seed_and_have_the_vines_tau():
    vine = rk.Vine.dvine(["x", "y"], "gumbel-90", -0.6)
    draws = vine.sample(20_000, seed=3)
    assert draws.equals(vine.sample(20_000, seed=3))
    assert not draws.equals(vine.sample(20_000, seed=4))
    assert draws["x"].corr(draws["y"], method="kendall") == pytest.approx(
        -0.6, abs=0.01
    )


def test_frames_are_matched_by_name_and_come_back_as_frames():
    vine = rk.Vine(**GOOD, names=["a", "b", "c"])
    u = interior(vine, 5)
    frame = pd.DataFrame(u, list("vwxyz"), vine.names)[["c", "a", "b"]].assign(note="n")
    assert vine.logpdf(frame).equals(pd.Series(vine.logpdf(u), frame.index))
    w = vine.rosenblatt(frame)
    assert list(w.columns) == ["c", "a", "b"] and w.index.equals(frame.index)
    assert_array_equal(w[["a", "b", "c"]], vine.rosenblatt(u))
    with pytest.raises(rk.InputError, match="no column 'a'"):
        vine.pdf(frame.drop(columns="a"))


@pytest.mark.parametrize(
    "u, message",
    [
        ([[0.5, 1.5, 0.5]], "column 2 has 1.5"),
        ([[0.5, np.nan, 0.5]], "column 2 has nan"),
        ([[0.5, 0.5]], "must have 3 columns"),
        ([["a", "b", "c"]], "not numbers"),
        (np.empty((0, 3)), "no rows"),
        (0.5, "2-dimensional"),
    ],
)
def test_bad_points_are_refused(u, message):
    with pytest.raises(ValueError, match=message):
        rk.Vine(**GOOD).logpdf(u)


@pytest.mark.parametrize(
    "key, entry, value, message",
    [
        ("matrix", (1, 0), 2, r"matrix\[2, 1\] is 2"),
        ("matrix", (1, 0), 1.5, r"matrix\[2, 1\] must be a variable number"),
        ("matrix", (0, 0), 2, r"matrix\[1, 1\] repeats"),
        ("family", (1, 0), 41, r"entry \[2, 1\] \(3, 1 \| 2\): family 41"),
        ("family", (1, 0), 99, "family 99"),
        ("family", (1, 0), np.nan, "family nan"),
        ("family", (0, 1), 1, r"family\[1, 2\].*transposed"),
        ("par", (1, 0), 0, "Frank needs a par other than 0"),
        ("par", (2, 0), 1.5, r"\[3, 1\].*Clayton-90 needs par in \[-28, 0\)"),
        ("par", (2, 1), np.nan, "t needs par in"),
        ("par2", (2, 1), 2, r"t needs par2 in \(2, inf\)"),
    ],
)
def test_an_invalid_entry_is_named(key, entry, value, message):
    matrix = np.array(GOOD[key], dtype=float)
    matrix[entry] = value
    with pytest.raises(rk.InputError, match=message):
        rk.Vine(**{**GOOD, key: matrix})


def test_bb6_below_one_is_refused_although_R_lets_it_through():
    assert in_r("BiCopCheck", family=8, par=0.5, par2=2)
    with pytest.raises(rk.InputError, match=r"BB6 needs par in \[1, 6\]"):
        pair(8, 0.5, 2)


@given(generators)
def test_structures_are_judged_as_by_RVineMatrixCheck(rng):
    matrix = rk.Vine.random(6, truncation=0, seed=rng).matrix.copy()
    j = rng.integers(3)
    rows = rng.choice(range(j + 1, 6), 2, replace=False)
    matrix[rows, j] = matrix[rows[::-1], j]
    if in_r("RVineMatrixCheck", M=matrix)[0] == 1:
        assert_array_equal(rk.Vine(matrix, None, None).matrix, matrix)
    else:
        with pytest.raises(rk.InputError, match="proximity"):
            rk.Vine(matrix, None, None)


def test_upper_triangular_matrices_are_turned_as_in_R():
    turned = {key: np.array(value)[::-1, ::-1] for key, value in GOOD.items()}
    assert rk.Vine(**turned) == rk.Vine(**GOOD)


def test_a_vine_is_immutable_and_pickles():
    vine = rk.Vine(**GOOD, names=["a", "b", "c"])
    with pytest.raises(AttributeError, match="immutable"):
        vine.par = 0
    copy = pickle.loads(pickle.dumps(vine))
    for array in (vine.par, vine.tau, copy.matrix):
        with pytest.raises(ValueError, match="read-only"):
            array[1, 0] = 1
    assert copy == vine and hash(copy) == hash(vine)


def test_the_edge_table_names_variables():
    vine = rk.Vine(**GOOD, names=["a", "b", "c"])
    rows = (
        vine.edges()[["tree", "first", "second", "given", "family"]].to_numpy().tolist()
    )
    assert rows == [
        [1, "b", "a", (), "Clayton-90"],
        [1, "c", "b", (), "t"],
        [2, "c", "a", ("b",), "Frank"],
    ]
    assert vine.edges()["tau"][0] == pytest.approx(-1.5 / 3.5)
    assert "c, a | b" in repr(vine)


@given(vines(3, 5))
def test_tau_and_the_nearest_gaussian_against_R(vine):
    tau, gaussian = in_r("RVinePar2Tau", RVM=vine), vine.nearest_gaussian()
    assert_allclose(vine.tau, tau, atol=1e-14)
    assert_allclose(gaussian.par, np.sin(np.pi / 2 * tau), atol=1e-14)
    assert_array_equal(gaussian.family, vine.family > 0)


def test_a_tau_that_R_cannot_compute_is_explained():
    vine = pair(104, 200, 0.01)
    with pytest.warns(rk.NumericsWarning, match="tau at the edge 1, 2"):
        assert np.isnan(vine.tau[1, 0])
    with pytest.raises(rk.InputError, match="no tau"):
        vine.nearest_gaussian()


def test_truncation_keeps_the_first_trees():
    vine = random_vine(5, np.random.default_rng(0), CODES[1:])
    cut = vine.truncate(2)
    assert_array_equal(cut.par[3:], vine.par[3:])
    assert cut.truncation == 2 and not cut.family[:3].any()
    assert_array_equal(vine.truncate(0).pdf(interior(vine)), 1)


@pytest.mark.parametrize(
    "shape, function", [("dvine", "D2RVine"), ("cvine", "C2RVine")]
)
def test_shapes_against_R(shape, function):
    family = [["clayton-90", "gumbel", "frank"], ["joe-180", "gaussian"], "clayton"]
    tau = [[-0.3, 0.5, 0.4], [0.2, -0.1], 0.1]
    vine = getattr(rk.Vine, shape)([2, 4, 1, 3], family, tau)
    codes = np.array([23, 4, 5, 16, 1, 3])
    par = in_r("BiCopTau2Par", family=codes, tau=np.hstack(tau))
    expected = in_r(function, order=np.array([2, 4, 1, 3]), family=codes, par=par)
    assert_array_equal(vine.matrix, expected["Matrix"])
    assert_array_equal(vine.family, expected["family"])
    assert_allclose(vine.par, expected["par"], rtol=1e-14)


def test_a_vanishing_tau_is_independence():
    assert rk.Vine.dvine(3, ["clayton", "frank"], [1e-9, 0]).truncation == 0


def test_a_two_parameter_family_from_tau():
    # BB1 has tau = 1 - 2 / (par2 (par + 2)).
    assert rk.Vine.dvine(2, "bb1", 0.6, par2=2).par[1, 0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((2, "gumbel", 0.97), "Gumbel reaches tau from 0.000 to 0.941"),
        ((2, "clayton", -0.3), "another rotation"),
        ((2, "t", 0.3), "par2 of t"),
        ((2, "gauss", 0.3), "unknown family 'gauss'"),
        ((3, "frank", [0.1, 0.2, 0.3]), "at most 2"),
        ((3, "frank", [[0.1]]), "tau needs 2 values"),
        ((["a", "a"], "frank", 0.1), "'a' stands twice"),
    ],
)
def test_shapes_refuse_what_they_cannot_build(arguments, message):
    with pytest.raises(rk.InputError, match=message):
        rk.Vine.dvine(*arguments)


@given(vines(2, 4))
def test_round_trip_through_an_R_object(vine):
    vine = named(vine, [f"\u00e9\u6f22 {k}" for k in range(vine.dim)])
    assert rk.Vine.from_r(vine.to_r()) == vine


def test_from_r_ignores_a_stale_tau_and_reads_frank_0_as_independence():
    edited = """v <- VineCopula::D2RVine(1:3, c(5, 1, 1), c(2, .5, .1))
    v$par[3, ] <- c(.9, 0, 0); v"""
    vine = rk.Vine.from_r(r_eval(edited))
    assert vine.names is None and list(vine.family[2]) == [1, 0, 0]
    assert vine.tau[2, 0] == pytest.approx(2 / np.pi * np.arcsin(0.9))


@pytest.mark.parametrize("code", ["list(1)", "1:3"])
def test_from_r_refuses_other_objects(code):
    with pytest.raises(rk.InputError, match="expected an RVineMatrix"):
        rk.Vine.from_r(r_eval(code))


@pytest.mark.parametrize("first, second", [(True, False), (False, True), (True, True)])
def test_a_mirrored_copula_has_the_density_at_the_mirrored_point(first, second):
    u = np.random.default_rng(0).uniform(0.05, 0.95, (5, 2))
    mirrored_u = np.where([first, second], 1 - u, u)
    for code in CODES:
        copula = PairCopula(code, *random_parameters(code, np.random.default_rng(1)))
        expected, found = (
            in_r("BiCopPDF", u1=x[:, 0], u2=x[:, 1], family=family, par=par, par2=par2)
            for x, (family, par, par2, _) in [
                (mirrored_u, copula),
                (u, copula.mirrored(first, second)),
            ]
        )
        assert_allclose(found, expected, rtol=1e-6, err_msg=str(copula))
