import numpy as np
import pytest
from scipy.stats import spearmanr

import rvinekl as rk
from rvinekl.distances.samplers import tally

from ..known import divergences, oracles
from ..known.models import chain, disguised, halving, random_gaussian
from ..support import MIXED, in_r, pair, random_vine


@pytest.mark.filterwarnings("ignore:the value")
@pytest.mark.parametrize("case", MIXED)
def test_the_mixed_cases(case):
    found = rk.kl(rk.Vine(**case["f"]), rk.Vine(**case["g"]), rtol=0.002)
    assert found.stderr <= 0.002 * found.value
    assert abs(found.value - case["kl"]) < 4 * np.hypot(found.stderr, case["kl_stderr"])


def test_the_closed_form_against_the_papers_formula():
    f, g = halving(8, "gaussian"), random_gaussian(8, np.random.default_rng(0))
    sigma_f, sigma_g = (oracles.dvine_correlation(v.par) for v in (f, g))
    found = rk.kl(f, g.reorder([3, 1, 4, 8, 5, 2, 6, 7]))
    assert found.value == pytest.approx(
        oracles.gaussian_kl(sigma_f, sigma_g), rel=1e-10
    )
    assert found.stderr == found.points == 0
    # The chain rule: the terms from the third on are the KL of those variables.
    margins = oracles.gaussian_kl(sigma_f[2:, 2:], sigma_g[2:, 2:])
    assert found.terms.iloc[2:].sum() == pytest.approx(margins, rel=1e-10)


def test_each_term_is_the_kl_that_its_variable_adds_to_the_later_ones():
    f, g = halving(4, "gaussian"), random_gaussian(4, np.random.default_rng(0))
    sigma_f, sigma_g = (oracles.dvine_correlation(v.par) for v in (f, g))
    from_j = [oracles.gaussian_kl(sigma_f[j:, j:], sigma_g[j:, j:]) for j in range(4)]
    through_r = rk.kl(disguised(f), disguised(g), rtol=0.002)
    assert through_r.points > 0
    expected = -np.diff([*from_j, 0])
    np.testing.assert_allclose(through_r.terms, expected, atol=4 * through_r.stderr)


@pytest.mark.study
def test_error_bars_cover_the_truth():
    directions = [one for case in divergences.cases() for one in case.directions()]
    hits = [divergences.covers(*one, seed) for seed, one in enumerate(8 * directions)]
    assert np.mean(hits) >= divergences.LEAST_COVERAGE


def test_the_sampler_ranks_far_apart_gaussian_vines_as_the_exact_kl_does():
    f, rng = halving(30, "gaussian"), np.random.default_rng(0)
    gs = [random_gaussian(30, rng) for _ in range(12)]
    sigma = oracles.dvine_correlation(f.par)
    exact = [oracles.gaussian_kl(sigma, oracles.dvine_correlation(g.par)) for g in gs]
    sampled = [rk.kl(f, g, closed_form=False) for g in gs]
    assert all(found.points > 0 for found in sampled)
    assert spearmanr(exact, [found.value for found in sampled])[0] >= 0.99


def test_it_repeats_with_its_seed():
    f, g = halving(3, "gumbel"), halving(3, "frank")
    assert rk.kl(f, g).value == rk.kl(f, g).value != rk.kl(f, g, seed=1).value


def test_nearly_equal_vines_finish_and_are_never_negative():
    found = [rk.kl(pair(3, 2), pair(3, 2 + 1e-6), seed=seed) for seed in range(8)]
    assert all(0 <= one.value < 1e-7 and one.points == 4096 for one in found)
    assert found[0].reading == "no difference found"


def test_it_says_when_the_budget_ends():
    with pytest.warns(rk.NumericsWarning, match="budget ended after 8,192.*max_points"):
        found = rk.kl(halving(4, 4), halving(4, 5), rtol=1e-6, max_points=10_000)
    assert "budget" in found.warnings[0] and "budget" in repr(found)


def test_vines_with_no_common_diagonal_against_a_mean_in_R():
    f = rk.Vine.dvine([1, 2, 3, 4], "clayton", [0.3, 0.1, 0.1])
    g = rk.Vine.dvine([2, 4, 1, 3], "frank", [0.2, 0.1, 0.1])
    u = f.sample(20_000)
    ratio = np.log(
        in_r("RVinePDF", newdata=u, RVM=f) / in_r("RVinePDF", newdata=u, RVM=g)
    )
    for found in (rk.kl(f, g), rk.mckl(f, g, n=20_000, seed=1)):
        error = np.hypot(found.stderr, ratio.std() / np.sqrt(len(u)))
        assert found.value == pytest.approx(ratio.mean(), abs=4 * error)
        assert found.terms is None


