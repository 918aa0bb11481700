"""The package's own JSON format, described in docs/files.md."""

from __future__ import annotations

import json
import math
from typing import Any

from ..arguments import shown
from ..errors import InputError
from ..vine import FitRecord, Vine, columns_of, from_columns, record_of

FORMAT = "rvinekl"
VERSION = 1
_MATRICES = ("matrix", "family", "par", "par2")


def dumps(vine: Vine) -> str:
    """A row of a matrix per line. Python writes each float with the digits it needs."""

    def text(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    fields = {
        "format": text(FORMAT),
        "version": text(VERSION),
        "names": text(vine.names),
    }
    for key in _MATRICES:
        rows = ",\n".join(f"    {text(row)}" for row in getattr(vine, key).tolist())
        fields[key] = f"[\n{rows}\n  ]"
    fields["fit"] = text((record := record_of(vine)) and record._asdict())
    body = ",\n".join(f'  "{key}": {value}' for key, value in fields.items())
    return f"{{\n{body}\n}}\n"


def from_document(document: dict[str, Any]) -> Vine:
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"the format version {shown(version)} is damaged")
    if version > VERSION:
        raise InputError(
            f"it has format version {version}, and this rvinekl reads up to "
            f"{VERSION}; upgrade rvinekl"
        )
    for key in _MATRICES:
        if document.get(key) is None:
            raise InputError(f"the field {key!r} is missing, so the file is damaged")
    matrix, family, par, par2 = (document[key] for key in _MATRICES)
    vine = Vine(matrix, family, par, par2, document.get("names"))
    return from_columns(columns_of(vine), vine.names, _record(document.get("fit")))


def _record(fit: Any) -> FitRecord | None:
    if fit is None:
        return None
    try:
        loglik, aic, bic = (float(fit[key]) for key in ("loglik", "aic", "bic"))
        controls = None if fit.get("controls") is None else dict(fit["controls"])
        if math.isfinite(loglik + aic + bic):
            return FitRecord(loglik, aic, bic, int(fit["nobs"]), controls)
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError("the field 'fit' is damaged; set it to null to do without it")
