"""How often all variables are extreme together: under some models, and in the data."""

from __future__ import annotations

import math
from typing import Any, Mapping, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, betaincinv

from .._common.arguments import Array, Seed
from .._common.parallel import Runner
from .._common.quasi_random import Target
from .._common.wording import rounded_count
from ..fitting.latent.spans import Spans
from ..vine import Vine, columns_of
from ..vine.columns import is_gaussian, is_radially_symmetric
from ..vine.events.boxes import Box
from ..vine.events.integrand import Integrand
from ..vine.events.probability import Sampler
from .rivals import FULL, GAUSSIAN, T_COPULA, counterpart, the
from .verdict import Verdict

Event = tuple[str, float]  # the tail, and the level

LEVELS = (0.05, 0.01)  # the usual ones of a value at risk
RAREST = 1e-9  # an extreme that is rarer is not told more exactly
# Good to the two digits that are shown, and quick at any dimension.
_ROUGH = Target(rtol=0.02, atol=RAREST / 10, max_points=2**14)
_SHOWN_ERROR = 0.1  # a chance with a larger relative error is left out
_LEVEL = 0.05  # of the test of the counts, over all events
_MOVED = 2.5  # the factor by which ties may move a level
_CLOSE = 5  # the most models that are about as good, and get figures
_ROUGHER = _ROUGH._replace(rtol=0.05)  # for those, whose figures only span a range
_DIFFERENT = 1.2  # the ratio of two chances from which they differ


class Extremes(NamedTuple):
    """By tail and level, the chance that all variables lie beyond that quantile.

    The `table` has a column per model, with NaN where it cannot be computed. With
    data, it also has their count and its 95% interval as a probability.
    """

    table: pd.DataFrame
    models: tuple[str, ...]  # the subject, its counterpart, and any others
    dim: int
    rows: int | None  # of the data
    shares: Mapping[Event, Array]  # of each variable that is beyond its bound
    passing: str | None = None  # unused, but stored results have it
    close: tuple[str, ...] = ()  # the models that are about as good as the subject

    def misfit(self, model: str) -> Event | None:
        """The event whose count is most at odds with the model, if any clearly is."""
        if self.rows is None:
            return None
        known = self.table.dropna(subset=[model, "data_count"])
        pvalues = {
            event: _pvalue(int(count), self.rows, max(p, RAREST))
            for event, count, p in zip(known.index, known["data_count"], known[model])
        }
        clear = [e for e in pvalues if pvalues[e] < _LEVEL / len(self.table)]
        return min(clear, key=pvalues.__getitem__, default=None)


def _pvalue(count: int, rows: int, p: float) -> float:
    """The exact binomial test, as twice the smaller tail."""
    return 2 * float(min(bdtr(count, rows, p), bdtrc(count - 1, rows, p)))


def checked_against_counts(
    verdict: Verdict, models: Mapping[str, Vine], u: Array, seed: Seed, runner: Runner
) -> tuple[Verdict, Extremes]:
    """The verdict that stands, and its extremes.

    The likelihood hardly weighs the joint tails. So if their counts contradict the
    recommended model, the best of those about as good that they bear out replaces it.
    """
    events = of_verdict(verdict, models, u, seed, runner)
    borne_out = [
        name
        for name in events.close
        if events.table[name].notna().any()
        and events.misfit(name) is None
        and not is_gaussian(columns_of(models[name]))
    ]
    if events.misfit(verdict.best) is None or not borne_out:
        return verdict, events
    verdict = verdict.recommending(verdict.ranking.table["loss"][borne_out].idxmin())
    return verdict, of_verdict(verdict, models, u, seed, runner)


def of_verdict(
    verdict: Verdict, models: Mapping[str, Vine], u: Array, seed: Seed, runner: Runner
) -> Extremes:
    """Under the recommended model, its counterpart, and those that are about as good.
    Of many such, the ones whose tails are most unlike come first."""
    close = verdict.close if verdict.is_held_out else []
    close = sorted(close, key=lambda n: n not in (GAUSSIAN, T_COPULA, FULL))[:_CLOSE]
    own = [name for one in verdict.standings for name in (one.name, one.rival)]
    names = verdict.best, counterpart(verdict.ranking, verdict.best, *own), *close, *own
    events = joint_extremes({name: models[name] for name in names}, u, seed, runner)
    return events._replace(close=tuple(close))


