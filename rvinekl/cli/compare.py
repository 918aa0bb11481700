"""The command that chooses a model for a table, or ranks saved ones."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import pandas as pd

from .. import distances
from ..choice import Choice, choose, extremes_text, ranking_text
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
from ..vine.frames import positions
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
@click.option(
    "--rtol",
    type=float,
    help="The relative standard error to reach; for MODELs else 0.01.",
)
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
    By default they have all families, and R's search unless that would take minutes.
    """
    format = target and format_for(target, format)
    title = ", ".join(Path(item).name for item in inputs)
    settings.update(runner.keywords)
    if settings["rtol"] is None:
        del settings["rtol"]
    if len(inputs) == 1 and not options.is_model(inputs[0]):
        options.refuse_unused(["data"] * bool(data), "on a table")
        frame = options.table_from(inputs[0], reading)
        with ExitStack() as after, runner.job(verdict=5, report=bool(report)) as begin:
            begin("verdict")
            choice = choose(frame, distance=method, **folding, **fitting, **settings)
            # Once the bar is gone, and also if the report fails.
            after.callback(_show_choice, choice, as_json, csv_file, target, format)
            if report:
                begin("report")
                choice.report(report, title=title)
    else:
        options.refuse_unused([*folding, *["output"] * bool(target)], "on saved models")
        settings.update(options.preparation_only(fitting, "on saved models"))
        options.refuse_unused(() if data else reading, "without --data")
        models = options.named_models(inputs)
        if len(models) < 2:
            raise InputError("compare needs a table, or two or more different models")
        named = naming_model(models, next(iter(models)))
        frame = options.data_for(named, data, reading) if data else None
        if settings.get("missing") == "pairwise":  # a likelihood needs whole rows
            settings["missing"] = "drop"
        table = distances.compare(models, data=frame, method=method, **settings)
        ranking = Ranking(table, method)
        finding = ranking_text.finding(ranking, _complete(named, frame))
        cells = text.narrow(ranking_text.cells(ranking))
        printed = f"{cells}\n\n{text.filled(finding)}"
        _show(table, printed, as_json, csv_file)
        if report:
            events = _extremes(models, ranking, frame, settings, runner)
            said = finding, extremes_text.chance(events), extremes_text.doubt(events)
            finding = " ".join(filter(None, said))
            origin = Origin.of(frame, output.warned(), settings["seed"], runner)
            from ..choice import page  # matplotlib is slow to import

            content = page.Content(models, ranking, events, finding)
            page.write(report, title, content, origin)
    if report:
        output.say("note", f"wrote {report}")


def _complete(vine: Vine, frame: pd.DataFrame | None) -> int | None:
    if frame is None:
        return None
    return len(frame.iloc[:, positions(frame, vine.names, vine.dim, "data")].dropna())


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


def _show_choice(
    choice: Choice,
    as_json: bool,
    csv_file: str | None,
    target: str | None,
    format: str | None,
) -> None:
    """The JSON is a list of the table's rows, so each row carries the rest."""
    extremes = choice.extremes.reset_index().to_dict("records")
    rest = {"finding": choice.finding, "decided": choice.decided, "extremes": extremes}
    _show(choice.table, repr(choice), as_json, csv_file, **rest)
    for note in choice._notes if as_json else ():
        output.say("note", note)
    if target:
        save(choice.models[choice.best], target, format=format)
        output.say("note", f"wrote {the(choice.best)} to {target}")


def _show(
    table: pd.DataFrame, printed: str, as_json: bool, csv_file: str | None, **rest: Any
) -> None:
    if as_json:
        rows = table.reset_index().to_dict("records")
        output.print_json([{**row, **rest} for row in rows])
    else:
        click.echo(printed)
    if csv_file:
        disk.write_bytes(csv_file, text.safe_csv(table.reset_index()))


COMMANDS = (compare,)
