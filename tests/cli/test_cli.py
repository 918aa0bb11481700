import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rvinekl as rk

from ..known.models import euro_stoxx, halving
from ..support import PRICES, named, numbers, pair, refusal, rscript


RETURNS = (PRICES, "--log-returns")


@pytest.fixture
def models(cli):
    f, g = euro_stoxx()
    rk.save(f, "f.json")
    rk.save(g, "g.rds")
    return "f.json", "g.rds"


def test_fit_saves_what_python_fits(cli):
    options = "--families gaussian,5 --structure cvine --criterion bic --estimator itau"
    status, out, err = cli(
        "fit", *RETURNS, *options.split(), "--columns", "CAC,DAX,2", "-o", "m.json"
    )
    assert status == 0 and "1859 rows" in out and err.startswith("note: no dates")
    data = rk.read_table(PRICES, log_returns=True)[["CAC", "DAX", "SMI"]]
    assert rk.load("m.json") == rk.fit(
        data, families=[1, 5], structure="cvine", criterion="bic", method="itau"
    )


def test_fit_with_a_column_of_weights(cli):
    data, w = named(halving(2, 1), ["x", "y"]).sample(50).round(8), [1, 3] * 25
    data.assign(w=w).to_csv("t.csv", index=False)
    assert (
        cli("fit", "t.csv", "--weights", "w", "--families", "1", "-o", "m.json")[0] == 0
    )
    assert rk.load("m.json") == rk.fit(data, families=1, weights=w)


def test_prices_draw_a_warning(cli):
    status, _, err = cli("fit", PRICES, "--families", "1", "-o", "m.json")
    assert (
        status == 0
        and err.startswith("warning: column 'DAX'")
        and "--log-returns" in err
    )


@pytest.mark.parametrize(
    "options, published",
    [
        ((), 0.084),
        (("--method", "dkl"), 0.123),
        (("--method", "aKL", "--n", 10), 0.135),
    ],
)
def test_distance_gives_the_papers_figures(cli, models, options, published):
    found = json.loads(cli("distance", *models, *options, "--json")[1])
    assert found["value"] == pytest.approx(published, abs=0.0015)
    assert found["method"] == (options[1].lower() if options else "kl")
    assert sum(found["terms"].values()) == pytest.approx(found["value"])
    assert f"KL = {found['value']:.4g}" in cli("distance", *models, *options)[1]


def test_json_has_no_infinity(cli, models):
    found = json.loads(cli("distance", "f.json", "f.json", "--symmetric", "--json")[1])
    assert (found["value"], found["observations"]) == (0, None)


def test_convert_goes_round_the_formats(cli, models):
    assert cli("convert", "f.json", "a.RData", "--name", "fit")[0] == 0
    assert cli("convert", "a.RData:fit", "b.json", "--format", "pyvinecopulib")[0] == 0
    assert cli("convert", "b.json", "c.rds")[0] == 0
    assert "pair copulas" in Path("b.json").read_text() and rk.load("c.rds") == rk.load(
        "f.json"
    )


def test_compare_a_table(cli):
    options = "--families 1,4 --estimator itau --folds 2 --json".split()
    status, out, _ = cli("compare", *RETURNS, *options)
    rows = json.loads(out)
    assert status == 0 and rows[0]["model"] == "R-vine"
    rivals = (
        "C-vine|D-vine|sparse R-vine|t pair-copulas|t copula|Gaussian copula|"
        "truncated at 1|truncated at 2|pooled vine|sparse Gaussian"
    )
    assert {row["model"] for row in rows[1:]} == set(rivals.split("|"))
    assert [row["distance"] for row in rows] == sorted(row["distance"] for row in rows)


def test_compare_the_models_of_an_R_file(cli, models, tmp_path):
    rscript(
        'one <- readRDS("g.rds"); two <- one; save(one, two, file = "all.RData")',
        tmp_path,
    )
    rows = json.loads(
        cli("compare", "f.json", "all.RData", "--reference", "two", "--json")[1]
    )
    assert [row["model"] for row in rows] == ["two", "one", "f"]
    assert "FILE:one" in refusal(cli("show", "all.RData"))
    assert cli("show", "all.RData:one")[0] == 0


def test_a_ranking_of_files_names_the_closest_and_the_farthest(cli):
    for name, rho in dict(f=0.0, far=0.6, near=0.3).items():
        rk.save(pair(1, rho), f"{name}.json")
    said = " ".join(cli("compare", "f.json", "far.json", "near.json")[1].split())
    # From independence, the KL is rho^2 / (1 - rho^2) + log(1 - rho^2) / 2.
    assert "Closest to 'f' is 'near', at a KL of 0.052" in said
    assert "Farthest is 'far', at a KL of 0.34" in said


