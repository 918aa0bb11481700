"""The command that asks whether dependence differs between tables or over time."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click
import pandas as pd

from ..arguments import listed
from ..changes import SampleComparison, compare_samples, find_changes
from ..errors import InputError
from ..parallel import Runner
from ..wording import moment
from . import options, output


@click.command()
@click.argument("tables", metavar="TABLE [TABLE]", nargs=-1, required=True)
@click.option("--split-at", metavar="DATE", help="Compare before it with from it on.")
@click.option("--by", metavar="COLUMN", help="Compare this column's two groups.")
@click.option(
    "--block", type=int, metavar="ROWS", help="To permute as one; else found."
)
@click.option("--n-permutations", default=999, help="Of the test.")
@click.option("--alpha", default=0.05, help="The level of the test.")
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
    report: str | None,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Compare the dependence in two TABLEs or two parts of one, or find when it
    changed in one. By default it uses the quick fit of families 1 to 6."""
    if len(tables) + (split_at is not None) + (by is not None) > 2:
        raise click.UsageError("Give two tables, or one with --split-at or --by.")
    settings.update(fitting, **runner.keywords)
    if len(tables) == 1:
        reading = {**reading, "groups": by} if by else {**reading, "dated": True}
    parts = [options.table_from(table, reading) for table in tables]
    if by or split_at:
        parts = _groups(parts[0]) if by else _around(parts[0], str(split_at))
    title = ", ".join(Path(table).name for table in tables)
    if len(parts) == 2:
        found: Any = compare_samples(*parts, **settings)
        document = _as_dict(found)
    else:
        found = find_changes(parts[0], **settings)
        document = {
            **{key: getattr(found, key) for key in ("pvalue", "block", "finding")},
            "at": list(map(_plain, found.at)),
            "comparisons": list(map(_as_dict, found.comparisons)),
            "path": [{"at": _plain(k), "evidence": v} for k, v in found.path.items()],
        }
    if as_json:
        output.print_json(document)
    else:
        click.echo(repr(found))
    if report:
        found.report(report, title=title)
        output.say("note", f"wrote {report}")


def _groups(frame: pd.DataFrame) -> list[pd.DataFrame]:
    names = list((groups := frame.index.get_level_values(0)).unique())
    if len(names) != 2:
        raise InputError(
            f"--by needs a column with two values, but {groups.name!r} has "
            f"{len(names)}: {listed(names)}; keep two of them"
        )
    output.say("note", f"a is {names[0]!r}, and b is {names[1]!r}")
    return [frame[groups == name] for name in names]


def _around(frame: pd.DataFrame, when: str) -> list[pd.DataFrame]:
    index = frame.index
    dated = isinstance(index, pd.DatetimeIndex)
    try:
        if dated and not when[:4].isdecimal():
            raise ValueError  # 01/02/2024 may be either day
        cut = pd.Timestamp(when) if dated else float(when)
        # The rows are in time order, so falling line numbers mean a reversed file.
        before = index > cut if index[0] > index[-1] else index < cut
    except (TypeError, ValueError):
        before = None
    if before is None or before.all() or not before.any():
        raise InputError(
            f"--split-at must lie between the table's first {index.name} and its last, "
            f"and be written like them: {moment(index[0])} and {moment(index[-1])}"
        )
    return [frame[before], frame[~before]]


def _plain(label: Any) -> Any:
    return label if isinstance(label, (int, float)) else moment(label)


def _as_dict(found: SampleComparison) -> dict[str, Any]:
    keys = ("pvalue", "distance", "interval", "kl", "block", "finding")
    edges = found.edges.reset_index().to_dict("records")
    return {**{key: getattr(found, key) for key in keys}, "edges": edges}


COMMANDS = (changes,)
