"""A report's call repeats its result, and a notebook shows a finding and a table."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pytest

import rvinekl as rk

TRUTH = rk.Vine.dvine(list("abc"), "clayton", [0.5, 0.2])
X = TRUTH.sample(120)


def repeated(**inputs):
    """Runs the code that the report prints."""
    page = Path("r.html").read_text("utf-8")
    code = html.unescape(re.search(r'id="call">(.*?)</pre>', page, re.S)[1])
    *before, call = code.splitlines()
    exec("\n".join(before), names := {"rvinekl": rk, **inputs})
    return eval(call, names)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_call_of_check_fit():
    f = TRUTH.truncate(0)
    check = rk.check_fit(f, x := X.round(1), alpha=0.2, ties="random", seed=3)
    check.report("r.html")
    assert repeated(model=f, data=x).pairs.equals(check.pairs)


def test_the_call_of_the_command_that_fits_and_checks(cli):
    X.to_csv("x.csv", index=False)
    line = "test x.csv --fit --families frank --structure cvine --report r.html"
    out = cli(*line.split())[1]
    assert out == f"{repeated(data=rk.read_table('x.csv'))!r}\n"


def test_the_call_of_simplifying_test():
    options = {"n_permutations": 199, "alpha": 0.1, "seed": 2}
    test = rk.simplifying_test(X, structure=TRUTH.matrix, families=[1, 3], **options)
    test.report("r.html")
    again = repeated(data=X)
    assert again.edges.equals(test.edges) and again.finding == test.finding


def test_the_call_of_choose():
    models = {"mine": TRUTH}
    options = {"folds": 2, "contiguous": True, "reference": "mine", "rtol": 0.1}
    choice = rk.choose(
        X, models=models, families=np.array([1, 5]), method="quick", seed=4, **options
    )
    choice.report("r.html")
    assert repeated(data=X, models=models).table.equals(choice.table)


def test_the_call_of_ranked_models(cli):
    models = {"f": TRUTH, "g": TRUTH.truncate(1)}
    for name, vine in models.items():
        rk.save(vine, f"{name}.json")
    X.to_csv("x.csv", index=False)
    line = "compare f.json g.json --data x.csv --method dkl --n 5 --reference g"
    line += " --margins uniform"
    rows = json.loads(cli(*line.split(), "--json", "--report", "r.html")[1])
    table = repeated(models=models, data=rk.read_table("x.csv"))
    for column in ("distance", "loglik"):
        assert table[column].tolist() == [row[column] for row in rows]


@pytest.mark.parametrize(
    "options, column, key",
    [
        ({}, "KL", "distance"),
        ({"data": X, "folds": 2}, "loss", "loss"),
        ({"data": X, "n_resamples": 19}, "p-value", "pvalue"),
    ],
)
def test_a_truncation_in_a_notebook(options, column, key):
    truncation = rk.select_truncation(TRUTH, **options)
    shown = truncation._repr_html_()
    assert shown.startswith(f"<p>{truncation.finding}</p><table")
    assert f"<th>{column}</th>" in shown and "nan" not in shown.lower()
    assert f"<td>{truncation.path[key][0]:.3g}" in shown


def test_a_bootstrap_test_in_a_notebook():
    test = rk.bootstrap_test(X[["a", "b"]], families=[1, 3], n_resamples=19)
    shown = test._repr_html_()
    assert shown.startswith(f"<p>{test.finding}</p><table")
    for distance in (test.statistic, max(test.null_distribution)):
        assert f"<td>{distance:.3g}</td>" in shown
