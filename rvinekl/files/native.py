"""The package's own JSON format, described in docs/files.md."""

from __future__ import annotations

import json
import math
from typing import Any

from .._common.arguments import shown
from ..errors import InputError
from ..vine import FitRecord, Vine, columns_of, from_columns, record_of

FORMAT = "rvinekl"
VERSION = 2  # adds "varying"; a vine that needs none is still written as version 1
_MATRICES = ("matrix", "family", "par", "par2")


def dumps(vine: Vine) -> str:
    """A row of a matrix per line. Python writes each float with the digits it needs."""

    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    fields = {
        "format": text(FORMAT),
        "version": text(1 if vine.is_simplified else VERSION),
        "names": text(vine.names),
    }
    for key in _MATRICES:
        rows = ",\n".join(f"    {text(row)}" for row in getattr(vine, key).tolist())
        fields[key] = f"[\n{rows}\n  ]"
    if not vine.is_simplified:
        rows = ",\n".join(f"    {text(entry)}" for entry in _varying(vine))
        fields["varying"] = f"[\n{rows}\n  ]"
    fields["fit"] = text((record := record_of(vine)) and record._asdict())
    body = ",\n".join(f'  "{key}": {value}' for key, value in fields.items())
    return f"{{\n{body}\n}}\n"


def _varying(vine: Vine) -> list[dict[str, Any]]:
    """By the variables' numbers, as in the matrix."""
    return [
        {"pair": pair, "by": variable, "slope": slope, "curvature": curvature}
        for pair, terms in from_columns(columns_of(vine)).variations.items()
        for variable, (slope, curvature) in terms.items()
    ]


def _varied(vine: Vine, entries: Any) -> Vine:
    edges: dict[Any, dict[Any, Any]] = {}
    try:
        for entry in entries:
            terms = edges.setdefault(tuple(entry["pair"]), {})
            terms[entry["by"]] = entry["slope"], entry["curvature"]
        if entries and len(entries) == sum(map(len, edges.values())):
            return from_columns(columns_of(vine)).varying(edges)
    except (KeyError, TypeError):
        pass
    raise InputError(
        "the field 'varying' is missing or damaged; it must list each term once, with "
        "its pair, by, slope and curvature"
    )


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
    varies = version > 1 or "varying" in document
    columns = columns_of(_varied(vine, document.get("varying")) if varies else vine)
    return from_columns(columns, vine.names, _record(document.get("fit")))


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
