"""`distance_matrix`: of tables, net of noise; vines are handed down."""

from __future__ import annotations

from itertools import combinations
from typing import Any, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
from pandas.core.groupby import DataFrameGroupBy

from .._common import arguments
from .._common.arguments import Array, Data, Seed
from .._common.parallel import Runner
from .._common.workload import MOST_TABLES, check_count
from ..distances.limits import MAX_EVALUATIONS, checked_limit
from ..distances.measure import (
    METHODS,
    Measure,
    Method,
    named_distances,
    warn_of_idle_effort,
)
from ..distances.ranking import matrix_of
from ..errors import (
    DataWarning,
    InputError,
    holding_warnings,
    noting_warnings,
    raise_warnings,
    warn,
)
from ..fitting.controls import METHODS as ESTIMATORS
from ..report import text
from ..report.origin import Origin
from ..series.order import days
from ..vine import Vine
from ..vine.foreign_frames import as_mapping
from ..vine.matching import checked_models
from ..vine.record import Estimator
from . import margins, sentences
from .matrix_result import DistanceMatrix, clustered
from .net_distance import HeldOut
from .two_samples import Settings, check_blocks, prepared, treatment_of


def distance_matrix(
    models: Mapping[str, Vine] | Mapping[Hashable, Data] | DataFrameGroupBy,
    *,
    distance: Method | None = None,
    method: Method | Estimator | None = None,
    symmetric: bool = False,
    rtol: float = 0.01,
    atol: float | None = None,
    seed: Seed = 0,
    max_points: int | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    block: int | None = None,
    alpha: float = 0.05,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: object,
) -> pd.DataFrame | DistanceMatrix:
    r"""Compute the distance between any two of several tables, or of several vines.

    Between tables it is the symmetric KL net of fitting noise, as in `compare_samples`.
    Between vines that were fitted it includes that noise, which is often most of it.
    So pass the tables if you have them. Filter a time series first.

    Parameters
    ----------
    models : dict or DataFrameGroupBy
        Tables by name, each of 30 rows or more, or a pandas groupby. Or vines by name.
        All have the same variables.
    distance : {"kl", "akl", "dkl", "sdkl"}, default "kl"
        For vines, the distance, with its default settings.
    method : str, optional
        For tables the estimator, as in `fit`. For vines, another name for `distance`.
    symmetric : bool, default False
        For vines, whether each entry is the sum of both directions. For tables it
        always is.
    $kl_accuracy
    $seed
    $max_points
    $max_evaluations
    block : int, optional
        For tables, the number of consecutive rows that count as one in the intervals.
        By default it is chosen from their serial dependence.
    alpha : float, default 0.05
        For tables, the chance that any pair of equal copulas is said to differ.
    $n_jobs
    $progress
    $test_options

    Returns
    -------
    DistanceMatrix or DataFrame
        For tables, the distances with their intervals, and a finding. For vines, the
        distance from each row's model to each column's. ``attrs["stderr"]`` then has
        the integration errors, as a list of rows. A grid distance has one order of the
        variables for each row, which ``attrs["order"]`` has by the row's name.

    See Also
    --------
    plots.distance_matrix : Draws the result.
    compare_samples : Finds the variables and edges in which two tables differ.

    Notes
    -----
    Each table is split into five folds. With L the log ratio of the fits to the other
    folds of the tables a and b, the estimate is

    .. math:: \mathrm{mean}_a L - \mathrm{mean}_b L.

    It is a U-statistic of order two, which gives its variance. The pairs are tested by
    Holm's method.

    References
    ----------
    $hoeffding

    $genest

    $holm

    Examples
    --------
    >>> import rvinekl as rk
    >>> weak, strong = (rk.Vine.dvine(2, "gaussian", tau) for tau in (0.2, 0.6))
    >>> rk.distance_matrix({"weak": weak, "strong": strong}, symmetric=True).round(3)
    g        weak  strong
    f
    weak     0.0     1.0
    strong   1.0     0.0
    >>> tables = {"a": weak.sample(300, 1), "b": strong.sample(300, 2)}
    >>> tables["c"] = weak.sample(300, 3)
    >>> rk.distance_matrix(tables, families="gaussian").groups
    (('a', 'c'), ('b',))
    """
    runner, symmetric = Runner(n_jobs, progress), arguments.flag("symmetric", symmetric)
    models = as_mapping(models)
    if not _are_vines(models):
        if method is not None:
            method = arguments.choice("method", method, (*METHODS, *ESTIMATORS))
        by_method = method if method in METHODS else None
        is_kl = named_distances(distance, by_method) == ["kl"]
        if not is_kl or (rtol, atol, max_points) != (0.01, None, None):
            raise InputError(
                "tables get the KL from held-out rows, which has no grid and no "
                "integration; leave out that option, or pass fitted vines"
            )
        if method in ESTIMATORS:
            fit_options["method"] = method
        settings = Settings.checked(fit_options, block, None, alpha, runner)
        limit = checked_limit(max_evaluations)
        arguments.warn_of_idle("on tables", distance_matrix, max_evaluations=limit)
        return _of_tables(models, settings, seed)
    if unused := [*fit_options, *["block"] * (block is not None)]:
        raise InputError(
            f"{unused[0]} is no option for vines in a matrix; leave it out"
            + ", or use compare(), which takes the settings of the grids"
            * (unused[0] in ("n", "beta", "a", "order"))
        )
    if len(methods := named_distances(distance, method)) > 1:
        raise InputError("a matrix has one distance; make one matrix for each")
    (measure,) = Measure.several(methods, rtol, atol, seed, max_points, max_evaluations)
    alpha = arguments.number("alpha", alpha, 0, 1)
    arguments.warn_of_idle("on vines", distance_matrix, alpha=alpha)
    warn_of_idle_effort(distance_matrix, [measure], max_points, max_evaluations)
    table = matrix_of(checked_models(models), measure, symmetric, seed, runner)
    if table.attrs["between_fits"]:
        warn(
            "these distances include the noise of the fits, which can be most of them; "
            "pass distance_matrix() the tables themselves to have it taken out, or "
            "use choose() for candidate models of one table",
            DataWarning,
        )
    return table


