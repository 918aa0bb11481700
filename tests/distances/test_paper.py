"""The figures that Killiches, Kraus and Czado print."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

import rvinekl as rk
from rvinekl.distances.alignment import aligned
from rvinekl.distances.grids import points, sums
from rvinekl.distances.grids.diagonal import log_weights, starting_diagonal
from rvinekl.vine import from_columns
from rvinekl.vine.columns import Column
from rvinekl.vine.families import PairCopula
from rvinekl.vine.reorder import completed

from ..known import oracles, paper
from ..known.models import PAPER, euro_stoxx, halving, plausibility_pair
from ..support import pair

QUICK = [entry for entry in paper.entries() if not entry.slow]


@pytest.mark.parametrize("entry", QUICK, ids=lambda entry: entry.label)
def test_published_figure(entry):
    found = entry.distance(*entry.pair())
    assert found.value == pytest.approx(entry.published, abs=entry.tolerance(found))
    assert found.warnings == ()


def line_by_the_text(m, n, beta, a):
    """Definition 4 takes eps from the lattice, and Remark 1 transforms every line."""
    return points.tail_line(n, (1 - beta ** (1 / m)) / 2, a)


@pytest.mark.parametrize(
    "line, expected",
    [
        (line_by_the_text, 0.144),
        (lambda m, n, beta, a: line_by_the_text(1, n, beta, a), 0.131),
        (
            lambda m, n, beta, a: line_by_the_text(m, n, beta, a)
            if m > 1
            else points.even_line(n, (1 - beta) / 2),
            0.136,
        ),
    ],
    ids=["neither departure", "one eps alone", "the even line alone"],
)
def test_the_published_dkl_needs_both_departures(monkeypatch, line, expected):
    """These are the figures that docs/paper.md sets against the printed one."""
    monkeypatch.setattr(
        sums,
        "dkl_grid",
        lambda m, *settings: points.AllDiagonals(m, line(m, *settings)),
    )
    value = rk.dkl(*euro_stoxx()).value
    assert abs(value - PAPER["euro_stoxx"]["dkl"]["10"]) > 0.005
    assert value == pytest.approx(expected, abs=0.0005)


def test_the_akl_tends_to_the_kl():
    """Proposition 3, against the trapezoidal rule on the textbook densities."""
    f, g = (3, 2), (4, 2)
    errors = [
        abs(rk.akl(pair(*f), pair(*g), n=n, beta=beta) / oracles.pair_kl(f, g) - 1)
        for n, beta in [(20, 0.95), (200, 0.995), (5000, 0.9998)]
    ]
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.002


def test_the_weight_of_a_diagonal():
    """Definition 6. Under independence c = 1, so a weight is the diagonal's length. A
    Gaussian pair warps Phi(z) to (Phi(z), Phi(k z)), k = rho +- sqrt(1 - rho^2)."""
    f = aligned(independent := halving(4, "gaussian").truncate(0), [independent]).f
    weights = np.exp(log_weights(f, [(1, -1, 1, 1)]))
    assert_allclose(weights, [np.sqrt([1, 2, 3, 4])], rtol=1e-6)

    rho, z = 0.6, ndtri(np.arange(1, 11) / 11)
    f = aligned(pair(1, rho), [pair(1, rho)]).f
    for sign in (1, -1):
        k = rho + sign * np.sqrt(1 - rho**2)
        sigma = np.array([[1, rho], [rho, 1]])
        c = np.exp(oracles.elliptical_log_pdf(np.c_[z, k * z], sigma, np.inf))
        speed = np.hypot(1, k * np.exp((1 - k**2) * z**2 / 2))
        weight = np.exp(log_weights(f, [(1, sign)])[0, 1])
        assert weight == pytest.approx((c * speed).mean(), rel=1e-5)


@pytest.mark.parametrize("table", ["df", "tau", "family"])
def test_kl_against_the_published_monte_carlo_values(table):
    for row, (_, _, published) in PAPER["plausibility"][table].items():
        found = rk.kl(*plausibility_pair(table, row))
        assert found.value == pytest.approx(published, abs=0.003 + 4 * found.stderr)


def test_kl_against_the_published_cubature():
    assert rk.kl(*euro_stoxx(), rtol=0.002).value == pytest.approx(0.084, abs=0.001)


def test_the_d_vine_is_the_papers_matrix():
    expected = [[1, 0, 0, 0], [4, 2, 0, 0], [3, 4, 3, 0], [2, 3, 4, 4]]
    assert halving(4, "gaussian").matrix.tolist() == expected


def test_the_nine_variable_starting_diagonal():
    example = PAPER["starting_diagonal"]
    columns = [
        Column(child - 1, (parent - 1,), (PairCopula(1, np.sin(np.pi / 2 * tau)),))
        for parent, child, tau in sorted(example["edges"], key=lambda edge: -edge[1])
    ]
    vine = from_columns(completed((*columns, Column(0, (), ()))))
    vines = aligned(vine, [vine])
    signs = dict(zip(vines.order, starting_diagonal(vines.f)))
    assert [signs[v] * signs[1] for v in range(1, 10)] == example["signs"]
