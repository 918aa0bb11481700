"""The options of a fit: checked, and translated into VineCopula's arguments."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np

from .. import arguments
from ..errors import InputError
from ..messages import option
from ..vine.families import FAMILIES, Families, family_code, with_rotations
from ..vine.record import PlainOptions
from .data import MARGINS, MISSING, TIES

ELLIPTICAL = "elliptical"
SHAPES = ("rvine", "cvine", "dvine", ELLIPTICAL)
CRITERIA = {"aic": "AIC", "bic": "BIC", "loglik": "logLik"}
TREE_CRITERIA = {"tau": "tau", "rho": "rho", "aic": "AIC", "bic": "BIC", "caic": "cAIC"}
METHODS = ("mle", "itau", "quick", "pooled")
PLAIN_FAMILIES = range(1, 7)
_BY_EDGE = ("criterion", "independence_test", "preselect")  # judge one edge alone

# Kendall's tau settles one parameter; VineCopula finds t's second by likelihood.
_INVERTIBLE = [c for c, family in FAMILIES.items() if len(family.bounds) < 2 or c == 2]


class FitOptions(PlainOptions, total=False):
    """The options of `fit` that other calls pass on to it."""

    families: Families | None


DEFAULTS: dict[str, Any] = {
    "families": None,
    "rotations": True,
    "criterion": "aic",
    "truncation": None,
    "independence_test": None,
    "tree_criterion": "tau",
    "method": "mle",
    "preselect": None,
    "margins": "ranks",
    "missing": "error",
    "ties": "average",
}


def checked_controls(**options: Any) -> dict[str, Any]:
    """Plain values, as a vine keeps them and its file stores them."""
    if not options.pop("simplified", True):
        raise InputError(
            "only fit() can let edges vary; leave out simplified, and see "
            "simplifying_test() for whether they do"
        )
    for name in options.keys() - DEFAULTS:
        raise InputError(
            f"an option of the fit must be one of {arguments.listed(DEFAULTS)}, "
            f"got {name!r}"
        )
    given = {**DEFAULTS, **options}
    method = arguments.choice("method", given["method"], METHODS)
    level, test = given["truncation"], given["independence_test"]
    if test is not None:
        test = arguments.number("independence_test (a level, such as 0.05)", test, 0, 1)
    if (preselect := given["preselect"]) is not None:
        preselect = arguments.flag("preselect", preselect)
    controls = {
        "families": _families(given["families"], method),
        "rotations": arguments.flag("rotations", given["rotations"]),
        "criterion": arguments.choice("criterion", given["criterion"], CRITERIA),
        "truncation": None
        if level is None
        else arguments.integer("truncation", level, 0),
        "independence_test": test,
        "tree_criterion": arguments.choice(
            "tree_criterion", given["tree_criterion"], TREE_CRITERIA
        ),
        "method": method,
        "preselect": preselect,
        "margins": arguments.choice("margins", given["margins"], MARGINS),
        "missing": arguments.choice("missing", given["missing"], MISSING),
        "ties": arguments.choice("ties", given["ties"], TIES),
    }
    idle = [key for key in _BY_EDGE if controls[key] != DEFAULTS[key]]
    if method == "pooled" and idle:
        raise InputError(
            f"the pooled fit weighs each family by what all edges show, so {idle[0]} "
            "has no part in it; leave that out, or use " + option("method", "quick")
        )
    return controls


def pooled(controls: Mapping[str, Any]) -> dict[str, Any]:
    return {**controls, **{key: DEFAULTS[key] for key in _BY_EDGE}, "method": "pooled"}


def holding_families(controls: Mapping[str, Any]) -> dict[str, Any]:
    """Each edge of the structure keeps its family."""
    if controls["method"] == "pooled" or controls["independence_test"] is not None:
        raise InputError(
            "a pooled fit and an independence test select families, so they cannot "
            "hold them; leave that option out"
        )
    return {**controls, "held_families": True}


def allowed_families(controls: Mapping[str, Any]) -> set[int]:
    codes = controls["families"] or FAMILIES
    return with_rotations(codes) if controls["rotations"] else set(codes)


def quickened(controls: Mapping[str, Any]) -> dict[str, Any]:
    """For the many fits of folds and resamples. The other estimators stay."""
    is_slow = controls["method"] == "mle"
    return {**controls, "method": "quick" if is_slow else controls["method"]}


def lean_controls(options: Mapping[str, Any]) -> dict[str, Any]:
    """For a test: unless the options say otherwise, the quick fit of families 1 to 6.
    More families would add much noise to its fits, and little to its power."""
    families = options.get("families")
    given = {**options, "families": PLAIN_FAMILIES if families is None else families}
    controls = checked_controls(**given)
    return controls if "method" in options else quickened(controls)


def _families(families: Any, method: str) -> list[int] | None:
    if families is None:
        return sorted(_INVERTIBLE) if method == "itau" else None
    single = isinstance(families, str) or not np.iterable(families)
    codes = sorted({family_code(item) for item in ([families] if single else families)})
    if not codes:
        raise InputError("families is empty; name a family, or pass None for all")
    unfit = [FAMILIES[code].name for code in codes if code not in _INVERTIBLE]
    if method == "itau" and unfit:
        raise InputError(
            option("method", "itau")
            + f" cannot fit the two-parameter {arguments.listed(unfit)}; "
            "use " + option("method", "mle") + ", or leave them out of families"
        )
    return codes


def r_options(controls: Mapping[str, Any], fixed_structure: bool) -> dict[str, Any]:
    """For RVineCopSelect if the structure is fixed, else RVineStructureSelect."""
    options = {
        "familyset": controls["families"] and np.array(controls["families"]),
        "rotations": controls["rotations"],
        "selectioncrit": CRITERIA[controls["criterion"]],
        "trunclevel": controls["truncation"],
        "indeptest": controls["independence_test"] is not None,
        "level": controls["independence_test"],
        "method": "itau" if controls["method"] == "itau" else "mle",
        "presel": False if controls.get("weighted") else controls.get("preselect"),
    }
    if not fixed_structure:
        options["type"] = "CVine" if controls["structure"] == "cvine" else "RVine"
        options["treecrit"] = TREE_CRITERIA[controls["tree_criterion"]]
    return {name: value for name, value in options.items() if value is not None}
