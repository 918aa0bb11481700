"""Many models at once: `compare`, and the matrix of all their distances."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Data, Seed
from .._common.parallel import Runner
from .._common.workload import EDGE_SECONDS, check_work
from ..errors import InputError
from ..fitting.data import Preparation, Sample
from ..vine import Vine, columns_of
from ..vine.columns import edge_count
from ..vine.labels import Label
from ..vine.matching import checked_models, model_index, naming_model
from ..vine.record import Missing, Ranked, Ties
from .identical import identical_models
from .likelihood import (
    FitStatistics,
    fit_statistics,
    likelihood_columns,
    recorded_margins,
    sample_for,
)
from .limits import MAX_EVALUATIONS
from .measure import (
    Measure,
    Method,
    distances_from,
    named_distances,
    warn_of_idle_effort,
)
from .result import TITLES, Distance


@dataclass(frozen=True)
class RankingRow:
    """A model's distance from the reference, and its gap to the next closer model."""

    distance: Distance
    gap: float
    gap_stderr: float
    parameters: int


@dataclass(frozen=True)
class Ranking:
    """What `compare` finds by one distance, before it becomes a frame."""

    reference: str
    method: str
    order: tuple[Label, ...] | None  # of the variables, for a grid distance
    models: Mapping[str, RankingRow]  # the reference, and then the closest first
    same_as: Mapping[str, str]  # for a model that repeats an earlier one, that one
    statistics: Mapping[str, FitStatistics]  # empty without data

    @property
    def copulas(self) -> dict[str, str]:
        """For each model, a name that it shares with the identical models alone."""
        return copula_names({name: self.same_as.get(name, "") for name in self.models})


def copula_names(same_as: Mapping[str, str]) -> dict[str, str]:
    """From the column ``same_as``, the name under which each copula first comes."""
    return {name: name if first == "" else first for name, first in same_as.items()}


