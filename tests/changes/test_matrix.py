"""The matrix of tables, and the variable that changed."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.changes import fold_fits

from ..support import numbers, rscript

WEAK, STRONG = (rk.Vine.dvine(list("xyz"), "gaussian", [t]) for t in (0.25, 0.6))
TRUE = rk.kl(WEAK, STRONG, symmetric=True).value  # in closed form
TABLES = {
    name: vine.sample(rows, seed)
    for seed, (name, vine, rows) in enumerate(
        [("n", WEAK, 400), ("e", STRONG, 300), ("s", WEAK, 250), ("w", STRONG, 400)], 10
    )
}
FEW = {"families": "gaussian"}
# For the tests of how tables are passed, in which any distances will do.
SMALL = {name: table[["x", "y"]][:150] for name, table in TABLES.items()}
QUICK = {**FEW, "n_permutations": 199}
QUICK_FLAGS = "--families 1 --n-permutations 199"


@pytest.fixture(scope="module")
def whole():
    return rk.distance_matrix(TABLES, **FEW)


@pytest.fixture(scope="module")
def small():
    return rk.distance_matrix(SMALL, **QUICK)


def labels(result):
    return [x.get_text() for x in rk.plots.distance_matrix(result).get_yticklabels()]


def test_two_regimes_are_found_and_measured(whole):
    is_apart = np.add.outer(range(4), range(4)) % 2 == 1
    assert (whole.differs == is_apart).all(axis=None)
    # With so few parameters, the plain distance between the fits has little noise.
    fits = [rk.fit(table, **FEW) for table in TABLES.values()]
    plain = [[rk.kl(f, g, symmetric=True).value for g in fits] for f in fits]
    assert_allclose(whole.table, plain, atol=0.1, rtol=0.05)
    assert whole.table.equals(whole.table.T.rename_axis(index="table", columns=None))
    assert whole.groups == (("n", "s"), ("e", "w"))
    assert {4, 6} <= set(numbers(whole.finding))
    assert set(labels(whole)[:2]) in ({"n", "s"}, {"e", "w"})
    assert repr(pickle.loads(pickle.dumps(whole))) == repr(whole)


@pytest.mark.study
def test_the_intervals_cover_a_closed_form():
    rng, covered = np.random.default_rng(0), []
    for _ in range(8):
        tables = {k: (WEAK, STRONG)[k % 2].sample(100 + 50 * k, rng) for k in range(4)}
        whole = rk.distance_matrix(tables, block=1, **FEW)
        true, above = TRUE * (np.add.outer(range(4), range(4)) % 2), np.triu_indices(
            4, 1
        )
        covered += list(((whole.low <= true) & (true <= whole.high)).to_numpy()[above])
    assert np.mean(covered) >= 0.9


def test_each_table_costs_five_fits_and_workers_change_nothing(whole, monkeypatch):
    assert rk.distance_matrix(TABLES, n_jobs=2, **FEW).table.equals(whole.table)
    fits, fit = [], fold_fits.fit_unrecorded
    monkeypatch.setattr(
        fold_fits, "fit_unrecorded", lambda *x: fits.append(1) or fit(*x)
    )
    rk.distance_matrix(SMALL, block=1, **QUICK)
    assert len(fits) == 5 * len(SMALL)


def test_margins_and_the_order_of_columns_play_no_part(whole):
    other = {**TABLES, "e": np.log(TABLES["e"])[list("zxy")]}
    assert_allclose(rk.distance_matrix(other, **FEW).table, whole.table)


def test_a_groupby_by_year_stands_in_the_order_of_time():
    years = dict(zip([2003, 2001, 2002, 2004], SMALL.values()))
    long = pd.concat(years, names=["year"]).reset_index(0)
    for groups in (long.groupby("year", sort=False), years):
        matrix = rk.distance_matrix(groups, **QUICK)
        assert matrix.groups == ((2003, 2002), (2001, 2004))
        assert labels(matrix) == ["2001", "2002", "2003", "2004"]


@pytest.mark.filterwarnings("ignore:In a future version of pandas, a length 1 tuple")
def test_a_groupby_may_have_a_list_of_keys(small, tmp_path):
    quarters = [(2001, 3), (2001, 4), (2002, 1), (2002, 2)]
    long = pd.concat(dict(zip(quarters, SMALL.values())), names=["year", "quarter"])
    by_two = rk.distance_matrix(long.groupby(["year", "quarter"]), **QUICK)
    assert_allclose(by_two.table, small.table)
    assert labels(by_two) == [f"{year}, {quarter}" for year, quarter in quarters]
    by_two.report(tmp_path / "matrix.html")
    by_one = rk.distance_matrix(long.groupby(["year"]), block=1, **QUICK)
    assert list(by_one.table) == [2001, 2002]


def test_an_unused_category_is_no_table_and_rows_without_a_group_are_counted(small):
    long = pd.concat({**SMALL, "lost": SMALL["n"][:17]}, names=["site"])
    long = long.reset_index(0)
    long["site"] = pd.Categorical(long["site"].replace("lost", np.nan), [*SMALL, "?"])
    with pytest.warns(rk.DataWarning, match="17 of 617 rows"):
        matrix = rk.distance_matrix(long.groupby("site", observed=False), **QUICK)
    assert_allclose(matrix.table, small.table)


def test_heavy_ties_leave_the_interval_of_equal_copulas_informative():
    f, half = (rk.Vine.dvine(3, "clayton", tau) for tau in (0.4, 0.2))
    tables = {seed: f.sample(300, seed).clip(0.5) for seed in (20, 21)}
    whole = rk.distance_matrix(tables, families="clayton", rotations=False)
    assert whole.high.loc[20, 21] < rk.kl(f, half, symmetric=True).value


def test_the_command_takes_files_or_a_column_of_groups(small, cli):
    for name, table in SMALL.items():
        table.to_csv(f"{name}.csv", index=False)
    pd.concat(SMALL, names=["site"]).reset_index(0).to_csv("all.csv", index=False)
    for inputs in ("n.csv e.csv s.csv w.csv", "all.csv --by site"):
        line = f"matrix {inputs} {QUICK_FLAGS} --json --report m.html --csv m.csv"
        printed = json.loads(cli(*line.split())[1])
        assert printed["groups"] == [["n", "s"], ["e", "w"]]
        expected = small.table.to_numpy()[np.triu_indices(4, 1)]
        assert_allclose(pd.read_csv("m.csv")["distance"], expected)


def test_the_command_sends_model_files_to_one_that_takes_them(cli):
    rk.save(WEAK, "f.json")
    rk.save(STRONG, "g.json")
    assert "rvinekl compare" in cli("matrix", "f.json", "g.json")[2]
    assert cli("compare", "f.json", "g.json")[0] == 0


def test_the_command_reads_the_table_beside_a_vine_in_a_workspace(cli, tmp_path):
    pd.concat(SMALL, names=["site"]).reset_index(0).to_csv("all.csv", index=False)
    code = "x <- read.csv('all.csv'); v <- VineCopula::D2RVine(1:2, 1, 0.5); "
    rscript(code + "save(x, v, file = 'w.RData')", tmp_path)
    _, printed, notes = cli(*f"matrix w.RData --by site {QUICK_FLAGS} --json".split())
    assert "write w.RData:NAME" in notes
    assert json.loads(printed)["groups"] == [["n", "s"], ["e", "w"]]


def test_the_command_names_a_blank_group_and_the_line_in_the_file(cli):
    table = pd.concat({"n": TABLES["n"], "": TABLES["e"]}, names=["site"])
    table.reset_index(0).to_csv("all.csv", index=False)
    _, out, notes = cli(*f"matrix all.csv --by site {QUICK_FLAGS}".split())
    assert "(blank)" in out and "pairs of tables" not in out and "aside" not in notes
    table.iloc[406, 0] = np.nan
    table.reset_index(0).to_csv("all.csv", index=False)
    assert "line 408" in cli(*"matrix all.csv --by site".split())[2]


@pytest.mark.parametrize(
    "tables, options, said",
    [
        ({"a": TABLES["n"]}, {}, "two tables or more"),
        (list(TABLES.values()), {}, "dict of named tables or vines"),
        ({**TABLES, "short": TABLES["n"][:20]}, {}, "short has 20"),
        ({**TABLES, "odd": TABLES["n"].assign(v=1)}, {}, "n and odd only one has 'v'"),
        (TABLES, {"method": "dkl"}, "no grid"),
        (TABLES, {"Families": 1}, "an option of the fit"),
        ({"f": WEAK, "g": STRONG}, FEW, "no option for vines"),
    ],
)
def test_what_cannot_be_compared_is_told_why(tables, options, said):
    with pytest.raises(rk.InputError, match=said):
        rk.distance_matrix(tables, **options)


def test_tables_of_one_strong_truth_do_not_differ():
    f, rng = rk.Vine.dvine(2, "gaussian", 0.8), np.random.default_rng(0)
    tables = {k: f.sample(150, rng) for k in range(8)}
    matrix = rk.distance_matrix(tables, method="quick", **FEW)
    assert not matrix.differs.any(axis=None) and len(matrix.groups) == 1


def test_the_changed_variable_is_named_and_measured():
    f, g = (rk.Vine.cvine(list("habcd"), "gaussian", [t, 0.1]) for t in (0.5, 0.25))
    changed = rk.compare_samples(f.sample(700, 1), g.sample(700, 2), **FEW)
    true = rk.kl_by_variable(f, g, symmetric=True)["value"]  # in closed form
    table = changed.by_variable.loc[true.index]
    assert ((table["low"] <= true) & (true <= table["high"])).all()
    assert "variable h;" in changed.finding
    same = rk.compare_samples(f.sample(700, 1), f.sample(700, 2), **FEW)
    assert "variable" not in same.finding and (same.by_variable["pvalue"] > 0.05).all()
