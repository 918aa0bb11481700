"""Refuses fits that are too large, before the first begins."""

from __future__ import annotations

from dataclasses import replace

from .._common.messages import option
from .._common.parallel import Runner
from .._common.workload import check_work
from ..vine.families import GAUSSIAN
from . import in_r
from .controls import FitControls
from .data import Sample

_FAST_MACHINE = 2  # by which R's search may beat its estimate
_QUICK = 40  # the most by which our search is faster than R's
_SETTING_UP = 5e-4  # seconds for an edge, however few its rows


def fit_seconds(sample: Sample, controls: FitControls) -> float:
    """A lower bound on the time of a fit, on the machine of the manual."""
    speed = _FAST_MACHINE if controls.method == "mle" else _QUICK
    search = in_r.seconds_in_r(sample, controls) / speed
    return search + _SETTING_UP * in_r.edges_to_fit(sample, controls)


def check_fits(
    sample: Sample,
    controls: FitControls,
    runner: Runner,
    count: int = 1,
    counted_by: str | None = None,
) -> None:
    """Refuses `count` fits to this sample if they would take too much time or memory.
    `counted_by` is the option that sets the count."""
    rows, dim = sample.u.shape
    if controls.elliptical:  # which takes no search edge by edge
        controls = replace(controls, method="quick", families=(GAUSSIAN,))
    way_out: str = "fit fewer columns, rows or trees, as with " + option(
        "truncation", 3
    )
    if controls.method == "mle":
        way_out = "use " + option("method", "quick") + ", or " + way_out
    if counted_by:
        way_out = "lower " + option(counted_by) + ", or " + way_out
    fits = "a fit" if count == 1 else f"{count:,} fits"
    # R's log-likelihood holds two values for each row and each pair of variables.
    in_r_bytes = 2 * 8 * rows * dim**2 * (controls.method in ("mle", "itau"))
    check_work(
        f"{fits} to {rows:,} rows of {dim:,} columns",
        way_out,
        seconds=count * fit_seconds(sample, controls),
        memory=in_r_bytes,
        runner=runner,
    )


def check_permutations(count: int, sample: Sample, runner: Runner) -> None:
    """A permutation takes a nanosecond or more for each value, and its statistic is
    kept."""
    check_work(
        f"{count:,} permutations",
        "lower " + option("n_permutations"),
        seconds=count * sample.u.size * 1e-9,
        memory=8 * count,
        runner=runner,
    )
