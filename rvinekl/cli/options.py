"""Options that several commands share. Each group reaches a command as one value."""

from __future__ import annotations

import csv
import functools
import os
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator

import click
import joblib
import pandas as pd
from click.core import ParameterSource

from .._common.arguments import warn_of_no_effect
from .._common.parallel import AllCoresWhenLong, Runner
from ..errors import InputError, SetupError, WorkerError
from ..files import load, load_all
from ..files.models import ENDINGS, FORMATS, Format, format_for, holds_vine
from ..fitting.controls import CRITERIA, DEFAULTS, METHODS, SHAPES, TREE_CRITERIA
from ..fitting.data import MARGINS, MISSING, TIES, Preparation
from ..fitting.structures import Structure
from ..series import residuals
from ..series.filters import residuals_by_group
from ..tables.options import Options
from ..tables.reader import table_in
from ..tables.returns import ROW_ORDERS
from ..vine import Vine
from . import output

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_CONNECT_SECONDS = 10  # a scheduler that runs answers within one


def one_of(values: Iterable[str]) -> click.Choice:
    return click.Choice(list(values), case_sensitive=False)


def comma_list(_: object, __: object, text: str | None) -> list[str] | None:
    return (
        None
        if text is None
        else [item.strip() for item in next(csv.reader([text]), [])]
    )


def number_list(_: object, __: object, text: str | None) -> list[float] | None:
    if text is None or text.lower() == "none":
        return None if text is None else []
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers.") from None


def code_list(_: object, __: object, text: str | None) -> list[str] | None:
    return [] if text and text.lower() == "none" else comma_list(_, __, text)


