"""Warnings about a finished fit that looks better than it is."""

from __future__ import annotations

from itertools import compress

import numpy as np

from .. import bridge
from .._common.messages import option
from ..errors import DataWarning, warn
from ..vine import Vine, columns as cols, columns_of, free_parameters
from ..vine.columns import Edge
from ..vine.families import FAMILIES, TAWN
from .controls import ELLIPTICAL
from .edges import conditioned
from .elliptical import LEAST_DF
from .pairs import are_spikes

_STRONG = 0.6  # below this |tau|, a capped parameter is a matter of shape alone
_TOO_STRONG = 0.8  # for ranks; `benchmarks.intervals strong` shows where it begins
_ROWS_FOR_DF = 200  # on fewer, chance takes the degrees of freedom to their bound


def warn_of_fit(vine: Vine, rows: int) -> None:
    _of_spikes(vine, rows)
    if by_edge := (vine.controls or {}).get("structure") != ELLIPTICAL:
        _of_bounds(vine, rows)
    elif (df := cols.degrees_of_freedom(columns_of(vine))) and df < 1.001 * LEAST_DF:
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


def _too_strong_for_ranks(vine: Vine, margins: str) -> dict[Edge, float]:
    """The edges of the first tree whose dependence is so strong that the error of the
    ranks matters, each with its |tau|."""
    taus = np.abs(np.nan_to_num(vine.tau[-1, :-1]))
    return {
        cols.edge_at(column, 0): tau
        for column, tau in zip(columns_of(vine), taus)
        if margins == "ranks" and tau > _TOO_STRONG
    }


def variables_with_rank_error(vine: Vine, margins: str) -> list[int]:
    """For a test, which can allow for the error of these variables' ranks."""
    edges = _too_strong_for_ranks(vine, margins)
    return sorted({v for edge in edges for v in conditioned(edge)})


def warn_of_ranks(vine: Vine, margins: str) -> None:
    """For an interval, which cannot allow for that error."""
    if taus := _too_strong_for_ranks(vine, margins):
        edge = max(taus, key=taus.__getitem__)
        warn(
            f"the pair {edge.label(vine.variables)} has a |tau| of {taus[edge]:.2f}, "
            f"and above {_TOO_STRONG} "
            "the ranks blur what little parts the two, so intervals miss too often; "
            "drop one of them, or if you know the margins, transform by those and use "
            + option("margins", "uniform"),
            DataWarning,
        )


def spikes(vine: Vine, rows: int) -> list[Edge]:
    """The Tawn edges that are sharper than so many rows can show, the thinnest
    first."""
    edges = [e for e in cols.edges(columns_of(vine)) if e.copula.family in TAWN]
    if not edges:
        return []
    edges.sort(key=lambda edge: edge.copula.par2)
    return list(compress(edges, are_spikes([edge.copula for edge in edges], rows)))


def _first_of(edges: list[Edge], vine: Vine) -> str:
    more = f" (and {len(edges) - 1} more)" * (len(edges) > 1)
    return f"the pair {edges[0].label(vine.variables)}{more}"


def _of_spikes(vine: Vine, rows: int) -> None:
    if edges := spikes(vine, rows):
        tawn = edges[0].copula
        warn(
            f"{_first_of(edges, vine)} got a spike, {FAMILIES[tawn.family].name}"
            f"({tawn.par:.3g}, {tawn.par2:.2g}), which fits a few rows and "
            "makes some new ones all but impossible; use "
            + option("method", "quick")
            + ", which selects no spike",
            DataWarning,
        )


def _of_bounds(vine: Vine, rows: int) -> None:
    edges = list(cols.edges(columns_of(vine)))
    used = np.flatnonzero([edge.copula.family for edge in edges])
    if not len(used):
        return
    copulas = [edges[k].copula for k in used]
    code, par, par2 = np.transpose([(c.family, c.par, c.par2) for c in copulas])
    ends = bridge.call("on_bounds", code.astype(int), par, par2)
    capped, heavy = used[ends["capped"]], used[ends["heavy"] & (rows >= _ROWS_FOR_DF)]
    taus = vine.edges()["tau"] if len(capped) else []
    strong = [k for k in capped if not abs(taus[k]) < _STRONG]
    for positions, problem in (
        (strong, "its dependence may be stronger than fitted"),
        ([k for k in heavy if k not in strong], "its tails may be heavier than fitted"),
    ):
        if bounded := [edges[k] for k in positions]:
            family = FAMILIES[bounded[0].copula.family].name
            warn(
                f"{_first_of(bounded, vine)} ended on a bound of the "
                f"{family} family, so {problem}; look for "
                "a near copy of a column or repeated values, or allow more families",
                DataWarning,
            )
