import warnings
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rvinekl as rk
from rvinekl.fitting.controls import DEFAULTS
from rvinekl.fitting.structures import heaviest_path

from ..support import PRICES, in_r, r_eval

QUICK = [1, 3, 5]


@pytest.fixture(scope="module")
def u(dax):
    return dax.iloc[:200, :5]


def assert_same(vine, expected):
    for ours, theirs in (("matrix", "Matrix"), *zip(*[("family", "par", "par2")] * 2)):
        assert_array_equal(getattr(vine, ours), expected[theirs])
    assert [vine.loglik, vine.aic, vine.bic] == [
        expected[k][0] for k in ("logLik", "AIC", "BIC")
    ]


@pytest.mark.parametrize(
    "ours, theirs",
    [
        ({}, {}),
        (
            {"criterion": "BIC", "truncation": 2},
            {"selectioncrit": "BIC", "trunclevel": 2},
        ),
        ({"criterion": "loglik"}, {"selectioncrit": "logLik"}),
        ({"independence_test": 0.1}, {"indeptest": True, "level": 0.1}),
        ({"structure": "cvine"}, {"type": "CVine"}),
        ({"tree_criterion": "rho"}, {"treecrit": "rho"}),
        ({"tree_criterion": "aic"}, {"treecrit": "AIC"}),
        ({"method": "itau"}, {"method": "itau"}),
        ({"rotations": False}, {"rotations": False}),
        ({"truncation": 0}, {"trunclevel": 0}),
        ({"weights": np.linspace(0.5, 1.5, 200)},) * 2,
    ],
)
def test_options_against_RVineStructureSelect(u, ours, theirs):
    vine = rk.fit(u, families=["gaussian", "Clayton", 5], margins="uniform", **ours)
    assert_same(
        vine,
        in_r(
            "RVineStructureSelect",
            data=u.to_numpy(),
            familyset=np.array(QUICK),
            **theirs,
        ),
    )
    assert vine.names == tuple(u.columns) and vine.nobs == 200
    assert vine.controls["families"] == QUICK


@pytest.mark.parametrize("d", [2, 3])
def test_the_defaults_against_R_on_ranks(u, d):
    x = np.log(u.to_numpy()[:, :d]).round(2)  # with ties
    vine = rk.fit(x)
    assert_same(vine, in_r("RVineStructureSelect", data=in_r("pobs", x=x)))
    assert vine.names is None


def test_the_commands_and_the_test_have_the_defaults_of_fit():
    assert DEFAULTS.items() <= rk.fit.__kwdefaults__.items()


def test_a_given_structure_against_RVineCopSelect(u):
    shape = rk.Vine.cvine([3, 1, 5, 2, 4], 0, 0)
    expected = in_r(
        "RVineCopSelect",
        data=u.to_numpy(),
        familyset=np.array(QUICK),
        Matrix=shape.matrix,
    )
    for structure in (shape, shape.matrix):
        assert_same(
            rk.fit(u, families=QUICK, structure=structure, margins="uniform"), expected
        )


def test_a_given_structure_is_matched_by_name(u):
    first = rk.fit(u, families=QUICK)
    again = rk.fit(u.iloc[:, ::-1], families=QUICK, structure=first)
    assert again.order == first.order
    assert again.loglik == pytest.approx(first.loglik, abs=1e-3)


def test_the_d_vine_follows_the_path_of_the_largest_taus(u):
    tau = u.corr("kendall").abs()
    best = max(permutations(u), key=lambda p: sum(tau[a][b] for a, b in zip(p, p[1:])))
    assert rk.fit(u, families=1, structure="dvine").order in (best, best[::-1])


def test_a_long_path_is_recovered():
    position = np.random.default_rng(0).permutation(20)
    path = position[heaviest_path(0.8 ** np.abs(position[:, None] - position))]
    assert set(np.abs(np.diff(path))) == {1}


