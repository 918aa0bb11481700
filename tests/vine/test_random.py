"""`Vine.random` against the distributions that its help states."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rvinekl as rk
from rvinekl.vine import columns as cols, columns_of, random_vines, shapes

from ..support import in_r, pair, r_eval

LEVEL = 0.001


def edge_set(columns):
    return frozenset(edge.variables for edge in cols.edges(columns))


def correlation_matrix(vine):
    """From the definition of a partial correlation, tree by tree."""
    corr = np.eye(vine.dim)
    for a, b, given, copula in cols.edges(columns_of(vine)):
        given = list(given)
        links = corr[np.ix_([a, b], given)]
        explained = links @ np.linalg.inv(corr[np.ix_(given, given)]) @ links.T
        spread = np.sqrt(np.prod(1 - np.diag(explained)))
        corr[a, b] = corr[b, a] = explained[0, 1] + copula.par * spread
    return corr


@pytest.mark.parametrize(
    "shape, d, count",
    [("rvine", 4, 24), ("rvine", 5, 480), ("cvine", 4, 12), ("dvine", 4, 12)],
)
def test_all_structures_are_equally_likely(shape, d, count):
    """There are d! / 2 C-vines, as many D-vines, and 2^C(d - 2, 2) times as many in
    all."""
    rng = np.random.default_rng(0)
    draws = (random_vines._structure(shape, d, rng) for _ in range(12 * count + 200))
    counts = Counter(map(edge_set, draws))
    assert len(counts) == count
    assert stats.chisquare(list(counts.values())).pvalue > LEVEL


@pytest.mark.parametrize("shape, largest_degree", [("cvine", 6), ("dvine", 2)])
def test_the_first_tree_is_a_star_or_a_path(shape, largest_degree):
    matrix = rk.Vine.random(7, families=1, structure=shape).matrix
    degrees = Counter([*matrix[-1, :-1], *np.diag(matrix)[:-1]])
    assert max(degrees.values()) == largest_degree


@pytest.mark.parametrize("d", [2, 3, 12])
def test_a_structure_passes_RVineMatrixCheck(d):
    assert in_r("RVineMatrixCheck", M=rk.Vine.random(d, families=1).matrix)[0] == 1


@pytest.mark.parametrize("shape, eta", [("rvine", 1), ("elliptical", 1), ("cvine", 3)])
def test_every_correlation_has_the_beta_margin_of_the_lkj_distribution(shape, eta):
    d, rng = 4, np.random.default_rng(0)
    options = {"families": "gaussian", "structure": shape, "eta": eta, "seed": rng}
    draws = [correlation_matrix(rk.Vine.random(d, **options)) for _ in range(400)]
    margin = stats.beta(eta - 1 + d / 2, eta - 1 + d / 2, loc=-1, scale=2)
    for i, j in zip(*np.tril_indices(d, -1)):
        assert stats.kstest(np.array(draws)[:, i, j], margin.cdf).pvalue > LEVEL
    # The determinant is the product of 1 - rho^2, each of which is Beta(b, 1 / 2).
    b = eta + (d - 1 - np.array([1, 1, 1, 2, 2, 3])) / 2
    mean = np.prod(b / (b + 0.5))
    assert stats.ttest_1samp(np.linalg.det(draws), mean).pvalue > LEVEL


def test_a_seed_gives_the_papers_beta_draws_on_a_given_structure():
    structure, i = rk.Vine.dvine(5, "joe", 0.5), np.arange(1, 6)[:, None]
    expected = 2 * np.random.default_rng(7).beta(i / 2, i / 2, (5, 5)) - 1
    for given in (structure, structure.matrix):
        vine = rk.Vine.random(5, families=1, structure=given, seed=7)
        assert_array_equal(vine.matrix, structure.matrix)
        assert_array_equal(vine.par, np.tril(expected, -1))


def test_every_family_has_the_tau_of_the_gaussian_vine_of_that_seed():
    vine = rk.Vine.random(10, families=[*range(1, 11), 104, 204], eta=3)
    rho = rk.Vine.random(10, families="gaussian", eta=3).par
    # VineCopula takes Frank's tau from a table.
    assert_allclose(vine.tau, 2 / np.pi * np.arcsin(rho), atol=1e-3)
    assert rk.Vine(vine.matrix, vine.family, vine.par, vine.par2) == vine


def test_families_are_equally_likely_and_so_are_their_rotations():
    vine = rk.Vine.random(30, families=["indep", "t", "clayton-90", "clayton-180"])
    edges = vine.edges()
    counts = edges["code"].value_counts()[[0, 2, 3, 13, 23, 33]]
    expected = len(edges) * np.array([4, 4, 1, 1, 1, 1]) / 12
    assert stats.chisquare(counts, expected).pvalue > LEVEL
    df = edges.loc[edges["code"] == 2, "par2"]
    assert stats.kstest(df, stats.uniform(3, 9).cdf).pvalue > LEVEL


@pytest.mark.parametrize(
    "family, share",
    [
        ("bb1", lambda par2, s: (1 - 1 / par2) / s),
        ("bb6", lambda par2, s: (1 - 1 / par2) / s),
        ("bb7", lambda par2, s: par2 / (par2 + 2) / s),
        ("bb8", lambda par2, s: (par2 - s) / (1 - s)),
        ("tawn2", lambda par2, s: (par2 - s) / (1 - s)),
    ],
)
def test_second_parameters_follow_their_formulas(family, share):
    vine = rk.Vine.random(6, families=family, eta=3)
    par2, s = np.abs([cols.by_edge(vine.par2), cols.by_edge(vine.tau)])
    shares = share(par2, s)
    assert 0.3 < shares.min() and shares.max() < 0.8
    assert stats.kstest(shares, stats.uniform(0.3, 0.5).cdf).pvalue > LEVEL


@pytest.mark.parametrize(
    "code, tau, bound", [(3, 0.99, 28), (24, -0.99, -17), (5, -0.99, -35)]
)
def test_a_tau_out_of_reach_stops_at_the_bound(code, tau, bound):
    copula = shapes.from_tau(code, tau, None, or_nearest=True)
    assert pair(*copula[:3]) == pair(code, bound)


def test_an_elliptical_t_copula_shares_its_degrees_of_freedom():
    vine = rk.Vine.random(5, families="t", structure="elliptical")
    edges = vine.edges()
    df = edges["par2"] - (edges["tree"] - 1)
    assert 3 < df[0] < 12 and np.ptp(df.to_numpy()) < 1e-12
    assert vine.n_parameters == 11


@pytest.mark.parametrize("level", [0, 2, 9])
def test_truncation_keeps_the_first_trees(level):
    whole = rk.Vine.random(5, families=[2, 3])
    assert rk.Vine.random(5, families=[2, 3], truncation=level) == whole.truncate(level)


def test_a_structure_is_matched_by_name():
    star = rk.Vine.cvine(["hub", "a", "b", "c"], "joe", 0.5)
    vine = rk.Vine.random(["a", "b", "hub", "c"], families=1, structure=star)
    assert vine.names == ("a", "b", "hub", "c")
    assert set(vine.edges().query("tree == 1")["first"]) == {"hub"}


def test_a_seed_keeps_its_vine_and_leaves_the_stream_of_R_alone():
    """The figures are a record: users' seeds must outlive our releases and numpy's."""
    before = list(r_eval("set.seed(1); .Random.seed"))
    vine = rk.Vine.random(4, seed=3)
    assert list(r_eval(".Random.seed")) == before
    assert vine == rk.Vine.random(4, seed=np.random.default_rng(3))
    assert vine != rk.Vine.random(4, seed=4)
    assert vine.order == (4, 1, 2, 3)
    assert cols.by_edge(vine.family) == [2, 2, 9, 2, 27, 214]
    taus = [-0.323, -0.122, 0.243, -0.14, -0.457, 0.523]
    assert_allclose(cols.by_edge(vine.tau), taus, atol=1e-3)


ABC = rk.Vine.dvine(["a", "b", "c"], "gaussian", 0.5)


@pytest.mark.parametrize(
    "variables, options, message",
    [
        (1, {}, "variables must be a whole number"),
        ([2, 1, 3], {}, "to fix an order"),
        ({"a", "b"}, {}, "list of two or more names"),
        (["a", "a"], {}, "stands twice"),
        (3, {"families": []}, "families is empty"),
        (3, {"families": "gauss"}, "unknown family"),
        (3, {"families": ABC}, "pass it as structure"),
        (3, {"structure": "tree"}, "structure must be one of"),
        (3, {"structure": np.ones((3, 3))}, "R-vine matrix"),
        (4, {"structure": ABC}, "structure has 3 variables"),
        (["a", "b", "x"], {"structure": ABC}, "the same variables"),
        (3, {"structure": "elliptical", "families": 3}, "Gaussian or t"),
        (3, {"structure": "elliptical", "truncation": 1}, "leave out truncation"),
        (3, {"truncation": -1}, "truncation must be"),
        (3, {"eta": 0.5}, "eta must be"),
        (3, {"seed": -1}, "seed must be"),
    ],
)
def test_bad_arguments_are_refused(variables, options, message):
    with pytest.raises(rk.InputError, match=message):
        rk.Vine.random(variables, **options)


def test_the_help_has_its_shared_entries():
    assert "$" not in rk.Vine.random.__doc__ + rk.Vine.elliptical.__doc__
