"""The command that tests a simpler class, the simplifying assumption, or a fit."""

from __future__ import annotations

from typing import Any, Iterable

import click
from click.core import ParameterSource

from .._common.parallel import Runner
from ..choice.simpler_class import bootstrap_test
from ..fitting import fit
from ..goodness import FitCheck, check_fit
from ..simplifying.call import simplifying_test
from ..ties import is_heavy
from ..vine.frames import finite_numbers
from . import options, output
from .sections import Command

_OF_CLASS = (
    "null_families",
    "null_truncation",
    "null_structure",
    "n_resamples",
    "stop_early",
)
_OF_SIMPLIFYING = ("n_permutations", "report")


@click.command(cls=Command)
@click.argument("table")
@click.option(
    "--null-families",
    callback=options.comma_list,
    metavar="A,B,...",
    help="The families of the simpler class. By default it is the Gaussian " "copula.",
)
@click.option(
    "--null-truncation",
    type=int,
    metavar="TREES",
    help="The number of trees of the simpler class.",
)
@click.option(
    "--null-structure",
    help="The structure of the simpler class, as for --structure. For the t copula, "
    "use elliptical with --null-families t.",
)
@click.option("--n-resamples", default=199, help="The number of tables to simulate.")
@options.stop_option
@click.option(
    "--simplifying", is_flag=True, help="Test the simplifying assumption instead."
)
@click.option(
    "--n-permutations",
    default=999,
    help="With --simplifying, the number of permutations.",
)
@click.option(
    "--report", metavar="FILE", help="With --simplifying or --fit, write an HTML page."
)
@click.option(
    "--fit", "fit_check", is_flag=True, help="Test whether a vine fits at all instead."
)
@click.option("--model", metavar="MODEL", help="With --fit, test this saved vine.")
@options.structure_option
@click.option("--alpha", default=0.05, help="The significance level.")
@options.json_option
@options.seed_option
@options.fit_options
@options.table_options
@options.work_options
def test(
    table: str,
    simplifying: bool,
    fit_check: bool,
    model: str | None,
    structure: str,
    as_json: bool,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    **settings: Any,
) -> None:
    """Test a hypothesis about the copula of a TABLE.

    By default this is Python's `bootstrap_test`: is a simpler class of vines enough?
    With --simplifying it is `simplifying_test`, and with --fit it is `check_fit`.

    The vines get the quick fit of all families, or for --simplifying of 1 to 6.
    """
    if fit_check:
        _refuse([*_OF_CLASS, "simplifying", "n_permutations"], "with --fit")
        _refuse(["structure"] if model else [], "with --model")
        checked = _check_fit(
            table, model, structure, fitting, reading, runner, settings
        )
        output.show(checked, as_json, settings["report"], [table])
        return
    unused = _OF_CLASS if simplifying else _OF_SIMPLIFYING
    _refuse(["model"], "without --fit")
    _refuse(unused, f"{'with' if simplifying else 'without'} --simplifying")
    settings = {key: value for key, value in settings.items() if key not in unused}
    settings.update(fitting, structure=options.structure_from(structure))
    settings.update(runner.keywords)
    frame = options.table_from(table, reading)
    if simplifying:
        report = settings.pop("report")
        output.show(simplifying_test(frame, **settings), as_json, report, [table])
        return
    if settings["null_structure"] is not None:
        settings["null_structure"] = options.structure_from(settings["null_structure"])
    output.show(bootstrap_test(frame, **settings), as_json)


def _refuse(keys: Iterable[str], why: str) -> None:
    source = click.get_current_context().get_parameter_source
    options.refuse_unused(
        (k for k in keys if source(k) != ParameterSource.DEFAULT), why
    )


def _check_fit(
    table: str,
    model: str | None,
    structure: str,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    runner: Runner,
    settings: dict[str, Any],
) -> FitCheck:
    alpha, seed = settings["alpha"], settings["seed"]
    if model:
        preparation = options.preparation_only(fitting, "with --model")
        vine = options.model_from(model)
        frame = options.data_for(vine, table, reading)
        return check_fit(vine, frame, alpha=alpha, seed=seed, **preparation)
    frame = options.table_from(table, reading)
    fitting = {"method": "quick", **fitting}
    if "ties" not in fitting and fitting.get("margins") != "uniform":
        is_tied = is_heavy(finite_numbers(frame)).any()
        fitting["ties"] = "latent" if is_tied else "average"
    fitting.update(structure=options.structure_from(structure), seed=seed)
    vine = fit(frame, **fitting, **runner.keywords)
    return check_fit(vine, frame, alpha=alpha, seed=seed)._after_fit(**fitting)


COMMANDS = (test,)
