"""Results of earlier releases load, and today's pickles name nothing that may move."""

import copy
import dataclasses
import io
import pickle
import re
from numbers import Real
from typing import NamedTuple, get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest

import rvinekl as rk
from rvinekl import pickles
from rvinekl._common.parallel import AllCoresWhenLong

from .support import CASES, python

RELEASES = ["0c95d0c", "0529601", "868784a", "format-2", "78728e4"]


def stored(release):
    """By name, a result and what it printed. These files hold pandas' insides."""
    return pd.read_pickle(CASES / f"results-{release}.pickle")


def assert_same(a, b):
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(
            a,
            b,
            check_dtype=False,
            check_index_type=False,
            check_column_type=False,
            check_freq=False,
        )
    elif isinstance(a, (pd.Series, pd.Index, np.ndarray)):
        assert_same(pd.DataFrame(a), pd.DataFrame(b))
    elif dataclasses.is_dataclass(a):
        assert type(a) is type(b)
        for field in dataclasses.fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, dict):
        assert_same(list(a.items()), list(b.items()))
    elif isinstance(a, (tuple, list)):
        assert type(a) is type(b)
        for x, y in zip(a, b, strict=True):
            assert_same(x, y)
    else:
        assert a == b or a != a


def numbers_in(value):
    """All that a result's public attributes hold."""
    if isinstance(value, (pd.DataFrame, pd.Series, np.ndarray)):
        value = np.ravel(value).tolist()
    elif dataclasses.is_dataclass(value):
        value = [x for key, x in vars(value).items() if not key.startswith("_")]
    if isinstance(value, (list, tuple)):
        return [x for item in value for x in numbers_in(item)]
    return [value] * isinstance(value, Real)


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_result_has_the_figures_that_it_printed_and_is_saved_again(release):
    for name, (result, printed) in stored(release).items():
        held, shown = np.array(numbers_in(result), float), repr(result)
        for figure in re.findall(r"(?<![\w.])-?\d+\.\d+(?![\de])", printed):
            rounding = 0.5001 * 10.0 ** -len(figure.split(".")[1])
            is_held = (abs(held - float(figure)) <= rounding).any()
            assert is_held or figure in shown, (name, figure)
        for again in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
            assert_same(result, again)
            assert repr(again) == repr(result)


@pytest.mark.parametrize("name", ["choice", "changes", "samples", "simplifying"])
def test_a_result_of_the_first_layout_writes_its_report(name, tmp_path):
    result, _ = stored("0c95d0c")[name]
    result.report(tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")


def test_stored_refits_still_answer():
    results = stored("868784a")
    again = results["refits"][0].probability(lower=0.9)
    assert again.interval == pytest.approx(results["interval"][0].interval, rel=0.01)


def test_they_load_before_the_package_is_imported():
    code = (
        "import pandas, sys; print(pandas.read_pickle(sys.argv[1])['choice'][0].best)"
    )
    process = python("-c", code, CASES / "results-0c95d0c.pickle")
    assert process.stdout.strip() == stored("0c95d0c")["choice"][0].best


def test_a_new_pickle_names_one_function():
    named = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    results = [result for result, _ in stored("0529601").values()]
    Noting(io.BytesIO(pickle.dumps(results))).load()
    assert named == {"rvinekl.pickles.restore"}
    words = set(re.findall(r"\('([A-Z]\w+)',", str(pickles.plain(results))))
    assert not words & {"Sample", "Origin", "Column", "Runner"}


def test_the_last_release_has_a_sample_of_every_result():
    kinds = {type(result) for result, _ in stored("78728e4").values()}
    assert kinds == set(pickles._PUBLIC.values())


def test_the_schema_has_every_field_that_a_result_can_reach():
    pending, reached = list(pickles._PUBLIC.values()), {}
    while pending:
        pending += get_args(hint := pending.pop())
        if hint not in list(reached) and (fields := pickles._field_names(hint)):
            is_result = hint in pickles._WORDS
            reached[hint] = {f for f in fields if f[0] == "_" or not is_result}
            pending += [get_type_hints(hint)[field] for field in fields]
    assert len(reached) > len(pickles._PUBLIC)
    del reached[AllCoresWhenLong]  # only commands have one, and they pickle no result
    for cls, fields in reached.items():
        assert set(pickles._SCHEMA.get(cls, {}).values()) == fields, cls


def test_a_renamed_field_needs_only_its_line_in_the_schema(monkeypatch):
    class Renamed(NamedTuple):
        workers: int
        shows_bar: bool

    runner = stored("78728e4")["weighted refits"][0]._runner
    written = pickles.plain(runner)
    schema = {"n_jobs": "workers", "progress": "shows_bar"}
    monkeypatch.setitem(pickles._SCHEMA, Renamed, schema)
    assert pickles._typed(Renamed, pickles.restore(written)) == Renamed(1, True)
    assert pickles.plain(Renamed(1, True)) == written


def test_a_result_of_a_later_format_is_refused_with_the_remedy():
    word, name, version, *state = pickles.plain(stored("868784a")["distance"][0])
    with pytest.raises(rk.InputError, match="upgrade"):
        pickles.restore((word, name, version + 1, *state))


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-03-27", periods=3, tz="Europe/Berlin", name="date"),
        pd.period_range("2020Q1", periods=3, freq="Q-NOV"),
        pd.MultiIndex.from_tuples([(1999, "a"), (1999, "b"), (2000, "a")]),
        pd.Index([("a", 1), ("b", 2), "c"], tupleize_cols=False),
        pd.Index([1.5, 2, 3], name="time"),
    ],
)
def test_any_index_survives(index):
    value = {"path": pd.Series([1, 2, 3.0], index, name="x"), "at": (index[1],)}
    again = pickles.restore(pickle.loads(pickle.dumps(pickles.plain(value))))
    pd.testing.assert_series_equal(again["path"], value["path"], check_freq=False)
    assert again["at"] == value["at"]
