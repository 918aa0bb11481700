"""`choose`: which model should describe this table?"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .. import arguments
from ..arguments import Array, Data, Seed
from ..distances.limits import MAX_EVALUATIONS
from ..distances.ranking import METHODS, Measure, ranking, with_reference
from ..errors import noting_warnings
from ..fitting.controls import FitOptions, checked_controls, quickened
from ..fitting.data import Preparation, Sample, checked_sample, pseudo_observations
from ..fitting.fit_warnings import warn_of_fit
from ..fitting.folds import Folds
from ..parallel import Runner
from ..report.origin import Origin
from . import rivals, sentences, verdict
from .extremes import joint_extremes
from .held_out import held_out
from .result import Choice
from .rivals import counterpart

if TYPE_CHECKING:
    from typing_extensions import Unpack


def choose(
    data: Data,
    *,
    folds: int | None = 5,
    contiguous: bool = False,
    reference: str | None = None,
    distance: str = "kl",
    rtol: float = 0.01,
    atol: float | None = None,
    max_points: int | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> Choice:
    """Fit an R-vine and its usual rivals, and recommend the simplest that is not
    clearly worse than the best on held-out rows.

    folds: how many parts the rows are split into; 0 skips them, and BIC chooses.
    contiguous: keep each part in one piece, for rows in time order.
    reference, distance: the model that `compare` measures from, and its `method`.
    fit_options: those of `fit`, except for `structure` and `weights`.

    >>> from rvinekl import Vine
    >>> data = Vine.dvine(["a", "b", "c"], "clayton", [0.6]).sample(400)
    >>> choose(data, families=["gaussian", "clayton"]).best
    'truncated at 1'
    """
    runner, controls = Runner(n_jobs, progress), checked_controls(**fit_options)
    split = Folds.checked(folds, contiguous)
    distance = arguments.choice("distance", distance, METHODS)
    measure = Measure.checked(distance, rtol, atol, seed, max_points, max_evaluations)
    with noting_warnings() as warnings:
        sample = checked_sample(data, Preparation.of(controls), seed, takes_gaps=True)
        models = rivals.fit_rivals(sample, controls, runner)
        warn_of_fit(models[rivals.FULL], len(sample.u))
        models, reference = with_reference(models, reference)
        u = _complete_rows(sample, controls["margins"])
        table = ranking(models, reference, u, measure, seed, runner)
        sizes = {key: rivals.complexity(key, models[key], controls) for key in models}
        if split and split.fit_into(len(u)):
            refit = partial(rivals.refit_rivals, quickened(controls), list(models))
            stream = arguments.generator(seed)
            held = held_out(sample, refit, sizes, split, stream, runner)
            found = verdict.by_held_out_rows(table, held)
        else:
            found = verdict.by_bic(table, sizes)
    pair = {name: models[name] for name in (found.best, counterpart(table, found.best))}
    extremes = joint_extremes(pair, u, seed, runner)
    finding = sentences.finding(found, extremes, too_few=split is not None)
    how = sentences.how_split(split if "loss" in found.ranking.table else None)
    origin = Origin.of(data, warnings, seed, runner, how)
    return Choice(
        found.best,
        found.decided,
        models,
        found.ranking.labelled(),
        finding,
        origin,
        extremes.table,
        extremes,
        distance,
    )


def _complete_rows(sample: Sample, margins: str) -> Array:
    u = sample.u[sample.complete]
    return (
        u if margins == "uniform" or len(u) == len(sample.u) else pseudo_observations(u)
    )
