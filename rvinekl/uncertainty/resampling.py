"""Draws rows with replacement, singly or in blocks, and refits a vine to them."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common.arguments import Array, Data, Seed
from .._common.messages import option, spelt
from .._common.parallel import Runner
from ..errors import InputError, RvineklError, holding_warnings
from ..fitting.controls import FitControls
from ..fitting.data import Sample, checked_sample, counted_rows
from ..fitting.influence import correlation_influence
from ..fitting.repeats import other_loglik, refitted
from ..fitting.selection import Request
from ..series.blocks import bootstrap_length
from ..series.dependence import is_sorted
from ..series.order import oldest_first
from ..vine import Vine, columns_of, frames
from ..vine.program import normal_scores

_LEAST_ROWS = 20  # a resample then still has about 13 different ones
_LEAST_BLOCKS = 5  # they give 126 different resamples


class Table(NamedTuple):
    """The rows that a vine was fitted to, and how they are resampled."""

    frame: pd.DataFrame  # the vine's columns, with all rows
    sample: Sample  # those that the fit used
    used: Array  # for each row of the frame, its row in the sample or -1
    order: Array  # of the frame's rows in time
    block: int

    @classmethod
    def of(
        cls,
        f: Vine,
        data: Data,
        weights: ArrayLike | None,
        block: int | None,
        seed: Seed,
    ) -> Table:
        controls = _recorded(f, weights)
        frame = frames.selected(data, f.names, f.dim, "data")
        frame, weights, are_counts = counted_rows(frame, weights)
        order = np.arange(len(frame)) if are_counts else oldest_first(frame.index)
        sample = checked_sample(
            frame.reset_index(drop=True),
            controls.preparation,
            seed,
            weights,
            takes_gaps=True,
            needs_independence=False,
        )
        _check_same_rows(f, sample)
        used = np.full(len(frame), -1)
        used[sample.labels] = np.arange(len(sample.u))
        if block is None:
            in_time = used[order][used[order] >= 0]
            block = 1 if are_counts else _block_for(f, sample.u[in_time])
        if block * _LEAST_BLOCKS > len(frame):
            raise InputError(
                f"the rows must make {_LEAST_BLOCKS} blocks or more; use "
                + option("block", len(frame) // _LEAST_BLOCKS)
            )
        sample = sample._replace(names=f.names, labels=None)
        return cls(frame, sample, used, order, block)

    def rows(self, seed: int, count: int | None = None) -> Array:
        """One resample's positions in the frame or, with a `count`, in another record
        of so many rows. Blocks run on from the last row to the first."""
        order = self.order if count is None else np.arange(count)
        stream = np.random.default_rng([seed, count or 0])
        starts = stream.integers(len(order), size=-(-len(order) // self.block))
        places = (starts[:, None] + np.arange(self.block)).ravel()[: len(order)]
        return order[places % len(order)]

    def drawn_from(self, values: Array, k: int, seed: int) -> Array:
        """A resample of the margin of variable k. If its values rise with the table's
        own, they are drawn together with them."""
        column_values = frames.numbers(self.frame, k)
        if len(values) == len(column_values):
            known = ~np.isnan(column_values + values)
            steps = np.diff(
                values[known][np.lexsort((values[known], column_values[known]))]
            )
            if (steps >= 0).all():
                return values[self.rows(seed)]
        return values[self.rows(seed, len(values))]

    def resample(self, seed: int, is_ranked: bool) -> Sample:
        rows = self.used[self.rows(seed)]
        return self.sample.resampled(rows[rows >= 0], is_ranked, seed)


def _recorded(f: Vine, weights: ArrayLike | None) -> FitControls:
    if f.controls is None:
        raise InputError(
            "the vine does not record how it was fitted, so the fit cannot be "
            "repeated; fit it with " + spelt("fit()", "`rvinekl fit`") + " first"
        )
    if f.controls.get("weighted") and weights is None:
        raise InputError("the fit had weights; pass the same " + option("weights"))
    return Request.recorded(f).controls


def _check_same_rows(f: Vine, sample: Sample) -> None:
    fix = "pass the table that it was fitted to, or fit a vine to this one"
    if (count := sample.paired_rows) != f.nobs:
        raise InputError(
            f"the vine was fitted to {f.nobs} rows, but data has {count}; {fix}"
        )
    if len(sample.u) < _LEAST_ROWS:
        raise InputError(
            f"an interval needs {_LEAST_ROWS} rows or more, got {len(sample.u)}; "
            "resamples of so few rows say nothing reliable"
        )
    if (loglik := other_loglik(f, sample)) is not None:
        raise InputError(
            f"the vine has a log-likelihood of {loglik:.1f} on data, but of "
            f"{f.loglik:.1f} on the rows of its fit; {fix}"
        )


def _block_for(f: Vine, u: Array) -> int:
    """Long enough for the serial dependence of the margins, and for that of the first
    tree's strength."""
    if is_sorted(u):
        return 1
    z = np.nan_to_num(normal_scores(u))
    z = (z - z.mean(axis=0)) / z.std(axis=0)
    pairs = np.array([(c.variable, c.partners[0]) for c in columns_of(f)[:-1]])
    a, b = z[:, pairs[:, 0]], z[:, pairs[:, 1]]
    rho = (a * b).mean(axis=0)
    strength = np.sign(rho + 1e-12) * correlation_influence(a, b, rho)
    return bootstrap_length(np.c_[z, strength])


def refit(table: Table, request: Request, seed: int) -> Vine | str:
    """The vine of one resample, or why there is none."""
    try:
        with holding_warnings():
            sample = table.resample(seed, request.controls.margins == "ranks")
        return refitted(request, sample)
    except RvineklError as error:
        return str(error)


def refit_all(
    table: Table, request: Request, seeds: Sequence[int], runner: Runner
) -> list[Vine | str]:
    with runner.bar("resamples", len(seeds)) as tick:
        return runner.map(refit, ((table, request, seed) for seed in seeds), tick)
