"""The grid distances of vines without a common order, and one order for a ranking."""

import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk

from ..support import pair
from ..known.two_orders import by_integration, clayton_on, on_order_of, t_on

D = rk.Vine.dvine
PATH = D([1, 2, 3, 4], "gumbel", [0.4, 0.2])
CROSSED = D([2, 4, 1, 3], 0, 0)  # a structure that shares no order with the path
OTHER, OTHER_ON_PATH = clayton_on(CROSSED, 1), clayton_on(PATH, 1)
GRIDS = [partial(rk.akl, n=4), rk.dkl, rk.sdkl]


def assert_near(value, stderr, exact):
    assert 0 < stderr <= max(0.01 * value, 1e-4)
    assert abs(value - exact) <= 3 * stderr + 0.003 * exact


@pytest.mark.parametrize("distance", GRIDS)
def test_a_clayton_copula_has_one_distance_on_two_orders(distance):
    integrated, exact = distance(PATH, OTHER), distance(PATH, OTHER_ON_PATH)
    assert_near(integrated.value, integrated.stderr, exact.value)
    assert integrated.order == exact.order == PATH.order and exact.stderr is None
    assert_allclose(integrated.terms, exact.terms, atol=4 * integrated.stderr)
    assert integrated.terms.sum() == pytest.approx(integrated.value)
    assert "standard error" in repr(integrated) and "orders" in repr(integrated)
    assert distance(PATH, OTHER).value == integrated.value


@pytest.mark.filterwarnings("ignore:.*lost precision")
@pytest.mark.parametrize("path", [[4, 1, 3, 5, 2], [3, 5, 2, 4, 1]])
@pytest.mark.parametrize("theta", [4, 8])
def test_points_far_outside_the_mass_of_g(path, theta):
    f = clayton_on(D(5, 0, 0), 1)
    integrated = rk.sdkl(f, clayton_on(D(path, 0, 0), theta), order=f.order)
    exact = rk.sdkl(f, clayton_on(f, theta))
    assert_near(integrated.value, integrated.stderr, exact.value)


def test_a_t_copula_has_one_distance_on_two_orders():
    f = D(6, "frank", [0.4, -0.2, 0.1])
    corr = np.corrcoef(f.sample(200).T)
    star = rk.Vine.cvine([6, 3, 5, 1, 4, 2], 0, 0)
    integrated = rk.sdkl(f, t_on(star, corr, 4), order=f.order)
    exact = rk.sdkl(f, rk.Vine.elliptical(corr, 4))
    assert_near(integrated.value, integrated.stderr, exact.value)


def _random(families):
    f, g = (rk.Vine.random(5, families=families, eta=5, seed=seed) for seed in (1, 2))
    return f, on_order_of(f, g)


SHARP, BROAD = D(5, "clayton", [0.7, 0.2]), D(5, "frank", [0.3, 0.1])
FLAT = D(4, "clayton", [0.4, 0.2, 0.1])
PAIRS = {
    "f sharper": lambda: (SHARP, BROAD),
    "g sharper": lambda: (BROAD, D(5, "frank", [0.7, 0.2])),
    "nearly identical": lambda: (D(4, 4, [0.3, 0.1]), D(4, 4, [0.31, 0.1])),
    "negative": lambda: (D(5, "gumbel-90", [-0.4, -0.1]), D(5, "frank", [-0.5, 0.1])),
    "BB and Tawn": lambda: _random([7, 8, 9, 10, 104, 204]),
    "a ridge in g": lambda: (D(3, 5, 0.2), D(3, "tawn1", [0.28, 0.1], par2=0.3)),
    "non-simplified g": lambda: (FLAT, FLAT.varying({(1, 3): {2: 0.4}})),
    "non-simplified f": lambda: (FLAT.varying({(2, 4): {3: 0.4}}), FLAT),
    "independent f": lambda: (BROAD.truncate(0), BROAD),
    "Gaussian f": lambda: (BROAD.nearest_gaussian(), BROAD),
}


@pytest.mark.parametrize("kind", PAIRS)
def test_the_integral_meets_the_value_on_a_common_order(kind):
    f, g = PAIRS[kind]()
    assert_near(*by_integration("sdkl", f, g), rk.sdkl(f, g).value)


def test_one_copula_on_two_orders_is_at_no_distance():
    distance = rk.sdkl(OTHER_ON_PATH, OTHER, atol=1e-3)
    assert 0 <= distance.value <= 3 * distance.stderr <= 3e-3


