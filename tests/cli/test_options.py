"""Every option of every command, and of `read_table`, means something or says so.

The walks go by the commands' parameters and the function's signature, so a new option
fails them until it has a case here.
"""

import functools
import inspect
import shlex
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rvinekl as rk
from rvinekl import cli as commands

from ..support import refusal, rscript

pytestmark = pytest.mark.filterwarnings("error::rvinekl.DataWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("options")
    days = pd.date_range("2024-01-01", periods=40, name="date")
    draws = np.random.default_rng(0).uniform(1, 2, (40, 3)).round(2)
    table = pd.DataFrame(draws, days, list("abc"))
    long = table.melt(ignore_index=False, var_name="ticker", value_name="close")
    texts = {
        "t.csv": table.to_csv(),
        "weights.csv": table.assign(w=[1, 3] * 20).to_csv(),
        "sites.csv": table.assign(site=["n", "s"] * 20).to_csv(),
        "long.csv": long.assign(low=long["close"] / 2).to_csv(),
        "gaps.csv": table.mask(table > 1.95).to_csv(),
        "filled.csv": table.mask(table["a"] > 1.8).ffill().dropna().to_csv(),
        "coded.csv": table.mask(table > 1.95, 7).to_csv(),
        "two.csv": table.to_csv() + "\n" + (2 * table).to_csv(),
        "currencies.csv": table.to_csv().replace("\n", "\nday,EUR,CHF,GBP\n", 1),
        "colons.csv": table.to_csv(sep=":"),
        "thousands.csv": table.to_csv(sep=";", float_format="%.3f"),
        "undated.csv": table.to_csv(index=False),
    }
    for name, text in texts.items():
        (path / name).write_text(text)
    (path / "ebcdic.csv").write_text(table.to_csv(), "cp500")
    with pd.ExcelWriter(path / "book.xlsx") as book:
        table.to_excel(book, sheet_name="first")
        (2 * table).to_excel(book, sheet_name="second")
    rscript('x <- read.csv("undated.csv"); save(x, file = "x.RData")', path)
    rk.save(rk.Vine.dvine(list("abc"), "gaussian", 0.4), path / "f.json")
    rk.save(rk.Vine.dvine(list("abc"), "clayton", 0.3), path / "g.json")
    return path


@pytest.fixture
def run(cli, folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda line: cli(*shlex.split(line))


# The table, the option's value, and the other options that it needs.
READING = {
    "columns": ("t.csv", ["c", "b", "a"], {}),
    "values": ("long.csv", "close", {}),
    "log_returns": ("t.csv", True, {}),
    "drop_incomplete": ("gaps.csv", True, {}),
    "drop_unchanged": ("filled.csv", True, {}),
    "gap_codes": ("coded.csv", [7], {}),
    "table": ("two.csv", 2, {}),
    "header": ("currencies.csv", 1, {}),
    "separator": ("colons.csv", ":", {}),
    "decimal": ("thousands.csv", ",", {}),
    "encoding": ("ebcdic.csv", "cp500", {}),
    "sheet": ("book.xlsx", "second", {}),
    "row_order": ("undated.csv", "newest-first", {"log_returns": True}),
    "dated": ("t.csv", True, {}),
    "groups": ("sites.csv", "site", {}),
}


def read_or_none(path, **options):
    try:
        return rk.read_table(path, **options).to_csv()
    except rk.InputError:
        return None


@pytest.mark.parametrize("name", list(inspect.signature(rk.read_table).parameters)[1:])
def test_each_option_of_read_table(folder, name):
    file, value, others = READING[name]
    read = functools.partial(read_or_none, folder / file, **others)
    assert (result := read(**{name: value})) not in (None, read())
    if name != "gap_codes":  # any text can be one
        assert read(**{name: "nonsense"}) is None
    if isinstance(value, str):
        assert read(**{name: value.upper()}) in (None, result)


@pytest.mark.parametrize(
    "name", "log_returns dated separator encoding decimal row_order header".split()
)
def test_options_are_checked_before_the_file_is_opened(name):
    with pytest.raises(rk.InputError, match=name):
        rk.read_table("no such file", **{name: "nonsense"})


def test_other_spellings_of_a_separator_and_a_flag(folder):
    read = functools.partial(rk.read_table, folder / "t.csv")
    assert_frame_equal(read(separator="COMMA", log_returns=1), read(log_returns=True))


@pytest.mark.parametrize("kind", [pd.Index, pd.Series, np.array])
@pytest.mark.parametrize("name", ["columns", "values", "gap_codes", "header", "groups"])
def test_names_in_an_index_or_a_series(folder, name, kind):
    file, value, _ = READING[name]
    read = functools.partial(rk.read_table, folder / file)
    given = kind(value if isinstance(value, list) else [value])
    assert_frame_equal(read(**{name: given}), read(**{name: value}))


@pytest.mark.parametrize(
    "file, others, name, value",
    [
        ("t.csv", {}, "sheet", "first"),
        ("t.csv", {}, "row_order", "newest-first"),
        ("sites.csv", {"groups": "site"}, "values", "a"),
        ("book.xlsx", {"sheet": "first"}, "separator", ";"),
        ("book.xlsx", {"sheet": "first"}, "encoding", "cp1251"),
        ("x.RData", {}, "header", 0),
        ("x.RData", {}, "separator", ";"),
        ("x.RData", {}, "encoding", "cp1251"),
        ("x.RData", {}, "decimal", ","),
        ("x.RData", {"sheet": "x"}, "table", 1),
    ],
)
def test_an_idle_option_of_read_table_draws_a_warning(
    folder, file, others, name, value
):
    with pytest.warns(rk.DataWarning, match=f"^{name} has no effect .*; leave it out$"):
        frame = rk.read_table(folder / file, **others, **{name: value})
    assert_frame_equal(frame, rk.read_table(folder / file, **others))


class Case(NamedTuple):
    value: str = ""
    others: str = ""  # what the option needs beside it
    table: str = "t.csv"
    start: str | None = None  # in place of the command's usual arguments


def in_the_shell(file, value, others):
    items = value if isinstance(value, list) else [] if value is True else [value]
    flags = " ".join("--" + name.replace("_", "-") for name in others)
    return Case(",".join(map(str, items)), flags, file)


STARTS = {
    "fit": "{} -o out.json",
    "show": "f.json --data {}",
    "convert": "f.json out.RData",
    "distance": "f.json g.json",
    "crosscheck": "f.json g.json",
    "compare": "{}",
    "sample": "f.json --data {}",
    "probability": "f.json --data {} --interval --upper a=1.5,b=1.5",
    "changes": "{}",
    "matrix": "{0} ./{0}",
    "truncate": "{}",
    "test": "{}",
    "setup": "",
}
SAVED, NO_DATA = "f.json g.json", "f.json --upper a=0.5"
# By the flag, or by the command and the flag.
CASES = {
    **{"--" + k.replace("_", "-"): in_the_shell(*v) for k, v in READING.items()},
    "--filter": Case("season"),
    "--period": Case("5", "--filter season"),
    "--families": Case("clayton"),
    "--rotations": Case(),
    "--criterion": Case("bic"),
    "--tree-criterion": Case("rho"),
    "--estimator": Case("itau"),
    "--preselect": Case(),
    "--independence-test": Case("0.1"),
    "--truncation": Case("1"),
    "--margins": Case("uniform"),
    "--missing": Case("pairwise"),
    "--ties": Case("random"),
    "--structure": Case("cvine"),
    "--hold-families": Case(others="--structure f.json"),
    "--non-simplified": Case(),
    "--weights": Case("w", table="weights.csv"),
    "fit --order": Case("c,a,b", "--structure dvine"),
    "fit --output": Case("other.json"),
    "--output": Case("out.json"),
    "--format": Case("rds", "-o out.json"),
    "convert --format": Case("rds"),
    "--name": Case("mine"),
    "--nearest-simplified": Case(),
    "--csv": Case("out.csv"),
    "--report": Case("out.html"),
    "test --report": Case("out.html", "--simplifying"),
    "--export": Case("out"),
    "--json": Case(),
    "--seed": Case("5"),
    "--jobs": Case("1"),
    "--scheduler": Case("cluster"),
    "--no-progress": Case(),
    "--data": Case("t.csv", start="f.json"),
    "compare --data": Case("t.csv", start=SAVED),
    "probability --data": Case("t.csv", start=NO_DATA),
    "--interval": Case(start=NO_DATA + " --data t.csv"),
    "--interval-method": Case("percentile"),
    "--n-resamples": Case("39"),
    "--block": Case("2"),
    "--alpha": Case("0.1"),
    "--method": Case("dkl"),
    "--symmetric": Case(),
    "--n": Case("5", "--method dkl", start=SAVED),
    "sample --n": Case("5"),
    "--beta": Case("0.9", "--method dkl", start=SAVED),
    "--a": Case("2", "--method dkl", start=SAVED),
    "--order": Case("c,b,a", "--method dkl", start=SAVED),
    "--max-evaluations": Case("1e6", "--method dkl"),
    "--rtol": Case("0.1"),
    "--atol": Case("0.1"),
    "--max-points": Case("1e5"),
    "--reference": Case("g", start=SAVED),
    "--folds": Case("3"),
    "--contiguous": Case(others="--folds 3"),
    "--given": Case("c=1.5"),
    "--margin": Case("norm"),
    "--lower": Case("c=1.2"),
    "--upper": Case("c=1.2"),
    "--how": Case("any"),
    "--rows-per-year": Case("250"),
    "--copula-scale": Case(),
    "--split-at": Case("2024-01-20"),
    "--by": Case("site", table="sites.csv", start="{}"),
    "--groups": Case("s,n", "--by site", "sites.csv"),
    "--n-permutations": Case("99"),
    "test --n-permutations": Case("99", "--simplifying"),
    "--tolerance": Case("0.1"),
    "--test": Case(),
    "--stop-early": Case(),
    "--null-families": Case("clayton"),
    "--null-truncation": Case("1"),
    "--null-structure": Case("elliptical"),
    "--simplifying": Case(),
    "--fit": Case(),
    "--model": Case("f.json", "--fit"),
    "--also": Case("fGarch"),
    "--tested": Case(),
    "--yes": Case(),
}
# Any text is right for these.
FREE = "--output --csv --report --export --name --gap-codes --scheduler --also".split()
# What the commands hand their work and their results to.
CALLED = """fit fit_vine save nearest_simplified check_in_r choose RankedModels
select_truncation compare_samples find_changes distance_matrix bootstrap_test check_fit
simplifying_test bootstrap probabilities conditional Scale with_intervals describe_edges
describe_probabilities describe_scale the text safe_csv disk print_json packages
installation _replace_rpy2""".split()


class Recorder:
    """Stands for a function, and for whatever is taken from its result."""

    def __init__(self, name, calls):
        self._name, self._calls = name, calls

    def __call__(self, *arguments, **keywords):
        self._calls.append((self._name, in_full([arguments, keywords])))
        return self

    def __getattr__(self, name):
        return Recorder(f"{self._name}.{name}", self._calls)

    def __getitem__(self, key):
        return self

    def __iter__(self):
        return iter(())

    def __repr__(self):
        return self._name


def in_full(value):
    if isinstance(value, (pd.DataFrame, pd.Series)):
        return repr([list(map(list, value.axes)), value.to_numpy().tolist()])
    if isinstance(value, dict):
        return in_full(list(value.items()))
    if isinstance(value, (list, tuple)):
        return ", ".join(map(in_full, value))
    if isinstance(value, rk.Vine):
        return repr([value.names, value.family, value.par])
    return f"{type(value).__name__} {value}"


def recording(patch, calls):
    for _, module in inspect.getmembers(commands, inspect.ismodule):
        for name in CALLED if module.__name__.startswith("rvinekl.cli.") else ():
            is_command = getattr(module, name, None) in COMMANDS.values()
            if hasattr(module, name) and not is_command:
                patch.setattr(module, name, Recorder(name, calls))
    for name, function in commands.models._METHODS.items():
        recorder = functools.partial(Recorder(name, calls).__call__)
        recorder.__signature__ = inspect.signature(function)
        patch.setitem(commands.models._METHODS, name, recorder)
    patch.setattr(
        commands.options, "_cluster", lambda at: nullcontext(calls.append(at))
    )


COMMANDS = commands.rvinekl.commands
OPTIONS = [
    (name, option.opts[0])
    for name, command in COMMANDS.items()
    for option in command.params
    if option.param_type_name == "option"
]
OUTCOMES = {}


@pytest.mark.parametrize("command, flag", OPTIONS)
def test_each_option_of_each_command(run, monkeypatch, command, flag):
    def outcome(line):
        if line not in OUTCOMES:
            with monkeypatch.context() as patch:
                recording(patch, calls := [])
                status, out, err = run(line)
            assert "unexpected" not in err
            assert "no effect" not in err or line.endswith("''")
            # How a function takes another spelling is for its own tests.
            OUTCOMES[line] = (None if status else repr([out, calls]).lower()), err
        return OUTCOMES[line][0]

    case = CASES.get(f"{command} {flag}") or CASES[flag]
    start = (case.start or STARTS[command]).format(case.table)
    without = f"{command} {start} {case.others}"
    result = outcome(line := f"{without} {flag} {case.value}")
    assert result is not None, OUTCOMES[line][1]
    assert result != outcome(without)
    # An unset variable of the shell gives an empty value.
    if case.value and outcome(empty := f"{without} {flag} ''") == outcome(without):
        assert outcome(empty) is None or f"{flag} has no effect" in OUTCOMES[empty][1]
    if case.value and flag not in FREE:
        error = refusal(run(f"{without} {flag} nonsense"))
        assert "unexpected" not in error and ("nonsense" in error or flag in error)
        if case.value.upper() != case.value:
            assert outcome(f"{without} {flag} {case.value.upper()}") in (None, result)


@pytest.mark.parametrize(
    "line, idle",
    [
        ("convert f.json out.json", "--name mine"),
        ("truncate f.json", "--format rds"),
        ("compare f.json g.json --method dkl", "--format rds"),
        ("probability f.json --below 0.5", "--copula-scale"),
        ("probability f.json --below 0.5 --copula-scale --data t.csv", "--data t.csv"),
        ("sample f.json -n 3 --data t.csv", "--sheet first"),
        ("sample f.json -n 3 --data book.xlsx:first", "--sheet second"),
        ("sample f.json -n 3 --data t.csv", "--row-order newest-first"),
    ],
)
def test_an_idle_option_of_a_command_draws_one_warning(run, line, idle):
    status, out, err = run(f"{line} {idle}")
    assert (status, out) == run(line)[:2] and status == 0
    assert err.count(f"warning: {idle.split()[0]} has no effect") == 1


@pytest.mark.parametrize(
    "line, flag",
    [
        ("test t.csv --fit --families 1", "--model"),
        ("sample f.json -n 3 --data t.csv", "--filter"),
        ("sample f.json -n 3 --data t.csv", "--gap-codes"),
    ],
)
def test_an_empty_value_draws_one_warning_and_changes_nothing(run, line, flag):
    status, out, err = run(f"{line} {flag} ''")
    assert (status, out) == run(line)[:2] and status == 0
    assert err.count(f"warning: {flag} has no effect with an empty value") == 1


def test_no_gap_codes_are_not_an_empty_value(run):
    assert "warning" not in run("sample f.json -n 3 --data t.csv --gap-codes none")[2]
