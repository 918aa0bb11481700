"""Models that exist already: ranked, put in words, and written as a report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Mapping, Sequence

import pandas as pd

from .._common.parallel import Runner
from ..distances import compare
from ..distances.likelihood import sample_for
from ..distances.measure import Method
from ..files.disk import PathLike
from ..fitting.data import Preparation
from ..report import text
from ..report.origin import Origin
from ..vine import Vine
from ..vine.frames import positions
from ..vine.matching import naming_model
from .candidates import counterpart
from .extremes import joint_extremes
from .extremes_text import describe_extremes, describe_misfit
from .ranking_text import RankingTable, describe_ranking, ranking_cells


@dataclass(frozen=True, eq=False, repr=False)
class RankedModels:
    """What `rvinekl compare MODEL...` prints and reports."""

    models: Mapping[str, Vine]
    data: pd.DataFrame | None
    ranking: RankingTable
    settings: Mapping[str, Any]  # the other options of `compare`

    @classmethod
    def of(
        cls,
        models: Mapping[str, Vine],
        data: pd.DataFrame | None,
        method: Method,
        settings: Mapping[str, Any],
    ) -> RankedModels:
        if settings.get("missing") == "pairwise":  # a likelihood needs whole rows
            settings = {**settings, "missing": "drop"}
        table = compare(models, data=data, distance=method, **settings)
        return cls(models, data, RankingTable(table, method), settings)

    @property
    def table(self) -> pd.DataFrame:
        return self.ranking.table

    @property
    def finding(self) -> str:
        if self.data is None:
            return describe_ranking(self.ranking, None)
        named = naming_model(self.models, self.ranking.reference)
        used = positions(self.data, named.names, named.dim, "data")
        return describe_ranking(self.ranking, len(self.data.iloc[:, used].dropna()))

    def report(
        self, path: PathLike, title: str, warnings: Sequence[str], runner: Runner
    ) -> None:
        """The page adds the joint extremes under the reference and its counterpart."""
        from . import page  # matplotlib is slow to import

        reference, seed, u = self.ranking.reference, self.settings["seed"], None
        if self.data is not None:
            given = {k: v for k, v in self.settings.items() if k in Preparation._fields}
            given["margins"] = self.table.attrs["margins"]
            named = naming_model(self.models, reference)
            u = sample_for(named, self.data, Preparation(**given), seed).u
        names = reference, counterpart(reference, self.ranking.copulas, reference)
        extremes = joint_extremes({n: self.models[n] for n in names}, u, seed, runner)
        finding = text.finding(
            [self.finding, describe_extremes(extremes), describe_misfit(extremes)]
        )
        content = page.ReportContent(self.models, self.ranking, extremes, finding)
        inputs = ["models"] if self.data is None else ["models", "data=data"]
        options = {k: v for k, v in self.settings.items() if k not in runner.keywords}
        origin = Origin.of(self.data, warnings, seed, runner).with_call(
            compare, *inputs, distance=self.ranking.method, **options
        )
        page.write(path, title, content, origin)

    def _as_json(self) -> pd.DataFrame:
        return self.table

    def __repr__(self) -> str:
        cells = text.narrow(ranking_cells(self.ranking))
        return f"{cells}\n\n{text.wrapped(self.finding)}"
