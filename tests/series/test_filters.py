"""`residuals`, against R's own fits and known truths."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

import rvinekl as rk

from ..known.tables import garch
from ..support import PRICES, numbers, python, r_without, rscript


NOISE = np.random.default_rng(0).normal(size=(900, 2))
DAYS = pd.date_range("2001", periods=900, name="date")
WAVE = (
    5 * np.sin(2 * np.pi * np.arange(900) / 365.25)[:, None]
    + np.arange(900)[:, None] / 200
)


def table(x, index=DAYS):
    return pd.DataFrame(x, index[: len(x)], ["a", "b"])


def test_garch_residuals_are_those_of_fGarch(tmp_path):
    returns = rk.read_table(PRICES, log_returns=True, columns=["DAX", "SMI"])[:600]
    z = rk.residuals(returns)
    code = """x <- diff(log(EuStockMarkets[1:601, "DAX"]))
    fit <- fGarch::garchFit(~ arma(1, 0) + garch(1, 1), 100 * x,
      cond.dist = "std", trace = FALSE)
    cat(fGarch::residuals(fit, standardize = TRUE))"""
    assert_allclose(
        z["DAX"], np.array(rscript(code, tmp_path).split(), float), atol=1e-4
    )
    assert z.index.equals(returns.index)
    assert re.match(
        r"column 'DAX': AR.1.-GARCH.*; no serial dependence is left",
        z.attrs["notes"][-2],
    )


def test_filters_in_a_row_give_back_the_noise_however_the_rows_are_ordered():
    frame = table(WAVE + signal.lfilter([1], [1, -0.6], NOISE, axis=0))
    z = rk.residuals(frame, model=["season", "arma"])
    assert np.corrcoef(z["a"], NOISE[:, 0])[0, 1] > 0.99
    assert "ARIMA(1, 0, 0)" in z.attrs["notes"][0] and abs(z["a"].autocorr()) < 0.1
    mixed = frame.sample(frac=1, random_state=0)
    again = rk.residuals(mixed, model=["season", "arma"], n_jobs=2)
    assert again.index.equals(mixed.index) and again.sort_index().equals(z)


def test_memory_that_is_left_is_named_with_the_next_filter():
    frame = table(WAVE + signal.lfilter([1], [1, -0.6], NOISE, axis=0))
    with pytest.warns(
        rk.DataWarning, match=r"still serially dependent.*\['season', 'arma'\]"
    ):
        z = rk.residuals(frame, model="season")
    assert z["a"].autocorr() == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize("model", ["garch", "arma", "season"])
def test_missing_values_stay(model):
    frame = table(garch(NOISE[:300])).mask(np.arange(600).reshape(300, 2) % 50 == 0)
    z = rk.residuals(frame, model=model)
    assert z.isna().equals(frame.isna()) and 12 in numbers(z.attrs["notes"][0])


@pytest.mark.parametrize("model", ["arma", "garch"])
def test_the_row_after_a_missing_value_has_no_residual(model):
    shocks = np.random.default_rng(1).standard_t(6, (900, 2)) @ [[1, 0.9], [0, 0.44]]
    frame = table(signal.lfilter([1], [1, -0.9], shocks, axis=0))
    frame = frame.mask(np.random.default_rng(2).random(frame.shape) < 0.1)
    z = rk.residuals(frame, model=model)
    assert z[1:].isna().equals((frame.isna() | frame.shift().isna())[1:])
    true = table(shocks).mask(z.isna()).corr("kendall").iloc[0, 1]
    assert z.corr("kendall").iloc[0, 1] == pytest.approx(true, abs=0.01)


@pytest.mark.filterwarnings("ignore::rvinekl.DataWarning")
@settings(max_examples=6)
@given(
    st.sampled_from(["garch", "arma", "season"]),
    st.sampled_from([-50, 0.3, 1e4]),
    st.sampled_from([0.01, 7, 1e5]),
    st.booleans(),
)
def test_residuals_do_not_depend_on_the_origin_or_the_unit(model, shift, unit, wanders):
    x = garch(NOISE[:300])
    frame = table(x.cumsum(axis=0) if wanders and model != "garch" else x)
    z, moved = (rk.residuals(y, model=model) for y in (frame, (frame + shift) * unit))
    assert_allclose(moved / (unit if model == "season" else 1), z, atol=1e-3)


def test_the_first_row_of_a_differenced_series_is_blank_and_needs_no_option():
    with pytest.warns(rk.DataWarning, match="unit root"):
        z = rk.residuals(table(36_000 + NOISE.cumsum(axis=0)), model="arma")
    assert z.iloc[0].isna().all() and z.abs().max().max() < 5
    assert "blanked for lack of the row before: 1" in z.attrs["notes"][0]
    assert rk.fit(z, families=1).nobs == 899


@pytest.mark.parametrize("step, months", [("MS", 1), ("QS", 3)])
def test_a_peak_in_one_month_or_quarter_leaves_independent_columns_so(step, months):
    index = pd.date_range("1950", periods=240, freq=step)
    frame = table(NOISE[:240] + 20 * (index.month > 12 - months)[:, None], index)
    by_rows = rk.residuals(frame, model="season", period=12 // months)
    assert_allclose(rk.residuals(frame, model="season"), by_rows, atol=1e-6)
    assert abs(by_rows.corr("kendall").iloc[0, 1]) < 0.1


@pytest.mark.parametrize("clock", ["Europe/Berlin", "UTC"])
def test_an_hourly_cycle_is_taken_out_on_the_clock_that_it_follows(clock, tmp_path):
    index = pd.date_range("2021-03-10", periods=900, freq="60min", tz="Europe/Berlin")
    cycle = 20 * np.sin(index.tz_convert(clock).hour.to_numpy() * np.pi / 12)
    frame = table(NOISE + cycle[:, None], index)
    frame.to_csv(tmp_path / "t.csv")
    for data in (frame, rk.read_table(tmp_path / "t.csv", dated=True)):
        assert_allclose(rk.residuals(data, model="season"), NOISE, atol=0.3)


def test_a_unit_root_is_differenced_by_arma_and_refused_by_garch():
    walk = table(NOISE.cumsum(axis=0))
    with pytest.warns(rk.DataWarning, match="unit root, so it was differenced"):
        z = rk.residuals(walk, model="arma")
    assert np.corrcoef(z["a"][1:], NOISE[1:, 0])[0, 1] > 0.99
    with pytest.raises(rk.InputError, match="'a' wanders.*log returns"):
        rk.residuals(walk)


def test_a_garch_that_fails_is_said_to():
    x = np.where(np.arange(200)[:, None] % 2, 1.0, -1.0) + np.zeros((200, 2))
    with pytest.warns(rk.DataWarning) as heard:
        z = rk.residuals(table(x))
    assert any("did not converge" in str(w.message) for w in heard)
    assert_allclose(z, x / x.std(ddof=1, axis=0))


@pytest.mark.parametrize(
    "rows, options, message",
    [
        (50, {}, "needs 100 values or more, but column 1 has 50"),
        (50, {"model": "season"}, "period=12"),
        (50, {"model": "season", "period": 40}, "for two cycles"),
        (50, {"model": "arma", "period": 7}, "leave it out"),
        (50, {"model": ["arma", "ewma"]}, "'ewma'"),
    ],
)
def test_what_cannot_be_filtered_is_named(rows, options, message):
    with pytest.raises(rk.InputError, match=message):
        rk.residuals(NOISE[:rows], **options)


def test_only_garch_needs_fGarch(tmp_path):
    code = (
        "import numpy, rvinekl as rk; x = numpy.random.default_rng(0).random((200, 2));"
        "print(len(rk.residuals(x, model='arma'))); rk.residuals(x)"
    )
    process = python("-c", code, **r_without("fGarch", tmp_path))
    assert process.stdout.splitlines()[-1] == "200"
    assert "`rvinekl setup --also fGarch`" in process.stderr


@pytest.mark.parametrize(
    "x, fix",
    [
        (garch(1.1 * NOISE), "model='garch'"),
        (signal.lfilter([1], [1, -0.5], NOISE, axis=0), "model='arma'"),
        (WAVE + NOISE + 20, r"model=\['season', 'arma'\]"),
    ],
)
def test_choose_notices_memory_and_names_its_filter_once(x, fix):
    with pytest.warns(rk.DataWarning, match=f"serially dependent.*{fix}") as heard:
        rk.choose(x, families=1, folds=0, method="quick")
    assert len([w for w in heard if "rows" in str(w.message)]) == 1


def test_the_command_filters_says_so_and_its_report_repeats_that_in_R(cli, tmp_path):
    frame = table(WAVE + garch(1.1 * NOISE) @ [[1, 0.8], [0, 0.6]]).round(6)
    frame[::-1].to_csv("t.csv")
    assert (
        "use --filter season,arma"
        in cli("test", "t.csv", "--n-resamples", 1, "--families", 1)[2]
    )
    status, out, err = cli(
        *"compare t.csv --filter season,garch --families 1 --folds 0".split(),
        "--report",
        "r.html",
    )
    assert status == 0 and "note: column 'b': a trend" in err and "warning" not in err
    assert (
        "on seasonal-GARCH residuals" in (out := " ".join(out.split()))
        and "standardised rows" in out
    )
    code = re.search('"r-filter">(.*?)</pre>', Path("r.html").read_text("utf-8"), re.S)[
        1
    ]
    start = "t <- read.csv('t.csv')[900:1, ]; x <- t[-1]"
    start += "; days <- as.double(as.Date(t$date))"
    printed = rscript(f"{start}\n{html.unescape(code)}\ncat(x[, 2])", tmp_path)
    z = rk.residuals(frame, model=["season", "garch"])
    assert_allclose(np.array(printed.split(), float), z["b"], atol=1e-5)


def test_groups_are_filtered_each_on_its_own_and_their_tau_is_marked(cli):
    parts = [
        table(WAVE * k + NOISE[::k] @ [[1, k], [0, 1]]).assign(site=s)
        for k, s in ((1, "n"), (-1, "s"))
    ]
    pd.concat(parts).sort_index().round(6).to_csv("t.csv")
    out = cli(*"changes t.csv --by site --filter season --families 1".split())[1]
    assert re.search(
        r"residual tau goes from 0.[45]\d to -0.[45]", " ".join(out.split())
    )
