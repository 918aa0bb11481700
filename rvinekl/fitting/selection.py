"""Fits a vine to a sample: by R's own call, or by our loop with an estimator."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import bridge
from .._common import arguments
from .._common.arguments import Array
from .._common.messages import option
from .._common.parallel import Runner
from ..errors import InputError, NumericsWarning, warn
from ..vine import FitRecord, Vine, columns as cols, columns_of, from_columns, record_of
from ..vine.columns import Columns
from ..vine.families import CAN_VARY, FAMILIES, INDEPENDENT
from ..vine.shapes import of_matrix
from ..vine.transforms import log_density
from . import coarse, elliptical, in_r, structures, trees
from .controls import ELLIPTICAL, SHAPES, FitControls
from .data import Sample
from .fit_warnings import spikes
from .latent.values import latent_values
from .pairs import SharedFits, TreeFitter, edge_weights

_IDLE_IF_ELLIPTICAL = ("tree_criterion", "preselect", "independence_test")
_IDLE_IF_HELD = ("tree_criterion", "preselect", "criterion")
_MOST_TIED = 46_341  # the square root of 2^31


class Request(NamedTuple):
    structure: structures.Structure
    controls: FitControls

    @classmethod
    def checked(
        cls,
        structure: structures.Structure,
        controls: FitControls,
        simplified: bool = True,
    ) -> Request:
        """Checks a user's structure, and warns of each control that has no effect with
        it."""
        if isinstance(structure, str):
            structure = arguments.choice("structure", structure, SHAPES)
        elif not isinstance(structure, Vine):
            structure = from_columns(of_matrix(structure))
        request, idle = cls(structure, controls), dict[str, Any]()
        if request.is_elliptical:
            elliptical.check_families(controls)
            why = "on an elliptical copula"
            idle = {key: getattr(controls, key) for key in _IDLE_IF_ELLIPTICAL}
            if len(controls.allowed) == 1:
                why, idle["criterion"] = f"{why} of one family", controls.criterion
        elif controls.held_families:
            why = "where the families are held"
            idle = {key: getattr(controls, key) for key in _IDLE_IF_HELD}
            if not simplified:  # it selects the terms of an edge that varies
                del idle["criterion"]
        elif isinstance(structure, Vine):
            why = "on a given structure"
            idle = {"tree_criterion": controls.tree_criterion}
        if idle:
            arguments.warn_of_idle(why, FitControls, **idle)
        return request

    @classmethod
    def recorded(cls, f: Vine, **overrides: Any) -> Request:
        """The request that repeats f's fit. A vine that does not say how it was fitted
        is refitted within its own class."""
        families = sorted(cols.families(columns_of(f)) - {INDEPENDENT}) or None
        inferred: dict[str, Any] = {"families": families, "truncation": f.truncation}
        if f.dim > 2 and cols.degrees_of_freedom(columns_of(f)):
            inferred = {"families": families, "structure": ELLIPTICAL}
        given = {key: value for key, value in overrides.items() if value is not None}
        record: dict[str, Any] = {**(f.controls or inferred), **given}
        shape = record["structure"] if record.get("structure") in SHAPES else f
        return cls(shape, FitControls.from_record(record))

    @property
    def is_elliptical(self) -> bool:
        """The controls say so where the copula is to be laid on a given structure."""
        is_named = isinstance(self.structure, str) and self.structure == ELLIPTICAL
        return is_named or self.controls.elliptical

    def quickened(self) -> Request:
        return self._replace(controls=self.controls.quickened())


def fit_sample(
    sample: Sample,
    request: Request,
    runner: Runner,
    *,
    strict: bool = True,
    shared: SharedFits | None = None,
) -> Vine:
    """A pair whose sign no family has is an error or, if not `strict`, independent:
    in a fold or a resample, a weak pair takes either sign by chance. Fits that are
    given the same `shared` dict fit a pair that they have in common once."""
    if sample.spans is not None:
        drawn = imputed(sample, request, runner)
        return on_intervals(fit_sample(drawn, request, runner, strict=strict), sample)
    _check_countable(sample)
    (shape, fixed), controls = _structure(sample, request), request.controls
    record = controls.as_record()
    record.update(structure=shape, weighted=sample.weights is not None)
    if sample.weights is not None:
        record["effective_rows"] = round(len(sample.u) / np.mean(sample.weights**2))
    if sample.filters:
        record["filters"] = list(sample.filters)
    if request.is_elliptical:
        record["structure"] = ELLIPTICAL
        columns, loglik = elliptical.fitted(sample, fixed, controls, strict)
        if controls.truncation is not None:  # in a test of fewer trees
            return from_columns(columns, sample.names).truncate(controls.truncation)
    elif strict and shared is None and _is_for_r(sample, controls, runner):
        columns, loglik = in_r.fit_in_r(sample, shape, fixed, controls, runner)
    else:
        with runner.bar("fit", in_r.edges_to_fit(sample, controls)) as tick:
            fitter = TreeFitter(sample, controls, strict, runner, tick, shared)
            columns = _fit_by_loop(sample, shape, fixed, controls, fitter)
        loglik = _loglik(columns, sample, controls, fitter)
        record.update(fitter.recorded)
    if not request.is_elliptical:
        columns = coarse.refitted(columns, sample, controls)
    if shape == "cvine":
        columns = structures.as_cvine(columns, controls.truncation)
    if not math.isfinite(loglik):
        warn("VineCopula's log-likelihood of the fit is not finite", NumericsWarning)
        return from_columns(columns, sample.names)
    if (complete := int(sample.complete.sum())) < sample.paired_rows:
        record["complete_rows"] = complete
    count = cols.parameter_count(columns)
    statistics = FitRecord.of(loglik, count, sample.paired_rows, record)
    return from_columns(columns, sample.names, statistics)


def fit_unrecorded(sample: Sample, controls: FitControls) -> Vine:
    """A fold's R-vine, of rows whose ties have their latent values. It is judged on
    other rows, so it is spared the likelihood for a record."""
    _check_countable(sample)
    fitter = TreeFitter(
        sample, controls, strict=False, runner=Runner(), tick=lambda: None, shared=None
    )
    columns = _fit_by_loop(sample, "rvine", None, controls, fitter)
    return from_columns(coarse.refitted(columns, sample, controls), sample.names)


def fit_without_spikes(
    sample: Sample, request: Request, runner: Runner, shared: SharedFits | None = None
) -> Vine:
    """Where R's search ends on a spike, the quick fit takes its place."""
    vine = fit_sample(sample, request, runner, shared=shared)
    if spikes(vine, len(sample.u)):
        return fit_sample(sample, request.quickened(), runner, shared=shared)
    return vine


