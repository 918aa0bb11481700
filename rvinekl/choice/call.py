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
from ..distances.ranking import Ranking, check_reference, rank_models, with_reference
from ..errors import holding_warnings, noting_warnings
from ..fitting.controls import FitControls, FitOptions
from ..fitting.data import Sample, checked_sample, pseudo_observations
from ..fitting.folds import Folds, Refit
from ..fitting.limits import check_fits
from ..fitting.selection import Request
from ..goodness.check import LEAST_ROWS, are_other_rows, check_sample
from ..report import text
from ..report.origin import Origin
from ..vine import Vine, record_of
from . import candidates, finding
from .caveats import warn_of_models
from .extremes import checked_against_counts
from .held_out import CrossValidation, cross_validate_models
from .noise import noise_in_kls
from .result import Choice
from .table import choice_table
from .user_models import UserModel, checked_user_models, refitted_if_identical
from .verdict import by_bic, by_cross_validation

_MOST_SECONDS_IN_R = 60  # that R's search may take, unless the user asks for it
_ROUGH_RTOL = 0.02  # a tenth of what the noise of the fits usually is
# The stages of the progress bar, with their shares of the time.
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
        is_too_slow_in_r = (
            "method" not in fit_options
            and candidates.seconds_in_r(sample, controls) > _MOST_SECONDS_IN_R
        )
        if is_too_slow_in_r or _needs_quick_fits(controls, fit_options, sample):
            controls = replace(controls, method="quick")
        _check_work(sample, controls, split, runner)
        user_models = checked_user_models(models, candidates.NAMES, data, sample, seed)
        check_reference([*candidates.NAMES, *user_models], reference)

        begin("fits")
        fits = candidates.fit_candidates(sample, controls, runner)
        user_vines = {name: model.vine for name, model in user_models.items()}
        vines, reference_name = with_reference(fits | user_vines, reference)

        with holding_warnings() as held:
            begin("distances")
            ranking = rank_models(vines, reference_name, sample, measure, seed, runner)
            ranking, copulas = _with_recorded_criteria(ranking, fits), ranking.copulas
            user_models = refitted_if_identical(user_models, copulas, fits)
            complexity = _complexities(fits, user_models)
            if split and split.fit_into(sample.complete.sum()):
                begin("folds")
                validation = _cross_validated(
                    sample, controls, user_models, complexity, split, seed, runner
                )
                verdict = by_cross_validation(
                    validation, vines, copulas, reference_name, user_models
                )
            else:
                bics = {name: row.bic for name, row in ranking.statistics.items()}
                verdict = by_bic(bics, complexity, copulas)
            noise = {}
            if verdict.is_cross_validated and distance == "kl":
                begin("noise")
                noise = noise_in_kls(verdict, ranking, vines, measure, seed, runner)

        begin("extremes")
        u = _complete_rows(sample, controls)
        verdict, extremes = checked_against_counts(
            verdict, vines, copulas, reference_name, u, seed, runner
        )
        best = verdict.recommended
        unfitted = [name for name in user_models if not user_models[name].is_refitted]
        fitted = {name: vine for name, vine in vines.items() if name not in unfitted}
        caveats = warn_of_models(best, fitted, held, len(sample.u))
        tested = dict.fromkeys([best, *user_models]) if len(u) >= LEAST_ROWS else {}
        checks = {
            name: check_sample(
                vines[name],
                sample,
                controls.margins,
                finding.SIGNIFICANCE_LEVEL,
                Origin.of(data, (), seed, runner),
                name in unfitted and are_other_rows(vines[name], data),
            )
            for name in tested
        }

    check = checks.pop(best, None)
    sentences = finding.sentences(
        verdict,
        vines[best],
        extremes,
        check,
        wanted_folds=split is not None,
        is_filtered=bool(sample.filters),
    )
    if verdict.is_cross_validated:
        notes = finding.notes(split, is_too_slow_in_r)
        notes += tuple(model.note for model in user_models.values())
    else:
        notes = finding.notes(None, is_too_slow_in_r)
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
        best=best,
        decided=verdict.decided,
        models=vines,
        table=choice_table(ranking, verdict, complexity, noise, caveats, fitted),
        finding=text.finding(sentences, sample.treatment),
        _origin=origin,
        extremes=extremes.table,
        _events=extremes,
        _method=distance,
        _shows_reference=reference is not None,
        _notes=notes,
        _check=check,
        _user_checks=tuple(checks.items()),
    )


