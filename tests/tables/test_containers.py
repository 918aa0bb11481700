"""Tables in R's files and in archives, and those that we write ourselves."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.files import disk

from ..support import INPUTS, numbers, rscript
from .test_tables import CLEAN, CSV, DAYS, assert_is, read  # noqa: F401

# flake8: noqa: F811

MAKE = """
x <- EuStockMarkets[1:30, 1:3]; days <- as.Date("2024-01-03") + 0:29
frame <- data.frame(day = days, x, site = factor("n"), ok = TRUE)
saveRDS(frame[30:1, ], "frame.rds", compress = "xz")
saveRDS(`rownames<-`(x, format(days)), "matrix.rds")
saveRDS(xts::xts(x, days), "xts.rds")
saveRDS(zoo::zoo(x, days), "zoo.rds")
saveRDS(ts(x, start = c(2001, 11), frequency = 12), "ts.rds")
hours <- as.POSIXct("2024-10-26 12:00", "Europe/Berlin") + 3600 * 0:29
saveRDS(xts::xts(x, hours), "hours.rds")
saveRDS(unname(x), "bare.rds")
data(daxreturns, package = "VineCopula"); u <- daxreturns[1:200, 1:2]
fit <- VineCopula::RVineStructureSelect(u, 1)
save(u, file = "one.rda"); save(u, frame, fit, file = "all.RData")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rscript(MAKE, folder := tmp_path_factory.mktemp("r"))
    return folder


@pytest.mark.parametrize(
    "name, index",
    [
        *((name, DAYS) for name in ("frame", "matrix", "xts", "zoo")),
        ("ts", pd.date_range("2001-11", periods=30, freq="MS")),
        ("hours", pd.Timestamp("2024-10-26 10:00") + pd.to_timedelta(range(30), "h")),
        ("bare", range(1, 31)),
    ],
)
def test_the_tables_of_R_keep_their_numbers_and_dates(folder, name, index):
    frame = rk.read_table(folder / f"{name}.rds", dated=True)
    assert_allclose(frame, CLEAN, rtol=1e-14)
    assert list(frame.index) == list(index)
    assert list(frame) == ([0, 1, 2] if name == "bare" else ["DAX", "SMI", "CAC"])


def test_a_command_goes_by_what_the_file_holds(folder, cli):
    def compared(name):
        return cli("compare", folder / name, "--families", 1, "--folds", 0)

    assert "BIC picks" in compared("one.rda")[1] == compared("all.RData:u")[1]
    assert "no effect on saved models" in compared("all.RData")[2]
    assert (
        "'u', 'frame'; pick one, as in --sheet u"
        in cli("fit", folder / "all.RData", "-o", "f.json")[2]
    )


def zipped(*names):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, CSV)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(m.compress(CSV.encode()) for m in (gzip, bz2, lzma)),
        zipped("d/t.csv", "__MACOSX/d/._t.csv"),
    ],
    ids=["gz", "bz2", "xz", "zip"],
)
def test_a_packed_table_is_read_within_the_limit(read, content, monkeypatch):
    assert_is(read(content))
    monkeypatch.setattr(disk, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(rk.TooLargeError, match="unpacks to more"):
        read(content)


def test_a_zip_of_two_tables_names_them(read):
    with pytest.raises(rk.InputError, match="'a.csv', 'b.csv'; unpack it"):
        read(zipped("a.csv", "b.csv"))


def test_hours_with_offsets_over_a_change_of_the_clocks(read):
    utc = pd.Timestamp("2024-11-02 20:00", tz="UTC") + pd.to_timedelta(range(30), "h")
    frame = read(
        CLEAN.set_axis(utc.tz_convert("America/New_York"))[::-1].to_csv(), dated=True
    )
    assert_is(frame)
    assert (
        list(frame.index) == list(utc.tz_convert(None))
        and "UTC" in frame.attrs["notes"][-1]
    )


def test_our_own_draws_are_read_back_under_their_names(cli):
    f = rk.Vine.dvine(["=a", "-b", "@c"], "frank", 0.4)
    rk.save(f, "f.json")
    cli("sample", "f.json", "-n", 20, "-o", "t.csv")
    assert np.array_equal(rk.read_table("t.csv")[list(f.names)], f.sample(20))


def test_columns_without_names_are_told_by_their_place():
    frame = rk.read_table(INPUTS / "no_header.csv", columns=[3, 4, 5])
    assert numbers(frame.attrs["notes"][-1])[-3:] == [3, 4, 5]