def test_a_g_whose_dependence_the_variable_never_meets():
    """Only independence edges keep g from f's order."""
    g = D([2, 4, 1, 3], ["frank", "frank", "frank"], [[0, 0, 0], [0, 0], [0.3]])
    same = D([1, 2, 3, 4], "frank", [[0, 0.3, 0]])
    integrated = rk.sdkl(PATH, g)
    assert integrated.value == pytest.approx(rk.sdkl(PATH, same).value, rel=0.01)


def test_the_curves_on_two_orders():
    curves = rk.conditional_kl(PATH, OTHER, n=7, rtol=0.02)
    exact = rk.conditional_kl(PATH, OTHER_ON_PATH, n=7)
    errors, sums = np.array(curves.attrs["stderr"]), exact.sum(axis=1)
    assert list(curves) == list(exact) and "stderr" not in exact.attrs
    assert (abs(curves.sum(axis=1) - sums) <= 4 * errors + 0.003 * sums).all()
    assert (errors <= 0.02 * curves.sum(axis=1)).all()


def test_symmetric_takes_each_direction_on_its_own_order():
    both = rk.sdkl(PATH, OTHER, symmetric=True)
    there, back = rk.sdkl(PATH, OTHER), rk.sdkl(OTHER, PATH)
    assert both.value == there + back and back.order == OTHER.order
    assert both.stderr == pytest.approx(np.hypot(there.stderr, back.stderr))
    with pytest.raises(rk.NoCommonOrderError, match="from g too.*leave out order"):
        rk.sdkl(PATH, OTHER, symmetric=True, order=PATH.order)


def test_the_limit_on_work_refuses_or_warns():
    with pytest.raises(rk.TooLargeError, match="max_evaluations"):
        rk.sdkl(PATH, OTHER, max_evaluations=10_000)
    with pytest.warns(rk.NumericsWarning, match="budget ended.*max_evaluations"):
        short = rk.sdkl(PATH, OTHER, rtol=1e-3, max_evaluations=30_000)
    assert rk.sdkl(PATH, OTHER, rtol=1e-3).stderr <= 1e-3 * short.value < short.stderr
    with pytest.raises(rk.TooLargeError, match="aKL at d = 300"):
        rk.akl(D(300, 5, [0.2]), rk.Vine.random(300, families=5, truncation=1))


def test_clamping_in_g_is_reported_as_on_a_common_order():
    f = D([1, 2, 3, 4], "frank", [0.2, 0.1])
    with pytest.warns(rk.NumericsWarning, match="clamping.*of g"):
        rk.sdkl(f, clayton_on(f, 8))
    with pytest.warns(rk.NumericsWarning, match="clamping.*of g"):
        rk.sdkl(f, clayton_on(CROSSED, 8), rtol=0.05)


def test_a_pinned_order_is_the_one_of_a_rewritten_f():
    f = D(list("abcd"), "clayton", [0.5, 0.2])
    g, order = f.nearest_gaussian(), list("abcd")
    pinned = rk.sdkl(f, g, order=order)
    assert pinned.order == tuple(order) and pinned.value == rk.sdkl(f.reorder(order), g)
    assert abs(pinned / rk.sdkl(f, g) - 1) < 1e-6  # this f is its own mirror image
    inner = rk.sdkl(f, g, order=list("adbc"))
    assert abs(inner / pinned - 1) > 0.01
    assert rk.conditional_kl(f, g, order=order).attrs["order"] == tuple(order)
    assert "of d" in rk.plots.along_diagonal(f, g, order=order).get_xlabel()
    with pytest.raises(rk.NoCommonOrderError, match="'b' cannot be entry 1"):
        rk.dkl(f, g, order=list("bacd"))
    with pytest.raises(rk.InputError, match="order must hold each"):
        rk.dkl(f, g, order=list("abc"))


# Each of these shares an order with the path, but no order suits both.
ENDS = {"f": PATH, "left": D([1, 3, 4, 2], 5, 0.3), "right": D([4, 2, 1, 3], 5, 0.3)}