def joint_extremes(
    models: Mapping[str, Vine], u: Array | None, seed: Seed, runner: Runner
) -> Extremes:
    """`u` holds any data, on the copula scale."""
    index = pd.MultiIndex.from_product(
        [("lower", "upper"), LEVELS], names=["tail", "level"]
    )
    dim = next(iter(models.values())).dim
    sides = {"lower": u, "upper": None if u is None else 1 - u}
    shares = {(tail, q): _shares(sides[tail], q, dim) for tail, q in index}

    def key(name: str, event: Event) -> tuple[str, str, tuple[float, ...]]:
        """A radially symmetric vine has one value for both tails."""
        is_symmetric = is_radially_symmetric(columns_of(models[name]))
        return name, "lower" if is_symmetric else event[0], tuple(shares[event])

    stated = [event for event in index if not np.isnan(shares[event]).any()]
    keys = list(dict.fromkeys(key(name, event) for name in models for event in stated))
    targets = {name: _ROUGH if k < 2 else _ROUGHER for k, name in enumerate(models)}
    tasks = ((models[n], *event, Sampler(targets[n], seed)) for n, *event in keys)
    with runner.bar("extremes", len(keys)) as tick:
        found = dict(zip(keys, runner.map(_chance, tasks, tick)))
    chances = {
        name: [found.get(key(name, event), np.nan) for event in index]
        for name in models
    }
    table = pd.DataFrame(chances, index)
    if u is not None:
        counts = [_counted(u if e[0] == "lower" else 1 - u, shares[e]) for e in index]
        table[["data_count", "data_low", "data_high"]] = np.array(counts)
    if any((shares[event] != event[1]).any() for event in index):
        ends = [(shares[event].min(), shares[event].max()) for event in index]
        table[["least_share", "most_share"]] = np.array(ends)
    return Extremes(table, tuple(models), dim, None if u is None else len(u), shares)


def _shares(u: Array | None, level: float, dim: int) -> Array:
    """A level inside an atom moves to its nearer end, or is NaN if neither is near."""
    shares = np.full(dim, level)
    if u is None:
        return shares
    low, high, _ = Spans.of(u)
    for row, k in np.argwhere(
        (low < level) & (level < high) & (high - low > level / 4)
    ):
        ends = np.array([low[row, k], high[row, k]])
        off = np.abs(np.log(np.maximum(ends, 1e-300) / level))
        shares[k] = ends[off.argmin()] if off.min() < math.log(_MOVED) else np.nan
    return shares


def _chance(
    vine: Vine, tail: str, shares: tuple[float, ...], sampler: Sampler
) -> float:
    share, ends = np.array(shares), (np.zeros(vine.dim), np.ones(vine.dim))
    box = Box(ends[0], share) if tail == "lower" else Box(1 - share, ends[1])
    integrand = Integrand.of(columns_of(vine), box, vine.variables)
    return sampler.rough(integrand, _SHOWN_ERROR, Runner())


def _counted(u: Array, shares: Array) -> tuple[float, float, float]:
    """Clopper and Pearson's interval. NaN where few rows, or ties, leave a column with
    far more or fewer rows beyond its bound than that stands for."""
    beyond = u <= shares * (1 + 1e-12)
    found = beyond.mean(axis=0) / shares
    if not ((found >= 0.5) & (found <= 2)).all():
        return math.nan, math.nan, math.nan
    count = int(beyond.all(axis=1).sum())
    low = betaincinv(count, len(u) - count + 1, 0.025) if count else 0.0
    return count, low, betaincinv(count + 1, len(u) - count, 0.975)


_MET = 100  # an event matters if it comes within this many times the table's rows
_USUAL_ROWS = 1000  # where there is no table
_SIDES = {"lower": "the lowest", "upper": "the highest"}


def quoted_event(events: Extremes) -> Event | None:
    """At the rarest level that a user would meet, the tail in which the plausible
    models differ most. If they agree, that in which the counterpart is farthest from
    the subject and from the data."""
    models, rows = list(events.models[:2]), events.rows or _USUAL_ROWS
    known = events.table.dropna(subset=models)
    first, last = known[models[0]], known[models[-1]]
    seen = (known["data_count"] / rows).fillna(last) if "data_count" in known else last
    plausible = known[[models[0], *events.close]]
    low, high = plausible.min(axis=1), plausible.max(axis=1)
    spread = (high - low).where(high > _DIFFERENT * low, 0)
    apart = dict(zip(known.index, zip(spread, abs(first - last) + abs(seen - last))))
    is_met = pd.concat([high, last, seen], axis=1).max(axis=1) * rows * _MET >= 1
    for level in sorted(LEVELS):
        if met := [event for event in known.index[is_met] if event[1] == level]:
            return max(met, key=apart.__getitem__)
    return None


