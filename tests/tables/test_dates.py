"""Rows keep their dates and their order."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import rvinekl as rk
from rvinekl.tables.parts import split_at

from ..support import INPUTS, pair

QUICK = {"families": 1, "n_permutations": 199}
CHANGING = pd.DataFrame(np.vstack([pair(1, r).sample(120) for r in (0, 0.9)]))
MONTHS = pd.period_range("1990-10", periods=240, freq="M")
WATER_YEARS = [(MONTHS + 3).year.rename("year"), MONTHS.month.rename("month")]


def test_daily_rows_at_local_midnight_keep_their_day():
    frame = rk.read_table(INPUTS / "local_midnight.csv", dated=True)
    days = pd.read_csv(INPUTS / "local_midnight.csv")["Date"].str[:10]
    assert list(frame.index) == list(pd.to_datetime(days))
    assert len(split_at(frame, "2020-08-03")[0]) == 153


def test_hour_stamps():
    frame = rk.read_table(INPUTS / "hour_stamps.csv", dated=True)
    assert list(map(len, split_at(frame, "2021-03-03"))) == [48, 48]


@pytest.mark.parametrize("name", ["buoy_units.txt", "buoy_mm.txt"])
@pytest.mark.parametrize("mark", ["#", ""])
def test_buoy_files(name, mark, tmp_path):
    text = (INPUTS / name).read_text()
    (tmp_path / name).write_text(text.replace("#", mark))
    frame = rk.read_table(tmp_path / name, dated=True)
    assert list(frame) == ["WSPD", "GST", "WVHT"]
    assert frame.index[1] == pd.Timestamp("2021-03-01 00:10")
    assert frame.isna().sum().sum() == text.count("MM") - 1


def test_a_text_as_the_code_of_a_missing_value(cli, tmp_path):
    CHANGING.mask(CHANGING > 0.9).to_csv("t.csv", na_rep="ice", header=["a", "b"])
    assert "--gap-codes ice" in cli("fit", "t.csv", "-o", "f.json")[2]
    flags = "--gap-codes ice,-999 --missing pairwise --families 1".split()
    out = cli("fit", "t.csv", "-o", "f.json", *flags)[1]
    assert f"fitted to {(CHANGING <= 0.9).all(axis=1).sum()} rows:" in out


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.random.default_rng(0).permutation(240) + 1800).astype(str),
        pd.MultiIndex.from_arrays(WATER_YEARS),
    ],
)
def test_rows_are_not_reordered_on_a_guess(index):
    found, plain = (
        rk.find_changes(x, **QUICK) for x in (CHANGING.set_axis(index), CHANGING)
    )
    assert found.at == tuple(index[list(plain.at)]) and found.pvalue == plain.pvalue
    assert "time order" not in found.finding


def test_a_file_of_water_years_keeps_its_order(tmp_path):
    frame = CHANGING.set_axis(["a", "b"], axis=1).set_axis(WATER_YEARS)
    frame.to_csv(tmp_path / "t.csv")
    assert np.allclose(rk.read_table(tmp_path / "t.csv", dated=True), frame)


def test_rows_that_are_reordered_are_said_to_be():
    frame = CHANGING.set_axis(MONTHS)[::-1]
    assert "with the rows put in time order" in rk.find_changes(frame, **QUICK).finding
    assert "time order" in rk.residuals(frame, model="arma").attrs["notes"][-1]


def test_two_of_several_groups(cli):
    CHANGING.set_axis(["a", "b"], axis=1).assign(g=list("nesw") * 60).to_csv("t.csv")
    command = "changes t.csv --by g --families 1 --n-permutations 199".split()
    assert "as in --groups n,e" in cli(*command)[2]
    assert "a is 'w', and b is 'n'" in cli(*command, "--groups", "w,n")[2]


def test_a_zip_whose_member_starts_with_a_dot_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("./a.csv", "a,b\n1.5,2\n3.5,1\n")
        archive.writestr("./.DS_Store", "x")
    assert rk.read_table(tmp_path / "t.zip").shape == (2, 2)


HOURS = pd.date_range("2021-03-01", periods=40, freq=pd.Timedelta(hours=6))
SINCE_1970 = (HOURS - pd.Timestamp(0)).total_seconds()


@pytest.mark.parametrize(
    "times",
    [
        {"date": (HOURS - pd.Timestamp("1899-12-30")).total_seconds() / 86_400},
        {"timestamp": SINCE_1970.astype(int)},
        {"timestamp": 1000 * SINCE_1970.astype(int)},
        {"date": HOURS.strftime("%Y-%m-%d"), "time": HOURS.strftime("%H:%M")},
    ],
)
def test_serial_days_unix_times_and_a_column_for_the_clock(times, tmp_path):
    frame = pd.DataFrame(times).assign(a=CHANGING[0], b=CHANGING[1])
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert list(rk.read_table(tmp_path / "t.csv", dated=True).index) == list(HOURS)


def test_a_daily_cycle_follows_the_local_clock_of_texts_as_of_dates():
    hours = pd.date_range(
        "2021-03-14", periods=24 * 28, freq=pd.Timedelta(hours=1), tz="Europe/Berlin"
    )
    noise = np.random.default_rng(0).normal(size=(len(hours), 2))
    x = noise + 20 * np.sin(hours.hour.to_numpy() * np.pi / 12)[:, None]
    z = rk.residuals(pd.DataFrame(x, hours.astype(str)), model="season")
    assert np.corrcoef(z.iloc[:, 0], noise[:, 0])[0, 1] > 0.95