@pytest.mark.parametrize("level", [0, 1, 2])
def test_a_truncated_c_vine_is_a_c_vine(dax, level):
    x = dax.iloc[:200, :7]
    vine = rk.fit(
        x, families=QUICK, structure="cvine", truncation=level, margins="uniform"
    )
    expected = in_r(
        "RVineStructureSelect",
        data=x.to_numpy(),
        familyset=np.array(QUICK),
        type="CVine",
        trunclevel=level,
    )
    assert all(len(set(row[:i])) == 1 for i, row in enumerate(vine.matrix) if i)
    assert vine.logpdf(x).sum() == pytest.approx(expected["logLik"][0])


def test_the_scale_of_the_weights_does_not_matter(u):
    w, u = np.linspace(0.5, 1.5, 200), u.iloc[:, :3]
    small, plain = (rk.fit(u, families=[0, 1], weights=x) for x in (w / w.sum(), w))
    assert_allclose(small.par, plain.par, atol=1e-6)
    assert small.truncation > 0


def test_missing_values(u):
    gappy = u.copy()
    gappy.iloc[3:9, 1] = np.nan
    with pytest.raises(rk.InputError, match="'BAS.DE' lacks 6 of 200.*row 3.*'drop'"):
        rk.fit(gappy)
    assert rk.fit(gappy, families=1, missing="drop") == rk.fit(
        gappy.dropna(), families=1
    )
    pairwise = rk.fit(gappy, families=1, missing="pairwise", margins="uniform")
    expected = in_r("RVineStructureSelect", data=gappy.to_numpy(), familyset=1)
    assert_array_equal(pairwise.par, expected["par"])
    options = {"missing": "pairwise", "margins": "uniform", "structure": "dvine"}
    pairwise = rk.fit(gappy, families=1, **options)
    expected = in_r(
        "RVineCopSelect", data=gappy.to_numpy(), familyset=1, Matrix=pairwise.matrix
    )
    assert_array_equal(pairwise.par, expected["par"])


@pytest.mark.parametrize(
    "column, message",
    [
        (lambda u: np.nan, "'x' has no values"),
        (lambda u: 0.5, "'x' is constant"),
        (lambda u: 3 * u["ALV.DE"], "'ALV.DE' and column 'x' have the same ranks"),
        (lambda u: -u["ALV.DE"], "'ALV.DE' and column 'x' have opposite ranks"),
        (lambda u: u["ALV.DE"].astype(str), "'x' holds .* not numbers"),
        (lambda u: pd.date_range("2020", periods=200), "'x' holds datetime"),
        (lambda u: pd.Categorical(["a", "b"] * 100), "'x' holds categories without"),
        (lambda u: u["ALV.DE"].mask(u.index == 7, np.inf), "'x' is infinite in row 7"),
    ],
)
def test_a_bad_column_is_named(u, column, message):
    with pytest.raises(rk.InputError, match=message):
        rk.fit(u.assign(x=column(u)))


def test_bad_tables(u):
    for data, options, message in [
        (u[:10], {}, "at least 11 complete rows, got 10"),
        (u.iloc[:, :1], {}, "at least 2 columns"),
        (u.set_axis(list("abcda"), axis=1), {}, "'a' stands twice"),
        (u.mask(u > 0.99, 1), {"margins": "uniform"}, "strictly between 0 and 1"),
        (pd.concat([u] * 51), {"weights": np.ones(10_200)}, "up to 10,000 rows"),
        ("prices.csv", {}, "must be a data frame"),
    ]:
        with pytest.raises(rk.InputError, match=message):
            rk.fit(data, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"truncation": -1},
        {"truncation": 1.5},
        {"criterion": "dic"},
        {"structure": "xvine"},
        {"structure": [[1, 0], [1, 1]]},
        {"structure": rk.Vine.dvine(3, 0, 0)},
        {"independence_test": True},
        {"weights": [1, 2]},
        {"weights": -np.ones(200)},
        {"families": []},
        {"method": "itau", "families": "bb1"},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_bad_option_is_named(u, options):
    with pytest.raises(rk.InputError, match=next(iter(options))):
        rk.fit(u, **options)


