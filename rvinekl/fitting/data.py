"""Checks of the data, for all that VineCopula would get wrong or pass in silence."""

from __future__ import annotations

from itertools import combinations
from typing import Any, Literal, NamedTuple, Sequence, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import arguments
from .._common.arguments import Array, Data, Seed, shown
from .._common.messages import option
from .._common.wording import residuals_of
from .._common.workload import MOST_VARIABLES, check_count
from ..errors import DataWarning, InputError, TooLargeError, warn
from ..series.order import oldest_first
from ..ties import is_heavy, weighted_counts
from ..vine import frames
from ..vine.columns import Columns
from ..vine.foreign_frames import has_default_index, in_pandas
from ..vine.record import Missing, Ranked, Ties
from ..vine.transforms import log_densities
from ..vine.validation import checked_names
from . import data_warnings
from .latent.likelihood import log_means
from .latent.spans import Spans

MARGINS, MISSING, TIES = map(get_args, (Ranked, Missing, Ties))
INTERVALS = "with tied values taken as intervals"

LEAST_ROWS = 11  # with fewer, VineCopula chooses independence for every pair
_MOST_COUNTED_ROWS = 500_000  # a fit of more takes many minutes
_MOST_WEIGHTED_ROWS = 10_000  # its weighted tau holds all pairs of rows: 5 GB here


class Sample(NamedTuple):
    """Data on the copula scale that have passed the checks."""

    u: Array
    names: tuple[str, ...] | None
    weights: Array | None
    labels: pd.Index | None = None  # of the rows
    spans: Spans | None = None  # where ties are intervals; `u` then has mean ranks
    filters: tuple[str, ...] = ()  # whose residuals the rows are
    drawn_within: Spans | None = None  # where `u` has latent values drawn for ties

    @property
    def complete(self) -> Array:
        """Which rows have no gap."""
        return np.asarray(~np.isnan(self.u).any(axis=1))

    @property
    def paired_rows(self) -> int:
        """How many rows have two values or more, and so serve some pair."""
        return int(((~np.isnan(self.u)).sum(axis=1) > 1).sum())

    @property
    def treatment(self) -> tuple[str, ...]:
        """What a finding must say about its rows."""
        filtered = (f"on {residuals_of(self.filters)}",) * bool(self.filters)
        return filtered + (INTERVALS,) * bool(self.spans)

    def without(self, rows: Array) -> Sample:
        """The other rows, on the same scale."""
        kept = np.delete(np.arange(len(self.u)), rows)
        weights = None if self.weights is None else self.weights[kept]
        return Sample(
            self.u[kept], self.names, weights, spans=self.spans and self.spans.at(kept)
        )

    def like(self, x: Array, weights: Array | None = None) -> Sample:
        """A sample of the rows `x`, ranked on their own, with ties treated as they are
        here."""
        spans = self.spans and Spans.of(x, self.spans.seed, weights)
        spans = spans if spans and spans.is_open.any() else None
        return Sample(
            _ranks(x, weights), self.names, weights, spans=spans, filters=self.filters
        )

    def with_ties(self, ties: str) -> Sample:
        """The same rows, with their ties treated in another way."""
        if ties == "latent" and self.spans:
            return self
        return _with_ties(self._replace(spans=None), self.u, ties, 0)

    def resampled(self, rows: Array, is_ranked: bool, seed: int) -> Sample:
        """A sample of some rows, perhaps repeated. A repeat does not make a value an
        interval."""
        x, w = self.u[rows], None if self.weights is None else self.weights[rows]
        w = None if w is None else w / w.mean()
        if (~np.isnan(x).any(axis=1)).sum() < LEAST_ROWS:
            raise InputError(f"it has under {LEAST_ROWS} complete rows")
        _check_columns(
            x, [f"column {k!r}" for k in self.names or range(1, x.shape[1] + 1)]
        )
        resample = self.like(x, w) if is_ranked else Sample(x, self.names, w)
        if resample.spans is None or self.spans is None:
            return resample
        low, high = np.where(self.spans.is_open[rows], resample.spans.ends, resample.u)
        return resample._replace(spans=Spans(low, high, seed))

    def log_likelihoods(
        self,
        vines: Sequence[Columns],
        rows: Array,
        labels: Sequence[object] | None = None,
    ) -> Array:
        """The log-likelihood of some complete rows, with a column per vine. Given the
        variables' `labels`, it warns where VineCopula loses precision."""
        is_open = (
            self.spans.is_open[rows].any(axis=1)
            if self.spans
            else np.zeros(len(rows), bool)
        )
        values = np.empty((len(rows), len(vines)))
        if self.spans and is_open.any():
            values[is_open] = log_means(vines, self.spans, rows[is_open])
        if not is_open.all():
            names, tolerated = labels or range(self.u.shape[1]), float(labels is None)
            values[~is_open] = log_densities(
                vines, self.u[rows[~is_open]], names, tolerated
            )
        return values


