"""Each formula in a docstring, computed here as it is written there.

A test quotes its formula. So a formula that is new or has changed fails the last test,
until someone has computed it.
"""

import inspect
import re
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import rvinekl as rk

from .known import oracles
from .known.models import clayton, equicorrelated, varying
from .known.tables import garch
from .support import in_r, pair, r_eval
from .surface import function_of, public_names

QUOTED = set()


def formula(name, *texts):
    QUOTED.update((name, " ".join(text.split())) for text in texts)
    return lambda test: test


# The paper's distances, from the Clayton copula to a Gaussian one. Both have closed
# conditional distributions in any dimension, so nothing here uses a vine.

THETA, RHO = 1.5, 0.5


def clayton_and_gaussian(d):
    return clayton(d, THETA), equicorrelated(d, RHO)


def warp(w):
    """T: the last coordinate stays, and each earlier one is a conditional quantile."""
    u = [w[-1]]
    for p in w[-2::-1]:
        u.insert(0, oracles.clayton_quantile(THETA, np.array([u]), p).item())
    return np.array(u)


def kappa(u):
    """By the trapezoidal rule over the normal score z of x."""
    z, m = np.linspace(-7, 7, 1401), len(u)
    x, start = special.ndtr(z), (u**-THETA - 1).sum() + 1
    f = (1 + m * THETA) * x ** (-THETA - 1) / start
    f *= (1 + (x**-THETA - 1) / start) ** (-1 / THETA - m - 1)
    slope = RHO / (1 + (m - 1) * RHO)
    mean, variance = slope * special.ndtri(u).sum(), 1 - m * RHO * slope
    log_g = stats.norm.logpdf(z, mean, variance**0.5) - stats.norm.logpdf(z)
    return (f * (np.log(f) - log_g) * stats.norm.pdf(z)).sum() * (z[1] - z[0])


def psi(s, a):
    mass = 2 * special.ndtr(a) - 1
    return (special.ndtr(2 * a * (s - 0.5)) - special.ndtr(-a)) / mass


def tail_points(n, beta, a):
    """Psi's inverse and derivative are numerical, so that only Psi is written down."""
    first = optimize.brentq(lambda s: psi(s, a) - (1 - beta) / 2, 0, 1)
    s = np.linspace(first, 1 - first, n)
    return psi(s, a), (psi(s + 1e-6, a) - psi(s - 1e-6, a)) / 2e-6 / n


def along(signs, positions, weights):
    points = 0.5 + np.outer(positions - 0.5, signs)
    return weights @ [kappa(warp(w)) for w in points]


SETTINGS = pytest.mark.parametrize("d, n, beta, a", [(2, 10, 0.95, 4), (4, 3, 0.8, 2)])


@formula(
    "akl", r"aKL = \sum_{j=1}^{d-1} \frac{1}{n^m} \sum_{w \in W_j} \kappa_j(T(w))."
)
@SETTINGS
def test_the_akl(d, n, beta, a):
    expected = 0
    for m in range(1, d):
        eps = (1 - beta ** (1 / m)) / 2
        lattice = product(np.linspace(eps, 1 - eps, n), repeat=m)
        expected += sum(kappa(warp(w)) for w in lattice) / n**m
    akl = rk.akl(*clayton_and_gaussian(d), n=n, beta=beta)
    assert akl.value == pytest.approx(expected, rel=1e-4)


@formula(
    "dkl",
    r"""dKL = \sum_{j=1}^{d-1} \frac{1}{2^{m-1}} \sum_{k=1}^{2^{m-1}}
    \sum_{i=1}^n \omega_i \, \kappa_j(T(D_k(t_i))).""",
    r"\Psi(s) = \frac{\Phi(2a(s - 1/2)) - \Phi(-a)}{2 \Phi(a) - 1}.",
)
@SETTINGS
def test_the_dkl(d, n, beta, a):
    even = np.linspace((1 - beta) / 2, (1 + beta) / 2, n), np.full(n, 1 / n)
    expected = along([1], *even)
    for m in range(2, d):
        for signs in product([1, -1], repeat=m - 1):
            expected += along([1, *signs], *tail_points(n, beta, a)) / 2 ** (m - 1)
    dkl = rk.dkl(*clayton_and_gaussian(d), n=n, beta=beta, a=a)
    assert dkl.value == pytest.approx(expected, rel=1e-4)


