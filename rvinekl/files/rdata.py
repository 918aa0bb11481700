"""R's .rds and .RData files.

Python does the disk work and the compression, and R sees bytes only, so no path
depends on R's locale.
"""

from __future__ import annotations

import gzip
import re
from typing import Any

from .. import bridge
from .._common.arguments import listed
from ..errors import InputError, RError
from ..vine import Vine
from ..vine.formats.rvinematrix import is_bicop
from ..vine.model import Package

_RDATA = re.compile(rb"RD[ABX][23]\r?\n")
_RDS = re.compile(rb"X\n\0\0\0|B\n.\0\0\0|A\r?\n\d\r?\n")


def recognises(content: bytes) -> bool:
    return bool(_RDATA.match(content) or _RDS.match(content))


def stored(function: str, content: bytes, *more: object) -> Any:
    """What a function of r/bridge/objects.R or tables.R finds in the file."""
    try:
        return bridge.call(function, content, bool(_RDATA.match(content)), *more)
    except RError as error:
        raise InputError(f"it is damaged, or from a newer R ({error})") from None


def stored_parts(content: bytes, name: str | None) -> dict[str, Any]:
    """The parts of each vine, by the name that R code would use for it. Beside a whole
    vine, a BiCop counts only if it has the `name`."""
    in_file = stored("stored_vines", content)
    if not in_file["vines"]:
        raise InputError(
            f"it holds no vine of rvinecopulib, no BiCop and no RVineMatrix, but "
            f"{listed(in_file['classes']) or 'nothing'}"
        )
    vines: dict[str, Any] = {}
    for (label,), parts in in_file["vines"]:
        vines[f"{label}#{len(vines) + 1}" if label in vines else label] = parts
    whole = {
        label: stored_vine
        for label, stored_vine in vines.items()
        if not is_bicop(stored_vine)
    }
    return whole if whole and name not in vines else vines


def dump_rds(vine: Vine, package: Package = "VineCopula") -> bytes:
    return _packed("rds_bytes", vine, package)


def dump_rdata(vine: Vine, name: str) -> bytes:
    return _packed("rdata_bytes", vine, "VineCopula", name)


def _packed(function: str, vine: Vine, package: Package, *args: str) -> bytes:
    content = bridge.call(function, vine.to_r(package=package), *args)
    return gzip.compress(content, mtime=0)
