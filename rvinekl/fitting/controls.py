"""The options of a fit: checked once, and translated into VineCopula's arguments."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any, Mapping, get_args

import numpy as np

from .._common import arguments
from .._common.messages import option
from ..errors import InputError
from ..vine.families import FAMILIES, STUDENT_T, Families, family_codes, with_rotations
from ..vine.record import (
    Criterion,
    Estimator,
    Missing,
    PlainOptions,
    Ranked,
    Ties,
    TreeCriterion,
)
from ..vine.shapes import ELLIPTICAL as ELLIPTICAL, SHAPES as SHAPES  # noqa: F401
from .data import MARGINS, MISSING, TIES, Preparation

METHODS = get_args(Estimator)
CRITERIA: dict[Criterion, str] = {"aic": "AIC", "bic": "BIC", "loglik": "logLik"}
TREE_CRITERIA: dict[TreeCriterion, str] = {
    "tau": "tau",
    "rho": "rho",
    "aic": "AIC",
    "bic": "BIC",
    "caic": "cAIC",
}
PLAIN_FAMILIES = range(1, 7)  # Gaussian, t, Clayton, Gumbel, Frank and Joe
# The options that select each edge's family separately, at their defaults.
_BY_EDGE: dict[str, Any] = dict(criterion="aic", independence_test=None, preselect=None)

# Kendall's tau settles one parameter; VineCopula finds t's second by likelihood.
_INVERTIBLE = [
    code for code, f in FAMILIES.items() if len(f.bounds) < 2 or code == STUDENT_T
]


class FitOptions(PlainOptions, total=False):
    """The options of `fit` that other calls pass on to it."""

    families: Families | None


@dataclass(frozen=True)
class FitControls:
    """The options of a fit. `checked` makes them, so that no other code has to
    check."""

    families: tuple[int, ...] | None = None
    rotations: bool = True
    criterion: Criterion = "aic"
    truncation: int | None = None
    independence_test: float | None = None
    tree_criterion: TreeCriterion = "tau"
    method: Estimator = "mle"
    preselect: bool | None = None
    margins: Ranked = "ranks"
    missing: Missing = "error"
    ties: Ties = "average"
    # These three are set by `fit` alone.
    held_families: bool = False
    simplified: bool = True
    elliptical: bool = False
    # For the folds of a net distance: a pooled fit's higher trees are Gaussian.
    gaussian_above: int | None = None

    @classmethod
    def checked(cls, **options: Any) -> FitControls:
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
        for name, words in _WORDS.items():
            given[name] = arguments.choice(name, given[name], words)
        for name, check in _OPTIONAL.items():
            given[name] = None if given[name] is None else check(given[name])
        given["rotations"] = arguments.flag("rotations", given["rotations"])
        given["families"] = _families(given["families"], given["method"])
        idle = [key for key, default in _BY_EDGE.items() if given[key] != default]
        if given["method"] == "pooled" and idle:
            raise InputError(
                "the pooled fit weighs each family by what all edges show, so "
                f"{idle[0]} has no part in it; leave that out, or use "
                + option("method", "quick")
            )
        return cls(**given)

    @classmethod
    def lean(cls, options: Mapping[str, Any]) -> FitControls:
        """The controls for a test: unless the options say otherwise, the quick fit of
        the `PLAIN_FAMILIES`. More families would add much noise to its fits, and little
        to its power."""
        families = options.get("families")
        families = PLAIN_FAMILIES if families is None else families
        controls = cls.checked(**{**options, "families": families})
        return controls if "method" in options else controls.quickened()

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> FitControls:
        """The options are checked again, since a file can be edited."""
        return replace(
            cls.checked(**{key: record[key] for key in DEFAULTS if key in record}),
            held_families=bool(record.get("held_families")),
            simplified=bool(record.get("simplified", True)),
            elliptical=record.get("structure") == ELLIPTICAL,
        )

    def as_record(self) -> dict[str, Any]:
        """Plain values, as a vine keeps them and its file stores them."""
        record = {key: value for key, value in asdict(self).items() if key in DEFAULTS}
        record["families"] = self.families and list(self.families)
        return record | ({"held_families": True} if self.held_families else {})

    @property
    def allowed(self) -> set[int]:
        """The codes of all candidate families."""
        codes = self.families or FAMILIES
        return with_rotations(codes) if self.rotations else set(codes)

    @property
    def preparation(self) -> Preparation:
        return Preparation(self.margins, self.missing, self.ties)

    def asked(self, given: Mapping[str, Any]) -> Preparation:
        """The preparation for a question, which decides itself how to treat the ties
        unless the `given` options say how."""
        return self.preparation._replace(ties=self.ties if "ties" in given else None)

    def penalty(self, rows: int) -> float:
        """The log-likelihood that the criterion charges for a parameter."""
        return {"aic": 1, "bic": float(np.log(rows)) / 2, "loglik": 0}[self.criterion]

    def quickened(self) -> FitControls:
        """Replaces R's search by the quick fit, for the many fits of folds and
        resamples. The other estimators stay."""
        return replace(self, method="quick") if self.method == "mle" else self

    @property
    def judges_edges_alone(self) -> bool:
        """Whether an option is set that the pooled fit has no use for."""
        return any(getattr(self, key) != value for key, value in _BY_EDGE.items())

    def pooled(self) -> FitControls:
        return replace(self, method="pooled", **_BY_EDGE)

    def holding_families(self) -> FitControls:
        """Each edge of the structure keeps its family."""
        if self.method == "pooled" or self.independence_test is not None:
            raise InputError(
                "a pooled fit and an independence test select families, so they cannot "
                "hold them; leave that option out"
            )
        return replace(self, held_families=True)

    def for_r(self, shape: str, is_weighted: bool) -> dict[str, Any]:
        """The arguments of RVineStructureSelect if that selects the `shape`, and else
        those of RVineCopSelect."""
        options = {
            "familyset": self.families and np.array(self.families),
            "rotations": self.rotations,
            "selectioncrit": CRITERIA[self.criterion],
            "trunclevel": self.truncation,
            "indeptest": self.independence_test is not None,
            "level": self.independence_test,
            "method": "itau" if self.method == "itau" else "mle",
            "presel": False if is_weighted else self.preselect,
        }
        if shape in ("rvine", "cvine"):
            options["type"] = "CVine" if shape == "cvine" else "RVine"
            options["treecrit"] = TREE_CRITERIA[self.tree_criterion]
        return {name: value for name, value in options.items() if value is not None}


DEFAULTS: dict[str, Any] = {
    key: value
    for key, value in asdict(FitControls()).items()
    if key in FitOptions.__annotations__
}
_WORDS: dict[str, Any] = {
    "method": METHODS,
    "criterion": CRITERIA,
    "tree_criterion": TREE_CRITERIA,
    "margins": MARGINS,
    "missing": MISSING,
    "ties": TIES,
}
_OPTIONAL: dict[str, Any] = {
    "truncation": lambda x: arguments.integer("truncation", x, 0),
    "preselect": lambda x: arguments.flag("preselect", x),
    "independence_test": lambda x: arguments.number(
        "independence_test (a level, such as 0.05)", x, 0, 1
    ),
}


def _families(families: Any, method: str) -> tuple[int, ...] | None:
    if (codes := family_codes(families)) is None:
        return tuple(sorted(_INVERTIBLE)) if method == "itau" else None
    unfit = [FAMILIES[code].name for code in codes if code not in _INVERTIBLE]
    if method == "itau" and unfit:
        raise InputError(
            option("method", "itau")
            + f" cannot fit the two-parameter {arguments.listed(unfit)}; "
            "use " + option("method", "mle") + ", or leave them out of families"
        )
    return codes