@formula(
    "sdkl",
    r"""sdKL = \sum_{j=1}^{d-1} \sum_{i=1}^n
    \frac{\Psi'(s_i)}{n} \, \kappa_j(T(D^*_j(\Psi(s_i)))).""",
)
@SETTINGS
def test_the_sdkl(d, n, beta, a):
    """A Clayton copula has most weight on the main diagonal."""
    expected = sum(along([1] * m, *tail_points(n, beta, a)) for m in range(1, d))
    sdkl = rk.sdkl(*clayton_and_gaussian(d), n=n, beta=beta, a=a)
    assert sdkl.value == pytest.approx(expected, rel=1e-4)


def test_the_sum_of_the_default_weights_that_the_dkl_states():
    _, weights = tail_points(n=10, beta=0.95, a=4)
    assert f"they sum to {weights.sum():.2f}." in rk.dkl.__doc__


@formula(
    "conditional_kl",
    r"\kappa_j(u) = \int_0^1 f_j(x | u) \log \frac{f_j(x | u)}{g_j(x | u)} \, dx.",
)
def test_the_conditional_kl():
    curves = rk.conditional_kl(*clayton_and_gaussian(3), n=4, beta=0.9)
    t = np.linspace(0.05, 0.95, 4)
    assert_allclose(curves.index, t)
    expected = [[kappa(warp([position] * m)) for m in (2, 1)] for position in t]
    assert_allclose(curves, expected, rtol=1e-4)


# The KL itself

T_EDGE, GUMBEL_EDGE = (2, 0.6, 4), (4, 1.7)


@formula("kl", r"KL(f, g) = \int f(u) \log \frac{f(u)}{g(u)} \, du.")
def test_the_kl():
    kl = rk.kl(pair(*T_EDGE), pair(*GUMBEL_EDGE))
    expected = oracles.pair_kl(T_EDGE, GUMBEL_EDGE)
    assert kl.value == pytest.approx(expected, abs=4 * kl.stderr)


@formula("mckl", r"MCKL = \frac{1}{n} \sum_{i=1}^n \log \frac{f(u_i)}{g(u_i)}.")
def test_the_mckl():
    """The draws are the seed's normal numbers, warped from the first coordinate on."""
    f, g = clayton_and_gaussian(2)
    w = special.ndtr(np.random.default_rng(7).standard_normal((50, 2)))
    z = special.ndtri([warp(row[::-1]) for row in w])
    log_f = np.log(in_r("RVinePDF", newdata=special.ndtr(z), RVM=f))
    log_g = oracles.elliptical_log_pdf(z, np.array([[1, RHO], [RHO, 1]]), np.inf)
    assert rk.mckl(f, g, n=50, seed=7).value == pytest.approx((log_f - log_g).mean())


@formula(
    "kl_by_variable",
    r"""KL(f, g) - KL(f_{-j}, g_{-j})
    = E_f \log \frac{f(u_j \mid u_{-j})}{g(u_j \mid u_{-j})}.""",
)
def test_the_kl_by_variable():
    a = np.array([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]])
    b = np.array([[1, 0.4, 0.3], [0.4, 1, 0.1], [0.3, 0.1, 1]])
    values = rk.kl_by_variable(*map(rk.Vine.elliptical, (a, b)))["value"]
    for j in range(3):
        rest = np.ix_(*[np.arange(3) != j] * 2)
        expected = oracles.gaussian_kl(a, b) - oracles.gaussian_kl(a[rest], b[rest])
        assert values[j + 1] == pytest.approx(expected)


@formula(
    "select_truncation",
    r"KL(f, f_k) = \sum_{e \text{ above tree } k} \int c_e \log c_e,",
)
def test_the_kl_to_a_truncation():
    thetas = 2 / (1 + 2 * np.arange(3))  # of the trees, which have 3, 2 and 1 edges
    of_trees = [3, 2, 1] * np.array([oracles.pair_kl((3, x), (0, 0)) for x in thetas])
    path = rk.select_truncation(clayton(4, 2)).path
    for k in (1, 2):
        distance, stderr = path.loc[k, ["distance", "stderr"]]
        assert distance == pytest.approx(of_trees[k:].sum(), abs=4 * stderr + 1e-4)


@formula("nearest_simplified", r"KL(f, g) = E_f \log f - E_f \log g.")
def test_the_nearest_simplified_vine():
    """With Gaussian edges, the least KL has the mean correlation on the top edge."""
    nearest = rk.nearest_simplified(varying(3, "gaussian", 0.4, 0), families=1)

    def kl_to(rho):
        return oracles.mean_pair_kl(
            lambda z: oracles.varying_rho(z, 0.2, 0.4, 0), lambda z: rho + 0 * z
        )

    least = optimize.minimize_scalar(kl_to, bounds=(-0.9, 0.9), method="bounded")
    assert nearest.edges()["par"].iloc[-1] == pytest.approx(least.x, abs=0.01)


