"""Finds R and checks rpy2 without loading either, since a bad pair can crash."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from ..errors import SetupError
from . import pins

NO_VINECOPULA = "the R package VineCopula is not installed; run `rvinekl setup`"

_INSTALL_R = {"darwin": "brew install r", "win32": "winget install RProject.R"}


def r_home() -> Path:
    """The folder of the R that rpy2 will load."""
    if given := os.environ.get("R_HOME"):
        if not (Path(given) / "library" / "base").is_dir():
            raise SetupError(
                f"R_HOME is {given!r}, which holds no R; run `unset R_HOME`, "
                "or set it to what `R RHOME` prints"
            )
        return Path(given)
    program = shutil.which("R")
    if program is None:
        command = _INSTALL_R.get(sys.platform, "sudo apt-get install r-base-dev")
        raise SetupError(
            f"R is not installed, or not on PATH; run `{command}`, "
            "then `rvinekl setup`"
        )
    answer = subprocess.run([program, "RHOME"], capture_output=True, text=True)
    if answer.returncode or not answer.stdout.strip():
        raise SetupError(f"`{program} RHOME` failed; install R again")
    return Path(answer.stdout.splitlines()[-1])


def r_version(home: Path) -> str:
    description = (home / "library" / "base" / "DESCRIPTION").read_text("latin-1")
    return str(re.findall(r"^Version: *(\S+)", description, re.MULTILINE)[0])


def rpy2_fix(home: Path) -> str:
    wanted = " ".join(f'"{item}"' for item in pins.requirements(r_version(home)))
    return f"run `pip install --force-reinstall --no-cache-dir {wanted}`"


def checked_rpy2(home: Path) -> str:
    """The version of rpy2, if it suits the R in `home`."""
    installed = {}
    for name in ("rpy2", "rpy2-rinterface"):
        try:
            installed[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    if "rpy2" not in installed:
        raise SetupError(f"rpy2 is not installed; {rpy2_fix(home)}")
    if not pins.suits(r_version(home), installed):
        found = " with ".join(f"{name} {v}" for name, v in installed.items())
        raise SetupError(f"{found} does not suit R {r_version(home)}; {rpy2_fix(home)}")
    return installed["rpy2"]


def r_file(name: str) -> Path:
    """The R code is inside an installed package, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package if (package / "r").is_dir() else package.parent) / "r" / name


def rscript(
    script: Path, *args: str, cwd: Path | None = None, profile: bool = False
) -> subprocess.CompletedProcess[str]:
    """Run a script in a separate R. Arguments reach it as data.

    It runs in an empty folder unless `cwd` is given, so `profile` means the
    user's own .Rprofile and never one that lies in the working directory.
    """
    command = [str(r_home() / "bin" / "Rscript")]
    command += [] if profile else ["--no-init-file"]
    with tempfile.TemporaryDirectory() as empty:
        return subprocess.run(
            [*command, str(script), *args],
            cwd=cwd or empty,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )


def last_words(process: subprocess.CompletedProcess[str]) -> str:
    """The end of what a failed script said, on one line."""
    return " ".join(" ".join(process.stderr.splitlines()[-8:]).split())
