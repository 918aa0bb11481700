"""The recommendation on little data, and the words in which it is given."""

import html

import numpy as np
import pytest
from scipy import stats

import rvinekl as rk

from ..known.tables import garch
from ..support import INPUTS, pair


QUICK = {"method": "quick", "rtol": 0.5}


@pytest.mark.study
def test_few_rows_do_not_hide_a_tail_behind_a_gaussian_model():
    truth = 1 - 2 * 0.99 + 0.99 ** (2**0.5)  # of Gumbel(2), above both 99% quantiles
    ratios, findings = [], []
    for seed, sign in enumerate([1, -1] * 3):
        choice = rk.choose(sign * pair(4, 2).sample(60, seed), **QUICK)
        tail = "upper" if sign > 0 else "lower"
        ratios.append(choice.extremes[choice.best][tail, 0.01] / truth)
        close = choice.table.query("verdict != 'worse'").index
        chances = choice.extremes.filter(close).xs(0.01, level="level")
        if (chances.max(axis=1) > 1.2 * chances.min(axis=1)).any():
            findings.append(choice.finding)
        assert choice.models[choice.best].family.max() > 1
        assert choice.finding.count(". ") < 4 and "take the" not in choice.finding
    assert 0.6 < np.median(ratios) < 1.7
    assert findings and all("about as good give once in" in f for f in findings)


def test_a_hump_fits_no_model_and_the_report_shows_it(tmp_path):
    choice = rk.choose(rk.read_table(INPUTS / "hump.csv"), folds=2, **QUICK)
    assert choice.finding.startswith("None") and "(wind, load)" in choice.finding
    choice.report(tmp_path / "r.html")
    check = rk.check_fit(choice.models[choice.best], rk.read_table(INPUTS / "hump.csv"))
    page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
    assert check.pvalue < 0.001 and check.finding in page


def test_a_changing_spread_in_one_column_draws_no_warning():
    x = np.random.default_rng(0).normal(size=(900, 3))
    x[:, :1] = garch(1.1 * x[:, :1])
    assert rk.choose(x, families=1, folds=0, **QUICK).models


def test_each_candidate_for_columns_of_0_and_1_is_as_good_as_a_direct_fit():
    x = (pair(1, 0.5**0.5).sample(600) > [0.8, 0.6]).astype(float)
    tau = rk.choose(x, folds=0, **QUICK).models["Gaussian copula"].tau[1, 0]
    direct = rk.fit(x, families=1, ties="latent").tau[1, 0]
    assert tau == pytest.approx(direct, abs=0.02) and abs(tau - 0.5) < 0.1


@pytest.mark.study
def test_a_model_that_the_count_of_extremes_contradicts_is_replaced():
    """In filtered stock returns, the t vine is the simplest and misses the crashes."""
    returns = rk.example_data("eustockmarkets").pct_change().dropna()
    z = rk.residuals(returns[returns.any(axis=1)])
    choice = rk.choose(z, contiguous=True, families=[1, 2, 4], **QUICK)
    assert choice.table["verdict"]["t pair-copulas"] == "about as good"
    crashes = choice.extremes.loc["lower", 0.05]
    count = (z.rank() <= 0.05 * (len(z) + 1)).all(axis=1).sum()
    t, pick = (
        stats.binomtest(count, len(z), crashes[name]).pvalue
        for name in ("t pair-copulas", choice.best)
    )
    assert t < 0.0125 < pick and "understates" not in choice.finding
    assert list(choice.table.query("recommended").index) == [choice.best]
