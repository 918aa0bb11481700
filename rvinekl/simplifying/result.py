"""What `simplifying_test` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Mapping

import pandas as pd

from ..files.disk import PathLike
from ..fitting.tau_model import allowed_forms
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from ..vine.labels import Label, index_of
from . import sentences
from .curve import Curve, tau_curve
from .evidence import Evidence


@dataclass(frozen=True, eq=False)
class SimplifyingTest:
    """Whether a simplified vine will do for a table. It prints as its finding.

    pvalue: of the hypothesis that no edge varies.
    distance, interval: the KL that the assumption costs, net of fitting noise, and its
        95% interval. A test that does not reject has only the upper end; the rest is 0.
    reading: what that KL means, in words.
    edges: the strongest evidence first, with p-values adjusted for their number.
    simplified, varying: the two fits, which share a structure.
    """

    pvalue: float
    distance: float
    interval: tuple[float, float]
    reading: str
    edges: pd.DataFrame
    simplified: Vine
    varying: Vine
    finding: str
    _evidence: Evidence
    _controls: Mapping[str, Any]
    _origin: Origin

    def curve(
        self, edge: str | tuple[Label, Label] | None = None, by: Label | None = None
    ) -> Curve:
        """An edge's tau along a conditioning variable; by default those of the
        strongest evidence. `edge` is a label of `edges`, or the edge's pair."""
        labels = self.simplified.variables
        k = self._evidence.position(edge, labels)
        variable = index_of(
            self._evidence.table["by"].iloc[k] if by is None else by, labels
        )
        forms = allowed_forms(self._controls)
        return tau_curve(self._evidence.rows[k], variable, forms, labels)

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML page."""
        from . import page  # matplotlib is slow to import

        page.write(path, title, self.finding, self, self._origin)

    def __repr__(self) -> str:
        edges = text.narrow(sentences.cells(self.edges))
        return f"{text.filled(self.finding)}\n\n{edges}"

    def _repr_html_(self) -> str:
        return text.as_html(self.finding, sentences.cells(self.edges))
