"""`choose`: which model should describe this table?"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Mapping, Sequence

from .._common import arguments
from .._common.arguments import Array, Data, Seed, Unpack
from .._common.parallel import Runner
from ..distances.limits import MAX_EVALUATIONS
from ..distances.measure import METHODS, Measure, Method, warn_of_idle_effort
from ..distances.ranking import Ranking, check_reference, ranking, with_reference
from ..errors import holding_warnings, noting_warnings
from ..fitting.controls import FitControls, FitOptions
from ..fitting.data import Sample, checked_sample, pseudo_observations
from ..fitting.folds import Folds, Refit
from ..fitting.limits import check_fits
from ..fitting.selection import Request
from ..goodness.check import LEAST_ROWS, are_other_rows, check_sample
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from . import brought, finding, rivals, verdict
from .doubts import warn_of_rivals
from .extremes import checked_against_counts
from .held_out import HeldOut, held_out
from .noise import add_noise
from .result import Choice

_PATIENCE = 60  # seconds that R's own search may take unasked
_ROUGH_RTOL = 0.02  # a tenth of what the noise of the fits usually is
_STAGES = {"fits": 6, "distances": 1, "folds": 10, "noise": 1, "extremes": 1}


def choose(
    data: Data,
    *,
    models: Mapping[str, Vine] | None = None,
    folds: int | None = 5,
    contiguous: bool = False,
    reference: str | Vine | None = None,
    distance: Method = "kl",
    rtol: float | None = None,
    atol: float | None = None,
    max_points: int | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> Choice:
    r"""Fit the usual candidate models to a table, and recommend one.

    The candidates are an R-vine and a C-vine, a sparse and a pooled vine, the t and the
    Gaussian copula, vines of t or Gaussian edges, and truncations. They are judged by
    cross-validation, and the recommended one is then tested for goodness of fit.

    Parameters
    ----------
    $table
    models : dict of Vine, optional
        Your own models by name, which join the candidates. One that was fitted to this
        table is refitted in each fold, and any other is judged as it stands. The
        finding then says whether they are better or worse than ours, and the report
        tests each for goodness of fit.
    folds : int or None, default 5
        The number of folds. With 0 or None there is no cross-validation, and BIC picks.
    contiguous : bool, default False
        Whether each fold is one stretch of rows. Use this for rows in time order.
    reference : str or Vine, optional
        The model that the table's distances are measured from; by default the R-vine.
    distance : {"kl", "akl", "dkl", "sdkl"}, default "kl"
        The distance in the table. It has no part in the recommendation.
    rtol, atol, max_points : float, optional
        The accuracy of those distances, as in `kl`. By default it is rough, since the
        noise of the fits swamps further digits.
    $max_evaluations
    $seed
    $n_jobs
    $progress
    **fit_options
        These options of `fit`: `families`, `rotations`, `criterion`, `tree_criterion`,
        `method`, `truncation`, `independence_test`, `preselect`, `margins`, `missing`
        and `ties`. Heavy ties are by default taken as intervals.
        The `method` is by default "quick" where R's search would take over a minute or
        ties are heavy. The pooled vine and the sparse Gaussian are always pooled. With
        ``method="pooled"`` the other candidates get the quick fit.

    Returns
    -------
    Choice
        The recommended model, all candidates, a table and a finding in words.

    See Also
    --------
    compare : Ranks vines that you already have.
    bootstrap : Puts intervals on the answers of the recommended model.

    Notes
    -----
    Let :math:`f^{-i}` be a candidate's fit without the fold of the row i. Its score is

    .. math:: S = \frac{1}{n} \sum_i \log f^{-i}(u_i),

    and its loss is the best score less its own. That estimates the difference of their
    KLs from the truth. A loss is tested as a mean of log ratios, as in Vuong's test.

    References
    ----------
    $vuong

    $dissmann

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.6]).sample(400)
    >>> choice = rk.choose(frame, families=["gaussian", "clayton"])
    >>> list(choice.models[choice.best].edges().query("tree == 1")["family"])
    ['Clayton', 'Clayton']
    """
    runner, controls = Runner(n_jobs, progress), FitControls.checked(**fit_options)
    split = Folds.checked(folds, contiguous)
    distance = arguments.choice("distance", distance, METHODS)
    measure = _measure(distance, rtol, atol, seed, max_points, max_evaluations)
    if split is None:
        arguments.warn_of_idle("without folds", choose, contiguous=contiguous)
    warn_of_idle_effort(choose, [measure], max_points, max_evaluations)
    inputs = ["data"] if models is None else ["data", "models=models"]
    with noting_warnings() as warnings, runner.job(**_STAGES) as begin:
        sample = checked_sample(
            data,
            controls.asked(fit_options),
            seed,
            takes_gaps=True,
            needs_independence=True,
        )
        controls, is_long = _with_estimator(controls, fit_options, sample)
        check_fits(sample, controls, runner)
        fold_fits = (
            len(rivals.NAMES) // 2 * min(split.number, len(sample.u)) if split else 1
        )
        check_fits(sample, controls.quickened(), runner, fold_fits, "folds")
        own = brought.checked(models, rivals.NAMES, data, sample, seed)
        check_reference([*rivals.NAMES, *own], reference)
        begin("fits")
        fitted = rivals.fit_rivals(sample, controls, runner)
        theirs = {key: model.vine for key, model in own.items()}
        models, name = with_reference(fitted | theirs, reference)
        with holding_warnings() as held:
            begin("distances")
            ranked = _with_records(
                ranking(models, name, sample, measure, seed, runner), fitted
            )
            own = brought.as_their_twins(own, ranked.copulas, fitted)
            sizes = _sizes(fitted, own)
            if split and split.fit_into(sample.complete.sum()):
                begin("folds")
                rows = _cross_validated(
                    sample, controls, own, sizes, split, seed, runner
                )
                found = verdict.by_held_out_rows(ranked, rows, models, list(own))
            else:
                found = verdict.by_bic(ranked, sizes)
            if found.is_held_out and distance == "kl":
                begin("noise")
                add_noise(found, models, measure, seed, runner)
        begin("extremes")
        u = _complete_rows(sample, controls)
        found, events = checked_against_counts(found, models, u, seed, runner)
        standing = [name for name, model in own.items() if not model.request]
        fits = {name: vine for name, vine in models.items() if name not in standing}
        warn_of_rivals(found, fits, held, len(sample.u))
        tested = dict.fromkeys([found.best, *own]) if len(u) >= LEAST_ROWS else {}
        checks = {
            name: check_sample(
                models[name],
                sample,
                controls.margins,
                finding.LEVEL,
                Origin.of(data, (), seed, runner),
                name in standing and are_other_rows(models[name], data),
            )
            for name in tested
        }
    pick, check = models[found.best], checks.pop(found.best, None)
    said = finding.sentences(
        found, pick, events, check, split is not None, bool(sample.filters)
    )
    notes = finding.notes(split if found.is_held_out else None, is_long)
    if found.is_held_out:
        notes += tuple(model.note for model in own.values())
        table = found.ranking.table
        table["refitted"] = table["loss"].notna() & ~table.index.isin(standing)
    origin = Origin.of(data, warnings, seed, runner, *notes).with_call(
        choose,
        *inputs,
        folds=folds,
        contiguous=contiguous,
        reference=reference,
        distance=distance,
        rtol=rtol,
        atol=atol,
        max_points=max_points,
        max_evaluations=max_evaluations,
        seed=seed,
        **fit_options,
    )
    return Choice(
        best=found.best,
        decided=found.decided,
        models=models,
        table=found.ranking.labelled(),
        finding=text.finding(said, sample.treatment),
        _origin=origin,
        extremes=events.table,
        _events=events,
        _method=distance,
        _shows_reference=reference is not None,
        _notes=notes,
        _check=check,
        _user_checks=tuple(checks.items()),
    )


def _with_estimator(
    controls: FitControls, given: Mapping[str, Any], sample: Sample
) -> tuple[FitControls, bool]:
    """Also says whether R's own search was given up as too long."""
    is_open = "method" not in given
    is_long = is_open and rivals.seconds_in_r(sample, controls) > _PATIENCE
    # Values drawn for ties have no fit in R to be equal to. The pooled fit is a
    # candidate anyway, and the others are there to be unlike it.
    is_drawn = is_open and sample.spans is not None
    if is_long or is_drawn or controls.method == "pooled":
        controls = replace(controls, method="quick")
    return controls, is_long


