"""What is compared: tables, and vines that stand for tables."""

from __future__ import annotations

from typing import Hashable, Iterator, Mapping, Sequence, Union

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array, Data
from .._common.wording import moment
from ..errors import InputError
from ..fitting.data import Sample, checked_sample
from ..series.dependence import is_sorted
from ..series.order import days
from ..vine import Vine, columns as cols, columns_of, frames, from_columns, record_of
from ..vine.matching import matched
from ..vine.transforms import inverse_rosenblatt
from .settings import Settings

Source = Union[Sample, Vine]
SourcePair = tuple[int, int]  # the numbers of two sources

LEAST_ROWS = 30  # in each table
# A vine stands for this many tables like the one that it is compared with: the most
# that stay within so many rows times edges.
_REPLICATES, _DRAWN_VALUES = (4, 32), 2**16


def prepared(given: Mapping[Hashable, Data | Vine], settings: Settings) -> list[Source]:
    """Checks the tables, and puts all sources on the same variables in one order."""
    vines = _matched_vines({k: x for k, x in given.items() if isinstance(x, Vine)})
    tables = {name: x for name, x in given.items() if not isinstance(x, Vine)}
    first_vine = next(iter(vines.values()), None)
    samples = {
        name: _sample(name, frame, settings)
        for name, frame in zip(tables, _matched_tables(tables, first_vine))
    }
    if samples:
        settings.check_size(list(samples.values()))
    both: dict[Hashable, Source] = {**vines, **samples}
    names = next((source.names for source in both.values() if source.names), None)
    return [_named(both[name], names) for name in given]


def _sample(name: Hashable, frame: pd.DataFrame, settings: Settings) -> Sample:
    # Another stream than that of the folds, which would else follow the order of ties.
    stream = np.random.default_rng([settings.seed, 1])
    try:
        sample = checked_sample(
            frame, settings.preparation, stream, needs_independence=False
        )
    except InputError as error:
        raise type(error)(f"in sample {moment(name)}, " + str(error)) from None
    if len(sample.u) < LEAST_ROWS:
        raise InputError(
            f"each sample needs {LEAST_ROWS} rows or more, but {moment(name)} has "
            f"{len(sample.u)}; so few could not show a difference"
        )
    return sample


def _named(source: Source, names: tuple[str, ...] | None) -> Source:
    if isinstance(source, Vine):
        return from_columns(columns_of(source), names, record_of(source))
    return source._replace(names=names)


def _matched_vines(vines: Mapping[Hashable, Vine]) -> dict[Hashable, Vine]:
    """Numbers each vine's variables as in the first that has names. Each keeps the
    record of its fit."""
    first = min(vines.values(), key=lambda vine: not vine.names, default=None)
    renumbered = {name: matched(first or vine, vine) for name, vine in vines.items()}
    return {
        name: from_columns(columns_of(vine), vine.names, record_of(vines[name]))
        for name, vine in renumbered.items()
    }


def _matched_tables(
    tables: Mapping[Hashable, Data], vine: Vine | None
) -> Iterator[pd.DataFrame]:
    """Yields each table with the variables of the vine, or else with the columns of the
    first."""
    whats = list(map(moment, tables))
    given = list(map(frames.as_frame, tables.values(), whats))
    if vine and vine.names:
        for what, frame in zip(whats, given):
            yield frames.selected(frame, vine.names, vine.dim, what)
        return
    if not given:
        return
    first = frames.selected(given[0], None, vine.dim, whats[0]) if vine else given[0]
    yield first
    names = frames.column_names(first)
    for what, later in zip(whats[1:], given[1:]):
        later_names = frames.column_names(later)
        if names and later_names and (unshared := set(names) ^ set(later_names)):
            raise InputError(
                f"the samples must have the same columns, but of {whats[0]} and {what} "
                f"only one has {arguments.listed(sorted(unshared))}; pick the common "
                "ones, or rename them"
            )
        if later_names and not names:  # this refuses labels that clash
            frames.positions(first, later_names, len(later_names), whats[0])
        yield (selected := frames.selected(later, names, first.shape[1], what))
        names = names or frames.column_names(selected)


def tables_among(sources: Sequence[Source]) -> list[Sample]:
    return [source for source in sources if isinstance(source, Sample)]


def has_sorted_table(sources: Sequence[Source]) -> bool:
    """Whether a table is sorted by a column, so that its order says nothing about
    time."""
    return any(is_sorted(sample.u) for sample in tables_among(sources))


def treatment_of(sources: Sequence[Source]) -> list[str]:
    treatments = (how for sample in tables_among(sources) for how in sample.treatment)
    return list(dict.fromkeys(treatments))


def fitted_rows(vine: Vine) -> int | None:
    """The number of independent rows that its fit is worth, if its record says."""
    record = vine.controls or {}
    if record.get("weighted"):
        return record.get("effective_rows")
    return record.get("complete_rows", vine.nobs)


def draws(vine: Vine, count: int) -> Array:
    """The draws are the same for any seed, so that they add no noise from one call to
    the next, and for any numbering of the variables."""
    columns = columns_of(vine)
    w = np.empty((count, vine.dim))
    w[:, cols.diagonal(columns)] = np.random.default_rng([1, 1]).random(w.shape)
    return inverse_rosenblatt(columns, w, vine.variables, tolerated=1)


def replicates(vine: Vine, table: Sample) -> list[Sample]:
    """Tables from the vine that have the size and the ties of this one. Each is ranked
    on its own, since ranks weaken a strong dependence the more, the fewer the rows."""
    rows, dim = table.u.shape
    count = int(np.clip(_DRAWN_VALUES // (rows * dim * (dim - 1) // 2), *_REPLICATES))
    ascending = np.sort(table.u, axis=0)
    return [
        table.like(np.take_along_axis(ascending, u.argsort(0).argsort(0), axis=0))
        for u in np.split(draws(vine, count * rows), count)
    ]


def described(names: Sequence[Hashable], sources: Sequence[Source]) -> pd.DataFrame:
    """For a report: what each one is, its rows and its dates."""
    cells = []
    for source in sources:
        if isinstance(source, Vine):
            fitted = f"fitted to {source.nobs:,}" if source.nobs else ""
            cells.append((f"model with {source.n_parameters} parameters", fitted, ""))
        else:
            cells.append(("table", f"{len(source.u):,}", dates_of(source.labels)))
    return pd.DataFrame(cells, list(map(moment, names)), ["kind", "rows", "dates"])


def dates_of(index: pd.Index | None) -> str:
    """The first and the last date of an index as text, which is empty if it has
    none."""
    try:
        when = None if index is None else days(index)
    except InputError:  # a date is missing
        return ""
    if index is None or when is None:
        return ""
    first, last = index[[when.argmin(), when.argmax()]]
    return f"{moment(first)} to {moment(last)}"


def with_dates(about: pd.DataFrame | None, dates: Mapping[str, str]) -> pd.DataFrame:
    """The table of `described`, with these dates for those that lack theirs."""
    assert about is not None
    known = about["dates"].items()
    return about.assign(dates=[text or dates.get(name, "") for name, text in known])
