"""Textbook formulas, with no code of rvinekl or VineCopula.

The densities are written in logs and take normal scores, so they hold far out in
the tails, where VineCopula overflows.
"""

from functools import cache
from itertools import product
from typing import Any, Callable

import numpy as np
from scipy import special, stats

Copula = tuple[float, ...]  # VineCopula's code, then the parameters


def _gaussian(x: Any, y: Any, rho: float) -> Any:
    quadratic = (rho**2 * (x**2 + y**2) - 2 * rho * x * y) / (1 - rho**2)
    return -(np.log(1 - rho**2) + quadratic) / 2


def _t(x: Any, y: Any, rho: float, df: float) -> Any:
    a, b = (np.sign(z) * stats.t.isf(special.ndtr(-abs(z)), df) for z in (x, y))
    quadratic = (a**2 + b**2 - 2 * rho * a * b) / (1 - rho**2)
    joint = -np.log(2 * np.pi * np.sqrt(1 - rho**2))
    joint -= (df + 2) / 2 * np.log1p(quadratic / df)
    return joint - stats.t.logpdf(a, df) - stats.t.logpdf(b, df)


def _clayton(x: Any, y: Any, theta: float) -> Any:
    a, b = (-theta * special.log_ndtr(z) for z in (x, y))
    total = np.logaddexp(a, b + np.log(-np.expm1(-b)))
    return np.log1p(theta) + (1 + 1 / theta) * (a + b) - (2 + 1 / theta) * total


def _log1mexp(a: Any) -> Any:
    """log(1 - exp(a)) for a < 0."""
    return np.where(a < -1, np.log1p(-np.exp(np.minimum(a, -1))), np.log(-np.expm1(a)))


def _bb6(x: Any, y: Any, theta: float, delta: float) -> Any:
    tails = [special.log_ndtr(-z) for z in (x, y)]
    a, b = (-_log1mexp(theta * tail) for tail in tails)
    log_sum = np.logaddexp(delta * np.log(a), delta * np.log(b))
    s = np.exp(log_sum / delta)
    rest = -np.expm1(-s)
    bracket = (theta - 1 + rest) * s + theta * (delta - 1) * rest
    return (
        (1 / theta - 2) * np.log(rest)
        + (a + b - s)
        + (1 / delta - 2) * log_sum
        + np.log(bracket)
        + (delta - 1) * (np.log(a) + np.log(b))
        + (theta - 1) * sum(tails)
    )


def _bb7(x: Any, y: Any, theta: float, delta: float) -> Any:
    tails = [special.log_ndtr(-z) for z in (x, y)]
    a, b = (-delta * _log1mexp(theta * tail) for tail in tails)
    log_s = np.log1p(np.expm1(a) + np.expm1(b))
    rest = -np.expm1(-log_s / delta)
    return (
        (1 / theta - 2) * np.log(rest)
        - (1 / delta + 2) * log_s
        + (1 + 1 / delta) * (a + b)
        + (theta - 1) * sum(tails)
        + np.log(theta - 1 + (theta * delta + 1) * rest)
    )


def _bb8(x: Any, y: Any, theta: float, delta: float) -> Any:
    tails = [np.log(1 - delta + delta * special.ndtr(-z)) for z in (x, y)]
    a, b = (np.exp(theta * tail) for tail in tails)
    corner = (1 - delta) ** theta
    rest = (a + b - a * b - corner) / (1 - corner)
    return (
        np.log(delta / (1 - corner) * (theta - 1 + rest))
        + (1 / theta - 2) * np.log(rest)
        + (theta - 1) * sum(tails)
    )


def _tawn(x: Any, y: Any, theta: float, psi: float) -> Any:
    """C = exp(-l) for l = (1 - psi) a + ((psi a)^theta + b^theta)^(1 / theta)."""
    a, b = (-special.log_ndtr(z) for z in (x, y))
    log_s = np.logaddexp(theta * np.log(psi * a), theta * np.log(b)) / theta
    of_a, of_b = ((theta - 1) * (np.log(t) - log_s) for t in (psi * a, b))
    bracket = 1 - psi + psi * np.exp(of_a) * (1 + (theta - 1) / np.exp(log_s))
    return psi * a + b - np.exp(log_s) + of_b + np.log(bracket)