# Models


@formula("Vine.elliptical", r"c(u) = t_{\nu, R}(x) / \prod_j t_\nu(x_j).")
def test_the_density_of_a_t_copula():
    corr = np.array([[1, 0.7, 0.3], [0.7, 1, -0.2], [0.3, -0.2, 1]])
    u = np.random.default_rng(0).uniform(0.1, 0.9, (5, 3))
    x = stats.t.ppf(u, 4)
    expected = stats.multivariate_t.pdf(x, shape=corr, df=4) / stats.t.pdf(x, 4).prod(1)
    assert_allclose(rk.Vine.elliptical(corr, 4).pdf(u), expected, rtol=1e-6)


@formula(
    "Vine.random",
    r"(\rho + 1) / 2 \sim \mathrm{Beta}(b, b), \quad b = \eta + (d - 1 - k) / 2.",
)
def test_the_partial_correlations_of_a_random_vine():
    d, eta = 12, 1.5
    vines = [rk.Vine.random(d, families=1, eta=eta, seed=seed) for seed in range(15)]
    edges = pd.concat([vine.edges() for vine in vines])
    b = eta + (d - 1 - edges["tree"]) / 2
    uniform = stats.beta.cdf((edges["par"] + 1) / 2, b, b)
    assert stats.kstest(uniform, "uniform").pvalue > 0.01
    # A wrong b moves the spread, to which that test is dull.
    assert special.ndtri(uniform).var() == pytest.approx(1, abs=3 * (2 / len(b)) ** 0.5)


@formula(
    "Vine.probability",
    r"P = E \prod_j [F_j(b_j \mid u_{<j}) - F_j(a_j \mid u_{<j})].",
)
def test_the_probability_of_a_box():
    """For two variables, the mean is over the first, drawn evenly within its bounds."""
    (a1, a2), (b1, b2) = (0.1, 0.3), (0.4, 0.9)
    u1 = (a1 + (b1 - a1) * (np.arange(500) + 0.5) / 500)[:, None]
    inside = np.subtract(*(oracles.clayton_given(THETA, u1, [x]) for x in (b2, a2)))
    chance = clayton(2, THETA).probability(lower=[a1, a2], upper=[b1, b2], rtol=1e-4)
    assert chance.value == pytest.approx(((b1 - a1) * inside).mean(), rel=4e-4)


@formula("Vine.quantile", r"P(U_j \le q \mid \text{given}) = p.")
def test_a_conditional_quantile():
    q = clayton(3, THETA).quantile(3, 0.3, given={1: 0.2, 2: 0.6})
    assert oracles.clayton_given(THETA, [0.2, 0.6], [float(q)]) == pytest.approx(0.3)


@formula("probabilities", "T = 1 / (P s r).")
def test_the_return_period():
    event = {"upper": {1: 0.1}, "given": {2: (None, 0.2)}, "rows_per_year": 250}
    row = rk.probabilities({"f": clayton(2, THETA)}, **event).loc["f"]
    assert row["years"] == pytest.approx(1 / (row["probability"] * 0.2 * 250), rel=1e-6)


# Fits, and tests on tables

F = rk.Vine.dvine(["a", "b"], "clayton", 0.4)
ROWS = F.sample(120, seed=1)
RANKS = ROWS.rank() / (len(ROWS) + 1)
GAUSSIAN_FIT = {"families": 1, "method": "quick"}


@formula("pseudo_observations", "u_{ij} = r_{ij} / (n + 1).")
def test_pseudo_observations():
    assert_allclose(rk.pseudo_observations(ROWS), stats.rankdata(ROWS, axis=0) / 121)


@formula("fit", r"\sum_i w_i \log c(u_{i,1}, u_{i,2}; \theta) - p \dim \theta.")
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_objective_of_a_fit(criterion):
    """On these rows the log-likelihood of the Gaussian pair lies between the two
    penalties, so the criteria disagree on whether it beats independence."""
    u = rk.pseudo_observations(rk.Vine.dvine(2, 1, 0.1).sample(120, seed=7))
    w, z = np.linspace(0.5, 1.5, len(u)), special.ndtri(u)

    def loglik(rho):
        return w @ oracles.elliptical_log_pdf(z, np.array([[1, rho], [rho, 1]]), np.inf)

    best = optimize.minimize_scalar(
        lambda rho: -loglik(rho), bounds=(-0.9, 0.9), method="bounded"
    )
    penalty = {"aic": 1, "bic": np.log(len(u)) / 2}[criterion]
    assert 1 < loglik(best.x) < np.log(len(u)) / 2
    fit = rk.fit(u, families=[0, 1], weights=w, criterion=criterion, margins="uniform")
    expected = best.x if loglik(best.x) > penalty else 0
    assert fit.edges()["par"].sum() == pytest.approx(expected, abs=1e-3)