def _are_vines(given: object) -> bool:
    if isinstance(given, DataFrameGroupBy):
        return False
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            "models must be a dict of named tables or vines, as in {'a': a, 'b': b}, "
            f"or a frame's groupby, got {arguments.shown(given)}"
        )
    return any(isinstance(one, Vine) for one in given.values())


def _groups(grouped: DataFrameGroupBy) -> Mapping[Hashable, Data]:
    """Those that have rows, without the columns that made them."""
    tables: dict[Hashable, pd.DataFrame] = {}
    for name, rows in grouped:
        if len(rows):
            own = rows.drop(columns=list(grouped.exclusions), errors="ignore")
            own.attrs = grouped.obj.attrs
            is_wrapped = isinstance(name, tuple) and len(name) == 1  # by a list of one
            tables[name[0] if is_wrapped else name] = own
    if lost := len(grouped.obj) - sum(map(len, tables.values())):
        warn(
            f"{lost} of {len(grouped.obj)} rows have no group, and are left out; "
            "fill in their key to have them compared",
            DataWarning,
        )
    return tables


def _of_tables(
    given: Mapping[Any, Data] | DataFrameGroupBy, settings: Settings, seed: Seed
) -> DistanceMatrix:
    stream, runner = arguments.generator(seed), settings.runner
    with noting_warnings() as warnings:
        tables = _groups(given) if isinstance(given, DataFrameGroupBy) else given
        if len(names := list(tables)) < 2:
            raise InputError(f"a matrix needs two tables or more, got {len(names)}")
        check_count(len(names), MOST_TABLES, "tables", "join some of them")
        samples, settings = prepared(tables, settings, stream)
        sizes = [len(sample.u) for sample in samples]
        wanders = settings.block != 1 and margins.warn_of_wandering(samples)
        with holding_warnings() as held:
            block = settings.block or settings.block_for(
                settings.scored(*samples)[1], *np.cumsum(sizes)[:-1]
            )
        raise_warnings([] if wanders else held)  # which would name the filter again
        check_blocks(sizes, block)
        held_out = HeldOut(samples, settings.controls, block, stream, runner)
    pairs = list(combinations(range(len(names)), 2))
    found = [held_out.distance(a, b) for a, b in pairs]
    index = pd.Index(names, name="table", tupleize_cols=False)

    def square(values: Sequence[float] | Array) -> pd.DataFrame:
        cells = np.zeros((len(names),) * 2, np.asarray(values).dtype)
        cells[tuple(zip(*pairs))] = values
        return pd.DataFrame(cells + cells.T, index, index.rename(None))

    table = square([one.value for one in found])
    low, high = map(square, zip(*(one.interval for one in found)))
    # Half of alpha, so that a pair that differs has a 95% interval above 0.
    differs = square(_by_holm([one.pvalue for one in found], settings.alpha / 2))
    order, groups = clustered(table, differs)
    rows = sentences.Rows(block, wanders, False)
    said = sentences.of_matrix(table, low, high, differs, groups, rows)
    in_time = _in_time(names, [sample.labels for sample in samples])
    return DistanceMatrix(
        table=table,
        low=low,
        high=high,
        differs=differs,
        groups=groups,
        block=block,
        finding=text.finding(said, treatment_of(samples)),
        _order=order if in_time is None else in_time,
        _origin=Origin.of(tables[names[0]], warnings, seed, runner),
    )


def _by_holm(pvalues: list[float], alpha: float) -> Array:
    """Which are rejected."""
    order, rejected = np.argsort(pvalues), np.empty(len(pvalues), bool)
    is_small = np.take(pvalues, order) * np.arange(len(order), 0, -1) <= alpha
    rejected[order] = np.logical_and.accumulate(is_small)
    return rejected


def _in_time(names: list[Hashable], rows: list[Any]) -> list[int] | None:
    """The tables' order, if their names are times or their rows follow each other."""
    keys = pd.Index(names)  # with levels, if they are tuples such as year and quarter
    try:
        starts = days(keys.set_names(["time", *range(1, keys.nlevels)]))
        dated = [days(index) for index in rows]
    except InputError:  # a date is missing
        return None
    if starts is not None:
        return list(map(int, np.argsort(starts)))
    spans = sorted((x.min(), x.max(), k) for k, x in enumerate(dated) if x is not None)
    follow = all(a[1] <= b[0] for a, b in zip(spans, spans[1:]))
    return [k for *_, k in spans] if follow and len(spans) == len(rows) else None
