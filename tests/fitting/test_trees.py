"""R's one call, and our loop over the trees, which must give the same vine."""

import re

import numpy as np
import pytest
from hypothesis import example, given, strategies as st

import rvinekl as rk
from rvinekl import bridge
from rvinekl.fitting.controls import FitControls
from rvinekl.fitting.data import Sample
from rvinekl.fitting.selection import Request, fit_sample
from rvinekl._common.parallel import Runner

from ..support import ROOT, generators, r_eval, random_vine

OPTIONS = st.fixed_dictionaries(
    {
        "families": st.sampled_from([[1], [1, 3], [0, 2, 4], [5, 7, 104]]),
        "truncation": st.sampled_from([None, None, 0, 1, 2]),
        "tree_criterion": st.sampled_from(["tau", "tau", "rho", "aic", "caic"]),
        "independence_test": st.sampled_from([None, 0.3]),
    }
)


@example(
    np.random.default_rng(0), 3, "rvine", {"truncation": 0, "tree_criterion": "aic"}
)
@given(
    generators, st.integers(2, 6), st.sampled_from(["rvine", "cvine", "dvine"]), OPTIONS
)
def test_the_loop_gives_the_matrices_of_R(rng, d, shape, options):
    """So few rows have many equal taus, between which R's order must decide."""
    u = rk.pseudo_observations(random_vine(d, rng, codes=[1, 3, 24]).sample(20, rng))
    if rng.random() < 0.3:
        u[:4, 0] = np.nan
    sample, request = Sample(u, None, None), Request(
        shape, FitControls.checked(**options)
    )
    in_r, by_loop = (
        fit_sample(sample, request, Runner(), shared=s) for s in (None, {})
    )
    assert by_loop == in_r and by_loop.loglik == pytest.approx(in_r.loglik, abs=1e-9)


@pytest.mark.parametrize(
    "options, function",
    [
        ({}, "RVineStructureSelect"),
        (
            {"weights": np.linspace(1, 2, 100), "families": [1, 4]},
            "RVineStructureSelect",
        ),
        ({"structure": "dvine", "method": "itau"}, "RVineCopSelect"),
    ],
)
def test_the_default_fit_is_one_call_of_R(dax, options, function):
    place = f'"{function}", where = asNamespace("VineCopula")'
    count = "quote(options(fits = getOption('fits', 0) + 1))"
    r_eval(f"suppressMessages(trace({place}, tracer = {count}, print = FALSE))")
    try:
        rk.fit(dax.iloc[:100, :3], **options)
    finally:
        r_eval(f"suppressMessages(untrace({place}))")
    assert r_eval("options(fits = NULL)$fits")[0] == 1


def test_the_R_code_uses_only_what_VineCopula_exports():
    exported = set(bridge.call("getNamespaceExports", "VineCopula"))
    code = "".join(path.read_text("utf-8") for path in (ROOT / "r").rglob("*.R"))
    assert set(re.findall(r"VineCopula::(\w+)", code)) <= exported
    assert not re.findall(
        r":::|asNamespace|getNamespace\b|getFromNamespace|getAnywhere", code
    )
