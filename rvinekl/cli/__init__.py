"""The command line: it parses, calls and prints."""

from __future__ import annotations

import os
import sys
from typing import Sequence

import click

from .._version import VERSION
from ..errors import RvineklError
from . import (
    changes,
    compare,
    events,
    hypotheses,
    installation,
    models,
    output,
    paths,
    truncate,
)

_FAILED, _MISUSED, _INTERRUPTED = 1, 2, 130  # the shell's conventions


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(VERSION, prog_name="rvinekl")
def rvinekl() -> None:
    """How different are two vine copulas, and does it matter?

    A MODEL is a file in rvinekl's or pyvinecopulib's JSON, .rds or .RData;
    `FILE:NAME` picks one of several. A TABLE is a CSV, TSV, xlsx, Parquet or Feather
    file, or a data frame, matrix or time series in an R file.
    """


for _part in (models, compare, events, changes, truncate, hypotheses, installation):
    for _command in _part.COMMANDS:
        _command.callback = paths.checking(_command.callback)
        rvinekl.add_command(_command)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. An error is one line."""
    # On Windows click expands wildcards, but only in arguments that it reads itself.
    given = sys.argv[1:] if argv is None else argv
    arguments = None if argv is None and given else list(given) or ["--help"]
    output.tolerate_any_terminal()
    try:
        with output.warnings_as_lines():
            status = rvinekl.main(arguments, "rvinekl", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "rvinekl"
        output.say("error", f"{error.format_message()} See `{path} --help`.")
        return _MISUSED
    except (click.Abort, KeyboardInterrupt):
        output.say("error", "interrupted")
        return _INTERRUPTED
    except BrokenPipeError:  # the reader has had enough, as `head` does
        output.drop_unwritable()
    except RvineklError as error:
        output.say("error", output.with_flags(str(error)))
    except OSError as error:
        output.drop_unwritable()
        output.say(
            "error",
            f"{error.filename}: {error.strerror}" if error.filename else str(error),
        )
    except Exception as error:
        if os.environ.get("RVINEKL_DEBUG"):
            raise
        output.say(
            "error",
            f"unexpected {type(error).__name__}: {error} (RVINEKL_DEBUG=1 shows where)",
        )
    return _FAILED
