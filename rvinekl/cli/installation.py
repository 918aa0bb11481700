"""The commands that set up R's side and say what is wrong with it."""

from __future__ import annotations

import importlib
import platform
import shlex
import subprocess
import sys
from functools import partial
from importlib import metadata
from typing import Callable

import click

from .. import bridge
from .._version import VERSION
from ..bridge import installation, packages
from ..errors import RvineklError, SetupError
from ..vine import Vine
from .sections import Command

_LIBRARIES = ("numpy", "scipy", "pandas", "joblib", "matplotlib", "distributed")


@click.command(cls=Command)
@click.option(
    "--also",
    multiple=True,
    metavar="PACKAGE",
    help="Install another R package too, such as fGarch for the GARCH filter.",
)
@click.option(
    "--tested", is_flag=True, help="Install the newest VineCopula that we have tested."
)
@click.option("--yes", "-y", is_flag=True, help="Replace rpy2 without asking.")
def setup(also: tuple[str, ...], tested: bool, yes: bool) -> None:
    """Install what rvinekl needs in R, and an rpy2 that suits your R.

    VineCopula comes from CRAN, and goes into your own R library if need be, so this
    needs no root. If your rpy2 cannot start your R, this offers to replace it, with pip
    or with uv. It leaves conda's rpy2 to conda.
    """
    if tested:
        packages.install_tested(click.echo)
    packages.install(list(dict.fromkeys(["VineCopula", *also])), click.echo)
    if problem := installation.rpy2_problem(installation.r_home()):
        _replace_rpy2(problem, yes)
    click.echo("R and VineCopula are ready.")


def _replace_rpy2(problem: str, is_agreed: bool) -> None:
    home = installation.r_home()
    if installation.is_rpy2_condas():
        raise SetupError(f"{problem}; {installation.rpy2_fix(home)}")
    commands = installation.rpy2_commands(home)
    click.echo(f"{problem}. These commands mend that:")
    for command in commands:
        click.echo(f"  {shlex.join(command)}")
    if not (is_agreed or sys.stdin.isatty() and click.confirm("Run them now?")):
        raise SetupError(
            "rpy2 was left as it is; run the commands above, or `rvinekl setup --yes`"
        )
    for command in commands:
        if subprocess.run(command).returncode:
            raise SetupError(
                f"`{shlex.join(command)}` failed, for the reason above; mend that, and "
                "run `rvinekl setup` again"
            )
    importlib.invalidate_caches()
    _rpy2()


@click.command(cls=Command)
def doctor() -> int:
    """Show the versions, and what to fix; status 1 if anything needs it."""

    def report(name: str, look: Callable[[], str]) -> bool:
        try:
            click.echo(f"{name:<12}{look()}")
        except RvineklError as error:
            click.echo(f"{name:<12}PROBLEM: {error}")
            return False
        return True

    report("rvinekl", lambda: VERSION)
    report("Python", platform.python_version)
    for name in _LIBRARIES:
        report(name, partial(_library, name))
    well = report("R", _r) and all(
        [report("rpy2", _rpy2), report("VineCopula", _vinecopula)]
    )
    return (
        0 if well and report("routines", _routines) and report("bridge", _bridge) else 1
    )


def _library(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def _r() -> str:
    home = installation.r_home()
    return f"{installation.r_version(home)} in {home}"


def _rpy2() -> str:
    installation.check_rpy2(installation.r_home())
    return metadata.version("rpy2")


def _vinecopula() -> str:
    if version := packages.versions(["VineCopula"]).get("VineCopula"):
        return installation.checked_vinecopula(version)
    raise SetupError(installation.NO_VINECOPULA)


def _routines() -> str:
    (version,) = bridge.call("versions")["VineCopula"]
    installation.check_routines(version, bridge.call)
    untested = f" in this version, which is newer than {installation.TESTED_VINECOPULA}"
    return "match its R functions" + untested * (not installation.is_tested(version))


def _bridge() -> str:
    # Clayton with parameter 1 has the density 2uv / (u + v - uv)^3.
    density = Vine.dvine(2, "clayton", 1 / 3).pdf([[0.5, 0.5]])[0]
    if abs(density - 32 / 27) > 1e-9:
        raise SetupError(f"VineCopula gave {density} for 32/27; install it again")
    return "works"


COMMANDS = (setup, doctor)
