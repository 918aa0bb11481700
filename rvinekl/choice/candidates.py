"""The usual candidate models for a table: their names, their fits, their complexity."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Hashable, Mapping, Sequence

from .._common.parallel import Runner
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
from ..vine.families import GAUSSIAN, INDEPENDENT, RADIALLY_SYMMETRIC, STUDENT_T

R_VINE, C_VINE = "R-vine", "C-vine"
# The D-vine has won in no study, so it is not judged. Programs may still look it up.
D_VINE = "D-vine"
SPARSE_VINE, POOLED_VINE = "sparse R-vine", "pooled vine"
GAUSSIAN_COPULA, SPARSE_GAUSSIAN = "Gaussian copula", "sparse Gaussian"
T_VINE, T_COPULA = "t pair-copulas", "t copula"
_TRUNCATION_LEVELS = {f"truncated at {trees}": trees for trees in (1, 2, 3)}
NAMES = (
    R_VINE,
    C_VINE,
    D_VINE,
    SPARSE_VINE,
    POOLED_VINE,
    GAUSSIAN_COPULA,
    SPARSE_GAUSSIAN,
    T_VINE,
    T_COPULA,
    *_TRUNCATION_LEVELS,
)
_INDEPENDENCE_ALPHA = 0.05  # VineCopula's significance level for that test
# From this dimension on the candidates share few pairs, so each is a worker's task.
_LEAST_DIM_IN_PARALLEL = 8


def the(name: Hashable) -> str:
    """A model's name as it stands in a sentence."""
    if name == SPARSE_GAUSSIAN:
        return f"the {name} vine"
    if name == T_VINE:
        return "the vine of t pair-copulas"
    if name in _TRUNCATION_LEVELS:
        return f"the vine {name}"
    return f"the {name}" if name in NAMES else f"'{name}'"


def counterpart(
    subject: str,
    copulas: Mapping[str, str],
    reference: str,
    preferred: Sequence[str] = (),
) -> str:
    """The model to show beside the `subject`, which should be another copula.

    It is one of the `preferred`, or else the Gaussian copula, the reference, or the
    farthest from that. `copulas` are those of a `Ranking`, with the closest first.
    """
    farthest_first = list(copulas)[::-1]
    for name in (*preferred, GAUSSIAN_COPULA, reference, *farthest_first):
        if name in copulas and copulas[name] != copulas[subject]:
            return name
    return farthest_first[0]


def seconds_in_r(sample: Sample, controls: FitControls) -> float:
    """About how long R's search would take for all candidates."""
    only_t = replace(controls, families=(STUDENT_T,))
    # The R-, C- and D-vine, and the sparse one at half the cost.
    return 3.5 * in_r.seconds_in_r(sample, controls) + in_r.seconds_in_r(sample, only_t)


def fit_candidates(
    sample: Sample, controls: FitControls, runner: Runner
) -> dict[str, Vine]:
    """The fits to all rows. The R-vine comes first, and its truncations last."""
    requests = _requests(controls, sample)
    untied = impute_ties(controls, sample, runner)
    with runner.bar("fit", len(requests)) as tick:
        if controls.method == "mle" or untied.u.shape[1] < _LEAST_DIM_IN_PARALLEL:
            shared: SharedFits = {}
            tasks = ((untied, request, runner, shared) for request in requests.values())
            vines = Runner().map(fit_without_spikes, tasks, tick)
        else:
            tasks = ((untied, request, Runner(), {}) for request in requests.values())
            vines = runner.map(fit_without_spikes, tasks, tick)
    models = dict(zip(requests, vines))
    for name, trees in _TRUNCATION_LEVELS.items():
        if trees < models[R_VINE].truncation:
            models[name] = _truncated_fit(models[R_VINE], trees, untied)
    return {name: on_intervals(vine, sample) for name, vine in models.items()}


def impute_ties(
    controls: FitControls, sample: Sample, runner: Runner = Runner()
) -> Sample:
    """All candidates share the latent values that are drawn for tied values. They come
    from the pooled vine, which as a rule is nearest the truth."""
    return imputed(sample, _requests(controls, sample)[POOLED_VINE], runner)


