"""Warnings about a finished fit that looks better than it is."""

from __future__ import annotations

from ..errors import DataWarning, warn
from ..vine import Vine, columns_of
from ..vine import columns as cols
from ..vine.families import FAMILIES, PairCopula

# The largest |par| and |par2| of VineCopula's search, where they cap the dependence.
# BB8 nears Frank as its first parameter grows, and t nears Gaussian with its second.
_CAPS = {
    "Gaussian": (0.9997,),
    "t": (0.9997,),
    "Clayton": (27.99,),
    "Gumbel": (16.99,),
    "Frank": (34.99,),
    "Joe": (29.99,),
    "BB1": (4.999, 5.999),
    "BB6": (5.999, 5.999),
    "BB7": (4.999, 5.999),
    "BB8": (5.999,),
    "Tawn1": (19.99,),
    "Tawn2": (19.99,),
}
_STRONG = 0.6  # below this |tau|, a capped parameter is a matter of shape alone
_LEAST_DF = 2.001
_ROWS_FOR_DF = 200  # on fewer, chance takes the degrees of freedom to their bound


def warn_of_fit(vine: Vine, rows: int) -> None:
    _of_bounds(vine, rows)
    if vine.n_parameters > rows:
        warn(
            f"the fit has {vine.n_parameters} parameters for {rows} rows, so it is "
            "mostly noise; fit fewer columns, or fewer trees as with truncation=1",
            DataWarning,
        )


def _of_bounds(vine: Vine, rows: int) -> None:
    edges = list(cols.edges(columns_of(vine)))
    capped = [k for k, edge in enumerate(edges) if _is_capped(edge.copula)]
    taus = vine.edges()["tau"] if capped else []
    strong = [k for k in capped if not abs(taus[k]) < _STRONG]
    heavy = [
        k
        for k, (*_, copula) in enumerate(edges)
        if copula.family == 2 and copula.par2 < _LEAST_DF and rows >= _ROWS_FOR_DF
    ]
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


def _is_capped(copula: PairCopula) -> bool:
    caps = _CAPS.get(FAMILIES[copula.family].base, ())
    return any(abs(par) >= cap for par, cap in zip(copula[1:3], caps))
