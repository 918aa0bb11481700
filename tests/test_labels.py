"""No call's answer depends on the order of the columns, or on how they are labelled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose

import rvinekl as rk

TRUTH = rk.Vine.dvine(3, [["clayton", "frank"], "gaussian"], [[0.6, -0.3], 0.2])
A, B = (pd.DataFrame(TRUTH.sample(150, seed)) for seed in (0, 1))
FEW = {"families": [1, 3], "method": "quick"}
ORDERS = st.permutations(range(3))
LABELS = st.sampled_from(
    [[0, 1, 2], [3, 1, 2], [1, 2, 3], [2, 0, 1], [10, 0, 7], list("xyz")]
)


def answers(a, b):
    """Of every call that takes variables. `a` has the variables in the order of A."""
    first, second, _ = a.columns
    f, g = rk.fit(a, **FEW), rk.fit(b, **FEW)
    bounds = a[[second, first]].quantile(0.3)
    drawn = f.sample(50, given=bounds[[first]], data=b)
    held = rk.select_truncation(f, data=b, folds=2, tolerance=1)
    pairs = rk.compare_samples(a, b, n_permutations=199, **FEW)
    return [
        *f.logpdf(b)[:3],
        *f.rosenblatt(b)[first][:2],
        *f.inverse_rosenblatt(b)[second][:2],
        *f.cdf(b[:2]),
        f.probability(upper=bounds, data=b).value,
        *rk.probabilities({"f": f, "g": g}, upper=bounds, data=b)["probability"],
        *drawn.mean(),
        *f.quantile(first, 0.9, given=b[[second]][:2], data=b),
        f.probability(upper=bounds, how="any", data=b).value,
        rk.kl(f, g, symmetric=True, rtol=0.002, atol=2e-4).value,
        rk.dkl(f, g).value,
        *rk.compare({"f": f, "g": g}, data=b, rtol=1)["loglik"],
        rk.fit(b, structure=f.truncate(1), truncation=1, **FEW).loglik,
        *held.path["heldout"],
        *pairs.edges["tau_b"],
    ]


@pytest.fixture(scope="module")
def expected():
    return answers(A, B)


@settings(max_examples=8)
@given(LABELS, ORDERS)
def test_relabelled_and_permuted_columns(expected, labels, order):
    a, b = A.set_axis(labels, axis=1), B.set_axis(labels, axis=1).iloc[:, order]
    assert_allclose(answers(a, b), expected, rtol=0.02, atol=1e-3)


def one_table(x):
    tested = rk.simplifying_test(x, n_permutations=199, **FEW)
    return [
        *rk.choose(x, folds=2, **FEW).table["heldout"].sort_values(),
        rk.find_changes(x, n_permutations=199, **FEW).pvalue,
        tested.pvalue,
        rk.fit(x, method="pooled").loglik,
        np.sort(rk.residuals(x, model="arma").to_numpy()[0])[0],
    ]


def test_calls_on_one_table():
    assert_allclose(one_table(A[[2, 0, 1]]), one_table(A), rtol=1e-3, atol=1e-3)


def test_pandas_labels_in_a_series_are_those_of_the_data():
    f, bounds = rk.fit(A, **FEW), A[[1, 2]].quantile(0.1)
    truth = f.probability(upper=[None, *bounds], data=A)
    assert f.probability(upper=bounds, data=A) == truth
    assert f.probability(upper=dict(zip((2, 3), bounds)), data=A.to_numpy()) == truth


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: TRUTH.probability(upper={1: 0.1}, data=A), "could be pandas' labels"),
        (
            lambda: TRUTH.probability(upper=pd.Series({1: 0.1})),
            "could be pandas' labels",
        ),
        (lambda: rk.fit(A.set_axis([3, 1, 2], axis=1), **FEW).pdf(A), "pass an array"),
        (
            lambda: rk.fit(A.set_axis([0, 1, 5], axis=1), **FEW).sample(
                1, given={2: 0.5}
            ),
            "no variable 2",
        ),
    ],
)
def test_what_could_mean_two_things_is_refused(call, message):
    with pytest.raises(rk.InputError, match=message):
        call()


def test_a_number_is_a_name_in_every_call():
    f = rk.Vine.dvine(["3", "1", "2"], "gumbel", 0.4)
    assert f.reorder([3, 1, 2]).order == ("3", "1", "2")
    assert (f.sample(2, given={3: 0.1})["3"] == 0.1).all()
    assert list(f.varying({(3, 2): {1: 0.1}}).variations) == [("3", "2")]


def test_a_vine_shows_which_variable_it_reflects():
    flat = rk.Vine.dvine(list("abc"), "clayton", [0.5, 0.1])
    for pair in ("ac", "ca"):
        f = flat.varying({tuple(pair): {"b": 0.4}})
        assert f.edges()["reflects"].tolist() == [(), (), (pair[0],)]
        assert repr(f).endswith(f"reflects {pair[0]}")
