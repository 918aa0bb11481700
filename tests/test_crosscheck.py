import subprocess
import sys

import numpy as np
import pytest

import rvinekl as rk
from rvinekl.bridge import installation
from rvinekl.distances.grids import quadrature

from .known.models import euro_stoxx, halving
from .known.two_orders import clayton_on
from .support import MIXED, named, pair, relabelled, rscript


def test_plain_R_reproduces_the_paper(tmp_path):
    for name, vine in zip("fg", euro_stoxx()):
        rk.save(vine, tmp_path / f"{name}.rds")
    printed = rscript(
        """source(file.path(Sys.getenv("R_CODE"), "reference.R"))
        f <- readRDS("f.rds"); g <- readRDS("g.rds"); set.seed(1)
        cat(dkl(f, g), mckl(f, g, n = 4e4, beta = 0.95))""",
        tmp_path,
    )
    dkl, mckl, stderr = map(float, printed.split())
    assert dkl == pytest.approx(0.123, abs=0.0015)
    assert mckl == pytest.approx(0.077, abs=0.003 + 4 * stderr)


def test_rotated_families_with_other_labels_and_diagonals_agree():
    f = named(rk.Vine(**MIXED[0]["f"]), ["a", "b", "c"])
    g = relabelled(
        rk.Vine(**MIXED[0]["g"]).reorder([2, 3, 1]), [3, 1, 2], ["b", "c", "a"]
    )
    result = rk.crosscheck(f, g)
    assert result.agrees and result
    assert result.table.loc["dKL (n = 10)", "r"] == pytest.approx(
        MIXED[0]["dkl"], rel=1e-3
    )
    assert {"aKL (n = 5)", "sdKL (n = 10)", "tau of g"} <= set(result.table.index)


def test_without_a_common_order_it_checks_what_R_can_afford(monkeypatch):
    monkeypatch.setattr(sys.modules["rvinekl.crosscheck"], "_SECONDS", 1)
    f = rk.Vine.dvine([1, 2, 3, 4], "clayton", [0.3, 0.1])
    result = rk.crosscheck(f, rk.Vine.dvine([2, 4, 1, 3], "gumbel", [0.3, 0.2, 0.1]))
    assert result.agrees and "sdKL (n = 10), 1 of 3 terms" in result.table.index
    assert "sdKL: the terms of 3, 2 are left out" in result.notes[-1]


def test_the_nested_integrals_of_plain_R_against_a_closed_form(tmp_path):
    f = rk.Vine.dvine([1, 2, 3, 4], "frank", [0.4, 0.2])
    rk.save(f, tmp_path / "f.rds")
    rk.save(clayton_on(rk.Vine.dvine([2, 4, 1, 3], 0, 0), 1), tmp_path / "g.rds")
    printed = rscript(
        """source(file.path(Sys.getenv("R_CODE"), "reference.R"))
        cat(sdkl(readRDS("f.rds"), readRDS("g.rds"), n = 2, beta = 0.8))""",
        tmp_path,
    )
    expected = rk.sdkl(f, clayton_on(f, 1), n=2, beta=0.8)
    assert float(printed) == pytest.approx(expected.value, rel=1e-3)


def test_a_fault_in_python_fails_the_check(cli, monkeypatch):
    rk.save(halving(2, "gumbel"), "f.json")
    rk.save(halving(2, "frank"), "g.json")
    assert cli("crosscheck", "f.json", "g.json")[0] == 0
    monkeypatch.setattr(quadrature, "NODES", 1.02 * quadrature.NODES)
    status, out, _ = cli("crosscheck", "f.json", "g.json")
    assert status == 1 and "MISMATCH in: aKL (n = 5), dKL (n = 10), sdKL" in out


def test_the_export_runs_with_R_alone_and_can_fail(tmp_path):
    folder = tmp_path / 'it\'s "here"; stop() \u00fc'
    names = ['"); stop("x', "`y`\n"]
    assert rk.crosscheck(
        pair(3, 1, names=names), pair(14, 1.5, names=names), export=folder
    )

    def run():
        command = [installation.r_home() / "bin" / "Rscript", "check.R"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    assert run().returncode == 0
    rk.save(pair(14, np.float64(1.501)), folder / "g.rds")
    failed = run()
    assert failed.returncode == 1 and "MISMATCH" in failed.stdout
    with pytest.raises(rk.InputError, match="not an empty folder"):
        rk.crosscheck(pair(3, 1), pair(3, 2), export=folder)
