"""The kinds of table that people who fit copulas have."""

import io
import locale
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas import read_csv

import rvinekl as rk
from rvinekl.tables import bulk

from ..support import INPUTS, numbers, python
from .test_tables import CLEAN, CSV, DATED, DAYS, RETURNS, assert_is, read  # noqa: F401

# flake8 takes the fixture `read` for a name that each test defines again.
# flake8: noqa: F811

NOISE = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=["a", "b"])


@pytest.mark.parametrize(
    "name, options, columns, rows",
    [
        ("sentinel_999.csv", {"drop_incomplete": True}, "north south", 184),
        ("long_format.csv", {"log_returns": True, "values": "close"}, "AAA BBB", 59),
        ("yyyymm_newest_first.csv", {"log_returns": True}, "A B", 59),
        ("serial_dates.csv", {"log_returns": True}, "A B", 59),
        ("calendar_columns.csv", {}, "temp wind", 731),
        ("two_blocks.csv", {}, "F1 F2 F3", 48),
        ("two_blocks.csv", {"table": 2}, "F1 F2 F3", 4),
        ("gauge.rdb", {}, "flow stage", 60),
        ("tabs_and_spaces.txt", {}, "rain snow tmax", 60),
        ("excel_name_error.csv", {"drop_incomplete": True}, "a b", 29),
        ("strict.xlsx", {}, "A B", 60),
    ],
)
def test_each_case(name, options, columns, rows):
    frame = rk.read_table(INPUTS / name, **options)
    assert (" ".join(frame.columns).lower(), len(frame)) == (columns.lower(), rows)


def test_the_cases_of_gap_codes():
    few = rk.read_table(INPUTS / "sentinel_999.csv")
    assert few.corr("kendall").iat[0, 1] == pytest.approx(0.098, abs=5e-4)
    assert -999 in numbers(few.attrs["notes"][-1])
    assert rk.read_table(INPUTS / "sentinel_many.csv").isna().any(axis=1).sum() == 80
    with pytest.warns(rk.DataWarning, match="-99.99 repeats far outside") as heard:
        rk.fit(pd.read_csv(INPUTS / "sentinel_many.csv"), families=1)
    assert not any("ties" in str(warning.message) for warning in heard)


@pytest.mark.parametrize("codes", [[-999], [-9999], [9999], [-999, -99.99], [-32768]])
def test_customary_codes_are_gaps(read, codes):
    coded = NOISE.copy()
    coded.iloc[: 2 * len(codes), 0] = codes * 2
    assert read(coded.to_csv(index=False))["a"].isna().sum() == 2 * len(codes)
    assert_is(read(coded.to_csv(index=False), gap_codes=[]), coded)


@pytest.mark.parametrize("centre, spread", [(-1000, 50), (0, 700), (-900, 30)])
def test_a_code_among_values_of_its_size_stays_a_number(read, centre, spread):
    values = (centre + spread * NOISE).round()
    values.iloc[:4, 0] = -999
    assert_is(read(values.to_csv(index=False)), values)
    assert rk.fit(values, families=1).nobs == 200


def test_a_negative_code_in_large_flows_and_no_return_across_it(read):
    flows = np.exp(8 + NOISE)
    flows.iloc[[5, 9]] = -999
    assert read(flows.to_csv(index=False), log_returns=True)["a"].isna().sum() == 4


def test_an_unusual_code_is_named_with_the_flag_that_drops_it(cli):
    NOISE.mask(NOISE.abs() < 0.03, -70).to_csv("t.csv", index=False)
    command = "fit t.csv -o m.json --families 1".split()
    assert cli(*command)[2].count("--gap-codes -70") >= 2
    assert "warning" not in cli(*command, "--gap-codes", "-70", "--drop-incomplete")[2]


MONTHS = pd.date_range("2019-11", periods=30, freq="MS")
WORKDAYS = pd.bdate_range("2023-12-11", periods=30)
TIMES = {
    "yyyymm": {"x": MONTHS.strftime("%Y%m")},
    "serial": {"x": (WORKDAYS - pd.Timestamp("1899-12-30")).days},
    "decimal years": {"t": (1991 + np.arange(30) / 260).round(4)},
    "epoch": {"ts": 1_700_000_000 + 3600 * np.arange(30)},
    "parts": {"DY": WORKDAYS.day, "MO": WORKDAYS.month, "YEAR": WORKDAYS.year},
    "day of the year": {"yr": WORKDAYS.year, "DOY": WORKDAYS.day_of_year},
    "other names": {"p": WORKDAYS.year, "q": WORKDAYS.month, "r": WORKDAYS.day},
    "date and clock": {
        "Date": DAYS[:10].repeat(3).strftime("%Y-%m-%d"),
        "Time": ["9:30", "10:00", "14:00"] * 10,
    },
    "month names": {"Date": MONTHS.strftime("%b-%y")},
}


