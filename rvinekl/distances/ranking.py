"""Many models at once: `compare`, and the matrix of all their distances."""

from __future__ import annotations

import math
from typing import Any, Collection, Literal, Mapping, NamedTuple, get_args

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Data, Seed
from .._common.messages import spelt
from .._common.parallel import Runner
from ..errors import DataWarning, InputError, NoCommonOrderError, NumericsWarning, warn
from ..fitting.data import Preparation, Sample
from ..vine import Vine
from ..vine.matching import checked_models, matched, naming_model
from ..vine.record import Missing, Ranked, Ties
from .alignment import NO_COMMON_ORDER, with_common_order
from .grids.paper import default_settings, grid_distances
from .likelihood import fit_statistics, recorded_margins, sample_for
from .limits import MAX_EVALUATIONS
from .result import TITLES, Distance
from .samplers.kl import Options, Replicated, kl_distances
from .twins import twins

Method = Literal["kl", "akl", "dkl", "sdkl"]
METHODS = get_args(Method)


class Measure(NamedTuple):
    """Which distance, and how much work it may take."""

    method: str
    options: Options
    max_evaluations: float

    @classmethod
    def checked(
        cls,
        method: str,
        rtol: float,
        atol: float | None,
        seed: Seed,
        max_points: int | None,
        max_evaluations: float,
    ) -> Measure:
        options = Options.checked(rtol, atol, seed, max_points=max_points)
        return cls(
            arguments.choice("method", method, METHODS), options, max_evaluations
        )


class Ranking(NamedTuple):
    """The frame of `compare`, whose first row is the reference, and its distance."""

    table: pd.DataFrame
    method: str

    @property
    def reference(self) -> str:
        return self.table.index[0]

    @property
    def title(self) -> str:
        return TITLES[self.method]

    @property
    def copulas(self) -> dict[str, str]:
        """For each model, a name that it shares with its twins alone."""
        return {name: same or name for name, same in self.table["same_as"].items()}

    def labelled(self) -> pd.DataFrame:
        """For the user, with what a picture of the frame alone needs for its axis."""
        self.table.attrs.update(reference=self.reference, method=self.method)
        return self.table