def _structure(sample: Sample, request: Request) -> tuple[str, Columns | None]:
    """Returns the structure's name, and its columns unless it is to be selected tree by
    tree."""
    if not isinstance(request.structure, str):
        held = request.controls.held_families
        return "given", structures.given(request.structure, sample, held)
    shape = request.structure
    return (
        shape,
        structures.dvine(sample, request.controls) if shape == "dvine" else None,
    )


def _is_for_r(sample: Sample, controls: FitControls, runner: Runner) -> bool:
    """Whether one call of R does the fit. With several workers our loop hands out R's
    own pair fits, to the same result."""
    return (
        controls.method in ("mle", "itau")
        and not controls.held_families
        and runner.stays_alone(in_r.seconds_in_r(sample, controls))
        and not in_r.needs_mending(sample, controls)
    )


def _fit_by_loop(
    sample: Sample,
    shape: str,
    fixed: Columns | None,
    controls: FitControls,
    fitter: TreeFitter,
) -> Columns:
    if fixed is not None:
        return trees.refit_trees(fixed, sample, fitter, controls.truncation)
    select = trees.heaviest_star if shape == "cvine" else trees.maximum_spanning_tree
    weigh = partial(edge_weights, sample, controls)
    edges = trees.fit_trees(sample, partial(select, weigh), fitter, controls.truncation)
    return trees.as_columns(edges)


def _loglik(
    columns: Columns, sample: Sample, controls: FitControls, fitter: TreeFitter
) -> float:
    """The log-likelihood as R records it: of the complete rows, each counted once."""
    if controls.method in ("mle", "itau"):
        return float(
            bridge.call("vine_loglik", sample.u, *cols.to_matrices(columns))[0]
        )
    if (
        math.isfinite(fitter.loglik)
        and sample.weights is None
        and sample.complete.all()
    ):
        return fitter.loglik
    u = sample.u[sample.complete]
    return float(log_density(columns, u, range(len(columns)), tolerated=1).sum())


def imputed(sample: Sample, request: Request, runner: Runner) -> Sample:
    """Draws a latent value for each value that is an interval, under a fit like the one
    requested."""
    if sample.spans is None:
        return sample
    gaps, controls = np.isnan(sample.u), request.controls.quickened()
    # Within an atom the rows cannot contradict a family, so a shape of Tawn or BB
    # that fitted their noise would feed on its own draws.
    codes = controls.families or FAMILIES
    plain = [code for code in codes if code in CAN_VARY]
    if plain:
        controls = replace(
            controls, families=(*plain, *{INDEPENDENT}.intersection(codes))
        )

    starts = sorted(controls.allowed & CAN_VARY)

    def with_values(u: Array) -> Sample:
        return sample._replace(u=np.where(gaps, np.nan, u), spans=None)

    def fit(u: Array) -> Columns:
        quick = request._replace(controls=controls)
        return columns_of(fit_sample(with_values(u), quick, runner, strict=False))

    drawn = with_values(latent_values(sample.spans, starts, fit))
    return drawn._replace(drawn_within=sample.spans)


def on_intervals(vine: Vine, sample: Sample) -> Vine:
    """Puts the likelihood of the intervals in the record of a fit to latent values."""
    if sample.spans is None or (old := record_of(vine)) is None:
        return vine
    rows = np.flatnonzero(sample.complete)
    loglik = float(sample.log_likelihoods([columns_of(vine)], rows).sum())
    controls = {**(old.controls or {}), "ties": "latent"}
    record = FitRecord.of(loglik, vine.n_parameters, old.nobs, controls)
    return from_columns(
        columns_of(vine), vine.names, record if math.isfinite(loglik) else None
    )


def _check_countable(sample: Sample) -> None:
    """VineCopula's tau counts tied pairs in 32 bits, and is garbage past them."""
    if len(sample.u) <= _MOST_TIED:
        return
    for k, column in enumerate(sample.u.T):
        counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
        if counts.max() > _MOST_TIED or counts @ (counts - 1) / 2 >= 2**31:
            label = repr(sample.names[k]) if sample.names else k + 1
            raise InputError(
                f"column {label} has too many equal values, {counts.max():,} of one, "
                "for VineCopula's Kendall's tau; use "
                + option("margins", "ranks")
                + " and "
                + option("ties", "latent")
            )
