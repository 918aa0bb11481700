"""`select_truncation`: how many trees does a vine need?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array, Data, Seed
from .._common.messages import option
from .._common.parallel import Runner
from ..distances import Distance
from ..distances.likelihood import sample_for
from ..distances.samplers.kl import KlOptions, kl_distances
from ..errors import InputError, NumericsWarning, warn
from ..fitting.data import Sample
from ..fitting.folds import Folds
from ..fitting.limits import check_fits
from ..fitting.selection import Request, fit_sample
from ..report import text
from ..report.result import Finding
from ..vine import Vine, columns as cols, columns_of, from_columns
from ..vine.families import INDEPENDENT, PairCopula
from ..vine.model import Label, checked_vine
from ..vine.record import Missing, Ranked, Ties
from ..vine.variation import check_simplified
from .candidates import complexity, fit_truncations
from .held_out import HeldOutScore, cross_validate_models
from .null_class import NullAndFull
from .simpler_class import ResamplingPlan, bootstrap_pvalue

_REMEDY = "; loosen rtol or tolerance"


@dataclass(frozen=True, eq=False)
class Truncation(Finding):
    """The number of trees that a vine needs.

    Attributes
    ----------
    level : int
        The chosen truncation level.
    vine : Vine
        The vine, truncated at that level.
    path : DataFrame
        A row for each level, with these columns:

        distance, stderr
            The KL from the full vine, and its integration error.
        parameters
            The number of parameters.
        heldout, loss, loss_stderr, clearly_worse
            With cross-validation, as in the table of a `Choice`.
        pvalue
            With the test, the p-value of each level that was tried.
    tolerance, alpha, folds : float, int or None
        The one of these that made the choice is set, and the others are None.

    See Also
    --------
    select_truncation : Makes the choice.
    plots.truncation_path : Draws the path.

    Examples
    --------
    >>> import rvinekl as rk
    >>> result = rk.select_truncation(rk.Vine.dvine(3, "gaussian", [0.5, 0.05]))
    >>> result.level, result.path["parameters"].tolist()
    (1, [0, 2, 3])
    """

    level: int
    vine: Vine
    path: pd.DataFrame
    tolerance: float | None
    alpha: float | None
    folds: int | None = None
    _treatment: tuple[str, ...] = ()

    @property
    def finding(self) -> str:  # type: ignore[override]
        """The result in words."""
        if self.folds:
            rule = "that is not clearly worse than the best in cross-validation"
        elif self.tolerance is None:
            rule = f"that the test does not reject at {self.alpha:g}"
        else:
            rule = f"within a KL of {self.tolerance:g} of the full vine"
        kept, whole = self.path["parameters"].iloc[[self.level, -1]]
        sentences = [f"Level {self.level} is the lowest {rule}."]
        sentences.append(f"It keeps {kept} of the {whole} parameters.")
        columns = columns_of(self.vine)
        if (in_r := cols.count_in_r(columns)) != kept:
            sentences.append(
                f"R counts {in_r}, with degrees of freedom for every edge."
            )
        return text.finding(sentences, self._treatment)

    def _as_json(self) -> dict[str, object]:
        return {"level": self.level, "path": self.path, "finding": self.finding}

    def _cells(self) -> pd.DataFrame:
        path = self.path
        cells = {
            "KL": path["distance"].map(_figure),
            "parameters": path["parameters"],
        }
        if "loss" in path:
            cells["loss"] = path["loss"].map(_figure)
            cells["s.e."] = path["loss_stderr"].map(_figure)
            cells["clearly worse"] = path["clearly_worse"].map(
                {True: "yes", False: "no"}
            )
        if "pvalue" in path:
            cells["p-value"] = path["pvalue"].map(text.pvalue)
        return pd.DataFrame(cells)

    def _legend(self) -> str:
        loss = " loss: the cross-validated log-likelihood per row, below the best."
        return "KL: from the full vine." + loss * ("loss" in self.path)

    def __repr__(self) -> str:
        shown = self.path.drop(columns="heldout", errors="ignore")
        table = shown.reset_index().to_string(
            index=False, na_rep="", float_format="{:.3g}".format
        )
        return f"{table}\n{text.wrapped(self.finding)}"


def _figure(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.3g}"


def select_truncation(
    f: Vine,
    *,
    tolerance: float = 0.01,
    data: Data | None = None,
    folds: int | None = None,
    contiguous: bool = False,
    alpha: float = 0.05,
    n_resamples: int = 99,
    stop_early: bool = False,
    margins: Ranked | None = None,
    missing: Missing | None = None,
    ties: Ties | None = None,
    rtol: float = 0.01,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Truncation:
    r"""Choose how many trees of a vine to keep.

    With `data` and `folds`, this is the lowest level that is not clearly worse than the
    best in cross-validation; use that for a fit. With `data` alone, it is the lowest
    level that `bootstrap_test` does not reject. With neither, it is the lowest level
    whose KL from `f` is within `tolerance`.

    Parameters
    ----------
    f : Vine
        The full vine.
    tolerance : float, default 0.01
        The KL that may be lost. The default takes roughly 500 observations to notice.
    data : DataFrame or array_like, optional
        The table that `f` was fitted to. Refits use the options that `f` records, or
        else its own structure and families.
    folds : int, optional
        The number of folds of the cross-validation.
    contiguous : bool, default False
        Whether each fold is one stretch of rows. Use this for rows in time order.
    alpha : float, default 0.05
        The significance level of each test.
    n_resamples : int, default 99
        The number of resamples of each test.
    stop_early : bool, default False
        Whether a test stops once its decision is all but sure.
    margins, missing, ties : str, optional
        As in `fit`. The defaults are those that `f` was fitted with, except that heavy
        ties are taken as intervals.
    rtol : float, default 0.01
        The integration error of each level's KL is at most this share of its value,
        plus a tenth of `tolerance`.
    $seed
    $n_jobs
    $progress

    Returns
    -------
    Truncation
        The level, the truncated vine, and the KL at every level.

    See Also
    --------
    Vine.truncate : Truncates at a level of your choice.

    Notes
    -----
    For a simplified vine, the KL to its truncation at the level k is

    .. math:: KL(f, f_k) = \sum_{e \text{ above tree } k} \int c_e \log c_e,

    so it takes one integral in two dimensions for each edge.

    References
    ----------
    $brechmann

    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> rk.select_truncation(rk.Vine.dvine(4, "frank", [0.5, 0.3, 0.01])).level
    2
    """
    f, runner = checked_vine("f", f), Runner(n_jobs, progress)
    tolerance = arguments.number("tolerance", tolerance, 0, np.inf)
    split = Folds.checked(folds, contiguous)
    plan = ResamplingPlan.checked(n_resamples, alpha, stop_early)
    rtol = arguments.non_negative("rtol", rtol)
    Request.recorded(f, margins=margins, missing=missing, ties=ties)  # checks them
    if data is None and split:
        raise InputError("folds need the data that f was fitted to; pass data")
    if data is not None and not split:
        least = int(np.ceil(1 / plan.alpha - 1e-9)) - 1
        arguments.integer(
            "at " + option("alpha", alpha) + ", " + option("n_resamples"),
            n_resamples,
            least,
        )
    idle = partial(arguments.warn_of_idle, function=select_truncation)
    test_options: dict[str, Any] = {
        "alpha": alpha,
        "n_resamples": n_resamples,
        "stop_early": stop_early,
    }
    if data is None:
        idle(
            "without data", margins=margins, missing=missing, ties=ties, **test_options
        )
    if split:
        idle("with folds", **test_options)
    else:
        idle("without folds", contiguous=contiguous)
    stream = arguments.generator(seed)
    vines = [f.truncate(trees) for trees in range(f.dim)]
    if data is not None:
        check_simplified(columns_of(f), f.variables, "a refit", "leave out data, or ")
        asked = {"margins": margins, "missing": missing, "ties": ties}
        request, sample = _prepared(f, data, asked, bool(split), seed)
        fits = min(split.number, len(sample.u)) if split else plan.n_resamples
        counted_by = "folds" if split else "n_resamples"
        check_fits(sample, request.controls, runner, fits, counted_by)
    kls_of = _kls_by_edge if f.is_simplified else _sampled_kls
    kls = kls_of(f, rtol, tolerance / 10, stream, runner)
    path = pd.DataFrame(
        {
            "distance": kls.values,
            "stderr": kls.stderrs,
            "parameters": [vine.n_parameters for vine in vines],
        }
    ).rename_axis("level")
    if data is None:
        trees = int(np.argmax(kls.values <= tolerance))
        return Truncation(trees, vines[trees], path, tolerance=tolerance, alpha=None)

    if split:
        scores = _held_out_scores(sample, request, vines, split, stream, runner)
        path["heldout"] = [score.mean_log_pdf for score in scores.values()]
        path["loss"] = [score.loss.value for score in scores.values()]
        path["loss_stderr"] = [score.loss.stderr for score in scores.values()]
        path["clearly_worse"] = [score.loss.is_significant for score in scores.values()]
        trees = min(k for k, score in scores.items() if not score.loss.is_significant)
    else:
        pvalues = _pvalues(sample, request, f.truncation, plan, stream, runner)
        path["pvalue"] = pd.Series(pvalues, dtype=float)
        trees = max(pvalues)  # the tests end at the first truncation that is kept
    return Truncation(
        level=trees,
        vine=vines[trees],
        path=path,
        tolerance=None,
        alpha=None if split else plan.alpha,
        folds=split.number if split else None,
        _treatment=sample.treatment,
    )


class _TruncationKls(NamedTuple):
    """By truncation level, the KL from the full vine and its integration error."""

    values: Array
    stderrs: Array


def _kls_by_edge(
    f: Vine, rtol: float, atol: float, stream: np.random.Generator, runner: Runner
) -> _TruncationKls:
    """A truncation shares f's lower trees, so the log ratio is the sum over the edges
    that it drops. Under f an edge's arguments follow its pair-copula, so each adds its
    KL to independence: an integral in two dimensions, whatever d is."""
    edges = [e for e in cols.edges(columns_of(f)) if e.copula.family != INDEPENDENT]
    options = KlOptions.checked(rtol, atol / np.sqrt(max(len(edges), 1)))
    options = options._replace(remedy=_REMEDY)
    tasks = (
        (edge.copula, [f.variables[edge.first], f.variables[edge.second]], options, rng)
        for edge, rng in zip(edges, arguments.streams(stream, len(edges)))
    )
    with runner.bar("edges", len(edges)) as tick:
        distances = runner.map(_kl_to_independence, tasks, tick)
    values, variances = np.zeros((2, f.dim))
    for edge, distance in zip(edges, distances):
        tree = len(edge.given) + 1
        values[:tree] += distance.value
        variances[:tree] += (distance.stderr or 0) ** 2
        for message in distance.warnings:
            warn(f"for an edge of tree {tree}, " + message, NumericsWarning)
    return _TruncationKls(values, np.sqrt(variances))


def _sampled_kls(
    f: Vine, rtol: float, atol: float, stream: np.random.Generator, runner: Runner
) -> _TruncationKls:
    """An edge that varies has no single pair-copula, so this takes all d dimensions."""
    options = KlOptions.checked(rtol, atol)._replace(remedy=_REMEDY)
    truncations = [f.truncate(trees) for trees in range(f.dim)]
    measured = kl_distances(f, truncations, options, stream, runner)
    distances = [result.distance for result in measured]
    for trees, distance in enumerate(distances):
        for message in distance.warnings:
            warn(f"at level {trees}, " + message, NumericsWarning)
    return _TruncationKls(
        np.array([distance.value for distance in distances]),
        np.array([distance.stderr for distance in distances]),
    )


def _kl_to_independence(
    copula: PairCopula,
    names: list[Label],
    options: KlOptions,
    stream: np.random.Generator,
) -> Distance:
    pair = from_columns(cols.bivariate(copula), names)
    return kl_distances(pair, [pair.truncate(0)], options, stream, Runner())[0].distance


def _prepared(
    f: Vine, data: Data, asked: dict[str, Any], has_folds: bool, seed: Seed
) -> tuple[Request, Sample]:
    """The request and the sample that repeat f's fit, with the options `asked` for."""
    recorded = f.controls or {}
    if recorded.get("weighted"):
        raise InputError("a weighted fit cannot be repeated; leave out data")
    is_pairwise = asked["missing"] is None and recorded.get("missing") == "pairwise"
    if is_pairwise and not has_folds:
        asked = {**asked, "missing": "error"}  # resamples have no gaps
    request = Request.recorded(f, **asked).quickened()
    preparation = request.controls.preparation
    if asked["ties"] is None and preparation.ties == "average":
        preparation = preparation._replace(ties=None)
    return request, sample_for(f, data, preparation, seed, has_folds)


