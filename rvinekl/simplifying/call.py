"""`simplifying_test`: may each edge ignore its conditioning variables?"""

from __future__ import annotations

from .._common import arguments
from .._common.arguments import Data, Seed, Unpack
from .._common.messages import option
from .._common.parallel import Runner
from ..errors import InputError, noting_warnings
from ..fitting.controls import FitControls, FitOptions
from ..fitting.data import Sample, checked_sample
from ..fitting.fit_warnings import warn_of_fit
from ..fitting.limits import check_fits, check_permutations
from ..fitting.non_simplified import check_can_vary
from ..fitting.selection import Request, fit_sample, imputed, on_intervals
from ..fitting.structures import Structure
from ..report import text
from ..report.origin import Origin
from . import sentences
from .evidence import edges_to_test, evidence_of
from .result import SimplifyingTest
from .size import size_of

_LEAST_ROWS = 50  # the regressions behind a score take up a dozen


def simplifying_test(
    data: Data,
    *,
    structure: Structure = "rvine",
    n_permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> SimplifyingTest:
    r"""Test the simplifying assumption.

    The null hypothesis is that no edge's tau depends on the values of its conditioning
    variables. This is a permutation test, and takes the rows to be independent.

    Parameters
    ----------
    data : DataFrame or array_like
        The table, of 50 rows and three columns or more.
    structure : str, Vine or array_like, default "rvine"
        As in `fit`. The assumption can hold in one structure and fail in another.
    $permutations
    $seed
    $n_jobs
    $progress
    $test_options

    Returns
    -------
    SimplifyingTest
        The p-value, the edges that vary, and the KL that the assumption costs.

    See Also
    --------
    fit : Fits a non-simplified vine, with ``simplified=False``.

    Notes
    -----
    For an edge, let :math:`s_i` be a row's influence on the correlation of its normal
    scores, and :math:`z_i` the normal score of a conditioning variable. The sums

    .. math:: \sum_i s_i z_i \quad \text{and} \quad \sum_i s_i (z_i^2 - 1)

    are standardised, and make one chi-squared statistic. For this, z is cut off at
    2.3. The largest statistic of each permutation of the rows adjusts the edges'
    p-values, as in Westfall and Young's single-step method.

    References
    ----------
    $phipson

    $westfall

    Examples
    --------
    >>> import rvinekl as rk
    >>> flat = rk.Vine.dvine(["a", "b", "c"], "frank", [0.6, 0.1])
    >>> frame = flat.varying({("a", "c"): {"b": 0.3}}).sample(500)
    >>> found = rk.simplifying_test(frame, families="frank")
    >>> found.pvalue, found.edges["by"].iloc[0]
    (0.001, 'b')
    """
    runner, stream = Runner(n_jobs, progress), arguments.generator(seed)
    permutations = arguments.integer(option("n_permutations"), n_permutations, 199)
    alpha = arguments.number("alpha", alpha, 1 / (permutations + 1), 1, "[)")
    controls = FitControls.lean(fit_options)
    check_can_vary(controls)
    request = Request.checked(structure, controls)
    with noting_warnings() as warnings:
        sample = checked_sample(
            data,
            controls.asked(fit_options),
            stream,
            needs_independence=True,
        )
        _check_testable(sample, controls.truncation)
        check_fits(sample, controls, runner)
        check_permutations(permutations, sample, runner)
        # Tied values get their levels under the null hypothesis.
        given = sample
        sample = imputed(given, request, runner)
        flat = fit_sample(sample, request, runner)
        warn_of_fit(flat, len(sample.u))
        edges = edges_to_test(flat, sample, controls.truncation)
        evidence = evidence_of(
            edges, sample.u, flat.variables, permutations, stream, runner
        )
        size = size_of(flat, sample, controls, stream, runner)
    if (pvalue := float(evidence.table["pvalue"].iloc[0])) > alpha:
        size = size._replace(value=0.0, interval=(0.0, size.interval[1]))
    said = sentences.finding(
        evidence.table, size, alpha, permutations, bool(given.spans)
    )
    return SimplifyingTest(
        pvalue=pvalue,
        distance=size.value,
        interval=size.interval,
        reading=sentences.reading(size),
        edges=evidence.table.copy(),
        simplified=on_intervals(flat, given),
        varying=on_intervals(size.varying, given),
        finding=text.finding(said, given.treatment),
        _evidence=evidence,
        _controls=controls.as_record(),
        _origin=Origin.of(data, warnings, seed, runner).with_call(
            simplifying_test,
            "data",
            structure=structure,
            n_permutations=permutations,
            alpha=alpha,
            seed=seed,
            **fit_options,
        ),
    )


def _check_testable(sample: Sample, truncation: int | None) -> None:
    rows, dim = sample.u.shape
    if dim < 3:
        raise InputError(
            "data must have 3 columns or more: a pair has no conditioning variable, "
            "so its vine is always simplified"
        )
    if truncation is not None and truncation < 2:
        raise InputError(
            "the first tree has no conditioning variable; use "
            + option("truncation", 2)
            + " or more"
        )
    if rows < _LEAST_ROWS:
        raise InputError(
            f"data needs {_LEAST_ROWS} rows or more, got {rows}; so few could not show "
            "an edge that varies"
        )
