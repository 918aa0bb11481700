"""The names of groups, and the lines of their rows."""

import numpy as np
import pandas as pd
import pytest

from ..support import refusal
from .test_tables import read  # noqa: F401

# flake8 takes the fixture `read` for a name that each test defines again.
# flake8: noqa: F811

WHOLE, APART = "Z\u00fcrich", "Zu\u0308rich"
TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 2)), columns=["a", "b"])
SITES = TABLE.assign(site=[WHOLE] * 20 + [APART] * 20 + ["Bern"] * 40)


def test_two_unicode_forms_are_one_group(read):
    frame = read(SITES.to_csv(index=False), groups="site")
    assert list(frame.index) == [WHOLE] * 40 + ["Bern"] * 40
    assert f"2 Unicode forms of {WHOLE!r}" in frame.attrs["notes"][-1]


def test_two_unicode_forms_are_one_ticker(read):
    days = pd.date_range("2024", periods=40, name="date")
    frame = read(SITES.set_axis(days.append(days)).to_csv(), values="a")
    assert frame.to_dict("list") == {
        WHOLE: list(TABLE["a"][:40]),
        "Bern": list(TABLE["a"][40:]),
    }


def test_a_column_is_picked_in_either_form(read):
    content = TABLE.set_axis([APART, "b"], axis=1).to_csv(index=False)
    assert list(read(content, columns=["b", WHOLE])) == ["b", APART]


def test_a_group_is_picked_in_either_form(cli):
    SITES.to_csv("t.csv", index=False)
    line = f"changes t.csv --by site --groups Bern,{APART} --families 1"
    status, _, err = cli(*line.split(), "--n-permutations", 199)
    assert status == 0 and f"b is {WHOLE!r}" in err, err


@pytest.mark.parametrize("command", ["matrix", "changes"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_error_gives_the_line_in_the_file(cli, command, value):
    table = SITES.copy()
    table.loc[48, "a"] = value  # below the header, and counted from 0
    table.to_csv("t.csv", index=False)
    error = refusal(cli(command, "t.csv", "--by", "site"))
    assert "in line 50;" in error and "Bern" in error