def test_doubtful_data_warn(u):
    with pytest.warns(rk.DataWarning, match="'x': so many rows share a value"):
        rk.fit(u.iloc[:, :2].assign(x=(5 * u["DAI.DE"]).round()), families=1)
    with pytest.warns(rk.DataWarning, match="'x': far from uniform"):
        rk.fit(u.iloc[:, :2].assign(x=u["DAI.DE"] ** 3), families=1, margins="uniform")
    with pytest.warns(rk.DataWarning, match="'DAX'.*prices"):
        rk.fit(pd.read_csv(PRICES), families=1)


def test_real_returns_do_not_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert rk.fit(rk.read_table(PRICES, log_returns=True), families=1).nobs == 1859


def test_nullable_columns_and_awkward_names(u):
    names = ["a,b", "a ; b", "\u00fc", "`x`", ""]
    vine = rk.fit(u.set_axis(names, axis=1).astype("Float64"), families=QUICK)
    assert vine.names == tuple(names)
    assert_array_equal(vine.par, rk.fit(u, families=QUICK).par)


@pytest.mark.parametrize(
    "options", [{}, {"structure": "dvine", "truncation": 2}, {"tree_criterion": "bic"}]
)
def test_two_workers_give_the_same_fit_and_leave_no_cluster(u, options):
    serial, parallel = (
        rk.fit(u.iloc[:, :4], families=[1, 3, 104], n_jobs=n, **options) for n in (1, 2)
    )
    assert parallel == serial and parallel.loglik == serial.loglik
    assert r_eval("is.null(parallel::getDefaultCluster())")[0]


def test_held_families_against_RVineSeqEst(u):
    truth = rk.Vine.dvine(
        4, [["t", "gumbel-180", "bb1"], "clayton"], [0.5, 0.2], par2=[[4, 0, 1.3], 0]
    )
    x = truth.sample(300)
    theirs = in_r("RVineSeqEst", data=x, RVM=truth)
    for method, tolerance in (("mle", 1e-6), ("quick", 0.02)):
        options = {"margins": "uniform", "method": method}
        vine = rk.fit(x, structure=truth, families=truth, **options)
        assert_array_equal(vine.family, truth.family)
        assert_allclose(
            [vine.par, vine.par2], [theirs["par"], theirs["par2"]], tolerance
        )
    with pytest.raises(rk.InputError, match="only in its own structure"):
        rk.fit(x, structure="cvine", families=truth)
    with pytest.warns(rk.DataWarning, match="a sign that its family cannot take"):
        mirrored = rk.fit(x * [1, 1, 1, -1], families=truth.truncate(1))
    assert_array_equal(mirrored.family, truth.truncate(1).family)
    with pytest.warns(rk.DataWarning, match="rotations has no effect where the fam"):
        assert rk.fit(x, families=truth, rotations=False, **options) == vine


@pytest.mark.parametrize(
    "shape, function", [("dvine", "D2RVine"), ("cvine", "C2RVine")]
)
def test_an_order_by_name_gives_the_matrix_of_R(u, cli, shape, function):
    numbers = np.array([3, 1, 5, 2, 4])
    order = list(u.columns[numbers - 1])
    vine = rk.fit(u, families=1, structure=shape, order=order)
    theirs = in_r(function, order=numbers, family=np.zeros(10), par=np.zeros(10))
    assert_array_equal(vine.matrix, theirs["Matrix"])
    u.to_csv("t.csv", index=False)
    flags = f"--families 1 --structure {shape} --order {','.join(order)}"
    cli(*f"fit t.csv -o f.json {flags}".split())
    cli(*"fit t.csv -o g.json --structure f.json --hold-families".split())
    assert rk.load("f.json") == rk.load("g.json") == vine
    with pytest.raises(rk.InputError, match="order must hold each of"):
        rk.fit(u, structure=shape, order=order[1:])
    with pytest.raises(rk.InputError, match="add structure='dvine'"):
        rk.fit(u, order=order)


@pytest.mark.parametrize(
    "weights", [pd.Series(1.5, range(1, 31)), ["a"] * 30, [1.5] * 29, [np.nan] * 30]
)
def test_weights_that_do_not_fit_the_rows_are_refused(weights, dax):
    with pytest.raises(rk.InputError, match="weights"):
        rk.fit(dax.iloc[:30, :2], weights=weights)
