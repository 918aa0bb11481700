"""Bootstrap intervals against R's standard errors, closed forms and known truths."""

import json
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk

from ..known.tables import distorted
from ..support import in_r, numbers

TRUTH = rk.Vine.dvine(["a", "b"], "gaussian", 1 / 3)  # a correlation of 0.5
QUICK = {"families": 1, "method": "quick"}


def refits_of(x, n_resamples=99, **options):
    f = rk.fit(x, **{**QUICK, **options})
    return rk.bootstrap(f, x, n_resamples=n_resamples, weights=options.get("weights"))


def rho(vine):
    return vine.par[1, 0]


def width(found):
    return found.high - found.low


@pytest.fixture(scope="module")
def frame():
    return TRUTH.sample(400)


@pytest.fixture(scope="module")
def refits(frame):
    return refits_of(frame, 199)


def test_the_interval_of_a_correlation_has_its_textbook_width(refits):
    found = refits.interval(rho)
    assert found.value == rho(refits.vine) and refits.block == 1
    assert width(found) == pytest.approx(
        2 * 1.96 * (1 - found.value**2) / 20, rel=0.2
    )


def test_the_noise_of_one_parameter_is_near_one_over_twice_the_rows(refits):
    on_ranks = 1 + 0.5**2  # which raise the variance by this much
    assert 1 / 1.5 < refits.noise / (on_ranks / 800) < 1.5


@pytest.mark.study
def test_the_standard_errors_are_those_of_RVineSeqEst():
    truth = rk.Vine.dvine(3, [["gumbel", "clayton"], "frank"], [0.5, 0.25])
    u = truth.sample(600)
    f = rk.fit(
        u, families=[3, 4, 5], structure=truth, margins="uniform", method="quick"
    )
    table = rk.bootstrap(f, u).summary()
    theirs = in_r("RVineSeqEst", data=u, RVM=f, se=True)["se"]
    assert_allclose(table["par_stderr"], [*theirs[2, :2], theirs[1, 0]], rtol=0.25)
    assert (table["family_share"] > 0.9).all() and table["par2"].isna().all()
    for name in ("tau", "lower_tail", "upper_tail"):
        true = truth.edges()[name].to_numpy()
        assert (table[f"{name}_low"] - 0.02 <= true).all()
        assert (true <= table[f"{name}_high"] + 0.02).all()


def test_the_choice_of_a_family_widens_the_interval():
    x = rk.Vine.dvine(2, "gumbel", 0.5).sample(60)
    anew, held = (
        refits_of(x, 39, **own).probability(lower=0.99)
        for own in ({"families": range(1, 7)}, {"families": 4, "rotations": False})
    )
    assert anew.high / anew.low > 3 * held.high / held.low


def test_a_probability_is_the_vines_own_and_reads_in_years(refits):
    found = refits.probability(lower=0.99, rows_per_year=2)
    assert found.value == refits.vine.probability(lower=0.99).value
    assert found.low < TRUTH.probability(lower=0.99).value < found.high
    assert found.periods == pytest.approx((0.5 / found.high, 0.5 / found.low))
    assert " years (" in found.reading and "95% interval" in repr(found)


def test_several_quantiles_come_as_a_frame(refits):
    given = pd.DataFrame({"a": [0.1, 0.9]}, ["dry", "wet"])
    found = refits.quantile("b", [0.5, 0.9], given=given)
    assert found["value"].tolist() == [
        *refits.vine.quantile("b", [0.5, 0.9], given=given).to_numpy().ravel()
    ]
    assert found.index[1] == ("dry", 0.9) and (found["low"] < found["high"]).all()


def test_a_column_and_a_family_are_resampled_and_a_distribution_is_not(frame):
    x = pd.DataFrame(stats.norm.ppf(frame), columns=frame.columns)
    refits = refits_of(x)
    family, column, known = (
        refits.quantile("a", 0.5, data={"a": margin, "b": x["b"]})
        for margin in (stats.norm, x["a"], stats.norm())
    )
    assert width(family) == pytest.approx(2 * 1.96 / 20, rel=0.25)  # of a mean
    assert width(column) == pytest.approx(2 * 1.96 * 1.253 / 20, rel=0.4)  # of a median
    assert width(known) == 0 and len(known.notes) > len(family.notes)
    longer = stats.norm.rvs(size=6400, random_state=0)
    found = refits.quantile("a", 0.5, data={"a": (stats.norm, longer), "b": stats.norm})
    assert width(found) == pytest.approx(2 * 1.96 / 80, rel=0.25)


def test_serial_rows_are_drawn_in_blocks_in_the_order_of_their_dates():
    x = distorted(np.random.default_rng(0), "gaussian", 0.5, 2, 1600, "serial")
    x = pd.DataFrame(x[100:], columns=["1", "2"])  # once the AR(0.7) filter has settled
    x = x.set_axis(pd.date_range("2000", periods=len(x))).sample(frac=1, random_state=0)
    found = rk.bootstrap(f := rk.fit(x, **QUICK), x)
    bartlett = np.sqrt((1 + 0.49) / (1 - 0.49) / len(x)) * (1 - rho(f) ** 2)
    assert found.block > 10
    assert width(found.interval(rho)) == pytest.approx(2 * 1.96 * bartlett, rel=0.3)
    assert rk.bootstrap(f, x.sort_values("1").to_numpy(), n_resamples=39).block == 1


