"""What the commands print: results to stdout, all else to stderr, a line each."""

from __future__ import annotations

import ast
import io
import json
import math
import re
import sys
import warnings
from contextlib import contextmanager
from typing import Any, Iterable, Iterator

import click

from ..errors import RvineklWarning

_warned: list[str] = []

_OPTIONS = (
    "margins|missing|format|header|separator|decimal|encoding|sheet|row_order|columns"
    "|alpha|ties|truncation|values|table|gap_codes|block|period"
)


def say(kind: str, message: str) -> None:
    click.echo(f"{kind}: {' '.join(message.split())}", err=True)


def say_treatment(treatment: Iterable[str]) -> None:
    """For output that has no finding to say it."""
    for how in treatment:
        say("note", f"the result is {how}")


def with_flags(message: str) -> str:
    """The library's advice, with Python's keywords written as flags.

    >>> with_flags("say which with decimal=',' or raise max_points")
    'say which with --decimal , or raise --max-points'
    """

    def flag(match: re.Match[str]) -> str:
        value = ast.literal_eval(match[2])
        text = (
            ",".join(map(str, value)) or "none"
            if isinstance(value, list)
            else str(value)
        )
        return f"--{match[1].replace('_', '-')} {repr(text) if ' ' in text else text}"

    message = re.sub(
        rf"\b({_OPTIONS})=('[^'\\]*'|\[(?:'A', 'B'|[-+\de., ]*)\]|\d+(?:\.\d+)?)",
        flag,
        message,
    )
    message = re.sub(
        r"\b(max_points|max_evaluations|n_resamples|n_permutations)\b",
        lambda m: f"--{m[1].replace('_', '-')}",
        message,
    )
    message = re.sub(r"data=\{name: scipy.*\}", "--margin NAME=genextreme", message)
    message = re.sub(r"method='(itau|mle|quick|pooled)'", r"--estimator \1", message)
    message = re.sub(
        r"(?:residuals\()?model=(\[[^]]*\]|'\w+')\)?",
        lambda m: "--filter " + ",".join(re.findall(r"\w+", m[1])),
        message,
    )
    message = re.sub(r"with name='(.*)'$", r"with FILE:\1", message)
    return (
        message.replace("--missing drop", "--drop-incomplete")
        .replace("drop_unchanged=True", "--drop-unchanged")
        .replace("rotations=True", "--rotations")
        .replace("preselect=False", "--no-preselect")
        .replace("choose()", "`rvinekl compare TABLE`")
        .replace("compare_samples()", "`rvinekl changes`")
        .replace("nearest_simplified()", "`rvinekl convert --nearest-simplified`")
        .replace("data=frame", "--data TABLE")
        .replace("structure=f", "--structure F")
        .replace("use kl", "use --method kl")
        .replace("take log returns first", "use --log-returns")
    )


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    def show(message: Any, *_: Any, **__: Any) -> None:
        if (text := with_flags(str(message))) not in _warned:
            _warned.append(text)
            say("warning", text)

    _warned.clear()
    with warnings.catch_warnings():
        # What one library tells another about its future is nothing to a user.
        warnings.filterwarnings("ignore", category=DeprecationWarning)
        warnings.filterwarnings("always", category=RvineklWarning)
        warnings.showwarning = show
        yield


def warned() -> list[str]:
    """The warnings of this command so far."""
    return list(_warned)


def tolerate_any_terminal() -> None:
    """A name that the terminal cannot show must not cost the result."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def print_json(value: Any) -> None:
    click.echo(json.dumps(_finite(value), indent=2))


def _finite(value: Any) -> Any:
    """JSON has neither NaN nor infinity; both become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