@pytest.mark.parametrize("kind", TIMES)
@pytest.mark.parametrize("step", [1, -1])
def test_time_is_no_variable_and_orders_the_rows(read, kind, step):
    table = pd.concat([pd.DataFrame(TIMES[kind]), CLEAN], axis=1)[::step]
    assert_is(read(table.to_csv(index=False), log_returns=True), RETURNS)


def test_variables_that_only_resemble_time_stay(read):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "u": np.arange(1, 61) / 61,
            "Mo": rng.integers(1, 12, 60),
            "price": np.sort(rng.integers(30_000, 50_000, 60)),
            "reaction time": rng.random(60),
            "height": rng.integers(1800, 2000, 60),
        }
    )
    assert_is(read(table.to_csv(index=False)), table)


def test_month_names_in_a_german_locale(tmp_path):
    subprocess.run(
        ["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"]
    )
    code = (
        f"import locale, rvinekl as rk; locale.setlocale({locale.LC_ALL}, "
        "'de_DE.UTF-8')\n"
        f"print(*rk.read_table(r'{INPUTS / 'month_names.csv'}', log_returns=True)['A'])"
    )
    printed = python("-c", code, LOCPATH=str(tmp_path)).stdout
    assert_allclose(
        np.array(printed.split(), float), np.diff(np.log([10.3, 10.1, 10.5]))
    )


LONG = DATED.melt(ignore_index=False, var_name="ticker", value_name="close")


@pytest.mark.parametrize("table", [LONG, LONG.sort_index(kind="stable"), LONG[::-1]])
def test_a_long_table_is_made_wide(read, table):
    frame = read(table.to_csv(), log_returns=True, columns=list(CLEAN))
    assert_is(frame, RETURNS)
    two = table.assign(volume=np.arange(90) ** 2 % 97).to_csv()
    for options in ({}, {"row_order": "oldest-first", "log_returns": True}):
        with pytest.raises(rk.InputError, match="'close', 'volume'.*values='close'"):
            read(two, **options)
    assert_is(read(two, log_returns=True, values="close")[list(CLEAN)], RETURNS)
    assert read(two, columns=["close", "volume"]).shape == (90, 2)


def test_a_long_table_with_numbered_stations_a_hole_and_a_double(read):
    table = LONG.assign(ticker=pd.factorize(LONG["ticker"])[0] + 7001)
    table = table.rename(columns={"ticker": "station_id"})
    frame = read(table[1:].to_csv())
    assert list(frame) == ["7001", "7002", "7003"] and frame.isna().sum().sum() == 1
    with pytest.raises(rk.InputError, match="lines 2 and 92 have the same time"):
        read(pd.concat([table, table[:1]]).to_csv())


def test_a_ticker_that_is_spelled_two_ways_is_refused(read):
    with pytest.raises(rk.InputError, match="both 'dax' and 'DAX'"):
        read(LONG.to_csv().replace("DAX", "dax", 1))


def test_days_filled_forward(cli):
    command = ("fit", INPUTS / "weekends_filled.csv", "--log-returns", "-o", "m.json")
    err = cli(*command, "--families", 1)[2]
    assert err.count("120 rows are 0 in every column") == 2 and "ties" not in err
    assert "--drop-unchanged" in err
    assert "warning" not in cli(*command, "--families", "1,2", "--drop-unchanged")[2]
    assert rk.load("m.json").family[1, 0] == 1


def test_a_header_of_several_rows(read):
    names = ["Close AAA", "Close BBB", "Volume AAA", "Volume BBB"]
    assert list(rk.read_table(INPUTS / "three_row_header.csv")) == names
    body = "".join(f"{k}.5,2.5,{k * k}.1,4.5\n" for k in range(9))
    for top in ("Close,Close,Volume,Volume", "Close,,Volume,"):
        assert list(read(f"{top}\nAAA,BBB,AAA,BBB\n{body}")) == names
    units = CSV.replace("\n", "\nEUR,CHF,EUR\n", 1)
    assert read(units, header=[1, 2]).columns[0] == "DAX EUR"


@pytest.mark.parametrize(
    "content",
    [
        '# a 12" gauge, 1, 2\n#\n' + CSV.replace("\n1606", "\n# 1,2,3\n1606", 1),
        "# " + CSV,
        "lat,lon,z\n47.3,8.5,400\n\n" + CSV,
        CSV + "\nAnnual\nx,y\n" + "1.5,2.5\n" * 4,
        CLEAN.reset_index(names="#").to_csv(index=False),
    ],
)
def test_comments_and_other_tables_are_set_aside(read, content):
    assert_is(read(content))


@pytest.mark.parametrize(
    "error", ["#SPILL!", "#CALC!", "#WERT!", "#\u00a1VALOR!", "####"]
)
def test_any_error_of_a_spreadsheet_is_a_gap(read, error):
    assert read(CSV.replace("1613.63", error)).isna().to_numpy().nonzero() == ([1], [0])


