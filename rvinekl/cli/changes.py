"""The commands that ask whether dependence differs between tables or over time."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .._common.parallel import Runner
from ..changes import compare_samples, distance_matrix, find_changes
from ..files import disk
from ..report.text import safe_csv
from ..tables import parts as halves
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
@click.argument("tables", metavar="TABLE [TABLE]", nargs=-1, required=True)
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
    With one TABLE in time order it is `find_changes`, which searches for change points.
    By default it uses the quick fit of families 1 to 6.
    """
    if len(tables) + (split_at is not None) + (by is not None) > 2:
        raise click.UsageError(
            "Give two tables, or one with --split-at or --by; `matrix` takes more."
        )
    options.refuse_unused(["groups"] * bool(groups and not by), "without --by")
    settings.update(fitting, **runner.keywords)
    if len(tables) == 1:
        reading = {**reading, "groups": by} if by else {**reading, "dated": True}
    parts = [options.table_from(table, reading) for table in tables]
    if by:
        pair = halves.two_groups(parts[0], groups)
        output.say("note", "a is {!r}, and b is {!r}".format(*pair))
        parts = list(pair.values())
    elif split_at:
        parts = halves.split_at(parts[0], split_at)
    ask: Any = compare_samples if len(parts) == 2 else find_changes
    output.show(ask(*parts, **settings), as_json, report, tables)


@click.command(cls=Command)
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True)
@click.option("--by", metavar="COLUMN", help="Compare the groups of this column.")
@_block_option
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

    Give several TABLEs, or one with --by. This is Python's `distance_matrix`. By
    default it uses the quick fit of families 1 to 6.
    """
    if bool(by) == bool(tables[1:]):
        raise click.UsageError("Give several tables, or one with --by.")
    parts: Any
    if by:
        frame = options.table_from(tables[0], {**reading, "groups": by})
        parts = halves.groups_of(frame.rename(index={"": "(blank)"}, level=0))
    else:
        stems = [Path(table).stem for table in tables]
        names = stems if len(set(stems)) == len(stems) else tables
        parts = {n: options.table_from(t, reading) for n, t in zip(names, tables)}
    found: Any = distance_matrix(parts, **settings, **fitting, **runner.keywords)
    output.show(found, as_json, report, tables)
    if csv_file:
        disk.write_bytes(csv_file, safe_csv(found._pairs().reset_index()))


COMMANDS = (changes, matrix)
