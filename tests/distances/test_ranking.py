"""`compare` and `distance_matrix`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk

from ..known import oracles
from ..known.models import chain, halving, random_gaussian
from ..support import in_r


@pytest.fixture(scope="module")
def gaussians():
    rng = np.random.default_rng(0)
    models = {
        "f": halving(5, 1),
        **{f"g{k}": random_gaussian(5, rng) for k in range(6)},
    }
    sigma = {name: oracles.dvine_correlation(vine.par) for name, vine in models.items()}
    return models, lambda f, g: oracles.gaussian_kl(sigma[f], sigma[g])


def test_the_ranking_of_gaussian_models_is_the_exact_one(gaussians):
    models, exact = gaussians
    table = rk.compare(models, reference="g2")
    assert list(table.index) == sorted(models, key=lambda name: exact("g2", name))
    assert_allclose(
        table["distance"], [exact("g2", g) for g in table.index], atol=1e-10
    )
    assert set(table["parameters"]) == {10}


def test_the_distance_matrix_runs_from_row_to_column(gaussians):
    models, exact = gaussians
    expected = np.array([[exact(f, g) for g in models] for f in models])
    assert_allclose(rk.distance_matrix(models), expected, atol=1e-10)
    assert_allclose(
        rk.distance_matrix(models, symmetric=True), expected + expected.T, atol=1e-10
    )


def test_gaps_are_sharper_than_the_values():
    models = {"near": chain(4, 1, 0.70), "far": chain(4, 1, 0.69)}
    table = rk.compare(models, reference=chain(4, 4, 2))
    assert list(table.index) == ["reference", "near", "far"]
    near, far = (3 * oracles.pair_kl((4, 2), (1, rho)) for rho in (0.70, 0.69))
    last = table.loc["far"]
    assert last["gap_stderr"] < last["stderr"] / 5
    assert last["gap"] == pytest.approx(far - near, abs=4 * last["gap_stderr"])


def test_with_data_against_R(dax):
    u = dax.iloc[:300, :4]
    models = {
        name: rk.fit(u, families=name, margins="uniform")
        for name in ("frank", "gumbel")
    }
    table = rk.compare(models, data=dax[:300].iloc[:, ::-1], margins="uniform")
    vuong = in_r(
        "RVineVuongTest", data=u.to_numpy(), RVM1=models["frank"], RVM2=models["gumbel"]
    )
    row, vine = table.loc["gumbel"], models["gumbel"]
    assert_allclose(
        list(row[["vuong", "vuong_p"]]), [vuong["statistic"][0], vuong["p.value"][0]]
    )
    assert_allclose(
        list(row[["loglik", "aic", "bic"]]), [vine.loglik, vine.aic, vine.bic]
    )


def test_ranking_by_a_grid_gives_the_papers_table():
    models = {
        name: halving(5, name) for name in ("gumbel", "clayton", "joe", "gaussian")
    }
    table = rk.compare(models, method="sdkl")
    assert list(table.index) == ["gumbel", "gaussian", "joe", "clayton"]
    assert_allclose(table["distance"], [0, 0.394, 0.576, 3.557], rtol=0.002)


@pytest.mark.parametrize(
    "models, options, message",
    [
        ([halving(2, 1)], {}, "dict of named vines"),
        ({"a": 1}, {}, "model 'a' must be a Vine"),
        ({"a": halving(2, 1)}, {"reference": "b"}, "one of 'a'"),
        ({"a": halving(2, 1), "b": halving(3, 1)}, {}, "f = 'a' and g = 'b'"),
    ],
)
def test_bad_models_are_named(models, options, message):
    with pytest.raises(rk.InputError, match=message):
        rk.compare(models, **options)
