"""No writer replaces a file that is read-only, even for root."""

from pathlib import Path

import pytest

import rvinekl as rk

from ..support import refusal

F = rk.Vine.dvine(list("abc"), "gaussian", 0.4)


def protected(path):
    path.write_text("precious")
    path.chmod(0o444)
    return path


@pytest.mark.parametrize("name", ["f.json", "f.rds", "f.RData", "link.json"])
def test_save(tmp_path, name):
    path = tmp_path / name
    if name == "link.json":
        path.symlink_to(protected(tmp_path / "f.json"))
    else:
        protected(path)
    with pytest.raises(PermissionError, match="read-only; make it writable"):
        rk.save(F, path)
    assert path.read_text() == "precious"
    path.chmod(0o644)
    rk.save(F, path)
    assert rk.load(path) == F


def test_a_report(tmp_path):
    path = protected(tmp_path / "page.html")
    with pytest.raises(PermissionError, match="read-only"):
        rk.check_fit(F, F.sample(60)).report(path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    "line",
    ["fit absent.csv -o", "show absent.json --csv", "changes absent.csv --report"],
)
def test_a_command_refuses_before_it_reads_its_input(cli, line):
    path = protected(Path("out.json"))
    assert "out.json: the file is read-only" in refusal(cli(*line.split(), path))
    assert path.read_text() == "precious"
