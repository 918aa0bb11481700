from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import rvinekl as rk
from rvinekl import bridge
from rvinekl.distances.grids import diagonal

from ..known.models import disguised, halving, with_gaussian
from ..support import MIXED, generators, named, pair, random_vine, relabelled, rscript


GRIDS = [partial(rk.akl, n=4), rk.dkl, rk.sdkl]
# Random rivals are far apart, and warn as they should.
far_apart = pytest.mark.filterwarnings("ignore::rvinekl.NumericsWarning")


@far_apart
@pytest.mark.parametrize("case", MIXED)
def test_the_mixed_cases(case):
    f, g = rk.Vine(**case["f"]), rk.Vine(**case["g"])
    assert rk.dkl(f, g).value == pytest.approx(case["dkl"], rel=1e-3)
    assert rk.sdkl(f, g).value == pytest.approx(case["sdkl"], rel=1e-3)
    if "akl_n10" in case:
        assert rk.akl(f, g, n=10).value == pytest.approx(case["akl_n10"], rel=1e-3)


def test_a_gaussian_pair_against_the_kl_of_two_normals():
    a, b, z = 0.7, 0.3, ndtri(np.linspace(0.025, 0.975, 4))
    ratio = (1 - a**2) / (1 - b**2)
    expected = (
        np.mean(ratio - 1 - np.log(ratio) + ((a - b) * z) ** 2 / (1 - b**2)) / 2
    )
    for f, g in product(*([v, disguised(v, 1e7)] for v in (pair(1, a), pair(1, b)))):
        assert rk.akl(f, g, n=4).value == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("n", [4, 5])
@pytest.mark.parametrize("distance", [rk.akl, rk.dkl, rk.sdkl])
def test_halving_the_grid_of_symmetric_vines_changes_nothing(distance, n):
    f = rk.Vine.dvine(4, ["t", "frank"], [-0.4, 0.3], par2=5)
    g = f.nearest_gaussian()
    family, par = f.family.copy(), f.par.copy()
    family[1, 0], par[1, 0] = 4, 1  # Gumbel(1) is independence, of an uneven family
    whole = distance(rk.Vine(f.matrix, family, par, f.par2), g, n=n)
    assert distance(f, g, n=n).value == pytest.approx(whole.value, rel=1e-7)


@far_apart
@settings(max_examples=5)
@given(st.integers(2, 5), generators)
def test_relabelling_changes_no_distance(d, rng):
    f = random_vine(d, rng)
    g, new = random_vine(d, rng, order=f.order), rng.permutation(d) + 1
    names = np.array(list("abcde"[:d]))
    by_name = named(f, names), relabelled(g, new, names[np.argsort(new)])
    samplers = [partial(rk.kl, rtol=0.5), partial(rk.mckl, n=200)]
    for distance in GRIDS + samplers:
        found = distance(f, g)
        assert distance(relabelled(f, new), relabelled(g, new)).value == found.value
        assert distance(*by_name).value == found.value
        assert found.terms.sum() == pytest.approx(found.value)
        assert distance in samplers or (found.terms >= 0).all()


@pytest.mark.parametrize("distance", GRIDS)
def test_nearly_equal_vines_are_never_negative(distance):
    found = distance(halving(3, "gumbel"), halving(3, "gumbel", 0.5 + 1e-7))
    assert 0 <= found.value < 1e-7 and found.stderr is None and found.reading is None


@pytest.mark.parametrize("distance", GRIDS)
def test_symmetric_is_the_sum_of_both_directions(distance):
    f, g = halving(3, "gumbel"), halving(3, "frank").reorder([3, 2, 1])
    both = distance(f, g, symmetric=True)
    assert float(both) == distance(f, g).value + distance(g, f).value
    assert both.terms.sum() == pytest.approx(both.value) and both.settings["symmetric"]


