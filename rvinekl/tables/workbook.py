"""From an xlsx workbook to rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from datetime import datetime
from itertools import islice
from typing import Any, Iterator

from .._common.arguments import listed
from .._common.messages import option
from ..errors import InputError
from ..files.disk import check_unpacked
from .cells import Cell, Row, is_number

_LEAST_ROWS = 5  # of numbers, for a sheet to count as a table


def recognises(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "it is an old .xls or an encrypted workbook; save it as plain xlsx or CSV"
        )
    return content.startswith(b"PK\x03\x04")


def sheet_rows(content: bytes, sheet: str | None, notes: list[str]) -> list[Row]:
    import openpyxl  # slow to import, and needed here alone

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(item.file_size for item in archive.infolist()))
            if b"purl.oclc.org/ooxml" in archive.read("_rels/.rels"):
                content = _transitional(archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
            sheets = {page.title: page for page in book.worksheets}
            chosen = _chosen(sheets, sheet)
            rows = list(_rows(sheets[chosen]))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(
            f"it is not a readable xlsx workbook ({error}); save it again, or as CSV"
        ) from None
    if sheet is None and len(sheets) > 1:
        notes.append(f"read the sheet {chosen!r}, the only one with a table")
    return rows


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML has other namespaces, which openpyxl does not know."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            part = re.sub(
                rb"purl\.oclc\.org/ooxml/(\w+)/",
                rb"schemas.openxmlformats.org/\1/2006/",
                archive.read(name),
            )
            copy.writestr(
                name, re.sub(rb' (conformance|dateCompatibility)="\w+"', b"", part)
            )
    return buffer.getvalue()


def _chosen(sheets: dict[str, Any], wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"it has no sheet {wanted!r}, only {listed(sheets)}")
        return wanted
    tables = [title for title, page in sheets.items() if _holds_table(page)]
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(tables)} all hold tables; pick one, as in "
            + option("sheet", tables[0])
        )
    return (tables or list(sheets))[0]


def _holds_table(page: Any) -> bool:
    counts = (sum(map(is_number, row.cells)) for row in islice(_rows(page), 200))
    return sum(count >= 2 for count in counts) >= _LEAST_ROWS


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs state them wrongly
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        yield Row(line, [_cell(value) for value in values])


def _cell(value: object) -> Cell:
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime):
        return value
    return "" if value is None else str(value).strip()