def test_a_message_numbers_a_column_as_the_option_does(cli):
    DATED.assign(flat=1.5).to_csv("t.csv", header=False)
    command = "fit t.csv -o m.json --families 1".split()
    assert "column 5 is constant" in cli(*command)[2]
    assert "column 5 is constant" in cli(*command, "--columns", "5,2")[2]
    DATED.assign(low=-1.5).to_csv("t.csv", header=False)
    assert {5, -1.5} <= set(numbers(cli(*command, "--log-returns")[2]))


def outcome(read, content, **options):
    try:
        frame = read(content, **options)
    except rk.InputError as error:
        return str(error)
    return frame.to_csv(), frame.attrs


LARGE = pd.concat([NOISE] * 15).set_axis(
    pd.date_range("2000", periods=3000, name="day")
)
LINES = LARGE.round(5).to_csv().splitlines(keepends=True)


def with_line(text):
    return "".join([*LINES[:1000], text, *LINES[1000:]])


@pytest.mark.parametrize(
    "content",
    [
        "Title\n" + LARGE.to_csv() + "Source: us\n",
        LARGE.mask(LARGE > 2).round(3).to_csv(sep=";", decimal=",", na_rep="NA"),
        LARGE.mask(LARGE > 2, -999).round(4).to_csv(sep=" ", quoting=2),
        LARGE.melt(ignore_index=False).round(4).to_csv(date_format="%Y%m%d"),
        (100 * LARGE).round().astype(int).to_csv(sep="\t"),
        *map(
            with_line,
            ["\n", ",,\n", "# 1,2,3\n", "x,1.5\n", "x,1,2,3\n", "x,#REF!,2\n"],
        ),
        *map(with_line, ["x,1.O,2\n", 'x,"1,5",2\n', "x,$1.5,2\n", "\nNext\nd,p,q\n"]),
        with_line('"two\nlines",1.5,2.5\n'),
    ],
    ids=lambda content: str(len(content)),
)
def test_a_large_file_reads_as_a_small_one(read, monkeypatch, content):
    expected, parsed = outcome(read, content), []
    for name, size in (("LARGE", 10_000), ("_END", 2000), ("_STRETCH", 9000)):
        monkeypatch.setattr(bulk, name, size)
    monkeypatch.setattr(
        pd,
        "read_csv",
        lambda text, **o: parsed.append(text.getvalue()) or read_csv(text, **o),
    )
    assert outcome(read, content) == expected
    assert sum(map(len, parsed)) > len(content) / 4


def read_as_large(read, content, **options):
    with pytest.MonkeyPatch.context() as patch:
        for name, size in (("LARGE", 2000), ("_END", 300), ("_STRETCH", 1500)):
            patch.setattr(bulk, name, size)
        return outcome(read, content, **options)


CELLS = [
    "",
    "NA",
    "TRUE",
    "false",
    "007",
    "0.000000000000001234567",
    "1e-320",
    "1.5e300",
]
CELLS += [
    '"1,5"',
    '"2.5"',
    " 3 ",
    "+4",
    "-",
    "inf",
    "x",
    "1_0",
    "0x1A",
    "1,",
    "12345678901234567",
]
DAMAGE = st.tuples(
    st.integers(400, 999),
    st.integers(1, 200),
    st.integers(0, 3),
    st.sampled_from([None, *CELLS]),
)


@given(st.lists(DAMAGE, max_size=3), st.sampled_from(",;\t "), st.booleans())
def test_any_file_reads_the_same_when_it_counts_as_large(read, damage, mark, is_wide):
    """Each damage puts one cell into a column of some lines, or takes it out."""
    rows = [line.strip().split(",") + [""] * is_wide for line in LINES[1:1001]]
    for start, length, column, cell in damage:
        for row in rows[start : start + (length if length % 2 else 1)]:
            row[column : column + 1] = [] if cell is None else [cell]
    lines = (
        mark.join(row) + "\n" for row in [["day", "a", "b"] + ["c"] * is_wide, *rows]
    )
    content = "".join(lines)
    assert read_as_large(read, content) == outcome(read, content)


def test_large_files_keep_codes_and_digits_and_show_a_short_line(read):
    gauges = ["01646500", "11447650", "12345678", "13000000"]
    values = NOISE.set_axis(LARGE.index[:200]).round(3)["a"]
    long = pd.concat(
        [values.to_frame().assign(site=gauge) for gauge in gauges]
    ).to_csv()
    assert read_as_large(read, long)[0].startswith("line," + ",".join(gauges))
    tiny = LARGE.abs() * 1e-15
    content = tiny.to_csv(index=False, float_format="%.28f")
    assert_allclose(
        read_csv(io.StringIO(read_as_large(read, content)[0]), index_col=0),
        tiny,
        rtol=1e-6,
    )
    assert "line 1002 has 2 fields" in read_as_large(
        read, with_line('"x,y",1,2\nx,1.5\n')
    )