def compare(
    models: Mapping[str, Vine],
    *,
    reference: str | Vine | None = None,
    data: Data | None = None,
    margins: Ranked | None = None,
    missing: Missing = "error",
    ties: Ties = "average",
    distance: Method | Sequence[Method] | None = None,
    method: Method | Sequence[Method] | None = None,
    n: int | None = None,
    beta: float | None = None,
    a: float | None = None,
    order: Sequence[Label] | None = None,
    rtol: float = 0.01,
    atol: float | None = None,
    seed: Seed = 0,
    max_points: int | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Rank vines by their distance from a reference.

    All KLs share their random numbers, so the difference between two of them is often
    far more accurate than either. All grid distances share one order of the variables,
    which ``attrs["order"]`` has.

    Parameters
    ----------
    models : dict of Vine
        The vines by name, all on the same variables.
    reference : str or Vine, optional
        The vine to measure from, or its name. By default it is the first of `models`.
    data : DataFrame or array_like, optional
        A table on which to add the likelihoods, and Vuong's and Clarke's tests.
    margins : {"ranks", "uniform"}, optional
        Whether to rank `data`. By default it is treated as the models' fits treated
        their own. If they do not settle it, it is ranked, with a warning where that
        is not the only way. ``attrs["margins"]`` says what was done.
    missing, ties : str
        How `data` is prepared, as in `fit`.
    distance : {"kl", "akl", "dkl", "sdkl"} or list of them, default "kl"
        The distance. With a list, the first one ranks the models.
    method : str or list, optional
        Another name for `distance`.
    n, beta, a : int or float, optional
        The settings of the grids, as in `akl`, `dkl` and `sdkl`, and by default theirs.
    $order
    $kl_accuracy
    $seed
    $max_points
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        A row for each model, the closest first. A grid distance has no reading, and has
        standard errors only if some model cannot take the order. These are the columns:

        distance, stderr
            The distance from the reference, and its integration error.
        gap, gap_stderr
            The difference from the row above, and its own integration error.
        kl, akl, dkl, sdkl, kl_stderr, akl_stderr, dkl_stderr, sdkl_stderr
            For a list of distances, each of them and its integration error. They take
            the place of the four columns above, and of the reading.
        parameters
            The number of parameters.
        correlation, observations, reading
            What the distance means, as in `Distance`.
        warnings
            Each reason to distrust the row.
        loglik, aic, bic
            With `data`, the log-likelihood and the two information criteria.
        vuong, vuong_p
            With `data`, Vuong's uncorrected statistic and its p-value, as from R's
            RVineVuongTest. A positive one favours the reference. The test assumes that
            neither model contains the other, and is NaN for identical models.
        vuong_aic, vuong_aic_p, vuong_bic, vuong_bic_p
            The same with Akaike's and with Schwarz's correction for the number of
            parameters. Use these on the rows that the models were fitted to.
        clarke, clarke_p, clarke_aic, clarke_aic_p, clarke_bic, clarke_bic_p
            Clarke's test likewise, as from RVineClarkeTest. Its statistic is the number
            of rows that are likelier under the reference.
        disagreement
            Says so where a correction changes the outcome of a test at the 5% level.
        note
            With `data` and a t copula, says that R counts more parameters, so that its
            criteria and corrected tests differ from these.
        same_as
            The name of an earlier model that is the same copula, or an empty string.

    See Also
    --------
    choose : Fits the models too, and judges them by cross-validation.
    plots.ranking : Draws the result.

    Notes
    -----
    Let :math:`m_i` be the log ratio of the reference to a model at the row i, and k the
    number of parameters that the reference has more. Vuong's statistic is

    .. math:: V = \frac{\sum_i m_i - c k}{\sqrt{n} \, \mathrm{sd}(m)},

    and Clarke's is the number of rows with :math:`m_i > c k / n`. Without a correction
    c is 0. With Akaike's it is 1, and with Schwarz's it is log(n) / 2.

    References
    ----------
    $vuong

    $clarke

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(3, "gumbel", [0.5, 0.2])
    >>> models = {"full": f, "one tree": f.truncate(1), "none": f.truncate(0)}
    >>> rk.compare(models)["distance"].round(1).to_dict()
    {'full': 0.0, 'one tree': 0.1, 'none': 0.8}
    >>> list(rk.compare(models, distance=["kl", "sdkl"]))[:4]
    ['kl', 'kl_stderr', 'sdkl', 'sdkl_stderr']
    """
    models, reference = with_reference(checked_models(models), reference)
    methods = named_distances(distance, method)
    grid = {"n": n, "beta": beta, "a": a, "order": order}
    measures = Measure.several(
        methods, rtol, atol, seed, max_points, max_evaluations, grid
    )
    preparation = Preparation.checked(
        "ranks" if margins is None else margins, missing, ties
    )
    runner, sample = Runner(n_jobs, progress), None
    warn_of_idle_effort(compare, measures, max_points, max_evaluations)
    if data is None:
        arguments.warn_of_idle(
            "without data", compare, margins=margins, missing=missing, ties=ties
        )
    else:
        named = naming_model(models, reference)
        if margins is None:
            recorded = recorded_margins(models, named, data, preparation.ties)
            preparation = preparation._replace(margins=recorded)
        sample = sample_for(named, data, preparation, seed)
    if all(name is None or isinstance(name, str) for name in (distance, method)):
        (measure,) = measures
        ranking = rank_models(models, reference, sample, measure, seed, runner)
        table = ranking_frame(ranking_columns(ranking), ranking)
    else:
        table = _side_by_side(models, reference, sample, measures, seed, runner)
    if sample is not None:
        table.attrs["margins"] = preparation.margins
    return table


def rank_models(
    models: dict[str, Vine],
    reference: str,
    sample: Sample | None,
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> Ranking:
    """`compare` by one distance, for arguments that have been checked."""
    measured = distances_from(reference, models, measure, seed, runner)
    distances = {name: measured[name].distance for name in measured}
    names, ranked = _closest_first(distances, reference), {}
    for closer, name in zip([reference, *names], names):
        ranked[name] = RankingRow(
            distance=distances[name],
            gap=distances[name].value - distances[closer].value,
            gap_stderr=math.hypot(*(measured[name].errors - measured[closer].errors)),
            parameters=models[name].n_parameters,
        )
    order = distances[reference].order if measure.grid else None
    same_as = identical_models({reference: models[reference], **models})
    statistics = {}
    if sample is not None:
        statistics = fit_statistics(models, reference, sample, same_as)
    return Ranking(reference, measure.method, order, ranked, same_as, statistics)


def ranking_columns(ranking: Ranking) -> dict[str, list[Any]]:
    """The columns of `compare` by one distance."""
    names, models = list(ranking.models), list(ranking.models.values())
    distances = [model.distance for model in models]
    columns: dict[str, list[Any]] = {
        "distance": [distance.value for distance in distances],
        "stderr": [distance.stderr or 0.0 for distance in distances],
        "gap": [model.gap for model in models],
        "gap_stderr": [model.gap_stderr for model in models],
        "parameters": [model.parameters for model in models],
    }
    if ranking.method == "kl":
        columns["correlation"] = [distance.correlation for distance in distances]
        columns["observations"] = [distance.observations for distance in distances]
        columns["reading"] = [
            "the reference" if name == ranking.reference else distance.reading
            for name, distance in zip(names, distances)
        ]
    elif all(distance.stderr is None for distance in distances):
        del columns["stderr"], columns["gap_stderr"]
    columns["warnings"] = ["; ".join(distance.warnings) for distance in distances]
    if ranking.statistics:
        columns |= likelihood_columns([ranking.statistics[name] for name in names])
    columns["same_as"] = [ranking.same_as.get(name, "") for name in names]
    return columns


def ranking_frame(columns: Mapping[str, list[Any]], ranking: Ranking) -> pd.DataFrame:
    """The columns as a frame with a row for each of the ranking's models."""
    table = pd.DataFrame(columns, model_index(ranking.models))
    return labelled(table, ranking.reference, ranking.method, ranking.order)


def labelled(
    table: pd.DataFrame, reference: str, method: str, order: tuple[Label, ...] | None
) -> pd.DataFrame:
    """Sets the `attrs`, from which a picture of the frame alone labels its axis."""
    table.attrs.update(reference=reference, method=method)
    if order:
        table.attrs["order"] = order
    return table


def _side_by_side(
    models: dict[str, Vine],
    reference: str,
    sample: Sample | None,
    measures: Sequence[Measure],
    seed: Seed,
    runner: Runner,
) -> pd.DataFrame:
    """`compare` by a list of distances, of which the first ranks the models."""
    distances, order = {}, None
    # The larger grids come first, so that one that is too large is refused at once.
    for measure in sorted(measures, key=lambda m: (not m.grid, m.method)):
        measured = distances_from(reference, models, measure, seed, runner)
        distances[measure.method] = {name: measured[name].distance for name in measured}
        order = measured[reference].distance.order if measure.grid else order

    methods = [measure.method for measure in measures]
    ranked_by = methods[0]
    names = _closest_first(distances[ranked_by], reference)
    columns: dict[str, list[Any]] = {}
    for method in methods:
        in_order = [distances[method][name] for name in names]
        columns[method] = [distance.value for distance in in_order]
        columns[f"{method}_stderr"] = [distance.stderr or 0.0 for distance in in_order]
    columns["parameters"] = [models[name].n_parameters for name in names]
    columns["warnings"] = [
        "; ".join(
            f"{TITLES[method]}: {message}"
            for method in methods
            for message in distances[method][name].warnings
        )
        for name in names
    ]
    same_as = identical_models({reference: models[reference], **models})
    if sample is not None:
        statistics = fit_statistics(models, reference, sample, same_as)
        columns |= likelihood_columns([statistics[name] for name in names])
    columns["same_as"] = [same_as.get(name, "") for name in names]
    table = pd.DataFrame(columns, model_index(names))
    return labelled(table, reference, ranked_by, order)


def _closest_first(distances: Mapping[str, Distance], reference: str) -> list[str]:
    return sorted(distances, key=lambda n: (n != reference, distances[n].value))


def matrix_of(
    models: dict[str, Vine],
    measure: Measure,
    symmetric: bool,
    seed: Seed,
    runner: Runner,
) -> pd.DataFrame:
    """The distance from each model, as a row, to each model, as a column."""
    count, edges = len(models), min(edge_count(columns_of(f)) for f in models.values())
    check_work(
        f"the {count**2:,} distances between {count:,} vines",
        "take fewer, or measure from one of them with compare()",
        # Two Gaussian vines take a millisecond, and others a hundred points or more.
        seconds=count**2 * (1e-3 + 100 * edges * EDGE_SECONDS),
        memory=1000 * count**2,
        runner=runner,
    )
    rows = []
    with runner.bar("rows", len(models)) as tick:
        for name, stream in zip(models, arguments.streams(seed, len(models))):
            measured = distances_from(name, models, measure, stream, runner)
            rows.append([measured[column].distance for column in models])
            tick()
    values = np.array([[distance.value for distance in row] for row in rows])
    errors = np.array([[distance.stderr or 0.0 for distance in row] for row in rows])
    if symmetric:
        values, errors = values + values.T, np.hypot(errors, errors.T)
    names = list(models)
    table = pd.DataFrame(values, model_index(names, "f"), model_index(names, "g"))
    is_sampled = any(distance.stderr is not None for row in rows for distance in row)
    table.attrs.update(
        method=measure.method,
        stderr=errors.tolist() if is_sampled else None,
        between_fits=sum(vine.nobs is not None for vine in models.values()) > 1,
    )
    if measure.grid:
        table.attrs["order"] = {name: row[0].order for name, row in zip(names, rows)}
    return table


def with_reference(
    models: dict[str, Vine], reference: Any
) -> tuple[dict[str, Vine], str]:
    """The models, joined by a reference that is not among them, and its name."""
    if isinstance(reference, Vine):
        name = next((name for name in models if models[name] == reference), None)
        if name is None and "reference" in models:
            raise InputError("another model is called 'reference'; rename it")
        if name is None:
            return {"reference": reference, **models}, "reference"
        return models, name
    check_reference(list(models), reference)
    return models, next(iter(models)) if reference is None else reference


def check_reference(names: Sequence[str], reference: object) -> None:
    is_known = isinstance(reference, Hashable) and reference in [None, *names]
    if not (is_known or isinstance(reference, Vine)):
        raise InputError(
            f"reference must be a Vine or one of {arguments.listed(names)}, "
            f"got {arguments.shown(reference)}"
        )
