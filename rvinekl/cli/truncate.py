"""The command that chooses a truncation."""

from __future__ import annotations

from typing import Any

import click

from .._common.parallel import Runner
from ..choice.truncation import select_truncation
from ..files import save
from ..files.models import Format
from ..fitting import fit
from ..fitting.data import INTERVALS
from ..ties import is_heavy
from ..vine.frames import finite_numbers
from . import options, output
from .sections import Command


@click.command(cls=Command)
@click.argument("source", metavar="TABLE | MODEL")
@click.option("--tolerance", default=0.01, help="The KL that a truncation may lose.")
@click.option(
    "--test",
    "by_test",
    is_flag=True,
    help="With a TABLE, choose by the bootstrap test.",
)
@click.option(
    "--data",
    metavar="TABLE",
    help="With a MODEL, the table of its fit. Without --folds this means the " "test.",
)
@click.option("--alpha", default=0.05, help="The significance level of the test.")
@click.option("--n-resamples", default=99, help="The number of resamples of each test.")
@click.option(
    "--output", "-o", "target", metavar="MODEL", help="Save the truncated vine."
)
@options.stop_option
@options.fold_options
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
    format: Format | None,
    as_json: bool,
    folding: dict[str, Any],
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Choose how many trees a MODEL, or the R-vine of a TABLE, needs.

    This is Python's `select_truncation`. By default a TABLE gets all families and R's
    maximum likelihood.
    """
    format = options.format_of(target, format)
    by_folds = bool(folding.get("folds"))
    options.refuse_unused(["test"] * (by_test and by_folds), "with --folds")
    options.refuse_unused(
        () if by_folds else folding.keys() - {"folds"}, "without --folds"
    )
    if options.is_model(source):
        settings.update(options.preparation_only(fitting, "on a saved model"))
        given = [*reading, *fitting, *folding, *["test"] * by_test]
        options.refuse_unused(() if data else given, "without --data")
        vine = options.model_from(source)
        frame = options.data_for(vine, data, reading) if data else None
    else:
        options.refuse_unused(["data"] * bool(data), "on a table")
        frame = options.table_from(source, reading)
        is_ranked = fitting.get("margins", "ranks") == "ranks"
        if (
            "ties" not in fitting
            and is_ranked
            and is_heavy(finite_numbers(frame)).any()
        ):
            fitting["ties"] = "latent"
            output.say_treatment([INTERVALS] * (not (by_test or by_folds)))
        vine = fit(frame, seed=settings["seed"], **fitting, **runner.keywords)
        frame = frame if by_test or by_folds else None
    result = select_truncation(
        vine, data=frame, **folding, **settings, **runner.keywords
    )
    if target:
        save(result.vine, target, format=format)
    output.show(result, as_json)


COMMANDS = (truncate,)
