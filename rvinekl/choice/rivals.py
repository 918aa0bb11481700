"""The R-vine of a table, and the other models that it is held against."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Hashable, Mapping, Sequence, cast

from .._common.parallel import Runner
from ..distances.ranking import Ranking
from ..fitting import in_r
from ..fitting.controls import ELLIPTICAL, FitControls
from ..fitting.data import Sample
from ..fitting.folds import Refit
from ..fitting.pairs import SharedFits
from ..fitting.selection import (
    Request,
    fit_sample,
    fit_without_spikes,
    imputed,
    on_intervals,
)
from ..vine import (
    FitRecord,
    Vine,
    columns_of,
    free_parameters,
    from_columns,
    transforms,
)
from ..vine.columns import degrees_of_freedom, edge_count, is_gaussian
from ..vine.families import RADIALLY_SYMMETRIC

FULL, SPARSE, POOLED = "R-vine", "sparse R-vine", "pooled vine"
GAUSSIAN, SPARSE_GAUSSIAN = "Gaussian copula", "sparse Gaussian"
STUDENT, T_COPULA = "t pair-copulas", "t copula"
_TRUNCATED = {f"truncated at {level}": level for level in (1, 2, 3)}
NAMES = (
    FULL,
    "C-vine",
    "D-vine",
    SPARSE,
    POOLED,
    GAUSSIAN,
    SPARSE_GAUSSIAN,
    STUDENT,
    T_COPULA,
    *_TRUNCATED,
)
# It has won in no study, so it is no candidate. Programs may still look it up.
UNJUDGED = "D-vine"
_SPARSE_LEVEL = 0.05  # VineCopula's default for its test of independence
# From this dimension the rivals share few pairs, and each is a worker's task.
_APART = 8


def the(name: Hashable) -> str:
    if name in (FULL, "C-vine", "D-vine", SPARSE, POOLED, GAUSSIAN, T_COPULA):
        return f"the {name}"
    if name == SPARSE_GAUSSIAN:
        return f"the {name} vine"
    if name == STUDENT:
        return "the vine of t pair-copulas"
    return f"the vine {name}" if name in _TRUNCATED else f"'{name}'"


def counterpart(ranking: Ranking, subject: str, *first: str) -> str:
    """One of the `first`, the Gaussian copula, the reference or the farthest: one that
    differs."""
    copula, names = ranking.copulas, ranking.table.index
    wanted = (*first, GAUSSIAN, names[0], *names[::-1])
    differing = (n for n in wanted if n in copula and copula[n] != copula[subject])
    return cast(str, next(differing, names[-1]))


def seconds_in_r(sample: Sample, controls: FitControls) -> float:
    """About how long R's own search would take for all rivals."""
    only_t = replace(controls, families=(2,))
    # The R-, C- and D-vine, and the sparse one at half the cost.
    return 3.5 * in_r.seconds_in_r(sample, controls) + in_r.seconds_in_r(sample, only_t)


def fit_rivals(
    sample: Sample, controls: FitControls, runner: Runner
) -> dict[str, Vine]:
    """The R-vine comes first, and its truncations last."""
    requests, given = _requests(controls, sample), sample
    sample = impute_ties(controls, given, runner)
    with runner.bar("fit", len(requests)) as tick:
        if controls.method == "mle" or sample.u.shape[1] < _APART:
            shared: SharedFits = {}
            tasks = ((sample, own, runner, shared) for own in requests.values())
            vines = Runner().map(fit_without_spikes, tasks, tick)
        else:
            tasks = ((sample, own, Runner(), {}) for own in requests.values())
            vines = runner.map(fit_without_spikes, tasks, tick)
    models = dict(zip(requests, vines))
    for name, level in _TRUNCATED.items():
        if level < models[FULL].truncation:
            models[name] = _as_fitted(models[FULL], level, sample)
    return {name: on_intervals(vine, given) for name, vine in models.items()}