LOG_PDFS: dict[float, Callable[..., Any]] = {
    0: lambda x, y, *_: 0 * (x + y),
    1: _gaussian,
    2: _t,
    3: _clayton,
    4: lambda x, y, theta: _bb6(x, y, 1, theta),
    6: lambda x, y, theta: _bb8(x, y, theta, 1),
    8: _bb6,
    9: _bb7,
    10: _bb8,
    13: lambda x, y, theta: _clayton(-x, -y, theta),
    104: _tawn,
    114: lambda x, y, theta, psi: _tawn(-x, -y, theta, psi),
    124: lambda x, y, theta, psi: _tawn(y, -x, -theta, psi),
    134: lambda x, y, theta, psi: _tawn(-y, x, -theta, psi),
    204: lambda x, y, theta, psi: _tawn(y, x, theta, psi),
    214: lambda x, y, theta, psi: _tawn(-y, -x, theta, psi),
    224: lambda x, y, theta, psi: _tawn(-x, y, -theta, psi),
    234: lambda x, y, theta, psi: _tawn(x, -y, -theta, psi),
}


@cache
def pair_kl(f: Copula, g: Copula, step: float = 0.01) -> float:
    """Between two pair-copulas, by the trapezoid rule on normal scores."""
    z = np.arange(-6.2, 6.2, step)
    log_f, log_g = (LOG_PDFS[c[0]](z[:, None], z, *c[1:]) for c in (f, g))
    margin = stats.norm.pdf(z) * step
    mass = np.exp(log_f) * np.outer(margin, margin)
    if abs(mass.sum() - 1) > 1e-5:
        raise ArithmeticError(f"the density of {f} integrates to {mass.sum()}")
    return float((mass * (log_f - log_g)).sum())


def dvine_correlation(par: Any) -> Any:
    """Of the Gaussian D-vine along 1..d, from R's matrix of partial correlations."""
    d = len(par)
    sigma = np.eye(d)
    for gap in range(1, d):
        for i in range(d - gap):
            j, between = i + gap, list(range(i + 1, i + gap))
            ends = sigma[np.ix_(between, [i, j])]
            known = ends.T @ np.linalg.solve(sigma[np.ix_(between, between)], ends)
            spread = np.sqrt((1 - known[0, 0]) * (1 - known[1, 1]))
            sigma[i, j] = sigma[j, i] = known[0, 1] + par[d - gap, i] * spread
    return sigma


def gaussian_kl(f: Any, g: Any) -> float:
    """Between two correlation matrices: the formula in the paper."""
    log_ratio = np.linalg.slogdet(g)[1] - np.linalg.slogdet(f)[1]
    return float(log_ratio + np.trace(np.linalg.solve(g, f)) - len(f)) / 2


def t_information(sigma: Any, df: float) -> float:
    """From a t copula to independence: the margins' entropies less the joint one."""

    def entropy(d: int) -> float:
        half = (df + d) / 2
        constant = special.gammaln(df / 2) - special.gammaln(half)
        tail = half * (special.digamma(half) - special.digamma(df / 2))
        return float(constant + d / 2 * np.log(df * np.pi) + tail)

    d = len(sigma)
    return d * entropy(1) - entropy(d) - float(np.linalg.slogdet(sigma)[1]) / 2


def elliptical_log_pdf(z: Any, sigma: Any, df: float) -> Any:
    """Of the t copula, or the Gaussian for an infinite `df`, at normal scores."""
    if np.isinf(df):
        joint = stats.multivariate_normal(cov=sigma)
        return joint.logpdf(z) - stats.norm.logpdf(z).sum(axis=1)
    knots = np.linspace(0, max(np.abs(z).max(), 1), 4000)  # the quantiles are slow
    table = np.arcsinh(stats.t.isf(special.ndtr(-knots), df))
    x = np.sign(z) * np.sinh(np.interp(np.abs(z), knots, table))
    joint = stats.multivariate_t(shape=sigma, df=df)
    return joint.logpdf(x) - stats.t.logpdf(x, df).sum(axis=1)