class Preparation(NamedTuple):
    """The options that take data to the copula scale."""

    margins: str = "ranks"
    missing: str = "error"
    ties: str | None = "average"  # None takes heavy ones for intervals

    @classmethod
    def checked(cls, margins: object, missing: object, ties: object) -> Preparation:
        return cls(
            arguments.choice("margins", margins, MARGINS),
            arguments.choice("missing", missing, MISSING),
            None if ties is None else arguments.choice("ties", ties, TIES),
        )


def pseudo_observations(
    data: Data, *, ties: Literal["average", "random"] = "average", seed: Seed = 0
) -> pd.DataFrame | Array:
    r"""Replace each column by its ranks divided by n + 1, as R's pobs does.

    Parameters
    ----------
    $table
    ties : {"average", "random"}, default "average"
        Whether tied values get their mean rank or a random order.
    $seed

    Returns
    -------
    DataFrame or ndarray
        The table on the copula scale, laid out as `data` is.

    See Also
    --------
    fit : Does this itself by default.

    Notes
    -----
    With :math:`r_{ij}` the rank of a value among the n of its column,

    .. math:: u_{ij} = r_{ij} / (n + 1).

    References
    ----------
    $genest

    Examples
    --------
    >>> import rvinekl as rk
    >>> rk.pseudo_observations([[10, 5], [30, 5], [20, 7]])
    array([[0.25 , 0.375],
           [0.75 , 0.375],
           [0.5  , 0.75 ]])
    """
    ties, stream = arguments.choice(
        "ties", ties, ("average", "random")
    ), arguments.generator(seed)
    frame = frames.as_frame(data := in_pandas(data), "data")
    x = frames.finite_numbers(frame)
    u = _random_ranks(x, stream) if ties == "random" else _ranks(x)
    return (
        pd.DataFrame(u, frame.index, frame.columns)
        if isinstance(data, pd.DataFrame)
        else u
    )


def checked_sample(
    data: Data,
    preparation: Preparation,
    seed: Seed,
    weights: ArrayLike | None = None,
    *,
    takes_gaps: bool = False,
    needs_independence: bool | None = None,
) -> Sample:
    """`takes_gaps` says whether the caller can use missing="pairwise". If it
    `needs_independence`, any serial dependence is warned of, and if not, none; by
    default only that of prices."""
    takes_gaps &= weights is None
    checked = _checked(preparation, takes_gaps)
    margins, missing, ties = checked.margins, checked.missing, checked.ties
    frame = frames.as_frame(data, "data")
    if frame.shape[1] < 2:
        raise InputError(f"data must have at least 2 columns, got {frame.shape[1]}")
    way_out = "pick fewer, or transpose the table if they are its observations"
    check_count(frame.shape[1], MOST_VARIABLES, "columns", way_out)
    names = checked_names(frames.column_names(frame), frame.shape[1])
    labels = [frames.column_label(frame, k) for k in range(frame.shape[1])]
    filters = frames.filters_of(data)
    x, w, index = _usable_rows(frame, weights, missing, takes_gaps, bool(filters))

    _check_columns(x, labels)
    sample = Sample(_ranks(x, w), names, w, labels=index, filters=filters)
    _check_pairs(sample.u, labels)
    observed = np.where(data_warnings.of_fillers(x, labels), np.nan, sample.u)
    if needs_independence is not False and not filters:  # those warn themselves
        data_warnings.of_rows(x[_in_order(index)], labels, bool(needs_independence))
    if margins == "uniform":
        _check_unit_interval(x, labels)
        data_warnings.of_uneven_margins(x, labels)
        sample = sample._replace(u=x)

    if preparation.ties is None and margins == "ranks" and is_heavy(observed).any():
        ties = "latent"
    if ties == "average":
        data_warnings.of_ties(observed, labels, margins)
    return _with_ties(sample, x, ties, seed)


