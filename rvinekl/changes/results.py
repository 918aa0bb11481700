"""What `compare_samples` and `find_changes` return."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Hashable, Iterator, Mapping, Sequence

import pandas as pd

from .._common.wording import moment
from ..files.disk import PathLike
from ..report.origin import Origin
from ..report.result import Finding
from ..vine import Vine
from . import sentences
from .course import ChangedEdge, Course
from .sources import with_dates

_LISTED_EDGES = 30  # about a page's length


@dataclass(frozen=True, eq=False, repr=False)
class SampleComparison(Finding):
    """How the dependence in two tables differs. It prints as its finding.

    Attributes
    ----------
    pvalue : float
        The p-value of the hypothesis that both tables have the same copula. For a
        fitted vine it is that nothing has changed since its fit.
    distance : float
        The symmetric KL between their copulas, estimated by cross-validation so that
        the noise of the fits cancels.
    interval : tuple of float
        The 95% interval of `distance`. Between tables it starts at 0 unless the test
        rejects.
    kl : float
        The plain symmetric KL between the two fits, which includes their noise.
    edges : DataFrame
        A row for each edge, the strongest evidence first, with these columns:

        tree, first, second, given
            The edge, as in `Vine.edges`.
        tau_a, tau_b
            Kendall's tau in each table.
        aspect
            What differs most: the strength, the heavier tail, or the weight of both.
        z, pvalue
            The statistic of that aspect, and its p-value adjusted for all edges by the
            single-step method of Westfall and Young.
    fits : tuple of Vine
        The fit to each table, on one structure. A vine is its own fit.
    block : int
        The number of consecutive rows that were permuted together.
    finding : str
        The result in words.
    by_variable : DataFrame
        How much of `distance` goes if a variable is dropped, as in `kl_by_variable` but
        net of noise. The values need not sum to it. It is None in a result from before
        version 0.5. It has a row for each variable, the largest first:

        value, low, high
            The estimate and its 95% interval.
        pvalue
            The p-value of the hypothesis that it is 0, adjusted for all variables. The
            neighbours of a changed variable have small ones too.
    changed : tuple
        The variables without which no difference is left, in the order of the columns.
        Each has a p-value of at most `alpha` in `by_variable`. Where the rows cannot
        tell which end of an edge changed, it has both. It is empty if no variable
        stands out, and in a result from before version 0.6.

    See Also
    --------
    compare_samples : Runs the test.
    plots.changed_edges : Draws tau in each table.

    Examples
    --------
    >>> import rvinekl as rk
    >>> a, b = (rk.Vine.dvine(["x", "y"], "frank", t).sample(200) for t in (0.2, 0.6))
    >>> result = rk.compare_samples(a, b, families="frank")
    >>> result.edges["aspect"].to_dict()
    {'x, y': 'strength'}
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
    by_variable: pd.DataFrame | None = None
    changed: tuple[Hashable, ...] = ()
    _about: pd.DataFrame | None = None  # the two, by name; old results have none
    _JSON = (
        *("pvalue", "distance", "interval", "kl", "block", "finding", "edges"),
        *("by_variable", "changed"),
    )

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the finding, the table and pictures as one HTML page.

        Parameters
        ----------
        $page

        Examples
        --------
        >>> import rvinekl as rk
        >>> f, g = (rk.Vine.dvine(["x", "y"], "frank", tau) for tau in (0.2, 0.6))
        >>> result = rk.compare_samples(f.sample(200), g.sample(200), families="frank")
        >>> result.report("difference.html")
        """
        _write(path, title, self, {"": self}, [])

    def _dated(self, dates: Mapping[str, str]) -> SampleComparison:
        return replace(self, _about=with_dates(self._about, dates))

    @property
    def _names(self) -> list[str]:
        return ["a", "b"] if self._about is None else list(self._about.index)

    def _cells(self) -> pd.DataFrame:
        has_model = self._about is not None and any(self._about["kind"] != "table")
        names = self._names if has_model else ["a", "b"]
        return sentences.edge_cells(self.edges, self._tau, names)


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Finding):
    """When the dependence in a table changed. It prints as its finding.

    Attributes
    ----------
    at : tuple
        For each change point, the index label of the first row after it.
    pvalue : float
        The p-value of the hypothesis that there is no change.
    path : Series
        The evidence for a change at some of the rows. The test rejects above 1.
    comparisons : tuple of SampleComparison
        For each change point, the comparison of the stretches before and after it.
        Their p-values do not allow for the search.
    block : int
        The number of consecutive rows that were permuted together.
    finding : str
        The result in words.

    See Also
    --------
    find_changes : Runs the search.
    plots.change_path : Draws the evidence over time.

    Examples
    --------
    >>> import rvinekl as rk
    >>> import numpy as np
    >>> parts = [rk.Vine.dvine(2, "frank", tau).sample(200) for tau in (0.1, 0.7)]
    >>> result = rk.find_changes(np.vstack(parts), families="frank")
    >>> len(result.comparisons), bool(result.path.max() > 1)
    (1, True)
    """

    at: tuple[Hashable, ...]
    pvalue: float
    path: pd.Series
    comparisons: tuple[SampleComparison, ...]
    block: int
    finding: str
    _origin: Origin
    _course: Course | None = None  # old results have none

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the finding, the tables and pictures as one HTML page.

        Parameters
        ----------
        $page

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["x", "y"], "frank", 0.4).sample(200)
        >>> rk.find_changes(frame, families="frank").report("changes.html")
        """
        from ..report.page import picture  # matplotlib is slow to import
        from . import pictures

        changed = []
        for comparison in sorted(self.comparisons, key=lambda c: -c.distance):
            top = comparison.edges.iloc[0]
            changed.append(ChangedEdge(comparison.fits[0], top["first"], top["second"]))
        which, over_time = "edges that changed" if self.at else "strongest pairs", []
        if self._course:
            over_time.append(
                picture(
                    "The dependence over time",
                    f"The {which}, in a moving window. A thick line is the value for "
                    "a whole stretch.",
                    partial(pictures.rolling_tau, self._course, changed),
                )
            )
        evidence = picture(
            "The evidence",
            "How unlike the rows before and after each moment are; or, at the ends of "
            "an episode, those within and without.",
            partial(pictures.change_path, self.path, self.at, self._course),
        )
        named = dict(zip(map(moment, self.at), self.comparisons))
        _write(path, title, self, named, [*over_time, evidence])

    def _cells(self) -> pd.DataFrame:
        tau = self.comparisons[0]._tau if self.at else "tau"
        return sentences.change_cells(self.at, self.comparisons, tau)

    def _as_json(self) -> dict[str, object]:
        def plain(label: Hashable) -> Hashable:
            return label if isinstance(label, (int, float)) else moment(label)

        return {
            **{key: getattr(self, key) for key in ("pvalue", "block", "finding")},
            "at": list(map(plain, self.at)),
            "comparisons": self.comparisons,
            "path": [{"at": plain(k), "evidence": v} for k, v in self.path.items()],
        }


