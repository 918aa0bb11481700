"""Non-simplified vines: the model, its distances and its files."""

import itertools
import json
import pickle
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import rvinekl as rk
from rvinekl import bridge

from ..known import oracles
from ..known.models import varying
from ..support import (
    CASES,
    generators,
    in_r,
    interior,
    random_vine,
    relabelled,
    rscript,
)


ONE_TAILED = [base + turn for base in (3, 4, 6) for turn in (0, 10, 20, 30)]
CAN_VARY = [1, 2, 5, *ONE_TAILED]
# By the tens of a code: those once the first, or the second, argument is reflected.
REFLECTED = {0: (20, 30), 10: (30, 20), 20: (0, 10), 30: (10, 0)}


def random_varying(d, rng, size=0.1, order=None):
    """Any structure, in which some edges vary, and at least the last."""
    flat = random_vine(d, rng, CAN_VARY, order)
    terms = {
        tuple(rng.permutation([edge.first, edge.second]).tolist()): {
            v: (rng.uniform(-2, 2) * size, rng.uniform(-0.3, 0.3) * size)
            for v in rng.choice(edge.given, 2).tolist()
        }
        for edge in flat.edges().itertuples()
        if edge.tree > 1 and (rng.random() < 0.6 or edge.tree == d - 1)
    }
    return flat.varying(terms), flat, terms


varying_vines = st.builds(random_varying, st.integers(3, 5), generators)


def by_textbook(flat, terms, u):
    """The log density and F(variable | given), with R's own BiCop functions."""
    edges = list(flat.edges().itertuples())

    @cache
    def arguments(k):
        edge = edges[k]
        turned = (edge.second, edge.first) in terms
        own = terms.get((edge.second, edge.first) if turned else edge[2:4], {})
        family, par = np.full(len(u), edge.code), np.full(len(u), edge.par)
        if own:
            z = {v: stats.norm.ppf(u[:, v - 1]) for v in own}
            shift = sum(a * z[v] + b * (z[v] ** 2 - 1) for v, (a, b) in own.items())
            tau = np.tanh(np.arctanh(edge.tau) + shift)
            if edge.code in ONE_TAILED:
                tens, base = edge.code // 10 * 10, edge.code % 10
                family[tau * edge.tau < 0] = base + REFLECTED[tens][turned]
            par = in_r("BiCopTau2Par", family=family, tau=tau)
        u1, u2 = (conditional(v, frozenset(edge.given)) for v in edge[2:4])
        return dict(u1=u1, u2=u2, family=family, par=par, par2=edge.par2)

    @cache
    def conditional(v, given):
        for k, edge in enumerate(edges):
            if v in edge[2:4] and {*edge[2:4], *edge.given} == given | {v}:
                return in_r(f"BiCopHfunc{1 + (v == edge.first)}", **arguments(k))
        return u[:, v - 1]

    log_pdf = sum(np.log(in_r("BiCopPDF", **arguments(k))) for k in range(len(edges)))
    return log_pdf, conditional


@given(varying_vines)
def test_density_and_transforms_against_R_row_by_row(case):
    f, flat, terms = case
    u = interior(f, 70)
    log_pdf, conditional = by_textbook(flat, terms, u)
    assert_allclose(f.logpdf(u), log_pdf, atol=1e-5)
    w = f.rosenblatt(u)
    for j, v in enumerate(f.order):
        assert_allclose(
            w[:, v - 1], conditional(v, frozenset(f.order[j + 1 :])), atol=1e-6
        )
    assert_allclose(f.inverse_rosenblatt(w), u, atol=1e-5)


@pytest.mark.parametrize("code", [1, 2, 3, 4, 5, 6])
def test_the_parameter_against_R_and_within_its_bounds(code):
    tau = np.linspace(0.001, 0.88, 50)
    expected = in_r("BiCopTau2Par", family=code, tau=tau)
    assert_allclose(bridge.call("signed_parameter", code, tau), expected, atol=1e-6)
    for par in bridge.call("signed_parameter", code, np.array([0.0, 1.0])):
        assert in_r("BiCopCheck", family=code, par=par, par2=4.0 * (code == 2))


@given(varying_vines, generators)
def test_reordering_and_renumbering_keep_the_copula(case, rng):
    f, flat, terms = case
    u, new = interior(f), (rng.permutation(f.dim) + 1).tolist()
    # The two ends of the last edge can both head the diagonal.
    orders = (o for o in itertools.permutations(f.variables) if o[0] == f.matrix[1, 0])
    for order in orders:
        try:
            turned = f.reorder(order)
            break
        except rk.NoCommonOrderError:
            pass
    assert_allclose(turned.logpdf(u), f.logpdf(u), atol=1e-9)
    assert flat.reorder(order).varying(terms) == turned
    assert flat.varying(f.variations) == f
    names = [f"v{k}" for k in f.variables]
    moved = relabelled(flat, new, [names[new.index(k)] for k in f.variables]).varying(
        {
            (f"v{a}", f"v{b}"): {f"v{v}": both for v, both in own.items()}
            for (a, b), own in terms.items()
        }
    )
    assert rk.kl(relabelled(flat, f.variables, names).varying(terms), moved).value == 0


