"""What `choose` returns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ..files.disk import PathLike
from ..goodness import FitCheck
from ..report.origin import Origin
from ..report.result import Finding
from ..vine import Vine
from .extremes import Extremes
from .ranking_text import RankingTable
from .verdict_text import VerdictTable


@dataclass(frozen=True, eq=False, repr=False)
class Choice(Finding):
    """Which model to use for a table. It prints as its finding and its table.

    Attributes
    ----------
    best : str
        The name of the recommended model.
    decided : bool
        False if the rows cannot decide between the models, or there were no folds.
    models : dict of Vine
        Each candidate model, fitted to all rows. There is also a D-vine, which is no
        candidate and is not judged.
    table : DataFrame
        A row for each model. It has the columns of `compare` with data, and these:

        verdict
            "recommended", "about as good" or "worse".
        recommended
            Whether this is the recommended model.
        refitted
            Whether it was fitted anew in each fold, and not judged as it stands.
        heldout, heldout_rows
            The mean log density in cross-validation, and the number of rows behind it.
        loss, loss_stderr
            How far that mean is below the best model's, and the standard error. It
            estimates how much farther the model is from the truth, in KL.
        clearly_worse
            Whether the loss is significant, in a one-sided test at 5%.
        complexity
            The number of parameters, plus the number of families that were selected.
        lead, lead_stderr
            How far the reference's mean is above this model's, and the standard error.
        noise
            The share of `distance` that cross-validation does not bear out. It is NaN
            if the reference is clearly worse, or is a vine that you passed.
        from_best, from_best_stderr, from_best_noise
            The KL from the best model in cross-validation, its integration error, and
            the share of it that is noise.
    finding : str
        The recommendation in words.
    extremes : DataFrame
        The probability that all variables are extreme together, indexed by ``tail`` and
        ``level``. It has a column for the recommended model, for the Gaussian copula
        or your own models, and for those that are about as good, and these:

        data_count
            The number of rows with the event.
        data_low, data_high
            The exact 95% interval of that count, as a probability.
        least_share, most_share
            Where ties move a level, the range of the levels over the variables.

    See Also
    --------
    choose : Makes the choice.
    plots.held_out : Draws the losses.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b"], "clayton", 0.6).sample(200)
    >>> choice = rk.choose(frame, families=["gaussian", "clayton"])
    >>> choice.table.loc["Gaussian copula", "verdict"]
    'worse'
    """

    best: str
    decided: bool
    models: dict[str, Vine]
    table: pd.DataFrame
    finding: str
    # Old pickles set the private fields by these names.
    _origin: Origin
    extremes: pd.DataFrame
    _events: Extremes
    _method: str
    _shows_reference: bool  # the printed KLs are from it, not from the best
    _notes: tuple[str, ...]
    _check: FitCheck | None = None  # of the recommended model
    _user_checks: tuple[tuple[str, FitCheck], ...] = ()  # of the user's other models

    @property
    def _verdict(self) -> VerdictTable:
        ranking = RankingTable(self.table, self._method)
        return VerdictTable(ranking, self.best, self._shows_reference)

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the finding, the tables and pictures as one HTML page.

        Parameters
        ----------
        $page

        Examples
        --------
        >>> import rvinekl as rk
        >>> frame = rk.Vine.dvine(["a", "b"], "clayton", 0.6).sample(200)
        >>> choice = rk.choose(frame, families=["gaussian", "clayton"])
        >>> choice.report("choice.html")
        """
        from . import page  # matplotlib is slow to import

        verdict = self._verdict
        checks = {self.best: self._check} if self._check else {}
        content = page.ReportContent(
            models=self.models,
            ranking=verdict.ranking,
            extremes=self._events,
            finding=self.finding,
            verdict=verdict if verdict.is_cross_validated else None,
            checks=checks | dict(self._user_checks),
        )
        page.write(path, title, content, self._origin)

    def _as_json(self) -> list[dict[str, object]]:
        """A list of the table's rows, so each row carries the rest."""
        rest = {key: getattr(self, key) for key in ("finding", "decided", "extremes")}
        return [{**row, **rest} for row in self.table.reset_index().to_dict("records")]

    def _cells(self) -> pd.DataFrame:
        return self._verdict.cells()

    def _legend(self) -> str:
        return self._verdict.legend(self._notes)
