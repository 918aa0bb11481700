"""No call's answer depends on the order of the columns, or on how they are labelled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import rvinekl as rk

TRUTH = rk.Vine.dvine(3, [["clayton", "frank"], "gaussian"], [[0.6, -0.3], 0.2])
A, B = (pd.DataFrame(TRUTH.sample(150, seed)) for seed in (0, 1))
FEW = {"families": [1, 3], "method": "quick"}
ORDERS = st.permutations(range(3))
LABELS = st.sampled_from(
    [[0, 1, 2], [3, 1, 2], [1, 2, 3], [2, 0, 1], [10, 0, 7], list("xyz")]
)


TWO_MEANINGS = "ignore:.*could mean a label or a position"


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
    return answers(*(x.set_axis(list("pqr"), axis=1) for x in (A, B)))


@pytest.mark.filterwarnings(TWO_MEANINGS)
@settings(max_examples=4)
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
    with pytest.warns(rk.DataWarning, match="taken for the columns '1', '2'"):
        assert f.probability(upper=bounds, data=A) == truth
    assert f.probability(upper=dict(zip((2, 3), bounds)), data=A.to_numpy()) == truth


NUMBERED = rk.Vine.dvine(["2", "5", "10"], "clayton", [0.5, 0.2])


@pytest.mark.parametrize(
    "doubtful, plain",
    [
        (
            lambda: TRUTH.probability(upper={1: 0.1, 2: 0.3}, data=A),
            lambda: TRUTH.probability(upper=[0.1, 0.3, None], data=A),
        ),
        (
            lambda: TRUTH.probability(upper=pd.Series({1: 0.1, 2: 0.3})),
            lambda: TRUTH.probability(upper=[0.1, 0.3, None]),
        ),
        (
            lambda: TRUTH.sample(3, given={1: 0.1}, data=A)[0].tolist(),
            lambda: [0.1] * 3,
        ),
        (lambda: TRUTH.quantile(1, 0.5, data=A), lambda: A[0].median()),
        (lambda: NUMBERED.reorder([3, 2, 1]).order, lambda: ("10", "5", "2")),
        (lambda: list(NUMBERED.pdf(A)), lambda: list(NUMBERED.pdf(A.to_numpy()))),
    ],
)
def test_a_number_with_two_meanings_counts_from_1_and_warns(doubtful, plain):
    with pytest.warns(rk.DataWarning, match="could mean"):
        assert doubtful() == plain()


def test_draws_and_quantiles_are_labelled_like_the_data():
    data = A.set_axis([7, "y", 3.5], axis=1)
    assert list(TRUTH.sample(2, given={"y": 0.5}, data=data)) == [7, "y", 3.5]
    assert TRUTH.quantile("y", [0.5], data=data).name == "y"
    assert list(TRUTH.sample(2, given={0: 0.5}, data=A)) == [0, 1, 2]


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


@pytest.mark.parametrize("labels, names", [([0, 1, 2], "123"), ([2, 3, 4], None)])
def test_labels_that_match_only_some_variables_are_named_in_a_warning(labels, names):
    f = TRUTH.rename(list(names)) if names else TRUTH
    with pytest.warns(rk.DataWarning, match=f"labels '{labels[0]}', .* by position"):
        found = f.logpdf(A.set_axis(labels, axis=1))
    assert_allclose(found, TRUTH.logpdf(A.to_numpy()))
