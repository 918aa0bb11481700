"""`fit`: VineCopula's selection of structure, families and parameters."""

from __future__ import annotations

from collections import Counter
from typing import Any, Mapping

import numpy as np

from .. import arguments, bridge
from ..errors import InputError, NumericsWarning, warn
from ..parallel import Runner
from ..vine import Vine, rvinematrix
from ..vine import columns as cols
from ..vine.columns import Columns
from ..vine.families import FAMILIES
from ..vine.reorder import reordered
from ..vine.shapes import shaped
from .controls import SHAPES, TREE_CRITERIA, checked_controls, r_options
from .data import Sample, checked_sample
from .path import heaviest_path


def fit(
    data: Any,
    *,
    families: Any = None,
    structure: Any = "rvine",
    criterion: str = "aic",
    truncation: int | None = None,
    margins: str = "ranks",
    method: str = "mle",
    tree_criterion: str = "tau",
    independence_test: float | None = None,
    rotations: bool = True,
    weights: Any = None,
    missing: str = "error",
    n_jobs: int | None = None,
    progress: bool = True,
) -> Vine:
    """Fit a vine to the rows of a frame or array, with R's VineCopula.

    families: names or codes, or None for all. As in R, `rotations` adds each one's
        rotations, and independence is a candidate only if it is listed.
    structure: "rvine", "cvine", "dvine", or the vine or matrix whose structure to use.
    criterion: picks each pair's family: "aic", "bic" or "loglik".
    truncation: the last tree to fit; the rest are independent.
    margins: "ranks" ranks each column; "uniform" passes the data as they are.
    method: "mle", or "itau" to invert Kendall's tau.
    tree_criterion: weighs the candidate edges: "tau", "rho", "aic", "bic" or "caic".
    independence_test: a level; a pair that the test does not reject is independent.
    weights: one per row, scaled to mean 1.
    missing: "error", "drop" (incomplete rows) or "pairwise".

    >>> truth = Vine.dvine(["a", "b", "c"], "clayton", [0.6, 0.3])
    >>> found = fit(truth.sample(500), families=["gaussian", "clayton"])
    >>> list(found.edges()["family"]), found.nobs
    (['Clayton', 'Clayton', 'Clayton'], 500)
    """
    runner = Runner(n_jobs, progress)
    controls = checked_controls(
        families=families,
        rotations=rotations,
        criterion=criterion,
        truncation=truncation,
        independence_test=independence_test,
        tree_criterion=tree_criterion,
        method=method,
        margins=margins,
        missing=missing,
    )
    sample = checked_sample(data, controls["margins"], controls["missing"], weights)
    return fit_sample(sample, structure, controls, runner)


def fit_sample(
    sample: Sample, structure: Any, controls: Mapping[str, Any], runner: Runner
) -> Vine:
    """`fit`, for data and controls that have been checked."""
    if isinstance(structure, str):
        shape = arguments.choice("structure", structure, SHAPES)
        fixed = _dvine(sample, controls) if shape == "dvine" else None
    else:
        shape, fixed = "given", _given(structure, sample)
    controls = {**controls, "structure": shape, "weighted": sample.weights is not None}
    options = r_options(controls, fixed is not None)
    if fixed is not None:
        options["Matrix"] = cols.to_matrices(fixed)[0]
    if sample.weights is not None:
        options["weights"] = sample.weights

    parts = _selected(sample, options, runner)
    columns = Vine(*rvinematrix.vine_arguments(parts)[:4])._columns
    if shape == "cvine":
        columns = _as_cvine(columns, controls["truncation"])
    if (record := rvinematrix.fit_record(parts)) is None:
        warn("VineCopula's log-likelihood of the fit is not finite", NumericsWarning)
    else:
        # R's nobs is that of one edge, and 0 if that edge was not fitted.
        record = record._replace(nobs=len(sample.u), controls=dict(controls))
    return Vine._of(columns, sample.names, record)


def _selected(sample: Sample, options: dict[str, Any], runner: Runner) -> Any:
    if not (runner.is_parallel or runner.shows_bar):
        return bridge.call("fit_vine", sample.u, options)
    d = sample.u.shape[1]
    trees = min(options.get("trunclevel", d), d - 1)
    log, fits = bridge.reference("new_log"), list[bytes]()
    try:
        with runner.bar("fit", trees * (2 * d - 1 - trees) // 2) as tick:
            while "tasks" in (
                step := bridge.call("advance_fit", sample.u, options, log, fits)
            ):
                fits = runner.map(_fit_pair, [(task,) for task in step["tasks"]], tick)
        return step["vine"]
    finally:
        with bridge.lock():
            del log


def _fit_pair(task: bytes) -> bytes:
    return bytes(bridge.call("fit_pair", task))


def _dvine(sample: Sample, controls: Mapping[str, Any]) -> Columns:
    weights = bridge.call(
        "pair_weights",
        sample.u,
        TREE_CRITERIA[controls["tree_criterion"]],
        np.array(controls["families"] or list(FAMILIES)),
        np.nan if sample.weights is None else sample.weights,
    )
    return shaped("dvine", heaviest_path(weights))


def _given(structure: Any, sample: Sample) -> Columns:
    """The structure on the data's columns: by name if both have names."""
    if not isinstance(structure, Vine):
        try:
            structure = Vine(structure, None, None)
        except InputError as error:
            raise InputError(
                f"structure must be {arguments.listed(SHAPES)}, a Vine or an R-vine "
                f"matrix: {error}"
            ) from None
    d = sample.u.shape[1]
    if structure.names and sample.names:
        if odd := set(structure.names) ^ set(sample.names):
            raise InputError(
                "structure and data must have the same variables, but only one of "
                f"them has {arguments.listed(sorted(odd))}"
            )
        numbers = [sample.names.index(name) for name in structure.names]
        return cols.relabelled(structure._columns, numbers)
    if structure.dim != d:
        raise InputError(f"structure has {structure.dim} variables, but data has {d}")
    return structure._columns


def _as_cvine(columns: Columns, truncation: int | None) -> Columns:
    """R fills the trees above a truncation at will; make them stars as well."""
    d = len(columns)
    if truncation is None or truncation >= d - 2:
        return columns
    roots: list[int] = []
    for tree in range(truncation):
        edges = [edge for edge in cols.edges(columns) if len(edge.given) == tree]
        roots.append(Counter(v for e in edges for v in e[:2]).most_common(1)[0][0])
    star = shaped("cvine", roots + [v for v in range(d) if v not in roots])
    fitted = reordered(columns, cols.diagonal(star))
    return tuple(a._replace(copulas=b.copulas) for a, b in zip(star, fitted))
