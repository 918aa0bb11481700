"""What all commands share: headings in --help, and a warning of empty values."""

from __future__ import annotations

import re
from typing import Any

import click

from .._common.arguments import warn_of_no_effect

# Each with the parameters that it takes, in the order in which they are shown.
_SECTIONS = {
    "Output": r"report|csv_file|target|format|as_json",
    "Reading the table": r"reading_.*",
    "Fitting": r"fitting_.*|structure",
    "Cross-validation": r"folding_.*",
    "Intervals": r"resampling_.*|interval",
    "Numerical accuracy": r"rtol|atol|max_points|max_evaluations",
    "Running": r"seed|jobs|scheduler|no_progress|help",
}
_OWN = "Options"
_EMPTY = "rvinekl.empty_options"
_EXCEPT = {"--gap-codes": ", except that no number is taken for a missing value"}
_FEW = 8  # options need no headings


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Notes the options whose text is empty, as from an unset shell variable."""
        texts = self.make_parser(ctx).parse_args(list(args))[0]
        ctx.meta[_EMPTY] = [
            parameter.opts[0]
            for parameter in self.params
            if isinstance(parameter, click.Option)
            and parameter.name != "export"  # for which that is the current folder
            and _is_empty(texts.get(parameter.name or ""))
        ]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        """The warning comes last, since some options refuse an empty value."""
        status = super().invoke(ctx)
        for flag in ctx.meta[_EMPTY]:
            warn_of_no_effect(flag, "with an empty value" + _EXCEPT.get(flag, ""))
        return status

    def format_options(
        self, ctx: click.Context, formatter: click.HelpFormatter
    ) -> None:
        sections: dict[str, list[tuple[str, str]]] = {h: [] for h in (_OWN, *_SECTIONS)}
        parameters = self.get_params(ctx)
        for parameter in parameters:
            if record := parameter.get_help_record(ctx):
                heading = _heading(parameter) if len(parameters) > _FEW else _OWN
                sections[heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def _is_empty(text: object) -> bool:
    """An option that can be repeated has a list."""
    return "" in (text if isinstance(text, list) else [text])


def _heading(parameter: click.Parameter) -> str:
    name = parameter.name or ""
    return next(
        (h for h, pattern in _SECTIONS.items() if re.fullmatch(pattern, name)), _OWN
    )
