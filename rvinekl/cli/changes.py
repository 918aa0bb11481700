"""The commands that ask whether dependence differs between tables or over time."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Sequence

import click
import pandas as pd

from .._common.parallel import Runner
from ..changes import compare_samples, distance_matrix, find_changes
from ..changes.sources import dates_of
from ..errors import InputError, holding_warnings
from ..files import disk
from ..report.text import safe_csv
from ..tables import parts as halves
from ..tables.options import Options
from ..tables.reader import table_in
from ..vine import Vine
from . import options, output
from .sections import Command

_block_option = click.option(
    "--block",
    type=int,
    metavar="ROWS",
    help="The number of consecutive rows that stay together. By default it is chosen "
    "from their serial dependence.",
)


@click.command(cls=Command)
@click.argument("tables", metavar="[TABLE | MODEL] TABLE", nargs=-1, required=True)
@click.option(
    "--split-at",
    metavar="DATE",
    help="Compare the rows before this date with the others. Without dates, give "
    "a line number.",
)
@click.option("--by", metavar="COLUMN", help="Compare this column's two groups.")
@click.option(
    "--groups",
    callback=options.comma_list,
    metavar="A,B",
    help="With --by, the two groups to compare.",
)
@_block_option
@click.option("--n-permutations", default=999, help="The number of permutations.")
@click.option("--alpha", default=0.05, help="The significance level.")
@click.option("--report", metavar="FILE", help="Write an HTML page.")
@options.json_option
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def changes(
    tables: tuple[str, ...],
    split_at: str | None,
    by: str | None,
    groups: list[str] | None,
    report: str | None,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Test whether the dependence has changed.

    With two TABLEs, or one with --split-at or --by, this is Python's `compare_samples`.
    A saved MODEL may stand for a TABLE, to see whether it has gone stale.
    With one TABLE in time order it is `find_changes`, which searches for change points.
    """
    if len(tables) + (split_at is not None) + (by is not None) > 2:
        raise click.UsageError(
            "Give two tables, or one with --split-at or --by; `matrix` takes more."
        )
    options.refuse_unused(["groups"] * bool(groups and not by), "without --by")
    settings.update(fitting, **runner.keywords)
    result: Any
    if by:
        frame = options.table_from(tables[0], {**reading, "groups": by})
        pair = halves.two_groups(frame, groups)
        output.say("note", "a is {!r}, and b is {!r}".format(*pair))
        result = compare_samples(*pair.values(), names=list(pair), **settings)
    elif tables[1:]:
        a, b = _tables_and_models(tables, reading)
        names = _names(tables) if tables[0] != tables[1] else None
        result = compare_samples(a, b, names=names, **settings)
    else:
        frame = options.table_from(tables[0], {**reading, "dated": True})
        if split_at:
            a, b = halves.split_at(frame, split_at)
            names = [f"before {split_at}", f"from {split_at} on"]
            result = compare_samples(a, b, names=names, **settings)
        else:
            result = find_changes(frame, **settings)
    if report and (by or tables[1:]):
        result = result._dated(_dates(tables, by, reading))
    output.show(result, as_json, report, tables)


@click.command(cls=Command)
@click.argument("tables", metavar="[MODEL...] TABLE...", nargs=-1, required=True)
@click.option("--by", metavar="COLUMN", help="Compare the groups of this column.")
@_block_option
@click.option("--n-permutations", type=int, help="For each pair; by default 999.")
@click.option("--alpha", default=0.05, help="The significance level, for all pairs.")
@click.option("--csv", "csv_file", metavar="FILE", help="Also write the pairs as CSV.")
@click.option("--report", metavar="FILE", help="Write an HTML page with the picture.")
@options.json_option
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def matrix(
    tables: tuple[str, ...],
    by: str | None,
    csv_file: str | None,
    report: str | None,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Measure the distance between any two tables, net of fitting noise.

    Give several TABLEs, or one with --by. Saved MODELs may stand beside them, to see
    whether those have gone stale. This is Python's `distance_matrix`.
    """
    are_models = [options.is_model(path, table_first=True) for path in tables]
    if all(are_models):
        raise InputError("these are all models; rank them by `rvinekl compare`")
    if are_models.count(False) > 1 if by else not tables[1:]:
        raise click.UsageError("Give several tables, or one with --by.")
    read = _tables_and_models(tables, {**reading, "groups": by} if by else reading)
    parts: dict[Any, Any] = dict(zip(_names(tables), read))
    if by:
        groups = _groups(parts.pop(_names(tables)[are_models.index(False)]))
        for name in parts.keys() & groups:
            raise InputError(f"a model and a group are both {name!r}; rename the model")
        parts |= groups
    result: Any = distance_matrix(parts, **settings, **fitting, **runner.keywords)
    if report:
        result = result._dated(_dates(tables, by, reading))
    output.show(result, as_json, report, tables)
    if csv_file:
        disk.write_bytes(csv_file, safe_csv(result._pairs().reset_index()))


def _names(paths: Sequence[str]) -> list[str]:
    stems = [Path(path).stem for path in paths]
    return stems if len(set(stems)) == len(stems) else list(paths)


def _groups(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return halves.groups_of(frame.rename(index={"": "(blank)"}, level=0))


def _tables_and_models(
    paths: Sequence[str], reading: dict[str, Any]
) -> list[pd.DataFrame | Vine]:
    """Beside a model, a table is read for that model's columns."""
    vines = {
        path: options.model_from(path)
        for path in paths
        if options.is_model(path, table_first=True)
    }
    for path in paths:
        if path not in vines and options.is_model(path):
            note = f"{path} is read as a table; for a vine in it, write {path}:NAME"
            output.say("note", note)
    if all(path in vines for path in paths):
        options.refuse_unused(reading, "without a table")
    read: Any = options.table_from
    if vines:
        read = partial(options.data_for, next(iter(vines.values())))
    return [vines[path] if path in vines else read(path, reading) for path in paths]


def _dates(
    paths: Sequence[str], by: str | None, reading: dict[str, Any]
) -> dict[str, str]:
    """The tables were read by their lines, which errors must name. For the report they
    are read once more, by their dates."""
    dates = {}
    plain = {key: x for key, x in reading.items() if key not in ("filter", "period")}
    for name, path in zip(_names(paths), paths):
        file, sheet = options.split_model(path)
        given = {"sheet": sheet, **plain, "dated": True}
        with suppress(InputError), holding_warnings():  # a model, or no dates
            frame = table_in(file, Options.checked(**given, groups=by))
            for key, rows in (_groups(frame) if by else {name: frame}).items():
                dates[key] = dates_of(rows.index)
    return dates


COMMANDS = (changes, matrix)