def impute_ties(
    controls: FitControls, sample: Sample, runner: Runner = Runner()
) -> Sample:
    """All rivals share the levels that are drawn for tied values. They come from the
    fit that is nearest the truth as a rule."""
    return imputed(sample, _requests(controls, sample)[POOLED], runner)


def refits(controls: FitControls, sample: Sample, names: Sequence[str]) -> list[Refit]:
    """The fits that select these rivals anew on a part of the rows."""
    requests, found = _requests(controls.quickened(), sample), []
    dim: int = sample.u.shape[1]
    levels = {
        name: _TRUNCATED.get(name, dim)
        for name in names
        if name == FULL or name in _TRUNCATED
    }
    if levels:
        limit = dim if controls.truncation is None else controls.truncation
        own = replace(
            requests[FULL].controls, truncation=min(max(levels.values()), limit)
        )
        found.append(partial(truncations, Request("rvine", own), levels))
    others = (name for name in names if name not in levels)
    return found + [partial(truncations, requests[n], {n: dim}) for n in others]


def truncations(
    request: Request, levels: Mapping[Any, int], sample: Sample
) -> dict[Any, Vine]:
    """Trees are fitted in turn, so one fit holds every level."""
    full = fit_sample(sample, request, Runner(), strict=False)
    return {name: full.truncate(level) for name, level in levels.items()}


def complexity(vine: Vine, controls: FitControls) -> int:
    """The parameters, and one more for each edge whose family was chosen: that
    choice, too, is fitted to the rows and has to be explained. A pooled fit counts its
    effective parameters, and one choice for each tree."""
    listed, columns = controls.families, columns_of(vine)
    if controls.method == "pooled" and vine.controls:
        return round(free_parameters(vine)) + vine.truncation * (
            not is_gaussian(columns)
        )
    one_family = (
        controls.held_families
        or degrees_of_freedom(columns)
        or (
            listed is not None
            and len(listed) == 1
            and (listed[0] in RADIALLY_SYMMETRIC or not controls.rotations)
        )
    )
    return vine.n_parameters + (0 if one_family else edge_count(columns))


def _requests(controls: FitControls, sample: Sample) -> dict[str, Request]:
    def request(base: FitControls, shape: str = "rvine", **own: Any) -> Request:
        return Request(shape, replace(base, **own))

    with_none = controls.families and tuple(sorted({0, *controls.families}))
    requests = {FULL: request(controls)}
    if (dim := sample.u.shape[1]) > 2:
        requests["C-vine"] = request(controls, "cvine")
        requests[UNJUDGED] = request(controls, "dvine")
    level = controls.independence_test or _SPARSE_LEVEL
    whole = replace(controls, truncation=None, independence_test=None)
    # The likelihood needs more rows than variables, also in a fold of one half.
    by = "itau" if sample.complete.sum() <= 2 * dim + 1 else controls.method
    return {
        **requests,
        SPARSE: request(
            controls, families=with_none, criterion="bic", independence_test=level
        ),
        STUDENT: request(controls, families=(2,)),
        GAUSSIAN: request(whole, families=(1,)),
        T_COPULA: request(whole, ELLIPTICAL, families=(2,), method=by),
        POOLED: request(controls.pooled(), families=with_none),
        SPARSE_GAUSSIAN: request(controls.pooled(), families=(0, 1)),
    }


def _as_fitted(full: Vine, level: int, sample: Sample) -> Vine:
    """The truncation, with the record that a fit of that many trees would have."""
    vine, u = full.truncate(level), sample.u[sample.complete]
    if full.controls is None:
        return vine
    loglik = float(transforms.log_density(columns_of(vine), u, vine.variables, 1).sum())
    controls: dict[str, Any] = {**full.controls, "truncation": level}
    record = FitRecord.of(loglik, vine.n_parameters, sample.paired_rows, controls)
    return from_columns(columns_of(vine), vine.names, record)
