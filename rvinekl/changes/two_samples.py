"""`compare_samples`: do two tables, or a table and a vine, have the same dependence?"""

from __future__ import annotations

from typing import Sequence

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Data, Seed, Unpack
from .._common.parallel import Runner
from ..distances import kl
from ..errors import InputError, holding_warnings, noting_warnings, raise_warnings
from ..fitting.controls import FitOptions
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from . import changed, margins, sentences
from .answer import Answer
from .difference import Difference, StackedRows, check_resolution, test_difference
from .edges import edge_table, shared_fits
from .fold_fits import net_distances
from .results import SampleComparison
from .settings import Settings
from .sources import (
    Source,
    described,
    fitted_rows,
    prepared,
    tables_among,
    treatment_of,
)
from .staleness import diagnoses


def compare_samples(
    a: Data | Vine,
    b: Data | Vine,
    *,
    names: Sequence[str] | None = None,
    block: int | None = None,
    n_permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> SampleComparison:
    r"""Test whether two tables have the same copula, or whether a model is stale.

    A permutation test says whether they differ, and an interval by how much. Each table
    is ranked on its own, so the margins play no part. Filter a time series first, since
    a shared season or a shared change in volatility counts as dependence.

    Parameters
    ----------
    a, b : DataFrame, array_like or Vine
        The two tables, each of 30 rows or more. Columns are matched by name. A vine may
        stand for a table. If it was fitted, the test allows for the noise of its fit.
        Two vines are tested by their draws, and their distance is their symmetric KL.
    names : sequence of two str, optional
        What the report calls the two, such as ``("2007", "2008")``.
    $block
    $permutations
    $seed
    $n_jobs
    $progress
    $test_options

    Returns
    -------
    SampleComparison
        The p-value, the size of the difference, and the variables and edges in
        which it sits.

    See Also
    --------
    distance_matrix : Gives the same answer for any two of several tables.
    find_changes : Searches one table for change points.
    residuals : Filters a time series.

    Notes
    -----
    Each row gets scores for each edge of a vine. A statistic compares the tables' mean
    scores. If b of m permutations of the rows reach it,

    .. math:: p = (1 + b) / (1 + m).

    The p-values of the edges and variables get Westfall and Young's single-step
    adjustment, which compares each absolute z-score with the largest of each
    permutation. The distance and its interval are those of `distance_matrix`.

    References
    ----------
    $phipson

    $westfall

    $hoeffding

    Examples
    --------
    >>> import rvinekl as rk
    >>> a, b = (rk.Vine.dvine(["x", "y"], "frank", t).sample(200) for t in (0.2, 0.6))
    >>> result = rk.compare_samples(a, b, families="frank")
    >>> result.pvalue < 0.01, result.edges.index[0]
    (True, 'x, y')
    """
    runner, stream = Runner(n_jobs, progress), arguments.generator(seed)
    settings = Settings.checked(
        fit_options, block, n_permutations, alpha, stream, runner
    )
    labels = _checked_names(names, a, b)
    if isinstance(a, Vine) and isinstance(b, Vine):
        for unused in [*fit_options, *["block"] * (block is not None)]:
            raise InputError(f"{unused} is no option for two vines; leave it out")
    with noting_warnings() as warnings:
        sources = prepared(
            dict(zip("ab" if names is None else labels, (a, b))), settings
        )
        wanders = margins.warn_of_wandering(tables_among(sources), settings.block)
        with holding_warnings() as held:
            sets = StackedRows.of(sources[0], sources[1], settings)
            difference = test_difference(sets, settings)
        check_resolution(difference, settings.alpha)
        raise_warnings([] if wanders else held)  # which would name the filter again
    options = dict(names=names, block=block, n_permutations=n_permutations, alpha=alpha)
    origin = (
        Origin.of(b if isinstance(a, Vine) else a, warnings, seed, runner)
        .with_call(compare_samples, "a", "b", **options, seed=seed, **fit_options)
        .with_remark("a: {}; b: {}".format(*labels))
    )
    about = described(labels, sources)
    return describe_difference(
        sources, sets, difference, settings, origin, about, wanders
    )


def _checked_names(names: Sequence[str] | None, a: object, b: object) -> list[str]:
    if names is None:
        first, second = ("model" if isinstance(x, Vine) else "table" for x in (a, b))
        if first == second:
            return [f"first {first}", f"second {second}"]
        return [first, second]
    is_listed = isinstance(names, (list, tuple, np.ndarray, pd.Index))
    labels = list(map(str, names)) if is_listed else []
    if len(labels) != 2 or labels[0] == labels[1]:
        raise InputError(
            "names must be two different names, as in ('2007', '2008'), "
            f"got {arguments.shown(names)}"
        )
    return labels


def describe_difference(
    sources: Sequence[Source],
    sets: StackedRows,
    difference: Difference,
    settings: Settings,
    origin: Origin,
    about: pd.DataFrame,
    wanders: bool,
) -> SampleComparison:
    """Adds to the test how large the difference is, and where it sits."""
    alpha, runner, tables = settings.alpha, settings.runner, tables_among(sources)
    with noting_warnings() as warnings:
        blocks = {(0, 1): difference.block}
        distances = net_distances(sources, blocks, settings, by_variable=True)[0, 1]
        net, parts = distances.whole, distances.by_variable
        differing = {frozenset((0, 1))} if difference.pvalue <= alpha else set()
        by_pair = diagnoses(sources, differing, blocks, settings)
        diagnosis = next(iter(by_pair.values()), None)
        answer = Answer.of(sources, difference.pvalue, net, diagnosis, alpha)
        f, g = shared_fits(sources, difference, settings)
        between_fits = net.value
        if tables:
            options = dict(rtol=0.03, atol=1e-3, seed=settings.seed, **runner.keywords)
            between_fits = kl(f, g, symmetric=True, **options).value
        pvalues = changed.variable_pvalues(parts, difference, alpha)
        candidates = np.flatnonzero(pvalues <= alpha).tolist()
        localisation = changed.changed_variables(sets, difference, candidates, settings)
    edges = edge_table(difference, sources, (f, g), settings)
    are_residuals = any(sample.filters for sample in tables)
    caveats = sentences.Caveats(
        difference.block, wanders, are_residuals, settings.has_families
    )
    by_variable = changed.variable_table(parts, pvalues, alpha, f.variables)
    where = sentences.where(
        localisation, f.variables, by_variable.index[0], edges, caveats, alpha
    )
    if len(tables) == 1:
        said = sentences.of_model(answer, diagnosis)
    elif tables:
        said = sentences.of_samples(answer, between_fits)
    else:
        said = sentences.of_vines(answer, any(map(fitted_rows, (f, g))))
    is_unseen = sentences.may_be_unseen(answer, edges, alpha)
    said += [where * answer.differs, caveats.sentence(answer.differs, is_unseen)]
    return SampleComparison(
        pvalue=answer.pvalue,
        distance=answer.distance,
        interval=answer.interval,
        kl=between_fits,
        edges=edges,
        fits=(f, g),
        block=difference.block,
        finding=text.finding(said, treatment_of(sources)),
        _origin=origin._replace(warnings=(*origin.warnings, *warnings)),
        _tau=caveats.tau,
        by_variable=by_variable,
        changed=tuple(f.variables[v] for v in localisation.variables),
        _about=about,
    )