def rho(slope=0.0, curvature=0.0):
    return partial(oracles.varying_rho, tau=0.2, slope=slope, curvature=curvature)


@pytest.mark.parametrize(
    "first, second",
    [
        ((0.3, 0), (0, 0)),
        ((0, 0), (0.25, 0)),
        ((0.2, -0.1), (0, 0)),
        ((0, 0.1), (-0.1, 0)),
    ],
)
@pytest.mark.parametrize("d", [3, 5])
def test_kl_against_the_integral_for_a_gaussian_edge(first, second, d):
    """The trees above the edge are independent, so it alone adds to the KL."""
    f, g = (varying(d, "gaussian", *terms).truncate(2) for terms in (first, second))
    truth = oracles.mean_pair_kl(rho(*first), rho(*second))
    for found in (rk.kl(f, g, rtol=0.003), rk.mckl(f, g, n=50_000)):
        assert found.points and abs(found.value - truth) < 4 * found.stderr


def by_grid(method, r, s, n):
    """docs/method.md for the variable 3 given 2 and 1, whose conditional is normal."""
    if method == "akl":
        line = np.linspace((1 - 0.95**0.5) / 2, (1 + 0.95**0.5) / 2, n)
        w1, w2 = np.reshape(np.meshgrid(line, line), (2, -1))
        weights = np.full(n**2, 1 / n**2)
    else:
        norm, scale = stats.norm, 2 * stats.norm.cdf(4) - 1
        start = optimize.brentq(
            lambda t: (norm.cdf(8 * t - 4) - norm.cdf(-4)) / scale - 0.025, 0, 1
        )
        t = np.linspace(start, 1 - start, n)
        w1 = w2 = (norm.cdf(8 * t - 4) - norm.cdf(-4)) / scale
        weights = 8 * norm.pdf(8 * t - 4) / scale / n
        if method == "dkl":
            w1, w2, weights = np.r_[w1, w1], np.r_[w1, 1 - w1], np.tile(weights, 2) / 2
    near, z1 = np.sin(0.2 * np.pi), stats.norm.ppf(w1)
    z2 = near * z1 + np.sqrt(1 - near**2) * stats.norm.ppf(w2)
    residual, r, s = (z1 - near * z2) / np.sqrt(1 - near**2), r(z2), s(z2)
    ratio = (1 - r**2) / (1 - s**2)
    return (
        weights
        @ (ratio - 1 - np.log(ratio) + ((r - s) * residual) ** 2 / (1 - s**2))
        / 2
    )


@pytest.mark.parametrize("method", ["akl", "dkl", "sdkl"])
@pytest.mark.parametrize("first, second", [((0.2, 0.05), (0, 0)), ((0, 0), (0.2, 0))])
def test_the_grids_against_normal_conditionals(method, first, second):
    """Half of a mirrored grid would miss the slope's other side."""
    f, g = (varying(3, "gaussian", *terms) for terms in (first, second))
    found = getattr(rk, method)(f, g, n=9)
    assert found.value == pytest.approx(
        by_grid(method, rho(*first), rho(*second), 9), 1e-4
    )


@pytest.mark.filterwarnings("ignore::rvinekl.NumericsWarning")
@given(generators)
def test_zero_slopes_give_the_simplified_vines_numbers(rng):
    """Exactly, and also by the varying edges' own path where they all but vanish."""
    faint, flat, terms = random_varying(4, rng, 1e-9, [1, 2, 3, 4])
    assert flat.varying({k: dict.fromkeys(own, 0) for k, own in terms.items()}) == flat
    assert faint.varying(dict.fromkeys(terms, {})) == flat != faint
    assert_allclose(faint.sample(70), flat.sample(70), atol=1e-5)
    g = flat.nearest_gaussian()
    for distance in (partial(rk.akl, n=3), partial(rk.mckl, n=500), rk.sdkl):
        assert distance(faint, g).value == pytest.approx(distance(flat, g).value, 1e-4)
        assert distance(g, faint).value == pytest.approx(distance(g, flat).value, 1e-4)


@pytest.mark.filterwarnings("ignore:.*mostly from clamping")  # at the line's far ends
@given(varying_vines, generators)
def test_probabilities_and_scenarios_against_plain_draws(case, rng):
    f = case[0]
    u, upper = f.sample(8000, rng), rng.choice([0.4, 0.7, 1], f.dim)
    share, found = (u <= upper).all(axis=1).mean(), f.probability(upper=upper)
    assert abs(found.value - share) <= 4 * (np.sqrt(share / len(u)) + found.stderr)
    free, line = rng.integers(f.dim), np.tile(rng.uniform(0.3, 0.7, f.dim), (999, 1))
    held = {k + 1: x for k, x in enumerate(line[0]) if k != free}
    line[:, free] = np.linspace(0.0005, 0.9995, 999)
    mass = f.pdf(line).cumsum()
    w = np.interp(
        f.sample(500, rng, given=held)[free + 1], line[:, free], mass / mass[-1]
    )
    assert stats.kstest(w, "uniform").pvalue > 1e-4


