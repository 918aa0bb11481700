"""Whoever does what a message says is rid of it, in Python and in the shell."""

import ast
import re
import warnings

import numpy as np
import pytest

import rvinekl as rk

from ..support import rscript

F = rk.Vine.dvine(["a", "b", "c"], "gaussian", [0.5, 0.2])
CLEAN = F.sample(60)
FAULTS = {
    "gaps": (CLEAN.mask(CLEAN > 0.98), {}),
    "ties": (CLEAN.assign(a=np.ceil(5 * CLEAN["a"]) / 6), {}),
    "range": (CLEAN * 2, {"margins": "uniform"}),
    "uneven": (CLEAN**4, {"margins": "uniform"}),
    "ties as they are": (CLEAN.mask(CLEAN < 0.12, 0.06), {"margins": "uniform"}),
}
FITTING_FAULTS = {
    "sign": (CLEAN.assign(a=-CLEAN["a"]), {"families": "clayton", "rotations": False}),
    "estimator": (CLEAN, {"families": "bb1", "method": "itau"}),
    "size": (rk.Vine.dvine(list("abcdefg"), 1, [0.3]).sample(20), {}),
}
CALLS = {
    "fit": lambda x, **o: rk.fit(x, **{"families": 1, **o}),
    "choose": lambda x, **o: rk.choose(x, folds=0, rtol=0.2, **{"families": 1, **o}),
    "test": lambda x, **o: rk.bootstrap_test(
        x, n_resamples=1, null_truncation=0, **{"families": 1, **o}
    ),
    "compare": lambda x, **o: rk.compare({"f": F}, data=x, **{"margins": "ranks", **o}),
    "truncate": lambda x, **o: rk.select_truncation(F, data=x, folds=2, **o),
}
COMMANDS = {
    "fit": "fit t.csv -o m.json --families 1",
    "choose": "compare t.csv --folds 0 --rtol 0.2 --families 1",
    "test": "test t.csv --n-resamples 1 --null-truncation 0 --families 1",
    "compare": "compare f.json g.json --data t.csv --margins ranks",
    "truncate": "truncate f.json --data t.csv --folds 2",
}
CASES = pytest.mark.parametrize(
    "call, fault",
    # The other calls treat heavy ties as intervals, unasked.
    [(call, fault) for call in CALLS for fault in FAULTS if fault != "ties"]
    + [("fit", "ties"), ("compare", "ties")]
    + [(call, fault) for call in ("fit", "test") for fault in FITTING_FAULTS]
    + [("choose", "sign"), ("choose", "estimator")],
)


def alternatives(message, pattern):
    """The options that each alternative of the advice names."""
    found = [re.findall(pattern, part) for part in message.split(";")[-1].split(", or")]
    assert any(found), message
    return filter(None, found)


@CASES
def test_in_python(call, fault):
    data, options = {**FAULTS, **FITTING_FAULTS}[fault]
    with pytest.raises((rk.InputError, rk.DataWarning)) as caught:
        CALLS[call](data, **options)
    for advice in alternatives(str(caught.value), r"(\w+)=('\w+'|\w+)"):
        followed = {key: ast.literal_eval(value) for key, value in advice}
        with warnings.catch_warnings():
            warnings.simplefilter("error", rk.DataWarning)
            CALLS[call](data, **{**options, **followed})


@CASES
def test_in_the_shell(cli, call, fault):
    data, options = {**FAULTS, **FITTING_FAULTS}[fault]
    data.to_csv("t.csv", index=False)
    rk.save(F, "f.json")
    rk.save(F.truncate(1), "g.json")
    flags = " ".join(f"--{key} {value}" for key, value in options.items())
    flags = flags.replace("--method", "--estimator")
    command = f"{COMMANDS[call]} {flags.replace('rotations False', 'no-rotations')}"
    message = cli(*command.split())[2].splitlines()[0]
    assert "=" not in message
    for advice in alternatives(message, r"--[\w-]+(?: \w+)?"):
        status, _, err = cli(*command.split(), *" ".join(advice).split())
        assert status == 0 and "warning" not in err, advice


@pytest.mark.parametrize("inputs", ["f.json g.json", "t.csv --families 3 --folds 0"])
def test_the_limits_of_a_ranking_can_be_lifted(cli, inputs):
    CLEAN.to_csv("t.csv", index=False)
    rk.save(rk.Vine.dvine(3, "clayton", 0.4), "f.json")
    rk.save(rk.Vine.dvine(3, "clayton", 0.3), "g.json")
    command = ["compare", *inputs.split()]
    err = cli(*command, "--method", "dkl", "--max-evaluations", 10)[2]
    assert "--max-evaluations" in err
    err = cli(*command, "--rtol", 1e-7, "--max-points", 4096)[2]
    assert "--max-points" in err and "max_points" not in err
    assert cli(*command, "--rtol", 1e-7, "--atol", 0.01)[2] == ""


def test_a_path_that_looks_like_an_option_is_left_alone(cli, tmp_path):
    (tmp_path / "period=01").mkdir()
    (tmp_path / "period=01" / "ties='a'.csv").write_text(
        "a;b\n1.234;2.345\n3.456;4.567\n"
    )
    status, _, err = cli("fit", "period=01/ties='a'.csv", "-o", "f.json")
    assert status == 1 and err.startswith("error: period=01/ties='a'.csv: ")
    assert err.strip().endswith("--decimal . or --decimal ,")


def test_a_value_is_quoted_for_the_shell(cli, tmp_path):
    code = 'res <- list(prices = cars, b = cars); save(res, file = "t.RData")'
    rscript(code, tmp_path)
    assert "--sheet 'res$prices'" in cli("fit", "t.RData", "-o", "f.json")[2]
