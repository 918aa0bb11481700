"""`compare_samples`: do two tables have the same dependence?"""

from __future__ import annotations

import math
from typing import Any, Hashable, Iterator, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

from .._common import arguments
from .._common.arguments import Array, Data, Seed, Unpack
from .._common.messages import option
from .._common.parallel import Runner
from .._common.wording import moment
from .._common.workload import EDGE_SECONDS, check_work
from ..distances import kl
from ..errors import InputError, holding_warnings, noting_warnings, raise_warnings
from ..fitting.controls import FitControls, FitOptions
from ..fitting.data import Preparation, Sample, checked_sample, pseudo_observations
from ..fitting.in_r import edges_to_fit
from ..fitting.latent.spans import Spans
from ..fitting.limits import check_permutations, fit_seconds
from ..fitting.selection import Request, fit_sample, imputed
from ..report import text
from ..report.origin import Origin
from ..series.blocks import block_length, block_starts
from ..series.dependence import is_sorted
from ..vine import Vine, columns_of, frames
from . import margins, sentences
from .causes import Causes
from .net_distance import FOLDS, HeldOut, fit_alone
from .permutations import Blocks, Outcome, permutation_test
from .results import SampleComparison
from .scores import ASPECTS, EdgeScores, row_scores

LEAST_ROWS = 30  # in each set


class Settings(NamedTuple):
    controls: FitControls
    block: int | None  # None to find out
    permutations: int
    alpha: float
    runner: Runner
    preparation: Preparation

    @classmethod
    def checked(
        cls,
        fit_options: Mapping[str, Any],
        block: int | None,
        permutations: int | None,
        alpha: float,
        runner: Runner,
    ) -> Settings:
        controls = FitControls.lean(fit_options)
        if controls.margins != "ranks":
            raise InputError(
                "margins play no part here; use " + option("margins", "ranks")
            )
        if controls.truncation == 0:
            raise InputError(
                "truncation must leave a tree to compare; use "
                + option("truncation", 1)
            )
        if controls.missing == "pairwise":
            raise InputError(
                "the test scores whole rows; use " + option("missing", "drop")
            )
        alpha = arguments.number("alpha", alpha, 0, 1)
        if permutations is not None:
            permutations = arguments.integer(
                option("n_permutations"), permutations, 199
            )
        if permutations and alpha * (permutations + 1) < 1:
            raise InputError(
                f"{permutations} permutations give no p-value as small as {alpha:g}; "
                "raise " + option("n_permutations") + f" to {math.ceil(10 / alpha) - 1}"
            )
        return cls(
            controls,
            None if block is None else arguments.integer("block", block, 1),
            permutations or 0,
            alpha,
            runner,
            controls.asked(fit_options),
        )

    def check_size(self, samples: Sequence[Sample]) -> None:
        """Each table's fit to each fold is judged on the rows of all tables."""
        rows, dim = sum(len(sample.u) for sample in samples), samples[0].u.shape[1]
        fits = FOLDS * len(samples)
        fitting = FOLDS * sum(fit_seconds(sample, self.controls) for sample in samples)
        judging = fits * rows * edges_to_fit(samples[0], self.controls) * EDGE_SECONDS
        check_work(
            f"{fits:,} fits, judged on {rows:,} rows of {dim:,} columns,",
            "take fewer tables, columns or trees, as with " + option("truncation", 3),
            seconds=fitting + judging,
            memory=8 * len(samples) * rows,
            runner=self.runner,
        )
        check_permutations(self.permutations, samples[0], self.runner)

    def scored(self, *parts: Sample) -> tuple[Vine, EdgeScores]:
        """Under one fit to all parts, which also draws the levels of tied values."""
        request = Request("rvine", self.controls)
        sample = Sample(np.vstack([part.u for part in parts]), parts[0].names, None)
        if seeds := [part.spans.seed for part in parts if part.spans]:
            low, high = np.hstack([np.array(Spans.of(p.u)[:2]) for p in parts])
            tied = sample._replace(spans=Spans(low, high, seeds[0]))
            cuts = np.cumsum([len(part.u) for part in parts[:-1]], dtype=int)
            levels = np.split(imputed(tied, request, self.runner).u, cuts)
            sample = sample._replace(
                u=np.vstack(list(map(pseudo_observations, levels)))
            )
        vine = fit_sample(sample, request, self.runner, strict=False)
        trees = self.controls.truncation
        return vine, row_scores(columns_of(vine), sample.u, trees, self.runner)

    def fitted_to(self, pair: tuple[Sample, Sample]) -> Settings:
        """A stretch may be too short for the blocks that suit the whole."""
        most = min(len(sample.u) for sample in pair) // 8
        return self._replace(block=self.block and min(self.block, most))

    def block_for(self, scores: EdgeScores, *cuts: int) -> int:
        """Changes at the `cuts` must not count as memory."""
        if self.block is None:
            first_tree = scores.values[:, 0, : sum(not e.given for e in scores.edges)]
            return block_length(np.split(first_tree, cuts))
        return self.block


