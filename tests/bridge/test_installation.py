"""Broken machines, each made real in a fresh process, and installs elsewhere."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import rvinekl as rk
from rvinekl import bridge
from rvinekl.bridge import installation, packages, pins
from rvinekl.cli import main

from ..support import PRICES, ROOT, python, r_without, rscript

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
FIX = "conda update" if any(Path(sys.prefix).glob("conda-meta/rpy2-*")) else "rvinekl"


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
    outside_conda = """import sys, rvinekl.cli
sys.prefix = sys.base_prefix = "."
sys.exit(rvinekl.cli.main())"""
    message = error_of(python("-c", outside_conda, *USE_R[2:], **machine))
    assert "R is not installed" in message and "run `" in message
    doctor = python("-c", outside_conda, "doctor", **machine)
    assert doctor.returncode == 1 and "PROBLEM: R is not installed" in doctor.stdout


def test_a_wrong_R_HOME(tmp_path):
    assert "unset R_HOME" in error_of(
        python(*USE_R, cwd=tmp_path, R_HOME=str(tmp_path))
    )


def test_R_HOME_as_a_link_with_a_final_slash(tmp_path):
    (tmp_path / "link").symlink_to(installation.r_home())
    code = "import rvinekl as rk; print(rk.Vine.dvine(2, 3, 1 / 3).pdf([0.5, 0.5]))"
    process = python("-c", code, R_HOME=f"{tmp_path}/link/")
    assert float(process.stdout.strip("[]\n")) == pytest.approx(32 / 27)


def test_no_vinecopula(tmp_path):
    process = python(*USE_R, cwd=tmp_path, **r_without("VineCopula", tmp_path))
    assert error_of(process).endswith(
        "VineCopula is not installed; run `rvinekl setup`"
    )


def pretend(folder, name, version):
    """Metadata that hides that of the installed distribution."""
    info = folder / f"{name.replace('-', '_')}-{version}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")


def test_doctor_finds_a_mixture_of_rpy2(tmp_path):
    pretend(tmp_path, "rpy2", "3.5.17")
    pretend(tmp_path, "rpy2-rinterface", "3.6.5")
    doctor = python("-m", "rvinekl", "doctor", PYTHONPATH=str(tmp_path))
    assert doctor.returncode == 1 and "works" not in doctor.stdout
    assert f"breaks rpy2.robjects; run `{FIX}" in doctor.stdout


@pytest.mark.parametrize("r", ["4.2.2", "4.5.0", "4.6.2"])
def test_the_pins_name_one_distribution_that_suits(r):
    (pin,) = pins.requirements(r)
    assert pins.suits(r, {"rpy2": pin.removeprefix("rpy2>=").split(",")[0]})


def renumbered_vinecopula(library, version):
    """A copy of the real package, under another number."""
    (installed,) = bridge.call("find.package", "VineCopula")
    copy = shutil.copytree(installed, library / "VineCopula")
    rscript(
        f"""path <- "Meta/package.rds"; info <- readRDS(path)
        info$DESCRIPTION[["Version"]] <- "{version}"; saveRDS(info, path)""",
        copy,
    )
    return copy


def test_an_old_vinecopula_that_only_the_working_folder_names(tmp_path):
    renumbered_vinecopula(tmp_path / "lib", "2.4.1")
    (tmp_path / ".Renviron").write_text("R_LIBS=./lib\n")
    (tmp_path / ".Rprofile").write_text('file.create("ran")')
    too_old = "VineCopula 2.4.1 is older than 2.4.3; run `rvinekl setup`"
    assert too_old in error_of(python(*USE_R, cwd=tmp_path))
    assert too_old in python("-m", "rvinekl", "doctor", cwd=tmp_path).stdout

    (tmp_path / "empty").mkdir()
    (tmp_path / "profile").write_text(
        f'options(repos = "{(tmp_path / "empty").as_uri()}")\n'
    )
    profile = {"R_PROFILE_USER": str(tmp_path / "profile")}
    setup = python("-m", "rvinekl", "setup", cwd=tmp_path, **profile)
    assert f"Installing VineCopula from CRAN into {tmp_path / 'lib'}" in setup.stdout
    assert "could not install VineCopula" in error_of(setup)
    assert not (tmp_path / "ran").exists()


def test_on_windows_R_is_found_in_the_registry(monkeypatch, tmp_path):
    bridge.call("versions")
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    places = dict.fromkeys(["prefix", "base_prefix"], str(tmp_path))
    windows = SimpleNamespace(platform="win32", modules={}, **places)
    monkeypatch.setattr(installation, "sys", windows)
    monkeypatch.setattr("rpy2.situation.r_home_from_registry", lambda: str(tmp_path))
    assert installation.r_home() == tmp_path


def test_on_windows_wildcards_expand(cli, monkeypatch, capsys):
    for name, tau in (("a.json", 0.3), ("b.json", 0.4)):
        rk.save(rk.Vine.dvine(2, "gaussian", tau), name)
    monkeypatch.setattr("click.core.os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["rvinekl", "compare", "*.json"])
    assert main() == 0 and "Beside " in capsys.readouterr().out


def test_an_rpy2_that_does_not_suit_R(tmp_path):
    version = installation.r_version(installation.r_home())
    wrong = "3.6.7" if pins.numbers(version) < (4, 5) else "3.4.0"
    pretend(tmp_path, "rpy2", wrong)
    message = error_of(python(*USE_R, cwd=tmp_path, PYTHONPATH=str(tmp_path)))
    assert f"does not suit R {version}; run `{FIX}" in message


def test_setup_replaces_an_rpy2_that_does_not_suit_only_if_told_to(tmp_path):
    """In an environment of its own, in which a wrong rpy2 hides the right one."""
    venv.create(tmp_path / "env")
    (site,) = tmp_path.glob("env/lib/python*/site-packages")
    (site / "outer.pth").write_text("\n".join([str(ROOT), *sys.path]))
    pretend(site, "rpy2", "3.4.0")
    wrong = site / "rpy2-3.4.0.dist-info"
    (wrong / "RECORD").write_text(f"{wrong.name}/METADATA,,\n{wrong.name}/RECORD,,\n")

    def setup(*flags):
        command = [tmp_path / "env/bin/python", "-m", "rvinekl", "setup", *flags]
        offline = {**os.environ, "PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1"}
        return subprocess.run(
            command, env=offline, input="", capture_output=True, text=True
        )

    offered = setup()
    assert offered.returncode == 1 and wrong.exists()
    assert "-m pip install --no-cache-dir 'rpy2>=3." in offered.stdout
    assert setup("--yes").returncode == 0 and not wrong.exists()


def test_without_pip_the_commands_are_those_of_uv(monkeypatch, tmp_path):
    home = installation.r_home()
    (tmp_path / "uv").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "pip", None)
    remove, install = installation.rpy2_commands(home)
    assert remove[:5] == ["uv", "pip", "uninstall", "--python", sys.executable]
    assert install[-1:] == pins.requirements(installation.r_version(home))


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
    for name in ("rvinekl", "r", "data"):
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
    where += "; rvinekl.example_data('fox'), rvinekl.example_data('uranium')"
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


@pytest.mark.study
def test_it_installs_from_a_git_url(source, tmp_path):
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "all"]):
        subprocess.run(["git", *command], cwd=source, check=True, capture_output=True)
    assert_installs_and_runs(f"git+{source.as_uri()}", tmp_path)


def newer_vinecopula(tmp_path, change=""):
    """The real package under a later number, with `change` run as it loads."""
    copy = renumbered_vinecopula(tmp_path / "lib", "9.0")
    with open(copy / "R" / "VineCopula", "a") as loader:
        loader.write(change)
    return {"R_LIBS": str(tmp_path / "lib"), "cwd": tmp_path}


def test_a_newer_vinecopula_is_checked_and_used(tmp_path):
    doctor = python("-m", "rvinekl", "doctor", **newer_vinecopula(tmp_path))
    assert doctor.returncode == 0 and "which is newer than 2." in doctor.stdout


def test_one_whose_routines_differ_from_its_functions_is_refused(tmp_path):
    machine = newer_vinecopula(tmp_path, "\nBiCopHfunc1 <- BiCopHfunc2\n")
    message = "(Hfunc1, Hfunc1_vec), so results would be wrong; install a tested"
    assert message in error_of(python(*USE_R, **machine))
    doctor = python("-m", "rvinekl", "doctor", **machine)
    assert doctor.returncode == 1 and "`rvinekl setup --tested`" in doctor.stdout


def test_the_tested_vinecopula_replaces_a_newer_one(tmp_path, monkeypatch):
    """From a mirror in a folder, whose archive has the package ready built."""
    monkeypatch.setenv("R_LIBS", newer_vinecopula(tmp_path)["R_LIBS"])
    monkeypatch.setenv("R_PROFILE_USER", str(profile := tmp_path / "profile"))
    profile.write_text(f'options(repos = "{(tmp_path / "mirror").as_uri()}")\n')
    tested = packages.TESTED_VINECOPULA
    renumbered_vinecopula(tmp_path / "built", tested)
    archive = tmp_path / f"mirror/src/contrib/Archive/VineCopula/VineCopula_{tested}"
    shutil.make_archive(archive, "gztar", tmp_path / "built", "VineCopula")
    assert packages.versions(["VineCopula"]) == {"VineCopula": "9.0"}
    packages.install_tested(print)
    assert packages.versions(["VineCopula"]) == {"VineCopula": tested}
