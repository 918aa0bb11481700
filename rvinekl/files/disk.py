"""Reading within a size limit, and writing all or nothing."""

from __future__ import annotations

import os
import secrets
import shutil
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from ..arguments import shown
from ..errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]

MAX_BYTES = 200 * 10**6
MAX_UNPACKED_BYTES = 10**9


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Puts the file's name before an error about its content."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"path must be a file name, got {shown(path)}")
    try:
        yield
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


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


def write_bytes(path: PathLike, content: bytes) -> None:
    """Replace the file in one step: a failure leaves the old one whole."""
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
