from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.distances.alignment import on_one_order

from ..known.models import halving
from ..support import CODES, generators, in_r, interior, named, random_vine, vines


DEPENDENT = CODES[1:]


def encodings(vine):
    found = {}
    for order in permutations(range(1, vine.dim + 1)):
        try:
            found[order] = vine.reorder(order)
        except rk.NoCommonOrderError:
            continue
    return found


@given(vines(2, 5, DEPENDENT[2:]), generators)
def test_every_encoding_has_the_same_density_in_R_and_distance_0(vine, rng):
    found = encodings(vine)
    assert len(found) == 2 ** (vine.dim - 1)  # as the paper counts them
    u = interior(vine)
    for order, other in found.items():
        assert other.order == order
        assert_allclose(other.logpdf(u), vine.logpdf(u), atol=1e-9)
    other = list(found.values())[rng.integers(len(found))]
    assert_allclose(in_r("RVinePDF", newdata=u, RVM=other), vine.pdf(u), rtol=1e-9)
    for distance in (rk.kl, rk.dkl, rk.sdkl):
        assert distance(vine, other, symmetric=True).value == 0
    assert rk.akl(vine, other, n=3).value == rk.mckl(vine, other, n=100).value == 0


@given(vines(4, 5, DEPENDENT), st.integers(1, 2))
def test_a_truncated_vine_takes_more_orders_and_stays_valid(vine, level):
    cut, u = vine.truncate(level), interior(vine)
    found = encodings(cut)
    assert set(found) >= set(encodings(vine))
    for other in found.values():
        assert in_r("RVineMatrixCheck", M=other.matrix)[0] == 1
        assert_allclose(other.logpdf(u), cut.logpdf(u), atol=1e-9)


def test_one_tree_takes_any_order_of_its_leaves():
    star = rk.Vine.cvine(5, "clayton", [0.3])
    # The root, 1, may only stand in one of the last two places.
    assert len(encodings(star)) == 2 * 4 * 3 * 2


@given(vines(3, 7, [1, 1, 0]), generators)
def test_a_gaussian_vine_takes_any_order(vine, rng):
    order, u = tuple(rng.permutation(vine.dim) + 1), interior(vine)
    other = vine.reorder(order)
    assert other.order == order
    assert_allclose(other.logpdf(u), vine.logpdf(u), atol=1e-9)
    assert rk.kl(vine, other).value < 1e-20


def test_reorder_says_why_it_cannot():
    vine = rk.Vine.dvine(["a", "b", "c"], "joe", 0.4)
    with pytest.raises(ValueError, match="'b' cannot be entry 1.*only 'a', 'c'"):
        vine.reorder(["b", "a", "c"])
    with pytest.raises(ValueError, match="each of 'a', 'b', 'c' once"):
        vine.reorder(["a", "a", "c"])


@pytest.mark.parametrize("seed", range(40))
def test_the_greedy_search_finds_the_first_common_order_of_a_full_search(seed):
    rng = np.random.default_rng(seed)
    f, g = (random_vine(5, rng, [3]).truncate(rng.integers(1, 5)) for _ in "fg")
    common = set(encodings(f)) & set(encodings(g))
    if common:
        expected = min(common, key=lambda order: [f.order.index(v) for v in order])
        assert rk.sdkl(f, g, n=2, beta=0.5).order == expected
    else:
        assert on_one_order(f, [g]).order == f.order


def test_a_gaussian_rival_always_works_and_f_keeps_its_diagonal():
    rng = np.random.default_rng(1)
    f, g = random_vine(5, rng, [5, 2]), random_vine(5, rng, [1])
    found = rk.dkl(f, g)
    assert found.order == f.order != g.order
    assert found.value == pytest.approx(rk.dkl(f, g.reorder(f.order)).value, rel=1e-12)
    assert rk.dkl(g, f).order in encodings(f)


def test_a_common_order_at_fifty_variables():
    f = named(halving(50, "frank"), [f"v{k}" for k in range(50)])
    g = f.reorder(f.order[::-1])
    written_f, (written_g,), order = on_one_order(f, [g])
    assert written_f == written_g and order == f.order