def test_a_ranking_has_one_order():
    alone = {name: rk.sdkl(PATH, g) for name, g in ENDS.items()}
    assert alone["left"].order != alone["right"].order
    table = rk.compare(ENDS, distance="sdkl")
    assert table.attrs["order"] == PATH.order
    for name, g in ENDS.items():
        pinned = rk.sdkl(PATH, g, order=PATH.order)
        assert table.loc[name, "distance"] == pinned.value
        assert table.loc[name, "stderr"] == (pinned.stderr or 0)

    two = rk.compare({"f": PATH, "left": ENDS["left"]}, distance="sdkl")
    assert two.attrs["order"] == alone["left"].order and "stderr" not in two
    assert two.loc["left", "distance"] == alone["left"].value


def test_each_row_of_a_matrix_has_one_order():
    matrix = rk.distance_matrix(ENDS, distance="sdkl")
    for k, (name, f) in enumerate(ENDS.items()):
        order = matrix.attrs["order"][name]
        row = [rk.sdkl(f, g, order=order) for g in ENDS.values()]
        assert_allclose(matrix.loc[name], [d.value for d in row], rtol=1e-12)
        assert matrix.attrs["stderr"][k] == [d.stderr or 0 for d in row]


def test_a_list_of_distances_has_a_column_for_each():
    models = {"f": PATH, "other": OTHER, "cut": PATH.truncate(1)}
    table = rk.compare(models, distance=["sdkl", "KL", "akl"], n=4, a=2)
    assert list(table.index) == ["f", "cut", "other"]
    assert list(table)[:4] == ["sdkl", "sdkl_stderr", "kl", "kl_stderr"]
    assert table["kl"].equals(rk.compare(models)["distance"].rename("kl"))
    assert table.loc["other", "sdkl"] == rk.sdkl(PATH, OTHER, n=4, a=2).value
    assert table.loc["other", "akl"] == rk.akl(PATH, OTHER, n=4).value
    assert rk.plots.ranking(table).get_xlabel().startswith("sdKL from f")
    for distance, unused in ("kl", "n"), ("kl", "order"), (["kl", "akl"], "a"):
        with pytest.raises(rk.InputError, match=f"^{unused} is a setting of"):
            rk.compare(models, distance=distance, **{unused: 4})
    with pytest.raises(rk.InputError, match="distance must be one of"):
        rk.compare(models, distance=[])


def test_the_commands(cli):
    rk.save(PATH, "f.json")
    rk.save(OTHER, "g.json")
    line = "distance f.json g.json --method sdkl --order 1,2,3,4 --rtol 0.1 --json"
    printed = json.loads(cli(*line.split())[1])
    assert printed["value"] == rk.sdkl(PATH, OTHER, order=[1, 2, 3, 4], rtol=0.1)
    assert printed["stderr"] > 0 and printed["order"] == [1, 2, 3, 4]
    line = "compare f.json g.json --method sdkl --order 1,2,3,4 -n 4 --report r.html"
    status, out, _ = cli(*line.split())
    assert status == 0 and "here 1, 2, 3, 4." in " ".join(out.split())
    assert "Which tail" in open("r.html", encoding="utf-8").read()


def test_a_distance_works_as_a_number_and_keeps_its_attributes():
    near, far = (rk.kl(pair(1, rho), pair(0, 0)) for rho in (0.6, 0.8))
    a, b = -np.log(1 - 0.6**2) / 2, -np.log(1 - 0.8**2) / 2
    assert f"{near:.3f}" == "0.223" and f"{near}" == repr(near)
    assert near < far < 1 and 0 < near and max(near, far) is far
    results = [far - near, 1 / near, 2 * far, sum([near, far]), np.log(near), -near]
    assert_allclose(results, [b - a, 1 / a, 2 * b, a + b, np.log(a), -a])
    assert np.isclose(near, a) and int(far) == 0
    assert round(near, 2) == np.round(near, 2) == 0.22 and near == near.value != far
    assert_allclose(
        [np.mean([near, far]), np.std([near, far])], [(a + b) / 2, (b - a) / 2]
    )

    column = pd.DataFrame({"kl": [far, near]})["kl"]
    assert column.mean() == pytest.approx((a + b) / 2) and column.min() == near
    assert list(column.rank()) == [2, 1] and list(column.sort_values()) == [near, far]
    assert_allclose(column.astype(float), [b, a])
    assert column[0].method == "kl" and rk.kl(pair(1, 0.5), pair(1, 0.5))
    assert pickle.loads(pickle.dumps(near)) == near and len({near, far, near}) == 2
