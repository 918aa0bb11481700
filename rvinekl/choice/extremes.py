"""How often all variables are extreme together: under some models, and in the data."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Mapping, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, betaincinv

from .._common.arguments import Array, Seed
from .._common.parallel import Runner
from .._common.quasi_random import Target
from ..fitting.latent.spans import Spans
from ..vine import Vine, columns_of
from ..vine.columns import is_gaussian, is_radially_symmetric
from ..vine.events.boxes import Box
from ..vine.events.integrand import Integrand
from ..vine.events.probability import Sampler
from .candidates import GAUSSIAN_COPULA, R_VINE, T_COPULA, counterpart
from .verdict import Verdict

QUANTILE_LEVELS = (0.05, 0.01)  # the usual ones of a value at risk
RAREST = 1e-9  # a probability below this is not told more exactly
# This is good to the two digits that are shown, and quick at any dimension.
_ROUGH = Target(rtol=0.02, atol=RAREST / 10, max_points=2**14)
_ROUGHER = _ROUGH._replace(rtol=0.05)  # for models whose figures only span a range
_LARGEST_ERROR = 0.1  # a probability with a larger relative error is left out
_SIGNIFICANCE_LEVEL = 0.05  # of the test of the counts, over all events
_LARGEST_MOVE = 2.5  # the factor by which ties may move a quantile level
_MOST_ALTERNATIVES = 5  # of the models that are about as good, so many get figures


class TailEvent(NamedTuple):
    """All variables lie beyond their quantiles. It labels a row of the extremes."""

    tail: str  # "lower" or "upper"
    quantile_level: float  # counted from that tail's end


_EVENTS = [TailEvent(tail, q) for tail in ("lower", "upper") for q in QUANTILE_LEVELS]


class Extremes(NamedTuple):
    """The probability of each `TailEvent`. Old pickles rely on the order of the fields.

    The `table` has a column per model, with NaN where it cannot be computed. With
    data, it also has their count and its 95% interval as a probability.
    """

    table: pd.DataFrame
    models: tuple[str, ...]  # the subject, its counterpart, and any others
    dim: int
    rows: int | None  # of the data
    # Each variable's quantile level in an event. Ties can move it from the nominal one.
    shares: Mapping[tuple[str, float], Array]
    passing: str | None = None  # unused, but stored results have it
    alternatives: tuple[str, ...] = ()  # the models about as good as the subject

    @property
    def subject(self) -> str:
        """The model that the finding and the report are about."""
        return self.models[0]

    @property
    def counterpart(self) -> str:
        """The model that is shown beside the subject, or the subject if it is alone."""
        return self.models[1] if len(self.models) > 1 else self.subject

    def misfit(self, model: str) -> TailEvent | None:
        """The event whose count is most at odds with the model, if any is significant
        with Bonferroni's correction."""
        if self.rows is None:
            return None
        known = self.table.dropna(subset=[model, "data_count"])
        pvalues = {
            TailEvent(*label): _binomial_pvalue(int(count), self.rows, max(p, RAREST))
            for label, count, p in zip(known.index, known["data_count"], known[model])
        }
        alpha = _SIGNIFICANCE_LEVEL / len(self.table)
        significant = [event for event in pvalues if pvalues[event] < alpha]
        return min(significant, key=pvalues.__getitem__) if significant else None


def _binomial_pvalue(count: int, rows: int, p: float) -> float:
    """The exact binomial test, as twice the smaller tail."""
    return 2 * float(min(bdtr(count, rows, p), bdtrc(count - 1, rows, p)))


def checked_against_counts(
    verdict: Verdict,
    models: Mapping[str, Vine],
    copulas: Mapping[str, str],
    reference: str,
    u: Array,
    seed: Seed,
    runner: Runner,
) -> tuple[Verdict, Extremes]:
    """The verdict that stands, and its extremes. `copulas` are those of the `Ranking`.

    The likelihood hardly weighs the joint tails. So if their counts contradict the
    recommended model, the best alternative that agrees with them replaces it.
    """

    def extremes_of(verdict: Verdict) -> Extremes:
        # Of many alternatives, those whose tails are most unlike come first.
        alternatives = sorted(
            verdict.alternatives(copulas),
            key=lambda name: name not in (GAUSSIAN_COPULA, T_COPULA, R_VINE),
        )[:_MOST_ALTERNATIVES]
        compared = [n for c in verdict.user_comparisons for n in (c.name, c.candidate)]
        beside = counterpart(verdict.recommended, copulas, reference, compared)
        names = verdict.recommended, beside, *alternatives, *compared
        extremes = joint_extremes({n: models[n] for n in names}, u, seed, runner)
        return extremes._replace(alternatives=tuple(alternatives))

    extremes = extremes_of(verdict)
    agreeing = [
        name
        for name in extremes.alternatives
        if extremes.table[name].notna().any()
        and extremes.misfit(name) is None
        and not is_gaussian(columns_of(models[name]))
    ]
    if extremes.misfit(verdict.recommended) is None or not agreeing:
        return verdict, extremes
    losses = verdict.losses
    verdict = replace(verdict, recommended=min(agreeing, key=lambda n: losses[n].value))
    return verdict, extremes_of(verdict)


