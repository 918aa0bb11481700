"""`choose`, on tables from a known truth."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl._common import progress

from ..known import oracles
from ..known.models import equicorrelated, halving
from ..support import CASES, PRICES, in_r, named, numbers, pair


FEW = {"families": [1, 3, 5], "method": "quick", "rtol": 0.05}
GAUSSIAN = "Gaussian copula"


@pytest.fixture(scope="module")
def of_clayton():
    return rk.choose(pair(3, 2).sample(3000), **FEW)


@pytest.mark.study
@pytest.mark.filterwarnings("ignore::rvinekl.NumericsWarning")
def test_gaussian_rows_get_gaussian_edges_against_all_families():
    data = pd.read_csv(CASES / "gaussian_10d.csv").iloc[:, :5]
    choice = rk.choose(data, method="quick")
    assert choice.models[choice.table["aic"].idxmin()].family.max() > 1
    assert choice.models[choice.best].family.max() == 1 and choice.decided
    assert choice.best in choice.finding
    assert choice.table["clearly_worse"]["R-vine"]
    assert max(map(len, repr(choice).splitlines())) <= 80


def test_no_share_of_noise_is_given_from_a_model_that_is_far_off():
    data = halving(3, "clayton").sample(400)
    choice = rk.choose(data, reference=GAUSSIAN, folds=2, **FEW)
    assert choice.table["noise"].isna().all()
    exact = rk.kl(choice.models[GAUSSIAN], choice.models["R-vine"]).value
    assert choice.table["distance"]["R-vine"] == pytest.approx(exact, rel=0.15)
    assert choice.table["from_best_noise"][GAUSSIAN] < 0.3


@pytest.mark.parametrize("folds", [0, 2])
def test_a_vine_as_the_reference_is_measured_from_and_never_recommended(
    folds, tmp_path
):
    truth = pair(3, 2)
    choice = rk.choose(truth.sample(200), reference=truth, folds=folds, **FEW)
    assert choice.table.index[0] == "reference" != choice.best
    expected = oracles.pair_kl((3, 2), (1, choice.models[GAUSSIAN].par[1, 0]))
    assert choice.table["distance"][GAUSSIAN] == pytest.approx(expected, rel=0.15)
    choice.report(tmp_path / "r.html")
    assert "nan" not in repr(choice)


def test_a_large_table_gets_quick_fits_and_drops_candidates_that_are_far_behind(
    monkeypatch,
):
    monkeypatch.setattr("rvinekl.choice.call._MOST_SECONDS_IN_R", 0)
    monkeypatch.setattr("rvinekl.choice.held_out._LEAST_SIZE_TO_DROP", 0)
    data = halving(3, "clayton").sample(500)
    choice = rk.choose(data, families=[1, 3])
    assert choice.models["R-vine"].controls["method"] == "quick"
    assert "quick" in repr(choice)
    rows = choice.table["heldout_rows"]
    assert rows["t pair-copulas"] == 100 and rows[[choice.best, GAUSSIAN]].eq(500).all()
    told = rk.choose(data[:60], families=3, method="mle", folds=0)
    assert told.models["R-vine"].controls["method"] == "mle" and "quick" not in repr(
        told
    )


def test_the_warnings_about_candidates_that_lost_are_in_the_table_alone():
    data = rk.Vine.dvine(3, "gaussian", [0.96, 0.3]).sample(200)
    options = {"families": [3], "folds": 0, "method": "quick", "margins": "uniform"}
    choice = rk.choose(data, **options)  # warns of nothing
    assert "bound" in choice.table["warnings"]["R-vine"]
    assert choice.table["warnings"][choice.best] == ""


def test_one_bar_covers_the_job_and_never_runs_back(monkeypatch):
    bars = []

    class Recorded(progress._Text):
        def update(self, step=1):
            bars.append((id(self), round(self.n + step, 9)))
            self.n += step

    monkeypatch.setattr(progress, "_Text", Recorded)
    monkeypatch.setattr(progress, "_shows", bool)
    rk.choose(pair(3, 2).sample(100), **FEW)
    bar_ids, reached = zip(*bars)
    assert len(set(bar_ids)) == 1 and list(reached) == sorted(reached)
    assert reached[-1] == pytest.approx(1) and len(set(reached)) > 20


def test_the_cost_of_the_gaussian_copula_against_textbook_formulas(of_clayton):
    choice = of_clayton
    cost = min(oracles.pair_kl((3, 2), (1, rho)) for rho in (0.67, 0.68, 0.69, 0.7))
    row = choice.table.loc[GAUSSIAN]
    assert row["clearly_worse"] and abs(row["loss"] - cost) < 3 * row["loss_stderr"]
    assert round(row["loss"], 3) in numbers(choice.finding)
    assert row["noise"] < 0.15
    assert list(choice.models[choice.best].edges()["family"]) == ["Clayton"]


def test_the_printed_table_has_one_verdict_that_follows_the_loss(of_clayton):
    table = of_clayton.table.sort_values("loss")
    assert list(table.index[table["verdict"] == "recommended"]) == [of_clayton.best]
    assert table["verdict"].eq("worse").is_monotonic_increasing
    assert {"complexity", "noise", "clearly_worse"} <= set(table)
    heading = repr(of_clayton).split("\n\n")[1].splitlines()[0]
    assert heading.split() == ["verdict", "parameters", "loss", "s.e.", "KL", "AIC"]


def test_contiguous_folds_against_fits_in_R():
    u = halving(3, "frank").sample(150)
    choice = rk.choose(u, folds=3, contiguous=True, margins="uniform", **FEW)
    log_pdfs = []
    for rows in np.split(np.arange(150), 3):
        fit = in_r("RVineStructureSelect", data=np.delete(u, rows, 0), familyset=1)
        vine = rk.Vine(fit["Matrix"], fit["family"], fit["par"])
        log_pdfs.append(np.log(in_r("RVinePDF", newdata=u[rows], RVM=vine)))
    assert choice.table["heldout"][GAUSSIAN] == pytest.approx(
        np.mean(log_pdfs), abs=2e-3
    )


@pytest.mark.study
def test_a_sparse_truth_gets_the_sparse_vine():
    taus = [[0.6, 0.6, 0.6, 0.6], [0, 0, 0], [0, 0], [0.3]]
    data = rk.Vine.dvine(5, [["clayton"] * 4, 0, 0, "frank"], taus).sample(800)
    choice = rk.choose(data, **FEW)
    assert choice.best in ("sparse R-vine", "pooled vine")
    assert (choice.models["sparse R-vine"].edges()["tau"] != 0).sum() == 5
    largest = choice.models[choice.best].edges().nlargest(5, "tau")
    assert list(largest["tree"]) == [1, 1, 1, 1, 4]


def test_few_rows_cannot_decide():
    choice = rk.choose(pair(3, 1).sample(25), **FEW)
    assert not choice.decided and not choice.table["clearly_worse"].all()
    choice = rk.choose(pair(3, 1).sample(12), **FEW)
    assert not choice.decided and "loss" not in choice.table


def test_identical_fits_are_named_and_get_no_vuong_p():
    returns = rk.read_table(PRICES, log_returns=True)[-700:]
    with pytest.warns(rk.DataWarning, match="the rows are serially dependent"):
        choice = rk.choose(returns, families=[1, 4], folds=0, rtol=0.05)
    identical, full = choice.table.loc["D-vine"], choice.table.loc["R-vine"]
    assert identical["same_as"] == "R-vine" and np.isnan(identical["vuong_p"])
    assert identical["loglik"] == pytest.approx(full["loglik"])
    assert choice.table["same_as"][GAUSSIAN] == ""


def test_independent_columns_get_independence_whatever_the_folds_fit():
    choice = rk.choose(rk.Vine.dvine(3, 0, 0).sample(150), method="quick")
    assert choice.models[choice.best].n_parameters == 0
    assert "(all independent)" in choice.finding


def test_compare_names_identical_models_too():
    f = halving(3, "gumbel")
    models = {
        "f": f,
        "near": halving(3, "gumbel", 0.499),
        "turned": f.reorder([3, 2, 1]),
    }
    table = rk.compare(models, data=f.sample(50), margins="ranks")
    assert table["same_as"].to_dict() == {"f": "", "turned": "f", "near": ""}
    assert table["vuong_p"].isna().to_dict() == {
        "f": False,
        "turned": True,
        "near": False,
    }


def test_folds_bear_gaps_rare_values_and_a_sign_that_flips():
    data = named(equicorrelated(3, 0.3), list("abc")).sample(60, seed=3)
    data.iloc[:5, 0] = np.nan
    choice = rk.choose(data, missing="pairwise", folds=2, **FEW)
    assert choice.table["loss"].drop("D-vine").notna().all()
    for name, vine in choice.models.items():
        u = rk.pseudo_observations(data).dropna()
        loglik = in_r("RVineLogLik", data=u.to_numpy(), RVM=vine)["loglik"][0]
        assert vine.aic == choice.table["aic"][name]
        assert vine.aic == pytest.approx(2 * vine.n_parameters - 2 * loglik)
    rare = data[["a", "b"]].assign(a=np.arange(60) == 7).astype(float)
    choice = rk.choose(rare, folds=2, **FEW)
    assert choice.table["loss"].notna().all() and "interval" in choice.finding
    weak = np.c_[np.arange(40) * 7 % 40, np.arange(40) * 11 % 40]
    family = 3 if np.corrcoef(weak.T)[0, 1] > 0 else 23
    with pytest.warns(rk.DataWarning, match="serially"):  # as a lattice does
        assert not rk.choose(weak, families=family, rotations=False).decided


def test_it_repeats_on_any_number_of_workers():
    data = halving(3, "clayton").sample(120)
    serial, parallel, reseeded = (
        rk.choose(data, folds=2, **FEW, **options).table
        for options in ({}, {"n_jobs": 2}, {"seed": 1})
    )
    assert serial.equals(parallel)
    assert not serial["heldout"].equals(reseeded["heldout"])


@pytest.mark.parametrize(
    "options", [{"folds": 1}, {"folds": 2.5}, {"contiguous": 1}, {"distance": "x"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(rk.InputError, match=next(iter(options))):
        rk.choose(pair(1, 0.5).sample(30), **options)


def test_the_command_is_the_call_and_follows_its_verdict(cli):
    data = rk.Vine.dvine(list("abcd"), "clayton", [0.6]).sample(300).round(6)
    data.to_csv("t.csv", index=False)
    command = "compare t.csv --families 1,3,5 --estimator quick --rtol 0.05".split()
    choice = rk.choose(data, folds=2, **FEW)
    assert choice.best == "pooled vine" and "<table" in choice._repr_html_()
    out = cli(*command, "--folds", 2, "-o", "m.rds", "--report", "r.html")[1]
    assert out == f"{choice!r}\n"
    assert rk.load("m.rds") == choice.models[choice.best]
    choice.report("p.html")
    for page in (
        html.unescape(Path(p).read_text("utf-8")) for p in ("r.html", "p.html")
    ):
        assert choice.finding in page
        assert choice.best in re.search("<summary>(.*)</summary>", page)[1]

    released = (
        "model distance stderr gap gap_stderr parameters correlation observations "
        "reading warnings loglik aic bic vuong vuong_p"
    ).split()
    for folds in (0, 2):
        rows = json.loads(
            cli(*command, "--json", "--folds", folds, "--csv", "c.csv")[1]
        )
        assert list(rows[0])[:15] == list(pd.read_csv("c.csv"))[:15] == released
        best = (choice if folds else rk.choose(data, folds=0, **FEW)).best
        assert [row["model"] for row in rows if row["recommended"]] == [best]
        assert ("loss" in rows[0]) == rows[0]["decided"] == bool(folds)
    assert rows[0]["finding"] == choice.finding
    assert [e["data_count"] for e in rows[0]["extremes"]] == list(
        choice.extremes["data_count"]
    )


def test_a_truncation_by_held_out_rows(cli):
    data = rk.Vine.dvine(list("abcde"), [3, 23], [0.5, -0.2]).sample(500, 1).round(6)
    f = rk.fit(data, families=[1, 3], method="quick")
    result = rk.select_truncation(f, data=data, folds=5)
    assert (f.truncation, result.level, result.folds) == (4, 2, 5)
    assert result.path["clearly_worse"].tolist()[:3] == [True, True, False]
    truth = 3 * oracles.pair_kl((3, 0.5), (0,))
    assert_allclose(
        result.path["loss"][1], truth, atol=3 * result.path["loss_stderr"][1]
    )
    data.to_csv("t.csv", index=False)
    out = cli(
        "truncate", "t.csv", *"--folds 5 --families 1,3 --estimator quick".split()
    )[1]
    assert out == f"{result!r}\n"
    assert max(map(len, out.splitlines())) <= 80


def test_a_grid_distance_changes_no_candidate_and_says_its_order():
    u = rk.Vine.random(5, families=4, eta=2, seed=1).sample(150)
    options = {"families": 4, "method": "quick", "folds": 0}
    by_kl, by_grid = rk.choose(u, **options), rk.choose(u, distance="sdkl", **options)
    assert by_grid.models == by_kl.models and by_grid.best == by_kl.best
    order, reference = by_grid.table.attrs["order"], by_grid.models["R-vine"]
    for name, distance in by_grid.table["distance"].items():
        alone = rk.sdkl(reference, by_grid.models[name], order=order, rtol=0.02)
        assert distance == pytest.approx(alone.value, rel=1e-9)
    assert ", ".join(map(str, order)) in " ".join(repr(by_grid).split())
