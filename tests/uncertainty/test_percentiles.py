"""The ends of an interval, on draws whose quantiles are known."""

import numpy as np
import pytest
from scipy import signal, stats

import rvinekl as rk
from rvinekl.series.blocks import bootstrap_length
from rvinekl.uncertainty.intervals import expanded, percentiles, return_period

NORMAL = stats.norm.ppf(np.arange(1, 1000) / 1000)


def test_few_units_give_the_ends_of_students_t():
    half = stats.t.ppf(0.975, 19) * np.sqrt(20 / 19)
    assert percentiles(0, NORMAL, expanded(0.05, 20)) == pytest.approx(
        [-half, half], abs=0.001
    )


def test_the_plain_interval_has_the_order_statistics_of_the_refits():
    x = rk.Vine.dvine(2, "frank", 0.4).sample(30)
    f, found = rk.fit(x, families="frank"), {}
    for method in ("percentile", "expanded", "adjusted"):
        refits = rk.bootstrap(f, x, method=method, n_resamples=199)
        found[method] = refits.interval(lambda vine: vine.par[1, 0])
    ordered = np.sort([vine.par[1, 0] for vine in refits.vines])
    assert found["percentile"].interval == pytest.approx(ordered[[4, -5]])
    assert found["expanded"].low < ordered[4] and found["expanded"] == found["adjusted"]
    assert "expanded" not in repr(found["percentile"])
    assert "expanded" in repr(found["expanded"]) and "single rows" in repr(
        found["expanded"]
    )


def test_the_block_length_is_the_optimal_one_of_an_autoregression():
    """For AR(1), Politis and White's optimum is (6 n)^(1/3) (r / (1 - r^2))^(2/3)."""
    noise = np.random.default_rng(0).standard_normal((40_000, 1))
    optimum = (6 * len(noise)) ** (1 / 3) * (0.5 / 0.75) ** (2 / 3)
    series = signal.lfilter([1], [1, -0.5], noise, axis=0)
    assert bootstrap_length(series) == pytest.approx(optimum, rel=0.15)
    assert bootstrap_length(noise) == 1


def test_an_interval_that_the_resamples_cannot_reach_says_so():
    x = rk.Vine.dvine(2, 1, 0.5).sample(60)
    f = rk.fit(x, families=1, method="itau")

    def notes(count):
        refits = rk.bootstrap(f, x, block=10, alpha=0.2, n_resamples=count)
        return " ".join(refits.interval(lambda vine: vine.par[1, 0]).notes)

    # Six blocks move the lower percentile to Phi(sqrt(6 / 5) t(0.1, 5)) = 5.3%.
    assert "cut off" in notes(17) and "takes 18 resamples" in notes(17)
    assert "cut off" not in notes(18)


@pytest.mark.parametrize(
    "value, ends, said",
    [
        (0.01, [0, 0.05], "once in 100 years (20 or more)"),
        (0, [0, 0.05], "never in the fit (once in 20 years or rarer)"),
        (0, [0, 0], "never, in the fit and in its resamples"),
    ],
)
def test_a_probability_of_0_has_no_return_period(value, ends, said):
    assert return_period(value, ends, "years") == said