def elliptical_draws(rows: int, sigma: Any, df: float, rng: Any) -> Any:
    """From that copula, as normal scores."""
    x = rng.multivariate_normal(np.zeros(len(sigma)), sigma, rows)
    if np.isinf(df):
        return x
    x /= np.sqrt(rng.chisquare(df, (rows, 1)) / df)
    return -np.sign(x) * special.ndtri(special.stdtr(df, -np.abs(x)))


def independence_to_t(sigma: Any, df: float) -> float:
    u = stats.qmc.Sobol(len(sigma), seed=0).random(2**18) + 2.0**-31
    return float(-elliptical_log_pdf(special.ndtri(u), sigma, df).mean())


def clayton_box(theta: float, lower: Any, upper: Any) -> float:
    """By inclusion and exclusion of the distribution function at the corners."""
    total = 0.0
    for corner in product(
        *([(1, b)] + [(-1, a)] * bool(a) for a, b in zip(lower, upper))
    ):
        signs, u = np.array(corner, dtype=float).T
        total += signs.prod() * ((u**-theta - 1).sum() + 1) ** (-1 / theta)
    return total


def clayton_given(theta: float, held: Any, below: Any) -> Any:
    """P(some variables are `below` their bounds | others have the values `held`)."""
    start = (np.asarray(held) ** -theta - 1).sum(axis=-1) + 1
    step = (np.asarray(below) ** -theta - 1).sum(axis=-1)
    return (1 + step / start) ** (-1 / theta - np.shape(held)[-1])


def clayton_quantile(theta: float, held: Any, p: float) -> Any:
    """Of one variable, given each row of values."""
    start = (held**-theta - 1).sum(axis=1) + 1
    return (1 + start * (p ** (-1 / (1 / theta + held.shape[1])) - 1)) ** (-1 / theta)


def t_quantile(sigma: Any, df: float, k: int, known: Any, u: Any, p: float) -> Any:
    """Of variable `k` of a t copula, given the columns `known` of each row of `u`."""
    x, inverse = stats.t.ppf(u[:, known], df), np.linalg.inv(
        sigma[np.ix_(known, known)]
    )
    slopes, freedom = inverse @ sigma[known, k], df + len(known)
    radius = ((x @ inverse) * x).sum(axis=1)
    spread = np.sqrt((1 - sigma[k, known] @ slopes) * (df + radius) / freedom)
    return stats.t.cdf(x @ slopes + spread * stats.t.ppf(p, freedom), df)


def varying_box(tau: float, slope: float, lower: Any, upper: Any) -> float:
    """For a Gaussian D-vine of three with a first tree of correlation 0.5, and a second
    whose tau moves with the middle variable: a quadrature over that and the first."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    low, high = special.ndtri([lower, upper]).clip(-8.5, 8.5)

    def between(a: Any, b: Any) -> tuple[Any, Any]:
        z = (a + b) / 2 + (b - a) / 2 * nodes
        return z, (b - a) / 2 * weights * stats.norm.pdf(z)

    z, outer = (side[:, None] for side in between(low[1], high[1]))
    ends = [[(x - z / 2) / 0.75**0.5 for x in (low[k], high[k])] for k in (0, 2)]
    e, inner = between(*ends[0])
    rho = varying_rho(z, tau, slope, 0)
    a, b = (special.ndtr((end - rho * e) / np.sqrt(1 - rho**2)) for end in ends[1])
    return float((outer * inner * (b - a)).sum())


def varying_rho(z: Any, tau: float, slope: float, curvature: float) -> Any:
    shifted = np.tanh(np.arctanh(tau) + slope * z + curvature * (z**2 - 1))
    return np.sin(np.pi / 2 * shifted)


def mean_pair_kl(f: Callable[[Any], Any], g: Callable[[Any], Any]) -> float:
    """Between two Gaussian pairs whose correlations are functions of a normal z."""
    z = np.linspace(-7, 7, 2801)
    r, s = f(z), g(z)
    kl = (1 - r * s) / (1 - s**2) - 1 + np.log((1 - s**2) / (1 - r**2)) / 2
    return float(np.average(kl, weights=stats.norm.pdf(z)))
