"""A vine against tables."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.changes import sentences
from rvinekl.changes.answer import Answer
from rvinekl.changes.staleness import FitDiagnosis

from ..support import numbers, refusal
from ..trials import difference_test

FEW = {"families": "gaussian"}
THEN, NOW = (rk.Vine.dvine(list("xyz"), "gaussian", [[t, 0.5]]) for t in (0.5, 0.15))
DEV, SAME, OTHER = THEN.sample(200, 5), THEN.sample(1000, 2), NOW.sample(300, 4)


@pytest.fixture(scope="module")
def model():
    return rk.fit(DEV, method="quick", **FEW)


@pytest.fixture(scope="module")
def stale(model):
    return rk.compare_samples(model, OTHER, **FEW)


def test_a_stale_model_is_measured_beside_the_noise_of_its_fit(model, stale):
    true = rk.kl(model, NOW, symmetric=True).value  # in closed form
    assert stale.pvalue < 0.01 and stale.interval[0] < true < stale.interval[1]
    assert "gone stale" in stale.finding and "x" in stale.changed
    assert "z" not in stale.changed
    # A correlation that is fitted to m ranks costs (1 + rho^2) / m.
    noise = numbers(stale.finding.split("is about")[1])[0]
    assert noise == pytest.approx((1.5 + 1.5 + 1) / 200, rel=0.4)
    assert repr(pickle.loads(pickle.dumps(stale))) == repr(stale)


def test_the_noise_of_a_fit_is_not_taken_for_a_change(model):
    as_if_exact = rk.Vine(model.matrix, model.family, model.par, names=model.names)
    rows, rng = THEN.sample(2000, 2), np.random.default_rng(0)
    assert difference_test(rng, as_if_exact, rows, **FEW).pvalue < 0.05
    assert difference_test(rng, model, rows, **FEW).pvalue > 0.05


@pytest.mark.parametrize(
    "differs, is_table_of_fit, is_stale, verdict",
    [
        (False, False, False, "The rows show no change"),
        (True, False, False, "The model is further from the rows than its noise"),
        (True, False, True, "The model has gone stale"),
        (False, True, False, "The model was fitted to these rows"),
        (True, True, False, "The model does not suit the rows"),
    ],
)
def test_each_diagnosis_has_its_verdict(differs, is_table_of_fit, is_stale, verdict):
    answer = Answer(0.01 if differs else 0.5, differs, 0.2, (0.1, 0.3))
    diagnosis = FitDiagnosis(140, 0.02, is_table_of_fit, is_stale)
    said = " ".join(sentences.of_model(answer, diagnosis))
    assert said.startswith(verdict) and ("stale" in said) == is_stale
    assert "to 140 rows" in said


def test_a_fit_with_weights_counts_for_its_effective_rows():
    weights = np.exp(np.linspace(-12, 0, len(DEV)))
    kish = round(weights.sum() ** 2 / (weights**2).sum())
    weighted = rk.fit(DEV[["x", "y"]], weights=weights, method="quick", **FEW)
    result = rk.distance_matrix({"model": weighted, "new": SAME[:300]}, **FEW)
    assert f"to {kish} rows" in result.finding and "stale" not in result.finding


def test_a_distance_within_too_few_families_says_so():
    rows = rk.Vine.dvine(2, "clayton", 0.5).sample(400)
    result = rk.compare_samples(rk.Vine.dvine(2, "gaussian", 0.5), rows, **FEW)
    assert result.pvalue < 0.01 and "only what the given families" in result.finding


def test_a_model_of_the_wrong_kind_is_not_stale():
    truth = rk.Vine.dvine(2, "gumbel", 0.5)
    wrong = rk.fit(truth.sample(400, 1), families="clayton", rotations=False)
    result = rk.compare_samples(wrong, truth.sample(400, 2), families="gumbel")
    assert result.pvalue < 0.01 and "stale" not in result.finding


def test_a_matrix_gives_the_same_figures_and_knows_the_table_of_the_fit(model, stale):
    extra = OTHER[list("zxy")].assign(w=1)
    tables = {"fitted to": DEV, "model": model, "2008": extra, "2009": SAME}
    result = rk.distance_matrix(tables, **FEW)
    squares = result.table, result.low, result.high
    at_2008 = [square.loc["model", "2008"] for square in squares]
    assert_allclose(at_2008, [stale.distance, *stale.interval])
    assert result.groups == (("fitted to", "model", "2009"), ("2008",))
    assert result.finding.startswith("The model has gone stale on 2008;")
    # Its own rows hide a fit's noise, which the entry must have all the same.
    true = rk.kl(model, THEN, symmetric=True).value
    assert result.table.loc["model", "fitted to"] > 3 / 200 / 2
    assert true < result.high.loc["model", "fitted to"]


def test_two_vines_are_at_their_symmetric_kl():
    result = rk.compare_samples(THEN, NOW, n_permutations=199)
    assert result.distance == pytest.approx(rk.kl(THEN, NOW, symmetric=True).value)
    assert result.pvalue == 0 and "z" not in result.changed
    with pytest.raises(rk.InputError, match="families is no option for two vines"):
        rk.compare_samples(THEN, NOW, **FEW)


def test_a_table_must_have_the_models_variables(model):
    with pytest.raises(rk.InputError, match="b has no column 'z'"):
        rk.compare_samples(model, OTHER[["x", "y"]])


def test_the_commands_take_a_model_file(cli, model, stale):
    rk.save(model, "model.rds")
    rk.save(model, "model.json")
    days = pd.date_range("2008", periods=len(OTHER), name="date")
    OTHER.set_axis(days).to_csv("2008.csv")
    line = "changes model.json 2008.csv --families 1 --json --report r.html"
    printed = json.loads(cli(*line.split())[1])
    assert printed["finding"] == stale.finding
    assert printed["changed"] == list(stale.changed)
    assert "2008-01-01 to 2008-10-26" in Path("r.html").read_text("utf-8")
    pd.concat({"n": DEV, "s": OTHER}, names=["site"]).reset_index(0).to_csv(
        "all.csv", index=False
    )
    line = "matrix model.rds all.csv --by site --families 1"
    assert cli(*line.split())[1].startswith("The model has gone stale on s;")
    assert "not a table" in refusal(cli("changes", "model.json"))


@pytest.mark.parametrize(
    "interval, rest",
    [
        ((0.10, 0.30), "which leaves 0.15."),
        ((0.04, 0.30), "and up to 0.25 may lie beyond that."),
        ((0.01, 0.04), "when nothing has changed."),
    ],
)
def test_what_lies_beyond_the_noise_is_the_distance_less_the_noise(interval, rest):
    answer = Answer(0.01, True, np.mean(interval), interval)
    assert sentences.of_model(answer, FitDiagnosis(140, 0.05, False, True))[1].endswith(
        rest
    )


def test_a_model_among_tables_is_stale_only_on_those_that_changed():
    diagnoses = {t: FitDiagnosis(140, 0.05, False, t == "new") for t in ("new", "odd")}
    said = sentences.of_model_among("model", diagnoses, ["odd"])
    assert "gone stale on new, and is further from odd than its noise" in said


def test_tied_rows_reject_a_wrong_model_and_not_their_own():
    rows, rng = SAME[:400].clip(0.4), np.random.default_rng(0)
    assert difference_test(rng, THEN, rows, **FEW).pvalue > 0.05
    assert difference_test(rng, NOW, rows, **FEW).pvalue < 0.01


def test_long_blocks_do_not_hide_a_large_change_from_a_fitted_model(model):
    rng = np.random.default_rng(0)
    mirrored = SAME[:400].assign(x=1 - SAME["x"])
    assert difference_test(rng, model, SAME[:400], block=50, **FEW).pvalue > 0.05
    assert difference_test(rng, model, mirrored, block=50, **FEW).pvalue < 0.01


@pytest.mark.study
def test_two_vines_on_other_edges_each_have_their_tau():
    other = rk.Vine.dvine(list("xzy"), "gaussian", [[0.5, 0.5]])
    edges = rk.compare_samples(THEN, other, n_permutations=199).edges
    # In `other`, x and y have the correlation sin(pi / 4)^2, and so a tau of 1/3.
    assert edges.loc["x, y", "tau_a"] == pytest.approx(0.5)
    # It comes from 4,096 draws, whose tau has a standard error of about 0.01.
    assert edges.loc["x, y", "tau_b"] == pytest.approx(1 / 3, abs=0.01)
