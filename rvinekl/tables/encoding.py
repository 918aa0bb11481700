"""From a file's bytes to text."""

from __future__ import annotations

import codecs
import re
from typing import Iterable

from .._common.messages import option
from ..errors import InputError

# UTF-32's marks begin with UTF-16's, so they go first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ASSUMED = "cp1252"
_CODE_PAGES = (_ASSUMED, "cp1250", "cp1251", "mac_roman", "cp850", "gbk", "shift_jis")


def decoded(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    encoding = encoding or _marked(content)
    try:
        text, assumed = content.decode(encoding or "utf-8"), False
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"it is not valid {encoding} ({error}); set encoding"
            ) from None
        text, assumed = content.decode(_ASSUMED, "surrogateescape"), True
    if "\0" in text:
        raise InputError("it is not a text table; save it as CSV, TSV or xlsx")
    return text.lstrip("\ufeff").rstrip("\x1a"), assumed


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte of each digit.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        half = content[start:2000:2]
        if half.count(0) > len(half) / 2:
            return encoding
    return None


def check_assumed(names: Iterable[str]) -> str:
    """The note for an assumed code page, or an error if a name depends on it.

    Digits are the same in every code page, but vines are matched by name.
    """
    for name in names:
        raw = name.encode(_ASSUMED, "surrogateescape")
        if not name.isascii() and not _is_plainly_western(name, raw):
            readings = {_reading(raw, page): page for page in reversed(_CODE_PAGES)}
            options = [f"{text!r} in {page}" for text, page in readings.items() if text]
            raise InputError(
                "it is not UTF-8, and a column name depends on its code page: "
                f"{', '.join(reversed(options))}; pick, as in "
                + option("encoding", _ASSUMED)
            )
    return f"the file is not UTF-8 and was read as {_ASSUMED}"


def _reading(raw: bytes, page: str) -> str | None:
    try:
        return raw.decode(page)
    except UnicodeError:
        return None


def _is_plainly_western(name: str, raw: bytes) -> bool:
    """Accents amid ASCII letters, the same in Western and Central Europe."""
    words = re.findall(r"[^\W\d_]+", name)
    return (
        name == _reading(raw, "cp1250")
        and all(c.isascii() or c.isalpha() or c in "\u20ac\u00b0" for c in name)
        and all(
            word.isascii()
            or re.search("[A-Za-z]", word)
            and (word.isupper() or word[1:].islower())
            for word in words
        )
    )