class _TailBox(NamedTuple):
    """An event's box under one model. Equal ones are integrated once."""

    model: str
    tail: str
    shares: tuple[float, ...]


def joint_extremes(
    models: Mapping[str, Vine], u: Array | None, seed: Seed, runner: Runner
) -> Extremes:
    """The `models` begin with the subject and its counterpart. `u` holds any data, on
    the copula scale."""
    dim = next(iter(models.values())).dim
    # The data as seen from each tail, which then lies at 0.
    from_tail = {} if u is None else {"lower": u, "upper": 1 - u}
    shares: dict[tuple[str, float], Array] = {
        event: _shares(from_tail.get(event.tail), event.quantile_level, dim)
        for event in _EVENTS
    }

    def box_of(name: str, event: TailEvent) -> _TailBox:
        """A radially symmetric vine has one value for both tails."""
        is_symmetric = is_radially_symmetric(columns_of(models[name]))
        tail = "lower" if is_symmetric else event.tail
        return _TailBox(name, tail, tuple(shares[event]))

    defined = [event for event in _EVENTS if not np.isnan(shares[event]).any()]
    boxes = list(dict.fromkeys(box_of(n, event) for n in models for event in defined))
    subject_and_counterpart = list(models)[:2]
    targets = {n: _ROUGH if n in subject_and_counterpart else _ROUGHER for n in models}
    tasks = (
        (models[box.model], box, Sampler(targets[box.model], seed)) for box in boxes
    )
    with runner.bar("extremes", len(boxes)) as tick:
        probabilities = dict(zip(boxes, runner.map(_probability, tasks, tick)))
    columns = {
        name: [probabilities.get(box_of(name, event), np.nan) for event in _EVENTS]
        for name in models
    }
    index = pd.MultiIndex.from_tuples(_EVENTS, names=["tail", "level"])
    table = pd.DataFrame(columns, index)
    if u is not None:
        counts = [_count(from_tail[event.tail], shares[event]) for event in _EVENTS]
        table["data_count"] = [count.rows for count in counts]
        table["data_low"] = [count.low for count in counts]
        table["data_high"] = [count.high for count in counts]
    if any((shares[event] != event.quantile_level).any() for event in _EVENTS):
        table["least_share"] = [shares[event].min() for event in _EVENTS]
        table["most_share"] = [shares[event].max() for event in _EVENTS]
    return Extremes(table, tuple(models), dim, None if u is None else len(u), shares)


def _shares(u: Array | None, quantile_level: float, dim: int) -> Array:
    """Each variable's quantile level. One that lies inside a large block of tied values
    moves to the block's nearer end, or is NaN if neither end is near."""
    shares = np.full(dim, quantile_level)
    if u is None:
        return shares
    spans = Spans.of(u)
    is_inside = (spans.low < quantile_level) & (quantile_level < spans.high)
    is_large = spans.high - spans.low > quantile_level / 4
    for row, k in np.argwhere(is_inside & is_large):
        ends = np.array([spans.low[row, k], spans.high[row, k]])
        log_moves = np.abs(np.log(np.maximum(ends, 1e-300) / quantile_level))
        is_near = log_moves.min() < math.log(_LARGEST_MOVE)
        shares[k] = ends[log_moves.argmin()] if is_near else np.nan
    return shares


def _probability(vine: Vine, tail_box: _TailBox, sampler: Sampler) -> float:
    shares = np.array(tail_box.shares)
    if tail_box.tail == "lower":
        box = Box(np.zeros(vine.dim), shares)
    else:
        box = Box(1 - shares, np.ones(vine.dim))
    integrand = Integrand.of(columns_of(vine), box, vine.variables)
    return sampler.rough(integrand, _LARGEST_ERROR, Runner())


class _Count(NamedTuple):
    """The rows with an event, and the 95% interval of its probability."""

    rows: float
    low: float
    high: float


def _count(u: Array, shares: Array) -> _Count:
    """With Clopper and Pearson's (1934) interval. All is NaN where few rows, or ties,
    leave a column with far more or fewer rows beyond its bound than its share."""
    is_beyond = u <= shares * (1 + 1e-12)
    over_expected = is_beyond.mean(axis=0) / shares
    if not ((over_expected >= 0.5) & (over_expected <= 2)).all():
        return _Count(math.nan, math.nan, math.nan)
    x, n = int(is_beyond.all(axis=1).sum()), len(u)
    low = betaincinv(x, n - x + 1, 0.025) if x else 0.0
    return _Count(float(x), low, betaincinv(x + 1, n - x, 0.975))
