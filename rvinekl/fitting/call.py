"""`fit`: from a table and options to a vine."""

from __future__ import annotations

from dataclasses import replace
from typing import Sequence

import pandas as pd
from numpy.typing import ArrayLike

from .._common import arguments
from .._common.arguments import Data, Seed
from .._common.messages import option
from .._common.parallel import Runner
from ..errors import InputError
from ..vine import Vine, columns_of, from_columns, record_of
from ..vine.columns import degrees_of_freedom
from ..vine.families import STUDENT_T, Families
from ..vine.frames import as_frame
from ..vine.labels import Label
from ..vine.record import Criterion, Estimator, Missing, Ranked, Ties, TreeCriterion
from . import elliptical
from .controls import DEFAULTS, ELLIPTICAL, SHAPES, FitControls
from .data import checked_sample, counted_rows
from .fit_warnings import warn_of_fit
from .limits import check_fits
from .non_simplified import check_can_vary, with_variation
from .selection import Request, fit_sample, fit_without_spikes, imputed, on_intervals
from .structures import Structure, in_order, of_held_families


def fit(
    data: Data,
    *,
    families: Families | Vine | None = None,
    structure: Structure = "rvine",
    order: Sequence[Label] | None = None,
    criterion: Criterion = "aic",
    truncation: int | None = None,
    margins: Ranked = "ranks",
    method: Estimator = "mle",
    tree_criterion: TreeCriterion = "tau",
    independence_test: float | None = None,
    rotations: bool = True,
    weights: ArrayLike | None = None,
    missing: Missing = "error",
    preselect: bool | None = None,
    ties: Ties = "average",
    simplified: bool = True,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Vine:
    r"""Select and fit a vine copula.

    By default this ranks each column and gives the same vine as RVineStructureSelect in
    R's VineCopula.

    Parameters
    ----------
    data : DataFrame or array_like
        The table, with a row for each observation and a column for each variable. A
        frame's column names become the names of the variables.
    families : str, int, list or Vine, optional
        The candidate families, as names or as VineCopula's codes; by default all. As in
        R, independence is a candidate only if it is listed. With a vine, each edge
        keeps its family and only the parameters are fitted, as by R's RVineSeqEst.
        A t copula is fitted as a t copula, unless it is to be truncated or to vary.
    structure : {"rvine", "cvine", "dvine", "elliptical"}, Vine or array_like
        The kind of structure to select, by default an R-vine, or a vine or a matrix
        whose structure to use. "elliptical" fits one correlation matrix: the t copula
        or the Gaussian one, as `families` allows and the `criterion` prefers.
    order : list of str or int, optional
        The path of a D-vine, or the roots of a C-vine.
    criterion : {"aic", "bic", "loglik"}, default "aic"
        The criterion that selects each pair's family.
    truncation : int, optional
        The last tree to fit. The trees above it are independent.
    margins : {"ranks", "uniform"}, default "ranks"
        Whether to rank each column, or to take the data as on the copula scale already.
    method : {"mle", "quick", "pooled", "itau"}, default "mle"
        The estimator. "mle" is R's maximum likelihood. "quick" is our search for the
        same maximum, and is over ten times faster. "pooled" shrinks the edges towards
        each other by empirical Bayes, and tends to predict new rows best; it takes no
        `criterion`, `independence_test` or `preselect`. "itau" inverts Kendall's tau,
        for t and the families with one parameter.
    tree_criterion : {"tau", "rho", "aic", "bic", "caic"}, default "tau"
        The weight of a candidate edge when a tree is selected.
    independence_test : float, optional
        A significance level. A pair that the test does not reject is left independent.
    rotations : bool, default True
        Whether the rotations of each family are candidates too.
    weights : array_like, optional
        A weight for each row, which also weighs its ranks. Whole numbers are counts,
        and give the fit of the repeated rows. Other weights are scaled to a mean of 1.
    missing : {"error", "drop", "pairwise"}, default "error"
        What to do about missing values: stop, drop the incomplete rows, or fit each
        pair to the rows that it has.
    preselect : bool, optional
        Whether families that do not suit a pair's tails are dropped first, as in R. By
        default they are, unless there are weights or only independence would be left.
    ties : {"average", "latent", "random"}, default "average"
        Tied values get their mean rank, or stand for an interval of a continuous latent
        variable, or get a random order. Use "latent" for counts, ratings and many
        zeros. A random order shrinks tau towards 0.
    simplified : bool, default True
        With False, an edge's tau may depend on its conditioning variables, where that
        improves the `criterion`.
    $seed
    $n_jobs
    $progress

    Returns
    -------
    Vine
        The fit. It records its options, so that `bootstrap` can repeat it.

    See Also
    --------
    choose : Fits several candidate models and recommends one.
    check_fit : Tests whether the fit describes the data.
    bootstrap : Puts intervals on its answers.

    Notes
    -----
    Tree by tree, the structure is the maximum spanning tree of the `tree_criterion`.
    Each edge then gets the family and the parameters that maximise

    .. math:: \sum_i w_i \log c(u_{i,1}, u_{i,2}; \theta) - p \dim \theta.

    The arguments are the ranks, passed through the h-functions of the trees below. The
    penalty p is 1 for AIC, and log(n) / 2 for BIC. An elliptical copula maximises its
    whole likelihood instead.

    References
    ----------
    $dissmann

    $genest

    $demarta

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.6, 0.3]).sample(500)
    >>> f = rk.fit(frame, families=["gaussian", "clayton"])
    >>> list(f.edges()["family"]), f.nobs
    (['Clayton', 'Clayton', 'Clayton'], 500)
    """
    given, runner = dict(locals()), Runner(n_jobs, progress)
    simplified = arguments.flag("simplified", simplified)
    arguments.check_seed(seed)
    if isinstance(structure, str):
        structure = arguments.choice("structure", structure, SHAPES)
    is_elliptical = isinstance(structure, str) and structure == ELLIPTICAL
    if isinstance(families, Vine):
        structure = of_held_families(structure, families)
        rotations = arguments.flag("rotations", rotations)
        arguments.warn_of_idle("where the families are held", fit, rotations=rotations)
        given.update(families=families.family.ravel(), rotations=False)
    elif is_elliptical and families is None:
        given["families"] = ["gaussian", "t"]
    controls = FitControls.checked(**{name: given[name] for name in DEFAULTS})
    if isinstance(families, Vine):
        if controls.truncation is not None:
            structure = families.truncate(controls.truncation)
        controls = _holding(families, controls, simplified, weights is not None)
    if controls.preselect and weights is not None:
        raise InputError(
            "R's preselection ignores weights; use " + option("preselect", False)
        )
    if not simplified:
        check_can_vary(controls)
    table = as_frame(data, "data")
    frame, weights, are_counts = counted_rows(table, weights)
    if is_elliptical and not isinstance(families, Vine):
        elliptical.check_options(controls, simplified, weights is not None)
    if order is not None:
        structure = in_order(structure, order, frame)
    request = Request.checked(structure, controls, simplified)
    sample = checked_sample(
        frame,
        controls.preparation,
        seed,
        weights,
        takes_gaps=True,
        needs_independence=False if are_counts else None,
    )
    check_fits(sample, replace(controls, elliptical=request.is_elliptical), runner)
    drawn = imputed(sample, request, runner)
    if simplified and sample.spans is None:
        vine = fit_sample(sample, request, runner)
    else:
        vine = fit_without_spikes(drawn, request, runner)
    if not simplified:
        vine = with_variation(vine, drawn, controls, runner)
    vine = on_intervals(vine, sample)
    warn_of_fit(vine, len(sample.u))
    if are_counts or (weights is not None and len(sample.u) < len(table.dropna())):
        return _with_table_rows(vine, table)
    return vine


def _with_table_rows(vine: Vine, table: pd.DataFrame) -> Vine:
    """Records the length of the table. Where weights repeat or drop rows, `nobs` is not
    that length."""
    if (record := record_of(vine)) is None:
        return vine
    controls = {**(record.controls or {}), "table_rows": len(table.dropna())}
    return from_columns(
        columns_of(vine), vine.names, record._replace(controls=controls)
    )


def _holding(
    families: Vine, controls: FitControls, simplified: bool, is_weighted: bool
) -> FitControls:
    """The controls that hold a vine's families. A t copula stays one, unless an option
    needs a fit edge by edge."""
    held = controls.holding_families()
    is_t = families.dim > 2 and degrees_of_freedom(columns_of(families))
    is_cut = controls.truncation is not None and controls.truncation < families.dim - 1
    by_edge = is_cut or not simplified
    if not is_t or by_edge or is_weighted and controls.method == "itau":
        return held
    return replace(controls, families=(STUDENT_T,), truncation=None, elliptical=True)