@pytest.mark.parametrize("closed_form", [True, False])
def test_the_reading_of_a_gaussian_pair_against_independence(closed_form):
    rho = 0.2
    found = rk.kl(pair(1, rho), pair(0, 0), closed_form=closed_form)
    assert found.correlation == pytest.approx(rho, rel=0.02)
    # The log ratio has the variance rho^2.
    expected = (1.645 * rho / (np.log(1 - rho**2) / 2)) ** 2
    assert found.observations == pytest.approx(expected, rel=0.04)
    both = rk.kl(pair(1, rho), pair(0, 0), symmetric=True, closed_form=closed_form)
    assert both.value == pytest.approx(rho**2 / (1 - rho**2), rel=0.02)
    assert both.correlation == pytest.approx(rho, rel=0.02)


def test_that_many_observations_do_tell_the_vines_apart():
    f, g = chain(3, 4, 1.5), chain(3, 1, 0.5)
    n = int(rk.kl(f, g).observations)
    u = f.sample(600 * n)
    favours_f = (f.logpdf(u) - g.logpdf(u)).reshape(600, n).sum(axis=1) > 0
    assert favours_f.mean() == pytest.approx(0.95, abs=0.03)


def test_a_hundred_variables():
    f = chain(100, 3, 1)
    found = rk.kl(f, f.truncate(0))
    assert found.value == pytest.approx(99 * (np.log(2) - 0.5), abs=4 * found.stderr)


def test_shared_edges_cancel_without_error():
    f = random_vine(6, np.random.default_rng(0), [3, 14, 5])
    terms = rk.kl(f, f.truncate(4)).terms
    assert terms.iloc[0] > 0 and (terms.iloc[1:] == 0).all()


@pytest.mark.study
def test_the_daxreturns_fits_all_get_a_kl_and_no_warning(dax):
    def fit(rows=dax, families=(1, 3, 4, 5, 6), **options):
        return rk.fit(
            rows, families=families, margins="uniform", method="itau", **options
        )

    f = fit()
    for g in (fit(families=1), fit(structure="cvine"), fit(dax[:579])):
        found = rk.kl(f, g, rtol=0.02)
        u = f.sample(5000, seed=1)
        ratio = f.logpdf(u) - g.logpdf(u)
        assert found.value == pytest.approx(
            ratio.mean(), abs=4 * np.hypot(ratio.sem(), found.stderr)
        )
        assert found.warnings == ()


@pytest.mark.parametrize("k", [2, 3, 4, 6, 7, 9, 14])
def test_the_count_against_a_simulation_in_scipy(k):
    pair = divergences.COUNTED_PAIRS[k]
    assert divergences.counts_agree(
        divergences.stated_count(*pair),
        divergences.simulated_count(*pair, draws=300_000),
    )


def test_mckl_and_the_sampler_count_as_the_closed_form_does():
    f, g = halving(4, "gaussian"), halving(4, "gaussian", 0.4)
    exact = rk.kl(f, g).observations
    for found in (rk.kl(f, g, closed_form=False), rk.mckl(f, g, n=100_000)):
        assert found.observations == pytest.approx(exact, rel=0.1)


def test_control_variates_sharpen_the_value_and_each_term(monkeypatch):
    f, g = chain(6, 3, 2), chain(6, 3, 2.05)
    found, edge = rk.kl(f, g, atol=1), oracles.pair_kl((3, 2), (3, 2.05))
    monkeypatch.setattr(tally, "variates", lambda terms, *_: 0 * terms)
    assert found.stderr < rk.kl(f, g, atol=1).stderr / 3
    terms = rk.kl(f, g, rtol=0.005, atol=0).terms
    np.testing.assert_allclose(terms, [edge] * 5 + [0], rtol=0.15)


def test_mass_that_f_hardly_reaches_does_not_bias_the_value():
    # Plain exp(-t) - 1 has a sample mean near -0.05 here, which is most of the KL.
    f, truth = pair(*divergences.TAWN), oracles.pair_kl(divergences.TAWN, (0, 0))
    values = [rk.kl(f, f.truncate(0), rtol=1, seed=k).value for k in range(20)]
    assert np.mean(values) == pytest.approx(truth, abs=4 * np.std(values) / 20**0.5)


def test_between_two_fits_the_reading_warns_of_their_noise(cli):
    truth = halving(3, "gumbel")
    f, g = (rk.fit(truth.sample(100, seed), families=4) for seed in (1, 2))
    for found in (rk.kl(f, g), rk.kl(f, g, symmetric=True), rk.mckl(f, g, n=10**4)):
        assert "fitting noise: choose()" in found.reading
    assert "noise" not in rk.kl(truth, g).reading
    rk.save(f, "f.json")
    rk.save(g, "g.json")
    assert "`rvinekl compare TABLE`" in cli("distance", "f.json", "g.json")[1]
