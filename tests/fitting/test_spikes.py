"""Tawn edges that fit single rows: R's fit warns of them, and ours select none."""

import warnings

import numpy as np
import pytest

import rvinekl as rk

from ..support import pair
from ..trials import held_out


@pytest.fixture(scope="module")
def ridged(dax):
    """R fits its second tree with Tawn(13.5, 0.017)."""
    return rk.pseudo_observations(dax.iloc[:150, :3])


def thinnest(vine):
    edges = vine.edges().query("code > 100")
    return edges["par2"][edges["par"].abs() > 2].min() if len(edges) else np.nan


def test_the_fit_of_R_warns_and_its_remedy_works(ridged):
    with pytest.warns(
        rk.DataWarning, match=r"\| BAS.DE got a spike, Tawn.*method='quick'"
    ):
        assert thinnest(rk.fit(ridged, margins="uniform")) < 0.05
    assert not thinnest(rk.fit(ridged, margins="uniform", method="quick")) < 0.1


@pytest.mark.parametrize(
    "options",
    [
        {"method": "pooled"},
        {"simplified": False},
        {"method": "quick", "families": [104, 204]},
    ],
)
def test_our_estimators_select_none(ridged, options):
    assert not thinnest(rk.fit(ridged, margins="uniform", **options)) < 0.02


def test_choose_hands_back_none(ridged):
    options = {"margins": "uniform", "folds": 0}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.RvineklWarning)
        models = rk.choose(ridged, method="mle", **options).models
    assert not any(thinnest(vine) < 0.1 for vine in models.values())


def test_tawn_costs_nothing_on_new_rows_of_a_real_table(dax):
    allowed, without, worst = held_out(dax.iloc[:, :9], None, "quick", 0)
    assert allowed > without - 0.02 and worst > -30


@pytest.mark.parametrize("par, par2", [(4, 0.25), (1.6, 0.5), (15, 0.97)])
def test_a_true_tawn_edge_is_found(par, par2):
    truth = pair(104, par, par2)
    fitted = rk.fit(truth.sample(2000), method="quick")
    assert fitted.family[1, 0] == 104 and rk.kl(truth, fitted).value < 0.02
