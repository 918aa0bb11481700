"""`crosscheck`: Python's numbers beside those of a plain R implementation."""

from __future__ import annotations

import gzip
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import bridge
from .bridge.installation import last_words, r_file, rscript
from .distances import akl, dkl, kl, mckl, sdkl
from .distances.grids.sums import GridSettings
from .distances.result import TITLES
from .errors import InputError, RError
from .files import save
from .files.disk import PathLike
from .vine import Vine, columns_of, from_columns
from .vine.columns import edges, is_gaussian
from .vine.matching import matched
from .vine.reorder import common_order, reordered
from .vine.variation import check_simplified

# Each grid distance with its n, and the dimension up to which R takes under a minute.
_GRIDS: tuple[tuple[Any, int, int], ...] = ((akl, 5, 4), (dkl, 10, 7), (sdkl, 10, 15))
# Without a common order: the seconds that R may spend on nested integrals, and the
# accuracy of our own, which is well within that of the comparison.
_SECONDS, _RTOL = 30, 0.002
_POINTS = 200  # enough to reach the outer 1% of each variable
_MOST_DRAWS, _DRAWS_TIMES_EDGES = 50_000, 2_000_000  # R then takes seconds


@dataclass(frozen=True, eq=False)
class Crosscheck:
    """Python's values beside those of plain R. It is true if they all agree.

    Attributes
    ----------
    table : DataFrame
        A row for each quantity that was checked, with these columns:

        quantity
            Its name.
        python, r
            Its value on each side. Of many values, such as the taus of all edges, it is
            the one with the largest difference.
        difference, tolerance
            How far the two are apart, and how far they may be.
        agrees
            Whether the difference is within the tolerance.
    notes : tuple of str
        What was left out, and why.

    See Also
    --------
    crosscheck : Runs the check.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(2, "gaussian", 0.5)
    >>> bool(rk.crosscheck(f, f.truncate(0)).table["agrees"].all())
    True
    """

    table: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        """Whether every quantity agrees."""
        return bool(self.table["agrees"].all())

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        brief = {key: "{:.2g}".format for key in ("difference", "tolerance")}
        table = self.table.to_string(
            formatters=brief, float_format="{:.6g}".format, index_names=False
        )
        failed = ", ".join(self.table.index[~self.table["agrees"]])
        verdict = f"MISMATCH in: {failed}" if failed else "Python and R agree."
        many = "Of many values, a row shows the one with the largest difference."
        return "\n".join([table, many, *self.notes, verdict])


def crosscheck(f: Vine, g: Vine, *, export: PathLike | None = None) -> Crosscheck:
    """Recompute two vines and their distances in plain R, and compare.

    A separate R process computes densities, transforms, Kendall's tau and those
    distances that it can afford, with code that shares no logic with this package. For
    vines without a common order it checks as many terms of the grid distances as its
    nested integrals give in about half a minute.

    Parameters
    ----------
    f, g : Vine
        Two simplified vines on the same variables.
    export : str or path-like, optional
        A new or empty folder in which to keep the models and the script. There,
        ``Rscript check.R`` repeats the check without Python.

    Returns
    -------
    Crosscheck
        Python's values beside R's. It is true if they all agree.

    See Also
    --------
    Vine.to_r : Hands a vine to R, for checks of your own.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(2, "gumbel", 0.5)
    >>> rk.crosscheck(f, f.nearest_gaussian()).agrees
    True
    """
    g = matched(f, g)
    for vine in (f, g):
        check_simplified(columns_of(vine), g.variables, "the check in plain R")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if export is None else export)
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} is not an empty folder; export to a new one")
        folder.mkdir(parents=True, exist_ok=True)
        notes = _write_case(f, g, folder)
        # In another folder, R would miss a library that ./.Renviron names.
        libraries = os.pathsep.join(bridge.call(".libPaths"))
        process = rscript(Path("check.R"), cwd=folder, R_LIBS=libraries)
        if not (folder / "result.csv").exists():
            raise RError(f"the check in R failed: {last_words(process)}")
        table = pd.read_csv(folder / "result.csv", index_col=0)
    distances = table["agrees"][table.index.str.contains("KL")]
    if not distances.all() and any(is_gaussian(columns_of(v)) for v in (f, g)):
        notes += (
            "For a Gaussian vine the distances in Python use its closed form, while R "
            "clamps at 1e-12; far in the tails that alone makes R's differ.",
        )
    return Crosscheck(table, notes)


