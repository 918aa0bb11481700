"""`kl_by_variable`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import rvinekl as rk

from ..known.models import varying
from ..support import in_r, random_vine


PATH, OTHER = rk.Vine.dvine(4, 4, 0.3), rk.Vine.dvine([2, 4, 1, 3], 3, 0.2)


def gaussian_kl(a, b):
    ratio = np.linalg.solve(b, a)
    return (np.trace(ratio) - len(a) - np.linalg.slogdet(ratio)[1]) / 2


@pytest.mark.parametrize("closed_form", [True, False])
@pytest.mark.parametrize("sharp", [False, True])
def test_gaussian_vines_against_the_kl_of_their_margins(closed_form, sharp):
    rng = np.random.default_rng(1)
    f, g = random_vine(5, rng, [1]), random_vine(5, rng, [1])
    if sharp:
        f, g = rk.Vine.dvine(5, 1, [0.93, 0.2]), rk.Vine.dvine(5, 1, [0.91, 0.1])
    a, b = (in_r("RVinePcor2cor", RVM=vine) for vine in (f, g))
    rest = [np.ix_(*[np.delete(range(5), j)] * 2) for j in range(5)]
    expected = [gaussian_kl(a, b) - gaussian_kl(a[own], b[own]) for own in rest]
    found = rk.kl_by_variable(f, g, closed_form=closed_form)
    assert found["value"].is_monotonic_decreasing
    assert (found["stderr"] <= 0.03 * found["value"].max()).all()
    found = found.sort_index()
    assert (abs(found["value"] - expected) <= 3.5 * found["stderr"] + 1e-9).all()


@pytest.mark.filterwarnings("ignore:.*of 132651 rows.*clamping")  # the grid's corners
@pytest.mark.parametrize("codes", [(23, 34, 16), (7, 30, 19), (104, 224, 114), None])
def test_three_variables_against_a_sum_over_a_grid(codes):
    rng, z = np.random.default_rng(2), np.linspace(-5, 5, 51)
    f = random_vine(3, rng, codes) if codes else varying(3, "frank", 0.4, 0)
    g = random_vine(3, rng, [2, 5, 10])
    points = np.stack(np.meshgrid(z, z, z, indexing="ij"), -1).reshape(-1, 3)
    logs = [vine.logpdf(ndtr(points)) for vine in (f, g)]
    p, q = (np.exp(x - (points**2).sum(axis=1) / 2).reshape(3 * [51]) for x in logs)
    expected = [
        (p * np.log(p / p.sum(j, keepdims=True) / q * q.sum(j, keepdims=True))).sum()
        for j in range(3)
    ]
    found = rk.kl_by_variable(f, g, rtol=0.005).sort_index()
    assert (abs(found["value"] - expected / p.sum()) < 3.5 * found["stderr"]).all()


def test_two_variables_each_carry_the_whole_kl_in_both_directions():
    f, g = rk.Vine.dvine(["a", "b"], 3, 0.6), rk.Vine.dvine(["b", "a"], 5, 0.5)
    expected = rk.kl(f, g, symmetric=True, rtol=0.002).value
    found = rk.kl_by_variable(f, g, symmetric=True, rtol=0.005)
    assert_allclose(found["value"], expected, rtol=0.02)


def test_a_variable_outside_the_change_gets_nothing_on_any_number_of_workers():
    f, g = (rk.Vine.dvine(4, "gumbel", [[tau, 0.4, 0.4]]) for tau in (0.5, 0.2))
    found = rk.kl_by_variable(f, g)
    assert set(found.index[:2]) == {1, 2}
    assert_allclose(found["value"][2:], 0, atol=1e-6)
    assert found.equals(rk.kl_by_variable(f, g, n_jobs=2))


def test_the_picture_of_a_distance_without_terms_is_that_by_variable():
    distance = rk.kl(PATH, OTHER)
    assert distance.terms is None
    widths = [bar.get_width() for bar in rk.plots.shares(distance).patches]
    assert_allclose(widths, rk.kl_by_variable(PATH, OTHER)["value"])
