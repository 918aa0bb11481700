"""Finds R and checks rpy2 without loading either, since a bad pair can crash."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib import metadata, util
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import RError, SetupError
from . import pins

NO_VINECOPULA = "the R package VineCopula is not installed; run `rvinekl setup`"

# Older releases clamp at 1e-10, where our check for clamping would never see it.
LEAST_VINECOPULA = "2.4.3"
TESTED_VINECOPULA = "2.6.1"  # the newest

# The families that have rotations, each with moderate parameters.
_ROTATED = [(3, 1, 0), (4, 1.5, 0), (6, 1.5, 0), (7, 0.5, 1.3), (8, 1.3, 1.3)]
_ROTATED += [(9, 1.4, 0.6), (10, 2.5, 0.7), (104, 2, 0.5), (204, 2, 0.5)]

_INSTALL_R = {"darwin": "brew install r", "win32": "winget install RProject.R"}


def r_home() -> Path:
    """The folder of the R that rpy2 will load."""
    if loaded := getattr(sys.modules.get("rpy2.rinterface_lib.openrlib"), "R_HOME", ""):
        return Path(loaded)
    if given := os.environ.get("R_HOME"):
        if not (Path(given) / "library" / "base").is_dir():
            raise SetupError(
                f"R_HOME is {given!r}, which holds no R; run `unset R_HOME`, "
                "or set it to what `R RHOME` prints"
            )
        return _as_r_spells(Path(given))
    if conda := conda_with("r-base"):  # whether or not it has been activated
        return conda / "lib" / "R"
    program = shutil.which("R")
    if program is None and (home := _registered_r()):
        return home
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


def _as_r_spells(home: Path) -> Path:
    """For another spelling, such as a link, R prints a warning that trips rpy2."""
    if not os.access(program := home / "bin" / "R", os.X_OK):
        return home
    answer = subprocess.run([program, "RHOME"], capture_output=True, text=True)
    in_r = Path(answer.stdout.strip().rpartition("\n")[2])
    return in_r if in_r.resolve() == home.resolve() else home


def conda_with(package: str) -> Path | None:
    """The conda environment of this Python, if conda has put the package there."""
    for prefix in map(Path, (sys.prefix, sys.base_prefix)):
        if any((prefix / "conda-meta").glob(f"{package}-[0-9]*.json")):
            return prefix
    return None


def _registered_r() -> Path | None:
    """Windows' installer leaves R off the PATH, so rpy2 asks the registry."""
    if sys.platform != "win32":
        return None
    try:
        from rpy2 import situation  # this much of rpy2 does not load R
    except ImportError:
        return None
    home = situation.r_home_from_registry()
    return Path(home) if home else None


def r_version(home: Path) -> str:
    description = (home / "library" / "base" / "DESCRIPTION").read_text("latin-1")
    return str(re.findall(r"^Version: *(\S+)", description, re.MULTILINE)[0])


def rpy2_commands(home: Path) -> list[list[str]]:
    """What puts the rpy2 that suits this R into the running Python's environment."""
    wanted = pins.requirements(r_version(home))
    # Installed over each other, rpy2's distributions destroy each other's files. A
    # cached wheel may have been built for another R.
    if (has_pip := util.find_spec("pip")) or not shutil.which("uv"):
        pip = [sys.executable, "-m", "pip"]
        return [
            *([] if has_pip else [[sys.executable, "-m", "ensurepip"]]),
            [*pip, "uninstall", "-y", *pins.DISTRIBUTIONS],
            [*pip, "install", "--no-cache-dir", *wanted],
        ]
    here = ["--python", sys.executable]
    return [
        ["uv", "pip", "uninstall", *here, *pins.DISTRIBUTIONS],
        ["uv", "pip", "install", *here, "--no-cache", *wanted],
    ]


def is_rpy2_condas() -> bool:
    """It is then built for that environment's R, and not pip's to replace."""
    return conda_with("rpy2") == Path(sys.prefix)


def rpy2_fix(home: Path) -> str:
    if is_rpy2_condas():
        if Path(sys.prefix).resolve() not in home.resolve().parents:
            return "conda's rpy2 needs conda's own R, so run `unset R_HOME`"
        return f"run `conda update -p {sys.prefix} -c conda-forge r-base rpy2`"
    wanted = " ".join(pins.requirements(r_version(home)))
    return f"run `rvinekl setup`, which offers to install {wanted}"


