"""`check_fit`, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array, Data, Seed
from .._common.parallel import Runner
from .._common.wording import p_equals, some
from ..errors import DataWarning, InputError, noting_warnings, warn
from ..files.disk import PathLike
from ..fitting import fit
from ..fitting.data import Preparation, Sample, checked_sample
from ..fitting.fit_warnings import variables_with_rank_error
from ..fitting.latent.values import latent_values_under
from ..fitting.repeats import is_fit_to_table
from ..fitting.selection import Request
from ..report import text
from ..report.origin import Origin
from ..report.result import Finding
from ..series.dependence import is_sorted, needed_filters
from ..vine import Vine, columns as cols, columns_of, frames
from ..vine.model import checked_vine
from ..vine.record import Missing, Ranked, Ties
from ..vine.transforms import log_density
from .smooth_test import smooth_test

LEAST_ROWS = 30  # about two for each of the 16 terms of an edge
# A misfit matters from this KL in one pair, which is that of a correlation of 0.2, or
# from this share of all the dependence that the model has.
_LARGE, _LARGE_SHARE = 0.02, 0.1
_CLEAR = 0.01  # the p-value for a misfit that is pointed out unasked
_SHOWN, _DRAWN = 5, 2  # edges in the table, and in the pictures


@dataclass(frozen=True, eq=False, repr=False)
class FitCheck(Finding):
    """Whether a vine fits a table, as `check_fit` returns it.

    It prints as its finding, with the pairs that fit worst.

    Attributes
    ----------
    pvalue : float
        The p-value of the hypothesis that the rows come from the vine.
    distance : float
        A lower confidence bound on the KL from the data's copula to the vine. It is 0
        if the test does not reject.
    pairs : DataFrame
        A row for each edge, the worst first, with these columns:

        tree, family
            The edge's tree and its family.
        statistic
            The test statistic, which is about 16 or less if the edge fits.
        pvalue
            The edge's p-value, adjusted for the number of edges.
        distance
            A lower bound on the KL that is lost in this edge.
    finding : str
        The result in words.

    See Also
    --------
    check_fit : Runs the test.
    plots.fit_check : Draws the data over the model's contours.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.6])
    >>> check = rk.check_fit(f.truncate(0), f.sample(300))
    >>> sorted(check.pairs.index[check.pairs["tree"] == 1])
    ['a, b', 'b, c']
    """

    pvalue: float
    distance: float
    pairs: pd.DataFrame
    finding: str
    _vine: Vine
    _u: Array
    _is_large: bool
    _origin: Origin

    _JSON = "pvalue", "distance", "finding", "pairs"

    @property
    def _matters(self) -> bool:
        """Whether the misfit is both clear and large."""
        return self._is_large and self.pvalue <= _CLEAR

    def report(self, path: PathLike, *, title: str | None = None) -> None:
        """Write the finding, the table and pictures as one HTML page.

        Parameters
        ----------
        $page

        Examples
        --------
        >>> import rvinekl as rk
        >>> f = rk.Vine.dvine(["a", "b"], "clayton", 0.5)
        >>> rk.check_fit(f, f.sample(300)).report("fit.html")
        """
        from ..report import page  # matplotlib is slow to import

        page.write(
            path,
            "goodness/goodness.html",
            "Does the model fit?",
            title,
            self._origin,
            finding=self.finding,
            pictures=self._pictures(),
            pairs=self._cells(),
        )

    def _after_fit(self, **options: object) -> FitCheck:
        """For a caller that fitted the model itself, so that the report says how."""
        fitted = self._origin.with_call(fit, "data", **options).call
        call = f"model = {fitted}\n{self._origin.call}"
        return replace(self, _origin=self._origin._replace(call=call))

    def _pictures(self) -> list[Any]:
        from ..report import page, style
        from .pictures import over_contours

        draw = partial(over_contours, self._vine, self._u)
        return [
            page.picture(edge, "", partial(draw, edge), style.WIDTH)
            for edge in self.pairs.index[:_DRAWN]
        ]

    def _cells(self) -> pd.DataFrame:
        worst = self.pairs.iloc[:_SHOWN]
        cells = {
            "family": worst["family"],
            "p-value": worst["pvalue"].map(text.pvalue),
            "KL at least": worst["distance"].map("{:.3f}".format),
        }
        return pd.DataFrame(cells).set_axis(text.edge_labels(worst["tree"]))


def check_fit(
    f: Vine,
    data: Data,
    *,
    alpha: float = 0.05,
    margins: Ranked | None = None,
    missing: Missing | None = None,
    ties: Ties | None = None,
    seed: Seed = 0,
) -> FitCheck:
    r"""Test whether a vine fits a table at all, and find where it does not.

    This is a smooth goodness-of-fit test on the Rosenblatt transform. It needs no
    refit, and is conservative on the rows that the vine was fitted to. It allows for
    heavy ties, for serial dependence, and for the ranks of very close pairs. On other
    rows, the noise of the fit is a misfit too, and the finding says so.

    Parameters
    ----------
    f : Vine
        The model.
    data : DataFrame or array_like
        The table, with a column for each of the vine's variables.
    alpha : float, default 0.05
        The significance level. The distance has the confidence level 1 - `alpha`.
    margins, missing, ties : str, optional
        As in `fit`. The defaults are those that `f` was fitted with, except that heavy
        ties are taken as intervals. Only complete rows are tested.
    seed : int, Generator or None, default 0
        The seed of the latent values that are drawn for ties.

    Returns
    -------
    FitCheck
        The p-value, a lower bound on the KL, and the pairs where the misfit sits.

    See Also
    --------
    choose : Ranks models against each other, and runs this test on its pick.
    compare_samples : Tells a stale model from the noise of its fit, on new rows.

    Notes
    -----
    Under a right model, certain pairs of transformed columns are independent. For such
    a pair, let :math:`r_{jk}` be the correlation of the Legendre polynomials of the
    degrees j and k in their ranks. Then

    .. math:: n \sum_{j,k=1}^4 r_{jk}^2

    is about chi-squared with 16 degrees of freedom. The edges are joined by
    Bonferroni's correction.

    References
    ----------
    $neyman

    $rosenblatt

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b"], "clayton", 0.5).sample(1000)
    >>> rk.check_fit(rk.fit(frame, families="gaussian"), frame).pvalue < 0.001
    True
    """
    f, alpha = checked_vine("f", f), arguments.number("alpha", alpha, 0, 1)
    asked: dict[str, Any] = {"margins": margins, "missing": missing, "ties": ties}
    controls = Request.recorded(f, **asked).controls
    rule = "drop" if controls.missing == "pairwise" else controls.missing
    is_settled = ties is not None or controls.ties == "latent"
    ties = controls.ties if is_settled else None
    arguments.check_seed(seed)
    frame = frames.selected(data, f.names, f.dim, "data")
    with noting_warnings() as warnings:
        if (f.controls or {}).get("weighted"):
            warn(
                "the fit had weights, but the test counts each row once, so a misfit "
                "may come from the weights alone",
                DataWarning,
            )
        preparation = Preparation(controls.margins, rule, ties)
        sample = checked_sample(frame, preparation, seed, needs_independence=False)
    if len(sample.u) < LEAST_ROWS:
        raise InputError(
            f"to check a fit takes {LEAST_ROWS} complete rows or more, "
            f"got {len(sample.u)}; pass a longer table"
        )
    origin = Origin.of(data, warnings, seed, Runner()).with_call(
        check_fit, "model", "data", alpha=alpha, **asked, seed=seed
    )
    has_other_rows = are_other_rows(f, frame)
    return check_sample(f, sample, controls.margins, alpha, origin, has_other_rows)


def are_other_rows(f: Vine, data: Data) -> bool:
    """Whether f is a fit, but not to this table."""
    return f.nobs is not None and not is_fit_to_table(f, data, 0)


def check_sample(
    f: Vine,
    sample: Sample,
    margins: str,
    alpha: float,
    origin: Origin,
    has_other_rows: bool,
) -> FitCheck:
    """Ties get latent values that are drawn under f, and so cannot speak against it."""
    columns, rows = columns_of(f), np.flatnonzero(sample.complete)
    u = sample.u[rows]
    is_serial = not is_sorted(u) and any(needed_filters(u))
    if sample.spans is not None:
        u = latent_values_under(columns, sample.spans.at(rows))
    ranked = variables_with_rank_error(f, margins)
    test = smooth_test(columns, u, alpha, is_serial, ranked)
    pairs = f.edges()[["tree", "family"]].assign(
        statistic=test.edge_statistics,
        pvalue=test.edge_pvalues,
        distance=test.edge_distances,
    )
    labels = [edge.label(f.variables) for edge in cols.edges(columns)]
    pairs = pairs.set_axis(pd.Index(labels, name="edge"))
    pairs = pairs.sort_values("statistic", ascending=False, kind="stable")

    is_large = pairs["distance"].max() >= _LARGE
    if not is_large and test.distance >= _LARGE:
        dependence = np.nanmean(log_density(columns, u, f.variables, tolerated=1))
        is_large = test.distance >= _LARGE_SHARE * dependence
    said = _sentences(test.pvalue, test.distance, pairs, is_large, len(u), alpha)
    if has_other_rows:
        said.append(_of_other_rows(test.pvalue <= alpha))
    finding = text.finding(said, sample.treatment)
    return FitCheck(
        test.pvalue, test.distance, pairs, finding, f, u, bool(is_large), origin
    )


def _sentences(
    p: float, kl: float, pairs: pd.DataFrame, is_large: bool, rows: int, alpha: float
) -> list[str]:
    if p > alpha:
        return [
            f"The {rows:,} rows show no misfit of the model ({p_equals(p)}).",
            "That does not prove it right, least of all far out in the tails.",
        ]
    return [
        f"The model does not fit the data{'' if is_large else ' exactly'} "
        f"({p_equals(p)}).",
        f"Its KL from them is at least {kl:.2g}"
        + (", which is enough to matter." if is_large else "."),
        f"The misfit {place(pairs)}.",
    ]


def _of_other_rows(is_rejected: bool) -> str:
    call = "compare_samples(model, rows), or `rvinekl changes MODEL TABLE`,"
    if is_rejected:
        return (
            "On these rows, which are other rows than the fit's, the noise of the fit "
            f"alone can cause a misfit; {call} tells a stale model from that noise."
        )
    return (
        f"These are other rows than the fit's; {call} tests whether the dependence "
        "has changed."
    )


def place(pairs: pd.DataFrame) -> str:
    """Where a misfit sits."""
    clear = pairs["tree"][pairs["distance"] > 0]
    if clear.empty:
        return "is spread over many pairs"
    named = some([f"({label})" for label in text.edge_labels(clear)], 2)
    return f"sits in the pair{'s' * (len(clear) > 1)} {named}"