@pytest.mark.parametrize(
    "change, options",
    [
        (lambda x: x.clip(0.6), {"ties": "latent"}),
        (lambda x: x.round(1), {"ties": "random"}),
        (
            lambda x: x.mask(x.index.to_numpy()[:, None] % [7, 9] == 0),
            {"missing": "pairwise"},
        ),
        (
            lambda x: x.mask(x.index.to_numpy()[:, None] % [7, 9] == 0),
            {"missing": "drop"},
        ),
        (lambda x: x, {"weights": np.linspace(0, 2, 200)}),
        (lambda x: x, {"weights": np.arange(200) % 2}),
        (lambda x: x, {"method": "pooled"}),
        (lambda x: x.iloc[:, ::-1], {"method": "itau"}),
    ],
)
def test_each_kind_of_fit_is_served(frame, change, options):
    found = refits_of(change(frame[:200]), 39, **options).interval(rho)
    plain = stats.pearsonr(*stats.norm.ppf(frame[:200]).T)[0]
    assert found.low < plain < found.high and 0.1 < width(found) < 0.5


def test_a_vine_that_varies_is_refitted_so_and_has_no_summary():
    flat = rk.Vine.dvine(["a", "b", "c"], "gaussian", [0.6, 0.1])
    x = flat.varying({("a", "c"): {"b": 0.4}}).sample(200)
    refits = refits_of(x, 39, simplified=False, structure=flat)
    assert np.mean([vine.is_simplified for vine in refits.vines]) < 0.2
    with pytest.raises(rk.InputError, match="varies"):
        refits.summary()


def test_what_cannot_be_served_is_refused(frame):
    f = rk.fit(frame, **QUICK)
    for vine, data, options, message in [
        (TRUTH, frame, {}, "does not record how it was fitted"),
        (f, frame[:100], {}, "fitted to 400 rows, but data has 100"),
        (f, TRUTH.truncate(0).sample(400), {}, "pass the table that it was fitted to"),
        (f, frame, {"n_resamples": 20}, "at least 39"),
        (f, frame, {"block": 100}, "use block=80"),
        (rk.fit(frame[:15], **QUICK), frame[:15], {}, "needs 20 rows"),
        (
            rk.fit(frame, weights=frame["a"], **QUICK),
            frame,
            {},
            "pass the same weights",
        ),
    ]:
        with pytest.raises(rk.InputError, match=message):
            rk.bootstrap(vine, data, **options)


def test_a_resample_that_fails_is_counted(frame):
    x = frame[:60].assign(a=np.arange(60) % 30 == 7).astype(float)
    with pytest.warns(rk.DataWarning) as heard:
        refits = refits_of(x)
    assert {refits.n_failed, 99} <= set(numbers(str(heard[-1].message)))
    assert 5 < refits.n_failed == 99 - len(refits.vines)  # about exp(-2) of them
    assert "failed" in repr(refits.interval(rho))


def test_a_seed_gives_one_result_on_any_workers_and_after_pickling(frame):
    f = rk.fit(frame[:60], **QUICK)

    def result(n_jobs):
        refits = rk.bootstrap(f, frame[:60], n_resamples=39, n_jobs=n_jobs)
        return pickle.loads(pickle.dumps(refits)).probability(
            upper=0.1, data=frame[:60]
        )

    serial = result(1)
    assert result(2) == serial
    with joblib.parallel_backend("threading"):
        assert result(3) == serial


def test_a_fit_says_what_its_error_leaves_out(refits):
    of_fit, of_truth = (repr(f.probability(upper=0.01)) for f in (refits.vine, TRUTH))
    assert "bootstrap(" in of_fit and "bootstrap" not in of_truth


def test_the_commands_give_the_intervals_of_the_calls(cli):
    peaks = rk.example_data("fox")
    peaks.to_csv("t.csv")
    rk.save(f := rk.fit(peaks, families="gumbel"), "f.json")
    refits = rk.bootstrap(f, peaks, n_resamples=39)
    dikes, margins = {"Berlin": 9, "Wrightstown": 30}, dict.fromkeys(
        peaks, stats.gumbel_r
    )
    found = refits.probability(lower=dikes, data=margins, rows_per_year=1)
    shared = "f.json --data t.csv --n-resamples 39"
    command = f"probability {shared} --above Berlin=9,Wrightstown=30 --margin gumbel_r"
    command += " --rows-per-year 1 --interval"
    (row,) = json.loads(cli(*command.split(), "--json")[1])
    assert (row["low"], row["high"]) == found.interval
    assert (row["years_low"], row["years_high"]) == found.periods
    assert found.reading in cli(*command.split())[1]
    shown = json.loads(cli("show", *shared.split(), "--json")[1])
    assert shown["edges"][0]["tau_low"] == refits.summary()["tau_low"].iloc[0]
    assert float(f"{refits.noise:.2g}") in numbers(cli("show", *shared.split())[1])
    assert "--interval" in cli("probability", "f.json", "--below", 0.1)[2]


def test_a_column_of_counts_gives_the_interval_of_a_binomial_share(frame, refits):
    counts = {"a": np.arange(400) % 5.0, "b": frame["b"]}
    found = refits.probability(lower={"a": 4}, data=counts)
    assert found.value == pytest.approx(0.2)
    assert width(found) == pytest.approx(2 * 1.96 * (0.2 * 0.8 / 400) ** 0.5, rel=0.25)


def test_the_command_takes_the_weights_of_the_fit(cli, frame):
    x, weights = frame[:60].round(6), np.arange(60) % 3 + 0.5
    x.assign(w=weights).to_csv("t.csv", index=False)
    refits = refits_of(x, 39, weights=weights)
    rk.save(refits.vine, "f.json")
    line = "show f.json --data t.csv --weights w --n-resamples 39 --json"
    (edge,) = json.loads(cli(*line.split())[1])["edges"]
    assert edge["tau_low"] == pytest.approx(refits.summary()["tau_low"].iloc[0])
