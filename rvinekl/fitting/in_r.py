"""The default fit: one call of VineCopula's RVineStructureSelect or RVineCopSelect."""

from __future__ import annotations

import time

import numpy as np

from .. import bridge
from .._common.parallel import Runner
from .._common.progress import Tick
from ..vine import Vine, columns as cols, columns_of
from ..vine.columns import Columns
from ..vine.families import STUDENT_T, TAWN, with_rotations
from ..vine.formats import rvinematrix
from .controls import FitControls
from .data import Sample

# What R's search takes for one row of one edge, on the machine of the manual.
_T_SECONDS, _FAMILY_SECONDS = 1e-4, 9e-6


def seconds_in_r(sample: Sample, controls: FitControls) -> float:
    """About how long the fit takes."""
    codes = controls.allowed
    each = _T_SECONDS * (STUDENT_T in codes) + _FAMILY_SECONDS * len(codes)
    return len(sample.u) * edges_to_fit(sample, controls) * each


def edges_to_fit(sample: Sample, controls: FitControls) -> int:
    dim, truncation = sample.u.shape[1], controls.truncation
    return sum(range(dim - 1, 0, -1)[:truncation])


def needs_mending(sample: Sample, controls: FitControls) -> bool:
    """Whether one of the mends in docs/r-users.md could apply. They act on single
    pairs, which R's one call does not let us reach."""
    codes = sorted(controls.allowed)
    traps = bridge.call("family_traps", np.array(codes))
    is_weighted = sample.weights is not None
    ignores_weights = (
        not TAWN.isdisjoint(codes)
        or controls.independence_test is not None
        or controls.tree_criterion != "tau"
    )
    preselects = controls.preselect is None and not is_weighted
    by_fits = controls.tree_criterion not in ("tau", "rho")
    rotated = np.array(sorted(with_rotations(codes)))
    return bool(
        traps["lacks_a_sign"][0]
        or (preselects and traps["leaves_only_independence"][0])
        or (
            by_fits
            and bridge.call("family_traps", rotated)["leaves_only_independence"][0]
        )
        or (is_weighted and ignores_weights)
    )


def fit_in_r(
    sample: Sample,
    shape: str,
    fixed: Columns | None,
    controls: FitControls,
    runner: Runner,
) -> tuple[Columns, float]:
    """Returns the vine and its log-likelihood."""
    options = controls.for_r(shape, sample.weights is not None)
    if fixed is not None:
        options["Matrix"] = cols.to_matrices(fixed)[0]
    if sample.weights is not None:
        options["weights"] = sample.weights
    edges = edges_to_fit(sample, controls)
    with runner.bar("fit", edges) as tick:
        clock = _Clock(sample.u.shape[1], edges, seconds_in_r(sample, controls), tick)
        parts = bridge.call("select_vine", sample.u, options, watch=clock.watch)
    matrix, family, par, par2, *_ = rvinematrix.vine_arguments(parts)
    vine = Vine(matrix, family, par, par2)
    return columns_of(vine), float(parts["logLik"][0])


class _Clock:
    """Moves a bar by the time that has passed. R at most announces the edges of each
    tree as it begins it, and that corrects the pace."""

    def __init__(self, dim: int, edges: int, seconds: float, tick: Tick) -> None:
        self._start, self._pace = time.monotonic(), seconds / max(edges, 1)
        self._edges, self._tick, self._shown = edges, tick, 0
        self._done, self._tree, self._announced = 0, dim - 1, 0

    def watch(self, printed: str) -> None:
        passed = time.monotonic() - self._start
        while len(printed) > self._announced:  # so the tree before has been fitted
            self._done, self._tree = self._done + self._tree, self._tree - 1
            self._announced += self._tree
            self._pace = passed / self._done
        while self._shown < self._edges - 1 and (self._shown + 1) * self._pace < passed:
            self._shown += 1
            self._tick()
