"""The R-vine of a table, and the simpler models that it is usually held against."""

from __future__ import annotations

from typing import Any, Mapping, Sequence

from ..distances.ranking import Ranking
from ..fitting.data import Sample
from ..fitting.selection import Request, fit_together
from ..parallel import Runner
from ..vine import FitRecord, Vine, columns_of, from_columns, transforms
from ..vine.columns import edge_count
from ..vine.families import RADIALLY_SYMMETRIC

FULL, SPARSE = "R-vine", "sparse R-vine"
GAUSSIAN, STUDENT = "Gaussian copula", "t pair-copulas"
_TRUNCATIONS = 3
_SPARSE_LEVEL = 0.05


def the(name: Any) -> str:
    if name in (FULL, "C-vine", "D-vine", SPARSE, GAUSSIAN):
        return f"the {name}"
    if name == STUDENT:
        return "the vine of t pair-copulas"
    return f"the vine {name}" if str(name).startswith("truncated at") else f"'{name}'"


def counterpart(ranking: Ranking, subject: str) -> str:
    """The Gaussian copula, the reference or the farthest: one that differs."""
    copula, names = ranking.copulas, ranking.table.index
    wanted = (GAUSSIAN, names[0], *names[::-1])
    differing = (n for n in wanted if n in copula and copula[n] != copula[subject])
    return str(next(differing, names[-1]))


def fit_rivals(
    sample: Sample, controls: Mapping[str, Any], runner: Runner
) -> dict[str, Vine]:
    """The R-vine comes first, and its truncations last."""
    models = _selected(sample, controls, runner, strict=True)
    full = models[FULL]
    for level in range(1, min(full.truncation, _TRUNCATIONS + 1)):
        models[_truncated(level)] = _as_fitted(full, level, sample)
    return models


def refit_rivals(
    controls: Mapping[str, Any], names: Sequence[str], sample: Sample
) -> list[Vine]:
    """The same rivals, selected anew on a part of the rows."""
    models = _selected(sample, controls, Runner(), strict=False)
    for level in range(1, _TRUNCATIONS + 1):
        models[_truncated(level)] = models[FULL].truncate(level)
    return [models[name] for name in names]


def complexity(name: str, vine: Vine, controls: Mapping[str, Any]) -> int:
    """The parameters, and one more for each edge whose family was chosen: that
    choice, too, is fitted to the rows and has to be explained."""
    listed = controls["families"]
    one_family = name in (GAUSSIAN, STUDENT) or (
        listed is not None
        and len(listed) == 1
        and (listed[0] in RADIALLY_SYMMETRIC or not controls["rotations"])
    )
    return vine.n_parameters + (0 if one_family else edge_count(columns_of(vine)))


def _truncated(level: int) -> str:
    return f"truncated at {level}"


def _selected(
    sample: Sample, controls: Mapping[str, Any], runner: Runner, strict: bool
) -> dict[str, Vine]:
    def request(structure: str = "rvine", **changes: Any) -> Request:
        return Request(structure, {**controls, **changes})

    listed = controls["families"]
    requests = {FULL: request()}
    if sample.u.shape[1] > 2:
        requests.update({"C-vine": request("cvine"), "D-vine": request("dvine")})
    requests[SPARSE] = request(
        families=listed and sorted({0, *listed}),
        criterion="bic",
        independence_test=controls["independence_test"] or _SPARSE_LEVEL,
    )
    requests[STUDENT] = request(families=[2])
    requests[GAUSSIAN] = request(families=[1], truncation=None, independence_test=None)
    vines = fit_together(sample, list(requests.values()), runner, strict=strict)
    return dict(zip(requests, vines))


def _as_fitted(full: Vine, level: int, sample: Sample) -> Vine:
    """The truncation, with the record that a fit of that many trees would have."""
    vine = full.truncate(level)
    if full.controls is None or not sample.complete.all():
        return vine
    loglik = float(
        transforms.log_density(columns_of(vine), sample.u, vine.variables, 1).sum()
    )
    controls: dict[str, Any] = {**full.controls, "truncation": level}
    record = FitRecord.of(loglik, vine.n_parameters, len(sample.u), controls)
    return from_columns(columns_of(vine), vine.names, record)