def test_truncate_and_test(cli):
    f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.01])
    rk.save(f, "f.json")
    f.truncate(1).sample(300).to_csv("t.csv")
    assert cli("truncate", "f.json", "-o", "cut.rds")[0] == 0
    assert rk.load("cut.rds") == f.truncate(1)
    quick = "--families 1,3 --estimator itau --n-resamples 19 --json".split()
    assert json.loads(cli("truncate", "t.csv", "--test", *quick)[1])["level"] == 1
    assert json.loads(cli("test", "t.csv", *quick)[1])["pvalue"] == 1 / 20


def test_no_text_becomes_a_formula_in_csv(cli):
    f = rk.Vine.dvine(["=1+1", "@x", "-y"], "frank", -0.3)
    rk.save(f, "=f.json")
    rk.save(f.truncate(1), "g.json")
    cli("show", "=f.json", "--csv", "edges.csv")
    cli("compare", "=f.json", "g.json", "--csv", "ranking.csv")
    last = list(csv.DictReader(Path("edges.csv").read_text().splitlines()))[-1]
    assert [last[key] for key in ("first", "second", "given")] == [
        "'=1+1",
        "'-y",
        "'@x",
    ]
    assert float(last["par"]) < 0
    assert list(pd.read_csv("ranking.csv")["model"]) == ["'=f", "g"]


@pytest.mark.parametrize(
    "command, status, message",
    [
        ("distance f.json nothing.json", 1, "nothing.json: No such file"),
        ("distance f.json t.csv", 1, "t.csv: it is not a model file"),
        ("distance f.json g.rds --method x", 2, "Invalid value for '--method'"),
        ("distance f.json g.rds --beta 0.9", 2, "--beta does not go with --method kl"),
        ("distance f.json g.rds --method akl --n 5000", 1, "with --max-evaluations"),
        ("distance f.json g.rds --jobs 0", 1, "must be a number of workers"),
        ("fit t.csv", 2, "Missing option"),
        ("fit t.csv -o m.txt", 1, "--format json"),
        ("fit t.csv -o nowhere/m.json", 1, "folder that does not exist"),
        ("fit t.csv -o m.json", 1, "--decimal . or --decimal ,"),
        ("fit t.csv -o m.json --decimal . --families gauss", 1, "unknown family"),
        (
            "fit t.csv -o m.json --decimal .",
            1,
            "first in line 3; drop such rows (--drop-incomplete)",
        ),
        ("convert f.json f.json", 1, "also an input"),
        ("compare f.json", 1, "two or more"),
        ("compare f.json g.rds --families t", 2, "--families has no effect"),
        ("nonsense", 2, "No such command"),
    ],
)
def test_an_error_is_one_line(cli, models, command, status, message):
    Path("t.csv").write_text("a;b\n1.234;2.345\n1.111;\n3.333;4.444\n")
    found, out, err = cli(*command.split())
    assert (found, out) == (status, "")
    assert err.startswith("error: ") and message in err and err.count("\n") == 1


@pytest.mark.parametrize(
    "command, message",
    [
        ("fit t.csv --structure f.json -o ./f.json", "is also an input"),
        ("compare t.csv -o x.json --report x.json", "is also another output"),
        ("compare f.json g.rds --csv x --report ./x", "is also another output"),
    ],
)
def test_no_output_takes_the_place_of_another_file(cli, models, command, message):
    before = Path("f.json").read_bytes()
    assert message in cli(*command.split())[2]
    assert Path("f.json").read_bytes() == before and not list(Path().glob("x*"))


@pytest.mark.parametrize("flags", [[], ["--drop-incomplete"]])
def test_gaps_in_columns_that_no_model_has_cost_no_row(cli, models, flags):
    data = rk.load("f.json").sample(100)
    data.assign(other=data.iloc[:30, 0] + 1).to_csv("t.csv", index=False)
    out = cli("compare", *models, "--data", "t.csv", *flags)[1]
    assert 100 in numbers(out) and 30 not in numbers(out)


def test_help_and_messages_speak_plainly(cli):
    assert "default: mle" not in " ".join(cli("changes", "--help")[1].split())
    frame = pd.DataFrame(
        {"a": [None, *range(20)], "b": 1.0}, pd.date_range("2020", periods=21)
    )
    with pytest.raises(rk.InputError, match="first in row 2020-01-01;"):
        rk.fit(frame)
    year = 15 + 10 * np.sin(np.arange(1500) / 58)[:, None]
    warmth = year + np.random.default_rng(0).normal(size=(1500, 2))
    pd.DataFrame(warmth, columns=["a", "b"]).to_csv("t.csv")
    err = cli("fit", "t.csv", "--families", 1, "-o", "f.json")[2]
    assert "--filter season,arma" in err and "returns" not in err


def test_the_line_of_the_names_can_be_given(cli):
    rows = rk.Vine.dvine(["a", "b"], 1, 0.5).sample(40).to_csv(index=False)
    Path("t.csv").write_text("x,y\n" + rows)
    command = "fit t.csv --families 1 -o f.json --header".split()
    assert cli(*command, 2)[0] == 0 and rk.load("f.json").names == ("a", "b")
    assert "--header" in refusal(cli(*command, "two"))
