"""`distance_matrix`: checks the arguments, and passes on the tables or the vines."""

from __future__ import annotations

from typing import Hashable, Mapping

import pandas as pd
from pandas.core.groupby import DataFrameGroupBy

from .._common import arguments
from .._common.arguments import Data, Seed
from .._common.parallel import Runner
from ..distances.limits import MAX_EVALUATIONS, checked_limit
from ..distances.measure import (
    METHODS,
    Measure,
    Method,
    named_distances,
    warn_of_idle_effort,
)
from ..distances.ranking import matrix_of
from ..errors import DataWarning, InputError, warn
from ..fitting.controls import METHODS as ESTIMATORS
from ..vine import Vine
from ..vine.foreign_frames import as_mapping
from ..vine.matching import checked_models
from ..vine.record import Estimator
from .many_tables import of_tables
from .matrix_result import DistanceMatrix
from .settings import Settings


def distance_matrix(
    models: Mapping[str, Vine] | Mapping[Hashable, Data | Vine] | DataFrameGroupBy,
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
    n_permutations: int | None = None,
    alpha: float = 0.05,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: object,
) -> pd.DataFrame | DistanceMatrix:
    r"""Compute the distance between any two of several tables, or of several vines.

    Between tables it is the symmetric KL net of fitting noise, with the interval and
    the test of `compare_samples`. Vines may stand among the tables.
    Between vines that were fitted it includes that noise, which is often most of it.
    So pass the tables if you have them. Filter a time series first.

    Parameters
    ----------
    models : dict or DataFrameGroupBy
        Tables by name, each of 30 rows or more, or a pandas groupby. Or vines by name,
        alone or among tables. All have the same variables.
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
        For tables, the number of consecutive rows that count as one. By default it is
        chosen for each pair, from the serial dependence of its rows.
    n_permutations : int, optional
        For tables, the number of permutations for each pair; by default 999.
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

    A further term in L allows for the ranks, as if each fold were ranked alone. The
    estimate is a U-statistic of order two, which gives its variance. The pairs'
    permutation tests are joined by Holm's method.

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
        stream = arguments.generator(seed)
        settings = Settings.checked(
            fit_options, block, n_permutations, alpha, stream, runner
        )
        limit = checked_limit(max_evaluations)
        arguments.warn_of_idle("on tables", distance_matrix, max_evaluations=limit)
        options = dict(block=block, n_permutations=n_permutations, alpha=alpha)
        return of_tables(models, settings, seed, distance_matrix, options | fit_options)
    for_tables = {"block": block, "n_permutations": n_permutations}
    if unused := [*fit_options, *(k for k, x in for_tables.items() if x is not None)]:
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
    return all(isinstance(item, Vine) for item in given.values())
