import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.files import disk

from ..support import PRICES, rscript

CLEAN = (
    pd.read_csv(PRICES).iloc[:30, :3].set_axis(["DAX", "Z\u00fcrich", "CAC 40"], axis=1)
)
DAYS = pd.date_range("2024-01-03", periods=30, name="Date")
DATED = CLEAN.set_axis(DAYS)
CSV = CLEAN.to_csv(index=False)
RETURNS = np.log(CLEAN).diff()[1:]


@pytest.fixture
def read(tmp_path):
    def reader(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rk.read_table(path, **options)

    return reader


def assert_is(frame, expected=CLEAN):
    assert list(frame.columns) == list(expected.columns)
    assert_allclose(frame, expected, rtol=1e-14)


def grouped(thousands, decimal, separator):
    marks = str.maketrans({",": thousands, ".": decimal})
    text = CLEAN.apply(
        lambda column: column.map(lambda x: f"{x:,.2f}".translate(marks))
    )
    return text.to_csv(index=False, sep=separator)


FORMS = {
    "plain": CSV,
    "index": CLEAN.to_csv(),
    "index saved twice": CLEAN.reset_index(names="Unnamed: 0").to_csv(),
    "dates": DATED.to_csv(),
    "compact dates": DATED.to_csv(date_format="%Y%m%d"),
    "tab": CLEAN.to_csv(sep="\t", index=False),
    "pipe": CLEAN.to_csv(sep="|", index=False),
    "decimal commas": DATED.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y"),
    "decimal commas and tabs": CLEAN.to_csv(sep="\t", decimal=",", index=False),
    "quoted decimal commas": CLEAN.to_csv(decimal=",", index=False),
    "1,234.50": grouped(",", ".", ","),
    "1.234,50": grouped(".", ",", ";"),
    "1 234,50": grouped("\u202f", ",", ";"),
    "1'234.50": grouped("'", ".", ";"),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 unmarked": CSV.encode("utf-16-be"),
    "cp1252": CSV.encode("cp1252"),
    "full-width digits": CSV.replace("1", "\uff11"),
    "CR": CSV.replace("\n", "\r"),
    "sep=": "sep=;\n" + CSV.replace(",", ";"),
    "title": "Closing prices 2024\n\n" + CSV,
    "padded title": "Closing prices,,\n,,\n" + CSV,
    "padded title with a number": "Rows:,30,\n,,\n" + CSV,
    "wide title": "Prices, daily, 2024\n\n" + CSV,
    "title with a number": "Prices\nRows:,30\n" + CSV,
    "empty rows": CSV.replace("\n", "\n,,\n\n", 3),
    "trailing separators": CSV.replace("\n", ",\n"),
    "padded cells": CSV.replace(",", " , "),
    "footer": CSV + "\nSource: a bank\n",
    "total": DATED.to_csv() + "Total,1,2,3\n",
    "text column": CLEAN.assign(note="x").to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_table(read, form):
    assert_is(read(FORMS[form]))


def test_the_tables_that_R_writes(tmp_path):
    (tmp_path / "clean").write_text(CSV, "utf-8")
    rscript(
        """x <- read.csv("clean", check.names = FALSE, encoding = "UTF-8")
        write.csv(x, "1.txt"); write.csv2(x, "2.txt"); write.table(x, "3.txt")
        write.table(x, "4.txt", sep = "\\t", quote = FALSE)
        write.table(x, "5.txt", dec = ",", row.names = FALSE)
        rownames(x) <- paste("day", 1:30); write.table(x, "6.txt", sep = ";")""",
        tmp_path,
        LC_ALL="C.UTF-8",
    )
    for k in range(1, 7):
        assert_is(rk.read_table(tmp_path / f"{k}.txt"))


def test_a_workbook(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["prices"]}).to_excel(book, sheet_name="Notes")
        DATED[::-1].to_excel(book, sheet_name="Data", startrow=2, startcol=1)
        book.sheets["Data"]["A1"] = "Closing prices"
    assert_is(rk.read_table(path, log_returns=True), RETURNS)
    with pd.ExcelWriter(path, mode="a") as book:
        CLEAN.astype(str).to_excel(book, sheet_name="Text")
    with pytest.raises(rk.InputError, match="'Data', 'Text' all hold tables.*sheet="):
        rk.read_table(path)
    assert_is(rk.read_table(path, sheet="Text"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.to_csv(header=False, index=False),
        DATED.to_csv(header=False),
        pd.DataFrame(CLEAN.values).to_csv(),
    ],
)
def test_without_names_no_row_is_lost(read, content):
    assert_is(read(content), pd.DataFrame(CLEAN.values))


def test_it_says_what_was_set_aside(read):
    notes = read("Prices\n" + DATED.to_csv() + "Source: a bank\n").attrs["notes"]
    assert notes == [
        "set aside line 1: above the data",
        "set aside line 33: below the data",
        "set aside column 'Date': dates",
    ]


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "#N/A", "n/a", "NULL", "-", "."])
@pytest.mark.parametrize("cell, row", [("1678.1", 0), ("1688.5", 1)])
def test_spellings_of_a_gap(read, gap, cell, row):
    content = CSV.replace(cell, gap)
    assert read(content).isna().to_numpy().nonzero() == ([row], [1])
    assert_is(read(content, drop_incomplete=True), CLEAN.drop(row))


