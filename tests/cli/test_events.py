"""`probability` and `sample` with conditions, fitted margins, years and counts."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rvinekl as rk

from ..support import numbers, refusal

F = rk.Vine.dvine(["peak", "volume"], "gumbel", 0.5)
LAWS = {"peak": stats.genextreme(-0.15, 8000, 2000), "volume": stats.gumbel_r(50, 9)}


@pytest.fixture
def floods(cli):
    rk.save(F, "f.json")
    F.sample(300, data=LAWS).to_csv("t.csv", index=False)
    return pd.read_csv("t.csv")


def test_a_flood_beyond_the_record_in_years(cli, floods):
    command = "probability f.json --data t.csv --above peak=40000,volume=90 --how any"
    assert "--margin NAME=genextreme" in cli(*command.split())[2]
    command += " --margin genextreme,volume=gumbel_r --rows-per-year 2"
    status, out, err = cli(*command.split(), "--json")
    (row,) = json.loads(out)
    peak, volume = (eval(law, vars(stats)) for law in re.findall(r" is (.*)", err))
    logs = np.log([peak.cdf(40000), volume.cdf(90)])
    truth = -np.expm1(-np.hypot(*logs))  # Gumbel's copula with theta = 2
    assert status == 0 and row["years"] == pytest.approx(1 / (2 * truth), rel=0.01)
    count = ((floods["peak"] >= 40000) | (floods["volume"] >= 90)).sum()
    assert {count, 300} <= set(numbers(cli(*command.split())[1]))


def test_a_condition_thins_the_rows_and_the_years(cli, floods):
    command = "probability f.json --data t.csv --above 60 --rows-per-year 1 --json"
    (row,) = json.loads(cli(*command.split(), "--given", "peak=11000:")[1])
    high = floods[floods["peak"] >= 11000]
    assert (row["data_count"], row["data_rows"]) == (
        sum(high["volume"] >= 60),
        len(high),
    )
    both = F.probability({"peak": 11000, "volume": 60}, data=floods).value
    assert row["years"] == pytest.approx(1 / both, rel=0.02)
    assert "years" in refusal(cli(*command.split(), "--given", "peak=11000"))


def test_draws_in_a_range_beyond_the_record(cli, floods):
    command = "sample f.json -n 50 --data t.csv --margin genextreme --given peak=60000:"
    draws = pd.read_csv(io.StringIO(cli(*command.split())[1]))
    assert len(draws) == 50 and draws["peak"].min() >= 60000 > floods["peak"].max()
