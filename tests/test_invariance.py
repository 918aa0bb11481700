"""No answer depends on an accident of the table, or of how it was asked for."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import rvinekl as rk

from .support import generators, python

TRUTH = rk.Vine.dvine(list("abc"), [["clayton", "gaussian"]], [[0.6, -0.3]])
X, OTHER = TRUTH.sample(300, 1), rk.Vine.dvine(list("abc"), 1, [[0.2, -0.3]]).sample(
    300, 2
)
FEW = {"families": [1, 3], "method": "quick"}
TEST = {**FEW, "n_permutations": 199}


def tail(x, **more):
    found = rk.bootstrap(rk.fit(x, **FEW), x, n_resamples=39, **more)
    found = found.probability(upper={"a": 0.1, "b": 0.1}, rtol=0.02)
    return found.value, found.high - found.low


def misfit(x, **_):
    check = rk.check_fit(rk.fit(x, families=1), x)
    return (
        (check.pvalue < 1e-3, set(check.pairs.index[0].split(", "))),
        check.distance,
        0.005,
    )


def choice(x, **more):
    found = rk.choose(x, folds=3, **FEW, **more)
    row = found.table.loc["Gaussian copula"]
    families = set(found.models[found.best].edges().query("tree == 1")["family"])
    return (row["verdict"], "Clayton" in families), row["loss"], row["loss_stderr"]


def samples(x, **more):
    found = rk.compare_samples(x, OTHER, **TEST, **more)
    said = found.pvalue < 0.05, found.by_variable.index[-1]
    return said, found.distance, np.ptp(found.interval) / 4


def matrix(x, **more):
    found = rk.distance_matrix({"x": x, "y": OTHER}, **FEW, **more)
    width = found.high.loc["x", "y"] - found.low.loc["x", "y"]
    return found.groups, found.table.loc["x", "y"], width / 4


def simplifying(x, **more):
    found = rk.simplifying_test(x, **TEST, **more)
    return found.pvalue > 0.05, found.pvalue, 0.05  # the error of 199 permutations


def simpler(x, **more):
    found = rk.bootstrap_test(x, n_resamples=19, **FEW, **more)
    return found.pvalue, found.statistic, 0.05 * found.statistic  # its rtol


def trees(x, **more):
    found = rk.select_truncation(rk.fit(x, **FEW), data=x, folds=3, **more)
    return found.level, *found.path.loc[0, ["loss", "loss_stderr"]]


def interval(x, **more):
    value, width = tail(x, **more)
    return width < value, value, 0.02 * value


def changes(x, **more):
    found = rk.find_changes(pd.concat([x, OTHER], ignore_index=True), **TEST, **more)
    return len(found.at), found.at[0], 15  # the cuts that it tries are 15 rows apart


# Each gives what it says, a figure, and that figure's own error.
QUESTIONS = [misfit, choice, samples, matrix, simplifying, simpler, trees, interval]


def assert_alike(ours, theirs):
    assert ours[0] == theirs[0]
    assert abs(ours[1] - theirs[1]) <= 2 * np.hypot(ours[2], theirs[2])


@pytest.fixture(scope="module", params=[*QUESTIONS, changes], ids=lambda q: q.__name__)
def asked(request):
    return request.param, request.param(X)


@pytest.mark.filterwarnings("ignore:.*(is just sorted|if they are in time order)")
@settings(max_examples=2)
@example(np.random.default_rng(1), None)
@given(generators, st.sampled_from(["a", "c"]))
def test_the_order_of_independent_rows_and_of_columns(asked, rng, key):
    question, expected = asked
    x = X.sample(frac=1, random_state=rng).iloc[:, rng.permutation(3)]
    if question is changes:  # in which the rows' order is the question
        x = x.sort_index()
    elif key:
        x = x.sort_values(key, ascending=key == "a")
    assert_alike(question(x.reset_index(drop=True)), expected)


def test_a_sorted_table_keeps_its_misfit():
    x = rk.Vine.dvine(["a", "b"], "clayton", 0.5).sample(400)
    f = rk.fit(x, families="gaussian")
    found = [rk.check_fit(f, rows).pvalue for rows in (x, x.sort_values("a"))]
    assert found[1] == pytest.approx(found[0]) and found[0] < 1e-6


def test_rising_transforms_and_workers_change_nothing(asked):
    question, expected = asked
    x = X if question is changes else X.assign(a=np.log(X["a"]), c=1e6 * X["c"] ** 3)
    found = question(x, n_jobs=2)
    assert found[0] == expected[0]
    assert_allclose(found[1:], expected[1:], rtol=1e-9)


def test_options_that_give_the_same_refits_give_the_same_answers():
    x = rk.Vine.dvine(["a", "b"], "gumbel", 0.5).sample(100)
    found = []
    for options in (dict(families=4), dict(families=[4, 14, 24, 34], rotations=False)):
        refits = rk.bootstrap(rk.fit(x, **options), x, n_resamples=39)
        found.append((refits.vines, refits.noise, refits.probability(lower=0.9)))
    only = rk.bootstrap(rk.fit(x, families=[4, 14], rotations=False), x, n_resamples=39)
    found.append((only.vines, only.noise, only.probability(lower=0.9)))
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("ties", ["average", "latent", "random"])
def test_the_bootstrap_takes_the_table_of_the_fit_and_no_other(ties):
    x, other = (table.clip(0.05 if ties == "average" else 0.3) for table in (X, OTHER))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*rows share a value")
        f = rk.fit(x[["a", "b"]], ties=ties, seed=3, **FEW)
        assert len(rk.bootstrap(f, x, n_resamples=3, alpha=0.5).vines) == 3
        with pytest.raises(rk.InputError, match="pass the table that it was fitted to"):
            rk.bootstrap(f, other)


@pytest.mark.parametrize("ask", [rk.bootstrap_test, rk.choose, rk.simplifying_test])
def test_a_misspelt_option_is_refused(ask):
    with pytest.raises(rk.InputError, match="'Families'"):
        ask(X, Families="frank")


@pytest.mark.parametrize("unbuffered", ["1", None])
def test_output_that_is_cut_short_is_an_error(tmp_path, unbuffered):
    rk.save(TRUTH, tmp_path / "f.json")
    code = """
import os, resource, sys, rvinekl, rvinekl.cli
rvinekl.load("f.json").sample(1)  # R makes its own files first
os.dup2(os.open("out.csv", os.O_WRONLY | os.O_CREAT), 1)
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
sys.exit(rvinekl.cli.main(["sample", "f.json"]))
"""
    process = python("-c", code, cwd=tmp_path, PYTHONUNBUFFERED=unbuffered)
    assert process.returncode == 1 and "File too large" in process.stderr