def describe_extremes(
    events: Extremes, alone: bool = False, is_filtered: bool = False, both: bool = False
) -> str:
    """Under the subject, with the range of the models that are about as good, and
    under the counterpart unless the subject is to stand `alone`. With `both`, the
    counterpart is named in place of that range."""
    events = events._replace(close=()) if both else events
    if (event := quoted_event(events)) is None:
        return ""
    row, (first, *others) = events.table.loc[event], events.models[: 1 if alone else 2]
    unit = "standardised rows" if is_filtered else "rows"
    text = f"{_event(events, event)} together {_how_often(row[first])} {unit} "
    text += f"under {the(first)}"
    chances = row[[first, *events.close]]
    if chances.max() > _DIFFERENT * chances.min():
        text += f" (models that are about as good give {_periods(*chances)})"
    for name in others:
        if name not in events.close:
            text += f", and {_how_often(row[name])} under {the(name)}"
    if not math.isnan(count := row.get("data_count", math.nan)):
        rows = f"{int(count) or 'no'} such row{'s' * (int(count) != 1)}"
        text += f"; the data have {rows} in {events.rows:,}"
    return f"{text}."


def _periods(*chances: float) -> str:
    often, seldom = np.nanmax(chances), np.nanmin(chances)
    if seldom < RAREST:
        return f"{_how_often(often)} or rarer"
    return f"{_how_often(often)} to {rounded_count(1 / seldom)}"


def describe_misfit(events: Extremes) -> str:
    """Where the counts contradict the subject."""
    subject = events.models[0]
    if (event := events.misfit(subject)) is None:
        return ""
    row = events.table.loc[event]
    count, expected = row["data_count"], row[subject] * events.rows
    errs = "understates" if count > expected else "overstates"
    return (
        f"Note that {the(subject)} {errs} how often all are in "
        f"{_SIDES[event[0]]} {_share(events, event)}: it expects "
        f"{rounded_count(expected)} such rows, and the data have {count:.0f}."
    )


def extremes_cells(events: Extremes) -> pd.DataFrame:
    """A row for each model, and a column for each event."""
    table = events.table
    shown = {name: table[name].map(_once_in).tolist() for name in events.models}
    if "data_count" in table:
        rows = [row for _, row in table.iterrows()]
        shown[f"count in {events.rows:,} rows"] = [
            "-" if math.isnan(row["data_count"]) else f"{row['data_count']:.0f}"
            for row in rows
        ]
        shown["its 95% interval"] = list(map(_interval, rows))
    headings = [f"all in {_SIDES[e[0]]} {_share(events, e)}" for e in table.index]
    return pd.DataFrame(shown, headings).T


def _event(events: Extremes, event: Event) -> str:
    everyone = "Both variables" if events.dim == 2 else f"All {events.dim} variables"
    tail, level = event
    if (events.shares[event] != level).any():
        side = _SIDES[tail].removeprefix("the ")
        return f"{everyone} are in their {side} {_share(events, event)}"
    if tail == "lower":
        return f"{everyone} fall below their {level:.0%} quantile"
    return f"{everyone} rise above their {1 - level:.0%} quantile"


def _share(events: Extremes, event: Event) -> str:
    shares = 100 * events.shares[event]
    ends = (
        [100 * event[1]] if math.isnan(shares.sum()) else [shares.min(), shares.max()]
    )
    return " to ".join(dict.fromkeys(f"{end:.2g}%" for end in ends))


def _how_often(p: float) -> str:
    if p < RAREST:
        return f"less than once in {rounded_count(1 / RAREST)}"
    return f"once in {rounded_count(1 / p)}"


def _once_in(p: float) -> str:
    return "-" if math.isnan(p) else _how_often(p)


def _interval(row: Any) -> str:
    is_known = not math.isnan(row["data_count"])
    return _periods(row["data_low"], row["data_high"]) if is_known else "-"
