"""Both tables' fits on the structure of their test, and the table of its edges."""

from __future__ import annotations

from typing import Sequence

import pandas as pd

from .._common.parallel import Runner
from ..fitting.data import Sample
from ..fitting.edges import conditioned
from ..fitting.selection import Request, fit_sample
from ..vine import Vine, columns_of, from_columns
from ..vine.columns import edges as all_edges
from ..vine.transforms import edge_arguments
from .difference import Difference
from .scores import ASPECTS
from .settings import Settings
from .sources import Source, draws, tables_among

_DRAWS = 4096  # which give a tau to about 0.01


def shared_fits(
    sources: Sequence[Source], difference: Difference, settings: Settings
) -> list[Vine]:
    """Fits each table on the test's structure. A vine is its own fit."""
    structure = from_columns(difference.structure, sources[0].names)
    request = Request(structure, settings.controls)
    tasks = ((sample, request) for sample in tables_among(sources))
    fits = iter(settings.runner.map(_fit_alone, tasks))
    return [source if isinstance(source, Vine) else next(fits) for source in sources]


def _fit_alone(sample: Sample, request: Request) -> Vine:
    return fit_sample(sample, request, Runner(), strict=False)


def edge_table(
    difference: Difference,
    sources: Sequence[Source],
    fits: Sequence[Vine],
    settings: Settings,
) -> pd.DataFrame:
    names, edges, z = fits[0].variables, difference.edges, difference.edge_z
    tau_a, tau_b = (_taus(difference, *both, settings) for both in zip(sources, fits))
    table = pd.DataFrame(
        {
            "tree": [len(edge.given) + 1 for edge in edges],
            "first": [names[edge.first] for edge in edges],
            "second": [names[edge.second] for edge in edges],
            "given": [tuple(names[v] for v in edge.given) for edge in edges],
            "tau_a": tau_a,
            "tau_b": tau_b,
            "aspect": [ASPECTS[k] for k in z.argmax(axis=0)],
            "z": z.max(axis=0),
            "pvalue": difference.test.adjusted(z.max(axis=0)),
        },
        pd.Index([edge.label(names) for edge in edges], name="edge"),
    )
    return table.sort_values("z", ascending=False, kind="stable")


def _taus(
    difference: Difference, source: Source, fit: Vine, settings: Settings
) -> list[float]:
    """Kendall's tau of each edge's arguments under the table's own fit. Ties would hide
    a part of it, so with those it is the fit's, as it is for a vine."""
    from scipy.stats import kendalltau  # slow to import

    edges = difference.edges
    if isinstance(source, Sample) and not source.spans:
        first, second = edge_arguments(columns_of(fit), source.u, edges)
        return [kendalltau(x, y)[0] for x, y in zip(first.T, second.T)]
    of_fit = {edge.variables for edge in all_edges(columns_of(fit))}
    if any(edge.variables not in of_fit for edge in edges):
        # The second of two vines has other edges, so a fit to its draws stands for it.
        drawn = Sample(draws(fit, _DRAWS), fit.names, None)
        (fit,) = shared_fits([drawn], difference, settings)
    taus = {frozenset((e.first, e.second)): e.tau for e in fit.edges().itertuples()}
    return [taus[frozenset(fit.variables[v] for v in conditioned(e))] for e in edges]
