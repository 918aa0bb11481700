"""`check_fit`, on tables from a known truth."""

import json
import pickle
import re

import numpy as np
import pytest
from scipy import stats

import rvinekl as rk
from rvinekl.fitting.data import Preparation, checked_sample
from rvinekl.fitting.repeats import may_be_fit_to

from ..known import oracles
from ..known.models import halving
from ..known.tables import distorted
from ..support import INPUTS, pair, refusal


@pytest.mark.study
@pytest.mark.parametrize("kind", ["plain", "serial"])
def test_the_truth_is_rejected_no_more_often_than_the_level(kind):
    truth, rng = halving(3, "gaussian"), np.random.default_rng(0)
    tables = (distorted(rng, "gaussian", 0.5, 3, 200, kind) for _ in range(60))
    rejected = sum(rk.check_fit(truth, x).pvalue <= 0.05 for x in tables)
    assert rejected <= stats.binom.ppf(0.95, 60, 0.05)


@pytest.mark.parametrize("kind", ["zeros", "ratings"])
def test_heavy_ties_are_no_misfit_and_hide_none(kind):
    x = distorted(np.random.default_rng(0), "gumbel", 0.5, 2, 1000, kind)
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


@pytest.mark.filterwarnings("error::rvinekl.DataWarning")
@pytest.mark.parametrize("dim, family, tau", [(2, "clayton", 0.9), (3, 1, 0.96)])
def test_the_ranks_of_a_very_close_pair_are_no_misfit(dim, family, tau):
    truth = rk.Vine.dvine(dim, family, [tau, 0.2][: dim - 1])
    tables = (truth.sample(200, seed) for seed in range(20))
    rejected = sum(rk.check_fit(truth, x).pvalue <= 0.05 for x in tables)
    assert rejected <= stats.binom.ppf(0.95, 20, 0.05)


def test_a_wrong_family_of_a_very_close_pair_is_found():
    x = rk.Vine.dvine(2, "clayton", 0.9).sample(1200)
    assert rk.check_fit(rk.Vine.dvine(2, "gaussian", 0.9), x).pvalue < 1e-6


TRUTH = rk.Vine.dvine(list("abc"), "gumbel", [0.6, 0.2])
X = TRUTH.sample(200)
TIED, GAPS = np.ceil(4 * X), X.mask(np.arange(600).reshape(200, 3) % 13 == 0)
QUICK = {"families": "gumbel", "method": "quick"}


def test_on_other_rows_the_finding_says_so_and_what_to_do():
    f = rk.fit(X, **QUICK)
    same_truth = rk.check_fit(f, TRUTH.sample(200, 1), alpha=1e-6).finding
    changed = rk.check_fit(f, TRUTH.truncate(0).sample(300, 1)).finding
    for finding in (same_truth, changed):
        assert "other rows" in finding and "compare_samples(model, rows)" in finding
        assert "rvinekl changes MODEL TABLE" in finding
        assert len(re.findall(r"\.(?: |$)", finding)) <= 4
    assert "noise of the fit" in changed and "noise" not in same_truth
    assert "other rows" not in rk.check_fit(TRUTH, X).finding


@pytest.mark.filterwarnings("ignore::rvinekl.DataWarning")
@pytest.mark.parametrize(
    "x, options, asked",
    [
        (X, {}, {"margins": "uniform"}),
        (X, {"margins": "uniform"}, {"margins": "ranks"}),
        (X, {"weights": np.linspace(0.1, 3, 200)}, {}),
        (X, {"weights": np.arange(200) % 3 / 2}, {}),
        (X, {"weights": np.arange(200) % 3}, {}),
        (X, {"structure": "elliptical", "families": "t"}, {}),
        (X, {"method": "pooled"}, {}),
        (X, {"simplified": False}, {}),
        (TIED, {}, {}),
        (TIED, {}, {"ties": "random"}),
        (TIED, {"ties": "random", "seed": 3}, {}),
        (TIED, {"ties": "latent", "seed": 3}, {"ties": "average"}),
        (GAPS, {"missing": "drop"}, {}),
        (GAPS, {"missing": "pairwise"}, {}),
        (GAPS, {"missing": "drop", "weights": np.arange(200) % 3 / 2}, {}),
    ],
)
def test_the_rows_of_the_fit_are_known_however_they_are_prepared(x, options, asked):
    f = rk.fit(x, **QUICK | options)
    assert "other rows" not in rk.check_fit(f, x.iloc[::-1, ::-1], **asked).finding
    assert "other rows" in rk.check_fit(f, x.iloc[:150], **asked).finding
    margins = options.get("margins", "ranks")
    for missing in ("drop", "pairwise"):
        for ties in (None, "average"):
            preparation = Preparation(margins, missing, ties)
            assert may_be_fit_to(f, checked_sample(x, preparation, 0, takes_gaps=True))


def test_the_rows_of_a_fit_in_R_are_known():
    for u in (X, rk.pseudo_observations(X)):
        f = rk.call_r("RVineStructureSelect", u, [4])
        assert "other rows" not in rk.check_fit(f, X).finding
        assert "other rows" in rk.check_fit(f, TRUTH.sample(200, 1)).finding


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
    result = json.loads(cli("test", path, "--fit", "--model", "f.json", "--json")[1])
    assert result["distance"] == check.distance and result["pairs"][0]["tree"] == 1
    assert "--fit" in refusal(cli("test", path, "--fit", "--simplifying"))
    assert "--fit" in refusal(cli("test", path, "--model", "f.json"))
