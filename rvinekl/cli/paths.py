"""Checks all files of a command against each other, before any work."""

from __future__ import annotations

import functools
import os
from typing import Any, Callable, Iterable, Mapping

from ..errors import InputError
from ..files.disk import check_replaceable
from .options import split_model

# The parameters that name files, in every command.
_INPUTS = "table tables model models inputs source data structure f g".split()
_OUTPUTS = "target report csv_file".split()


def checking(command: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def checked(**values: Any) -> Any:
        taken = {
            _identity(split_model(path)[0]): "an input"
            for path in _given(values, _INPUTS)
        }
        for path in _given(values, _OUTPUTS):
            if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
                where = (
                    "a folder"
                    if os.path.isdir(path)
                    else "in a folder that does not exist"
                )
                raise InputError(
                    f"{path} is {where}; choose another place for the output"
                )
            check_replaceable(path)
            if (identity := _identity(path)) in taken:
                raise InputError(
                    f"{path} is also {taken[identity]}; write to another file"
                )
            taken[identity] = "another output"
        return command(**values)

    return checked


def _given(values: Mapping[str, Any], keys: Iterable[str]) -> list[str]:
    given = (values[key] for key in keys if values.get(key) is not None)
    return [
        path
        for paths in given
        for path in ([paths] if isinstance(paths, str) else paths)
    ]


def _identity(path: str) -> object:
    """The same for all names of a file."""
    if os.path.exists(path):
        return (status := os.stat(path)).st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))
