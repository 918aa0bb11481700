"""Single runs of a simulation, which the tests and the benchmarks share.

Most run only the test within a public function, and skip the folds that give the size.
"""

import sys
import warnings
from typing import Any, Callable

import numpy as np

import rvinekl as rk
from rvinekl._common.parallel import Runner
from rvinekl.changes import fold_fits, over_time, sources, splits
from rvinekl.changes.difference import StackedRows, test_difference
from rvinekl.changes.settings import Settings
from rvinekl.fitting.controls import FitControls
from rvinekl.fitting.data import Preparation, checked_sample
from rvinekl.fitting.selection import Request, fit_sample, imputed
from rvinekl.simplifying.evidence import edges_to_test, evidence_of
from rvinekl.vine.families import FAMILIES

from .known.tables import null_table

NO_TAWN = [code for code in FAMILIES if code < 100]


def quietly(work: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.RvineklWarning)
        return work(*arguments)


def forget() -> None:
    """Empty the package's caches, so that a repeat does all its work again."""
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("rvinekl") else ():
            if not isinstance(value, type):
                getattr(value, "cache_clear", lambda: None)()


def difference_test(rng: Any, a: Any, b: Any, block: Any = None, **options: Any) -> Any:
    """The test of `compare_samples`, without the folds that give the distance."""
    settings = Settings.checked(options, block, 999, 0.05, rng, Runner())
    first, second = sources.prepared({"a": a, "b": b}, settings)
    return test_difference(StackedRows.of(first, second, settings), settings)


def net_distance(rng: Any, a: Any, b: Any, **options: Any) -> Any:
    """The distance of `compare_samples` for independent rows, without the test."""
    settings = Settings.checked(options, 1, None, 0.05, rng, Runner())
    pair = sources.prepared({"a": a, "b": b}, settings)
    return fold_fits.net_distances(pair, {(0, 1): 1}, settings)[0, 1].whole


def first_search(rng: Any, x: Any, **options: Any) -> Any:
    """The first search of `find_changes`."""
    settings = Settings.checked(options, None, 499, 0.05, rng, Runner())
    return splits.search_stretch(
        over_time.in_time_order(x, settings, rng)[0], settings, rng
    )


def null_trial(rng: Any, kind: str) -> tuple[bool, bool]:
    z, cut, options = null_table(rng, kind)
    pair = difference_test(rng, z[:cut], z[cut:], **options).pvalue
    return pair <= 0.05, first_search(rng, z, **options).pvalue <= 0.05


def edge_tests(
    rng: Any,
    data: Any,
    families: Any = range(1, 7),
    structure: Any = "rvine",
    permutations: int = 999,
) -> tuple[Any, ...]:
    """The test of `simplifying_test`, without the folds that give the size."""
    request = Request(structure, FitControls.checked(families=families, method="quick"))
    sample = imputed(
        checked_sample(data, Preparation(ties=None), rng), request, Runner()
    )
    u, vine = sample.u, fit_sample(sample, request, Runner())
    edges = edges_to_test(vine, sample, None)
    evidence = evidence_of(edges, u, vine.variables, permutations, rng, Runner())
    return evidence.table, u, vine


def rejects_simplifying(rng: Any, truth: rk.Vine, families: Any, steps: int) -> bool:
    data = truth.sample(300, rng)
    table = edge_tests(rng, np.ceil(data * steps) if steps else data, families)[0]
    return table["pvalue"].iloc[0] <= 0.05


def held_out(x: Any, rows: int | None, method: str, seed: int) -> list[float]:
    """The mean log density with Tawn and without, and the lowest with it."""
    u = np.random.default_rng(seed).permutation(rk.pseudo_observations(np.asarray(x)))
    seen, new = np.split(u, [rows or 2 * len(u) // 3])
    fits = (rk.fit(seen, method=method, families=codes) for codes in (None, NO_TAWN))
    allowed, without = (vine.logpdf(new) for vine in fits)
    return [allowed.mean(), without.mean(), allowed.min()]