def test_the_ranking_and_the_truncation_path_against_the_integral():
    f = varying(3, "gaussian", 0.3, 0)
    table = rk.compare(
        {"f": f, "flat": varying(3, "gaussian", 0, 0)},
        data=f.sample(50),
        margins="ranks",
    )
    row, cut = table.loc["flat"], rk.select_truncation(f).path.loc[1]
    assert table["parameters"].tolist() == [4, 3] and row["same_as"] == ""
    for found, other in ((row, rho()), (cut, np.zeros_like)):
        truth = oracles.mean_pair_kl(rho(0.3), other)
        assert abs(found["distance"] - truth) < 4 * found["stderr"]


def test_the_picture_of_a_pair_is_not_the_gaussian_closed_form():
    from rvinekl.distances.pair_densities import pair_densities

    f = varying(3, "gaussian", 0.3, 0)
    assert pair_densities(f, f, (1, 3)).smoothed
    assert rk.plots.tree(f, 2).texts[-1].get_text().endswith(" varies")
    row = f.edges().iloc[2]
    assert row["varies_with"] == (2,) and np.isnan(row["lower_tail"])


F = rk.Vine.dvine(
    list("abcd"), ["t", "clayton", "frank"], [0.5, 0.2, 0.1], par2=4
).varying({("c", "a"): {"b": (0.25, -0.125)}, ("a", "d"): {"b": 0.1, "c": (0, 0.05)}})


@pytest.mark.parametrize(
    "refused",
    [
        lambda _: F.nearest_gaussian(),
        lambda _: F.to_r(),
        lambda _: rk.crosscheck(F.truncate(1), F),
        lambda _: rk.select_truncation(F, data=F.sample(50), folds=2),
        *(
            lambda path, form=form: rk.save(F, path, format=form)
            for form in ("rds", "rdata", "pyvinecopulib", "rvinecopulib")
        ),
    ],
)
def test_what_cannot_hold_a_varying_edge_names_it(refused, tmp_path):
    with pytest.raises(
        rk.InputError, match=r"edge a, c \| b varies.*nearest_simplified"
    ):
        refused(tmp_path / "f")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "edges, message",
    [
        ({("a", "b"): {"c": 0.1}}, "an edge of the first tree has none"),
        ({("a", "c"): {"d": 0.1}}, r"'d' is not a conditioning .* a, c \| b; use 'b'"),
        ({("a", "z"): {"b": 0.1}}, "no variable 'z'"),
        ({("a", "a"): {"b": 0.1}}, "an edge is a pair"),
        ({"ac": {"b": 0.1}}, "an edge is a pair"),
        ({("a", "c"): {"b": 1}, ("c", "a"): {"b": 2}}, "stands twice"),
        ({("a", "c"): {"b": (np.nan, 0)}}, "must be a number"),
        ({("a", "c"): (0.1, 0)}, "must be a dict"),
        ({("a", "d"): {"b": 0.1}}, "Independence, whose tau cannot vary"),
        ({("b", "d"): {"c": 0.1}}, "BB1, whose tau cannot vary"),
    ],
)
def test_bad_terms_are_named(edges, message):
    flat = rk.Vine.dvine(list("abcd"), [4, ["joe", "bb1"]], [0.5, 0.3], par2=1.1)
    with pytest.raises(rk.InputError, match=message):
        flat.varying(edges)


@given(varying_vines)
def test_files_keep_the_terms_and_only_they_take_the_new_version(
    tmp_path_factory, case
):
    path = tmp_path_factory.mktemp("models") / "f.json"
    for vine, version in zip(case, (2, 1)):
        rk.save(vine, path)
        assert json.loads(path.read_text())["version"] == version
        assert rk.load(path) == vine == pickle.loads(pickle.dumps(vine))


def test_the_samples_of_format_2_open_whole():
    stored = pickle.loads((CASES / "format-2.pickle").read_bytes())
    for vine in (rk.load(CASES / "format-2.json"), stored):
        assert vine.variations == {
            ("c", "a"): {"b": (0.25, -0.125)},
            ("a", "d"): {"b": (0.1, 0), "c": (0, 0.05)},
        }
        assert vine.names == F.names and (vine.family == F.family).all()
        assert_allclose([vine.par, vine.par2], [F.par, F.par2], rtol=1e-7)


@pytest.mark.parametrize("damage", [None, [], [{"pair": [3, 1]}], 5, "twice"])
def test_damaged_terms_are_never_dropped(damage, tmp_path):
    document = json.loads((CASES / "format-2.json").read_text())
    document["varying"] = document["varying"] * 2 if damage == "twice" else damage
    (tmp_path / "f.json").write_text(json.dumps(document))
    with pytest.raises(rk.InputError, match="'varying' is missing or damaged"):
        rk.load(tmp_path / "f.json")


def test_the_reader_for_R_alone_names_the_edge(tmp_path):
    rk.save(F, tmp_path / "f.json")
    code = """source(file.path(Sys.getenv("R_CODE"), "json.R"))
    cat(tryCatch(read_vine_json("f.json"), error = conditionMessage))"""
    assert "the edge c, a varies" in rscript(code, tmp_path)