def _sizes(
    fitted: Mapping[str, Vine],
    own: Mapping[str, brought.Brought],
) -> dict[str, int]:
    """Nothing is fitted of a model that is judged as it stands."""
    sizes = {
        n: rivals.complexity(v, Request.recorded(v).controls) for n, v in fitted.items()
    }
    sizes.pop(rivals.UNJUDGED, None)
    for name, (vine, request, _) in own.items():
        sizes[name] = rivals.complexity(vine, request.controls) if request else 0
    return sizes


def _cross_validated(
    sample: Sample,
    controls: FitControls,
    own: Mapping[str, brought.Brought],
    sizes: Mapping[str, int],
    folds: Folds,
    seed: Seed,
    runner: Runner,
) -> HeldOut:
    def refits(names: Sequence[str]) -> list[Refit]:
        ours = rivals.refits(controls, sample, [n for n in names if n not in own])
        return ours + [model.refit(name) for name, model in own.items()]

    stream, kept = arguments.generator(seed), [rivals.GAUSSIAN, rivals.POOLED, *own]
    fill = partial(rivals.impute_ties, controls) if sample.spans else None
    return held_out(sample, refits, sizes, folds, stream, runner, kept, fill)


def _measure(
    distance: str,
    rtol: float | None,
    atol: float | None,
    seed: Seed,
    max_points: int | None,
    max_evaluations: float,
) -> Measure:
    is_rough = rtol is None and atol is None and max_points is None
    if rtol is None:
        rtol = _ROUGH_RTOL if is_rough else 0.01
    (measure,) = Measure.several(
        [distance], rtol, atol, seed, max_points, max_evaluations
    )
    return measure._replace(options=measure.options._replace(is_rough=is_rough))


def _with_records(ranked: Ranking, fitted: Mapping[str, Vine]) -> Ranking:
    """With gaps, R charges BIC for all rows, though only the complete ones count."""
    for name, vine in fitted.items():
        if vine.nobs is not None:
            ranked.table.loc[name, ["loglik", "aic", "bic"]] = (
                vine.loglik,
                vine.aic,
                vine.bic,
            )
    return ranked


def _complete_rows(sample: Sample, controls: FitControls) -> Array:
    u = sample.u[sample.complete]
    return (
        u
        if controls.margins == "uniform" or len(u) == len(sample.u)
        else pseudo_observations(u)
    )
