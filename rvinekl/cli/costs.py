"""The commands that draw from a model, and give an event's probability."""

from __future__ import annotations

from typing import Any, Sequence

import click
import pandas as pd

from ..costs.call import probabilities
from ..distances.likelihood import naming_model
from ..files import disk
from ..parallel import Runner
from ..report import text
from ..vine import Vine
from . import options, output

_data_option = click.option(
    "--data", metavar="TABLE", help="Take and give values on this table's scale."
)


def _by_name(context: Any, option: Any, texts: Sequence[str]) -> dict[str, float]:
    """NAME=VALUE,... in one flag or in several; a bare VALUE has the name ""."""
    values: dict[str, float] = {}
    for items in (options.comma_list(context, option, one) or [] for one in texts):
        for position, item in enumerate(items):
            name, _, number = (part.strip() for part in item.rpartition("="))
            if position and not name:  # as in DAX=-0,03
                raise click.BadParameter(
                    f"{item!r} has no name; write numbers with a decimal point, and "
                    "put one for all variables first."
                )
            if name in values:
                raise click.BadParameter(f"{name or 'a bare value'} stands twice.")
            try:
                values[name] = float(number)
            except ValueError:
                raise click.BadParameter(
                    f"{item!r} is not NAME=VALUE, with a number as the value."
                ) from None
    return values


def _labelled(values: dict[str, float], variables: Sequence[Any]) -> dict[Any, float]:
    """A bare value stands for every variable that has none of its own."""
    known = {str(label): label for label in variables}
    named = {
        known.get(name, int(name) if name.isdecimal() else name): value
        for name, value in values.items()
        if name
    }
    return {
        **dict.fromkeys(variables if "" in values else (), values.get("", 0)),
        **named,
    }


def _frame(
    vine: Vine, data: str | None, reading: dict[str, Any]
) -> pd.DataFrame | None:
    options.refuse_unused(() if data else reading, "without --data")
    return options.data_for(vine, data, reading) if data else None


@click.command()
@click.argument("model")
@click.option("--n", "-n", type=float, default=1000, metavar="N", help="How many rows.")
@click.option(
    "--given",
    multiple=True,
    callback=_by_name,
    metavar="NAME=VALUE,...",
    help="Hold these variables fixed.",
)
@_data_option
@click.option("--output", "-o", "target", metavar="FILE", help="Else standard output.")
@options.seed_option
@options.table_options
def sample(
    model: str,
    n: int,
    given: dict[str, float],
    data: str | None,
    target: str | None,
    seed: int,
    reading: dict[str, Any],
) -> None:
    """Draw rows from a MODEL, as CSV."""
    if "" in given:
        raise click.UsageError("--given needs NAME=VALUE.")
    vine = options.model_from(model)
    held = _labelled(given, vine.variables) or None
    draws = vine.sample(n, seed, given=held, data=_frame(vine, data, reading))
    if not isinstance(draws, pd.DataFrame):
        draws = pd.DataFrame(draws)
    elif held and not draws.attrs["exact"]:
        size = draws.attrs["effective_size"]
        output.say(
            "note",
            "the vine cannot be reordered to end in the given variables, so the rows "
            f"are resampled; their effective number is {size:,.0f}",
        )
    table = text.safe_csv(draws.set_axis(vine.names or _numbered(vine.dim), axis=1))
    if target:
        disk.write_bytes(target, table)
    else:
        click.echo(table, nl=False)


def _numbered(dim: int) -> list[str]:
    """As R names them; a heading of bare numbers would be read back as a row."""
    return [f"V{k}" for k in range(1, dim + 1)]


def _bound_option(side: str, alias: str) -> Any:
    return click.option(
        f"--{side}",
        f"--{alias}",
        multiple=True,
        callback=_by_name,
        metavar="VALUE | NAME=VALUE,...",
        help=f"The {side} bound of all variables, or of some.",
    )


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@_bound_option("lower", "above")
@_bound_option("upper", "below")
@_data_option
@click.option("--rtol", default=0.01, help="The relative standard error to reach.")
@click.option("--atol", default=0.0, help="An absolute one that is enough.")
@click.option("--max-points", type=float, metavar="N", help="The sampler's budget.")
@options.json_option
@options.seed_option
@options.table_options
@options.work_options
def probability(
    models: tuple[str, ...],
    lower: dict[str, float],
    upper: dict[str, float],
    data: str | None,
    as_json: bool,
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """The chance that the variables lie within bounds, under each MODEL."""
    if not lower and not upper:
        raise click.UsageError("Give a bound, such as --below 0.01.")
    vines = options.named_models(models)
    first = naming_model(vines, next(iter(vines)))
    variables = first.variables
    table = probabilities(
        vines,
        _labelled(lower, variables),
        _labelled(upper, variables),
        data=_frame(first, data, reading),
        **settings,
        **runner.keywords,
    )
    if as_json:
        output.print_json(table.reset_index().to_dict("records"))
        return
    cells = {
        "probability": table["probability"].map("{:.4g}".format),
        "s.e.": table["stderr"].map("{:.2g}".format),
        "how often": table["reading"],
    }
    click.echo(pd.DataFrame(cells).rename_axis(None).to_string())


COMMANDS = (sample, probability)
