import bz2
import gzip
import json
import lzma
import os
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import rvinekl as rk
from rvinekl.vine import from_columns
from rvinekl.vine.formats import vinecopulib

from ..support import (
    CASES,
    CODES,
    interior,
    named,
    pair,
    python,
    random_parameters,
    random_vine,
    rscript,
    vines,
)

NAMES = ["Z\u00fcrich", "\u6771\u4eac", 'a "b"', "x\\n'); q()", "NA", "\U0001f600"]
FORMATS = ["json", "rds", "rdata", "pyvinecopulib"]
THEIRS = CASES / "pyvinecopulib"
SOURCE_JSON = 'source(file.path(Sys.getenv("R_CODE"), "json.R"))\n'


@pytest.fixture(scope="module")
def fitted(dax):
    with pytest.warns(rk.DataWarning, match="spike"):
        return rk.fit(
            dax.iloc[:100, :4].set_axis(NAMES[:4], axis=1), families=[2, 3, 104]
        )


@given(vine=vines(), level=st.integers(0, 5))
def test_random_vines_keep_their_densities_in_every_format(
    tmp_path_factory, vine, level
):
    path, u = tmp_path_factory.mktemp("models") / "model", interior(vine)
    for whole in (vine, vine.truncate(level)):
        whole = named(whole, NAMES[: vine.dim])
        for format in FORMATS:
            rk.save(whole, path, format=format)
            back = rk.load(path)
            assert back.names == whole.names
            assert_allclose(back.logpdf(u), whole.logpdf(u), rtol=0, atol=1e-12)
            assert back == whole or format == "pyvinecopulib"


@pytest.mark.parametrize("name", ["f.json", "f.rds", "f.RData"])
def test_a_fit_keeps_its_record(fitted, tmp_path, name):
    rk.save(fitted, tmp_path / name)
    back = rk.load(tmp_path / name)
    for key in ("loglik", "aic", "bic", "nobs", "controls"):
        assert getattr(back, key) == getattr(fitted, key) is not None


def test_format_version_1_opens_whole():
    vine = rk.load(CASES / "format-1.json")
    stored = json.loads((CASES / "format-1.json").read_text("utf-8"))
    assert stored["version"] == 1 and vine.names == ("Z\u00fcrich", "DAX", "CAC")
    for key in ("matrix", "family", "par", "par2"):
        assert getattr(vine, key).tolist() == stored[key]
    for key, value in stored["fit"].items():
        assert getattr(vine, key) == value


def test_a_pickle_and_an_R_file_of_version_1_open_whole():
    expected = rk.load(CASES / "format-1.json")
    pickled = pickle.loads((CASES / "format-1.pickle").read_bytes())
    for vine in (pickled, rk.load(CASES / "format-1.rds")):
        assert vine == expected and vine.controls == expected.controls
        assert (vine.loglik, vine.nobs) == (expected.loglik, 300)
        assert rk.kl(vine, expected).value == 0


