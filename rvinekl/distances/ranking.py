"""Many models at once: `compare`, and the matrix of all their distances."""

from __future__ import annotations

import math
from typing import Any, Hashable, Mapping, NamedTuple, Sequence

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
from .likelihood import fit_statistics, recorded_margins, sample_for
from .limits import MAX_EVALUATIONS
from .measure import (
    Measure,
    Method,
    distances_from,
    named_distances,
    warn_of_idle_effort,
)
from .result import TITLES
from .twins import twins


class Ranking(NamedTuple):
    """The frame of `compare`, whose first row is the reference, and its distance."""

    table: pd.DataFrame
    method: str
    order: tuple[Label, ...] | None = None  # of the variables, for a grid distance

    @property
    def reference(self) -> str:
        return self.table.index[0]

    @property
    def title(self) -> str:
        return TITLES[self.method]

    @property
    def copulas(self) -> dict[str, str]:
        """For each model, a name that it shares with its twins alone."""
        twins = self.table["same_as"].items()
        return {name: name if same == "" else same for name, same in twins}

    def labelled(self) -> pd.DataFrame:
        """For the user, with what a picture of the frame alone needs for its axis."""
        self.table.attrs.update(reference=self.reference, method=self.method)
        if self.order:
            self.table.attrs["order"] = self.order
        return self.table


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
        ranked = ranking(models, reference, sample, measures[0], seed, runner)
    else:
        ranked = _side_by_side(models, reference, sample, measures, seed, runner)
    table = ranked.labelled()
    if sample is not None:
        table.attrs["margins"] = preparation.margins
    return table


def ranking(
    models: dict[str, Vine],
    reference: str,
    sample: Sample | None,
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> Ranking:
    """`compare` by one distance, for arguments that have been checked."""
    measured = distances_from(reference, models, measure, seed, runner)
    ranked = _closest_first(
        {n: m.distance.value for n, m in measured.items()}, reference
    )
    rows = []
    for above, name in zip([reference, *ranked], ranked):
        (distance, errors), previous = measured[name], measured[above]
        rows.append(
            {
                "distance": distance.value,
                "stderr": distance.stderr or 0.0,
                "gap": distance.value - previous.distance.value,
                "gap_stderr": math.hypot(*(errors - previous.errors)),
                "parameters": models[name].n_parameters,
                "correlation": distance.correlation,
                "observations": distance.observations,
                "reading": "the reference" if name == reference else distance.reading,
                "warnings": "; ".join(distance.warnings),
            }
        )
    table, order = pd.DataFrame(rows, model_index(ranked)), None
    if measure.grid:
        order = measured[reference].distance.order
        table = table.drop(columns=["correlation", "observations", "reading"])
        if all(distance.stderr is None for distance, _ in measured.values()):
            table = table.drop(columns=["stderr", "gap_stderr"])
    return Ranking(_with_data(table, models, sample), measure.method, order)


def _side_by_side(
    models: dict[str, Vine],
    reference: str,
    sample: Sample | None,
    measures: Sequence[Measure],
    seed: Seed,
    runner: Runner,
) -> Ranking:
    """`compare` by a list of distances."""
    distances, order = {}, None
    # The larger grids first, so that one that is too large is refused at once.
    for measure in sorted(measures, key=lambda m: (not m.grid, m.method)):
        measured = distances_from(reference, models, measure, seed, runner)
        distances[measure.method] = {n: m.distance for n, m in measured.items()}
        order = measured[reference].distance.order if measure.grid else order

    methods, rows = [measure.method for measure in measures], []
    values = {name: distance.value for name, distance in distances[methods[0]].items()}
    for name in (ranked := _closest_first(values, reference)):
        row: dict[str, object] = {}
        warnings = []
        for method in methods:
            distance = distances[method][name]
            row |= {method: distance.value, f"{method}_stderr": distance.stderr or 0.0}
            warnings += [f"{TITLES[method]}: {text}" for text in distance.warnings]
        row.update(parameters=models[name].n_parameters, warnings="; ".join(warnings))
        rows.append(row)
    table = pd.DataFrame(rows, model_index(ranked))
    return Ranking(_with_data(table, models, sample), methods[0], order)


def _closest_first(distances: Mapping[str, float], reference: str) -> list[str]:
    return sorted(distances, key=lambda name: (name != reference, distances[name]))


def _with_data(
    table: pd.DataFrame, models: dict[str, Vine], sample: Sample | None
) -> pd.DataFrame:
    """With the likelihoods and tests on any sample, and the identical models."""
    reference = table.index[0]
    same = twins({reference: models[reference], **models})
    if sample is not None:
        table = table.join(fit_statistics(models, reference, sample, same))
    return table.assign(same_as=[same.get(name, "") for name in table.index])


def matrix_of(
    models: dict[str, Vine],
    measure: Measure,
    symmetric: bool,
    seed: Seed,
    runner: Runner,
) -> pd.DataFrame:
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
            found = distances_from(name, models, measure, stream, runner)
            rows.append([item.distance for item in found.values()])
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
