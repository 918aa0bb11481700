"""`load` and `save`, for every model format."""

from __future__ import annotations

import json
import os
from functools import partial
from pathlib import Path
from typing import Any, Callable, Literal, get_args

from .._common import arguments
from .._common.messages import option, spelt
from ..errors import InputError
from ..vine import Vine
from ..vine.formats import pyvinecopulib
from ..vine.formats.rvinematrix import is_bicop
from ..vine.model import checked_vine
from . import disk, native, rdata
from .disk import PathLike, naming

Format = Literal["json", "rds", "rdata", "pyvinecopulib", "rvinecopulib"]
FORMATS = get_args(Format)
ENDINGS: dict[str, Format] = {
    ".json": "json",
    ".rds": "rds",
    ".rdata": "rdata",
    ".rda": "rdata",
}


def save(
    vine: Vine, path: PathLike, *, format: Format | None = None, name: str = "vine"
) -> None:
    """Write a vine to a file. A failure leaves an existing file whole.

    Parameters
    ----------
    vine : Vine
        The vine.
    path : str or path-like
        The file.
    format : {"json", "rds", "rdata", "pyvinecopulib", "rvinecopulib"}, optional
        By default it follows the ending of `path`. Only our own "json" can hold a
        non-simplified vine. "rvinecopulib" is an .rds file for that package.
    name : str, default "vine"
        The name of the object in an .RData file.

    See Also
    --------
    load : Reads it back.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["x", "y", "z"], "gumbel", 0.4)
    >>> rk.save(f, "f.rds")
    >>> rk.load("f.rds") == f
    True
    """
    vine = checked_vine("vine", vine)
    if not isinstance(name, str) or not name:
        raise InputError(f"name must be a text, got {arguments.shown(name)}")
    writers: dict[str, Callable[[], bytes]] = {
        "json": lambda: native.dumps(vine).encode(),
        "rds": lambda: rdata.dump_rds(vine),
        "rdata": lambda: rdata.dump_rdata(vine, name),
        "pyvinecopulib": lambda: pyvinecopulib.dumps(vine).encode(),
        "rvinecopulib": lambda: rdata.dump_rds(vine, "rvinecopulib"),
    }
    with naming(path):
        if (chosen := format_for(path, format)) != "rdata":
            arguments.warn_of_idle("outside an .RData file", save, name=name)
        content = writers[chosen]()
    disk.write_bytes(path, content)


def format_for(path: PathLike, format: str | None) -> Format:
    if format is not None:
        return arguments.choice("format", format, FORMATS)
    if (ending := Path(path).suffix.lower()) not in ENDINGS:
        raise InputError(
            f"the ending of {os.fspath(path)!r} names no model format; "
            "use .json, .rds or .RData, or set " + option("format", "json")
        )
    return ENDINGS[ending]


def load(path: PathLike, *, name: str | None = None) -> Vine:
    """Read a vine from a file.

    The content decides the format: our JSON, pyvinecopulib's JSON, or an .rds or .RData
    file with an object of VineCopula or rvinecopulib. An R file can run code as it is
    read, so open only those that you trust.

    Parameters
    ----------
    path : str or path-like
        The file.
    name : str, optional
        Which of several vines in an R file, such as "fits$t".

    Returns
    -------
    Vine
        The vine, with the record of its fit if the file has one.

    See Also
    --------
    save : Writes a vine.
    load_all : Reads all vines of a file.

    Examples
    --------
    >>> import rvinekl as rk
    >>> rk.save(rk.Vine.dvine(["x", "y"], "gumbel", 0.4), "f.json")
    >>> rk.load("f.json").names
    ('x', 'y')
    """
    with naming(path):
        stored = _stored(path, name)
        if name is None and len(stored) > 1:
            raise InputError(
                f"it holds {len(stored)} vines, {arguments.listed(stored, 50)}; "
                "pick one with "
                + spelt(f"name={(first := next(iter(stored)))!r}", f"FILE:{first}")
            )
        if name is not None and name not in stored:
            there = (
                f"it has {arguments.listed(stored)}" if any(stored) else "leave it out"
            )
            raise InputError(f"it holds no vine of the name {name!r}; {there}")
        return stored[next(iter(stored)) if name is None else name]()


def load_all(path: PathLike) -> dict[str, Vine]:
    """Read every vine in a file.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    dict of Vine
        The vines by name. One without a name is called after the file.

    See Also
    --------
    load : Reads one vine, and lists the formats.

    Examples
    --------
    >>> import rvinekl as rk
    >>> rk.save(rk.Vine.dvine(3, "gumbel", 0.4), "fits.RData", name="gumbel")
    >>> list(rk.load_all("fits.RData"))
    ['gumbel']
    """
    with naming(path):
        return {key or Path(path).stem: make() for key, make in _stored(path).items()}


def holds_vine(path: PathLike, name: str | None, table_first: bool = False) -> bool:
    """An R file may hold tables instead. A table goes before a BiCop and, with
    `table_first`, before any vine."""
    with naming(path):
        content = disk.unpacked(disk.read_bytes(path))
        if not rdata.recognises(content):
            return True
        vines = rdata.stored("stored_vines", content)["vines"]
        if name is not None:
            return any(label == name for (label,), _ in vines)
        if not vines or not (table_first or all(is_bicop(parts) for _, parts in vines)):
            return bool(vines)
        return not rdata.stored("stored_table", content, None, None)["labels"]


def _stored(path: PathLike, name: str | None = None) -> dict[str, Callable[[], Vine]]:
    """Made on demand, so that one invalid vine does not lock up the others."""
    content = disk.unpacked(disk.read_bytes(path))
    if rdata.recognises(content):
        return {
            label: partial(Vine.from_r, parts)
            for label, parts in rdata.stored_parts(content, name).items()
        }
    document = _json(content)
    if isinstance(document, dict) and document.get("format") == native.FORMAT:
        return {"": partial(native.from_document, document)}
    if isinstance(document, dict) and pyvinecopulib.recognises(document):
        return {"": partial(pyvinecopulib.from_document, document)}
    raise InputError(
        "it is not a model file; expected JSON from rvinekl or pyvinecopulib, "
        "or an .rds or .RData file with a vine"
    )


def _json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        if content.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{"):
            raise InputError(f"its JSON is damaged ({error}); save it again") from None
        return None
