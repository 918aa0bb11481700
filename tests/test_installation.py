"""Broken machines, each made real in a fresh process, and installs elsewhere."""

import shutil
import subprocess
import zipfile

import pytest

from rvinekl.bridge import installation, pins

from .support import PRICES, ROOT, python

USE_R = (
    "-m",
    "rvinekl",
    "fit",
    PRICES,
    "--log-returns",
    "--families",
    "1",
    "-o",
    "f.json",
)


def error_of(process):
    assert process.returncode == 1 and "Traceback" not in process.stderr
    return process.stderr.splitlines()[-1]


def test_doctor_shows_the_versions():
    process = python("-m", "rvinekl", "doctor")
    assert process.returncode == 0
    lines = dict(line.split(None, 1) for line in process.stdout.splitlines())
    assert lines["R"].startswith("4.") and lines["VineCopula"].startswith("2.")
    assert lines["bridge"] == "works"


def test_no_R(tmp_path):
    machine = dict(cwd=tmp_path, PATH=str(tmp_path), R_HOME=None)
    assert "R is not installed, or not on PATH; run `" in error_of(
        python(*USE_R, **machine)
    )
    doctor = python("-m", "rvinekl", "doctor", **machine)
    assert doctor.returncode == 1 and "PROBLEM: R is not installed" in doctor.stdout


def test_a_wrong_R_HOME(tmp_path):
    assert "unset R_HOME" in error_of(
        python(*USE_R, cwd=tmp_path, R_HOME=str(tmp_path))
    )


def test_no_vinecopula(tmp_path):
    # Debian's Renviron.site would put the site library back.
    empty = {key: str(tmp_path) for key in ("R_LIBS", "R_LIBS_USER", "R_LIBS_SITE")}
    (tmp_path / "Renviron").write_text("".join(f"{k}={v}\n" for k, v in empty.items()))
    process = python(
        *USE_R, cwd=tmp_path, R_ENVIRON_USER=str(tmp_path / "Renviron"), **empty
    )
    assert error_of(process).endswith(
        "VineCopula is not installed; run `rvinekl setup`"
    )


def test_an_rpy2_that_does_not_suit_R(tmp_path):
    version = installation.r_version(installation.r_home())
    wrong = "3.6.7" if pins.numbers(version) < (4, 5) else "3.4.0"
    (tmp_path / f"rpy2-{wrong}.dist-info").mkdir()
    (tmp_path / f"rpy2-{wrong}.dist-info" / "METADATA").write_text(
        f"Name: rpy2\nVersion: {wrong}\n"
    )
    message = error_of(python(*USE_R, cwd=tmp_path, PYTHONPATH=str(tmp_path)))
    assert f"does not suit R {version}; run `pip install" in message


@pytest.mark.parametrize(
    "r, installed, suits",
    [
        ("4.2.2", {"rpy2": "3.5.9"}, True),
        ("4.4.3", {"rpy2": "3.6.6", "rpy2-rinterface": "3.6.5"}, True),
        ("4.4.3", {"rpy2": "3.6.6", "rpy2-rinterface": "3.6.6"}, False),
        ("4.5.1", {"rpy2": "3.6.7", "rpy2-rinterface": "3.6.6"}, True),
        ("4.6.0", {"rpy2": "3.6.6"}, False),
    ],
)
def test_which_rpy2_suits_which_R(r, installed, suits):
    assert pins.suits(r, installed) == suits


@pytest.fixture
def source(tmp_path):
    """A copy of the package's sources, so that no build litters the checkout."""
    for name in ("rvinekl", "r"):
        shutil.copytree(
            ROOT / name,
            tmp_path / "source" / name,
            ignore=shutil.ignore_patterns("__pycache__"),
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def pip(*arguments):
    process = python(
        "-m", "pip", *arguments, "--no-deps", "--no-build-isolation", "--no-index"
    )
    assert process.returncode == 0, process.stderr


def assert_installs_and_runs(requirement, folder):
    site = folder / "site"
    pip("install", "--target", site, requirement)
    where = "import rvinekl, rvinekl.r; print(rvinekl.__file__, rvinekl.r.__file__)"
    paths = python("-c", where, cwd=folder, PYTHONPATH=str(site)).stdout.split()
    assert len(paths) == 2 and all(path.startswith(str(site)) for path in paths)
    process = python(
        site / "bin" / "rvinekl", *USE_R[2:], cwd=folder, PYTHONPATH=str(site)
    )
    assert process.returncode == 0 and "1859 rows" in process.stdout


def test_the_wheel_holds_every_file_and_runs_elsewhere(source, tmp_path):
    files = {p.relative_to(source).as_posix() for p in source.glob("r*/**/*.*")}
    pip("wheel", source, "--wheel-dir", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    expected = {f"rvinekl/{name}" if name.startswith("r/") else name for name in files}
    assert expected <= set(zipfile.ZipFile(wheel).namelist())
    assert_installs_and_runs(wheel, tmp_path)


def test_it_installs_from_a_git_url(source, tmp_path):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "all"]):
        subprocess.run(["git", *command], cwd=source, check=True, capture_output=True)
    assert_installs_and_runs(f"git+{source.as_uri()}", tmp_path)
