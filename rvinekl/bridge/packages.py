"""Looks for and installs R packages, in a separate R process."""

from __future__ import annotations

import os
from typing import Callable, Sequence

from ..errors import SetupError
from .installation import TESTED_VINECOPULA, is_recent, last_words, r_file, rscript


def _survey(names: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """R's libraries, the one to install into first, and the packages' versions."""
    answer = rscript(r_file("setup/survey.R"), *names)
    if answer.returncode:
        raise SetupError(f"R does not start ({last_words(answer)}); install R again")
    rows = [line.partition("\t") for line in answer.stdout.splitlines()]
    libraries = [value for key, _, value in rows if key == "library"]
    return libraries, {key: value for key, _, value in rows if key in names}


def versions(names: Sequence[str]) -> dict[str, str]:
    """The versions of those of the packages that load."""
    return _survey(names)[1]


def _lacking(names: Sequence[str], installed: dict[str, str]) -> list[str]:
    return [n for n in names if n not in installed or not is_recent(n, installed[n])]


def install(names: Sequence[str], say: Callable[[str], object]) -> None:
    """Install from CRAN the packages that are missing or too old. Needs no root."""
    libraries, installed = _survey(names)
    missing = _lacking(names, installed)
    if missing:
        say(f"Installing {', '.join(missing)} from CRAN into {libraries[0]}")
        answer = rscript(
            r_file("setup/install.R"),
            os.pathsep.join(libraries),
            *missing,
            profile=True,
        )
        if failed := _lacking(missing, versions(missing)):
            raise SetupError(
                f"could not install {', '.join(failed)}; check the network "
                "and that R can compile C and Fortran (on Debian: `sudo apt-get "
                f"install r-base-dev`). R said: {last_words(answer)}"
            )


def install_tested(say: Callable[[str], object]) -> None:
    """The newest VineCopula that we have tested, also in place of a newer one."""
    libraries, installed = _survey(["VineCopula"])
    if installed.get("VineCopula") != TESTED_VINECOPULA:
        install(["VineCopula"], say)  # for the packages that it needs
        say(f"Installing VineCopula {TESTED_VINECOPULA} into {libraries[0]}")
        wanted = os.pathsep.join(libraries), f"VineCopula_{TESTED_VINECOPULA}"
        answer = rscript(r_file("setup/install.R"), *wanted, profile=True)
        if versions(["VineCopula"]).get("VineCopula") != TESTED_VINECOPULA:
            raise SetupError(
                f"could not install VineCopula {TESTED_VINECOPULA} from CRAN's "
                f"archive; R said: {last_words(answer)}"
            )
