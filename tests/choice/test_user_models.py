"""The t copula and the user's models in `choose`, and the report on them."""

import html
import json
import pickle
import re
import warnings

import numpy as np
import pytest

import rvinekl as rk

from ..known.models import equicorrelated
from ..support import in_r, rscript


TRUTH = rk.Vine.dvine(list("abc"), "clayton", [0.6, 0.2])
X = TRUTH.sample(300)
FEW = {"families": [1, 3], "method": "quick"}


@pytest.mark.study
def test_a_t_truth_gets_the_t_copula():
    choice = rk.choose(
        equicorrelated(5, 0.5, 4).sample(500), families=range(1, 7), method="quick"
    )
    assert choice.best == "t copula" and choice.models["t copula"].n_parameters == 11


def test_a_model_of_another_table_is_judged_as_it_stands():
    old = rk.fit(TRUTH.sample(300, 1)[list("cab")], families=1)
    choice = rk.choose(X, models={"old": old, "true": TRUTH}, **FEW)
    u, table = rk.pseudo_observations(X), choice.table
    for name, vine in (("old", old), ("true", TRUTH)):
        assert table["heldout"][name] == pytest.approx(vine.logpdf(u).mean())
    assert set(table.index[~table["refitted"] & table["loss"].notna()]) == {
        "old",
        "true",
    }
    assert re.match(
        "Your model 'old' is worse .*; 'true' cannot be told", choice.finding
    )
    assert "under 'old'" in choice.finding and "not fitted to this" in choice._legend()


def test_the_report_tests_the_fit_of_each_of_the_users_models(tmp_path):
    models = {
        "old": rk.fit(TRUTH.sample(300, 1), families=1),
        "here": rk.fit(X, families="frank"),
        7: TRUTH,
    }
    choice = pickle.loads(pickle.dumps(rk.choose(X, models=models, folds=2, **FEW)))
    choice.report(tmp_path / "r.html")
    page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
    for name, heading in [("old", "Where 'old' misses"), (7, "Does '7' fit?")]:
        finding = rk.check_fit(models[name], X).finding
        assert re.search(f"{re.escape(heading)}.*\n<p>{re.escape(finding)}", page)
    assert rk.check_fit(models["here"], X).finding in page
    assert page.count("other rows than") == page.count("Does '7' fit?") == 1


def test_a_model_that_was_never_fitted_gets_no_warning_about_its_fit():
    f = equicorrelated(6, 0.6, 4)  # 16 parameters
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.RvineklWarning)
        choice = rk.choose(f.sample(14), models={"true": f}, folds=0, **FEW)
    is_noise = choice.table["warnings"].str.contains("mostly noise")
    assert is_noise["R-vine"] and not is_noise["true"]


def test_a_model_beyond_our_families_is_better_and_is_recommended():
    options = {"families": "frank", "method": "quick", "folds": 2}
    choice = rk.choose(X, models={"true": TRUTH}, **options)
    assert choice.best == "true" and choice.table["clearly_worse"]["pooled vine"]


def test_a_model_of_this_table_has_no_advantage():
    x = rk.Vine.dvine(list("abcde"), 0, 0).sample(80)  # where a fit is all noise
    options = {"families": [1, 5], "method": "quick"}
    f = rk.fit(x, **options)
    models = {
        "recorded": f,
        "of R": rk.call_r("RVineStructureSelect", x, [1, 4]),  # on the raw values
        "no record": rk.Vine(f.matrix, f.family, f.par, f.par2, f.names),
    }
    choice = rk.choose(x, models=models, folds=2, rtol=0.2, **options)
    for name in models:
        row = choice.table.loc[name]
        assert row["refitted"] and row["heldout"] < row["loglik"] / 80 / 2
        (note,) = [note for note in choice._notes if note.startswith(repr(name))]
        assert ("we assume" in note) == (name == "of R") and note in choice._legend()


def test_models_that_cannot_join_are_told_why():
    for models, said in [
        ({"R-vine": TRUTH}, "rename"),
        ({"m": TRUTH.rename(list("abz"))}, "'z'"),
    ]:
        with pytest.raises(rk.InputError, match=said):
            rk.choose(X, models=models, **FEW)


def test_the_command_takes_model_files_and_its_R_code_is_the_recommended_model(
    cli, tmp_path
):
    x = equicorrelated(3, 0.6, 3).rename(list("abc")).sample(400)
    x.to_csv("x.csv", index=False)
    rk.save(TRUTH, "mine.json")
    line = (
        "compare x.csv mine.json --families 1,3 --folds 2 --report r.html -o best.json"
    )
    status, out, _ = cli(*line.split())
    assert status == 0 and out.startswith("Your model 'mine' is worse")
    page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
    assert "Between the fits" not in page and page.count(">KL<") == 1
    assert rk.check_fit(rk.load("best.json"), x).finding in page
    code = re.search(r'<pre id="r-call".*?>(.*?)</pre>', page, re.S)[1]
    rscript(code + '\nsaveRDS(fit, "again.rds")', tmp_path)
    assert rk.kl(rk.load("best.json"), rk.load("again.rds")).value < 1e-9


def test_a_model_with_any_ending_is_no_table(cli):
    rk.save(TRUTH, "f.model", format="json")
    rk.save(TRUTH.truncate(1), "g.json")
    status, out, _ = cli("compare", "f.model", "g.json", "--json")
    assert status == 0 and [row["model"] for row in json.loads(out)] == ["f", "g"]


def test_vuongs_and_clarkes_tests_equal_Rs_and_their_disagreement_is_said(dax):
    u = dax.iloc[:250, :5]
    f, g = (rk.fit(u, families=k, margins="uniform") for k in ([2, 7], 1))
    row = rk.compare({"f": f, "g": g}, data=u, rtol=1).loc["g"]
    for test in ("Vuong", "Clarke"):
        expected = in_r(f"RVine{test}Test", data=u.to_numpy(), RVM1=f, RVM2=g)
        keys = [test.lower() + suffix for suffix in ("", "_aic", "_bic")]
        columns = row[keys + [f"{key}_p" for key in keys]].to_numpy(float)
        assert columns == pytest.approx(np.ravel(list(expected.values())))
    assert row["vuong_p"] < 0.05 < row["vuong_bic_p"]
    assert re.match(
        "Vuong's test favours 'f' .* Schwarz's .* neither", row["disagreement"]
    )


def test_a_model_that_overflows_harms_only_itself():
    t = rk.Vine.elliptical([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]], 4)
    x, bad = t.sample(1500, 1)[:150], rk.Vine.dvine(3, "joe", [0.9, 0.9])
    options = {"families": [1, 3], "method": "quick", "folds": 2}
    alone = rk.choose(x, models={"mine": t}, **options)
    with pytest.warns(rk.NumericsWarning, match="under 'bad'.*overflows in 7 of 150"):
        beside = rk.choose(x, models={"mine": t, "bad": bad}, **options)
    judged = ["loss", "loss_stderr", "clearly_worse", "recommended"]
    assert beside.table.loc[alone.table.index, judged].equals(alone.table[judged])
    assert beside.table.loc["bad", "clearly_worse"]


def test_a_model_may_be_named_by_a_number_also_without_folds():
    f = rk.Vine.dvine(2, "clayton", 0.5)
    choice = rk.choose(f.sample(60), models={7: f}, folds=0, families=3, method="quick")
    assert f in choice.models.values() and len(choice.table) == len(choice.models)
