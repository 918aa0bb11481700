"""The figures that Killiches, Kraus and Czado print."""

import numpy as np
import pytest

import rvinekl as rk
from rvinekl.distances.alignment import aligned
from rvinekl.distances.grids.diagonal import starting_diagonal
from rvinekl.vine import from_columns
from rvinekl.vine.columns import Column
from rvinekl.vine.families import PairCopula
from rvinekl.vine.reorder import completed

from ..known import paper
from ..known.models import PAPER, euro_stoxx, halving, plausibility_pair

QUICK = [entry for entry in paper.entries() if not entry.slow]


@pytest.mark.parametrize("entry", QUICK, ids=lambda entry: entry.label)
def test_published_figure(entry):
    found = entry.distance(*entry.pair())
    assert found.value == pytest.approx(entry.published, abs=entry.tolerance(found))
    assert found.warnings == ()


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