def _needs_quick_fits(
    controls: FitControls, fit_options: Mapping[str, Any], sample: Sample
) -> bool:
    """Latent values that are drawn for ties have no fit in R to be equal to. The pooled
    fit is a candidate anyway, and the other candidates are there to be unlike it."""
    has_latent_values = "method" not in fit_options and sample.spans is not None
    return has_latent_values or controls.method == "pooled"


def _check_work(
    sample: Sample, controls: FitControls, folds: Folds | None, runner: Runner
) -> None:
    """Refuses a table whose fits, or whose refits in the folds, are too much work."""
    check_fits(sample, controls, runner)
    refits = 1
    if folds:
        refits = len(candidates.NAMES) // 2 * min(folds.number, len(sample.u))
    check_fits(sample, controls.quickened(), runner, refits, "folds")


def _complexities(
    fits: Mapping[str, Vine], user_models: Mapping[str, UserModel]
) -> dict[str, int]:
    """The complexity of each model that is judged. It is 0 for a model that is judged
    as it stands, since nothing of that is fitted."""
    complexity = {
        name: candidates.complexity(vine, Request.recorded(vine).controls)
        for name, vine in fits.items()
        if name != candidates.D_VINE
    }
    for name, model in user_models.items():
        complexity[name] = 0
        if model.request:
            complexity[name] = candidates.complexity(model.vine, model.request.controls)
    return complexity


def _cross_validated(
    sample: Sample,
    controls: FitControls,
    user_models: Mapping[str, UserModel],
    complexity: Mapping[str, int],
    folds: Folds,
    seed: Seed,
    runner: Runner,
) -> CrossValidation:
    def refits(names: Sequence[str]) -> list[Refit]:
        usual = [name for name in names if name not in user_models]
        of_user = [model.refit(name) for name, model in user_models.items()]
        return candidates.refits(controls, sample, usual) + of_user

    kept = [candidates.GAUSSIAN_COPULA, candidates.POOLED_VINE, *user_models]
    droppable = [name for name in complexity if name not in kept]
    impute = partial(candidates.impute_ties, controls) if sample.spans else None
    stream = arguments.generator(seed)
    return cross_validate_models(
        sample, refits, complexity, folds, stream, runner, droppable, impute
    )


def _measure(
    distance: str,
    rtol: float | None,
    atol: float | None,
    seed: Seed,
    max_points: int | None,
    max_evaluations: float,
) -> Measure:
    """The table's distances are rough, unless the user has asked for an accuracy."""
    is_rough = rtol is None and atol is None and max_points is None
    if rtol is None:
        rtol = _ROUGH_RTOL if is_rough else 0.01
    (measure,) = Measure.several(
        [distance], rtol, atol, seed, max_points, max_evaluations
    )
    return measure._replace(options=measure.options._replace(is_rough=is_rough))


def _with_recorded_criteria(ranking: Ranking, fits: Mapping[str, Vine]) -> Ranking:
    """A fit keeps the criteria that it records. With gaps they differ from those of
    `compare`: R charges BIC for all rows, though only the complete ones count."""
    statistics = dict(ranking.statistics)
    for name, vine in fits.items():
        if record := record_of(vine):
            statistics[name] = replace(
                statistics[name], loglik=record.loglik, aic=record.aic, bic=record.bic
            )
    return replace(ranking, statistics=statistics)


def _complete_rows(sample: Sample, controls: FitControls) -> Array:
    """The rows without gaps, ranked among themselves unless the margins are uniform."""
    u = sample.u[sample.complete]
    if controls.margins == "uniform" or len(u) == len(sample.u):
        return u
    return pseudo_observations(u)
