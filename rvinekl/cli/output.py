"""What the commands print: results to stdout, all else to stderr, a line each."""

from __future__ import annotations

import io
import json
import os
import shlex
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterable, Iterator

import click

from .._common.messages import Message, Part, Spelling
from ..errors import RvineklWarning
from ..report.result import as_json

_warned: list[str] = []

# The options whose flag is not simply the keyword with dashes.
_FLAGS = {"method": "--estimator", "model": "--filter"}
_WHOLE_FLAGS = {"missing='drop'": "--drop-incomplete"}


def say(kind: str, message: str) -> None:
    click.echo(f"{kind}: {' '.join(message.split())}", err=True)


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say("note", with_flags(note))


def say_treatment(treatment: Iterable[str]) -> None:
    """For output that has no finding to say it."""
    for how in treatment:
        say("note", f"the result is {how}")


def with_flags(message: str) -> str:
    """The library's message, with the options that it names written as flags.

    >>> from rvinekl._common.messages import option
    >>> with_flags("use " + option("sheet", "res$prices") + " or " + option("rtol"))
    "use --sheet 'res$prices' or --rtol"
    """
    return "".join(map(_in_the_shell, Message(message).parts))


def _in_the_shell(part: Part) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Spelling):
        return part.shell
    name, value = part
    flag = _FLAGS.get(name, "--" + name.removeprefix("--").replace("_", "-"))
    if value is None or isinstance(value, bool):
        return flag.replace("--", "--no-") if value is False else flag
    items = value if isinstance(value, list) else [value]
    text = shlex.quote(",".join(map(str, items)) or "none")
    return _WHOLE_FLAGS.get(str(part), f"{flag} {text}")


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    def show(
        message: object, category: type[Warning], *_: object, **__: object
    ) -> None:
        if issubclass(category, DeprecationWarning):
            return  # what one library tells another about its future is no user's care
        if (text := with_flags(str(message))) not in _warned:
            _warned.append(text)
            say("warning", text)

    _warned.clear()
    with warnings.catch_warnings():
        warnings.filterwarnings("always", category=RvineklWarning)
        warnings.showwarning = show
        yield


def warned() -> list[str]:
    """The warnings of this command so far."""
    return list(_warned)


def drop_unwritable() -> None:
    """Else Python tries stdout again as it exits, and reports the error twice."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def tolerate_any_terminal() -> None:
    """A name that the terminal cannot show must not cost the result. Nor may a write
    that is cut short, which Python passes over where its output is unbuffered."""
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        buffered = io.BufferedWriter(io.FileIO(sys.stdout.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(buffered, sys.stdout.encoding)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def print_json(value: object) -> None:
    click.echo(json.dumps(as_json(value), indent=2))


def show(
    result: Any, in_json: bool, report: str | None = None, inputs: Iterable[str] = ()
) -> None:
    """Prints a result, and writes its report with the input files' names as title."""
    if in_json:
        say_treatment(getattr(result, "_treatment", ()))
        print_json(result)
    else:
        click.echo(repr(result))
    if report:
        result.report(report, title=title_of(inputs))
        say("note", f"wrote {report}")


def title_of(inputs: Iterable[str]) -> str:
    return ", ".join(Path(item).name for item in inputs)
