"""Each question treats heavy ties unasked, and says so."""

import numpy as np
import pandas as pd
import pytest

import rvinekl as rk

from .known import oracles
from .known.models import clayton, halving
from .support import INPUTS, named, pair


SAID = "with tied values taken as intervals"
FEW = {"families": [1, 4], "method": "quick"}


def dry(family, rows, share=0.6, seed=0, tau=0.5):
    return np.maximum(halving(3, family, tau).sample(rows, seed), share)


def test_two_samples_of_one_distribution_do_not_differ(cli):
    out = cli(
        "changes", INPUTS / "ties_a.csv", INPUTS / "ties_b.csv", "--families", "1,4"
    )[1]
    assert out.startswith("No difference") and SAID in " ".join(out.split())


@pytest.mark.study
def test_other_shares_of_zeros_are_no_change_but_another_tau_is():
    a = dry("gumbel", 500, 0.3)
    assert rk.compare_samples(a, dry("gumbel", 500, seed=1), **FEW).pvalue > 0.05
    found = rk.compare_samples(a, dry("gumbel", 500, seed=1, tau=0.25), **FEW)
    first = found.edges[found.edges["tree"] == 1]
    assert found.pvalue < 0.01
    assert first[["tau_a", "tau_b"]].mean().tolist() == pytest.approx(
        [0.5, 0.25], abs=0.07
    )


def test_an_explicit_option_is_obeyed():
    with pytest.warns(rk.DataWarning) as caught:
        found = rk.choose(dry("gumbel", 100), ties="average", folds=0, **FEW)
    assert "ties='latent'" in str(caught[0].message)
    assert SAID not in found.finding


@pytest.mark.study
@pytest.mark.parametrize("family, code", [("gaussian", 1), ("gumbel", 4)])
def test_the_verdict_finds_the_family_and_names_no_level_inside_the_atom(family, code):
    choice = rk.choose(dry(family, 1200), **FEW)
    assert set(choice.models[choice.best].family[-1, :2]) == {code}
    assert SAID in choice.finding and "below their" not in choice.finding
    assert choice.extremes.loc["lower"].isna().all(axis=None)


def test_counts_are_held_against_the_share_that_the_ties_leave():
    counts = np.searchsorted([0.085, 0.3, 0.6, 0.9], clayton(3, 2).sample(3000))
    choice = rk.choose(counts, families=3, method="quick", folds=0, rtol=0.5)
    row = choice.extremes.loc["lower", 0.05]
    assert 0.07 < row["least_share"] <= row["most_share"] < 0.1
    truth = oracles.clayton_box(2, [0] * 3, [0.085] * 3)
    assert row[choice.best] == pytest.approx(truth, rel=0.15)
    assert row["data_count"] == (counts == 0).all(axis=1).sum()
    assert "But" not in choice.finding and "quantile" not in choice.finding


def test_the_other_questions_say_so_too():
    x = dry("gaussian", 300)
    found = rk.simplifying_test(x, families=1)
    assert found.pvalue > 0.05 and SAID in found.finding and found.interval[0] == 0
    assert SAID in rk.find_changes(x, n_permutations=199, **FEW).finding
    tested = rk.bootstrap_test(x[:, :2], n_resamples=9, **FEW)
    assert tested.pvalue > 0.1 and SAID in tested.finding
    level = rk.select_truncation(halving(3, "gaussian"), data=x, folds=2)
    assert SAID in level.finding


def test_a_given_value_at_an_atom_means_all_of_the_atom():
    levels = np.arange(1, 2000) / 2000
    data = pd.DataFrame({"rain": np.maximum(levels - 0.6, 0), "flow": levels})
    draws = named(pair(3, 2), ["rain", "flow"]).sample(
        20_000, given={"rain": 0}, data=data
    )
    truth = oracles.clayton_box(2, [0, 0], [0.6, 0.1]) / 0.6
    assert draws.attrs["exact"] and (draws["rain"] == 0).all()
    assert (draws["flow"] < 0.1).mean() == pytest.approx(truth, rel=0.05)
