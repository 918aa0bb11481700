"""Every piece of advice about data is followed, on a table that draws it.

A case is a generator. It yields the error of the answer with the warning, and then that
of the answer which follows the advice. Advice that an error message gives is followed
in `cli/test_advice.py`, as there is no answer before it.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import rvinekl as rk

from .known.tables import garch
from .support import INPUTS, pair


F = pair(1, 0.5**0.5, names=["a", "b"])  # tau is 0.5
U = F.sample(600)
Z = pd.DataFrame(stats.norm.ppf(U), columns=["a", "b"])
SEASON = 4 * np.sin(np.arange(600) * np.pi / 50)[:, None] * [1, -1]
CASES = {}


def advice(words):
    return lambda case: CASES.setdefault(words, case)


def off(data, **options):
    return abs(rk.fit(data, **{"families": 1, **options}).tau[1, 0] - 0.5)


def chosen_off(data):
    choice = rk.choose(data, families=1, folds=0, method="quick")
    return abs(choice.models["R-vine"].tau[1, 0] - 0.5)


def lagged(first, second):
    columns = (
        signal.lfilter([1], [1, -r], Z[k]) for k, r in zip("ab", (first, second))
    )
    return pd.DataFrame(dict(zip("ab", columns)))


@advice("like a code for a missing value")
def _():
    coded = Z.mask(np.arange(1200).reshape(600, 2) % 13 == 0, -999)
    yield off(coded)
    yield off(coded.replace(-999, np.nan), missing="drop")


@advice("rows are 0 in every column")
def _():
    filled, rho = Z.mul(np.arange(600) % 7 < 5, axis=0), F.par[1, 0]
    for rows in (filled, filled[filled.any(axis=1)]):
        yield rk.kl(pair(1, rho), rk.fit(rows.to_numpy(), families=[1, 2])).value


@advice("near copies")
def _():
    x = Z.assign(c=Z["b"] + 1e-3 * Z["b"].to_numpy()[::-1])
    for rows in (x, x[["a", "b"]]):
        yield abs(
            rk.fit(rows, families=1).sample(20000).corr("spearman").a.b - 0.69
        ) // 0.03


@advice("far from uniform")
def _():
    yield off(U**4, margins="uniform")
    yield off(U**4, margins="ranks")


@advice("so many rows share a value")
def _():
    yield off(U.clip(0.9))
    yield off(U.clip(0.9), ties="latent")


@advice("each row is close to the one before")
def _():
    yield off(prices := np.exp((Z - Z.mean() + [0.05, -0.05]).cumsum() / 100))
    yield off(np.log(prices).diff().dropna())


@advice("the rows are serially dependent")
def _():
    yield chosen_off(lagged(0.8, 0))
    yield chosen_off(rk.residuals(lagged(0.8, 0), model="arma"))


@advice("residuals are still serially dependent")
def _():
    x = lagged(0.8, 0) + SEASON
    yield off(rk.residuals(x, model="season", period=100))
    yield off(rk.residuals(x, model=["season", "arma"], period=100))


@advice("leave such a column unfiltered")
def _():
    rain = rk.read_table(INPUTS / "rain.csv").iloc[:1000, :2]
    yield abs(rk.fit(rk.residuals(rain, model="arma"), families=1).tau[1, 0] - 0.41)
    yield abs(rk.fit(rain, families=1, ties="latent").tau[1, 0] - 0.41)


@advice("the level or spread wanders")
def _():
    x = Z + np.linspace(0, 1, 600)[:, None] ** 3 * [8, -8]
    for rows in (x, rk.residuals(x, model="season", period=12)):
        yield len(rk.find_changes(rows, families=1, n_permutations=199).at)


@advice("outlasts even long blocks")
def _():
    x = Z + 12 * np.sin(np.arange(600) * np.pi / 150)[:, None] * [1, -1]
    for rows in (x, rk.residuals(x, model="season", period=300)):
        refits = rk.bootstrap(rk.fit(rows, families=1), rows, n_resamples=39)
        yield abs(refits.interval(lambda vine: vine.tau[1, 0]).value - 0.5)


@advice("so it is mostly noise")
def _():
    truth = rk.Vine.dvine(8, 1, [0.5, 0.1])
    for trees in (None, 1):
        yield rk.kl(truth, rk.fit(truth.sample(20), families=1, truncation=trees)).value


@advice("got a spike")
def _():
    u = rk.example_data("uranium").sample(frac=1, random_state=0).iloc[:, :5]
    u = rk.pseudo_observations(u, ties="random")
    for method in ("mle", "quick"):
        yield -rk.fit(u[:40], families=[1, 104, 204], method=method).logpdf(
            u[40:]
        ).mean()


@advice("ended on a bound")
def _():
    truth = pair(1, 0.997)
    for families in (5, [5, 1]):
        f = rk.fit(truth.sample(200), families=families)
        yield abs(f.tau[1, 0] - truth.tau[1, 0])


@advice("a sign that its family cannot take")
def _():
    yield off(U, families=pair(23, -2, names=["a", "b"]))
    yield off(U, families=None, method="quick")


@advice("badly: their distribution functions")
def _():
    x = stats.gamma(1.5, 50).ppf(U["a"])
    for fixed in ({}, {"loc": None}):
        data = {"a": (stats.gamma, x, fixed), "b": U["b"]}
        yield abs(F.quantile("a", 0.99, data=data) - stats.gamma(1.5, 50).ppf(0.99))


@advice("were set to its end")
def _():
    for margin in (Z["a"], (stats.norm, Z["a"])):
        found = F.quantile("a", 1 - 1e-5, data={"a": margin, "b": Z["b"]})
        yield abs(found - stats.norm.isf(1e-5))


@advice("but data is not marked as such")
def _():
    x = pd.DataFrame(garch(1.1 * Z.to_numpy()), columns=["a", "b"])
    f = rk.fit(z := rk.residuals(x), families=1)
    for data in (x, z):
        found = rk.probabilities({"f": f}, upper=data.quantile(0.2), data=data).iloc[0]
        yield abs(found["probability"] * 600 / found["data_count"] - 1) // 0.15


@advice("or fit a vine to these residuals")
def _():
    z = rk.residuals(x := lagged(0.8, 0), model="arma")
    true = F.probability(upper=0.1).value
    for rows in (x, z):
        f = rk.fit(rows, families=1)
        yield abs(f.probability(upper=z.quantile(0.1), data=z).value - true)


@advice("the period in years counts rows")
def _():
    asked = {"lower": 0.9, "data": U.loc[U.index.repeat(3)], "rows_per_year": 300}
    true = 1 / (100 * F.probability(lower=0.9).value)
    yield abs((years := rk.probabilities({"f": F}, **asked)["years"].item()) - true)
    yield abs(3 * years - true)


@advice("too many to repeat")
def _():
    weights = 1000 * (1 + np.arange(600) % 3)
    yield round(off(U, weights=weights), 9)
    yield round(off(U, weights=weights / weights.mean()), 9)


@advice("no place for standard errors")
def _():
    true = (1 - 0.5) / (600 * (1 + 0.5)) ** 0.5  # of a correlation, on known margins
    rk.call_r("RVineSeqEst", U, F, se=True)
    yield true
    yield abs(rk.call_r("RVineMLE", U, F, se=True)["se"][1, 0] - true)


@advice("has no labels, and its variables are in")
def _():
    for columns in (["b", "a"], ["a", "b"]):
        transformed = rk.call_r("RVinePIT", U[columns], F)
        yield abs(transformed - F.rosenblatt(U)[columns].to_numpy()).max()


@advice("do not pair off")
def _():
    a, b = U["a"].set_axis(np.arange(600) // 2), U["b"].set_axis(np.arange(600) // 2)
    for second in (b[::-1], b):
        yield abs(rk.call_r("BiCopEst", a, second, 1)["tau"] - 0.5)


@advice("permutes a bare matrix")
def _():
    f = rk.Vine.dvine(["V2", "V3", "V1"], 1, [[0.6, 0.3], 0.1])
    frame = rk.call_r("RVinePcor2cor", f).loc[list(f.names), list(f.names)]
    for correlations in (frame.to_numpy(), frame):
        yield abs(rk.call_r("RVineCor2pcor", f, correlations).par - f.par).max()


@advice("one vine has no names")
def _():
    f = rk.Vine.dvine([2, 3, 1], 1, [[0.7, 0.2]])
    g = rk.call_r("RVineMatrixNormalize", f)
    yield rk.kl(f, g).value
    yield rk.kl(f.rename(["V1", "V2", "V3"]), g).value


@advice("columns are taken by position")
def _():
    f = rk.Vine.dvine(["1", "2", "3"], 1, [[0.7, 0.2]])
    x = f.sample(200).assign(more=0.5).set_axis([1, 2, 3, 0], axis=1)
    yield -f.logpdf(x[[0, 1, 2]]).mean()
    yield -f.logpdf(x[[1, 2, 3]]).mean()


@advice("data was ranked, as the models")
def _():
    for margins in (None, "uniform"):
        table = rk.compare({"f": F}, data=U, margins=margins)
        yield abs(table["loglik"]["f"] - F.logpdf(U).sum()).round(6)


@advice("not on the copula scale like that of the fits")
def _():
    f = rk.fit(U, families=1, margins="uniform")
    for margins in (None, "ranks"):
        yield -rk.compare({"f": f}, data=Z, margins=margins)["loglik"]["f"]


@advice("the ranks blur")
def _():
    x = rk.Vine.dvine(2, 1, 0.97).sample(200)
    for margins in ("ranks", "uniform"):
        f = rk.fit(x, families=1, method="quick", margins=margins)
        tau = rk.bootstrap(f, x, n_resamples=39).interval(lambda g: g.tau[1, 0])
        yield abs((tau.low + tau.high) / 2 - 0.97)


@advice("include the noise of the fits")
def _():
    tables = {k: rk.Vine.dvine(5, 1, 0.3).sample(100, k) for k in range(2)}
    yield rk.distance_matrix(
        {k: rk.fit(x, families=1) for k, x in tables.items()}
    ).values.mean()
    yield rk.distance_matrix(tables, families=1).table.values.mean()


@advice("rows have no group")
def _():
    site = pd.Series(["north", "south"] * 300)
    for keys in (site.where(site.index < 120), site):
        yield rk.distance_matrix(U.groupby(keys), families=1).high.values.max()


@pytest.mark.parametrize("words", CASES)
def test_the_answer_is_no_worse_after_the_advice(words):
    errors, heard = [], []
    for case in [CASES[words]()] * 2:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", rk.RvineklWarning)
            errors.append(next(case))
        heard.append(any(words in str(w.message) for w in caught))
    assert heard == [True, False] and errors[1] <= errors[0]


def test_dry_days_are_no_holidays_and_rain_gets_no_filter():
    rain = rk.read_table(INPUTS / "rain.csv")
    assert "unchanged" not in str(rain.attrs["notes"])
    with pytest.warns(rk.DataWarning) as heard:
        rk.choose(rain.iloc[:1500, :2], families=1, folds=0)
    (message,) = (str(w.message) for w in heard)
    assert "leave them unfiltered" in message and "arma" not in message
