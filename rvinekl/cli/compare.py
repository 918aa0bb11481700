"""The command that chooses a model for a table, or ranks saved ones."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import click

from .._common.parallel import Runner
from ..choice import Choice, choose
from ..choice.candidates import the
from ..choice.saved import RankedModels
from ..distances.limits import MAX_EVALUATIONS
from ..distances.measure import METHODS, Method
from ..errors import InputError
from ..files import disk, save
from ..files.models import Format
from ..report import text
from ..vine.matching import naming_model
from . import options, output
from .sections import Command

_GRID_OPTIONS = ("n", "beta", "a", "order")  # `compare` has them, and `choose` does not


@click.command(cls=Command)
@click.argument(
    "inputs", metavar="TABLE [MODEL...] | MODEL...", nargs=-1, required=True
)
@click.option(
    "--reference",
    metavar="NAME",
    help="The model to measure distances from; by default the first.",
)
@click.option(
    "--data",
    metavar="TABLE",
    help="With MODELs, add their likelihoods and Vuong's test on this table.",
)
@click.option(
    "--method", type=options.one_of(METHODS), default="kl", help="The distance."
)
@options.grid_options
@click.option(
    "--rtol",
    type=float,
    help="The relative integration error to reach. The default is 0.01 for "
    "MODELs, and rougher for a TABLE.",
)
@click.option(
    "--atol", type=float, help="An absolute integration error that is small enough."
)
@click.option(
    "--max-points", type=float, metavar="N", help="The most points to sample."
)
@click.option(
    "--max-evaluations",
    default=MAX_EVALUATIONS,
    help="The most pair-copula evaluations for a grid, or inf.",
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
    method: Method,
    report: str | None,
    csv_file: str | None,
    target: str | None,
    format: Format | None,
    as_json: bool,
    folding: dict[str, Any],
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Recommend a model for a TABLE, or rank saved MODELs.

    `rvinekl compare TABLE` is Python's `choose`. It fits the candidate models and
    judges them by cross-validation on 5 folds; --folds 0 skips that. By default all
    families compete, with R's maximum likelihood unless that would take over a minute.
    MODELs after the TABLE join the candidates.

    `rvinekl compare MODEL...` is Python's `compare`. It ranks the models by their
    distance from the first.
    """
    format = options.format_of(target, format)
    title = output.title_of(inputs)
    settings.update(runner.keywords)
    for key in ("rtol", *_GRID_OPTIONS):
        if settings[key] is None:
            del settings[key]
    first, further = inputs[0], inputs[1:]
    if not options.is_model(first) and not (further and _is_readable_model(first)):
        if further:
            settings["models"] = options.named_models(further)
        options.refuse_unused(["data"] * bool(data), "on a table")
        options.refuse_unused(
            [key for key in _GRID_OPTIONS if key in settings], "on a table"
        )
        frame = options.table_from(first, reading)
        with ExitStack() as after, runner.job(verdict=5, report=bool(report)) as begin:
            begin("verdict")
            choice = choose(frame, distance=method, **folding, **fitting, **settings)
            # The result is shown once the bar is gone, and also if the report fails.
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
        ranked = RankedModels.of(models, frame, method, settings)
        _show(ranked, as_json, csv_file)
        if report:
            ranked.report(report, title, output.warned(), runner)
    if report:
        output.say("note", f"wrote {report}")


def _is_readable_model(argument: str) -> bool:
    """Beside other models, a model's file may have any ending."""
    try:
        return bool(options.named_models((argument,)))
    except InputError:
        return False


def _show_choice(
    choice: Choice,
    as_json: bool,
    csv_file: str | None,
    target: str | None,
    format: Format | None,
) -> None:
    _show(choice, as_json, csv_file)
    for note in choice._notes if as_json else ():
        output.say("note", note)
    if target:
        save(choice.models[choice.best], target, format=format)
        output.say("note", f"wrote {the(choice.best)} to {target}")


def _show(result: Choice | RankedModels, as_json: bool, csv_file: str | None) -> None:
    output.show(result, as_json)
    if csv_file:
        disk.write_bytes(csv_file, text.safe_csv(result.table.reset_index()))


COMMANDS = (compare,)