@formula("compare", r"V = \frac{\sum_i m_i - c k}{\sqrt{n} \, \mathrm{sd}(m)},")
def test_the_statistics_of_vuong_and_clarke():
    models = {"t": pair(2, 0.5, 4, list("ab")), "clayton": pair(3, 1.2, 0, list("ab"))}
    log_t, log_clayton = (
        np.log(in_r("RVinePDF", newdata=RANKS.to_numpy(), RVM=vine))
        for vine in models.values()
    )
    m, n, k = log_t - log_clayton, len(RANKS), 2 - 1
    row = rk.compare(models, data=ROWS, margins="ranks").loc["clayton"]
    for suffix, c in {"": 0, "_aic": 1, "_bic": np.log(n) / 2}.items():
        vuong = (m.sum() - c * k) / (n**0.5 * m.std(ddof=1))
        assert row["vuong" + suffix] == pytest.approx(vuong)
        assert row["clarke" + suffix] == (m > c * k / n).sum()


@formula("choose", r"S = \frac{1}{n} \sum_i \log f^{-i}(u_i),")
def test_the_score_in_cross_validation():
    options = {"margins": "uniform", **GAUSSIAN_FIT}
    table = rk.choose(ROWS, folds=2, contiguous=True, models={"f": F}, **options).table
    halves = ROWS[:60], ROWS[60:]
    log_pdfs = [
        rk.fit(others, **options).logpdf(fold)
        for fold, others in zip(halves, halves[::-1])
    ]
    scores = table["heldout"].dropna()
    assert scores["R-vine"] == pytest.approx(np.mean(log_pdfs), abs=1e-4)
    assert scores["f"] == pytest.approx(F.logpdf(ROWS).mean())
    assert_allclose(table["loss"][scores.index], scores.max() - scores, atol=1e-12)


@formula("bootstrap_test", r"p = \frac{1 + \#\{T_b \ge T\}}{1 + B}.")
def test_the_p_value_of_the_bootstrap_test():
    rows = rk.Vine.dvine(2, 1, 0.05).sample(80, seed=1)
    test = rk.bootstrap_test(
        rows, null_truncation=0, n_resamples=9, alpha=0.2, **GAUSSIAN_FIT
    )
    rho = test.full.edges()["par"].item()
    assert test.statistic == pytest.approx(-np.log(1 - rho**2) / 2)
    reaching = (test.null_distribution >= test.statistic).sum()
    assert 0 < reaching < 9 and test.pvalue == (1 + reaching) / (1 + 9)


@formula("bootstrap", r"\Phi(\sqrt{n / (n - 1)} \; t_{\alpha / 2, n - 1}).")
@pytest.mark.parametrize("method", ["percentile", "expanded"])
def test_the_percentiles_of_an_interval(method):
    rows, alpha = ROWS[:30], 0.4
    fit = rk.fit(rows, **GAUSSIAN_FIT)
    refits = rk.bootstrap(fit, rows, method=method, n_resamples=19, alpha=alpha)
    share, n = alpha / 2, len(rows)
    if method == "expanded":
        share = special.ndtr((n / (n - 1)) ** 0.5 * stats.t.ppf(alpha / 2, n - 1))
    rhos = [vine.par[1, 0] for vine in refits.vines]
    interval = refits.interval(lambda vine: vine.par[1, 0])
    expected = np.quantile(rhos, [share, 1 - share], method="weibull")
    assert_allclose([interval.low, interval.high], expected)


@formula("check_fit", r"n \sum_{j,k=1}^4 r_{jk}^2")
def test_the_statistic_of_the_smooth_test():
    """Against independence the transformed columns are the columns themselves."""
    rows = F.sample(3000, seed=2)
    x, y = 2 * rows.rank().to_numpy().T / (len(rows) + 1) - 1
    squares = [
        np.corrcoef(special.eval_legendre(j, x), special.eval_legendre(k, y))[0, 1] ** 2
        for j, k in product(range(1, 5), repeat=2)
    ]
    statistic = rk.check_fit(F.truncate(0), rows).pairs["statistic"].item()
    assert statistic == pytest.approx(len(rows) * sum(squares), rel=0.01)