def _held_out_scores(
    sample: Sample,
    request: Request,
    vines: list[Vine],
    folds: Folds,
    stream: np.random.Generator,
    runner: Runner,
) -> dict[int, HeldOutScore]:
    """The score of each truncation level in cross-validation."""
    if not folds.fit_into(rows := sample.complete.sum()):
        raise InputError(f"{rows} rows are too few to hold any out; leave out folds")
    complexities = {k: complexity(v, request.controls) for k, v in enumerate(vines)}
    refit = partial(fit_truncations, request, {k: k for k in complexities})
    return cross_validate_models(
        sample, lambda _: [refit], complexities, folds, stream, runner
    ).scores()


def _pvalues(
    sample: Sample,
    request: Request,
    all_trees: int,
    plan: ResamplingPlan,
    stream: np.random.Generator,
    runner: Runner,
) -> dict[int, float]:
    """The p-value of each truncation level, up to the first that is not rejected."""
    full = fit_sample(sample, request, runner, strict=False)
    pvalues = {}
    for trees in range(all_trees):
        classes = NullAndFull(request, null_families=None, null_truncation=trees)
        result = bootstrap_pvalue(sample, full, classes, plan, stream, runner)
        pvalues[trees] = result.pvalue
        if result.pvalue > plan.alpha:
            return pvalues
    return {**pvalues, all_trees: 1.0}
