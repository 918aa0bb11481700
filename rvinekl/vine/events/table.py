"""`probabilities`: one event under each of several models."""

from __future__ import annotations

from typing import Any, Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..._common import arguments
from ..._common.arguments import Array, Seed
from ..._common.parallel import Runner
from ...errors import DataWarning, InputError, warn
from ..matching import checked_models, matched, model_index, naming_model
from ..model import Vine
from ..parts import columns_of
from .boxes import Box, Event
from .probability import Sampler, raise_warnings
from .request import Bounds, Given, How, Margins, Scale

_RUNS_LEVEL = 0.01  # of the test for runs
_LONG_RUN = 1.1  # the mean length of a run from which it matters


def probabilities(
    models: Mapping[str, Vine],
    lower: Bounds = None,
    upper: Bounds = None,
    *,
    how: How = "all",
    given: Given | None = None,
    data: Margins | None = None,
    rows_per_year: float | None = None,
    rtol: float = 0.01,
    atol: float = 0.0,
    seed: Seed = 0,
    max_points: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Compute the probability of one event under each of several vines.

    Parameters
    ----------
    models : dict of Vine
        The vines by name, all on the same variables.
    $event
    $given
    $margins
    rows_per_year : float, optional
        Adds the return period in years. It counts rows, so a flood that lasts three
        rows counts three times.
    $probability_accuracy
    $seed
    $max_points
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        A row for each model, with these columns:

        probability, stderr
            The probability and its integration error.
        reading
            The return period, in words.
        warnings
            Each reason to distrust the value.
        scale
            The scale of the bounds: "copula", "data" or "standardised".
        years
            With `rows_per_year`, the mean time between rows that meet both the bounds
            and any condition.
        data_count, data_rows
            If `data` has observations, the number of rows with the event, and the
            number of rows that meet the condition.

    See Also
    --------
    Vine.probability : The same for one vine.

    Notes
    -----
    Each probability P is that of `Vine.probability`. With r rows a year, of which the
    share s meets the condition, the return period in years is

    .. math:: T = 1 / (P s r).

    References
    ----------
    $genz

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(3, "clayton", [0.5, 0.25])
    >>> table = rk.probabilities({"f": f, "none": f.truncate(0)}, upper=0.01)
    >>> table["reading"].to_dict()
    {'f': 'once in 170 rows', 'none': 'once in 1,000,000 rows'}
    """
    models = checked_models(models)
    first = naming_model(models, next(iter(models)))
    scale, runner = Scale.of(first, data), Runner(n_jobs, progress)
    event = scale.event(lower, upper, how, given)
    sampler = Sampler.checked(rtol, atol, max_points, seed)
    if rows_per_year is not None:
        rows_per_year = arguments.number("rows_per_year", rows_per_year, 0, np.inf)
        condition = condition_of(event)
    vines = {name: columns_of(matched(first, vine)) for name, vine in models.items()}
    rows = []
    with runner.bar("probability") as tick:
        for name, columns in vines.items():
            estimate = sampler.estimate(columns, scale.labels, event, runner, tick)
            raise_warnings(estimate, event, f"under {name!r}, ")
            rows.append(
                {
                    "probability": estimate.value,
                    "stderr": estimate.stderr,
                    "reading": estimate.reading,
                    "warnings": "; ".join(estimate.warnings),
                }
            )
    table = pd.DataFrame(rows, model_index(models))
    if rows_per_year:
        # With a condition, only some of a year's rows can bring the event.
        shares = [
            sampler.estimate(columns, scale.labels, condition, runner).value
            for columns in vines.values()
        ]
        table["years"] = 1 / (table["probability"] * shares * rows_per_year)
        warn_of_runs(scale, lower, upper, how, given)
    table["scale"] = scale.name
    if found_rows := _rows_in_data(scale, lower, upper, how, given):
        table["data_count"], table["data_rows"] = (int(x.sum()) for x in found_rows)
    return table


def warn_of_runs(scale: Scale, *asked: Any) -> None:
    """A period in years counts each row of a flood, and not the flood."""
    if (rows_in_data := _rows_in_data(scale, *asked)) is None:
        return
    came = rows_in_data[0]
    count, runs = came.sum(), np.diff(came.astype(int), prepend=0).clip(0).sum()
    observed = [m.observed for m in scale.margins if m.observed is not None]
    if not count or any(_is_monotone(column) for column in observed):
        return
    # Among independent rows, the event follows itself with its own probability.
    pvalue = bdtrc(count - runs - 1, count, came.sum() / len(came))
    if pvalue < _RUNS_LEVEL and count >= _LONG_RUN * runs:
        warn(
            f"the period in years counts rows, but in the table the event's {count} "
            f"rows come in {runs} run{'s' * int(runs > 1)} of {count / runs:.1f} "
            "rows on average; for the period of such a run, multiply by that length",
            DataWarning,
        )


def _is_monotone(column: Array) -> bool:
    """A table that is sorted by a column has runs that say nothing about time."""
    steps = np.diff(column[~np.isnan(column)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def condition_of(event: Event) -> Event:
    if any(low == high for low, high in event.given.values()):
        raise InputError(
            "no row has exactly the given value, so there is no period in years; give "
            "a range, or leave out the rows per year"
        )
    return Event(Box.of(len(event.box.lower), event.given))


def _rows_in_data(
    scale: Scale, lower: Bounds, upper: Bounds, how: str, given: Given | None
) -> tuple[Array, Array] | None:
    """Which rows have the event, and which could: those that meet the conditions and
    lack none of its variables. None if one of those has no observations."""
    conditions = scale.conditions(given)
    low = scale.bounds("lower", lower, conditions)
    high = scale.bounds("upper", upper, conditions)
    used = {*conditions, *low, *high}
    if not (low or high) or (rows := scale.observations(used)) is None:
        return None
    x = {k: rows[k].to_numpy() for k in used}
    counts = np.all(
        [~np.isnan(x[k]) for k in used]
        + [(a <= x[k]) & (x[k] <= b) for k, (a, b) in conditions.items()],
        axis=0,
    )
    met = [x[k] >= a for k, a in low.items()] + [x[k] <= b for k, b in high.items()]
    came = np.all(met, axis=0) if how == "all" else np.any(met, axis=0)
    return came & counts, counts
