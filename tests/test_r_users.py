"""What a user of R brings along: files, names, matrices, and numbers."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rvinekl as rk

from .support import ROOT, in_r, pair, rscript
from .test_call_r import flat

FILES = """
library(VineCopula); data(daxreturns)
v <- D2RVine(c(2, 3, 1), family = c(3, 4, 1), par = c(4, 1.2, 0.1))
saveRDS(v, "plain.rds"); saveRDS(RVineMatrixNormalize(v), "normalised.rds")
u <- daxreturns[1:400, 1:3]
foreign <- function(x) { attr(class(x), "package") <- "notinstalledpkg"; x }
setClass("Grid", representation(x = "numeric"))
setClass("Many", contains = "list"); setClass("Sheet", contains = "data.frame")
setClass("Cells", contains = "matrix"); setRefClass("Box", list(x = "numeric")) -> Box
g <- foreign(new("Grid", x = 1)); many <- foreign(new("Many", list(1, g)))
box <- foreign(Box$new(x = 1)); p <- BiCop(3, 2)
save(v, g, many, box, p, file = "workspace.RData")
saveRDS(list(model = v, grid = g), "list.rds")
save(u, g, many, p, file = "table.RData")
saveRDS(foreign(new("Sheet", u)), "sheet.rds")
saveRDS(foreign(new("Cells", as.matrix(u))), "cells.rds")
saveRDS(g, "grid.rds"); saveRDS(BiCop(104, 3, 0.3), "pair.rds")
invisible(capture.output(mle <- RVineMLE(u, RVineStructureSelect(u, 1:5))))
saveRDS(mle, "mle.rds"); cat(sprintf("%.12g", mle$value))
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("from_r")
    (folder / "value").write_text(rscript(FILES, folder))
    return folder


def test_s4_objects_of_absent_packages_are_passed_over(files, dax):
    for name in ("workspace.RData", "list.rds"):
        assert rk.load(files / name) == rk.load(files / "plain.rds")
    for name in ("table.RData", "sheet.rds", "cells.rds"):
        assert_allclose(rk.read_table(files / name), dax.iloc[:400, :3])
    with pytest.raises(rk.InputError, match="holds no vine.*'Grid'"):
        rk.load(files / "grid.rds")


def test_a_bicop_is_a_vine_unless_a_vine_or_a_table_is_beside_it(files, cli):
    assert rk.load(files / "pair.rds") == pair(104, 3, 0.3)
    assert rk.load(files / "workspace.RData", name="p") == pair(3, 2)
    for name, dim in (("pair.rds", 2), ("table.RData", 3)):
        options = ["--families", "1", "--folds", "0"] * (dim == 3)
        status, out, _ = cli("truncate", files / name, "--json", *options)
        assert status == 0 and len(json.loads(out)["path"]) == dim


def test_a_joint_fit_keeps_its_likelihood(files):
    f = rk.load(files / "mle.rds")
    assert (f.loglik, f.nobs) == (
        pytest.approx(float((files / "value").read_text())),
        400,
    )


def test_the_remedy_for_a_normalised_vine_gives_no_distance(files):
    f, g = (rk.load(files / name) for name in ("plain.rds", "normalised.rds"))
    for vines in ((f, g), (g, f)):
        with pytest.warns(rk.DataWarning, match="RVineMatrixNormalize") as heard:
            assert rk.kl(*vines).value > 1
    remedy = re.search(r"as with (.*)", str(heard[0].message))[1]
    assert rk.kl(eval(remedy, {"f": f}), g).value == 0
    with pytest.warns(rk.DataWarning, match="old numbers"):
        g.logpdf(f.sample(2))


def test_position_is_taken_in_silence_only_where_it_is_plain():
    f, other = rk.Vine.dvine(3, 3, [0.5, 0.1]), rk.Vine.dvine([2, 1, 3], 4, 0.3)
    expected = rk.kl(f, other).value
    assert rk.kl(f.rename(["x1", "x2", "x3"]), other).value == expected
    assert rk.kl(f.rename(list("cab")), f).value == 0
    with pytest.warns(rk.DataWarning, match="'c', 'a', 'b'.*rename"):
        assert rk.kl(f.rename(list("cab")), other).value == expected


def test_a_name_stays_with_its_variable(dax):
    u = dax.iloc[:100, :3]
    f, new = rk.fit(u, families=[3, 4]), {"BAS.DE": "ALV.DE", "ALV.DE": "BAS.DE"}
    g = f.rename(new)
    assert g.logpdf(u.rename(columns=new)).equals(f.logpdf(u))
    assert (g.loglik, g.controls) == (f.loglik, f.controls)
    for wrong in ({"BMW": "x"}, {"BAS.DE": "ALV.DE"}, ["a", "b"], "abc"):
        with pytest.raises(rk.InputError):
            f.rename(wrong)


