"""The rules of the recommendation, on made-up log densities with known moments."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import rvinekl as rk
from rvinekl._common.parallel import Runner
from rvinekl.choice.extremes import checked_against_counts
from rvinekl.choice.finding import describe_comparisons
from rvinekl.choice.held_out import CrossValidation
from rvinekl.choice.verdict import by_bic, by_cross_validation
from rvinekl.choice.verdict_text import verdict_words
from rvinekl.fitting.folds import Folds

from ..known.models import clayton
from ..support import pair

ROWS = 256
GAUSSIAN = "Gaussian copula"
# Columns of 1 and -1, which have the mean 0 and are exactly uncorrelated.
SIGNS = linalg.hadamard(ROWS)[:, 1:]
GAUSSIAN_PAIR, CLAYTON_PAIR = pair(1, 0.5), pair(3, 2)


def validation(means, complexity=None, stderr=0.01):
    """Any two models' lead has the standard error `stderr`, but for their complexity,
    which is by default 0."""
    spread = stderr * math.sqrt((ROWS - 1) / 2)
    log_pdfs = {n: means[n] + spread * SIGNS[:, k] for k, n in enumerate(means)}
    complexity = dict.fromkeys(means, 0) | (complexity or {})
    return CrossValidation(pd.DataFrame(log_pdfs), complexity, Folds(5, False))


def verdict_of(means, complexity=None, stderr=0.01, users=(), same_as=None):
    models = {n: GAUSSIAN_PAIR if n == GAUSSIAN else CLAYTON_PAIR for n in means}
    copulas = {name: name for name in means} | (same_as or {})
    scored = validation(means, complexity, stderr)
    return by_cross_validation(scored, models, copulas, next(iter(means)), users)


def test_a_loss_is_significant_where_the_paired_t_test_says_so():
    scored = validation({"best": 0.5, "near": 0.484, "far": 0.483})
    for name, is_worse in (("near", False), ("far", True)):
        loss, log_pdfs = scored.scores()[name].loss, scored.log_pdfs
        test = stats.ttest_rel(log_pdfs["best"], log_pdfs[name], alternative="greater")
        assert loss.value / loss.stderr == pytest.approx(test.statistic)
        assert loss.is_significant == (test.pvalue < 0.05) == is_worse


def test_one_disastrous_row_does_not_excuse_a_model():
    losses = np.random.default_rng(0).normal(0.1, 0.5, 400)
    losses[0] = 500
    log_pdfs = pd.DataFrame({"a": 0, "b": -losses})
    scores = CrossValidation(log_pdfs, {"a": 2, "b": 1}, Folds(5, False)).scores()
    assert scores["b"].loss.value < 1.1 * scores["b"].loss.stderr
    assert scores["b"].loss.is_significant and not scores["a"].loss.is_significant


def test_the_error_of_contiguous_folds_allows_for_runs():
    runs = np.repeat(np.random.default_rng(0).normal(size=2000), 4)
    log_pdfs = pd.DataFrame({"a": runs, "b": 0})
    lead = CrossValidation(log_pdfs, {"a": 2, "b": 1}, Folds(5, True)).lead("a", "b")
    assert lead.stderr == pytest.approx(2000**-0.5, rel=0.1)


def test_a_larger_loss_never_gets_a_kinder_word():
    table = pd.DataFrame(
        {
            "loss": [0, 0.003, 0.007, 0.009, np.nan],
            "loss_stderr": [0, 0.003, 0.003, 0.009, np.nan],
            "clearly_worse": [False, False, True, False, False],
            "recommended": [False, True, False, False, False],
        }
    )
    words = ["about as good", "recommended", "worse", "worse", "-"]
    assert list(verdict_words(table)) == words


def test_the_simplest_plausible_model_is_recommended():
    means = {"large": 0.5, "small": 0.49, "tiny": 0.3}
    verdict = verdict_of(means, {"large": 2, "small": 1})
    assert (verdict.recommended, verdict.leader) == ("small", "large")
    assert verdict.decided


@pytest.mark.parametrize("loss, chosen", [(0.001, GAUSSIAN), (0.003, "R-vine")])
def test_gaussian_edges_must_be_shown_to_be_equivalent(loss, chosen):
    """The margin of one edge is 0.01, and 1.645 standard errors are 0.0082."""
    verdict = verdict_of({"R-vine": 0.5, GAUSSIAN: 0.5 - loss}, stderr=0.005)
    assert verdict.recommended == chosen and verdict.word_for(GAUSSIAN) != "worse"


@pytest.mark.parametrize("stderr, chosen", [(0.1, "R-vine"), (0.02, "t copula")])
def test_the_t_copula_makes_the_tails_equal_only_if_the_rows_can_decide(stderr, chosen):
    """They can if 1.645 standard errors stay below a quarter of the best mean."""
    means = {"R-vine": 0.39, "t copula": 0.4, "independent": 0}
    verdict = verdict_of(means, {"R-vine": 1}, stderr)
    assert verdict.leader == "t copula" and verdict.recommended == chosen
    assert verdict.decided == (chosen == "t copula")


def test_a_model_that_replaces_another_does_not_inherit_its_certainty():
    """A quarter of the best mean is 0.02, and "risky" may lose 0.01 + 0.016."""
    verdict = verdict_of({"sure": 0.08, "risky": 0.07, "independent": 0})
    assert verdict.recommended == "sure" and verdict.decided
    assert not replace(verdict, recommended="risky").decided


def test_without_folds_the_least_bic_picks_the_simplest_of_identical_models():
    bics = {"large": -10.1, "small": -10, "tiny": -5, "overflows": math.nan}
    complexity = {"overflows": 0, "large": 3, "small": 2, "tiny": 1}
    copulas = {name: name for name in bics} | {"small": "large"}
    verdict = by_bic(bics, complexity, copulas)
    assert verdict.recommended == "small" and not verdict.decided


def test_a_users_model_that_is_identical_to_the_best_is_said_to_score_the_same():
    means, same_as = {"R-vine": 0.5, "mine": 0.4, GAUSSIAN: 0.3}, {"mine": "R-vine"}
    verdict = verdict_of(means, users=["mine"], same_as=same_as)
    assert verdict.scores["mine"] == verdict.scores["R-vine"]
    assert "'mine' scores the same" in describe_comparisons(verdict.user_comparisons)


def test_each_users_model_is_held_against_the_best_candidate_and_not_the_best_model():
    means = {"R-vine": 0.5, "true": 0.7, "weaker": 0.495, "bad": 0.4}
    verdict = verdict_of(means, users=["true", "weaker", "bad"])
    assert verdict.recommended == "true"
    assert verdict.word_for("weaker") == verdict.word_for("R-vine") == "worse"
    assert describe_comparisons(verdict.user_comparisons) == (
        "Your model 'true' is better than the best of our candidates, the R-vine, as "
        "it gains 0.200 \u00b1 0.010 in log-likelihood per held-out row; "
        "'weaker' cannot be told from it, as it loses 0.005 \u00b1 0.010; "
        "'bad' is worse than it, as it loses 0.100 \u00b1 0.010."
    )


@pytest.mark.parametrize("mean, chosen", [(0.495, "lower"), (0.3, "upper")])
def test_a_model_that_the_counts_contradict_yields_to_one_about_as_good(mean, chosen):
    """Clayton(2) has 106 of 3000 rows below both 5% quantiles, its rotation 20."""
    models = {"upper": clayton(2, 2, "13"), "lower": clayton(2, 2)}
    u = rk.pseudo_observations(models["lower"].sample(3000))
    verdict = verdict_of({"upper": 0.5, "lower": mean})
    copulas = {name: name for name in models}
    checked, extremes = checked_against_counts(
        verdict, models, copulas, "upper", u, 0, Runner()
    )
    assert verdict.recommended == "upper"
    assert checked.recommended == extremes.subject == chosen
    assert (extremes.misfit(chosen) is None) == (chosen == "lower")
