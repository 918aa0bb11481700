"""The answer of `compare_samples` for any two of several tables, some perhaps vines."""

from __future__ import annotations

from itertools import combinations
from typing import Any, Callable, Hashable, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd
from pandas.core.groupby import DataFrameGroupBy

from .._common.arguments import Array, Data, Seed
from .._common.parallel import Runner
from .._common.workload import MOST_TABLES, check_count
from ..errors import (
    DataWarning,
    InputError,
    holding_warnings,
    noting_warnings,
    raise_warnings,
    warn,
)
from ..fitting.data import Sample
from ..report import text
from ..report.origin import Origin
from ..series.order import days
from ..vine import Vine
from . import margins, sentences
from .answer import Answer
from .difference import StackedRows, test_difference
from .fold_fits import net_distances
from .matrix_result import DistanceMatrix, clustered
from .settings import Settings
from .sources import (
    Source,
    SourcePair,
    described,
    prepared,
    tables_among,
    treatment_of,
)
from .staleness import FitDiagnosis, diagnoses


def _groups(grouped: DataFrameGroupBy) -> Mapping[Hashable, Data]:
    """The groups that have rows, without the columns that made them."""
    tables: dict[Hashable, pd.DataFrame] = {}
    for name, rows in grouped:
        if len(rows):
            table = rows.drop(columns=list(grouped.exclusions), errors="ignore")
            table.attrs = grouped.obj.attrs
            is_wrapped = isinstance(name, tuple) and len(name) == 1  # by a list of one
            tables[name[0] if is_wrapped else name] = table
    if lost := len(grouped.obj) - sum(map(len, tables.values())):
        warn(
            f"{lost} of {len(grouped.obj)} rows have no group, and are left out; "
            "fill in their key to have them compared",
            DataWarning,
        )
    return tables


def of_tables(
    given: Mapping[Any, Data | Vine] | DataFrameGroupBy,
    settings: Settings,
    seed: Seed,
    function: Callable[..., Any],
    options: Mapping[str, object],
) -> DistanceMatrix:
    """The report names the `function` with its `options`."""
    with noting_warnings() as warnings:
        tables = _groups(given) if isinstance(given, DataFrameGroupBy) else given
        if len(names := list(tables)) < 2:
            raise InputError(f"a matrix needs two tables or more, got {len(names)}")
        check_count(len(names), MOST_TABLES, "tables", "join some of them")
        sources = prepared(tables, settings)
        wanders = margins.warn_of_wandering(tables_among(sources), settings.block)
        with holding_warnings() as held:
            tests = _tests(sources, settings)
        # Each is raised once, unless it would name the filter a second time.
        raise_warnings([] if wanders else dict.fromkeys(held))
        answers, differs, diagnosed = _answers(sources, tests, settings)
    index = pd.Index(names, name="table", tupleize_cols=False)

    def square(values: Sequence[float] | Array) -> pd.DataFrame:
        cells = np.zeros((len(names),) * 2, np.asarray(values).dtype)
        cells[tuple(zip(*tests))] = values
        return pd.DataFrame(cells + cells.T, index, index.rename(None))

    table, flags = square([answer.distance for answer in answers]), square(differs)
    low, high = map(square, zip(*(answer.interval for answer in answers)))
    order, groups = clustered(table, flags)
    block = max(test.block for test in tests.values())
    caveats = sentences.Caveats(block, wanders, has_families=settings.has_families)
    has_vine = len(tables_among(sources)) < len(sources)
    kind = "tables and models" if has_vine else "tables"
    plain = sentences.of_matrix(table, low, high, flags, groups, caveats, kind)
    if not diagnosed:
        said = [plain.verdict, plain.size, plain.groups, plain.caveat]
    elif len(names) == 2:
        (answer,), (diagnosis,) = answers, diagnosed.values()
        said = [*sentences.of_model(answer, diagnosis), plain.caveat]
    else:  # a finding has four sentences at most, so the groups yield to a caveat
        of_model = _of_first_model(diagnosed, flags)
        said = [of_model, plain.verdict, plain.size, plain.caveat or plain.groups]
    labels = [s.labels if isinstance(s, Sample) else pd.RangeIndex(1) for s in sources]
    first_table = next(x for x in tables.values() if not isinstance(x, Vine))
    origin = Origin.of(first_table, warnings, seed, settings.runner)
    return DistanceMatrix(
        table=table,
        low=low,
        high=high,
        differs=flags,
        groups=groups,
        block=block,
        finding=text.finding(said, treatment_of(sources)),
        _order=_in_time(names, labels) or order,
        _origin=origin.with_call(function, "tables", seed=seed, **options).with_remark(
            "tables has those that are listed above, by their names"
        ),
        _about=described(names, sources),
    )