def compare(
    models: Mapping[str, Vine],
    *,
    reference: str | Vine | None = None,
    data: Data | None = None,
    margins: Ranked | None = None,
    missing: Missing = "error",
    ties: Ties = "average",
    distance: Method | None = None,
    method: Method | None = None,
    rtol: float = 0.01,
    atol: float | None = None,
    seed: Seed = 0,
    max_points: int | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Rank vines by their distance from a reference.

    All distances share their random numbers, so the difference between two of them is
    often far more accurate than either.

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
    distance : {"kl", "akl", "dkl", "sdkl"}, default "kl"
        The distance. The three grid distances have their default settings.
    method : str, optional
        Another name for `distance`.
    $kl_accuracy
    $seed
    $max_points
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        A row for each model, the closest first. A grid distance has no standard errors
        and no reading, and is NaN where two vines have no common order. These are the
        columns:

        distance, stderr
            The distance from the reference, and its integration error.
        gap, gap_stderr
            The difference from the row above, and its own integration error.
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
    """
    models, reference = with_reference(checked_models(models), reference)
    measure = Measure.checked(
        named_distance(distance, method), rtol, atol, seed, max_points, max_evaluations
    )
    runner, sample = Runner(n_jobs, progress), None
    if data is not None:
        named = naming_model(models, reference)
        if margins is None:
            margins = recorded_margins(models, named, data, ties)
        sample = sample_for(named, data, Preparation(margins, missing, ties), seed)
    table = ranking(models, reference, sample, measure, seed, runner).labelled()
    if margins and sample:
        table.attrs["margins"] = margins.lower()
    return table


def named_distance(distance: str | None, method: str | None) -> str:
    """Under either of its two keywords."""
    if distance and method and distance != method:
        raise InputError("distance and method both name the distance; leave out method")
    return arguments.choice(
        "method" if method else "distance", distance or method or "kl", METHODS
    )


def ranking(
    models: dict[str, Vine],
    reference: str,
    sample: Sample | None,
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> Ranking:
    """`compare`, for arguments that have been checked."""
    found = distances_from(reference, models, measure, seed, runner)
    _report_empty(measure.method, [[one.distance for one in found.values()]], models)
    values = {
        name: np.nan_to_num(found[name].distance.value, nan=np.inf) for name in found
    }
    ranked = sorted(found, key=lambda name: (name != reference, values[name]))
    same = twins({reference: models[reference], **models})

    rows = []
    for above, name in zip([reference, *ranked], ranked):
        (distance, errors), previous = found[name], found[above]
        rows.append(
            {
                "distance": distance.value,
                "stderr": distance.stderr,
                "gap": distance.value - previous.distance.value,
                "gap_stderr": math.hypot(*(errors - previous.errors)),
                "parameters": models[name].n_parameters,
                "correlation": distance.correlation,
                "observations": distance.observations,
                "reading": "the reference" if name == reference else distance.reading,
                "warnings": "; ".join(distance.warnings),
            }
        )
    table = pd.DataFrame(rows, pd.Index(ranked, name="model"))
    if measure.method != "kl":
        table = table[["distance", "gap", "parameters", "warnings"]]
    if sample is not None:
        table = table.join(fit_statistics(models, reference, sample, same))
    table = table.assign(same_as=[same.get(name, "") for name in ranked])
    return Ranking(table, measure.method)


def matrix_of(
    models: dict[str, Vine],
    measure: Measure,
    symmetric: bool,
    seed: Seed,
    runner: Runner,
) -> pd.DataFrame:
    rows = []
    with runner.bar("rows", len(models)) as tick:
        for name, stream in zip(models, arguments.streams(seed, len(models))):
            found = distances_from(name, models, measure, stream, runner)
            rows.append([item.distance for item in found.values()])
            tick()
    _report_empty(measure.method, rows, models)
    values = np.array([[distance.value for distance in row] for row in rows])
    errors = np.array([[distance.stderr or 0.0 for distance in row] for row in rows])
    if symmetric:
        values, errors = values + values.T, np.hypot(errors, errors.T)
    names = list(models)
    table = pd.DataFrame(values, pd.Index(names, name="f"), pd.Index(names, name="g"))
    method = measure.method
    table.attrs.update(
        method=method,
        stderr=errors.tolist() if method == "kl" else None,
        between_fits=sum(vine.nobs is not None for vine in models.values()) > 1,
    )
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
    if reference is not None and reference not in list(models):
        raise InputError(
            f"reference must be a Vine or one of {arguments.listed(models)}, "
            f"got {arguments.shown(reference)}"
        )
    return models, next(iter(models)) if reference is None else reference


def distances_from(
    origin: str,
    models: dict[str, Vine],
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> dict[str, Replicated]:
    """The distance from one of the models to each; NaN for want of a common order."""
    (method, options, limit), f, usable = measure, models[origin], {}
    for name, g in models.items():
        try:
            (matched if method == "kl" else with_common_order)(f, g)
            usable[name] = g
        except NoCommonOrderError:
            pass
        except InputError as error:
            raise type(error)(
                f"with f = {origin!r} and g = {name!r}: " + str(error)
            ) from None
    gs = list(usable.values())
    if method == "kl":
        found = kl_distances(f, gs, options, arguments.generator(seed), runner)
    else:
        distances = grid_distances(
            method, f, gs, runner, limit, **default_settings(method)
        )
        found = [Replicated(distance, np.zeros(1)) for distance in distances]
    for name, (distance, _) in zip(usable, found):
        for message in distance.warnings:
            warn(f"from {origin!r} to {name!r}: " + message, NumericsWarning, name)
    empty = Replicated(Distance(math.nan, None, method, {}, 0, None, ()), np.zeros(1))
    return dict.fromkeys(models, empty) | dict(zip(usable, found))


def _report_empty(
    method: str, rows: list[list[Distance]], models: Collection[str]
) -> None:
    """Of the distances that have no common order. Each row also has a model's from
    itself."""
    is_empty = np.isnan([[distance.value for distance in row] for row in rows])
    if (count := is_empty.sum()) and count == is_empty.size - len(rows):
        raise NoCommonOrderError(
            f"for {arguments.listed(models, 4)}: " + NO_COMMON_ORDER
        )
    if count:
        warn(
            f"{count} of the {is_empty.size - len(rows)} distances are left empty, as "
            f"the {TITLES[method]} needs both vines written with one diagonal; use the "
            "KL, which takes any two vines, or fit all with "
            + spelt("structure=f", "--structure F"),
            DataWarning,
        )