def refits(controls: FitControls, sample: Sample, names: Sequence[str]) -> list[Refit]:
    """The fits that select these candidates anew on a part of the rows. The R-vine and
    its truncations share one fit."""
    requests = _requests(controls.quickened(), sample)
    dim: int = sample.u.shape[1]
    truncation_levels = {
        name: _TRUNCATION_LEVELS.get(name, dim)
        for name in names
        if name == R_VINE or name in _TRUNCATION_LEVELS
    }
    fold_fits: list[Refit] = []
    if truncation_levels:
        allowed = dim if controls.truncation is None else controls.truncation
        trees = min(max(truncation_levels.values()), allowed)
        request = Request("rvine", replace(requests[R_VINE].controls, truncation=trees))
        fold_fits.append(partial(fit_truncations, request, truncation_levels))
    for name in names:
        if name not in truncation_levels:
            fold_fits.append(partial(fit_truncations, requests[name], {name: dim}))
    return fold_fits


def fit_truncations(
    request: Request, truncation_levels: Mapping[Any, int], sample: Sample
) -> dict[Any, Vine]:
    """Trees are fitted in turn, so one fit holds every truncation."""
    full = fit_sample(sample, request, Runner(), strict=False)
    return {name: full.truncate(trees) for name, trees in truncation_levels.items()}


def complexity(vine: Vine, controls: FitControls) -> int:
    """The parameters, and one more for each edge whose family was chosen: that
    choice, too, is fitted to the rows and has to be explained. A pooled fit counts its
    effective parameters, and one choice for each tree."""
    families, columns = controls.families, columns_of(vine)
    if controls.method == "pooled" and vine.controls:
        choices = 0 if is_gaussian(columns) else vine.truncation
        return round(free_parameters(vine)) + choices
    has_no_choice = (
        controls.held_families
        or degrees_of_freedom(columns)
        or (
            families is not None
            and len(families) == 1
            and (families[0] in RADIALLY_SYMMETRIC or not controls.rotations)
        )
    )
    return vine.n_parameters + (0 if has_no_choice else edge_count(columns))


def _requests(controls: FitControls, sample: Sample) -> dict[str, Request]:
    """How each candidate is fitted, but for the truncations of the R-vine."""

    def request(base: FitControls, structure: str = "rvine", **changes: Any) -> Request:
        return Request(structure, replace(base, **changes))

    requests = {R_VINE: request(controls)}
    if (dim := sample.u.shape[1]) > 2:
        requests[C_VINE] = request(controls, "cvine")
        requests[D_VINE] = request(controls, "dvine")
    families = controls.families
    with_independence = families and tuple(sorted({INDEPENDENT, *families}))
    alpha = controls.independence_test or _INDEPENDENCE_ALPHA
    all_edges = replace(controls, truncation=None, independence_test=None)
    # The likelihood needs more rows than variables, also in a fold of one half.
    t_method = "itau" if sample.complete.sum() <= 2 * dim + 1 else controls.method
    return {
        **requests,
        SPARSE_VINE: request(
            controls,
            families=with_independence,
            criterion="bic",
            independence_test=alpha,
        ),
        T_VINE: request(controls, families=(STUDENT_T,)),
        GAUSSIAN_COPULA: request(all_edges, families=(GAUSSIAN,)),
        T_COPULA: request(
            all_edges, ELLIPTICAL, families=(STUDENT_T,), method=t_method
        ),
        POOLED_VINE: request(controls.pooled(), families=with_independence),
        SPARSE_GAUSSIAN: request(controls.pooled(), families=(INDEPENDENT, GAUSSIAN)),
    }


def _truncated_fit(full: Vine, trees: int, sample: Sample) -> Vine:
    """The truncation, with the record that a fit of that many trees would have."""
    vine, u = full.truncate(trees), sample.u[sample.complete]
    if full.controls is None:
        return vine
    log_pdfs = transforms.log_density(columns_of(vine), u, vine.variables, 1)
    controls: dict[str, Any] = {**full.controls, "truncation": trees}
    record = FitRecord.of(
        float(log_pdfs.sum()), vine.n_parameters, sample.paired_rows, controls
    )
    return from_columns(columns_of(vine), vine.names, record)
