"""One answer about two tables, and the variables that it names."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk
from rvinekl._common.parallel import Runner
from rvinekl.changes import changed, sentences
from rvinekl.changes.answer import Answer
from rvinekl.changes.net_distance import (
    FitSummary,
    LogRatioTerms,
    NetDistance,
    VariableDistance,
)
from rvinekl.changes.permutations import Blocks, permutation_test

from ..trials import difference_test

FEW = {"families": "gaussian"}


def chain(names, *taus):
    return rk.Vine.dvine(list(names), "gaussian", [list(taus)])


def figures(result, a=None, b=None):
    if a is None:
        return result.distance, *result.interval, result.pvalue <= 0.05
    squares = result.table, result.low, result.high, result.differs
    return tuple(square.loc[a, b] for square in squares)


@pytest.mark.parametrize("floor", [0, 0.3])
def test_both_calls_give_one_answer_whatever_else_is_in_the_matrix(floor):
    taus, sizes = (0.1, 0.6, 0.6), (80, 100, 70)
    a, b, c = (chain("xy", t).sample(n, n).clip(floor) for t, n in zip(taus, sizes))
    pair = rk.compare_samples(a, b, seed=3, **FEW)
    matrix = rk.distance_matrix({"c": c, "b": b, "a": a}, seed=3, **FEW)
    assert pair.pvalue < 0.01
    assert_allclose(figures(matrix, "a", "b"), figures(pair))


def test_the_pvalue_depends_on_no_order():
    a, b = chain("xyz", 0.3, 0.3).sample(150), chain("xyz", 0.4, 0.4).sample(120, 1)
    first, second = (
        difference_test(np.random.default_rng(0), *tables)
        for tables in ((a, b), (b[::-1][list("zxy")], a))
    )
    assert 0.01 < first.pvalue == second.pvalue < 0.99


def test_the_seed_moves_a_pvalue_as_a_binomial_count():
    """The difference lies in a statistic with a small share of the level."""
    sums = np.random.default_rng(1).normal(size=(40, 3, 6))
    sums[:20, 2, :2] += 0.8
    blocks = Blocks((sums - sums.mean(axis=0)) / sums.std(axis=0), 3)
    pvalues = np.array(
        [
            permutation_test(blocks, np.array([20]), 499, 0.05, rng, Runner()).pvalue
            for rng in map(np.random.default_rng, range(30))
        ]
    )
    binomial = pvalues.mean() * (1 - pvalues.mean()) / 499
    assert 0.005 < pvalues.mean() < 0.2
    assert pvalues.var(ddof=1) / binomial < stats.chi2.ppf(0.999, 29) / 29


def shifted_normals(rng, shift, rows=100, dim=6, repeats=2):
    """L for two normal laws with unit variance, whose means are fitted on folds. Their
    symmetric KL is the squared shift."""
    tables = rng.normal(size=(2, rows, dim))
    tables[0, :, 0] += shift
    ratios = np.empty((2, repeats, rows))
    for repeat in range(repeats):
        for fold in np.split(rng.permutation(rows), 5):
            means = np.delete(tables, fold, axis=1).mean(axis=1)
            squares = ((tables[:, fold, None] - means) ** 2).sum(axis=-1)
            ratios[:, repeat, fold] = (squares[..., 1] - squares[..., 0]) / 2
    return NetDistance.of(*ratios, 1, FitSummary(dim, are_shrunk=False))


@pytest.mark.parametrize("shift", [0, 0.4, 1.5])
def test_the_net_distance_of_normal_means_is_unbiased_and_its_interval_covers(shift):
    rng = np.random.default_rng(0)
    nets = [shifted_normals(rng, shift) for _ in range(300)]
    estimates = np.array([net.estimate for net in nets])
    assert abs(estimates.mean() - shift**2) < 3 * stats.sem(estimates)
    low, high = np.transpose([net.interval for net in nets])
    assert np.mean((low <= shift**2) & (shift**2 <= high)) >= 0.93
    assert np.mean(high - low) < 7 * estimates.std()  # 3.9 for a known variance


def test_splits_that_disagree_shrinkage_and_ties_widen_the_interval():
    rows = np.random.default_rng(0).normal(size=(2, 1, 200))
    a, b, plain = (
        np.repeat(rows[0] + 0.5, 2, 0),
        np.repeat(rows[1], 2, 0),
        FitSummary(9, False),
    )
    low, high = NetDistance.of(a, b, 1, plain).interval
    apart = NetDistance.of(a + [[0.2], [-0.2]], b, 1, plain).interval
    assert apart[0] < low and apart[1] > high
    shrunk = NetDistance.of(a, b, 1, FitSummary(9, True)).interval
    assert_allclose(shrunk, [low, high + 9 * 2 / 200])
    tied = NetDistance.of(a, b, 1, FitSummary(9, False, tied=0.5))
    assert_allclose(tied.interval, [low, high + 3 * tied.value])


def test_a_fits_error_outside_its_own_rows_is_no_change_of_a_variable():
    """x moves from 2 to -2, and y is noise. Each fit has y right at its own x."""
    rng, terms = np.random.default_rng(0), []
    for centre in (2, -2):
        x, y = centre + rng.normal(size=(1, 2000)), rng.normal(size=(1, 2000))
        given_x = ((y - 0.1 * (x + 2)) ** 2 - (y - 0.1 * (x - 2)) ** 2) / 2
        terms.append(LogRatioTerms(given_x, 4 * x))
    part = VariableDistance.of(*terms, 1, FitSummary(2, False))
    assert part.distance.pvalue < 1e-9 and part.pvalue > 0.05


@pytest.mark.parametrize(
    "pvalue, estimate, verdict, size",
    [
        (0.2, 0.02, "No difference", "0.02 (95% interval 0.00 to"),
        (0.2, 0.9, "No difference", "0.90 (95% interval 0.00 to"),
        (0.01, 0.02, "The dependence differs (p = 0.01).", "it is at most 0."),
        (0.01, 0.9, "The dependence differs (p = 0.01).", "0.90 (95% interval 0.6"),
    ],
)
def test_the_test_gives_the_verdict_and_the_interval_the_size(
    pvalue, estimate, verdict, size
):
    answer = Answer.of([], pvalue, NetDistance(estimate, 0.002, 0.01), None, 0.05)
    first, second = sentences.of_samples(answer, 1.0)
    assert first.startswith(verdict) and size in second


def reduced_tests(pairs, candidates):
    """The tests of a table in which just these pairs differ."""

    def without(dropped):
        left = [pair for pair in pairs if dropped.isdisjoint(pair)]
        ends = {v for pair in left for v in pair} & set(candidates)
        # The lowest number comes first, even if it is a mere neighbour.
        return changed.ReducedTest(bool(left), {v: -v for v in ends})

    return without


@pytest.mark.parametrize(
    "pairs, candidates, causes, is_complete",
    [
        ([], range(5), [], True),
        ([(0, 1), (1, 2)], range(5), [(1, None)], True),
        ([(0, 1), (1, 2), (3, 4), (4, 5)], range(6), [(1, None), (4, None)], True),
        ([(2, 3)], range(5), [(2, 3)], True),
        ([(0, 2), (0, 3), (1, 2), (1, 3)], [1, 2], [(1, None), (2, None)], False),
    ],
)
def test_the_search_keeps_only_the_variables_that_are_needed(
    pairs, candidates, causes, is_complete
):
    assert changed.search(reduced_tests(pairs, candidates)) == (causes, is_complete)


def test_two_causes_are_both_named_and_nothing_is_left_without_them():
    f, rng = chain("abcdefg", *[0.35] * 6), np.random.default_rng(0)
    a, b = f.sample(600, rng), f.sample(600, rng)
    b = b.assign(b=rng.permutation(b["b"].values), f=rng.permutation(b["f"].values))
    result = rk.compare_samples(a, b, **FEW)
    assert result.changed == ("b", "f") and "variables b and f;" in result.finding
    rest = (x.drop(columns=["b", "f"]) for x in (a, b))
    assert difference_test(rng, *rest).pvalue > 0.05


def test_noise_beside_a_pair_that_flips_is_left_alone():
    a, b = chain("xyn", 0.8, 0).sample(500, 1), chain("xyn", -0.8, 0).sample(500, 2)
    result = rk.compare_samples(a, b, **FEW)
    assert result.changed == ("x", "y") and "cannot tell which end" in result.finding
    noise = result.by_variable.loc["n"]
    assert noise["pvalue"] > 0.05 and noise["low"] == 0


def test_the_report_names_the_tables_and_has_a_call_that_reproduces_it(tmp_path):
    days = pd.date_range("2007-01-01", periods=130)
    a = chain("xy", 0.2).sample(70).set_axis(days[:70])
    b = chain("xy", 0.6).sample(60).set_axis(days[70:])[::-1]
    result = rk.compare_samples(a, b, names=("calm", "crisis"), seed=4, **FEW)
    matrix = rk.distance_matrix(tables := {"calm": a, "crisis": b}, alpha=0.1, **FEW)
    for answer in (result, matrix):
        answer.report(tmp_path / "r.html")
        page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
        cells = re.sub("<[^>]*>", " ", page).split()
        assert "crisis table 60 2007-03-12 to 2007-05-10" in " ".join(cells)
        assert "tau in a" not in page
        call = re.search('id="call">(.*)</pre>', page)[1]
        again = eval(call, {"rvinekl": rk, "a": a, "b": b, "tables": tables})
        assert repr(again) == repr(answer)
