"""`call_r` gives what Rscript gives."""

import json
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk

from .support import pair, r_eval, relabelled, rscript

IN_R = """
library(VineCopula)
data(daxreturns)
u <- as.matrix(daxreturns[1:60, 1:3]); a <- u[, 1]; b <- u[, 2]
f <- D2RVine(c(2, 3, 1), c(3, 4, 1), c(1, 1.4, 0.1)); f$names <- colnames(u)
g <- C2RVine(1:3, c(1, 1, 1), c(0.6, 0.5, 0.2)); g$names <- colnames(u)
p <- BiCop(3, 1.2); M <- f$Matrix; family <- f$family; par <- f$par
R <- cor(u); dimnames(R) <- NULL; H <- -diag(3) - 0.1
flat <- function(x) {
  if (inherits(x, "RVineMatrix")) return(c(x$Matrix, x$family, x$par, x$par2))
  if (is.list(x)) return(unlist(lapply(unclass(x), flat), use.names = FALSE))
  if (is.numeric(x) || is.logical(x)) c(x) + 0 else if (is.character(x)) nchar(c(x))
}
"""
# The arguments, in words that are both R and Python.
ARGUMENTS = {
    "as.copuladata BetaMatrix TauMatrix pobs": "u",
    "BiCop BiCopCheck BiCopPar2Beta BiCopPar2TailDep BiCopPar2Tau": "7, 0.5, 1.5",
    "BiCopCDF BiCopDeriv BiCopDeriv2 BiCopHfunc BiCopHfunc1 BiCopHfunc2 BiCopPDF "
    "BiCopHfuncDeriv BiCopHfuncDeriv2 BiCopHinv BiCopHinv1 BiCopHinv2": "a, b, p",
    "BiCopChiPlot BiCopKPlot": "a, b, PLOT=FALSE",
    "BiCopLambda": "family=3, par=2, PLOT=FALSE",
    "BiCopMetaContour": "a, b, size=50, family=3, par=2, PLOT=FALSE",
    "BiCopCondSim": "5, 0.3, 1, p",
    "BiCopEst": "a, b, 4, se=TRUE",
    "BiCopEstList BiCopSelect BiCopVuongClarke": "a, b, c(1, 3, 5)",
    "BiCopGofTest": "a, b, 3, B=5",
    "BiCopIndTest": "a, b",
    "BiCopName": "'C'",
    "BiCopSim": "5, p",
    "BiCopTau2Par": "4, c(0.2, 0.5)",
    "C2RVine D2RVine": "c(2, 1, 3), c(3, 4, 1), c(1, 1.4, 0.1)",
    "RVineAIC RVineBIC RVineGrad RVineHessian RVineLogLik RVineMLE RVinePDF RVinePIT "
    "RVineSeqEst": "u, f",
    "RVineCDF": "u, f, N=200",
    "RVineClarkeTest RVineVuongTest": "u, f, g",
    "RVineCopSelect": "u, c(1, 3), M",
    "RVineCor2pcor": "g, R",
    "RVineGofTest": "u, f, method='Breymann', statistic='CvM', B=3",
    "RVineMatrix": "M, family, par",
    "RVineMatrixCheck": "M",
    "RVineMatrixNormalize RVinePar2Beta RVinePar2Tau": "f",
    "RVineMatrixSample": "4, 2",
    "RVinePcor2cor": "g",
    "RVineSim": "5, f",
    "RVineStdError": "H, f",
    "RVineStructureSelect": "u, c(1, 3), selectioncrit='BIC'",
}
CALLS = {name: given for names, given in ARGUMENTS.items() for name in names.split()}
REFUSED = ["BiCopCompare", "BiCopKDE", "EmpCDF", "RVineTreePlot", "pairs.copuladata"]


@pytest.fixture(scope="module")
def objects(dax):
    u = dax.iloc[:60, :3]
    f = rk.call_r("D2RVine", [2, 3, 1], [3, 4, 1], [1, 1.4, 0.1]).rename(u.columns)
    g = rk.call_r("C2RVine", range(1, 4), [1, 1, 1], [0.6, 0.5, 0.2]).rename(u.columns)
    return {
        **dict(u=u, a=u.iloc[:, 0], b=u.iloc[:, 1], f=f, g=g, p=pair(3, 1.2)),
        **dict(M=f.matrix, family=f.family, par=f.par, H=-np.eye(3) - 0.1),
        **dict(R=u.corr().to_numpy(), TRUE=True, FALSE=False, c=lambda *x: x, rk=rk),
    }


