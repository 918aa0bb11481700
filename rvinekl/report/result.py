"""What all results have in common."""

from __future__ import annotations

import html
import math
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from . import text


class Finding:
    """A result that prints as its finding in words, and a table."""

    finding: str
    _JSON: ClassVar[tuple[str, ...]] = ()  # the attributes that a command's JSON has

    def _cells(self) -> pd.DataFrame:
        raise NotImplementedError

    def _legend(self) -> str:
        return ""

    def _as_json(self) -> Any:
        return {key: getattr(self, key) for key in self._JSON}

    def __repr__(self) -> str:
        cells, said = self._cells(), text.wrapped(self.finding)
        table = f"{text.narrow(cells)}\n{text.wrapped(self._legend())}".rstrip()
        return f"{said}\n\n{table}" if len(cells) else said

    def _repr_html_(self) -> str:
        legend = html.escape(self._legend())
        below = f"<p><small>{legend}</small></p>" * bool(legend)
        return f"<p>{html.escape(self.finding)}</p>{self._cells().to_html()}{below}"


def as_json(value: object) -> Any:
    """A frame becomes a list of rows. JSON has neither NaN nor infinity, so both become
    null."""
    if hasattr(value, "_as_json"):
        return as_json(value._as_json())
    if isinstance(value, pd.DataFrame):
        return as_json(value.reset_index().to_dict("records"))
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [as_json(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
