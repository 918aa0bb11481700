"""`kl` with most points from tables: the same answers as from VineCopula alone."""

import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import rvinekl as rk
from rvinekl.distances.alignment import aligned
from rvinekl.distances.log_ratio import Plan, Scores, log_ratios
from rvinekl.distances.samplers import kl_sampler, sobol
from rvinekl.vine import tabulation
from rvinekl.vine.families import PairCopula
from rvinekl.vine.recursion import Kind

from ..known import oracles
from ..known.models import chain, disguised, halving, mixed, random_gaussian
from ..support import CODES, in_r, random_parameters, random_vine
from ..trials import forget


F, G = (2, 0.6, 4), (4, 1.7)


@pytest.fixture
def points(monkeypatch):
    """How many points the last call evaluated exactly, and how many from tables."""
    sizes, grow = {}, sobol.SobolSample.grow

    def counting(sample, size, *arguments):
        sizes["exact" if sample.is_exact else "tables"] = size
        grow(sample, size, *arguments)

    monkeypatch.setattr(sobol.SobolSample, "grow", counting)
    forget()
    yield sizes
    forget()


def exactly(monkeypatch, *vines, **options):
    with monkeypatch.context() as patch:
        patch.setattr(kl_sampler, "_START", math.inf)
        return rk.kl(*vines, **options)


@pytest.mark.parametrize("code", CODES[1:])
def test_a_familys_tables_against_R(code):
    rng = np.random.default_rng(code)
    copula = PairCopula(code, *random_parameters(code, rng))
    (own,) = tabulation.tables_of(tabulation.knots_for([copula], 0.002**2)).values()
    x, y = rng.uniform(-2, 2, (2, 200)).astype("f")

    def true(name, u1, u2):
        arguments = dict(zip(("family", "par", "par2"), copula))
        return in_r(
            name, u1=ndtr(u1.astype(float)), u2=ndtr(u2.astype(float)), **arguments
        )

    for kind, expected in {
        Kind.LOG_PDF: np.log(true("BiCopPDF", x, y)),
        Kind.H: ndtri(true("BiCopHfunc1", y, x)),
        Kind.INVERSE: ndtri(true("BiCopHinv1", y, x)),
    }.items():
        table = own.of(kind, copula)
        places = (tabulation.Place.of(z, len(table)) for z in (x, y))
        found = tabulation.looked_up(table, *places)
        assert_allclose(found, expected, atol=0.01)


def test_the_value_and_each_term_against_textbook_formulas(points):
    found, edge = rk.kl(chain(6, *F), chain(6, *G), rtol=0.001), oracles.pair_kl(F, G)
    assert points["tables"] == found.points > 20 * points["exact"]
    assert found.value == pytest.approx(5 * edge, abs=4 * found.stderr)
    assert_allclose(found.terms, [edge] * 5 + [0], rtol=0.02)


def test_unlike_structures_against_the_exact_path(points, monkeypatch):
    f, g = (random_vine(5, np.random.default_rng(seed)) for seed in (1, 2))
    found = rk.kl(f, g, rtol=0.002)
    assert points["tables"] > 20 * points["exact"] and found.terms is None
    exact = exactly(monkeypatch, f, g, rtol=0.004)
    error = math.hypot(found.stderr, exact.stderr)
    assert found.value == pytest.approx(exact.value, abs=4 * error)
    assert found.observations == pytest.approx(exact.observations, abs=1)


@pytest.mark.parametrize(
    "spoil, are_used",
    [
        (lambda values, rng: values + 0.02, True),
        (lambda values, rng: values * 1.03, True),
        (lambda values, rng: values + rng.normal(0, 0.02, values.shape), True),
        (lambda values, rng: rng.normal(0, 2, values.shape), False),
        (lambda values, rng: values * np.nan, False),
    ],
    ids=["shifted", "stretched", "noisy", "garbage", "missing"],
)
def test_bad_tables_only_cost_exact_points(points, monkeypatch, spoil, are_used):
    f, g, at_knots = chain(4, *F), chain(4, *G), tabulation._at_knots
    good, spent = rk.kl(f, g, rtol=0.002), points["exact"]

    def spoilt(*arguments):
        values, overflown = at_knots(*arguments)
        return spoil(values, np.random.default_rng(0)), overflown

    points.clear()
    forget()
    monkeypatch.setattr(tabulation, "_at_knots", spoilt)
    found = rk.kl(f, g, rtol=0.002)
    assert found.stderr <= 0.002 * found.value
    assert found.value == pytest.approx(3 * oracles.pair_kl(F, G), abs=4 * found.stderr)
    assert found.observations == pytest.approx(good.observations, rel=0.1)
    assert points["exact"] > spent and ("tables" in points) == are_used


