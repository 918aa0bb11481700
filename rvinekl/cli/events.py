"""The commands that draw from a model, and give an event's probability."""

from __future__ import annotations

import re
from typing import Any, Callable, Collection, Sequence

import click
import pandas as pd

from .._common.arguments import integer, warn_of_no_effect
from .._common.parallel import Runner
from ..files import disk
from ..report import text
from ..vine import Vine, columns_of
from ..vine.events import conditional
from ..vine.events.fitted_margins import Fitted, fit_columns
from ..vine.events.request import Margins, Scale
from ..vine.events.result import describe_scale
from ..vine.events.table import probabilities
from ..vine.labels import Label, index_of
from ..vine.matching import naming_model
from . import intervals, options, output
from .descriptions import describe_probabilities, with_intervals
from .sections import Command

Named = dict[str, Any]


def _value(text: str) -> float | str:
    """A number, or the name of a category."""
    try:
        return float(text)
    except ValueError:
        if text.strip()[:1].isalpha():
            return text.strip()
        raise


def _range(text: str) -> object:
    """A value, or LOW:HIGH with an end left out if it is open."""
    if ":" not in text:
        return _value(text)
    low, high = (_value(end) if end.strip() else None for end in text.split(":"))
    return low, high


def _family(text: str) -> tuple[str, dict[str, float | None]]:
    """FAMILY, or FAMILY:PARAMETER=VALUE:..."""
    family, *fixed = text.split(":")
    pairs = (item.split("=") for item in fixed)
    return family, {key: None if x == "free" else float(x) for key, x in pairs}


def _name_and_value(item: str, has_parameters: bool) -> tuple[str, str]:
    fixed = re.search(r"(:\w+=(free|[-+.\deE]+))+$", item) if has_parameters else None
    end = fixed.start() if fixed else len(item)
    name, _, text = item[:end].rpartition("=")
    return name.strip(), text.strip() + item[end:]


def _by_name(value: Callable[[str], Any], form: str, is_bare: bool = False) -> Any:
    """Reads NAME=VALUE,... in one flag or in several; a bare VALUE has the name ""."""

    def read(
        context: click.Context, option: click.Parameter, texts: Sequence[str]
    ) -> Named:
        values: Named = {}
        for items in (
            options.comma_list(context, option, given) or [] for given in texts
        ):
            for position, item in enumerate(items):
                name, text = _name_and_value(item, value is _family)
                if position and not name:  # as in DAX=-0,03
                    raise click.BadParameter(
                        f"{item!r} has no name; write numbers with a decimal point, "
                        "and put one for all variables first."
                    )
                if name in values:
                    raise click.BadParameter(f"{name or 'a bare value'} stands twice.")
                try:
                    values[name] = value(text)
                except ValueError:
                    raise click.BadParameter(f"{item!r} is not {form}.") from None
        if "" in values and not is_bare:
            raise click.UsageError(f"--{option.name} needs NAME=VALUE.")
        return values

    return read


def _scale_options(command: Callable[..., None]) -> Any:
    given = click.option(
        "--given",
        multiple=True,
        callback=_by_name(_range, "NAME=VALUE, with a number or LOW:HIGH as the value"),
        metavar="NAME=VALUE | NAME=LOW:HIGH,...",
        help="Hold variables at a value, or in a range, whose ends may be left out.",
    )
    data = click.option(
        "--data", metavar="TABLE", help="Take and give values on this table's scale."
    )
    margin = click.option(
        "--margin",
        multiple=True,
        callback=_by_name(_family, "NAME=FAMILY[:PARAMETER=VALUE]", is_bare=True),
        metavar="FAMILY | NAME=FAMILY,...",
        help="Fit a family of scipy.stats to all columns of --data, or to some. "
        "genpareto:loc=10 fixes a parameter, and gamma:loc=free frees one.",
    )
    return given(data(margin(command)))


def _labelled(
    values: Named, variables: Sequence[Label], but: Collection[str] = ()
) -> dict[Any, Any]:
    """A bare value stands for every variable that has none of its own, `but` some."""
    known = {str(label): label for label in variables}

    def label(name: str) -> Label:
        return known.get(name, int(name) if name.isdecimal() else name)

    by_label = {label(name): value for name, value in values.items() if name}
    if "" in values:
        skipped = {index_of(label(name), variables) for name in but}
        others = [variable for k, variable in enumerate(variables) if k not in skipped]
        return {**dict.fromkeys(others, values[""]), **by_label}
    return by_label


def _table(
    vine: Vine, data: str | None, families: Named, reading: dict[str, Any]
) -> pd.DataFrame | None:
    unused = [*reading, *["margin"] * bool(families)]
    options.refuse_unused(() if data else unused, "without --data")
    return options.data_for(vine, data, reading) if data else None


def _margins(vine: Vine, frame: pd.DataFrame | None, families: Named) -> Margins | None:
    if frame is None or not families:
        return frame
    margins = fit_columns(frame, vine, _labelled(families, vine.variables))
    for label, margin in margins.items():
        if isinstance(margin, Fitted):
            output.say("note", f"the margin of {label!r} is {margin}")
    return margins