THOUSANDS = "a;b\n" + "1.234;2.500\n" * 5
NUMBERED = CSV.replace(CSV.splitlines()[0], "7203,6758,9984")


@pytest.mark.parametrize(
    "content, message, option, check",
    [
        (
            THOUSANDS,
            "could be 1.234 or 1234.*decimal=",
            {"decimal": ","},
            lambda t: t.iat[0, 0] == 1234,
        ),
        (
            NUMBERED,
            "names or data.*header=1",
            {"header": 1},
            lambda t: t.columns[0] == "7203",
        ),
        (
            CSV.replace("\n", "\nEUR,CHF,EUR\n", 1),
            "lines 1 and 2.*header=1",
            {"header": 1},
            lambda t: t.shape == (30, 3),
        ),
        (
            CSV.replace("Z\u00fcrich", "\u041c\u0438\u0440").encode("cp1251"),
            "'\u041c\u0438\u0440' in cp1251.*encoding=",
            {"encoding": "cp1251"},
            lambda t: t.columns[1] == "\u041c\u0438\u0440",
        ),
        (
            CSV.replace("1688.5", "16BB.5"),
            "'16BB.5' in line 3, column 'Z.*columns=",
            {"columns": ["CAC 40", 1]},
            lambda t: list(t) == ["CAC 40", "DAX"],
        ),
    ],
    ids=["decimal", "numbers as names", "units", "code page", "typo"],
)
def test_an_ambiguity_names_the_option_that_settles_it(
    read, content, message, option, check
):
    with pytest.raises(rk.InputError, match=message):
        read(content)
    assert check(read(content, **option))


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "it is empty"),
        ("a,b\n", "header but no rows"),
        ("a,b\nc,d\n", "no column of numbers"),
        ("a\n1.5\n2.5\n", "2 or more columns"),
        (CSV[:-10], "line 31 has 2 fields"),
        (CSV.replace("1688.5", "1,688.5"), "line 3 has 4 fields"),
        (CSV.replace("1688.5", '"1688,5"'), "decimal comma.*decimal point"),
        (CSV.replace("CAC 40", "DAX"), "'DAX' stands twice"),
        (CSV.replace(",CAC 40", ""), "header in line 1 has 2 fields"),
        (CSV + CSV, "'DAX' in line 32"),
        (b"\x89PNG\0\0\0\1" * 9, "not a text table|not valid"),
        ('{"matrix": [[1, 0], [2, 2]]}\n', r"it is JSON.*load\(\)"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
    ids=lambda value: ascii(value)[-20:],
)
def test_a_broken_table_is_refused(read, content, message):
    with pytest.raises(rk.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%Y", "%Y%m%d", "%Y-%m-%d %H:%M"]
)
@pytest.mark.parametrize("step", [1, -1])
def test_returns_run_forwards_in_time(read, form, step):
    assert_is(read(DATED[::step].to_csv(date_format=form), log_returns=True), RETURNS)


def test_shuffled_dates_are_sorted(read):
    assert_is(
        read(DATED.sample(frac=1, random_state=0).to_csv(), log_returns=True), RETURNS
    )


def test_an_unclear_order_of_rows_is_asked_for(read):
    newest_first = CLEAN[::-1]
    for content in (
        newest_first.to_csv(),
        newest_first.set_axis(
            [f"{k}. M\u00e4rz 2024" for k in range(30, 0, -1)]
        ).to_csv(),
    ):
        with pytest.raises(rk.InputError, match="row_order="):
            read(content, log_returns=True)
        assert_is(read(content, log_returns=True, row_order="newest-first"), RETURNS)


def test_no_return_spans_a_gap(read):
    frame = read(CSV.replace("1688.5", "NA"), log_returns=True, drop_incomplete=True)
    assert_is(frame, RETURNS[2:])


def test_returns_of_returns_are_refused(read):
    with pytest.raises(rk.InputError, match="prices above 0.*returns already"):
        read(RETURNS.to_csv(index=False), log_returns=True)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(50 * disk.MAX_BYTES)  # sparse, and far too large to read
    with pytest.raises(rk.TooLargeError, match="limit of 200 MB"):
        rk.read_table(tmp_path / "huge.csv")
