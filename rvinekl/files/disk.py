"""Reading within a size limit, and writing all or nothing."""

from __future__ import annotations

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import stat
import zipfile
import zlib
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator

from .._common.arguments import listed, shown
from ..errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]

MAX_BYTES = 200 * 10**6  # a table is read whole, into memory
MAX_UNPACKED_BYTES = 10**9  # stops a compression bomb

_HIDDEN = r"(^|/)(__MACOSX/|\.(?!\.?/))"  # in a zip; ./ is no hidden folder
_PACKINGS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Puts the file's name before an error about its content."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"path must be a file name, got {shown(path)}")
    try:
        yield
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: " + str(error)) from None


def read_bytes(path: PathLike) -> bytes:
    with open(path, "rb") as file:
        # A pipe has no size, so the read has a bound too.
        size = os.fstat(file.fileno()).st_size
        content = file.read(MAX_BYTES + 1) if size <= MAX_BYTES else b""
    if max(size, len(content)) > MAX_BYTES:
        raise TooLargeError(
            f"the file is past the limit of {MAX_BYTES // 10**6} MB; "
            "save only what is needed"
        )
    return content


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} "
            "MB; save only what is needed"
        )


def unpacked(content: bytes) -> bytes:
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(
            "it is compressed with zstd; unpack it with `zstd -d`, or save it again "
            'in R with compress = "gzip"'
        )
    for magic, opener in _PACKINGS.items():
        if re.match(magic, content):
            try:
                with opener(io.BytesIO(content)) as file:
                    content = file.read(MAX_UNPACKED_BYTES + 1)
            except (EOFError, OSError, lzma.LZMAError, zlib.error):
                raise InputError("it is damaged or cut short; save it again") from None
            check_unpacked(len(content))
            break
    return content


def unzipped(content: bytes) -> bytes:
    """The one file in a zip. A workbook is a zip too, and stays as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError):
        return content
    if not content.startswith(b"PK") or "_rels/.rels" in archive.namelist():
        return content
    files = [
        item
        for item in archive.infolist()
        if not (item.is_dir() or re.search(_HIDDEN, item.filename))
    ]
    if len(files) != 1:
        there = listed(item.filename for item in files) or "nothing"
        raise InputError(f"a zip must hold one table, but this has {there}; unpack it")
    check_unpacked(files[0].file_size)
    try:
        return archive.read(files[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            "it cannot be unpacked (" + str(error) + "); unpack it yourself"
        ) from None


def check_replaceable(path: PathLike) -> None:
    """A rename asks only the folder's leave, and root may write to any file."""
    if os.path.exists(path) and not (
        os.stat(path).st_mode & stat.S_IWUSR and os.access(path, os.W_OK)
    ):
        why = "the file is read-only; make it writable, or write to another file"
        raise PermissionError(errno.EACCES, why, os.fspath(path))


def write_bytes(path: PathLike, content: bytes) -> None:
    """Replace the file in one step: a failure leaves the old one whole."""
    check_replaceable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".rvinekl-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