@pytest.mark.parametrize(
    "turn",
    [
        np.flipud,
        np.fliplr,
        np.transpose,
        lambda m: np.tril(m - 1),
        lambda m: np.flipud(np.where(m, m - 1, np.nan)),
    ],
)
def test_the_conversion_of_another_layout_gives_the_structure(turn):
    matrix = rk.Vine.random(6, truncation=0, seed=1).matrix
    with pytest.raises(rk.InputError) as refusal:
        rk.Vine(turn(matrix), None, None)
    code = str(refusal.value).split("; pass ")[1]
    converted = eval(code, {"matrix": turn(matrix), "numpy": np})
    assert (rk.Vine(converted, None, None).matrix == matrix).all()


def test_compare_treats_the_data_as_the_fits_did(dax):
    u = dax.iloc[:400, :3]
    f, g = (rk.fit(u, families=k, margins="uniform") for k in (2, 1))
    table = rk.compare({"f": f, "g": g}, data=u, rtol=1)
    assert table["loglik"]["f"] == pytest.approx(f.loglik)
    theirs = in_r("RVineVuongTest", data=u.to_numpy(), RVM1=f, RVM2=g)["statistic"]
    assert table["vuong"]["g"] == pytest.approx(theirs[0])
    ranked, bare = rk.fit(u, families=1), f.truncate(1)
    for models, data in [((f, ranked), u), ((bare,), u), ((f, g), 2 * u)]:
        with pytest.warns(rk.DataWarning, match="data was ranked"):
            table = rk.compare(dict(enumerate(models)), data=data, rtol=1)
        expected = models[0].logpdf(rk.pseudo_observations(u)).sum()
        assert table["loglik"][0] == pytest.approx(expected)
        assert table.attrs["margins"] == "ranks"


@pytest.mark.parametrize("criterion", ["tau", "rho", "AIC", "BIC", "cAIC"])
def test_each_tree_criterion_equals_R_on_any_number_of_workers(dax, criterion):
    u = rk.pseudo_observations(dax.iloc[:300, 9:14])
    options = dict(familyset=np.array([4, 5]), rotations=False, treecrit=criterion)
    theirs = in_r("RVineStructureSelect", data=u.to_numpy(), **options)
    for jobs in (1, 2):
        f = rk.fit(
            u, families=[4, 5], rotations=False, tree_criterion=criterion, n_jobs=jobs
        )
        assert f.loglik == pytest.approx(theirs["logLik"][0])
        assert (f.matrix == theirs["Matrix"]).all()


@pytest.mark.filterwarnings("ignore:.*got a spike")
def test_every_row_of_the_manuals_table_equals_R(dax, tmp_path):
    page = (ROOT / "docs" / "r-users.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `(.*)` \| `(.*)` \|$", page.split("\n## ")[1])
    assert len(rows) == page.split("\n## ")[1].count("\n| ") - 1
    listed = ", ".join(f"quote({code})" for code, _ in rows)
    code = f"""
    library(VineCopula); data(daxreturns)
    u <- unname(as.matrix(daxreturns[1:40, 1:3])); x <- qnorm(u); w <- u[, 3:1]
    f <- RVineStructureSelect(u, c(3, 4)); g <- RVineStructureSelect(u, 1)
    M <- f$Matrix; family <- f$family; par <- f$par; par2 <- f$par2
    found <- lapply(list({listed}), function(code) {{
      x <- eval(code)
      if (inherits(x, "RVineMatrix")) x <- RVinePDF(u, x)
      I(c(unlist(x, use.names = FALSE)))
    }})
    jsonlite::write_json(found, "found.json", digits = NA)
    """
    rscript(code, tmp_path)
    u = dax.iloc[:40, :3].to_numpy()
    f, g = (rk.fit(u, families=k, margins="uniform") for k in ([3, 4], 1))
    known = dict(rk=rk, u=u, x=np.log(u), w=u[:, ::-1], f=f, g=g, M=f.matrix)
    known |= dict(family=f.family, par=f.par, par2=f.par2)
    for (_, code), theirs in zip(
        rows, json.loads((tmp_path / "found.json").read_text())
    ):
        ours = eval(code, known)
        ours = ours.pdf(u) if isinstance(ours, rk.Vine) else ours
        assert_allclose(flat(np.array(ours)), theirs, rtol=2e-4, err_msg=code)