def flat(x):
    if isinstance(x, rk.Vine):
        return flat([x.matrix, x.family, x.par, x.par2])
    if isinstance(x, (dict, list)):
        return [
            v for own in (x.values() if isinstance(x, dict) else x) for v in flat(own)
        ]
    values = [] if x is None else np.ravel(x, order="F")
    return [len(v) if isinstance(v, str) else float(v) for v in values]


def test_every_export_equals_rscript_or_is_refused(objects, tmp_path):
    listed = ", ".join(
        f"`{name}` = quote({name}({own}))" for name, own in CALLS.items()
    )
    code = f"""
    calls <- list({listed})
    names <- grep("^[.]__", getNamespaceExports("VineCopula"), value = 1, invert = 1)
    found <- sapply(names, simplify = FALSE, function(name) {{
      set.seed(0)
      call <- if (name %in% names(calls)) calls[[name]] else call(name)
      if (name %in% c{tuple(REFUSED)}) return(NULL)
      tryCatch(I(flat(eval(call))), error = function(e) list(error = e$message))
    }})
    jsonlite::write_json(
      found, "found.json", digits = NA, na = "null", auto_unbox = TRUE
    )
    """
    rscript(IN_R + code, tmp_path)
    expected = json.loads((tmp_path / "found.json").read_text())
    assert set(expected) >= set(CALLS)
    for name, theirs in expected.items():
        if name in REFUSED:
            with pytest.raises(rk.InputError, match="; use "):
                rk.call_r(name)
        elif name in CALLS:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rk.RWarning)
                ours = eval(f"rk.call_r({name!r}, {CALLS[name]})", objects)
            assert_allclose(
                flat(ours), np.array(theirs, float), 1e-9, 1e-12, True, name
            )
        else:  # these have moved to the package VC2copula
            assert "deprecated" in theirs["error"]
            with pytest.raises(rk.RError, match="deprecated"):
                rk.call_r(name)


# Each function that takes a vine and a table, and some that take columns, as `w` is.
LABELLED = [
    *(f"{name}(u, f)" for name in "RVineAIC RVineBIC RVineGrad RVineHessian".split()),
    *(f"{name}(u, f)" for name in "RVineLogLik RVineMLE RVinePDF RVinePIT".split()),
    *(f"{name}(row, f)" for name in "RVineLogLik RVinePDF RVinePIT".split()),
    *(f"{name}(u, f, g)" for name in "RVineClarkeTest RVineVuongTest".split()),
    "RVineCDF(u, f, N=200)",
    "RVineCor2pcor(g, R)",
    "RVineGofTest(u, f, method='Breymann', statistic='CvM', B=3)",
    "RVinePDF(RVM=f, u)",
    "RVineSeqEst(u, f, weights=w)",
    "RVineSim(60, f, u)",
    "TauMatrix(plain, w)",
    "BiCopEst(a, b, 4, weights=w)",
    "BiCopPDF(a, b, 3, w)",
]


@pytest.mark.filterwarnings("ignore::rvinekl.RWarning", "ignore:the result of")
def test_permuted_labelled_input_gives_what_R_gives_in_order(objects, tmp_path):
    code = f"""
    row <- u[1, ]; w <- 1:60 / 30; plain <- u
    calls <- expression({", ".join(LABELLED)})
    results <- lapply(calls, function(call) {{ set.seed(0); I(flat(eval(call))) }})
    jsonlite::write_json(results, "results.json", digits = NA, na = "null")
    """
    rscript(IN_R + code, tmp_path)
    expected = json.loads((tmp_path / "results.json").read_text())
    u, g = objects["u"], objects["g"]
    permuted = u.iloc[:, [1, 2, 0]].assign(note="text")
    given = objects | {
        **dict(u=permuted, row=permuted.iloc[0], plain=u, b=objects["b"][::-1]),
        "w": pd.Series(np.arange(1, 61) / 30, u.index)[::-1],
        "R": u.corr().iloc[[2, 1, 0], [1, 2, 0]],
    }
    renumbered = relabelled(g, [2, 3, 1], [g.names[k] for k in (2, 0, 1)])
    for call, theirs in zip(LABELLED, expected):
        name, arguments = call.replace("RVM=f, u", "u, RVM=f").split("(", 1)
        second = {"g": renumbered} if "f, g" in call else {}
        ours = eval(f"rk.call_r({name!r}, {arguments}", given | second)
        assert_allclose(flat(ours), np.array(theirs, float), 1e-9, 1e-12, True, call)
    with_vine = {name for name, given in CALLS.items() if given[:4] in ("u, f", "g, R")}
    assert with_vine <= {call.split("(")[0] for call in LABELLED}


