"""Runs VineCopula's selection tree by tree, for one vine or for several at once."""

from __future__ import annotations

import hashlib
import math
from typing import Any, Mapping, NamedTuple, Sequence

import numpy as np

from .. import arguments, bridge
from ..arguments import Array
from ..errors import InputError, NumericsWarning, warn
from ..parallel import Runner
from ..vine import FitRecord, Vine, columns as cols, columns_of, from_columns, record_of
from ..vine.columns import Columns
from ..vine.families import CAN_VARY, FAMILIES
from ..vine.formats import rvinematrix
from . import structures
from .controls import SHAPES, allowed_families, pair_search, quickened, r_options
from .data import Sample
from .latent import levels
from .pooling import Pool

_MOST_TIED = 46_341


class Request(NamedTuple):
    structure: structures.Structure
    controls: Mapping[str, Any]


def fit_sample(
    sample: Sample, request: Request, runner: Runner, *, strict: bool = True
) -> Vine:
    filled = imputed(sample, request, runner)
    return on_intervals(
        fit_together(filled, [request], runner, strict=strict)[0], sample
    )


def imputed(sample: Sample, request: Request, runner: Runner) -> Sample:
    """With a level drawn for each value that is an interval, under a fit like that."""
    if sample.spans is None:
        return sample
    gaps, controls = np.isnan(sample.u), quickened(request.controls)
    # Within an atom the rows cannot contradict a family, so a spike of Tawn or a shape
    # of BB that fitted their noise would feed on its own draws.
    codes = controls["families"] or FAMILIES
    plain = [code for code in codes if code in CAN_VARY]
    if plain:
        controls["families"] = plain + [0] * (0 in codes)

    starts = sorted(allowed_families(controls) & CAN_VARY)

    def filled(u: Array) -> Sample:
        return sample._replace(u=np.where(gaps, np.nan, u), spans=None)

    def fit(u: Array) -> Columns:
        own = request._replace(controls=controls)
        return columns_of(fit_sample(filled(u), own, runner, strict=False))

    return filled(levels.drawn(sample.spans, starts, fit))


def on_intervals(vine: Vine, sample: Sample) -> Vine:
    """A fit to drawn levels, with the likelihood of the intervals in its record."""
    if sample.spans is None or (old := record_of(vine)) is None:
        return vine
    rows = np.flatnonzero(sample.complete)
    loglik = float(sample.log_likelihoods([columns_of(vine)], rows).sum())
    controls = {**(old.controls or {}), "ties": "latent"}
    record = FitRecord.of(loglik, vine.n_parameters, old.nobs, controls)
    return from_columns(
        columns_of(vine), vine.names, record if math.isfinite(loglik) else None
    )


def fit_together(
    sample: Sample, requests: Sequence[Request], runner: Runner, *, strict: bool = True
) -> list[Vine]:
    """The selections advance in step, and a pair that several need is fitted once.

    A pair whose sign no family has is an error or, if not `strict`, independent:
    in a fold or a resample, a weak pair takes either sign by chance.
    """
    _check_countable(sample)
    selections = [_Selection(sample, request, strict) for request in requests]
    known: dict[bytes, Array] = {}
    try:
        with runner.bar("fit", sum(s.pair_count for s in selections)) as tick:
            while waiting := [s for s in selections if s.tasks]:
                wanted = [item for s in waiting for item in s.tasks]
                new = {key: (task,) for key, task in wanted if key not in known}
                known.update(zip(new, runner.map(_fit_pair, new.values(), tick)))
                for _ in range(len(wanted) - len(new)):
                    tick()
                for selection in waiting:
                    selection.advance([known[key] for key, _ in selection.tasks])
    finally:
        for selection in selections:
            selection.close()
    return [selection.vine() for selection in selections]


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
                "for VineCopula's Kendall's tau; use margins='ranks' and ties='latent'"
            )


def _fit_pair(task: bytes) -> Array:
    return bridge.call("fit_pair", task)


class _Selection:
    """One run of r/bridge/stepwise.R, which waits for the fits of its `tasks`."""

    def __init__(self, sample: Sample, request: Request, strict: bool) -> None:
        structure, controls = request
        if isinstance(structure, str):
            shape = arguments.choice("structure", structure, SHAPES)
            fixed = structures.dvine(sample, controls) if shape == "dvine" else None
        else:
            shape, fixed = "given", structures.given(structure, sample)
        weighted = sample.weights is not None
        self._controls: dict[str, Any] = dict(
            controls, structure=shape, weighted=weighted
        )
        self._options = r_options(self._controls, fixed is not None)
        if fixed is not None:
            self._options["Matrix"] = cols.to_matrices(fixed)[0]
        if weighted:
            self._options["weights"] = sample.weights
        self._sample, self._strict, self._lacks_a_family = sample, strict, False
        is_pooled = controls["method"] == "pooled"
        self._pool = Pool(allowed_families(controls)) if is_pooled else None
        self._log = bridge.reference("new_log")
        self.advance([])

    @property
    def pair_count(self) -> int:
        d = self._sample.u.shape[1]
        trees = min(self._options.get("trunclevel", d), d - 1)
        return int(trees * (2 * d - 1 - trees) // 2)

    def advance(self, fits: Sequence[Array]) -> None:
        fits = self._pool.settled(fits) if self._pool else fits
        step = bridge.call(
            "advance_fit",
            self._sample.u,
            self._options,
            pair_search(self._controls),
            self._log,
            [self._stand_in(fit[1]) if np.isnan(fit[0]) else fit for fit in fits],
        )
        self.tasks = [(hashlib.sha256(t).digest(), t) for t in step.get("tasks", ())]
        self._parts = step.get("vine")

    def _stand_in(self, tau: float) -> Array:
        """For a pair whose sign no family has. Gaussian cannot be among the families
        then, so it marks the edge, which only the finished vine can name."""
        if not self._strict:
            return np.zeros(4)
        self._lacks_a_family = True
        return np.array([1, 0.999 * math.sin(math.pi / 2 * tau), 0, 0])

    def close(self) -> None:
        with bridge.lock():
            del self._log

    def vine(self) -> Vine:
        columns = columns_of(Vine(*rvinematrix.vine_arguments(self._parts)[:4]))
        if self._lacks_a_family:
            raise self._no_family_error(columns)
        if self._controls["structure"] == "cvine":
            columns = structures.as_cvine(columns, self._controls["truncation"])
        if self._pool:
            count = round(float(self._pool.effective_parameters), 2)
            self._controls["effective_parameters"] = count
        if (record := rvinematrix.fit_record(self._parts)) is None:
            warn(
                "VineCopula's log-likelihood of the fit is not finite", NumericsWarning
            )
        else:
            # R's nobs is that of one edge, and 0 if that edge was not fitted.
            record = record._replace(nobs=len(self._sample.u), controls=self._controls)
        return from_columns(columns, self._sample.names, record)

    def _no_family_error(self, columns: Columns) -> InputError:
        edge = next(edge for edge in cols.edges(columns) if edge.copula.family == 1)
        label = edge.label(self._sample.names or range(1, len(columns) + 1))
        sign = "negative" if edge.copula.is_negative else "positive"
        return InputError(
            f"the pair {label} has {sign} dependence, which none of the families "
            "can take; use rotations=True, or add gaussian, frank or independence "
            "to the families"
        )
