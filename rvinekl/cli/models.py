"""The commands that make, show, convert and measure single models."""

from __future__ import annotations

import inspect
from typing import Any, Callable

import click

from .. import distances
from .._common.arguments import warn_of_no_effect
from .._common.parallel import Runner
from ..crosscheck import crosscheck as check_in_r
from ..distances import Distance
from ..files import disk, save
from ..files.models import Format, format_for
from ..fitting import fit as fit_vine, nearest_simplified
from ..report.text import safe_csv
from . import intervals, options, output
from .descriptions import describe_edges
from .sections import Command

_METHODS: dict[str, Callable[..., Distance]] = {
    name: getattr(distances, name) for name in ("kl", "akl", "dkl", "sdkl", "mckl")
}


@click.command(cls=Command)
@click.argument("table")
@click.option(
    "--output",
    "-o",
    "target",
    required=True,
    metavar="MODEL",
    help="The file to write.",
)
@options.format_option
@options.structure_option
@click.option(
    "--order",
    callback=options.comma_list,
    metavar="A,B,...",
    help="The path of a D-vine, or the roots of a C-vine.",
)
@click.option(
    "--hold-families",
    is_flag=True,
    help="Keep the families of the MODEL in --structure, and fit the parameters "
    "alone.",
)
@click.option(
    "--non-simplified",
    is_flag=True,
    help="Let an edge's tau vary with its conditioning variables.",
)
@click.option(
    "--weights", metavar="COLUMN", help="The column that holds the rows' weights."
)
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def fit(
    table: str,
    target: str,
    format: Format | None,
    structure: str,
    order: list[str] | None,
    hold_families: bool,
    non_simplified: bool,
    weights: str | None,
    seed: int,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
) -> None:
    """Fit a vine to a TABLE and save it.

    By default all families compete, with R's maximum likelihood.
    """
    format = format_for(target, format)
    if non_simplified and format != "json":
        raise click.UsageError("--non-simplified needs our own format; save as .json.")
    fitting.update(
        structure=options.structure_from(structure), simplified=not non_simplified
    )
    if hold_families:
        if isinstance(fitting["structure"], str) or "families" in fitting:
            raise click.UsageError(
                "--hold-families needs a MODEL as --structure, and no --families."
            )
        fitting["families"] = fitting["structure"]
    frame = options.table_from(table, reading)
    if weights is not None:
        fitting["weights"] = options.weights_from(frame, weights, reading)
    vine = fit_vine(frame, order=order, seed=seed, **fitting, **runner.keywords)
    save(vine, target, format=format)
    click.echo(vine)


@click.command(cls=Command)
@click.argument("model")
@click.option("--csv", "csv_file", metavar="FILE", help="Also write the edges as CSV.")
@click.option(
    "--data",
    metavar="TABLE",
    help="The table of the fit, which adds bootstrap intervals.",
)
@options.json_option
@options.seed_option
@intervals.resampling_options
@options.table_options
@options.work_options
def show(
    model: str,
    csv_file: str | None,
    data: str | None,
    as_json: bool,
    seed: int,
    resampling: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
) -> None:
    """Print the edges of a MODEL; with --data, their standard errors and intervals."""
    options.refuse_unused(() if data else [*reading, *resampling], "without --data")
    vine = options.model_from(model)
    if data:
        frame, resampling = intervals.table_for(vine, data, reading, resampling)
        refits = intervals.refits_of(vine, frame, seed, runner, resampling)
        edges = refits.summary().reset_index()
        printed, rest = describe_edges(refits), {"noise": refits.noise}
    else:
        edges, printed, rest = vine.edges(), repr(vine), {}
    if csv_file:
        disk.write_bytes(csv_file, safe_csv(edges))
    if as_json:
        output.print_json({"edges": edges.to_dict("records"), **rest})
    else:
        click.echo(printed)


@click.command(cls=Command)
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@options.format_option
@click.option(
    "--name", help="The name of the object in an .RData file; by default vine."
)
@click.option(
    "--nearest-simplified",
    "simplify",
    is_flag=True,
    help="Write the nearest simplified vine instead.",
)
def convert(
    source: str, target: str, format: Format | None, name: str | None, simplify: bool
) -> None:
    """Write the model IN in another format."""
    format, vine = format_for(target, format), options.model_from(source)
    if name is not None and format != "rdata":
        warn_of_no_effect("name", "unless the file is .RData")
        name = None
    vine = nearest_simplified(vine) if simplify else vine
    save(vine, target, format=format, name="vine" if name is None else name)


@click.command(cls=Command)
@click.argument("f")
@click.argument("g")
@click.option(
    "--method", type=options.one_of(_METHODS), default="kl", help="The distance."
)
@click.option("--symmetric", is_flag=True, help="Add both directions.")
@options.grid_options
@click.option("--rtol", type=float, help="The relative integration error to reach.")
@click.option(
    "--atol",
    type=float,
    help="An absolute integration error that is small enough.",
)
@click.option(
    "--max-points", type=float, metavar="N", help="For kl, the most points to sample."
)
@click.option(
    "--seed", type=int, help="For kl and mckl, the seed of the random numbers."
)
@click.option(
    "--max-evaluations",
    type=float,
    metavar="N",
    help="The most pair-copula evaluations, or inf.",
)
@options.json_option
@options.work_options
def distance(
    f: str, g: str, method: str, as_json: bool, runner: Runner, **settings: Any
) -> None:
    """Compute the distance from the model F to the model G."""
    function = _METHODS[method]
    given = {key: value for key, value in settings.items() if value is not None}
    for key in given.keys() - inspect.signature(function).parameters.keys():
        raise click.UsageError(
            f"--{key.replace('_', '-')} does not go with --method {method}."
        )
    measured = function(
        options.model_from(f), options.model_from(g), **given, **runner.keywords
    )
    if as_json:
        output.print_json(measured)
    else:
        click.echo(output.with_flags(repr(measured)).splitlines()[0])


@click.command(cls=Command)
@click.argument("f")
@click.argument("g")
@click.option(
    "--export", metavar="DIR", help="Keep the models and a script for R alone."
)
def crosscheck(f: str, g: str, export: str | None) -> int:
    """Recompute F, G and their distances in plain R; status 1 on a mismatch."""
    result = check_in_r(options.model_from(f), options.model_from(g), export=export)
    click.echo(repr(result))
    return 0 if result.agrees else 1


COMMANDS = (fit, show, convert, distance, crosscheck)
