"""Random vines, and ways to ask R itself."""

import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import rvinekl as rk
from rvinekl import bridge
from rvinekl.bridge import installation

ROOT = Path(__file__).parents[1]
CASES = Path(__file__).parent / "cases"
INPUTS = CASES / "inputs"
MIXED = json.loads((CASES / "mixed_families.json").read_text())
PRICES = ROOT / "data" / "eustockmarkets.csv"

# Moderate parameters, at which VineCopula is accurate: code -> (par, par2).
_RANGES = {
    1: ((-0.6, 0.6), (0, 0)),
    2: ((-0.6, 0.6), (3, 12)),
    3: ((0.2, 1.5), (0, 0)),
    4: ((1.1, 1.8), (0, 0)),
    5: ((-4, 4), (0, 0)),
    6: ((1.1, 2), (0, 0)),
    7: ((0.2, 0.7), (1.1, 1.4)),
    8: ((1.1, 1.4), (1.1, 1.4)),
    9: ((1.1, 1.7), (0.2, 0.9)),
    10: ((1.5, 3), (0.4, 0.9)),
    104: ((1.2, 2.2), (0.3, 0.9)),
    204: ((1.2, 2.2), (0.3, 0.9)),
}
_BASE = {0: 0, 1: 1, 2: 2, 5: 5} | {
    base + turn: base
    for base in _RANGES
    if base not in (1, 2, 5)
    for turn in (0, 10, 20, 30)
}
CODES = sorted(_BASE)


def random_parameters(code, rng):
    if code == 0:
        return 0.0, 0.0
    base = _BASE[code]
    par, par2 = (rng.uniform(*span) for span in _RANGES[base])
    if code - base >= 20:
        return -par, par2 if base > 100 else -par2
    return par, par2


def random_vine(d, rng, codes=CODES, order=None, names=None):
    """Weak enough for VineCopula to be accurate. A code stands for all its rotations,
    and `order` is the diagonal."""
    vine = rk.Vine.random(d, families=codes, eta=5, seed=rng)
    if order is None:
        return named(vine, names)
    return relabelled(vine, np.array(order)[np.argsort(vine.order)], names)


generators = st.integers(0, 2**32).map(np.random.default_rng)


def vines(low=2, high=6, codes=CODES):
    return st.builds(random_vine, st.integers(low, high), generators, st.just(codes))


def pair(code, par, par2=0, names=None):
    return rk.Vine(
        [[2, 0], [1, 1]], *([[0, 0], [x, 0]] for x in (code, par, par2)), names
    )


def relabelled(vine, new, names=None):
    """Variable k becomes new[k - 1]."""
    return rk.Vine(
        np.array([0, *new])[vine.matrix], vine.family, vine.par, vine.par2, names
    )


def named(vine, names):
    return relabelled(vine, range(1, vine.dim + 1), names)


def interior(vine, n=20):
    """Likely points, at which no h-value comes near VineCopula's clamp."""
    w = np.random.default_rng(0).uniform(0.03, 0.97, (n, vine.dim))
    return vine.inverse_rosenblatt(w)


def numbers(text):
    """The figures that a sentence states, whatever its words."""
    found = re.findall(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?", text)
    return [float(one.replace(",", "")) for one in found]


def refusal(outcome):
    """The message of a command that has failed, and has given no result."""
    status, out, err = outcome
    assert status != 0 and out == ""
    return err


@cache
def _helpers():
    bridge.call("versions")
    from rpy2 import rinterface

    scope = rinterface.baseenv["new.env"]()
    rinterface.evalr((Path(__file__).parent / "helpers.R").read_text(), envir=scope)
    return scope


def r_eval(code):
    """In the embedded R, beside the helpers."""
    scope = _helpers()
    from rpy2 import rinterface

    return rinterface.evalr(code, envir=scope)


def in_r(function, **arguments):
    """What VineCopula's own function returns."""
    scope = _helpers()
    from rvinekl.bridge.convert import from_r, to_r

    def plain(value):
        if isinstance(value, rk.Vine):
            return {k: getattr(value, k) for k in ("matrix", "family", "par", "par2")}
        return value

    given = to_r({name: plain(value) for name, value in arguments.items()})
    return from_r(scope["r_call"](to_r(function), given))


def rscript(code, folder, **env):
    """In a plain R process, with r/ at the path `R_CODE`. Returns what it prints."""
    (folder / "script.R").write_text(code, "utf-8")
    process = subprocess.run(
        [installation.r_home() / "bin" / "Rscript", "script.R"],
        cwd=folder,
        env={**os.environ, "R_CODE": str(ROOT / "r"), **env},
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )
    assert process.returncode == 0, process.stderr
    return process.stdout


def r_without(package, folder):
    """The variables for an R that has all packages but that one. Under conda it needs
    a home of its own, since the package is in the library that R always searches."""
    home = folder / "R"
    (library := home / "library").mkdir(parents=True)
    for path in installation.r_home().iterdir():
        if path.name != "library":
            (home / path.name).symlink_to(path)
    for place in rscript("writeLines(.libPaths())", folder).splitlines():
        for path in Path(place).iterdir():
            if path.name != package and not (library / path.name).exists():
                (library / path.name).symlink_to(path)
    # Debian's Renviron.site would put the site library back.
    own = {key: str(library) for key in ("R_LIBS", "R_LIBS_USER", "R_LIBS_SITE")}
    (folder / "Renviron").write_text("".join(f"{k}={v}\n" for k, v in own.items()))
    if (installation.r_home() / "library" / package).exists():
        own["R_HOME"] = str(home)
    return own | {"R_ENVIRON_USER": str(folder / "Renviron")}


def python(*arguments, cwd=None, **env):
    """A fresh interpreter; a variable set to None is removed."""
    variables = {k: v for k, v in {**os.environ, **env}.items() if v is not None}
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=variables,
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )


def replace_numpy(monkeypatch, stand_in):
    """In the package's own modules, and nowhere else."""
    for name, module in list(sys.modules.items()):
        if name.startswith("rvinekl.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", stand_in)


def as_studies(*cases):
    """Further cases of a test, which only `make studies` runs."""
    return [pytest.param(case, marks=pytest.mark.study) for case in cases]
