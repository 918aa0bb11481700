"""The command that chooses a model for a table, or ranks saved ones."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click
import pandas as pd

from .. import distances
from ..choice import extremes_text, ranking_text
from ..choice.call import choose
from ..choice.extremes import Extremes, joint_extremes
from ..choice.rivals import counterpart, the
from ..distances.likelihood import naming_model, sample_for
from ..distances.limits import MAX_EVALUATIONS
from ..distances.ranking import METHODS, Ranking
from ..errors import InputError
from ..files import disk, save
from ..files.models import format_for
from ..fitting.data import Preparation
from ..parallel import Runner
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from . import options, output


@click.command()
@click.argument("inputs", metavar="TABLE | MODEL...", nargs=-1, required=True)
@click.option(
    "--reference", metavar="NAME", help="The model to measure from; else the first."
)
@click.option(
    "--data", metavar="TABLE", help="With models: add likelihoods and Vuong's test."
)
@click.option(
    "--method", type=options.one_of(METHODS), default="kl", help="Which distance."
)
@click.option("--rtol", default=0.01, help="The relative standard error to reach.")
@click.option("--atol", type=float, help="An absolute one that is enough.")
@click.option("--max-points", type=float, metavar="N", help="The sampler's budget.")
@click.option(
    "--max-evaluations", default=MAX_EVALUATIONS, help="A grid's limit; inf for none."
)
@click.option("--report", metavar="FILE", help="Write an HTML page.")
@click.option("--csv", "csv_file", metavar="FILE", help="Write the ranking as CSV.")
@click.option(
    "--output", "-o", "target", metavar="MODEL", help="Save the recommended model."
)
@options.format_option
@options.json_option
@options.seed_option
@options.fold_options
@options.fit_options
@options.table_options
@options.work_options
def compare(
    inputs: tuple[str, ...],
    data: str | None,
    method: str,
    report: str | None,
    csv_file: str | None,
    target: str | None,
    format: str | None,
    as_json: bool,
    folding: dict[str, Any],
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Recommend a model for a TABLE, or rank saved MODELs.

    A TABLE's rivals are judged on 5 folds of held-out rows; --folds 0 skips that.
    """
    for path in (report, csv_file, target):
        options.check_target(path, *inputs, data)
    format = target and format_for(target, format)
    title = ", ".join(Path(item).name for item in inputs)
    settings.update(runner.keywords)
    if len(inputs) == 1 and not options.is_model(inputs[0]):
        options.refuse_unused(["data"] * bool(data), "on a table")
        frame = options.table_from(inputs[0], reading)
        choice = choose(frame, distance=method, **folding, **fitting, **settings)
        _show(choice.table, repr(choice), as_json, csv_file)
        if target:
            save(choice.models[choice.best], target, format=format)
            output.say("note", f"wrote {the(choice.best)} to {target}")
        if report:
            choice.report(report, title=title)
    else:
        options.refuse_unused([*folding, *["output"] * bool(target)], "on saved models")
        settings.update(options.preparation_only(fitting, "on saved models"))
        options.refuse_unused(() if data else reading, "without --data")
        models = options.named_models(inputs)
        if len(models) < 2:
            raise InputError("compare needs a table, or two or more different models")
        frame = options.table_from(data, reading) if data else None
        if settings.get("missing") == "pairwise":  # a likelihood needs whole rows
            settings["missing"] = "drop"
        table = distances.compare(models, data=frame, method=method, **settings)
        ranking = Ranking(table, method)
        finding = ranking_text.finding(
            ranking, None if frame is None else len(frame.dropna())
        )
        cells = text.narrow(ranking_text.cells(ranking))
        printed = f"{cells}\n\n{text.filled(finding)}"
        _show(table, printed, as_json, csv_file)
        if report:
            events = _extremes(models, ranking, frame, settings, runner)
            finding = f"{finding} {extremes_text.sentence(events)}"
            origin = Origin.of(frame, output.warned(), settings["seed"], runner)
            from ..choice import page  # matplotlib is slow to import

            content = page.Content(models, ranking, events, finding)
            page.write(report, title, content, origin)
    if report:
        output.say("note", f"wrote {report}")


def _extremes(
    models: dict[str, Vine],
    ranking: Ranking,
    frame: pd.DataFrame | None,
    settings: dict[str, Any],
    runner: Runner,
) -> Extremes:
    """Under the reference and its counterpart."""
    reference, seed, u = ranking.reference, settings["seed"], None
    if frame is not None:
        given = {key: settings[key] for key in Preparation._fields if key in settings}
        named = naming_model(models, reference)
        u = sample_for(named, frame, Preparation(**given), seed).u
    pair = {name: models[name] for name in (reference, counterpart(ranking, reference))}
    return joint_extremes(pair, u, seed, runner)


def _show(
    table: pd.DataFrame, printed: str, as_json: bool, csv_file: str | None
) -> None:
    if as_json:
        output.print_json(table.reset_index().to_dict("records"))
    else:
        click.echo(printed)
    if csv_file:
        disk.write_bytes(csv_file, text.safe_csv(table.reset_index()))


COMMANDS = (compare,)
