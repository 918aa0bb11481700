"""`compare_samples` and `find_changes`, on tables from a known truth."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, special
from scipy.stats import kendalltau

import rvinekl as rk
from rvinekl.changes.scores import row_scores

from ..known import oracles
from ..known.models import chain
from ..known.tables import NULLS
from ..support import INPUTS, as_studies, numbers, pair, refusal
from ..tables.test_table_kinds import MONTHS, TIMES, WORKDAYS
from ..tables.test_tables import CLEAN
from ..trials import difference_test, null_trial, quietly


FEW = {"families": [1, 4], "n_permutations": 199}


def rows(count, *taus, seed=0, family="gumbel"):
    return rk.Vine.dvine(list("xyz"), family, [list(taus)]).sample(count, seed)


def over_time(*stretches):
    frame = pd.concat([rows(n, t, t, seed=k) for k, (n, t) in enumerate(stretches)])
    return frame.set_axis(pd.bdate_range("2020", periods=len(frame), name="date"))


def test_one_changed_edge_is_found_named_and_measured():
    a, b = rows(500, 0.3, 0.5, seed=6), rows(300, 0.6, 0.5, seed=7)
    result = rk.compare_samples(a, np.exp(b[["z", "x", "y"]]), **FEW)
    top, f, g = result.edges.iloc[0], (4, 1 / 0.7), (4, 2.5)
    assert result.pvalue < 0.03 and {top["first"], top["second"]} == {"x", "y"}
    assert top["tau_a"] == pytest.approx(kendalltau(a["x"], a["y"])[0])
    assert top["tau_b"] == pytest.approx(kendalltau(b["x"], b["y"])[0])
    truth = oracles.pair_kl(f, g) + oracles.pair_kl(g, f)
    assert result.interval[0] < truth < result.interval[1] < 2 * truth
    assert {round(top["tau_a"], 2), round(top["tau_b"], 2)} < set(
        numbers(result.finding)
    )
    assert max(map(len, repr(result).splitlines())) <= 80
    assert repr(rk.compare_samples(a, b, n_jobs=2, **FEW)) == repr(result)


def test_a_tail_that_changes_sides():
    a, b = rows(300, 0.5, 0.5), rows(300, 0.5, 0.5, seed=1, family="gumbel-180")
    result = rk.compare_samples(a, b, **FEW)
    assert result.pvalue < 0.05 and "which tail is heavier" in result.finding


def test_a_sign_that_flips_is_found_although_the_pooled_rows_are_independent():
    a, b = pair(1, 0.4).sample(150), pair(1, -0.4).sample(150, 1)
    assert rk.compare_samples(a, b, families=[0, 1], criterion="bic").pvalue < 0.01


def test_between_equal_truths_the_distance_is_noise():
    truth = chain(6, 4, 2)
    result = rk.compare_samples(truth.sample(150), truth.sample(150, 1), **FEW)
    assert result.pvalue > 0.05 and result.interval[0] == 0
    assert result.distance < result.kl / 3


def test_the_scores_have_the_variance_of_a_rank_correlation():
    # That of the normal scores' correlation is (1 - rho^2)^2 (Klaassen and Wellner).
    f = pair(1, 0.8)
    u = rk.pseudo_observations(f.sample(20_000))
    strength = row_scores(u, None).first_tree[:, 0]
    assert strength.std() == pytest.approx(1 - 0.8**2, rel=0.04)


@pytest.mark.study
@pytest.mark.parametrize("kind", NULLS[::2])
def test_true_nulls_are_seldom_rejected(kind):
    rejected = [
        quietly(null_trial, rng, kind)
        for rng in map(np.random.default_rng, range(10**6, 10**6 + 8))
    ]
    assert np.sum(rejected) <= 3  # of 16, each with a chance of 5%


@pytest.mark.filterwarnings("ignore:.* wanders over the rows")
def test_memory_lengthens_the_blocks():
    z = special.ndtri(rows(1200, 0.5, 0.5).to_numpy())
    slow = signal.lfilter([1], [1, -0.6], z, axis=0)
    assert difference_test(np.random.default_rng(0), z[:600], z[600:]).block == 1
    result = rk.compare_samples(slow[:600], slow[600:], **FEW)
    assert result.block > 5 and f"blocks of {result.block}" in result.finding
    assert rk.compare_samples(z[:99, :2], z[-99:, :2], block=7, **FEW).block == 7


def test_a_trend_is_named_once_and_is_no_change_after_its_filter():
    z = special.ndtri(over_time((500, 0.3)))
    z[["x", "z"]] += np.linspace(0, 1, 500)[:, None] ** 3 * 5
    with pytest.warns(
        rk.DataWarning, match="'x', column 'z'.* wanders.*season"
    ) as heard:
        rk.find_changes(z, **FEW)
    assert len(heard) == 1
    result = rk.find_changes(rk.residuals(z, model="season"), **FEW)
    assert result.at == () and "on seasonal residuals" in result.finding


@pytest.mark.filterwarnings("ignore:.* wanders over the rows")
def test_two_tables_are_compared_as_they_are_given():
    real, shuffled, apart = (
        pd.read_csv(INPUTS / f"seasonal_{name}.csv")
        for name in ("real", "same_rows_shuffled", "columns_independent")
    )
    tau = kendalltau(*real.to_numpy().T)[0]
    by_sums = real.iloc[np.argsort(real.sum(axis=1).to_numpy())]
    for same in (shuffled, by_sums):
        result = rk.compare_samples(real, same, **FEW)
        assert result.pvalue > 0.5 and result.kl < 1e-6
        assert result.edges[["tau_a", "tau_b"]].iloc[0].tolist() == pytest.approx(
            [tau] * 2
        )
    result = rk.compare_samples(real, apart, **FEW)
    assert result.pvalue < 0.05 and round(tau, 2) in numbers(result.finding)


def test_a_shift_of_the_margins_is_no_change():
    z = special.ndtri(rows(400, 0.5, 0.5).to_numpy())
    with pytest.warns(rk.DataWarning, match="wanders"):
        assert (
            rk.find_changes(np.vstack([z[:200], np.exp(z[200:])]), **FEW).pvalue > 0.05
        )


@pytest.mark.parametrize("count", [199, *as_studies(999)])
def test_a_change_that_reverts_is_placed_and_gets_about_the_least_pvalue(count):
    frame = rk.read_table(INPUTS / "crisis_episode.csv", dated=True)
    options = {"alpha": 0.01, "families": 1, "method": "quick"}
    changes = rk.find_changes(frame, n_permutations=count, **options)
    assert frame.index.get_indexer(changes.at) == pytest.approx([900, 1100], abs=40)
    assert changes.pvalue <= 2 / (count + 1) and changes.path.max() > 1
    assert changes.finding.count(". ") < 4


QUARTERS = pd.period_range("1950", periods=240, freq="Q")
LABELS = {
    "dates": QUARTERS.to_timestamp().date,
    "ISO texts": QUARTERS.strftime("%Y-%m-%d"),
    "quarters": QUARTERS.strftime("%Y-Q%q"),
    "years": pd.Index(np.arange(1781.0, 2021), name="Year"),
    "levels": pd.MultiIndex.from_arrays(
        [QUARTERS.year, QUARTERS.quarter], names=["year", "q"]
    ),
}


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_newest_first_keeps_the_direction_and_the_mark_its_place(labels):
    frame = over_time((120, 0.1), (120, 0.7))[["x", "y"]].set_axis(labels)
    result = rk.find_changes(frame[::-1], **FEW)
    (row,) = frame.index.get_indexer(list(result.at))
    top = result.comparisons[0].edges.iloc[0]
    assert (
        abs(row - 120) < 15
        and top["tau_a"] < top["tau_b"]
        and ".0." not in result.finding
    )
    evidence, _, mark = rk.plots.change_path(result).lines
    x = evidence.get_xdata()
    assert (mark.get_xdata()[0] - x[0]) / (x[-1] - x[0]) == pytest.approx(
        (row - 30) / 180, abs=0.01
    )


def test_text_labels_undated_rows_and_a_reversed_file(cli):
    frame = over_time((120, 0.1), (120, 0.7))[["x", "y"]]
    result = rk.find_changes(frame.set_axis([f"day {k}" for k in range(240)]), **FEW)
    mark = rk.plots.change_path(result).lines[-1].get_xdata()[0]
    assert result.at == (f"day {mark}",)
    with pytest.raises(rk.InputError, match="1 of the rows have no date"):
        rk.find_changes(frame.set_axis(frame.index.where(np.arange(240) != 7)))
    frame[::-1].to_csv("t.csv", index=False)
    command = (
        "changes t.csv --row-order newest-first --split-at 121 --families 4 --json"
    )
    top = json.loads(cli(*command.split())[1])["edges"][0]
    assert top["tau_a"] < 0.3 < top["tau_b"]


def test_a_sorted_table_is_not_taken_for_a_trend():
    a, b = rows(200, 0.5, 0.5).sort_values("x"), rows(200, 0.5, 0.5, seed=1)
    result = rk.compare_samples(a, b, **FEW)
    assert result.block == 1 and result.pvalue > 0.05
    with pytest.raises(rk.InputError, match="only rises or only falls"):
        rk.find_changes(a)


@pytest.mark.parametrize(
    "stretches",
    [[(400, 0.4)], [(250, 0.2), (200, 0.6)], [(250, 0.15), (250, 0.7), (250, 0.15)]],
    ids=len,
)
def test_none_one_or_several_changes_are_placed(stretches):
    frame = over_time(*stretches)
    result = rk.find_changes(frame[::-1], families=[1, 4], method="quick")
    truth = np.cumsum([n for n, _ in stretches])[:-1]
    assert len(result.at) == len(truth) == len(result.comparisons)
    assert (abs(frame.index.get_indexer(list(result.at)) - truth) < 30).all()
    assert (result.path.max() > 1) == (result.pvalue <= 0.05) == bool(len(truth))
    for date in result.at:
        assert f"{date:%Y-%m-%d}" in result.finding


@pytest.mark.parametrize(
    "b, options, message",
    [
        (rows(20, 0.5, 0.5), {}, "needs 30 rows or more, but b has 20"),
        (rows(50, 0.5, 0.5).rename(columns={"z": "w"}), {}, "only one.*'w', 'z'"),
        (rows(50, 0.5, 0.5).assign(x=1), {}, "in sample b, column 'x' is constant"),
        (rows(50, 0.5, 0.5), {"block": 20}, "5 blocks in each sample; use block=10"),
        (rows(50, 0.5, 0.5), {"margins": "uniform"}, "margins play no part"),
        (rows(50, 0.5, 0.5), {"alpha": 0.0005}, "raise n_permutations to 19999"),
        (rows(50, 0.5, 0.5), {"missing": "pairwise"}, "scores whole rows"),
    ],
)
def test_bad_samples_are_named(b, options, message):
    with pytest.raises(rk.InputError, match=message):
        rk.compare_samples(rows(50, 0.5, 0.5, seed=1), b, **options)


def test_short_tables():
    a = rows(100, 0.5, 0.5)
    with pytest.raises(rk.InputError, match="takes 60 rows or more, got 59"):
        rk.find_changes(a[:59])
    assert rk.find_changes(a[:60], **FEW).at == ()


def test_the_command_in_each_form(cli):
    frame = over_time((200, 0.2), (200, 0.65)).round(6)
    frame[::-1].to_csv("all.csv", date_format="%d.%m.%Y")
    frame[:200].to_csv("a.csv")
    frame[200:].to_csv("b.csv")
    frame.assign(site=np.repeat([7, 9], 200)).to_csv("sites.csv")
    expected = rk.compare_samples(
        frame[:200], frame[200:], families=4, n_permutations=199
    )
    flags = "--families 4 --n-permutations 199".split()
    for form in (
        "a.csv b.csv",
        f"all.csv --split-at {frame.index[200]:%Y-%m-%d}",
        "sites.csv --by site",
    ):
        assert cli("changes", *form.split(), *flags)[1] == f"{expected!r}\n"

    out = cli("changes", "all.csv", *flags, "--json", "--report", "r.html")[1]
    result = json.loads(out)
    assert abs(frame.index.get_loc(result["at"][0]) - 200) < 20
    assert result["comparisons"][0]["edges"][0]["tau_b"] > 0.5
    page = html.unescape(Path("r.html").read_text("utf-8"))
    assert result["finding"] in page and len(re.findall("<img", page)) == 5
    assert page.index("The dependence over time") < page.index("The evidence</h3>")
    expected.report("two.html")
    assert Path("two.html").read_text("utf-8").count("<img") == 3

    assert (
        "must lie between" in cli("changes", "all.csv", "--split-at", "01/06/2020")[2]
    )
    assert "--by" in refusal(cli("changes", "sites.csv", "--by", "date"))
    assert cli("changes", "a.csv", "b.csv", "--by", "x")[0] == 2


@pytest.mark.parametrize(
    "kind, dates",
    [(kind, WORKDAYS) for kind in ("serial", "parts", "day of the year")]
    + [("yyyymm", MONTHS), ("month names", MONTHS)],
)
def test_a_table_is_indexed_by_its_dates(tmp_path, kind, dates):
    table = pd.concat([pd.DataFrame(TIMES[kind]), CLEAN], axis=1)
    table[::-1].to_csv(tmp_path / "t.csv", index=False)
    frame = rk.read_table(tmp_path / "t.csv", dated=True, log_returns=True)
    assert list(frame.index) == list(dates[1:])


def test_returns_stay_within_their_group(tmp_path):
    dated = CLEAN.set_axis(WORKDAYS.rename("date"))
    both = pd.concat([dated.assign(site="n"), (2 * dated).assign(site="s")])
    both.sort_index(kind="stable").to_csv(tmp_path / "t.csv")
    frame = rk.read_table(tmp_path / "t.csv", groups="site", log_returns=True)
    for site in "ns":
        np.testing.assert_allclose(
            frame.loc[site], np.log(CLEAN).diff()[1:], atol=1e-12
        )
