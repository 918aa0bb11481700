"""Another library's table gives the result of the same pandas frame."""

import statistics
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import rvinekl as rk

F = rk.Vine.dvine(list("abc"), [["clayton", "frank"]], [[0.6, -0.3]])
FRAME = F.sample(80)[list("cab")]


def optional(name):
    return pytest.importorskip(name)


KINDS = {
    "DataArray": lambda x: xr.DataArray(x, dims=["row", "variable"]),
    "Dataset": lambda x: xr.Dataset(x).assign_coords(height=10),
    "records": lambda x: x.to_records(index=False),
    "polars": lambda x: optional("polars").DataFrame(x.to_dict("list")),
    "lazy": lambda x: optional("polars").DataFrame(x.to_dict("list")).lazy(),
    "pyarrow": lambda x: optional("pyarrow").table(x.to_dict("list")),
}


def answers(table):
    f = rk.fit(table, families=[3, 5])
    return [
        pd.Series([f.loglik, f.names]),
        F.logpdf(table),
        F.rosenblatt(table),
        rk.pseudo_observations(table),
        F.sample(3, data=table),
        F.quantile("c", 0.5, given=table, data=table),
        rk.check_fit(F, table).pairs,
        rk.compare({"f": F}, data=table, margins="ranks")["loglik"],
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_columns_are_matched_by_name(kind):
    for ours, theirs in zip(answers(FRAME), answers(KINDS[kind](FRAME))):
        assert ours.to_dict() == theirs.to_dict()


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "DataArray"])
def test_a_column_of_dates_is_no_variable(kind):
    dated = FRAME.assign(day=pd.date_range("2020", periods=80))
    with pytest.raises(rk.InputError, match="'day' holds datetime.*make it the index"):
        rk.fit(KINDS[kind](dated))


class Ecdf:
    """Like what scipy.stats.ecdf returns."""

    cdf = sf = object()


@pytest.mark.parametrize(
    "data, message",
    [
        (
            {"a": [1, 2, 3], "b": [1, 2], "c": [3, 1, 2]},
            "'b' has 2 values, and 'a' has 3",
        ),
        ([stats.norm()] * 3, "must come in a dict"),
        (
            dict.fromkeys("abc", statistics.NormalDist()),
            "NormalDist, which has no .* ppf",
        ),
        (
            dict.fromkeys(
                "abc", getattr(stats, "ecdf", lambda _: Ecdf())(np.arange(9))
            ),
            "or the observations themselves",
        ),
    ],
)
def test_margins_that_cannot_serve_are_told_why(data, message):
    with pytest.raises(rk.InputError, match=message):
        F.sample(1, data=data)


WHOLE = (1000 * FRAME["c"]).astype(int).tolist()


@pytest.mark.parametrize("kind", ["Int128", "Decimal", "Enum"])
def test_polars_rarer_types_in_a_frame_and_in_a_dict(kind):
    pl = optional("polars")
    if kind == "Enum":
        order = list(map(str, sorted(set(WHOLE))))
        column = pl.Series(list(map(str, WHOLE)), dtype=pl.Enum(order))
    else:
        column = pl.Series(WHOLE).cast(
            pl.Decimal(10, 2) if kind == "Decimal" else pl.Int128
        )
    columns = {"a": FRAME["a"].to_numpy(), "c": column}
    expected = rk.pseudo_observations(FRAME[["a"]].assign(c=WHOLE))
    for table in (columns, pl.DataFrame(columns)):
        assert (np.array(rk.pseudo_observations(table)) == expected).all(axis=None)


def test_pyarrows_decimals_are_numbers():
    pa = optional("pyarrow")
    table = pa.table({"a": FRAME["a"], "c": list(map(Decimal, WHOLE))})
    expected = rk.pseudo_observations(FRAME[["a"]].assign(c=WHOLE))
    for form in (table, table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert rk.pseudo_observations(form).equals(expected)


@pytest.mark.parametrize("kind", ["Struct", "Array"])
def test_a_nested_column_is_refused_by_its_name(kind):
    pl = optional("polars")
    nested = pl.Series([[k, 1] for k in WHOLE], dtype=pl.Array(pl.Int64, 2))
    column = nested.arr.to_struct() if kind == "Struct" else nested
    with pytest.raises(rk.InputError, match="column 'c' holds .* not numbers"):
        rk.fit(pl.DataFrame({"a": FRAME["a"].to_numpy(), "c": column}))


def test_a_histogram_is_a_distribution():
    law = stats.rv_histogram(([1, 3], [0, 1, 2]))
    found = F.probability(lower={"a": 1}, data=dict.fromkeys("abc", law))
    assert found.value == pytest.approx(0.75)


@pytest.mark.parametrize(
    "family, said",
    [
        (stats.vonmises, "angles"),
        (stats.kstwo, "number of rows"),
        (getattr(stats, "Normal", stats.norm()), "no family with a method fit"),
    ],
)
def test_a_family_that_cannot_be_fitted_is_told_why(family, said):
    with pytest.raises(rk.InputError, match=said):
        F.sample(1, data={**FRAME, "a": (family, FRAME["a"])})


def test_series_are_paired_by_their_index():
    shuffled = {k: FRAME[k].sample(frac=1, random_state=ord(k)) for k in FRAME}
    refits = rk.bootstrap(rk.fit(FRAME, families=1), FRAME, n_resamples=39)
    found = []
    for x in (FRAME, shuffled):
        margins = {"a": (stats.norm, x["a"]), "b": x["b"], "c": x["c"]}
        asked = {"upper": {"a": 0.3, "b": 0.3}, "data": margins}
        count = rk.probabilities({"f": F}, **asked)["data_count"]["f"]
        assert count == (FRAME[["a", "b"]] <= 0.3).all(axis=1).sum()
        found.append(refits.probability(**asked).interval)
    assert found[0] == pytest.approx(found[1])