def test_only_the_column_that_differs_has_a_term():
    f = rk.Vine.dvine(["a", "b", "c"], "joe", [0.4, 0.2])
    terms = rk.dkl(f, f.truncate(1)).terms
    assert terms["c"] > 0.01 and terms["b"] == terms["a"] == 0


@far_apart
def test_the_search_chooses_the_diagonals_that_plain_R_does(tmp_path):
    fs = [random_vine(6, np.random.default_rng(k), [1, 3, 24, 5, 36]) for k in range(3)]
    fs.append(random_vine(6, np.random.default_rng(3), [1]))
    for k, f in enumerate(fs):
        rk.save(f, tmp_path / f"{k}.rds")
    printed = rscript(
        """source(file.path(Sys.getenv("R_CODE"), "reference.R"))
        for (k in 0:3) for (j in 2:5) {
          s <- best_diagonal(sub_vine(readRDS(paste0(k, ".rds")), j))
          cat(s * s[1], "\\n")
        }""",
        tmp_path,
    )
    found = [list(rk.sdkl(f, f.truncate(1)).diagonals.values())[:-1] for f in fs]
    expected = [tuple(map(int, line.split())) for line in printed.splitlines()]
    assert sum(found, []) == expected


def test_a_tie_keeps_the_starting_diagonal():
    f = rk.Vine.dvine(4, "frank", [[0.0, 0.0, 0.0]])
    assert set(sum(rk.sdkl(f, halving(4, 5)).diagonals.values(), ())) == {1}


def test_many_candidates_share_one_search(monkeypatch):
    f, searches, search = halving(5, "clayton", 0.41), [], diagonal._local_search
    monkeypatch.setattr(
        diagonal, "_local_search", lambda *a: searches.append(a) or search(*a)
    )
    values = [rk.sdkl(f, f.truncate(level)).value for level in (1, 2, 3)]
    assert len(searches) == 1 and values[0] > values[1] > values[2] > 0


def test_whole_grids_go_to_R(monkeypatch):
    vines, calls, call = with_gaussian(halving(4, "clayton")), [], bridge.call
    monkeypatch.setattr(bridge, "call", lambda *a: calls.append(a[0]) or call(*a))
    assert rk.akl(*vines, n=10).points == 1110
    assert len(calls) <= 12


@pytest.mark.parametrize(
    "distance, d, count",
    [
        (rk.akl, 10, "538,947,368,420"),
        (rk.dkl, 40, "5,497,558,138,870"),
        (rk.mckl, 70, "1,000,000"),
    ],
)
def test_hours_of_work_are_refused(distance, d, count):
    with pytest.raises(
        rk.TooLargeError, match=f"{count} points.*use kl.*max_evaluations"
    ):
        distance(*with_gaussian(halving(d, "t")))


def test_the_limit_can_be_lifted():
    vines = with_gaussian(halving(5, "t"))
    with pytest.raises(rk.TooLargeError):
        rk.dkl(*vines, max_evaluations=100)
    assert rk.dkl(*vines, max_evaluations=np.inf).value == pytest.approx(
        0.857, abs=0.0015
    )


@pytest.mark.parametrize(
    "options",
    [{"n": 1}, {"n": 2.5}, {"beta": 1}, {"a": 0}, {"symmetric": "no"}, {"n_jobs": 0}],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must be"):
        rk.dkl(pair(1, 0.5), pair(1, 0.4), **options)


def test_vines_on_other_variables_are_refused():
    with pytest.raises(ValueError, match="only f has 'y' and only g has 'z'"):
        rk.dkl(pair(1, 0.5, names=["x", "y"]), pair(1, 0.5, names=["x", "z"]))
    with pytest.raises(ValueError, match="f has 2 and g 3"):
        rk.kl(pair(1, 0.5), halving(3, 1))
    with pytest.raises(ValueError, match="g must be a Vine, got str"):
        rk.sdkl(pair(1, 0.5), "g.json")
