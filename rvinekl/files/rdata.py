"""R's .rds and .RData files.

Python does the disk work and the compression, and R sees bytes only, so no path
depends on R's locale.
"""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zlib
from typing import Any, Callable

from .. import bridge
from ..arguments import listed
from ..errors import InputError, RError
from ..vine import Vine
from .disk import MAX_UNPACKED_BYTES, check_unpacked

_PACKINGS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_RDATA = re.compile(rb"RD[ABX][23]\r?\n")
_RDS = re.compile(rb"X\n\0\0\0|B\n.\0\0\0|A\r?\n\d\r?\n")


def unpacked(content: bytes) -> bytes:
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(
            "it is compressed with zstd; unpack it with `zstd -d`, or save it again "
            'in R with compress = "gzip"'
        )
    for magic, opener in _PACKINGS.items():
        if content.startswith(magic):
            try:
                with opener(io.BytesIO(content)) as file:
                    content = file.read(MAX_UNPACKED_BYTES + 1)
            except (EOFError, OSError, lzma.LZMAError, zlib.error):
                raise InputError("it is damaged or cut short; save it again") from None
            check_unpacked(len(content))
            break
    return content


def recognises(content: bytes) -> bool:
    return bool(_RDATA.match(content) or _RDS.match(content))


def stored_parts(content: bytes) -> dict[str, Any]:
    """The parts of each vine, by the name that R code would use for it."""
    try:
        found = bridge.call("stored_vines", content, bool(_RDATA.match(content)))
    except RError as error:
        raise InputError(f"it is damaged, or from a newer R ({error})") from None
    if not found["vines"]:
        raise InputError(
            f"it holds no vine of rvinecopulib and no RVineMatrix, but "
            f"{listed(found['classes']) or 'nothing'}"
        )
    vines: dict[str, Any] = {}
    for (label,), parts in found["vines"]:
        vines[f"{label}#{len(vines) + 1}" if label in vines else label] = parts
    return vines


def dump_rds(vine: Vine, package: str = "VineCopula") -> bytes:
    return _packed("rds_bytes", vine, package)


def dump_rdata(vine: Vine, name: str) -> bytes:
    return _packed("rdata_bytes", vine, "VineCopula", name)


def _packed(function: str, vine: Vine, package: str, *args: str) -> bytes:
    with bridge.lock():
        content = bridge.call(function, vine.to_r(package=package), *args)
    return gzip.compress(content, mtime=0)