@formula(
    "simplifying_test",
    r"\sum_i s_i z_i \quad \text{and} \quad \sum_i s_i (z_i^2 - 1)",
)
def test_the_sums_of_the_test_of_the_simplifying_assumption():
    """With an independent first tree, the edge's arguments are the outer variables. The
    influence on a correlation r of normal scores is x y - r (x^2 + y^2) / 2."""
    f = rk.Vine.dvine(3, "gaussian", [0, 0.2]).varying({(1, 3): {2: (0.15, 0.1)}})
    u = rk.pseudo_observations(f.sample(1500, seed=1))
    x, z, y = special.ndtri(u).T
    s = x * y - np.corrcoef(x, y)[0, 1] * (x**2 + y**2) / 2
    s -= s.mean()
    z = z.clip(-2.3, 2.3)
    expected = [s @ g / np.sqrt(s**2 @ g**2) for g in (z, z**2 - 1)]
    test = rk.simplifying_test(u, structure=f, n_permutations=199, **GAUSSIAN_FIT)
    assert_allclose(test.edges[["z_slope", "z_curvature"]].iloc[0], expected, rtol=0.15)


@formula("compare_samples", "p = (1 + b) / (1 + m).")
def test_the_p_value_of_a_permutation_test():
    """No permutation reaches a reversal of the dependence, and each reaches the
    statistic of a table against itself."""
    options = {"n_permutations": 249, **GAUSSIAN_FIT}
    mirrored = ROWS.assign(b=1 - ROWS["b"])
    for other, b in (mirrored, 0), (ROWS, 249):
        assert rk.compare_samples(ROWS, other, **options).pvalue == (1 + b) / (1 + 249)


@formula("find_changes", r"T = \max_t T(t)")
def test_the_statistic_of_a_search_for_changes():
    """`path` is T(t) over the critical value. So its maximum passes 1 just as the
    significance level passes the p-value."""
    rows = pd.concat([ROWS, F.truncate(0).sample(18, seed=2)], ignore_index=True)
    search = partial(rk.find_changes, rows, n_permutations=199, **GAUSSIAN_FIT)
    pvalue = search().pvalue
    above, below = (search(alpha=pvalue + step).path for step in (0.001, -0.001))
    assert above.max() > 1 > below.max()


@formula("distance_matrix", r"\mathrm{mean}_a L - \mathrm{mean}_b L.")
def test_the_net_distance():
    """With blocks, the five folds are consecutive fifths of the rows."""
    tables = [rk.Vine.dvine(2, 1, tau).sample(2000, seed=1) for tau in (0.5, 0.1)]
    by_fold = []
    for fold in np.arange(2000).reshape(5, -1):
        f, g = (rk.fit(np.delete(x, fold, axis=0), **GAUSSIAN_FIT) for x in tables)
        a, b = (rk.pseudo_observations(x[fold]) for x in tables)
        by_fold.append((f.logpdf(a) - g.logpdf(a) - f.logpdf(b) + g.logpdf(b)).mean())
    matrix = rk.distance_matrix(dict(zip("ab", tables)), block=2, **GAUSSIAN_FIT)
    assert matrix.table.loc["a", "b"] == pytest.approx(np.mean(by_fold), rel=0.05)


@formula(
    "residuals",
    r"z_t = (x_t - \mu_t) / \sigma_t.",
    r"\sigma_t^2 = \omega + \alpha e_{t-1}^2 + \beta \sigma_{t-1}^2.",
)
def test_the_residuals_of_a_garch_filter():
    """With fGarch's estimates. The start of the recursion is forgotten in 200 rows."""
    x = garch(np.random.default_rng(0).standard_t(6, (600, 1)) / 1.25).ravel()
    x = (x - x.mean()) / x.std(ddof=1) + 0.1
    mu, ar, omega, alpha, beta, _ = r_eval(
        "suppressWarnings(fGarch::garchFit(~ arma(1, 0) + garch(1, 1), "
        f"c({', '.join(map(str, x))}), cond.dist = 'std', trace = FALSE))@fit$coef"
    )
    e, variance = x - mu - ar * np.r_[0, x[:-1]], np.ones(len(x))
    for t in range(1, len(x)):
        variance[t] = omega + alpha * e[t - 1] ** 2 + beta * variance[t - 1]
    z = rk.residuals(pd.DataFrame({"x": x}))["x"]
    assert_allclose(z[200:], (e / np.sqrt(variance))[200:], atol=1e-3)


def test_each_formula_has_its_test():
    written = {
        (name, " ".join(text.split()))
        for name in public_names()
        for text in re.findall(
            r"\.\. math::(.*?)(?:\n\n|$)", inspect.getdoc(function_of(name)), re.S
        )
    }
    assert written == QUOTED
