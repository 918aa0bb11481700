"""The net distance through real folds and fits, against the Gaussian closed form."""

import numpy as np
import pytest
from scipy import stats

from ..known.oracles import gaussian_kl
from ..trials import net_distance

# At this size, the noise of two fits is almost as large as the distance.
ROWS, DIM, PAIRS = 140, 4, 24
WEAK, STRONG = ((1 - rho) * np.eye(DIM) + rho for rho in (0.3, 0.45))
TRUTH = gaussian_kl(WEAK, STRONG) + gaussian_kl(STRONG, WEAK)


@pytest.fixture(scope="module")
def nets():
    rng = np.random.default_rng(0)

    def table(corr):
        return rng.normal(size=(ROWS, DIM)) @ np.linalg.cholesky(corr).T

    options = {"families": "gaussian", "method": "quick"}
    return [
        net_distance(rng, table(WEAK), table(STRONG), **options) for _ in range(PAIRS)
    ]


def test_the_estimate_is_free_of_the_noise_of_the_fits(nets):
    estimates = np.array([net.estimate for net in nets])
    assert abs(estimates.mean() - TRUTH) < 3 * stats.sem(estimates)


def test_the_interval_covers_the_truth_and_is_not_too_wide(nets):
    low, high = np.transpose([net.interval for net in nets])
    misses = np.sum((TRUTH < low) | (high < TRUTH))
    assert misses <= stats.binom.ppf(0.98, PAIRS, 0.05)
    spread = np.std([net.estimate for net in nets], ddof=1)
    assert np.mean(high - low) < 6 * spread  # 3.9 for a known variance
