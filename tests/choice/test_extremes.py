"""What the finding and the report say about joint extremes, and about pairs."""

import html
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.choice.extremes import joint_extremes
from rvinekl.choice.extremes_text import (
    describe_extremes,
    describe_misfit,
    extremes_cells,
)
from rvinekl.distances.pair_measures import pair_differences
from rvinekl._common.parallel import Runner

from ..known import oracles
from ..known.models import clayton
from ..support import named, numbers, r_eval, relabelled


QUICK = {"method": "quick", "rtol": 0.2}


def extremes_of(models, u):
    return joint_extremes(models, u, 0, Runner())


@pytest.mark.parametrize(
    "family, words", [("3", "fall below their 1%"), ("13", "rise above their 99%")]
)
def test_the_finding_quotes_the_heavy_tail(family, words, tmp_path):
    data = clayton(3, 2, family).sample(1500, seed=1)
    choice = rk.choose(data, families=["gaussian", "clayton"], folds=2, **QUICK)
    row = choice.extremes.loc["lower" if family == "3" else "upper", 0.01]
    truth = oracles.clayton_box(2, [0] * 3, [0.01] * 3)
    assert row[choice.best] == pytest.approx(truth, rel=0.1)
    assert row["Gaussian copula"] < truth / 3
    ranks = rk.pseudo_observations(data if family == "3" else -data)
    count = (ranks <= 0.01).all(axis=1).sum()
    interval = r_eval(f"binom.test({count}, 1500)$conf.int")
    assert_allclose(row[["data_count", "data_low", "data_high"]], [count, *interval])
    period = float(f"{1 / row[choice.best]:.2g}")
    assert words in choice.finding
    assert {period, count, 1500} <= set(numbers(choice.finding))
    assert "understates" not in choice.finding
    assert choice.finding.count(". ") < 4
    choice.report(tmp_path / "r.html")
    page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
    assert f" {period:.0f}</td>" in page and "Which pairs" in page
    assert "Which variables" not in page


def test_a_model_that_the_counts_contradict_is_named():
    f = clayton(3, 2)
    u = rk.pseudo_observations(f.sample(3000))
    said = describe_misfit(extremes_of({"g": f.nearest_gaussian()}, u))
    assert "'g' understates" in said and "lowest" in said


@pytest.mark.parametrize("family, words", [("3", "fall below"), ("13", "rise above")])
def test_the_tail_is_quoted_in_which_the_plausible_models_differ(family, words):
    f = clayton(2, 2, family)
    models = {"g": f.nearest_gaussian(), "none": f.truncate(0), "f": f}
    u = rk.pseudo_observations(f.sample(60))
    extremes = extremes_of(models, u)._replace(alternatives=("f",))
    said = describe_extremes(extremes, with_counterpart=False)
    # Clayton(2) has C(0.01, 0.01) = 1 / 141, and the Gaussian copula 1 / 366.
    assert words in said and re.search(r"as good give once in 1[345]0 to 3[5-8]0", said)


def test_counts_that_ties_or_few_rows_rule_out_are_not_given():
    f = clayton(3, 2)
    tied = rk.pseudo_observations(np.maximum(f.sample(500), 0.5))
    assert extremes_of({"f": f}, tied).table["data_count"].isna().tolist() == [
        1,
        1,
        0,
        0,
    ]
    extremes = extremes_of({"f": f}, rk.pseudo_observations(f.sample(60)))
    assert extremes.table["data_count"].isna().tolist() == [0, 1, 0, 1]
    assert "data" not in describe_extremes(extremes)


def test_an_event_that_no_one_would_meet_is_not_quoted():
    f = rk.Vine.dvine(6, "gaussian", [-0.6])
    extremes = extremes_of({"f": f, "g": f.truncate(0)}, None)
    assert describe_extremes(extremes) == ""
    assert (
        extremes_cells(extremes).loc["f"].iloc[1] == "less than once in 1,000,000,000"
    )


def test_pair_differences_against_the_closed_form_in_any_order():
    f = named(clayton(4, 2), list("abcd"))
    lower, upper = (
        oracles.clayton_box(2, *box) / 0.05
        for box in (([0, 0], [0.05] * 2), ([0.95] * 2, [1, 1]))
    )
    for same in (f, relabelled(f, [4, 2, 1, 3], list("abcd"))):
        table = pair_differences(same, f.truncate(0))
        assert_allclose(table, [[0.5, lower - 0.05, upper - 0.05]] * 6, atol=0.02)
    ax = rk.plots.pair_differences(f, f.truncate(1), top=3)
    assert {t.get_text() for t in ax.get_yticklabels()} == {"b, c", "b, d", "c, d"}