def test_names_survive_in_the_C_locale(tmp_path):
    rscript(
        "v <- VineCopula::D2RVine(1:2, 3, 1)\n"
        'v$names <- c("Z\u00fcrich", "\u6771\u4eac")\n'
        'saveRDS(v, "from_r.rds"); save(v, file = "from_r.RData")',
        tmp_path,
        LC_ALL="C.UTF-8",
    )
    code = f"""
import rvinekl as rk
f = rk.Vine.dvine({ascii(NAMES)}, "frank", 0.2)
for format in {FORMATS}:
    rk.save(f, format, format=format)
    assert rk.load(format) == f, format
assert rk.load("from_r.rds").names == rk.load("from_r.RData").names == f.names[:2]
"""
    plain = dict(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert python("-c", code, cwd=tmp_path, **plain).stderr == ""
    assert python("-m", "rvinekl", "show", "rds", cwd=tmp_path, **plain).returncode == 0
    rscript(
        SOURCE_JSON + 'write_vine_json(read_vine_json("json"), "back.json")',
        tmp_path,
        LC_ALL="C",
    )
    assert rk.load(tmp_path / "back.json").names == tuple(NAMES)


def test_saved_files_work_in_plain_R(fitted, tmp_path):
    u = interior(fitted)
    np.savetxt(tmp_path / "u.txt", u)
    rk.save(fitted, tmp_path / "f.rds")
    rk.save(fitted, tmp_path / "f.RData", name="mine")
    printed = rscript(
        """library(VineCopula); f <- readRDS("f.rds"); load("f.RData")
        stopifnot(identical(f, mine), identical(dim(RVineSim(5, f)), c(5L, 4L)))
        shown <- capture.output(summary(f))
        stopifnot(any(grepl("logLik", shown)))
        cat(sprintf("%.17g", RVineLogLik(as.matrix(read.table("u.txt")), f)$loglik))""",
        tmp_path,
    )
    assert float(printed) == pytest.approx(fitted.logpdf(u).sum(), abs=1e-9)


def test_R_reads_and_writes_our_json_exactly(fitted, tmp_path):
    models = {"a": fitted, "b": random_vine(5, np.random.default_rng(0))}
    for name, vine in models.items():
        rk.save(vine, tmp_path / f"{name}.json")
    rscript(
        SOURCE_JSON
        + """for (name in c("a", "b")) {
          vine <- read_vine_json(paste0(name, ".json"))
          saveRDS(vine, paste0(name, ".rds"))
          write_vine_json(vine, paste0(name, "2.json"))
        }""",
        tmp_path,
    )
    for name, vine in models.items():
        for back in (rk.load(tmp_path / f"{name}{end}") for end in (".rds", "2.json")):
            assert (back, back.loglik, back.controls) == (
                vine,
                vine.loglik,
                vine.controls,
            )


def test_an_R_file_with_several_vines(tmp_path):
    rscript(
        """one <- VineCopula::D2RVine(1:2, 3, 1); two <- VineCopula::D2RVine(1:2, 4, 2)
        fits <- list(x = two, 5); other <- 1:3
        save(one, fits, other, file = "all.RData", compress = "xz")
        save(one, other, file = "one.RData", ascii = TRUE)
        saveRDS(data.frame(a = 1), "none.rds")""",
        tmp_path,
    )
    with pytest.raises(rk.InputError, match=r"2 vines, 'one', 'fits\$x'; pick one"):
        rk.load(tmp_path / "all.RData")
    with pytest.raises(rk.InputError, match="no vine of the name 'other'"):
        rk.load(tmp_path / "all.RData", name="other")
    assert rk.load(tmp_path / "all.RData", name="fits$x").family[1, 0] == 4
    assert rk.load_all(tmp_path / "all.RData")["one"] == rk.load(tmp_path / "one.RData")
    with pytest.raises(rk.InputError, match="no RVineMatrix, but 'data.frame'"):
        rk.load(tmp_path / "none.rds")


@pytest.mark.parametrize("pack", [bytes, bz2.compress, lzma.compress])
def test_each_compression_of_R(tmp_path, pack):
    path = tmp_path / "f.rds"
    rk.save(pair(3, 1), path)
    path.write_bytes(pack(gzip.decompress(path.read_bytes())))
    assert rk.load(path) == pair(3, 1)


@pytest.mark.parametrize(
    "name, case", json.loads((THEIRS / "expected.json").read_text()).items()
)
def test_files_of_pyvinecopulib(name, case, tmp_path):
    vine = rk.load(THEIRS / name)
    assert_allclose(vine.logpdf(case["u"]), case["logpdf"], rtol=0, atol=1e-6)
    rk.save(vine, tmp_path / name, format="pyvinecopulib")
    assert json.loads((tmp_path / name).read_text()) == json.loads(
        (THEIRS / name).read_text()
    )


@pytest.mark.parametrize("code", CODES)
def test_each_family_passes_through_pyvinecopulib(code, tmp_path):
    vine = pair(code, *random_parameters(code, np.random.default_rng(0)))
    rk.save(vine, tmp_path / "f.json", format="pyvinecopulib")
    assert rk.load(tmp_path / "f.json") == vine


@pytest.mark.parametrize(
    "name, values, expected",
    [
        ("Tawn", [0, 1, 3], (0, 0, 0)),
        ("Joe", [1], (0, 0, 0)),
        ("Frank", [0], (0, 0, 0)),
        ("BB1", [0, 2], (4, 2, 0)),
    ],
)
def test_a_pyvinecopulib_family_at_its_bound_is_its_limit(name, values, expected):
    theirs = vinecopulib.Pair(name, 0, values)
    layout = vinecopulib.VinecopulibLayout([2, 1], [[2]], [[theirs]])
    assert from_columns(vinecopulib.to_columns(layout, None), None) == pair(*expected)


def test_what_vinecopula_lacks_is_refused_by_edge(tmp_path):
    with pytest.raises(rk.InputError, match="edge 3, 2 has no equal.*both psi below 1"):
        rk.load(THEIRS / "three_parameter_tawn.json")
    text = (THEIRS / "full_5d.json").read_text()
    for old, new, message in [
        ('"Gaussian"', '"TLL"', "edge 4, 2 has no equal.*family TLL"),
        ("[2.002]", "[20]", r"edge .* \| .* has no equal.*Gumbel"),
        ('"var_types":["c"', '"var_types":["d"', "variable 1 is discrete"),
        ("[4,5,5,5]", "[4,5,1,5]", "damaged|matrix"),
        ('"tree3"', '"tree9"', "damaged"),
    ]:
        (tmp_path / "f.json").write_text(text.replace(old, new))
        with pytest.raises(rk.InputError, match=message):
            rk.load(tmp_path / "f.json")


@pytest.mark.parametrize("copula", [(2, 0.5, 80), (9, 2, 30), (104, 70, 0.5)])
def test_what_pyvinecopulib_lacks_is_refused_and_the_old_file_stays(copula, tmp_path):
    (tmp_path / "f.json").write_text("old")
    with pytest.raises(rk.InputError, match="edge x, y has no equal in pyvinecopulib"):
        rk.save(
            pair(*copula, names=["x", "y"]), tmp_path / "f.json", format="pyvinecopulib"
        )
    assert (tmp_path / "f.json").read_text() == "old"


@pytest.mark.parametrize("format", FORMATS)
def test_a_file_that_is_cut_short_is_refused(format, tmp_path):
    path = tmp_path / "model"
    rk.save(pair(3, 1), path, format=format)
    content = path.read_bytes()
    inner = gzip.decompress(content) if format.startswith("r") else content
    for damaged in (content[:-20], inner[: len(inner) // 2]):
        path.write_bytes(damaged)
        with pytest.raises(rk.InputError, match="model: .*damaged"):
            rk.load(path)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 3}, "format version 3.*upgrade"),
        ({"version": "1"}, "damaged"),
        ({"format": "other"}, "not a model file"),
        ({"par": None}, "'par' is missing"),
        ({"par": [[0], [1, 2]]}, "par must be a square matrix"),
        ({"names": ["a"]}, "names must have 3"),
        ({"fit": {"loglik": "x"}}, "'fit' is damaged"),
    ],
)
def test_a_foreign_or_newer_file_is_refused(change, message, tmp_path):
    stored = json.loads((CASES / "format-1.json").read_text("utf-8"))
    (tmp_path / "f.json").write_text(json.dumps({**stored, **change}))
    with pytest.raises(rk.InputError, match=message):
        rk.load(tmp_path / "f.json")


def test_a_failed_save_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    rk.save(pair(3, 1), tmp_path / "f.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space.*f.json"):
        rk.save(pair(4, 2), tmp_path / "f.json")
    assert os.listdir(tmp_path) == ["f.json"] and rk.load(tmp_path / "f.json") == pair(
        3, 1
    )


def test_saving_follows_a_link_and_keeps_the_mode(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    rk.save(pair(3, 1), link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    assert rk.load(real) == pair(3, 1)


def test_a_tawn_edge_whose_psi_is_1_to_within_rounding(tmp_path):
    f, path = rk.Vine.dvine(2, "tawn1", 0.3, par2=0.6), tmp_path / "f.json"
    rk.save(f, path, format="pyvinecopulib")
    document = json.loads(path.read_text())
    values = document["pair copulas"]["tree0"]["pc0"]["par"]["data"]
    values[values.index(1)] = 1 - 1e-8
    path.write_text(json.dumps(document))
    assert rk.load(path) == f
    with pytest.raises(rk.InputError, match='"onepar", "twopar"'):
        rk.load(THEIRS / "three_parameter_tawn.json")