@click.command(cls=Command)
@click.argument("model")
@click.option(
    "--n", "-n", type=float, default=1000, metavar="N", help="The number of rows."
)
@_scale_options
@click.option(
    "--output",
    "-o",
    "target",
    metavar="FILE",
    help="The file to write; by default standard output.",
)
@options.seed_option
@options.table_options
def sample(
    model: str,
    n: int,
    given: Named,
    margin: Named,
    data: str | None,
    target: str | None,
    seed: int,
    reading: dict[str, Any],
) -> None:
    """Draw rows from a MODEL, as CSV."""
    vine = options.model_from(model)
    held = _labelled(given, vine.variables) or None
    margins = _margins(vine, _table(vine, data, margin, reading), margin)
    draws = conditional.sample(
        columns_of(vine), Scale.of(vine, margins), integer("n", n, 1), held, seed
    )
    if held and not draws.attrs["exact"]:
        size = draws.attrs["effective_size"]
        output.say(
            "note",
            "the vine cannot be reordered to end in the given variables, so the rows "
            f"are resampled; their effective number is {size:,.0f}",
        )
    if draws.attrs["scale"] == "standardised":
        output.say("warning", f"the draws are on {describe_scale('standardised')}")
    elif target:  # a pipe gets the rows alone
        output.say("note", f"the draws are on {describe_scale(draws.attrs['scale'])}")
    table = text.safe_csv(draws.set_axis(vine.names or _numbered(vine.dim), axis=1))
    if target:
        disk.write_bytes(target, table)
    else:
        click.echo(table, nl=False)


def _numbered(dim: int) -> list[str]:
    """As R names them; a heading of bare numbers would be read back as a row."""
    return [f"V{k}" for k in range(1, dim + 1)]


def _bound_option(side: str, alias: str) -> options.Decorator:
    return click.option(
        f"--{side}",
        f"--{alias}",
        multiple=True,
        callback=_by_name(_value, "NAME=VALUE, with a number as the value", True),
        metavar="VALUE | NAME=VALUE,...",
        help=f"The {side} bound of all variables, or of some.",
    )


@click.command(cls=Command)
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@_bound_option("lower", "above")
@_bound_option("upper", "below")
@click.option(
    "--how",
    type=options.one_of(["all", "any"]),
    default="all",
    help="Whether all bounds must be met, or at least one.",
)
@_scale_options
@click.option(
    "--rows-per-year",
    type=float,
    metavar="N",
    help="Give the return period in years, with this many rows to a year.",
)
@click.option(
    "--interval",
    is_flag=True,
    help="Add a bootstrap interval. This needs the table of the fit, as --data.",
)
@click.option(
    "--copula-scale",
    is_flag=True,
    help="Read the bounds on the copula scale, from 0 to 1, even with --data.",
)
@intervals.resampling_options
@click.option("--rtol", default=0.01, help="The relative integration error to reach.")
@click.option(
    "--atol", default=0.0, help="An absolute integration error that is small enough."
)
@click.option(
    "--max-points", type=float, metavar="N", help="The most points to sample."
)
@options.json_option
@options.seed_option
@options.table_options
@options.work_options
def probability(
    models: tuple[str, ...],
    lower: dict[str, float],
    upper: dict[str, float],
    given: Named,
    margin: Named,
    data: str | None,
    interval: bool,
    copula_scale: bool,
    resampling: dict[str, Any],
    as_json: bool,
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Give an event's probability and return period under each MODEL."""
    if not lower and not upper:
        raise click.UsageError("Give a bound, such as --below 0.01.")
    vines = options.named_models(models)
    first = naming_model(vines, next(iter(vines)))
    options.refuse_unused(() if interval else resampling, "without --interval")
    options.refuse_unused(["margin"] * (copula_scale and bool(margin)), "on that scale")
    if interval and not data:
        raise click.UsageError("--interval needs the table of the fit, as --data.")
    if copula_scale and not data:
        warn_of_no_effect("copula_scale", "without --data")
    elif copula_scale and not interval:
        warn_of_no_effect("data", "with --copula-scale, unless --interval is given")
    if data and interval:
        frame, resampling = intervals.table_for(first, data, reading, resampling)
    else:
        frame = _table(first, data, margin, reading)
    variables = first.variables
    settings.update(
        lower=_labelled(lower, variables, given),
        upper=_labelled(upper, variables, given),
        given=_labelled(given, variables) or None,
        data=None if copula_scale else _margins(first, frame, margin),
        **runner.keywords,
    )
    table = probabilities(vines, **settings)
    if interval:
        seed = settings["seed"]
        refits = [
            intervals.refits_of(f, frame, seed, runner, resampling)
            for f in vines.values()
        ]
        table = with_intervals(table, refits, settings)
        output.say_notes(table.attrs["notes"])
    elif any(vine.nobs for vine in vines.values()):
        output.say("note", "the uncertainty of the fit is left out; --interval adds it")
    if as_json:
        output.print_json(table)
    else:
        click.echo(describe_probabilities(table, bool(given)))


COMMANDS = (sample, probability)
