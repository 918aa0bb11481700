"""Why a fitted vine is off a table: by the noise of its fit, or because it is stale.

A vine that was fitted to m rows is tested as if it were a table of m rows. If it then
differs, either the dependence has changed, or its kind of model never suited it. A
refit of the same kind has the same faults, so to compare the two tells which.
"""

from __future__ import annotations

import math
from typing import Mapping, NamedTuple, Sequence

import numpy as np

from .._common.arguments import Array
from .._common.parallel import Runner
from ..distances import kl
from ..errors import holding_warnings
from ..fitting.data import LEAST_ROWS, Sample, pseudo_observations
from ..fitting.repeats import is_exact_fit_to, refitted
from ..fitting.selection import Request
from ..series.blocks import block_starts
from ..vine import Vine, columns_of
from .difference import StackedRows, test_difference
from .scores import row_scores
from .settings import Settings
from .sources import Source, SourcePair, draws, fitted_rows

# The noise is a mean over refits, which have about this many edges in all.
_EDGES, _MOST_REFITS = 100, 20
_MOST_ROWS = 1000  # of a refit; beyond, the noise falls as 1 / rows


class FitDiagnosis(NamedTuple):
    """What the record of a vine's fit says about a table."""

    rows: int  # of the fit
    noise: float  # the symmetric KL by which it is off if nothing has changed
    is_table_of_fit: bool
    is_stale: bool


def diagnoses(
    sources: Sequence[Source],
    differing: set[frozenset[int]],
    blocks: Mapping[SourcePair, int],
    settings: Settings,
) -> dict[SourcePair, FitDiagnosis]:
    """Diagnoses each vine that records its fit against each table, by their numbers. If
    the table of the fit is there, it shows best whether another has changed."""
    tables = {k: x for k, x in enumerate(sources) if isinstance(x, Sample)}
    by_pair = {}
    for v, vine in enumerate(sources):
        if not (tables and isinstance(vine, Vine) and (rows := fitted_rows(vine))):
            continue
        noise = fit_noise(vine, settings.runner)
        tables_of_fit = [
            t for t, table in tables.items() if is_exact_fit_to(vine, table)
        ]
        for t, table in tables.items():
            is_stale = {v, t} in differing and t not in tables_of_fit
            if is_stale and tables_of_fit:
                is_stale = {tables_of_fit[0], t} in differing
            elif is_stale:
                block = blocks[min(v, t), max(v, t)]
                is_stale = refit_differs(vine, table, block, settings)
            by_pair[v, t] = FitDiagnosis(rows, noise, t in tables_of_fit, is_stale)
    return by_pair


def fit_noise(vine: Vine, runner: Runner) -> float:
    """The symmetric KL by which such a fit is off when nothing has changed. This is a
    parametric bootstrap: the fit is repeated on the vine's own draws."""
    size = max(fitted_rows(vine) or 0, LEAST_ROWS)
    rows, edges = min(size, _MOST_ROWS), math.comb(vine.dim, 2)
    count = min(math.ceil(_EDGES / edges), _MOST_REFITS)
    tasks = ((vine, u) for u in np.split(draws(vine, count * rows), count))
    with runner.bar("refits", count) as tick:
        distances = runner.map(_from_refit, tasks, tick)
    return float(np.mean(distances)) * rows / size


def _from_refit(vine: Vine, u: Array) -> float:
    request, sample = Request.recorded(vine), Sample(u, vine.names, None)
    if request.controls.margins == "ranks":
        sample = sample.like(u)
    with holding_warnings():  # a tenth is all the precision that is needed
        refit = refitted(request, sample)
        return kl(
            vine, refit, rtol=0.1, atol=1e-3, symmetric=True, progress=False
        ).value


def refit_differs(vine: Vine, table: Sample, block: int, settings: Settings) -> bool:
    """Whether the same kind of fit to the table differs from the vine, by more than the
    noise of both."""
    request = Request.recorded(vine)._replace(structure=vine)
    if request.controls.ties != "latent":  # so that ties bias both fits alike
        table = table._replace(spans=None)
    inflation = _inflation(vine, table, block)
    effective_rows = [
        rows / inflation for rows in (fitted_rows(vine) or 1, len(table.u))
    ]
    sets = StackedRows.of_vines(vine, refitted(request, table), effective_rows)
    return test_difference(sets, settings).pvalue <= settings.alpha


def _inflation(vine: Vine, table: Sample, block: int) -> float:
    """Both fits vary as the rows do, and not as the vine's draws. Heavier tails or
    serial dependence make that more, by this factor in the variance."""
    columns, rows = columns_of(vine), len(table.u)
    drawn = pseudo_observations(draws(vine, max(rows, _MOST_ROWS)))
    of_rows, of_draws = (row_scores(u, 1, columns).first_tree for u in (table.u, drawn))
    in_blocks = np.add.reduceat(of_rows, block_starts(rows, block))
    return max(float(((in_blocks**2).sum(0) / rows / of_draws.var(0)).mean()), 1.0)