def _write_case(f: Vine, g: Vine, folder: Path) -> tuple[str, ...]:
    models = {"f": f, "g": g}
    if order := common_order(columns_of(f), columns_of(g)):
        for name, vine in ("f", f), ("g", g):
            columns = reordered(columns_of(vine), order)
            models[f"{name}-common"] = from_columns(columns, g.names)
    grids, notes = _grid_distances(f, g, has_common_order=bool(order))

    draws = min(_MOST_DRAWS, max(2 * _DRAWS_TIMES_EDGES // f.dim**2, 1000))
    numbers = {
        "f": _pointwise(f),
        "g": _pointwise(g),
        "grids": grids,
        "draws": draws,
        "sampled": {
            TITLES[distance.method]: {
                "value": distance.value,
                "stderr": distance.stderr,
            }
            for distance in (kl(f, g), mckl(f, g, n=draws))
        },
    }
    for name, vine in models.items():
        save(vine, folder / f"{name}.rds")
    (folder / "python.rds").write_bytes(
        gzip.compress(bridge.call("rds_bytes", numbers))
    )
    for script in map(r_file, ("crosscheck/check.R", "reference.R")):
        (folder / script.name).write_bytes(script.read_bytes())
    return tuple(notes)


def _grid_distances(
    f: Vine, g: Vine, has_common_order: bool
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The sums of the terms that R can afford, and notes on the others."""
    grids, notes, seconds_left = {}, [], float(_SECONDS)
    order = [g.variables[column.variable] for column in columns_of(f)]
    for function, n, most in _GRIDS[::-1]:  # the cheapest first
        title, levels = TITLES[function.__name__], list(range(f.dim - 1))
        if f.dim > most:
            notes.append(f"{title} left out: too slow in R above d = {most}.")
            continue
        if not has_common_order:
            settings = GridSettings(function.__name__, n, 0, None)
            seconds = np.array([_seconds_in_r(f, g, settings, j) for j in levels])
            cheapest = np.argsort(seconds, kind="stable")
            levels = sorted(cheapest[seconds[cheapest].cumsum() <= seconds_left])
            seconds_left -= seconds[levels].sum()
        if skipped := [order[j] for j in range(f.dim - 1) if j not in levels]:
            notes.append(
                f"{title}: the terms of {', '.join(map(str, skipped))} are left "
                "out, as R's nested integrals would take too long."
            )
        if levels:
            distance = function(f, g, n=n, rtol=_RTOL)
            grids[title] = {
                "n": n,
                "levels": np.array(levels) + 1,
                "value": float(distance.terms.iloc[levels].sum())
                if skipped
                else distance.value,
                "stderr": distance.stderr or 0.0,
            }
    return dict(reversed(grids.items())), notes[::-1]


def _seconds_in_r(f: Vine, g: Vine, settings: GridSettings, j: int) -> float:
    """For the term of the variable j on f's diagonal, roughly. As measured, a grid
    point takes 20 calls of RVineLogLik, and 60 times as many for each variable that is
    integrated out. A call takes 0.17 ms for each variable of the vine."""
    wanted = {column.variable for column in columns_of(f)[j:]}
    parts = (edge.variables for edge in edges(columns_of(g)))
    integrated = min(len(part) for part in parts if wanted <= part) - len(wanted)
    calls = settings.size(f.dim - 1 - j) * 20 * 60**integrated
    return float(calls * 0.17e-3 * f.dim)


def _pointwise(vine: Vine) -> dict[str, Any]:
    u = np.asarray(vine.sample(_POINTS))
    return {
        "u": u,
        "logpdf": vine.logpdf(u),
        "rosenblatt": vine.rosenblatt(u),
        "tau": vine.tau,
    }
