"""What `choose` returns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ..distances.ranking import Ranking
from ..files.disk import PathLike
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from . import table_text
from .extremes import Extremes
from .verdict import Verdict


@dataclass(frozen=True, eq=False)
class Choice:
    """Which model to use for a table. It prints as its finding and its table.

    best: the name of the recommended model.
    decided: False where the rows cannot decide, or there were no folds.
    models: each rival, fitted to all rows.
    table: the frame of `compare`, with the judgement on held-out rows.
    finding: the verdict in words.
    extremes: the chance that all variables are extreme together, under the
        recommended model, under the Gaussian copula, and in the data.
    """

    best: str
    decided: bool
    models: dict[str, Vine]
    table: pd.DataFrame
    finding: str
    _origin: Origin
    extremes: pd.DataFrame
    _events: Extremes
    _method: str
    _shows_reference: bool  # the printed KLs are from it, not from the best
    _notes: tuple[str, ...]

    @property
    def _verdict(self) -> Verdict:
        return Verdict(self.best, self.decided, Ranking(self.table, self._method))

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML page, with the pictures of the recommended model."""
        from . import page  # matplotlib is slow to import

        verdict = self._verdict
        judged = (self._cells(), self._legend()) if verdict.is_held_out else None
        content = page.Content(
            self.models, verdict.ranking, self._events, self.finding, judged
        )
        page.write(path, title, content, self._origin)

    def __repr__(self) -> str:
        table = f"{text.narrow(self._cells())}\n{text.filled(self._legend())}".rstrip()
        return f"{text.filled(self.finding)}\n\n{table}"

    def _repr_html_(self) -> str:
        return text.as_html(self.finding, self._cells(), self._legend())

    def _cells(self) -> pd.DataFrame:
        return table_text.cells(self._verdict, self._shows_reference)

    def _legend(self) -> str:
        return table_text.legend(self._verdict, self._shows_reference, self._notes)