def _usable_rows(
    frame: pd.DataFrame, weights: Any, missing: str, takes_gaps: bool, is_filtered: bool
) -> tuple[Array, Array | None, pd.Index]:
    """Returns the values, the weights and the labels of the rows that a fit can use."""
    if weights is not None:
        # A row of weight 0 must not even move the others' ranks.
        weights = _one_per_row(weights, frame)
        if (weights > 0).sum() < LEAST_ROWS:
            raise InputError(f"{LEAST_ROWS} or more weights must be above 0")
        frame, weights = frame[weights != 0], weights[weights != 0]
    x = frames.finite_numbers(frame)
    incomplete = np.flatnonzero(np.isnan(x).any(axis=1))
    if is_filtered and np.array_equal(incomplete, _in_order(frame.index)[:1]):
        missing = "drop"  # a differenced series has no first residual
    if missing == "error":
        _check_complete(frame, x, takes_gaps)
    kept = _rows_to_keep(frame, x, missing)
    w = None if weights is None else _scaled(weights[kept])
    return x[kept], w, frame.index[kept]


def _with_ties(sample: Sample, x: Array, ties: str | None, seed: Seed) -> Sample:
    """The `sample` has the mean ranks of the values `x`."""
    if ties == "random":
        return sample._replace(u=_ranks(_random_ranks(x, seed), sample.weights))
    if ties == "latent":
        entropy = int(arguments.generator(seed).integers(2**63))
        spans = Spans.of(x, entropy, sample.weights)
        if (spans.is_open & ~np.isnan(x)).any():
            return sample._replace(spans=spans)
    return sample


def counted_rows(
    frame: pd.DataFrame, weights: ArrayLike | None
) -> tuple[pd.DataFrame, Any, bool]:
    """Whole weights are counts: the rows are repeated, and no weights are left. Also
    says whether that was done."""
    if weights is None:
        return frame, None, False
    w = _one_per_row(weights, frame)
    if not (np.isfinite(w) & (w >= 0) & (w == np.round(w))).all() or w.max() == 1:
        return frame, w, False
    if w.sum() > _MOST_COUNTED_ROWS:
        warn(
            f"the weights are whole numbers, but {w.sum():,.0f} rows are too many to "
            "repeat, so they are taken as relative weights; divide them by their mean "
            "to say that you mean this",
            DataWarning,
        )
        return frame, w, False
    return frame.iloc[np.repeat(np.arange(len(w)), w.astype(int))], None, True


def _in_order(index: pd.Index) -> Array:
    """A fit needs no dates, so one that is missing is no error here."""
    try:
        return oldest_first(index)
    except InputError:
        return np.arange(len(index))


def _checked(preparation: Preparation, takes_gaps: bool) -> Preparation:
    checked = Preparation.checked(**preparation._asdict())
    checked = checked._replace(ties=checked.ties or "average")
    if checked.missing == "pairwise" and not takes_gaps:
        raise InputError(
            "only a fit without weights can take each pair's own rows; "
            "use " + option("missing", "drop")
        )
    if checked.ties != "average" and checked.margins == "uniform":
        raise InputError(
            "ties are treated in ranking, so use "
            + option("margins", "ranks")
            + " with it"
        )
    return checked


def _ranks(x: Array, weights: Array | None = None, method: str = "average") -> Array:
    if weights is not None:
        below, upto, total = weighted_counts(x, weights)
        return np.asarray((below + upto + 1) / 2 / (total + 1))
    ranks = pd.DataFrame(x).rank(method=method).to_numpy()
    return ranks / ((~np.isnan(x)).sum(axis=0) + 1)


def _random_ranks(x: Array, seed: Seed) -> Array:
    stream, u = arguments.generator(seed), np.empty(x.shape)
    for k in range(x.shape[1]):
        order = stream.permutation(len(x))
        u[order, k] = _ranks(x[order, k], method="first")[:, 0]
    return u


