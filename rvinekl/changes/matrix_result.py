"""What `distance_matrix` returns for tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Hashable, Mapping

import numpy as np
import pandas as pd

from .._common.wording import moment
from ..files.disk import PathLike
from ..report.origin import Origin
from ..report.result import Finding
from .sentences import span
from .sources import with_dates

Groups = tuple[tuple[Hashable, ...], ...]


@dataclass(frozen=True, eq=False, repr=False)
class DistanceMatrix(Finding):
    """The distances between several tables. It prints as its finding.

    Attributes
    ----------
    table : DataFrame
        The symmetric KL between any two tables' copulas, net of fitting noise.
    low, high : DataFrame
        The ends of each one's 95% interval.
    differs : DataFrame
        Whether the test of `compare_samples` rejects, allowing for the number of pairs.
    groups : tuple of tuple
        The fewest clusters of average linkage within which no pair differs. To be in
        one group does not prove two tables alike.
    block : int
        The most consecutive rows that counted as one, in any pair.
    finding : str
        The result in words.

    See Also
    --------
    distance_matrix : Computes one.
    plots.distance_matrix : Draws it.

    Examples
    --------
    >>> import rvinekl as rk
    >>> tables = {t: rk.Vine.dvine(2, "frank", t).sample(200) for t in (0.2, 0.6)}
    >>> bool(rk.distance_matrix(tables, families="frank").differs.loc[0.2, 0.6])
    True
    """

    table: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    differs: pd.DataFrame
    groups: Groups
    block: int
    finding: str
    _order: list[int]  # in which to show the tables
    _origin: Origin
    _about: pd.DataFrame | None = None  # the tables, by name; old results have none

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the finding, the picture and the intervals as one HTML page.

        Parameters
        ----------
        $page

        Examples
        --------
        >>> import rvinekl as rk
        >>> tables = {t: rk.Vine.dvine(2, "frank", t).sample(200) for t in (0.2, 0.6)}
        >>> rk.distance_matrix(tables, families="frank").report("matrix.html")
        """
        from ..report import page, style  # matplotlib is slow to import
        from ..report.pictures.rankings import heat_map

        pairs = self._pairs().sort_values("distance", ascending=False, kind="stable")
        cells = {
            "net KL": pairs["distance"].map("{:.2f}".format).tolist(),
            "95% interval": list(map(span, zip(pairs["low"], pairs["high"]))),
            "differs": np.where(pairs["differs"], "yes", "not shown"),
        }
        draw = partial(heat_map, *self._in_order())
        page.write(
            path,
            "changes/matrix.html",
            "Which tables differ in their dependence?",
            title,
            self._origin,
            finding=self.finding,
            about=self._about,
            picture=page.picture("All tables", "", draw, style.WIDTH - 0.4),
            pairs=pd.DataFrame(cells, [f"{a} and {b}" for a, b in pairs.index]),
        )

    def _dated(self, dates: Mapping[str, str]) -> DistanceMatrix:
        return replace(self, _about=with_dates(self._about, dates))

    def _in_order(self) -> list[pd.DataFrame]:
        """The distances and `differs`, in the order and with the names that a reader
        sees."""
        names = [moment(self.table.index[k]) for k in self._order]
        cells = np.ix_(self._order, self._order)
        both = self.table, self.differs
        return [pd.DataFrame(square.to_numpy()[cells], names, names) for square in both]

    def _pairs(self) -> pd.DataFrame:
        above = np.triu_indices(len(self.table), 1)
        squares = dict(distance=self.table, low=self.low, high=self.high)
        squares["differs"] = self.differs
        names = list(combinations(map(moment, self.table.index), 2))
        index = pd.MultiIndex.from_tuples(names, names=["a", "b"])
        return pd.DataFrame({k: x.to_numpy()[above] for k, x in squares.items()}, index)

    def _cells(self) -> pd.DataFrame:
        table, differs = self._in_order()
        cells = np.char.add(np.char.mod("%.2f", table), np.where(differs, "*", " "))
        np.fill_diagonal(cells, "")
        return pd.DataFrame(cells, table.index, table.columns)

    def _legend(self) -> str:
        return "* differs, by a test that allows for the number of pairs."

    def _as_json(self) -> dict[str, object]:
        groups = [list(map(moment, group)) for group in self.groups]
        summary = {"finding": self.finding, "block": self.block, "groups": groups}
        return {**summary, "pairs": self._pairs()}


def clustered(table: pd.DataFrame, differs: pd.DataFrame) -> tuple[list[int], Groups]:
    """Clusters the tables by average linkage. It returns an order with similar tables
    together, and the groups."""
    from scipy.cluster import hierarchy  # slow to import

    distances = table.to_numpy()[np.triu_indices(len(table), 1)]
    tree = hierarchy.linkage(distances, "average", optimal_ordering=True)
    clusters = {k: [k] for k in range(len(table))}
    for new, (a, b) in enumerate(tree[:, :2].astype(int), len(table)):
        if a in clusters and b in clusters:
            if not differs.iloc[clusters[a], clusters[b]].any(axis=None):
                clusters[new] = sorted(clusters.pop(a) + clusters.pop(b))
    groups = tuple(tuple(table.index[members]) for members in sorted(clusters.values()))
    return list(map(int, hierarchy.leaves_list(tree))), groups
