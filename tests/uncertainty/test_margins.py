"""Intervals under fitted margins, against exact intervals and known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import rvinekl as rk
from rvinekl.uncertainty.mirroring import mirrored
from rvinekl.vine.events.fitted_margins import fit_margin

GUMBEL = rk.Vine.dvine(["a", "b"], "gumbel", 0.5)


def refits_of(x, n_resamples=39):
    f = rk.fit(x, families=4, rotations=False, method="quick")
    return rk.bootstrap(f, x, n_resamples=n_resamples)


def plain_and_mirrored(family, x, fixed, count):
    """The 99% quantiles of the refits."""
    fit, rng = fit_margin(family, x, "x", fixed), np.random.default_rng(0)
    refits = [fit.refitted(again, "x") for again in rng.choice(x, (count, len(x)))]
    images = [family.ppf(0.99, **one) for one in mirrored(fit, refits)]
    return np.array([one.law.ppf(0.99) for one in refits]), np.array(images)


def test_the_mirrored_scale_of_an_exponential_has_the_exact_interval():
    x = stats.expon.ppf((np.arange(20) + 0.5) / 20)
    plain, images = plain_and_mirrored(stats.gamma, x, {"a": 1}, 600)
    exact = 2 * x.sum() / stats.chi2.ppf([0.975, 0.025], 40) * np.log(100)
    assert np.quantile(images, [0.025, 0.975]) == pytest.approx(exact, rel=0.06)
    assert np.quantile(plain, 0.975) < 0.9 * exact[1]


@pytest.mark.parametrize(
    "law",
    [
        stats.genextreme(-0.1, 1e6, 30),
        stats.gamma(3, scale=1e-5),
        stats.lognorm(0.5),
        stats.genpareto(0.2),
        stats.t(3),
    ],
    ids=lambda law: law.dist.name,
)
def test_each_refit_gets_an_image_on_its_own_side(law):
    x = law.ppf((np.arange(200) + 0.5) / 200)
    plain, images = plain_and_mirrored(law.dist, x, {}, 30)
    assert stats.spearmanr(plain, images)[0] > 0.6
    assert images.min() < law.ppf(0.99) < images.max()
    assert 0.7 < images.std() / plain.std() < 1.8


def test_a_record_that_lacks_its_largest_values_gets_the_profile_likelihoods_end():
    gev = stats.genextreme
    x = gev.ppf(0.96 * (np.arange(60) + 0.5) / 60, 0.2)  # 9% end below their 96%

    def deviance(level):
        def loss(t):
            return gev.nnlf((t[0], level - gev.ppf(0.99, t[0], 0, t[1]), t[1]), x)

        least = optimize.minimize(loss, [0.2, 1], method="Nelder-Mead").fun
        return 2 * (least - gev.nnlf(gev.fit(x), x))

    end = optimize.brentq(lambda z: deviance(z) - stats.chi2.isf(0.05, 1), 2.3, 4)
    plain, images = np.quantile(plain_and_mirrored(gev, x, {}, 99), 0.975, axis=1)
    assert images == pytest.approx(end, rel=0.1) and plain < 0.9 * end


def test_the_upper_end_takes_all_unsure_margins_at_their_limits():
    """Then the copula alone moves it, and no joint event is likelier than its parts."""
    x = GUMBEL.sample(60).apply(stats.gumbel_r.ppf)
    refits, data = refits_of(x), dict.fromkeys(x, stats.gumbel_r)
    dike = stats.gumbel_r.ppf(0.999)
    joint = refits.probability(lower=dike, data=data)
    alone = {k: refits.probability(lower={k: dike}, data=data).high for k in x}
    at_limits = refits.probability(lower={k: 1 - p for k, p in alone.items()})
    assert joint.high == pytest.approx(at_limits.high, rel=0.01)
    assert joint.high < min(alone.values())
    mirror = -x
    f = rk.fit(mirror, families=14, rotations=False, method="quick")
    below = rk.bootstrap(f, mirror, n_resamples=39).probability(
        upper=-dike, data=dict.fromkeys(x, stats.gumbel_l)
    )
    assert below.interval == pytest.approx(joint.interval, rel=0.1)


def test_a_second_family_is_not_given_the_refits_of_the_first():
    x = GUMBEL.sample(60).apply(stats.norm.ppf)
    shared = refits_of(x)
    for margin in (stats.norm, (stats.norm, {"loc": 0}), (stats.norm, 2 * x["a"])):
        asked = {"data": {"a": margin, "b": x["b"]}}
        fresh = refits_of(x).quantile("a", 0.9, **asked)
        assert shared.quantile("a", 0.9, **asked) == fresh


def test_a_fit_that_ends_at_a_value_of_the_data_is_doubted():
    x = pd.DataFrame(stats.pareto.ppf(GUMBEL.sample(60), 3), columns=["a", "b"])
    refits = rk.bootstrap(rk.fit(x, families=1), x, n_resamples=9, alpha=0.2)
    for family, is_doubted in ((stats.pareto, True), (stats.genpareto, False)):
        found = refits.quantile("a", 0.9, data={"a": family, "b": x["b"]})
        assert ("often too narrow" in " ".join(found.notes)) == is_doubted