def _write(
    path: PathLike,
    title: str | None,
    result: SampleComparison | Changes,
    differences: Mapping[str, SampleComparison],
    over_time: Sequence[object],
) -> None:
    """Each difference is named for its moment, or has no name."""
    from ..report import page, style  # matplotlib is slow to import
    from . import pictures

    sections = [
        {
            "heading": f"The change near {name}" if name else "How much, and where",
            "pictures": [
                page.picture(
                    "Distance and noise",
                    "Two fits differ even where their samples have one copula.",
                    partial(
                        pictures.net_distance,
                        comparison.kl,
                        comparison.distance,
                        comparison.interval,
                    ),
                    style.list_height(4),
                ),
                page.picture(
                    "Edges",
                    "The edges with the strongest evidence of a difference.",
                    partial(
                        pictures.changed_edges,
                        comparison.edges,
                        comparison._tau,
                        comparison._names,
                    ),
                    style.list_height(
                        min(len(comparison.edges), pictures.MOST_EDGES) + 1
                    ),
                ),
                *_variables(comparison.by_variable),
            ],
            "edges": sentences.edge_cells(
                comparison.edges, comparison._tau, comparison._names, _LISTED_EDGES
            ),
            "about": comparison._about,
        }
        for name, comparison in differences.items()
    ]
    page.write(
        path,
        "changes/changes.html",
        "Has the dependence changed?",
        title,
        result._origin,
        finding=result.finding,
        over_time=over_time,
        sections=sections,
    )


def _variables(table: pd.DataFrame | None) -> Iterator[object]:
    from ..report import page, style  # matplotlib is slow to import
    from ..report.pictures.differences import shares

    if table is not None and len(table) > 2:
        yield page.picture(
            "Variables",
            "How much of the distance goes if one variable is dropped, net of noise. "
            "A variable's neighbours change with it.",
            partial(shares, table),
            style.list_height(len(table)),
        )
