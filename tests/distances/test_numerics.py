"""Where VineCopula's arithmetic gives way: the right value, or a warning."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import rvinekl as rk

from ..known import oracles
from ..known.models import chain, disguised, halving, random_gaussian
from ..support import in_r, pair


RIGHT, WARNS = "right", "warns"
# What must happen with the edge in f, and with it in g.
EXTREME = {
    (9, 5, 6): (WARNS, WARNS),
    (8, 6, 6): (WARNS, WARNS),
    (3, 28): (RIGHT, RIGHT),
    (13, 28): (RIGHT, RIGHT),
    (6, 30): (RIGHT, RIGHT),
    (4, 5): (RIGHT, RIGHT),
    (10, 6, 0.999): (WARNS, RIGHT),
}


def check_kl(f, g, truth, outcome):
    """A value that warns is within twice the error that it states."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        found = rk.kl(f, g)
    assert [str(warning.message) for warning in raised] == list(found.warnings)
    assert len(found.warnings) == (outcome == WARNS)
    stated = re.findall(r"off by roughly ([\d.e+]+)", "".join(found.warnings))
    allowed = 0.01 * truth + 3 * found.stderr + 2 * sum(map(float, stated))
    assert found.value == pytest.approx(truth, abs=allowed)
    return found


@pytest.mark.parametrize("as_f", [True, False])
@pytest.mark.parametrize("extreme", EXTREME)
def test_an_extreme_edge_against_a_textbook_formula(extreme, as_f):
    f, g = (extreme, (1, 0.9)) if as_f else ((1, 0.9), extreme)
    truth = 2 * oracles.pair_kl(f, g, 0.005 if as_f else 0.01)
    check_kl(chain(3, *f), chain(3, *g), truth, EXTREME[extreme][not as_f])


def test_the_warning_names_the_cause_the_edge_and_the_vine():
    f, g = pair(1, 0.9, names=["x", "y"]), pair(8, 6, 6)
    with pytest.warns(
        rk.NumericsWarning, match=r"overflow at the edge x, y \(BB6\) of g"
    ):
        rk.kl(f, g)
    with pytest.warns(rk.NumericsWarning, match=r"edge x, y \(BB6\) of f"):
        found = rk.akl(g, f, beta=0.9999)
    assert len(found.warnings) == 1


def test_far_apart_gaussian_vines_are_right_and_their_disguise_warns():
    f, g = halving(30, "gaussian"), random_gaussian(30, np.random.default_rng(0))
    truth = oracles.gaussian_kl(*(oracles.dvine_correlation(v.par) for v in (f, g)))
    assert rk.kl(f, g).value == pytest.approx(truth, rel=1e-8)
    sampled = rk.mckl(f, g, n=20_000)
    assert sampled.value == pytest.approx(truth, abs=4 * sampled.stderr)
    assert "clamping" in check_kl(f, disguised(g), truth, WARNS).warnings[0]
    with pytest.warns(rk.NumericsWarning, match="clamping"):
        rk.sdkl(f, disguised(g))


@pytest.mark.parametrize("seed", range(8))
def test_clamping_that_matters_is_never_silent(seed):
    f, g = halving(7, "gaussian"), random_gaussian(7, np.random.default_rng(seed))
    truth = oracles.gaussian_kl(*(oracles.dvine_correlation(v.par) for v in (f, g)))
    check_kl(disguised(f), disguised(g), truth, RIGHT if seed in (0, 2) else WARNS)


def test_only_the_candidate_that_overflows_gets_a_warning():
    models = {"f": pair(1, 0.9), "wild": pair(8, 6, 6), "tame": pair(5, 8)}
    with pytest.warns(rk.NumericsWarning, match="to 'wild'"):
        table = rk.compare(models)
    assert table["warnings"]["wild"] and not table["warnings"]["tame"]


@pytest.mark.parametrize(
    "copula, u, method",
    [
        ((9, 5, 6), 0.9999, "logpdf"),
        ((8, 6, 6), 0.999, "logpdf"),
        ((3, 28), 1e-11, "rosenblatt"),
        ((6, 30), 1 - 1e-11, "logpdf"),
    ],
)
def test_an_overflow_at_a_point_is_explained(copula, u, method):
    with pytest.warns(rk.NumericsWarning, match="1 of 2 rows.*row 1.*overflow"):
        getattr(pair(*copula), method)([[0.5, 0.5], [u, u]])


def test_an_exact_0_is_explained():
    with pytest.warns(rk.NumericsWarning, match="clamping of an input"):
        pair(1, 0.5).pdf([[0, 0.5]])


def test_gumbels_failed_inverse_is_corrected():
    w = np.column_stack([np.full(9, 1 - 1e-6), np.linspace(0.1, 0.9, 9)])
    copula = dict(u1=w[:, 0], family=4, par=5.0)

    def residual(u2):
        return in_r("BiCopHfunc1", u2=u2, **copula) - w[:, 1]

    assert np.abs(residual(in_r("BiCopHinv1", u2=w[:, 1], **copula))).max() > 0.01
    assert_allclose(residual(pair(4, 5).inverse_rosenblatt(w)[:, 1]), 0, atol=3e-5)


@pytest.mark.parametrize("code", [104, 114, 124, 134, 204, 214, 224, 234])
def test_tawns_cancelled_density_is_corrected(code):
    copula = code, -20.0 if code % 100 > 20 else 20.0, 0.01
    z = np.random.default_rng(0).normal(0, 1.5, (3000, 2)).clip(-4.5, 4.5)
    u, exact = ndtr(z), oracles.LOG_PDFS[code](*z.T, *copula[1:])
    plain = in_r(
        "BiCopPDF",
        u1=u[:, 0],
        u2=u[:, 1],
        **dict(zip(("family", "par", "par2"), copula)),
    )
    assert np.abs(np.log(plain) - exact).max() > 100
    assert_allclose(pair(*copula).logpdf(u), exact, atol=1e-3)


def test_the_kl_to_a_tawn_edge_as_real_fits_have_them():
    found = rk.kl(pair(1, 0.1), pair(104, 20, 0.01))
    truth = oracles.pair_kl((1, 0.1), (104, 20, 0.01))
    assert found.value == pytest.approx(truth, abs=4 * found.stderr)


def test_a_singular_gaussian_vine_is_flagged():
    f = rk.Vine.dvine(20, "gaussian", 0.95)
    with pytest.warns(rk.NumericsWarning, match="singular to working precision"):
        rk.kl(f, f.truncate(18))