class _PairTest(NamedTuple):
    """What is kept of a pair's permutation test."""

    pvalue: float
    extrapolated: float
    block: int


def _tests(
    sources: Sequence[Source], settings: Settings
) -> dict[SourcePair, _PairTest]:
    pairs = list(combinations(range(len(sources)), 2))
    alone = settings._replace(runner=Runner())
    tasks = ((sources[a], sources[b], alone) for a, b in pairs)
    with settings.runner.bar("tests", len(pairs)) as tick:
        return dict(zip(pairs, settings.runner.map(_test, tasks, tick)))


def _test(a: Source, b: Source, settings: Settings) -> _PairTest:
    difference = test_difference(StackedRows.of(a, b, settings), settings)
    return _PairTest(difference.pvalue, difference.test.extrapolated, difference.block)


def _answers(
    sources: Sequence[Source], tests: Mapping[SourcePair, _PairTest], settings: Settings
) -> tuple[list[Answer], Array, dict[SourcePair, FitDiagnosis]]:
    """Returns each pair's answer; whether it differs, allowing for the number of pairs;
    and the diagnoses, by fitted vine and table."""
    blocks = {pair: test.block for pair, test in tests.items()}
    distances, alpha = net_distances(sources, blocks, settings), settings.alpha
    differs = _by_holm([test.extrapolated for test in tests.values()], alpha)
    differing = {frozenset(pair) for pair, flag in zip(tests, differs) if flag}
    diagnosed = diagnoses(sources, differing, blocks, settings)
    answers = [
        Answer.of(
            [sources[a], sources[b]],
            test.pvalue,
            distances[a, b].whole,
            diagnosed.get((a, b)) or diagnosed.get((b, a)),
            alpha,
        )
        for (a, b), test in tests.items()
    ]
    is_certain = [answer.pvalue == 0 for answer in answers]  # of two exact vines
    return answers, differs | is_certain, diagnosed


def _of_first_model(
    diagnosed: Mapping[SourcePair, FitDiagnosis], differs: pd.DataFrame
) -> str:
    """The sentence about the first fitted vine, since a finding has room for only
    one."""
    v, names = min(vine for vine, _ in diagnosed), differs.index
    by_table = {t: fit for (vine, t), fit in diagnosed.items() if vine == v}
    unsuited = [
        t for t, fit in by_table.items() if differs.iat[v, t] and not fit.is_stale
    ]
    by_name = {names[t]: fit for t, fit in by_table.items()}
    return sentences.of_model_among(names[v], by_name, list(names[unsuited]))


def _by_holm(pvalues: list[float], alpha: float) -> Array:
    """Which hypotheses Holm's (1979) step-down method rejects."""
    order, rejected = np.argsort(pvalues), np.empty(len(pvalues), bool)
    is_small = np.take(pvalues, order) * np.arange(len(order), 0, -1) <= alpha
    rejected[order] = np.logical_and.accumulate(is_small)
    return rejected


def _in_time(names: list[Hashable], rows: list[Any]) -> list[int] | None:
    """The tables' order, if their names are times or their rows follow each other."""
    keys = pd.Index(names)  # with levels, if they are tuples such as year and quarter
    try:
        starts = days(keys.set_names(["time", *range(1, keys.nlevels)]))
        dated = [days(index) for index in rows]
    except InputError:  # a date is missing
        return None
    if starts is not None:
        return list(map(int, np.argsort(starts)))
    if any(when is None for when in dated):
        return None
    first, last = zip(*((when.min(), when.max()) for when in dated if when is not None))
    order = sorted(range(len(rows)), key=lambda k: (first[k], last[k]))
    follow = all(last[a] <= first[b] for a, b in zip(order, order[1:]))
    return order if follow else None
