"""What the simplifying assumption costs in KL, without the noise of the fits.

A fit whose edges vary gains on its own rows the true KL plus its noise, and on new
rows the true KL less its noise. A weighted mean of the two gains leaves the KL.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._common.arguments import Array
from .._common.parallel import Runner
from .._common.score_interval import score_interval
from ..fitting.controls import PLAIN_FAMILIES, FitControls
from ..fitting.data import Sample
from ..fitting.folds import Folds, held_out_log_pdfs, warn_of_overflow, without_overflow
from ..fitting.non_simplified import with_variation
from ..fitting.selection import Request, fit_sample
from ..vine import Vine, columns_of
from ..vine.families import with_rotations

_FOLDS = 5  # the usual number, as in `choose`


class Size(NamedTuple):
    value: float
    interval: tuple[float, float]
    varying: Vine  # the fit to all rows


def size_of(
    simplified: Vine,
    sample: Sample,
    controls: FitControls,
    stream: np.random.Generator,
    runner: Runner,
) -> Size:
    varying = with_variation(simplified, sample, controls, runner)
    fits = [varying, simplified]
    # An edge that varies would else be paid for making up for a wrong family.
    if not with_rotations(PLAIN_FAMILIES) <= controls.allowed:
        codes = sorted({*controls.allowed, *PLAIN_FAMILIES})
        controls = replace(controls, families=tuple(codes), rotations=True)
        fits = list(_both(Request(simplified, controls), runner, sample).values())
    in_sample = _gains(
        sample.log_likelihoods(list(map(columns_of, fits)), np.arange(len(sample.u)))
    )
    parts = Folds(_FOLDS, False).split(np.arange(len(sample.u)), stream)
    refit = partial(_both, Request(simplified, controls), Runner())
    new = _gains(held_out_log_pdfs([refit], sample, parts, runner).to_numpy())
    # A fold's fit sees fewer rows, so its noise is larger by the inverse of this.
    share = 1 - 1 / _FOLDS
    estimate = float(in_sample.mean() + share * new.mean()) / (1 + share)
    noise = max(float(in_sample.mean()) - estimate, 0.0)
    return Size(max(estimate, 0.0), _interval(estimate, noise, in_sample), varying)


def _both(request: Request, runner: Runner, sample: Sample) -> dict[str, Vine]:
    simplified = fit_sample(sample, request, runner, strict=False)
    varying = with_variation(simplified, sample, request.controls, runner)
    return {"varying": varying, "simplified": simplified}


def _gains(log_densities: Array) -> Array:
    """From the columns of the fit whose edges vary, and of the simplified one."""
    overflows = (~np.isfinite(log_densities)).sum(axis=0)
    for fit, count in zip(("the fit that varies", "the simplified fit"), overflows):
        warn_of_overflow(fit, count, len(log_densities))
    varying, simplified = without_overflow(log_densities).T
    return np.asarray(varying - simplified)


def _interval(estimate: float, noise: float, gains: Array) -> tuple[float, float]:
    """The KLs K from which the estimate is within 1.96 standard errors, for a variance
    of h (K + noise). For a small K, h is 2 / rows; the rows may show a larger one."""
    shown = float(gains.var() / gains.mean()) if gains.mean() > 0 else 0
    h = max(shown, 2) / len(gains)
    estimate = max(estimate, 0.0)
    return score_interval(estimate, h * (estimate + noise), h, h)
