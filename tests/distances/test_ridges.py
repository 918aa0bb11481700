"""`kl_by_variable` on narrow ridges, and what is said where they defeat VineCopula."""

import json
import warnings

import numpy as np
import pytest
from scipy.special import logsumexp, ndtri

import rvinekl as rk
from rvinekl.vine import columns_of
from rvinekl.vine.slices import Slices

from ..known import oracles
from ..known.models import chain
from ..support import pair


RIDGE, BROAD = (104, 8, 0.3), (1, 0.4)
Z = np.arange(-7, 7, 0.002)


def log_pdf(copula, x, y):
    return oracles.LOG_PDFS[copula[0]](x, y, *copula[1:])


def conditional_kl(log_f, log_g):
    """Between two densities on `Z`, each known up to a constant, by a plain sum."""
    p, q = (x - Z**2 / 2 for x in (log_f, log_g))
    p, q = p - logsumexp(p), q - logsumexp(q)
    return np.exp(p) @ (p - q)


def assert_within_errors(table, expected):
    assert (abs(table["value"] - expected) < 3.5 * table["stderr"]).all(), table


@pytest.mark.parametrize(
    "f, g",
    [
        (RIDGE, BROAD),
        (BROAD, (204, 20, 0.01)),
        ((2, 0.999, 3), (1, 0.999)),
        ((2, 0.9999, 2.1), (2, 0.9999, 4)),
        ((3, 28), (4, 17)),
    ],
)
def test_the_inner_integrals_against_a_fine_sum_of_textbook_densities(f, g):
    """The middle variable of a chain lies on two ridges at once."""
    vines = chain(3, *f), chain(3, *g)
    z = ndtri(vines[0].sample(12, seed=0))
    values = Slices(tuple(map(columns_of, vines))).conditionals(z).kl

    def along_middle(copula, vine, row):
        ends = (0, 2) if vine.matrix[0, 0] == 3 else (2, 0)
        return log_pdf(copula, row[ends[0]], Z) + log_pdf(copula, Z, row[ends[1]])

    expected = [
        conditional_kl(along_middle(f, vines[0], row), along_middle(g, vines[1], row))
        for row in z
    ]
    assert values[:, 1].mean() == pytest.approx(np.mean(expected), rel=0.005)


def test_both_rows_of_a_ridge_over_a_broad_base_against_a_textbook_formula():
    table = rk.kl_by_variable(pair(*RIDGE), pair(*BROAD), rtol=0.005)
    assert_within_errors(table, oracles.pair_kl(RIDGE, BROAD))


def test_a_gaussian_vine_beyond_vinecopulas_range_against_the_closed_form():
    """The KL from independence is rho^2 / (1 - rho^2) + log(1 - rho^2) / 2."""
    table = rk.kl_by_variable(pair(0, 0), pair(1, 0.9999), closed_form=False)
    square = 0.9999**2
    assert_within_errors(table, square / (1 - square) + np.log1p(-square) / 2)


def test_an_overflow_that_matters_is_reported_with_its_edge_and_direction():
    with pytest.warns(rk.NumericsWarning) as heard:
        rk.kl_by_variable(pair(1, 0.9), pair(9, 1, 75), symmetric=True, rtol=0.05)
    there, back = (str(warning.message) for warning in heard)
    assert "may be off by" in there and there.endswith("(BB7) of g")
    assert back.startswith("with f and g exchanged") and back.endswith("(BB7) of f")


def test_an_unreliable_0_is_not_read_as_no_difference(cli):
    f, g, few = pair(104, 60, 0.002), pair(0, 0), {"max_points": 4096}
    with pytest.warns(rk.NumericsWarning):
        distance = rk.kl(f, g, **few)
        table = rk.compare({"f": f, "g": g}, **few)
    assert distance.reading == table["reading"]["g"] == "it could not be measured"
    assert "no difference" not in repr(distance)
    rk.save(f, "f.json")
    rk.save(g, "g.json")
    out = cli(*"distance f.json g.json --max-points 4096 --json".split())[1]
    assert json.loads(out)["reading"] == distance.reading


AT_THE_BOUNDS = [
    *[(1, 0.999), (2, 0.999, 3), (2, 0.5, 2.01), (3, 28), (13, 28), (4, 17), (6, 30)],
    *[(8, 6, 8), (9, 6, 75), (9, 6, 0.1), (10, 8, 0.999), (10, 8, 0.5)],
    *[RIDGE, (204, 20, 0.3), (124, -20, 0.1), (104, 20, 0.01), (234, -40, 0.05)],
]


@pytest.mark.study
@pytest.mark.parametrize("as_f", [True, False])
@pytest.mark.parametrize("extreme", AT_THE_BOUNDS)
def test_both_rows_are_the_textbook_kl_or_there_is_a_warning(extreme, as_f):
    f, g = (extreme, BROAD) if as_f else (BROAD, extreme)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        table = rk.kl_by_variable(pair(*f), pair(*g), rtol=0.01, closed_form=False)
    if any("may be off" in str(warning.message) for warning in heard):
        assert extreme[0] in (8, 9, 10)  # whose densities overflow
    else:
        assert_within_errors(table, oracles.pair_kl(f, g, 0.004))
