"""`select_truncation` and `bootstrap_test`."""

import numpy as np
import pytest

import rvinekl as rk
from rvinekl.choice.simpler_class import ResamplingPlan

from ..known import oracles
from ..known.models import halving
from ..support import in_r, named, random_vine


FAST = {"families": ["gaussian", "clayton"], "method": "itau"}


def test_the_truncation_path_against_the_information_of_each_edge():
    # From f to its truncation, the KL is the sum over the edges that were dropped.
    f = rk.Vine.dvine(4, "clayton", [0.5, 0.2, 0.05])
    edges = [
        oracles.pair_kl((3, 2 * tau / (1 - tau)), (0,)) for tau in (0.5, 0.2, 0.05)
    ]
    expected = np.cumsum([0, edges[2], 2 * edges[1], 3 * edges[0]])[::-1]
    result = rk.select_truncation(f)
    assert (abs(result.path["distance"] - expected) <= 4 * result.path["stderr"]).all()
    assert result.level == 2 and result.vine == f.truncate(2)
    assert rk.select_truncation(f, tolerance=0.2).level == 1


def test_the_truncation_path_against_likelihood_ratios_in_R():
    f = random_vine(4, np.random.default_rng(1))
    u, path = f.sample(20_000), rk.select_truncation(f).path
    for level in range(3):
        full, cut = (in_r("RVinePDF", newdata=u, RVM=v) for v in (f, f.truncate(level)))
        ratio = np.log(full / cut)
        error = np.hypot(ratio.std() / np.sqrt(len(u)), path["stderr"][level])
        assert path["distance"][level] == pytest.approx(ratio.mean(), abs=4 * error)


@pytest.mark.study
def test_a_known_truncation_is_recovered_from_data():
    data = named(rk.Vine.dvine(5, "clayton", [0.5, 0.12]), list("abcde")).sample(1500)
    f = rk.fit(data, **FAST)
    assert f.truncation == 4 and rk.select_truncation(f).level == 2
    by_test = rk.select_truncation(f, data=data, n_resamples=19)
    assert by_test.level == 2 and list(by_test.path["pvalue"][:2]) == [0.05, 0.05]


def test_too_few_resamples_to_reject_are_refused():
    with pytest.raises(rk.InputError, match="n_resamples must be .* at least 19"):
        rk.select_truncation(
            halving(2, 1), data=halving(2, 1).sample(50), n_resamples=10
        )


def test_the_bootstrap_rejects_a_wrong_class_and_keeps_the_right_one():
    data = halving(3, "clayton").sample(400)
    wrong = rk.bootstrap_test(data, n_resamples=19, **FAST)
    assert wrong.pvalue == 1 / 20 and wrong.statistic > wrong.null_distribution.max()
    assert set(wrong.simpler.edges()["family"]) == {"Gaussian"}
    right = rk.bootstrap_test(data, null_families="clayton", n_resamples=19, **FAST)
    assert right.pvalue > 0.05


@pytest.mark.study
def test_the_null_distribution_follows_wilks():
    # Between nested fits, 2 n KL is about chi-squared: here with one degree of freedom.
    data = halving(3, "gaussian").truncate(1).sample(300)
    result = rk.bootstrap_test(
        data, null_truncation=1, families="gaussian", n_resamples=99
    )
    assert 600 * result.null_distribution.mean() == pytest.approx(1, abs=0.45)


def test_an_unknown_option_of_the_test_is_refused():
    with pytest.raises(rk.InputError, match="option of the fit.*'familyset'"):
        rk.bootstrap_test(np.eye(20), familyset=1)


def test_the_test_is_quick_unless_told_otherwise():
    data = halving(2, "clayton").sample(50)
    for options, method in (({}, "quick"), ({"method": "mle"}, "mle")):
        result = rk.bootstrap_test(data, n_resamples=1, families=[1, 3], **options)
        assert result.full.controls["method"] == method
        assert result.simpler.controls["method"] == method


@pytest.mark.study
@pytest.mark.parametrize("family, most", [("clayton", 140), ("gaussian", 30)])
def test_an_early_stop_gives_the_decision_of_the_whole_test(family, most):
    data = halving(2, family).sample(400, seed=2)
    whole = rk.bootstrap_test(data, **FAST)
    early, shared = (
        rk.bootstrap_test(data, stop_early=True, n_jobs=n, **FAST) for n in (1, 2)
    )
    done = len(early.null_distribution)
    assert done <= most and (early.pvalue <= 0.05) == (whole.pvalue <= 0.05)
    assert list(shared.null_distribution) == list(whole.null_distribution[:done])


def test_a_pairwise_fit_is_tested_on_complete_rows():
    data = halving(2, "clayton").sample(80)
    f = rk.fit(data, missing="pairwise", **FAST)
    assert rk.select_truncation(f, data=data, n_resamples=19).level == 1


@pytest.mark.parametrize("exceeding, done", [(0, 19), (0, 150), (3, 10), (9, 12)])
def test_a_stop_is_sure_if_few_whole_tests_would_decide_otherwise(exceeding, done):
    """Under the null hypothesis, the chance to exceed the statistic is uniform."""
    rng, m = np.random.default_rng(0), 199
    chance = rng.beta(1 + exceeding, 1 + done - exceeding, 200_000)
    pvalues = (1 + exceeding + rng.binomial(m - done, chance)) / (1 + m)
    otherwise = np.mean((pvalues <= 0.05) != ((1 + exceeding) / (1 + done) <= 0.05))
    assert ResamplingPlan(m, 0.05, True).is_sure(exceeding, done) == (otherwise < 1e-3)
