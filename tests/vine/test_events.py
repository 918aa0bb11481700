"""Any, given a range, quantiles, and margins that reach beyond the record."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rvinekl as rk

from ..known import events, oracles
from ..known.models import clayton, halving

THETA = events.THETA
PAIR = rk.Vine.dvine(["peak", "volume"], "clayton", 0.5)


def pair_cdf(u, v):
    return (u**-2 + v**-2 - 1) ** -0.5


@pytest.mark.study
def test_events_against_closed_forms_and_mvtnorm():
    for name, vine, event, truth in events.cases():
        found = vine.probability(**event)
        assert abs(found.value - truth) <= 4 * found.stderr, name
        assert found.stderr <= 0.01 * min(truth, 1 - truth) * 1.05, name


def test_near_1_the_reading_is_of_the_complement():
    found = events.survival_clayton(4).probability(upper=0.9999)
    rest = 1 - oracles.clayton_box(THETA, [1e-4] * 4, [1] * 4)
    assert 1 - found.value == pytest.approx(rest, rel=0.01)
    assert found.reading == f"in all rows but one in {round(1 / rest, -2):,.0f}"


def test_any_takes_both_tails_of_a_variable():
    found = PAIR.probability(lower=0.99, upper=0.02, how="any")
    assert found.value == pytest.approx(
        1 - oracles.clayton_box(2, [0.02] * 2, [0.99] * 2), rel=0.01
    )
    with pytest.raises(rk.InputError, match="every row meets one of the two"):
        PAIR.probability(lower=0.02, upper=0.99, how="any")


def test_one_bound_for_all_leaves_the_given_variables_alone():
    found = PAIR.probability(upper=0.1, given={"peak": 0.3})
    assert found.value == pytest.approx(oracles.clayton_given(2, [0.3], [0.1]))
    assert "exact" in repr(found)
    found = PAIR.probability(upper={"peak": 0.1}, given={"peak": (None, 0.4)})
    assert found.value == pytest.approx(0.25)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"how": "some"}, "how must be 'all' or 'any'"),
        ({"given": {"peak": 0.5}}, "both a given value and a bound"),
        ({"given": {"volume": (0.5, 0.2)}}, r"must be \(low, high\)"),
        ({"given": {"volume": (1, None)}}, "no chance to lie in its given range"),
        ({"given": {"volume": (2, None)}}, "pass data=frame"),
        ({"data": {"peak": stats.norm, "volume": stats.norm()}}, "is a family"),
        ({"data": {"peak": stats.norm(0, -1), "volume": [1, 2]}}, "no median"),
        ({"data": {"peak": stats.norm()}}, "no column 'volume'"),
    ],
)
def test_bad_events(options, message):
    with pytest.raises(rk.InputError, match=message):
        PAIR.probability(upper={"peak": 0.1}, **options)


@pytest.mark.parametrize("ranged", [[3], [2, 5]])
def test_draws_given_rare_ranges(ranged):
    given, level = {k: (None, 1e-5) for k in ranged}, 2e-5
    draws = clayton(5, THETA).sample(4000, given=given)
    assert (draws[ranged] <= 1e-5).all(axis=None)
    assert draws.attrs["exact"] == (len(ranged) == 1)
    rare = [1e-5] * len(ranged)
    both, alone = (
        oracles.clayton_box(THETA, [0] * len(u), u) for u in ([level, *rare], rare)
    )
    assert stats.binomtest((draws[1] < level).sum(), 4000, both / alone).pvalue > 0.002


@pytest.mark.parametrize("rows", [2, 40])
@pytest.mark.parametrize("known", [[1], [0, 1, 3, 4], [0, 4]])
def test_quantiles_against_the_t_and_clayton_formulas(known, rows):
    t, f = halving(5, "t", df=4), events.survival_clayton(5)
    u = t.sample(rows)
    given = np.where(np.isin(range(5), known), u, np.nan)
    sigma = oracles.dvine_correlation(t.par)
    for p, of_t, of_f in zip(
        (0.05, 0.9), *(vine.quantile(3, [0.05, 0.9], given=given).T for vine in (t, f))
    ):
        assert_allclose(of_t, oracles.t_quantile(sigma, 4, 2, known, u, p), atol=0.005)
        truth = 1 - oracles.clayton_quantile(THETA, 1 - u[:, known], 1 - p)
        assert_allclose(of_f, truth, atol=0.005)


def test_quantiles_of_a_varying_vine_and_given_a_range():
    f = events.varying()
    q = f.quantile(2, 0.3, given={1: (None, 0.1), 3: (0.8, None)})
    short, past, whole = (
        oracles.varying_box(0.3, 0.3, [0, 0, 0.8], [0.1, top, 1])
        for top in (q - 0.005, q + 0.005, 1)
    )
    assert short < 0.3 * whole < past
    u, grid = f.sample(8), (np.arange(4000) + 0.5) / 4000
    for row, q in zip(u, f.quantile(2, 0.3, given=u)):
        z = stats.norm.ppf([np.full(4000, row[0]), grid, np.full(4000, row[2])])
        a, b = (z[[0, 2]] - z[1] / 2) / 0.75**0.5
        gaussian = oracles.LOG_PDFS[1]
        logs = gaussian(z[0], z[1], 0.5) + gaussian(z[1], z[2], 0.5)
        mass = np.exp(logs + gaussian(a, b, oracles.varying_rho(z[1], 0.3, 0.3, 0)))
        assert q == pytest.approx(
            np.interp(0.3, mass.cumsum() / mass.sum(), grid), abs=0.005
        )


def test_quantiles_keep_the_rows_and_pass_over_gaps_and_their_own_column():
    rows = pd.DataFrame({"volume": 0.5, "peak": [0.2, np.nan]}, ["a", "b"])
    found = PAIR.quantile("volume", 0.9, given=rows)
    assert found.name == "volume" and list(found.index) == ["a", "b"]
    assert_allclose(found, [*oracles.clayton_quantile(2, np.array([[0.2]]), 0.9), 0.9])
    assert list(PAIR.quantile("volume", [0.1, 0.9], given=rows)) == [0.1, 0.9]
    with pytest.raises(rk.InputError, match="no variable 'paek'"):
        PAIR.quantile("volume", 0.9, given=rows.rename(columns={"peak": "paek"}))
    with pytest.raises(rk.InputError, match="in row 'a' of given"):
        PAIR.quantile("volume", 0.9, given=rows * 10)
    with pytest.warns(rk.NumericsWarning, match="1 of 1 answers may be off"):
        PAIR.quantile("volume", 0.9, given={"peak": 1e-15})


def test_distributions_reach_beyond_the_record():
    peak = stats.genextreme(-0.1, 800, 200)
    volume = np.r_[0.5, 2:100]  # not all whole, or it would be a count
    data = {"volume": pd.Series(volume), "peak": peak}
    found = PAIR.probability({"peak": 4000, "volume": 90}, how="any", data=data)
    assert found.value == pytest.approx(1 - pair_cdf(peak.cdf(4000), 0.9), rel=0.001)
    draws = PAIR.sample(2000, data=data)
    assert stats.kstest(draws["peak"], peak.cdf).pvalue > 0.002
    level = oracles.clayton_quantile(2, np.array([[0.5]]), 0.999)
    found = PAIR.quantile("peak", 0.999, given={"volume": 50}, data=data)
    assert found == pytest.approx(peak.ppf(level[0]))


def test_a_count_means_its_whole_atom():
    count = stats.poisson(2)
    data = {"peak": count, "volume": stats.uniform()}
    found = PAIR.probability(upper={"volume": 0.3}, given={"peak": 1}, data=data)
    truth = (pair_cdf(count.cdf(1), 0.3) - pair_cdf(count.cdf(0), 0.3)) / count.pmf(1)
    assert found.value == pytest.approx(truth, rel=0.01)
    assert PAIR.probability({"peak": 3}, data=data).value == pytest.approx(count.sf(2))
    draws = PAIR.sample(500, given={"peak": (3, 4)}, data=data)
    assert set(draws["peak"]) == {3, 4}
    with pytest.raises(rk.InputError, match="gives the value 1.5 no chance"):
        PAIR.sample(5, given={"peak": 1.5}, data=data)


def test_a_bound_beyond_the_data_is_not_called_exact():
    with pytest.warns(rk.DataWarning, match="100 is beyond column 'peak' of data"):
        found = PAIR.probability(upper=100, data=PAIR.sample(50))
    assert "exact" not in repr(found) and found.reading == "too near 1 to tell"