def _installed_rpy2() -> dict[str, str]:
    installed = {}
    for name in pins.DISTRIBUTIONS:
        with suppress(metadata.PackageNotFoundError):
            installed[name] = metadata.version(name)
    return installed


def _named(installed: dict[str, str]) -> str:
    return " with ".join(f"{name} {version}" for name, version in installed.items())


def is_recent(package: str, version: str) -> bool:
    least = LEAST_VINECOPULA if package == "VineCopula" else "0"
    return pins.numbers(version) >= pins.numbers(least)


def checked_vinecopula(version: str) -> str:
    if not is_recent("VineCopula", version):
        raise SetupError(
            f"VineCopula {version} is older than {LEAST_VINECOPULA}; "
            "run `rvinekl setup` to upgrade it"
        )
    return version


def is_tested(vinecopula: str) -> bool:
    return pins.numbers(vinecopula) <= pins.numbers(TESTED_VINECOPULA)


def check_routines(version: str, call: Callable[..., Any]) -> None:
    """That VineCopula's C routines, which we call directly, give what its exported
    functions give, for every family and rotation."""
    copulas = [(1, 0.5, 0.0), (2, -0.3, 4), (5, 3, 0)]
    for code, par, par2 in _ROTATED:
        negated = -par, par2 if code > 100 else -par2
        copulas += [(code + turn, par, par2) for turn in (0, 10)]
        copulas += [(code + turn, *negated) for turn in (20, 30)]
    family, first, second = np.array(copulas).T
    try:
        faulty = call("faulty_routines", family.astype(int), first, second)
    except RError as error:
        faulty = [str(error)]
    if faulty:
        raise SetupError(
            f"the C routines of VineCopula {version} no longer match its R functions "
            f"({', '.join(faulty)}), so results would be wrong; install a tested "
            "version with `rvinekl setup --tested`"
        )


def rpy2_problem(home: Path, bears_mixture: bool = False) -> str:
    """Why rpy2 will not do for the R in `home`; empty if it will. A mixture serves us,
    since we use one layer of rpy2, but not the user's code."""
    installed = _installed_rpy2()
    named = _named(installed)
    if pins.is_mixture(installed) and not bears_mixture:
        return f"{named} mixes two generations of rpy2, which breaks rpy2.robjects"
    if "rpy2" not in installed:
        return "rpy2 is not installed"
    if not pins.suits(r_version(home), installed):
        return f"{named} does not suit R {r_version(home)}"
    return ""


def check_rpy2(home: Path, bears_mixture: bool = False) -> None:
    if problem := rpy2_problem(home, bears_mixture):
        raise SetupError(f"{problem}; {rpy2_fix(home)}")


def shipped(folder: str) -> Path:
    """It is inside an installed package, and beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package if (package / "r").is_dir() else package.parent) / folder


def r_file(name: str) -> Path:
    return shipped("r") / name


def rscript(
    script: Path,
    *args: str,
    cwd: Path | None = None,
    profile: bool = False,
    **variables: str,
) -> subprocess.CompletedProcess[str]:
    """Run a script in a separate R. Arguments reach it as data.

    It starts in the working folder, as the embedded R does, so that both read the
    same .Renviron. `profile` means the user's own .Rprofile, never that folder's.
    """
    users_profile = os.environ.get("R_PROFILE_USER") or os.path.expanduser(
        "~/.Rprofile"
    )
    variables["R_PROFILE_USER"] = users_profile if profile else os.devnull
    home, conda = r_home(), conda_with("r-base")
    if conda and conda in home.parents:  # its compilers, also if it is not activated
        variables["PATH"] = os.pathsep.join([str(conda / "bin"), *os.get_exec_path()])
    command = [str(home / "bin" / "Rscript")]
    command += [] if profile else ["--no-init-file"]
    return subprocess.run(
        [*command, str(script), *args],
        cwd=cwd,
        env={**os.environ, **variables},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


def last_words(process: subprocess.CompletedProcess[str]) -> str:
    """The end of what a failed script said, on one line."""
    return " ".join(" ".join(process.stderr.splitlines()[-8:]).split())
