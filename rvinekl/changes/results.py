"""What `compare_samples` and `find_changes` return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Hashable

import pandas as pd

from ..files.disk import PathLike
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from ..wording import moment
from . import sentences
from .course import Course


@dataclass(frozen=True, eq=False)
class SampleComparison:
    """How the dependence of two samples differs. It prints as its finding.

    pvalue: of the hypothesis that both have one copula.
    distance, interval: their symmetric KL net of fitting noise, and its 95% interval.
    kl: the plain symmetric KL between the two `fits`, which share a structure.
    edges: tau in each sample, strongest evidence first, with adjusted p-values.
    block: how many consecutive rows were permuted as one.
    """

    pvalue: float
    distance: float
    interval: tuple[float, float]
    kl: float
    edges: pd.DataFrame
    fits: tuple[Vine, Vine]
    block: int
    finding: str
    _origin: Origin
    _tau: str = "tau"  # what to call it

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML page."""
        from . import page  # matplotlib is slow to import

        page.write(path, title, self.finding, {"": self}, None, self._origin)

    def __repr__(self) -> str:
        edges = text.narrow(sentences.edge_cells(self))
        return f"{text.filled(self.finding)}\n\n{edges}"

    def _repr_html_(self) -> str:
        return text.as_html(self.finding, sentences.edge_cells(self))


@dataclass(frozen=True, eq=False)
class Changes:
    """When the dependence changed. It prints as its finding.

    at: for each change, the index label of the first row after it.
    pvalue: of the hypothesis that there is no change.
    path: the evidence for a change at some of the rows; the test rejects above 1.
    comparisons: for each change, the stretches before and after it. Their own
        p-values do not allow for the search.
    block: how many consecutive rows were permuted as one.
    """

    at: tuple[Hashable, ...]
    pvalue: float
    path: pd.Series
    comparisons: tuple[SampleComparison, ...]
    block: int
    finding: str
    _origin: Origin
    _course: Course

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write one HTML page."""
        from . import page  # matplotlib is slow to import

        named = dict(zip(map(moment, self.at), self.comparisons))
        page.write(path, title, self.finding, named, self, self._origin)

    def __repr__(self) -> str:
        cells = sentences.change_cells(self.at, self.comparisons)
        return text.filled(self.finding) + f"\n\n{text.narrow(cells)}" * bool(self.at)

    def _repr_html_(self) -> str:
        cells = sentences.change_cells(self.at, self.comparisons)
        return text.as_html(self.finding, cells)
