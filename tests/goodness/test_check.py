"""`check_fit`, on tables from a known truth."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import rvinekl as rk
from benchmarks import oracles
from benchmarks.goodness import table
from benchmarks.models import halving

from ..support import INPUTS, pair, refusal


@pytest.mark.study
@pytest.mark.parametrize("kind", ["plain", "serial"])
def test_the_truth_is_rejected_no_more_often_than_the_level(kind):
    truth, rng = halving(3, "gaussian"), np.random.default_rng(0)
    tables = (table(rng, "gaussian", 0.5, 3, 200, kind) for _ in range(60))
    rejected = sum(rk.check_fit(truth, x).pvalue <= 0.05 for x in tables)
    assert rejected <= stats.binom.ppf(0.95, 60, 0.05)


@pytest.mark.parametrize("kind", ["zeros", "ratings"])
def test_heavy_ties_are_no_misfit_and_hide_none(kind):
    x = table(np.random.default_rng(0), "gumbel", 0.5, 2, 1000, kind)
    check = rk.check_fit(pair(4, 2), x)
    assert check.pvalue > 0.05 and "taken as intervals" in check.finding
    assert rk.check_fit(pair(3, 0.5), x).pvalue < 0.001


def test_the_distance_is_a_lower_bound_on_the_true_kl():
    true = oracles.pair_kl((3, 2), (1, 0.68))
    check = rk.check_fit(pair(1, 0.68), pair(3, 2).sample(3000))
    assert check.pvalue < 1e-6 and true / 4 < check.distance < true
    assert "enough to matter" in check.finding


def test_the_wrong_edge_is_named_whatever_the_order_of_the_columns():
    names, taus = list("abcd"), [0.5, 0.3]
    truth = rk.Vine.dvine(names, [["frank", "clayton", "frank"], "frank"], taus)
    f, x = rk.Vine.dvine(names, "frank", taus), truth.sample(1000)
    check = rk.check_fit(f, x)
    assert check.pairs.index[0] == "b, c" and "(b, c)" in check.finding
    assert rk.check_fit(f, np.exp(x[names[::-1]])).pvalue == check.pvalue
    assert repr(pickle.loads(pickle.dumps(check))) == repr(check)
    assert rk.plots.fit_check(check).get_xlabel() == "b (normal score)"
    with pytest.raises(rk.InputError, match="edge must be one of"):
        rk.plots.fit_check(check, "x, y")


def test_a_varying_edge_is_checked_as_it_varies():
    flat = rk.Vine.dvine(list("abc"), "gaussian", [0.4, 0.1])
    truth = flat.varying({("a", "c"): {"b": 0.4}})
    assert rk.check_fit(truth, truth.sample(1000)).pvalue > 0.05


def test_too_few_rows_are_refused():
    with pytest.raises(rk.InputError, match="30 complete rows or more, got 20"):
        rk.check_fit(pair(3, 2), pair(3, 2).sample(20))


def test_the_command_is_the_call(cli):
    path = INPUTS / "hump.csv"
    frame = rk.read_table(path)
    check = rk.check_fit(f := rk.fit(frame, method="quick"), frame)
    assert check.pvalue < 1e-6
    assert cli("test", path, "--fit", "--report", "r.html")[1] == f"{check!r}\n"
    rk.save(f, "f.json")
    found = json.loads(cli("test", path, "--fit", "--model", "f.json", "--json")[1])
    assert found["distance"] == check.distance and found["pairs"][0]["tree"] == 1
    assert "--fit" in refusal(cli("test", path, "--fit", "--simplifying"))
    assert "--fit" in refusal(cli("test", path, "--model", "f.json"))
