"""Every argument that has labels is matched by them, in whatever form it comes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk

from .support import relabelled
from .surface import (
    CALLS,
    FEW,
    F,
    G,
    T,
    U,
    V,
    WEIGHTS,
    arguments_for,
    function_of,
    seen,
)

pytestmark = pytest.mark.filterwarnings("ignore::rvinekl.RvineklWarning")


def other_forms(value, follows_labels):
    """The same argument, permuted together with its labels or in another container. The
    first argument with labels numbers the variables, so only later ones are permuted.
    """
    if isinstance(value, pd.DataFrame):
        yield "records", value.to_records(index=False)
        if follows_labels:
            yield "columns", value.iloc[:, ::-1]
        if value.index.equals(value.columns):
            yield "rows", value.iloc[::-1]
    elif isinstance(value, rk.Vine) and value.names and follows_labels:
        yield "numbers", relabelled(value, range(value.dim, 0, -1), value.names[::-1])
    elif isinstance(value, Mapping):
        items = np.empty(len(value), object)
        for k, item in enumerate(value.values()):
            items[k] = item
        series = pd.Series(items, pd.Index(list(value), tupleize_cols=False))
        yield "series", series
        if not isinstance(series.iloc[0], (rk.Vine, pd.DataFrame)):  # the first leads
            yield "reversed", series[::-1]
    elif isinstance(value, (list, tuple)) and all(isinstance(x, str) for x in value):
        yield "index", pd.Index(value)
        yield "array", np.array(value)
    elif value is WEIGHTS:
        yield "reversed", pd.Series(value, U.index)[::-1]
        yield "masked", np.ma.masked_array(value)


def answer(name, arguments):
    """With the variables in the order of their names."""
    result = function_of(name)(**arguments)
    if isinstance(result, np.ndarray):
        return result.ravel().tolist()
    if isinstance(result, pd.DataFrame):
        result = result.sort_index(axis=1)
    if isinstance(result, (pd.DataFrame, pd.Series)):
        return result.to_csv(float_format="%.9g")
    # A result's page counts the columns of the table as it came.
    return repr(result) if hasattr(result, "_origin") else seen(result)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.study] * call.is_slow)
        for name, call in CALLS.items()
    ],
)
def test_each_labelled_argument_in_each_form(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = [(arguments_for(name)[0], None)]
    for option in CALLS[name].options:
        arguments, value = arguments_for(name, option)
        calls.append(({**arguments, option: value}, option))
    for arguments, option in calls:
        expected, follows_labels = None, False
        for key, value in arguments.items():
            forms = other_forms(value, follows_labels) if option in (None, key) else ()
            for form, other in forms:
                expected = expected or answer(name, arguments)
                assert answer(name, {**arguments, key: other}) == expected, (key, form)
            follows_labels |= isinstance(value, (rk.Vine, rk.Refits, pd.DataFrame))
            follows_labels |= key == "models"


def test_a_row_as_a_series():
    row = U.iloc[0]
    assert F.pdf(row[::-1]) == F.pdf(U[:1]).iloc[0]
    assert F.cdf(row[::-1]) == F.cdf(U[:1]).iloc[0]
    with pytest.warns(rk.DataWarning, match="in the vine's order.*to_frame"):
        assert_allclose(F.rosenblatt(row[::-1]), F.rosenblatt(U[:1]))
    assert_allclose(
        F.rosenblatt(row[::-1].to_frame().T), F.rosenblatt(U[:1]).iloc[:, ::-1]
    )


def test_a_series_without_labels_of_its_own_renames_by_position():
    assert F.rename(pd.Series(["x", "y", "z"])).names == ("x", "y", "z")
    assert F.rename(pd.Series(["x", "y", "z"], [7, 2, 9])).names == ("x", "y", "z")


def test_a_masked_value_is_a_missing_one():
    masked = np.ma.masked_equal([[1.0, 4], [-999, 3], [3, 2], [2, 1]], -999)
    assert_allclose(rk.pseudo_observations(masked)[:, 0], [0.25, np.nan, 0.75, 0.5])
    weights = np.ma.masked_array(WEIGHTS, WEIGHTS > 1.4)
    with pytest.raises(rk.InputError, match="weights must be finite"):
        rk.fit(U, weights=weights, **FEW)


@pytest.mark.parametrize(
    "keys", [(0, 1, 2), (2019, 2.5, "x"), (("a", 1), ("a", 2), ("b", 1))]
)
def test_the_names_of_models_need_not_be_text(keys):
    models = dict(zip(keys, (F, F, G)))
    table = rk.compare(models, data=V, distance="sdkl", margins="uniform")
    assert list(table.index) == list(keys) and table["same_as"].iloc[1] == keys[0]
    assert list(rk.distance_matrix(models, distance="sdkl")) == list(keys)
    assert list(rk.probabilities(models, upper=0.3, rtol=0.1).index) == list(keys)


def test_choose_takes_numbers_as_names():
    by_number = rk.choose(U, models={0: T, 2019: T}, folds=2, **FEW)
    by_text = rk.choose(U, models={"0": T, "2019": T}, folds=2, **FEW)
    assert by_number.finding.replace("'", "") == by_text.finding.replace("'", "")
    assert by_number.models[2019] == T
    assert list(map(str, by_number.table.index)) == list(by_text.table.index)
    with pytest.raises(rk.InputError, match="a text or a number"):
        rk.choose(U, models={("a", 1): T})


def test_a_set_has_no_order():
    with pytest.raises(rk.InputError, match="a set has no order"):
        F.reorder({"a", "b", "c"})


def test_a_default_index_beside_sorted_rows_is_not_taken_for_labels():
    rows = U.sort_values("a")
    with pytest.raises(rk.InputError, match="pass an array"):
        rk.fit(rows, weights=pd.Series(WEIGHTS), **FEW)
    with pytest.warns(rk.DataWarning, match="taken by position"):
        fit = rk.call_r(
            "BiCopEst", rows["a"], pd.Series(rows["b"].to_numpy()), family=1
        )
    assert fit["par"] == pytest.approx(rk.call_r("BiCopEst", U["a"], U["b"], 1)["par"])