def group(name: str, **options: dict[str, Any]) -> Decorator:
    """Adds the options, and passes those that were given as one dict, `name`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def gathering(**values: Any) -> Any:
            source = click.get_current_context().get_parameter_source
            in_group = {key: values.pop(f"{name}_{key}") for key in options}
            given = {
                k: v
                for k, v in in_group.items()
                if source(f"{name}_{k}") != ParameterSource.DEFAULT
            }
            return command(**values, **{name: given})

        for key, settings in reversed(options.items()):
            settings = dict(settings)
            flag = settings.pop("flag", "--" + key.replace("_", "-"))
            click.option(flag, f"{name}_{key}", **settings)(gathering)
        return gathering

    return decorate


table_options = group(
    "reading",
    columns=dict(
        callback=comma_list,
        metavar="A,B,...",
        help="The columns to read, as names or as positions in the file from 1.",
    ),
    values=dict(
        callback=comma_list,
        metavar="A,...",
        help="In a long table, the column to spread over its tickers or stations.",
    ),
    log_returns=dict(
        is_flag=True, help="Take the columns as prices, and use their log returns."
    ),
    drop_incomplete=dict(is_flag=True, help="Drop the rows that have a missing value."),
    drop_unchanged=dict(
        is_flag=True,
        help="Drop the rows that are 0 throughout or repeat the row above, such as "
        "holidays.",
    ),
    gap_codes=dict(
        callback=code_list,
        metavar="X,...",
        help="The numbers or texts that stand for a missing value, or 'none'.",
    ),
    table=dict(type=int, metavar="N", help="Which of several tables in the file."),
    header=dict(
        callback=number_list,
        metavar="LINE",
        help="The line or lines that hold the names, or 0 for none.",
    ),
    separator=dict(help="A character, or tab, space, comma, semicolon or pipe."),
    decimal=dict(type=one_of(".,"), help="The decimal mark."),
    encoding=dict(help="The text encoding, such as cp1251."),
    sheet=dict(help="The sheet of a workbook, or the table in an R file."),
    row_order=dict(
        type=one_of(ROW_ORDERS),
        help="The order of the rows in time, where no dates tell it.",
    ),
    filter=dict(
        callback=comma_list,
        metavar="A,...",
        help="Use the residuals of these filters, in turn: garch, arma or season.",
    ),
    period=dict(
        type=float,
        metavar="ROWS",
        help="The length of the season. By default it is found from the dates.",
    ),
)

fit_options = group(
    "fitting",
    families=dict(
        callback=comma_list,
        metavar="A,B,...",
        help="The candidate families, as names or codes.",
    ),
    rotations=dict(
        flag="--rotations/--no-rotations",
        default=True,
        help="Whether each family's rotations are candidates too.",
    ),
    criterion=dict(
        type=one_of(CRITERIA),
        default=DEFAULTS["criterion"],
        help="The criterion that selects each pair's family.",
    ),
    tree_criterion=dict(
        type=one_of(TREE_CRITERIA),
        default=DEFAULTS["tree_criterion"],
        help="The weight of a candidate edge when a tree is selected.",
    ),
    method=dict(
        flag="--estimator",
        type=one_of(METHODS),
        help="R's maximum likelihood, the inversion of tau, our quick search, or "
        "empirical Bayes shrinkage.",
    ),
    preselect=dict(
        flag="--preselect/--no-preselect",
        default=None,
        help="Whether to drop the families that do not suit a pair's tails first. By "
        "default that is done where it is safe.",
    ),
    independence_test=dict(
        type=float,
        metavar="LEVEL",
        help="Leave a pair independent unless a test at this level rejects.",
    ),
    truncation=dict(type=int, metavar="TREES", help="Fit only the first trees."),
    margins=dict(
        type=one_of(MARGINS),
        default=DEFAULTS["margins"],
        help="Rank each column, or take the data as on the copula scale already.",
    ),
    missing=dict(
        type=one_of(MISSING),
        default=DEFAULTS["missing"],
        help="What to do about missing values.",
    ),
    ties=dict(
        type=one_of(TIES),
        help="Give tied values their mean rank or a random order, or take them as "
        "intervals of a latent variable. Every command but fit takes heavy ties "
        "as intervals by default.",
    ),
)

fold_options = group(
    "folding",
    folds=dict(type=int, metavar="N", help="The number of folds."),
    contiguous=dict(
        is_flag=True,
        help="Make each fold one stretch of rows. Use this for rows in time order.",
    ),
)

structure_option = click.option(
    "--structure",
    default="rvine",
    help="rvine, cvine, dvine, elliptical, or a MODEL whose structure to use.",
)
stop_option = click.option(
    "--stop-early", is_flag=True, help="End a test once its decision is sure."
)
seed_option = click.option("--seed", default=0, help="The seed of the random numbers.")
format_option = click.option(
    "--format",
    type=one_of(FORMATS),
    help="The format of the saved model. By default it follows the file's " "ending.",
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as JSON."
)


def work_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --jobs, --scheduler and --no-progress, and passes a `runner`."""

    @click.option(
        "--jobs",
        "-j",
        type=int,
        metavar="N",
        help="The number of workers. By default long work takes one per core.",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @click.option("--no-progress", is_flag=True, help="Show no progress bar.")
    @functools.wraps(command)
    def working(
        jobs: int | None, scheduler: str | None, no_progress: bool, **values: Any
    ) -> Any:
        is_unsaid = jobs is None and scheduler is None
        runner = Runner(AllCoresWhenLong() if is_unsaid else jobs, not no_progress)
        click.get_current_context().obj = runner
        with _cluster(scheduler):
            return command(runner=runner, **values)

    return working


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise SetupError(
            "--scheduler needs Dask; run `pip install distributed`"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise WorkerError(f"no Dask scheduler answers at {address} ({error})") from None
    with client, joblib.parallel_backend("dask"):
        yield


def table_from(path: str, reading: dict[str, Any]) -> pd.DataFrame:
    """Says what was set aside, assumed or filtered."""
    path, name = split_model(path)
    if name and reading.get("sheet", name) != name:
        warn_of_no_effect("sheet", f"on {path}:{name}, which names its table")
    reading = {**reading, **({"sheet": name} if name else {})}
    models, period = reading.pop("filter", None), reading.pop("period", None)
    refuse_unused(["period"] * (period is not None and not models), "without --filter")
    reading.update({"dated": True} if models else {})
    frame = table_in(path, Options.checked(**reading))
    said = len(frame.attrs["notes"])
    output.say_notes(frame.attrs["notes"])
    if reading.get("log_returns"):  # for a report, whose reader saw no command line
        frame.attrs["notes"], said = [
            *frame.attrs["notes"],
            "the data are log returns",
        ], said + 1
    if not models:
        return frame
    runner = click.get_current_context().obj or Runner()
    settings = dict(model=models, period=period, **runner.keywords)
    filtered: Any = residuals_by_group if "groups" in reading else residuals
    frame = filtered(frame, **settings)
    output.say_notes(frame.attrs["notes"][said:])
    return frame


def weights_from(
    frame: pd.DataFrame, column: str, reading: dict[str, Any]
) -> pd.Series:
    """Takes them out of the frame."""
    if column not in frame or {"log_returns", "filter"} & set(reading):
        raise click.UsageError(
            "--weights must name a column, and cannot go with returns or a filter."
        )
    return frame.pop(column)


def data_for(vine: Vine, path: str, reading: dict[str, Any]) -> pd.DataFrame:
    """A model's own columns alone, so that a gap in another costs no row."""
    names = vine.names or ()
    if names and "columns" not in reading and not any(map(str.isdecimal, names)):
        with suppress(InputError):  # the columns may have no names
            return table_from(path, {**reading, "columns": list(names)})
    return table_from(path, reading)


def split_model(argument: str) -> tuple[str, str | None]:
    """FILE or FILE:NAME."""
    path, _, name = argument.rpartition(":")
    picks = not os.path.exists(argument) and os.path.isfile(path)
    return (path, name) if picks else (argument, None)


def model_from(argument: str) -> Vine:
    path, name = split_model(argument)
    return load(path, name=name)


def structure_from(argument: str) -> Structure:
    return argument if argument.lower() in SHAPES else model_from(argument)


def named_models(arguments: tuple[str, ...]) -> dict[str, Vine]:
    """By their short names, or by their paths where those clash."""
    models = []
    for argument in arguments:
        path, name = split_model(argument)
        vines = {name: model_from(argument)} if name else load_all(path)
        for key, vine in vines.items():
            models.append((key, argument if len(vines) == 1 else f"{path}:{key}", vine))
    short = [key for key, _, _ in models]
    return {key if short.count(key) == 1 else long: vine for key, long, vine in models}


def grid_options(command: Any) -> Any:
    """Each is None unless it is given."""
    for add in (
        click.option(
            "--order",
            callback=comma_list,
            metavar="A,B,...",
            help="For akl, dkl and sdkl, the order of the variables. By default it is "
            "one that all models can take, or else the first model's.",
        ),
        click.option(
            "--a",
            type=float,
            help="For dkl and sdkl, how far the points move towards the tails.",
        ),
        click.option(
            "--beta", type=float, help="The share of the cube or diagonal to cover."
        ),
        click.option(
            "--n",
            "-n",
            type=float,
            metavar="N",
            help="The number of points along a side or a diagonal, or of mckl's draws.",
        ),
    ):
        command = add(command)
    return command


def refuse_unused(given: Iterable[str], why: str) -> None:
    """`given` are the keywords of options that the user set."""
    if (key := next(iter(given), None)) is not None:
        known = click.get_current_context().command.params
        names = f"fitting_{key}", f"resampling_{key}"
        flags = (parameter.opts[0] for parameter in known if parameter.name in names)
        flag = next(flags, "--" + key.replace("_", "-"))
        raise click.UsageError(f"{flag} has no effect {why}.")


def format_of(target: str | None, format: Format | None) -> Format | None:
    """For a command that saves a model only if it is given --output."""
    if format and not target:
        warn_of_no_effect("format", "without --output")
    return format_for(target, format) if target else None


def is_model(argument: str, table_first: bool = False) -> bool:
    """An R file goes by what it holds."""
    path, name = split_model(argument)
    return Path(path).suffix.lower() in ENDINGS and holds_vine(path, name, table_first)


def preparation_only(fitting: dict[str, Any], why: str) -> dict[str, Any]:
    """Where nothing is fitted, only the options that prepare the data apply."""
    refuse_unused((key for key in fitting if key not in Preparation._fields), why)
    return fitting