def _check_complete(frame: pd.DataFrame, x: Array, takes_gaps: bool) -> None:
    gaps = np.isnan(x)
    if gaps.any() and not gaps.all(axis=0).any():
        row, k = np.argwhere(gaps)[0]
        pairwise = (
            ", or fit each pair to the rows it has ("
            + option("missing", "pairwise")
            + ")"
        )
        raise InputError(
            f"{frames.column_label(frame, k)} lacks {gaps[:, k].sum()} of {len(x)} "
            f"values, first in {frames.row_label(frame.index, row)}; drop such rows "
            "(" + option("missing", "drop") + ")" + pairwise * takes_gaps
        )


def _rows_to_keep(frame: pd.DataFrame, x: Array, missing: str) -> Array:
    gaps = np.isnan(x)
    if (empty := gaps.all(axis=0)).any():
        label = frames.column_label(frame, int(empty.argmax()))
        raise InputError(f"{label} has no values; drop it")
    # Under "pairwise" too: the top tree sees complete rows only.
    if (complete := (~gaps.any(axis=1)).sum()) < LEAST_ROWS:
        raise InputError(
            f"data needs at least {LEAST_ROWS} complete rows, got {complete}"
        )
    return np.asarray(~(gaps.any if missing == "drop" else gaps.all)(axis=1))


def _one_per_row(weights: ArrayLike | None, frame: pd.DataFrame) -> Array:
    weights = in_pandas(weights)
    if isinstance(weights, pd.Series) and not weights.index.equals(frame.index):
        is_same = weights.index.is_unique and set(weights.index) == set(frame.index)
        # pandas' default index may only mean that the series has no labels.
        if not (is_same and frame.index.is_unique) or has_default_index(weights):
            raise InputError(
                "weights has another index than data; align the two, or pass an array "
                "to take them by position"
            )
        weights = weights.reindex(frame.index)
    try:
        w = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"weights must be numbers, got {shown(weights)}") from None
    if w.shape != (len(frame),):
        raise InputError(f"weights must have {len(frame)} values, got shape {w.shape}")
    return w


def _scaled(w: Array) -> Array | None:
    """With mean 1, since VineCopula weighs the likelihood but not the penalty.
    Equal weights are none."""
    if not (np.isfinite(w) & (w > 0)).all():
        raise InputError("weights must be finite and not negative")
    if len(w) > _MOST_WEIGHTED_ROWS:
        raise TooLargeError(
            f"weights work for up to {_MOST_WEIGHTED_ROWS:,} rows, as VineCopula then "
            "holds all pairs of rows in memory; fit a subsample, or leave them out"
        )
    if w.min() == w.max():
        return None
    return w if np.isclose(w.mean(), 1, rtol=1e-12, atol=0) else w / w.mean()


def _check_columns(x: Array, labels: list[str]) -> None:
    if (constant := np.nanmin(x, axis=0) == np.nanmax(x, axis=0)).any():
        label = labels[constant.argmax()]
        raise InputError(f"{label} is constant, so it has no copula; drop it")


def _check_pairs(u: Array, labels: list[str]) -> None:
    complete = u[~np.isnan(u).any(axis=1)]
    _check_columns(complete, [f"{label}, in the complete rows," for label in labels])
    correlation = np.corrcoef(_ranks(complete), rowvar=False)
    for j, k in combinations(range(len(labels)), 2):
        if abs(correlation[j, k]) > 1 - 1e-13:
            how = "the same" if correlation[j, k] > 0 else "opposite"
            raise InputError(
                f"{labels[j]} and {labels[k]} have {how} ranks, so their copula has "
                "no density; drop one"
            )
    data_warnings.of_near_copies(correlation, labels)


def _check_unit_interval(x: Array, labels: list[str]) -> None:
    if (outside := (x <= 0) | (x >= 1)).any():
        row, k = np.argwhere(outside)[0]
        raise InputError(
            option("margins", "uniform")
            + f" needs values strictly between 0 and 1, but {labels[k]} "
            f"has {x[row, k]:g}; use " + option("margins", "ranks")
        )
