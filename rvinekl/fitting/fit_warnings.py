"""Warnings about a finished fit that looks better than it is."""

from __future__ import annotations

from itertools import compress

import numpy as np

from .. import bridge
from .._common.messages import option
from ..errors import DataWarning, warn
from ..vine import Vine, columns as cols, columns_of, free_parameters
from ..vine.columns import Edge
from ..vine.families import FAMILIES
from .controls import ELLIPTICAL
from .elliptical import LEAST_DF

_STRONG = 0.6  # below this |tau|, a capped parameter is a matter of shape alone
_TOO_STRONG = 0.8  # for ranks; `benchmarks.intervals strong` shows where it begins
_ROWS_FOR_DF = 200  # on fewer, chance takes the degrees of freedom to their bound


def warn_of_fit(vine: Vine, rows: int) -> None:
    _of_spikes(vine, rows)
    if by_edge := (vine.controls or {}).get("structure") != ELLIPTICAL:
        _of_bounds(vine, rows)
    elif (cols.degrees_of_freedom(columns_of(vine)) or 3) < 1.001 * LEAST_DF:
        warn(
            "the t copula ended on a bound of its degrees of freedom, so its tails may "
            "be heavier than fitted; look for repeated values, or allow more families",
            DataWarning,
        )
    if free_parameters(vine) > rows and not _predicts_well(vine, rows):
        warn(
            f"the fit has {vine.n_parameters} parameters for {rows} rows, so it is "
            "mostly noise; fit fewer columns"
            + (", or fewer trees as with " + option("truncation", 1)) * by_edge,
            DataWarning,
        )


def _predicts_well(vine: Vine, rows: int) -> bool:
    """Each row informs all correlations of a Gaussian or t copula, so it can bear more
    of them than it has rows. Its log-likelihood overstates that of new rows by about
    p n / (n - d - 2), as in the corrected AIC, and that must be the lesser part."""
    spare_rows = rows - vine.dim - 2
    if not cols.is_elliptical(columns_of(vine)) or spare_rows <= 0:
        return False
    return vine.n_parameters * rows / spare_rows < (vine.loglik or 0) / 2


def blurred_by_ranks(vine: Vine, margins: str) -> list[int]:
    """The variables of the pairs that are so close that the error of their ranks
    matters."""
    taus = np.abs(np.nan_to_num(vine.tau[-1, :-1]))
    strong = compress(columns_of(vine), (taus > _TOO_STRONG) & (margins == "ranks"))
    return sorted({v for c in strong for v in (c.variable, c.partners[0])})


def warn_of_ranks(vine: Vine, margins: str) -> None:
    """For an interval, which takes the ranks for the true levels."""
    taus = np.abs(np.nan_to_num(vine.tau[-1, :-1]))
    if margins == "ranks" and taus.max() > _TOO_STRONG:
        edge = cols.edge_at(columns_of(vine)[taus.argmax()], 0).label(vine.variables)
        warn(
            f"the pair {edge} has a |tau| of {taus.max():.2f}, and above {_TOO_STRONG} "
            "the ranks blur what little parts the two, so intervals miss too often; "
            "drop one of them, or if you know the margins, transform by those and use "
            + option("margins", "uniform"),
            DataWarning,
        )


def spikes(vine: Vine, rows: int) -> list[Edge]:
    """The Tawn edges that are sharper than so many rows can show (r/bridge/spikes.R),
    the thinnest first."""
    edges = [e for e in cols.edges(columns_of(vine)) if e.copula.family > 100]
    if not edges:
        return []
    edges.sort(key=lambda edge: edge.copula.par2)
    found = bridge.call("is_spike", *np.array([e.copula[:3] for e in edges]).T, rows)
    return list(compress(edges, found))


def _of_spikes(vine: Vine, rows: int) -> None:
    if found := spikes(vine, rows):
        code, par, par2, _ = found[0].copula
        more = f" (and {len(found) - 1} more)" * (len(found) > 1)
        warn(
            f"the pair {found[0].label(vine.variables)}{more} got a spike, "
            f"{FAMILIES[code].name}({par:.3g}, {par2:.2g}), which fits a few rows and "
            "makes some new ones all but impossible; use "
            + option("method", "quick")
            + ", which selects "
            "no spike",
            DataWarning,
        )


def _of_bounds(vine: Vine, rows: int) -> None:
    edges = list(cols.edges(columns_of(vine)))
    used = np.flatnonzero([edge.copula.family for edge in edges])
    if not len(used):
        return
    code, par, par2 = np.array([edges[k].copula[:3] for k in used]).T
    ends = bridge.call("on_bounds", code.astype(int), par, par2)
    capped, heavy = used[ends["capped"]], used[ends["heavy"] & (rows >= _ROWS_FOR_DF)]
    taus = vine.edges()["tau"] if len(capped) else []
    strong = [k for k in capped if not abs(taus[k]) < _STRONG]
    for found, problem in (
        (strong, "its dependence may be stronger than fitted"),
        ([k for k in heavy if k not in strong], "its tails may be heavier than fitted"),
    ):
        if found:
            edge = edges[found[0]]
            more = f" (and {len(found) - 1} more)" * (len(found) > 1)
            warn(
                f"the pair {edge.label(vine.variables)}{more} ended on a bound of the "
                f"{FAMILIES[edge.copula.family].name} family, so {problem}; look for "
                "a near copy of a column or repeated values, or allow more families",
                DataWarning,
            )