def test_a_result_has_the_frames_rows_or_warns_of_its_order(objects):
    u, f = objects["u"].set_axis(range(160, 100, -1)), objects["f"]
    for call in (("pobs", u), ("as_copuladata", u), ("RVineSim", 60, f, u)):
        assert rk.call_r(*call).index.equals(u.index)
    in_order = rk.call_r("RVinePIT", u, f)
    for vine in (f, f.to_r()):
        with pytest.warns(rk.DataWarning, match="in the vine's order, 'ALV.DE', "):
            turned = rk.call_r("RVinePIT", u.iloc[:, ::-1], vine)
        assert type(turned) is np.ndarray and (turned == in_order).all()


@pytest.mark.filterwarnings("ignore:the result of")
@pytest.mark.parametrize("names", [["V2", "V3", "V1"], [2021, 2019, 2020]])
def test_a_frame_of_correlations_is_permuted_once(objects, names):
    g = objects["g"].rename(list(map(str, names)))
    in_r = "VineCopula::C2RVine(1:3, c(1, 1, 1), c(0.6, 0.5, 0.2))"
    matrix = np.reshape(list(r_eval(f"c(VineCopula::RVinePcor2cor({in_r}))")), (3, 3))
    frame = pd.DataFrame(matrix, names, names).sort_index().sort_index(axis=1)
    for correlations in (frame, frame.reset_index(drop=True)):
        assert_allclose(rk.call_r("RVineCor2pcor", g, correlations).par, g.par)


def test_series_indexes_and_masked_arrays_mean_what_they_say(objects):
    u, matrix = objects["u"], objects["M"]
    masked = np.ma.masked_equal([1.0, -999, 3, 2], -999)
    assert_allclose(rk.call_r("pobs", masked), [0.25, np.nan, 0.75, 0.5])
    texts = ("01", "02", "1e3")
    by_number = {3: "1e3", 1: "01", 2: "02"}
    for names in (pd.Index(texts), pd.Series(texts), by_number, pd.Series(by_number)):
        assert rk.call_r("RVineMatrix", matrix, names=names).names == texts
    clayton = pd.Series({"par2": 0, "par": 2, "family": 3})
    density = rk.call_r("BiCopPDF", 0.2, 0.7, clayton)
    assert density == r_eval("VineCopula::BiCopPDF(0.2, 0.7, 3, 2)")[0]
    tawn = pair(104, 3, 0.3, names=list(u)[:2])
    swapped = rk.call_r("BiCopPDF", objects["b"], objects["a"], tawn)
    assert_allclose(swapped, tawn.pdf(u))


def test_results_keep_their_names_and_a_fit_its_own_likelihood(objects):
    u, f = objects["u"], objects["f"]
    assert list(rk.call_r("RVineSim", 2, f)) == list(u)
    assert isinstance(rk.call_r("as_copuladata", u), pd.DataFrame)
    found = rk.call_r("RVineMLE", u, f, se=True, max_df=20)
    joint = found["RVM"]
    assert (joint.loglik, joint.nobs) == (pytest.approx(found["value"]), 60)
    assert joint.loglik == pytest.approx(joint.logpdf(u).sum())
    assert list(found["counts"].index) == ["function", "gradient"]
    assert (found["se"][np.tril_indices(3, -1)] > 0).all()
    assert rk.call_r("RVineMatrixNormalize", joint).loglik is None
    with pytest.warns(rk.DataWarning, match="RVineMLE"):
        rk.call_r("RVineSeqEst", u, f, se=True)


def test_a_pair_goes_back_and_forth_in_the_order_of_its_variables():
    tawn = pair(104, 3, 0.3)
    fitted = rk.call_r("BiCop", 104, 3, 0.3)
    assert rk.Vine.from_r(fitted) == tawn
    for form in (fitted, tawn, tawn.reorder([1, 2])):
        found = rk.call_r("BiCopPDF", 0.2, 0.7, form)
        assert found == pytest.approx(tawn.pdf([0.2, 0.7])[0])


