"""The commands that rank models, choose a truncation, and test a simpler class."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import Any

import click
import pandas as pd

from .. import analysis
from ..analysis.ranking import METHODS
from ..analysis.rivals import fit_rivals
from ..errors import InputError
from ..files import disk, load_all, save
from ..files.models import ENDINGS, format_for
from ..fitting import fit
from ..fitting.controls import SHAPES
from ..parallel import Runner
from ..report import text
from ..vine import Vine
from . import options, output


def _is_model(argument: str) -> bool:
    return Path(options.split_model(argument)[0]).suffix.lower() in ENDINGS


def _named_models(arguments: tuple[str, ...]) -> dict[str, Vine]:
    """By their short names, or by their paths where those clash."""
    found = []
    for argument in arguments:
        path, name = options.split_model(argument)
        vines = {name: options.model_from(argument)} if name else load_all(path)
        for key, vine in vines.items():
            found.append((key, argument if len(vines) == 1 else f"{path}:{key}", vine))
    short = [key for key, _, _ in found]
    models = {key if short.count(key) == 1 else long: vine for key, long, vine in found}
    if len(models) < 2:
        raise InputError("compare needs a table, or two or more different models")
    return models


def _refuse_unused(given: dict[str, Any], why: str) -> None:
    for key in given:
        flag = "estimator" if key == "method" else key.replace("_", "-")
        raise click.UsageError(f"--{flag} has no effect {why}.")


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
@click.option("--max-points", type=float, metavar="N", help="The sampler's budget.")
@click.option("--report", metavar="FILE", help="Write an HTML page.")
@click.option("--csv", "csv_file", metavar="FILE", help="Write the ranking as CSV.")
@options.json_option
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def compare(
    inputs: tuple[str, ...],
    data: str | None,
    report: str | None,
    csv_file: str | None,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Rank saved MODELs, or an R-vine of a TABLE and its usual rivals."""
    for target in (report, csv_file):
        options.check_target(target, *inputs, data)
    margins, frame = fitting.get("margins", "ranks"), None
    if len(inputs) == 1 and not _is_model(inputs[0]):
        _refuse_unused({"data": data} if data else {}, "on a table")
        frame = options.table_from(inputs[0], reading)
        models = fit_rivals(frame, runner, **fitting)
    else:
        _refuse_unused(
            {k: v for k, v in fitting.items() if k != "margins"}, "on saved models"
        )
        _refuse_unused({} if data else reading, "without --data")
        models = _named_models(inputs)
        frame = options.table_from(data, reading) if data else None
    notes = [] if frame is None else list(frame.attrs["notes"])
    if frame is not None and fitting.get("missing", "error") != "error":
        frame = frame.dropna()
    table = analysis.compare(
        models, data=frame, margins=margins, **settings, **runner.keywords
    )
    rows = None if frame is None else len(frame)

    if as_json:
        output.print_json(table.reset_index().to_dict("records"))
    else:
        click.echo(text.ranking_text(table).to_string())
        click.echo("\n" + textwrap.fill(" ".join(text.finding(table, rows)), 80))
    if csv_file:
        disk.write_bytes(csv_file, text.safe_csv(table.reset_index()))
    if report:
        from ..report.page import render  # matplotlib is slow to import

        if reading.get("log_returns"):
            notes.append("the data are the log returns of the table's columns")
        title = ", ".join(Path(item).name for item in inputs)
        page = render(
            title,
            models,
            table,
            rows=rows,
            notes=notes,
            warned=output.warned,
            runner=runner,
            seed=settings["seed"],
        )
        disk.write_bytes(report, page.encode("utf-8", "replace"))
        output.say("note", f"wrote {report}")


@click.command()
@click.argument("source", metavar="TABLE | MODEL")
@click.option("--tolerance", default=0.01, help="The KL that a truncation may lose.")
@click.option(
    "--test",
    "by_test",
    is_flag=True,
    help="With a TABLE: choose by the bootstrap test.",
)
@click.option(
    "--data", metavar="TABLE", help="With a MODEL: choose by the test, on these data."
)
@click.option("--alpha", default=0.05, help="The level of the test.")
@click.option("--n-resamples", default=99, help="Of each test.")
@click.option(
    "--output", "-o", "target", metavar="MODEL", help="Save the truncated vine."
)
@options.format_option
@options.json_option
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def truncate(
    source: str,
    by_test: bool,
    data: str | None,
    target: str | None,
    format: str | None,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Choose how many trees a MODEL, or the R-vine of a TABLE, needs."""
    options.check_target(target, source, data)
    format = target and format_for(target, format)
    frame: pd.DataFrame | None
    if _is_model(source):
        _refuse_unused(fitting, "on a saved model")
        _refuse_unused(
            {} if data else {**reading, **({"test": 1} if by_test else {})},
            "without --data",
        )
        vine = options.model_from(source)
        frame = options.table_from(data, reading) if data else None
    else:
        _refuse_unused({"data": data} if data else {}, "on a table")
        frame = options.table_from(source, reading)
        vine = fit(frame, **fitting, **runner.keywords)
        frame = frame if by_test else None
    result = analysis.select_truncation(vine, data=frame, **settings, **runner.keywords)
    if target:
        save(result.vine, target, format=format)
    if as_json:
        output.print_json(
            {
                "level": result.level,
                "path": result.path.reset_index().to_dict("records"),
            }
        )
    else:
        click.echo(repr(result))


@click.command("test")
@click.argument("table")
@click.option(
    "--null-families",
    callback=options.comma_list,
    metavar="A,B,...",
    help="The simpler class; else the Gaussian copula.",
)
@click.option(
    "--null-truncation", type=int, metavar="TREES", help="The simpler class's trees."
)
@click.option(
    "--structure", type=options.one_of(SHAPES), default="rvine", help="Of both classes."
)
@click.option("--n-resamples", default=199, help="How many tables to simulate.")
@options.json_option
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def bootstrap(
    table: str,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Test whether a simpler class of vines is enough for a TABLE."""
    frame = options.table_from(table, reading)
    result = analysis.bootstrap_test(frame, **settings, **fitting, **runner.keywords)
    null = result.null_distribution.tolist()
    if as_json:
        output.print_json(
            {
                "statistic": result.statistic,
                "pvalue": result.pvalue,
                "null_distribution": null,
            }
        )
    else:
        click.echo(
            f"KL from the full fit to the simpler one: {result.statistic:.4g}\n"
            f"p-value from {len(null)} resamples: {result.pvalue:.3g} "
            "(small means that the simpler class is not enough)"
        )


COMMANDS = (compare, truncate, bootstrap)
