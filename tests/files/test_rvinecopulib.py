"""Objects of rvinecopulib, against the log densities that it gave."""

import json

import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import rvinekl as rk

from ..support import CASES, INPUTS, interior, r_eval, rscript, vines

FOLDER = CASES / "rvinecopulib"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
READABLE = [name for name in EXPECTED if "tll" not in name]


@pytest.mark.parametrize("name", READABLE)
def test_a_file_and_an_object_give_its_log_densities(name):
    case, vine = EXPECTED[name], rk.load(FOLDER / name)
    assert_allclose(vine.logpdf(case["u"]), case["logpdf"], rtol=0, atol=1e-6)
    assert vine.names == (case["names"] and tuple(case["names"]))
    assert rk.Vine.from_r(r_eval(f'readRDS("{FOLDER / name}")')) == vine


def test_an_object_that_a_converter_has_taken_apart():
    r_eval("1")
    from rpy2 import robjects
    from rpy2.robjects import numpy2ri

    path = FOLDER / "with_margins_3d.rds"
    converter = robjects.default_converter + numpy2ri.converter
    with robjects.conversion.localconverter(converter):
        converted = robjects.r(f'readRDS("{path}")["copula"]')
    assert rk.Vine.from_r(converted) == rk.load(path)


def test_a_fit_keeps_the_likelihood_of_its_copula():
    vine = rk.load(FOLDER / "with_margins_3d.rds")
    loglik = r_eval(f'readRDS("{FOLDER}/with_margins_3d.rds")$copula$loglik')[0]
    assert (vine.loglik, vine.nobs, vine.aic) == (loglik, 300, 8 - 2 * loglik)
    assert rk.load(FOLDER / "dist_5d.rds").loglik is None


@pytest.mark.parametrize("name", ["dist_5d.rds", "truncated_6d.rds"])
def test_what_we_write_is_what_it_wrote(name, tmp_path):
    rk.save(rk.load(FOLDER / name), tmp_path / "ours.rds", format="rvinecopulib")
    code = f'cat(all.equal(readRDS("ours.rds"), readRDS("{FOLDER / name}")))'
    assert rscript(code, tmp_path) == "TRUE"


@given(vines())
def test_a_round_trip(vine):
    back, u = rk.Vine.from_r(vine.to_r(package="rvinecopulib")), interior(vine)
    assert_allclose(back.logpdf(u), vine.logpdf(u), atol=1e-9)


def test_what_has_no_equal_is_refused_by_edge():
    with pytest.raises(rk.InputError, match="the edge .*, .* has no equal.* TLL"):
        rk.load(FOLDER / "tll_3d.rds")
    code = f'x <- readRDS("{FOLDER}/fitted_4d.rds"); x$var_types[2] <- "d"; x'
    with pytest.raises(rk.InputError, match="the edge s., s2 .* s2 is discrete"):
        rk.Vine.from_r(r_eval(code))
    with pytest.raises(rk.InputError, match="rvinecopulib, but damaged"):
        rk.Vine.from_r(r_eval(f"{code}$structure <- NULL; x"))


def test_a_vine_inside_a_list_with_a_class():
    (name, vine), *others = rk.load_all(INPUTS / "vine_in_classed_list.rds").items()
    assert (name, vine.par[1, 0], others) == ("model", 0.5, [])


def test_formats_that_are_not_read_are_named(tmp_path):
    with pytest.raises(rk.InputError, match="from before version 0.6.1"):
        rk.load(INPUTS / "old_vinecopulib.json")
    (tmp_path / "f.rds").write_bytes(bytes.fromhex("28b52ffd") + bytes(20))
    with pytest.raises(rk.InputError, match="compressed with zstd.*gzip"):
        rk.load(tmp_path / "f.rds")