def test_the_seed_is_Rs_and_the_users_stream_goes_on():
    def draws(**seed):
        return rk.call_r("BiCopSim", 2, 3, 1, **seed).tolist()

    expected = r_eval("set.seed(5); c(VineCopula::BiCopSim(2, 3, 1))")
    kind = "set.seed(1, kind = 'Wichmann-Hill'); "
    following = list(r_eval(kind + "stats::runif(2)"))
    r_eval(kind)
    try:
        assert flat(np.array(draws(seed=5))) == list(expected)
        assert draws() == draws(seed=0) != draws(seed=None) != draws(seed=None)
        assert list(r_eval("stats::runif(2)")) == following
        r_eval("rm('.Random.seed', envir = globalenv())")
        draws()
        assert r_eval("RNGkind()")[0] == "Wichmann-Hill"
    finally:
        r_eval("RNGkind('default')")


@pytest.mark.parametrize(
    "name, options, said",
    [
        ("rvinemle", {}, "did you mean 'RVineMLE'"),
        ("system('ls')", {}, "no exported function"),
        ("fasttau", {}, "no exported function"),
        ("RVineGofTest", {"metod": "White"}, "did you mean 'method'"),
        ("BiCopKPlot", {}, "PLOT=False"),
        ("RVineStructureSelect", {"treecrit": len}, "cannot be given"),
    ],
)
def test_what_cannot_be_called_is_told_why(name, options, said):
    with pytest.raises(rk.InputError, match=said):
        rk.call_r(name, **options)


def test_the_hessian_is_that_of_all_rows_or_is_warned_of(objects):
    u, g = objects["u"], objects["g"]
    joint = rk.call_r("RVineMLE", u, g, hessian=True)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        hessian = rk.call_r("RVineHessian", u, joint["RVM"])["hessian"]
        with suppress(rk.RError):  # the wrong Hessian can be singular
            rk.call_r("RVineGofTest", u, joint["RVM"], "IR", B=0)
    is_right = np.trace(hessian) == pytest.approx(np.trace(joint["hessian"]), rel=0.05)
    assert len(heard) == (0 if is_right else 2)
    assert not any("hessian=" in str(warning.message) for warning in heard)


def test_the_advised_standard_errors_are_on_their_edges():
    f = rk.Vine.dvine(3, "gaussian", [[0.8, 0.4], 0.1])
    u = f.sample(500)
    joint = rk.call_r("RVineMLE", u, f, hessian=True)
    with pytest.warns(rk.RWarning, match="wrong edges.* use RVineMLE with se=True"):
        chained = rk.call_r("RVineStdError", joint["hessian"], joint["RVM"])["se"]
    advised = rk.call_r("RVineMLE", u, f, se=True)["se"]
    edges, fitted = np.tril_indices(3, -1), joint["RVM"]

    def loglik(steps):
        par = fitted.par.copy()
        par[edges] += steps
        return rk.call_r("RVineLogLik", u, fitted, par=par)["loglik"]

    steps = 1e-4 * np.eye(3)
    differences = [
        [loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b) for a in steps]
        for b in steps
    ]
    expected = np.sqrt(np.diag(np.linalg.inv(-np.array(differences) / 4e-8)))
    assert_allclose(advised[edges], expected, rtol=0.02)
    assert not np.allclose(chained[edges], expected, rtol=0.5)


def test_Rs_errors_and_warnings_arrive_as_ours(objects):
    with pytest.raises(rk.RError, match="Clayton"):
        rk.call_r("BiCopPDF", 0.5, 0.5, 3, -1)
    with pytest.warns(rk.RWarning, match="NA"):
        rk.call_r("BiCopEst", objects["a"].shift(), objects["b"], 1)


def test_a_dict_from_one_function_goes_into_the_next_and_an_object_is_refused():
    u = pair(3, 2).sample(100)
    chosen = dict(family=3, par=2.0, par2=0.0)
    found = rk.call_r("BiCopPDF", u[:, 0], u[:, 1], obj=chosen)
    assert_allclose(found, pair(3, 2).pdf(u))
    with pytest.raises(rk.InputError, match="BiCopPDF cannot be given"):
        rk.call_r("BiCopPDF", object(), u[:, 1], obj=chosen)


def test_a_row_with_other_labels_goes_by_position_with_a_warning():
    f = rk.Vine.dvine(["a", "b"], "clayton", 1 / 3)
    with pytest.warns(rk.DataWarning, match="taken by position"):
        density = rk.call_r("RVinePDF", pd.Series({"x": 0.5, "y": 0.5}), f)
    assert density == pytest.approx(32 / 27)
