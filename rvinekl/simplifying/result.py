"""What `simplifying_test` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Mapping

import pandas as pd

from ..files.disk import PathLike
from ..fitting.controls import FitControls
from ..fitting.tau_model import varying_families
from ..report.origin import Origin
from ..report.result import Finding
from ..vine import Vine
from ..vine.labels import Label, index_of
from . import sentences
from .curve import Curve, tau_curve
from .evidence import Evidence

_DRAWN_EDGES, _LISTED_EDGES = 4, 30  # that a page holds


@dataclass(frozen=True, eq=False, repr=False)
class SimplifyingTest(Finding):
    """Whether a simplified vine will do for a table. It prints as its finding.

    Attributes
    ----------
    pvalue : float
        The p-value of the hypothesis that no edge varies.
    distance : float
        The KL that the assumption costs, net of the noise of the fits. It is 0 if the
        test does not reject.
    interval : tuple of float
        The 95% interval of `distance`. It starts at 0 if the test does not reject.
    reading : str
        What that KL means, in words.
    edges : DataFrame
        A row for each conditional edge, the strongest evidence first:

        tree
            The edge's tree.
        by
            The conditioning variable along which tau varies most clearly.
        z_slope, z_curvature
            The statistics for a trend and for a bend along that variable.
        pvalue
            The edge's p-value, adjusted for the number of edges.
    simplified, varying : Vine
        The simplified and the non-simplified fit. They share their structure.
    finding : str
        The result in words.

    See Also
    --------
    simplifying_test : Runs the test.
    plots.conditional_tau : Draws how an edge varies.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b", "c"], "frank", [0.6, 0.1]).sample(100)
    >>> found = rk.simplifying_test(frame, families="frank")
    >>> list(found.edges.index), found.simplified.is_simplified
    (['c, a | b'], True)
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
    _JSON = "pvalue", "distance", "interval", "reading", "finding", "edges"

    def curve(
        self, edge: str | tuple[Label, Label] | None = None, by: Label | None = None
    ) -> Curve:
        """Estimate an edge's tau along one of its conditioning variables.

        Parameters
        ----------
        edge : str or tuple, optional
            A label in the test's `edges`, or the edge's pair of variables. By default
            it is the edge with the strongest evidence.
        by : str or int, optional
            The conditioning variable; by default that with the strongest evidence.

        Returns
        -------
        named tuple
            It has the `edge`, the variable `by`, the tau `overall`, and two frames that
            are indexed by the variable's quantile. `fitted` is the fitted curve, and
            `local` is the data's own tau in bins. Each has the columns ``tau``, ``low``
            and ``high``; the last two are a pointwise 95% interval.

        See Also
        --------
        plots.conditional_tau : Draws it.

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["a", "b", "c"], "frank", [0.6, 0.1]).sample(100)
        >>> found = rk.simplifying_test(frame, families="frank")
        >>> list(found.curve().fitted)
        ['tau', 'low', 'high']
        """
        labels = self.simplified.variables
        k = self._evidence.position(edge, labels)
        variable = index_of(
            self._evidence.table["by"].iloc[k] if by is None else by, labels
        )
        forms = varying_families(FitControls.from_record(self._controls))
        return tau_curve(self._evidence.rows[k], variable, forms, labels)

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the finding, the table and pictures as one HTML page.

        Parameters
        ----------
        $page

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["a", "b", "c"], "frank", [0.6, 0.1]).sample(100)
        >>> found = rk.simplifying_test(frame, families="frank")
        >>> found.report("simplifying.html")
        """
        from ..report import page  # matplotlib is slow to import
        from .pictures import conditional_tau

        drawn = [
            page.picture(
                str(edge),
                f"Adjusted p = {p:.2g}.",
                partial(conditional_tau, self.curve(edge)),
            )
            for edge, p in self.edges["pvalue"].iloc[:_DRAWN_EDGES].items()
        ]
        page.write(
            path,
            "simplifying/simplifying.html",
            "Is the vine simplified?",
            title,
            self._origin,
            finding=self.finding,
            pictures=drawn,
            edges=sentences.cells(self.edges, _LISTED_EDGES),
        )

    def _cells(self) -> pd.DataFrame:
        return sentences.cells(self.edges)