class Difference(NamedTuple):
    pvalue: float
    edges: pd.DataFrame
    pooled: Vine
    block: int


def test_difference(
    a: Sample, b: Sample, settings: Settings, stream: np.random.Generator
) -> Difference:
    pooled, scores = settings.scored(a, b)
    block = settings.block_for(scores, len(a.u))
    of_a, of_b = (block_starts(len(sample.u), block) for sample in (a, b))
    check_blocks([len(a.u), len(b.u)], block)
    if (
        math.comb(len(of_a) + len(of_b), min(len(of_a), len(of_b), 20)) * settings.alpha
        < 2
    ):
        raise InputError(
            f"so few blocks give no p-value as small as {settings.alpha:g}; use "
            + option("block", max(block // 2, 1))
        )
    blocks = Blocks.of(scores, np.r_[of_a, len(a.u) + of_b])
    outcome = permutation_test(
        blocks,
        np.array([len(of_a)]),
        settings.permutations,
        settings.alpha,
        stream,
        settings.runner,
    )
    return Difference(
        outcome.pvalue, _edges(pooled, scores, outcome, len(a.u)), pooled, block
    )


def check_blocks(sizes: Sequence[int], block: int) -> None:
    if block > (most := min(sizes) // 5):
        raise InputError(
            "block must leave 5 blocks in each sample; use " + option("block", most)
        )


def _edges(
    pooled: Vine, scores: EdgeScores, outcome: Outcome, cut: int
) -> pd.DataFrame:
    from scipy.stats import kendalltau  # slow to import

    def taus(rows: slice) -> list[float]:
        return [
            kendalltau(x, y)[0]
            for x, y in zip(*scores.arguments[:, rows].transpose(0, 2, 1))
        ]

    names, sizes = pooled.variables, np.abs(outcome.z[0])
    evidence: Array = sizes.max(axis=0)
    table = pd.DataFrame(
        {
            "tree": [len(edge.given) + 1 for edge in scores.edges],
            "first": [names[edge.first] for edge in scores.edges],
            "second": [names[edge.second] for edge in scores.edges],
            "given": [tuple(names[v] for v in edge.given) for edge in scores.edges],
            "tau_a": taus(slice(cut)),
            "tau_b": taus(slice(cut, None)),
            "aspect": [ASPECTS[k] for k in sizes.argmax(axis=0)],
            "z": evidence,
            "pvalue": outcome.adjusted(evidence),
        },
        pd.Index([edge.label(names) for edge in scores.edges], name="edge"),
    )
    return table.sort_values("z", ascending=False, kind="stable")


def compare_samples(
    a: Data,
    b: Data,
    *,
    block: int | None = None,
    n_permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **fit_options: Unpack[FitOptions],
) -> SampleComparison:
    r"""Test whether two tables have the same copula.

    This is a permutation test. Each table is ranked on its own, so the margins play no
    part. Filter a time series first, since a shared season or a shared change in
    volatility counts as dependence.

    Parameters
    ----------
    a, b : DataFrame or array_like
        The two tables, each of 30 rows or more. Columns are matched by name.
    $block
    $permutations
    $seed
    $n_jobs
    $progress
    $test_options

    Returns
    -------
    SampleComparison
        The p-value, the size of the difference, and the variables and edges in
        which it sits.

    See Also
    --------
    find_changes : Searches one table for change points.
    residuals : Filters a time series.

    Notes
    -----
    One vine is fitted to both tables, and each row gets scores for each edge. A
    statistic compares the tables' mean scores. If b of m permutations of the rows reach
    it,

    .. math:: p = (1 + b) / (1 + m).

    The distance and its interval are those of `distance_matrix`.

    References
    ----------
    $phipson

    $hoeffding

    Examples
    --------
    >>> import rvinekl as rk
    >>> a, b = (rk.Vine.dvine(["x", "y"], "frank", t).sample(200) for t in (0.2, 0.6))
    >>> found = rk.compare_samples(a, b, families="frank")
    >>> found.pvalue < 0.01, found.edges.index[0]
    (True, 'x, y')
    """
    runner, stream = Runner(n_jobs, progress), arguments.generator(seed)
    settings = Settings.checked(fit_options, block, n_permutations, alpha, runner)
    with noting_warnings() as warnings:
        samples, settings = prepared({"a": a, "b": b}, settings, stream)
        wanders = settings.block != 1 and margins.warn_of_wandering(samples)
        with holding_warnings() as held:
            difference = test_difference(samples[0], samples[1], settings, stream)
        raise_warnings([] if wanders else held)  # which would name the filter again
    origin = Origin.of(a, warnings, seed, runner)
    return describe_difference(samples, difference, settings, stream, origin, wanders)


def prepared(
    tables: Mapping[Hashable, Data], settings: Settings, stream: np.random.Generator
) -> tuple[list[Sample], Settings]:
    samples = []
    for name, frame in zip(tables, _matched(tables)):
        try:
            sample = checked_sample(
                frame, settings.preparation, stream, needs_independence=False
            )
        except InputError as error:
            raise type(error)(f"in sample {moment(name)}, " + str(error)) from None
        if len(sample.u) < LEAST_ROWS:
            raise InputError(
                f"each sample needs {LEAST_ROWS} rows or more, but {moment(name)} has "
                f"{len(sample.u)}; so few could not show a difference"
            )
        samples.append(sample)
    settings.check_size(samples)
    names = next((sample.names for sample in samples if sample.names), None)
    if settings.block is None and any(is_sorted(sample.u) for sample in samples):
        settings = settings._replace(block=1)
    return [sample._replace(names=names) for sample in samples], settings


def _matched(tables: Mapping[Hashable, Data]) -> Iterator[pd.DataFrame]:
    """Each with the columns of the first."""
    whats = list(map(moment, tables))
    first, *others = map(frames.as_frame, tables.values(), whats)
    yield first
    ours = frames.column_names(first)
    for what, other in zip(whats[1:], others):
        theirs = frames.column_names(other)
        if ours and theirs and (odd := set(ours) ^ set(theirs)):
            raise InputError(
                f"the samples must have the same columns, but of {whats[0]} and {what} "
                f"only one has {arguments.listed(sorted(odd))}; pick the common ones, "
                "or rename them"
            )
        if theirs and not ours:  # this refuses labels that clash
            frames.positions(first, theirs, len(theirs), whats[0])
        yield (own := frames.selected(other, ours, first.shape[1], what))
        ours = ours or frames.column_names(own)


def describe_difference(
    samples: Sequence[Sample],
    difference: Difference,
    settings: Settings,
    stream: np.random.Generator,
    origin: Origin,
    wanders: bool,
) -> SampleComparison:
    runner, (pvalue, edges, pooled, block) = settings.runner, difference
    with noting_warnings() as warnings:
        request = Request(pooled, settings.controls)
        held_out = HeldOut(
            samples, settings.controls, block, stream, runner, by_variable=True
        )
        f, g = runner.map(fit_alone, ((sample, request) for sample in samples))
        plain = kl(
            f, g, rtol=0.03, atol=1e-3, symmetric=True, seed=stream, **runner.keywords
        ).value
    if any(sample.spans for sample in samples):
        edges = _with_taus_of(edges, (f, g))
    net, causes = held_out.distance(0, 1), Causes.of(held_out, pooled, settings.alpha)
    rows = sentences.Rows(block, wanders, any(sample.filters for sample in samples))
    said = sentences.of_samples(
        pvalue, net, plain, edges, causes.named, rows, settings.alpha
    )
    return SampleComparison(
        pvalue=pvalue,
        distance=net.value,
        interval=net.interval,
        kl=plain,
        edges=edges,
        fits=(f, g),
        block=block,
        finding=text.finding(said, treatment_of(samples)),
        _origin=origin._replace(warnings=(*origin.warnings, *warnings)),
        _tau=rows.tau,
        by_variable=causes.table,
    )


def treatment_of(samples: Sequence[Sample]) -> list[str]:
    return list(dict.fromkeys(how for sample in samples for how in sample.treatment))


def _with_taus_of(edges: pd.DataFrame, fits: tuple[Vine, Vine]) -> pd.DataFrame:
    """The test's levels were drawn under one fit to both samples, and hide a part of
    the difference. Each sample's own fit does not."""
    for column, vine in zip(("tau_a", "tau_b"), fits):
        own = {frozenset(e[2:4]): e.tau for e in vine.edges().itertuples()}
        pairs = map(frozenset, zip(edges["first"], edges["second"]))
        edges = edges.assign(**{column: [own[pair] for pair in pairs]})
    return edges