@pytest.mark.filterwarnings("ignore:the value")
@pytest.mark.parametrize(
    "f, g",
    [
        (rk.Vine.dvine(6, "clayton", 0.75), rk.Vine.dvine(6, "clayton", 0.7)),
        (chain(6, 3, 2), chain(6, 3, 2.02)),
        (halving(5, "t").varying({(3, 5): {4: 0.3}}), halving(5, "t")),
    ],
    ids=["strong", "nearly identical", "varying"],
)
def test_where_tables_do_not_pay_none_is_used(points, monkeypatch, f, g):
    found = rk.kl(f, g)
    assert "tables" not in points
    assert found.value == pytest.approx(exactly(monkeypatch, f, g).value, rel=1e-9)


def test_the_figure_depends_on_neither_workers_nor_earlier_calls(points):
    f, g, h = (mixed(7, np.random.default_rng(seed)) for seed in range(3))
    first = rk.kl(f, g, rtol=0.002).value
    assert "tables" in points
    rk.kl(f, h, rtol=0.001)
    assert rk.kl(f, g, rtol=0.002).value == first
    assert rk.kl(f, g, rtol=0.002, n_jobs=2).value == first


def test_a_matrix_makes_each_table_once(points, monkeypatch):
    made, make = [], tabulation._made
    monkeypatch.setattr(
        tabulation,
        "_made",
        lambda cs, n, end: made.extend((c, n) for c in cs) or make(cs, n, end),
    )
    models = {k: mixed(6, np.random.default_rng(k)) for k in range(3)}
    rk.distance_matrix(models)
    assert len(made) == len(set(made)) > 0


def test_tables_keep_the_warning_about_clamping(points, monkeypatch):
    f, g = halving(7, "gaussian"), random_gaussian(7, np.random.default_rng(2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.NumericsWarning)
        pair, options = (disguised(f, 100), disguised(g, 100)), {"rtol": 0.001}
        found = rk.kl(*pair, **options)
        assert "tables" in points
        exact = exactly(monkeypatch, *pair, **options)
    (ours,), (theirs,) = found.warnings, exact.warnings
    assert ours.split("mostly")[1] == theirs.split("mostly")[1]
    bounds = [float(w.split("roughly ")[1].split(":")[0]) for w in (ours, theirs)]
    assert bounds[0] == pytest.approx(bounds[1], rel=0.3)


def sharp(family):
    """Its first tree's h-functions reach VineCopula's clamping."""
    return rk.Vine.dvine(3, family, [0.85, 0.2])


def test_a_stray_point_is_exact_for_the_vine_whose_tables_it_leaves():
    f, near, far = chain(3, 5, 2), chain(3, 5, 3), sharp(3)
    vines = aligned(f, [near, far])
    plan, z = Plan(vines.f, vines.gs), np.array([[2.0, 0.3], [-3, 0.1], [1, -0.2]])
    knots = tabulation.knots_for(plan.program.copulas, 0.01**2)
    ratios = log_ratios(plan, Scores(z[:1], z[1:]), np.ones((1, 2)), knots)
    u = f.inverse_rosenblatt(ndtr(z.T)[:, np.argsort(vines.order)])
    log_f, *log_gs = (
        np.log(in_r("RVinePDF", newdata=u, RVM=v)) for v in (f, near, far)
    )
    of_near, of_far = (ratio.terms.sum(axis=0)[0] for ratio in ratios)
    assert of_far[0] == pytest.approx((log_f - log_gs[1])[0], rel=1e-6)
    assert_allclose(of_near, log_f - log_gs[0], atol=0.02)
    assert (
        ratios[1].error_bound.clamped_slope > 0
        and ratios[0].error_bound.failed_share == 0
    )
    assert ratios[0].evaluations < plan.program.cost


def test_each_candidates_probe_of_the_clamping_is_the_one_that_it_gets_alone():
    vines = aligned(chain(3, 5, 2), [sharp(3), sharp(13)])
    z = np.random.default_rng(0).normal(size=(3, 200))
    points = Scores(z[:1], z[1:]), np.ones((1, 200))
    together = log_ratios(Plan(vines.f, vines.gs, conditionals=True), *points)
    for g, ratio in zip(vines.gs, together):
        (alone,) = log_ratios(Plan(vines.f, (g,), conditionals=True), *points)
        assert ratio.error_bound == alone.error_bound
        assert alone.error_bound.clamped_slope > 0
