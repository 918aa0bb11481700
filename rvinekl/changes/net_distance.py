"""The symmetric KL between two samples' copulas, without the noise of their fits.

Take L = log f_a - log f_b on rows that neither fit has seen. Its mean over a, less
its mean over b, estimates the symmetric KL: what a fit's error costs in one sample,
it gains in the other.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arguments import Array
from ..fitting.data import Sample
from ..fitting.folds import Folds
from ..fitting.selection import Request, fit_sample
from ..parallel import Runner
from ..vine import Vine, columns_of
from .serial import block_starts

_FOLDS = 5
_Z = 1.96
# On ranks, a correlation's estimate has 1 + rho^2 times the variance; this is mid-way.
_RANKS = 1.5


class NetDistance(NamedTuple):
    value: float
    interval: tuple[float, float]
    fits: tuple[Vine, Vine]


def net_distance(
    samples: tuple[Sample, Sample],
    request: Request,
    block: int,
    stream: np.random.Generator,
    runner: Runner,
) -> NetDistance:
    folds, none = Folds(_FOLDS, contiguous=block > 1), np.arange(0)
    splits = [folds.split(np.arange(len(sample.u)), stream) for sample in samples]
    tasks = ((samples, request, rows) for rows in ((none, none), *zip(*splits)))
    with runner.bar("folds", _FOLDS + 1) as tick:
        (fits, _), *parts = runner.map(_without_rows, tasks, tick)
    a, b = (np.nan_to_num(np.concatenate([p[k] for _, p in parts])) for k in (0, 1))
    estimate = float(a.mean() - b.mean())
    return NetDistance(max(estimate, 0.0), _interval(estimate, (a, b), block), fits)


def _without_rows(
    samples: tuple[Sample, Sample], request: Request, rows: tuple[Array, Array]
) -> tuple[tuple[Vine, Vine], list[Array]]:
    """Both fits without those rows, and L on each sample's."""
    f, g = (
        fit_sample(s.without(out), request, Runner(), strict=False)
        for s, out in zip(samples, rows)
    )
    vines, ratios = [columns_of(f), columns_of(g)], []
    for sample, out in zip(samples, rows) if len(rows[0]) else ():
        log_f, log_g = sample.log_likelihoods(vines, out).T
        ratios.append(log_f - log_g)
    return (f, g), ratios


def _interval(
    estimate: float, ratios: tuple[Array, Array], block: int
) -> tuple[float, float]:
    """The distances J from which the estimate is within 1.96 standard errors.

    With h = 1 / rows of a + 1 / rows of b, the rows show a variance of h (J + noise).
    But each row also shapes the fits that judge the others, which makes it
    h (4 J + 2 noise), and the ranks raise the first part further.
    """
    plain = sum(x.var() / len(x) for x in ratios)
    sums = [np.add.reduceat(x - x.mean(), block_starts(len(x), block)) for x in ratios]
    shown = max(sum((s**2).sum() / len(x) ** 2 for s, x in zip(sums, ratios)), plain)
    h = sum(1 / len(x) for x in ratios) * (shown / plain if plain else 1)
    estimate = max(estimate, 0)
    noise = max(shown - h * estimate, shown / 4)
    centre = estimate + 2 * _RANKS * _Z**2 * h
    half = math.sqrt(centre**2 - estimate**2 + 2 * _Z**2 * noise)
    return max(centre - half, 0.0), centre + half
