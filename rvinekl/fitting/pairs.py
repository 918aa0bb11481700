"""What the loop over the trees asks of R: the weights of candidate edges, and the
family and parameters of each pair (r/bridge/select.R)."""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace
from typing import Any, Iterable, Sequence, cast

import numpy as np

from .. import bridge
from .._common.arguments import Array
from .._common.messages import option
from .._common.parallel import Runner
from .._common.progress import Tick
from ..errors import DataWarning, InputError, warn
from ..vine.families import GAUSSIAN, INDEPENDENT, TAWN, PairCopula, with_rotations
from .controls import CRITERIA, TREE_CRITERIA, FitControls
from .data import Sample
from .edges import EdgeRows, conditioned
from .pair_results import PairFit, PairResult, pair_fit, pair_result
from .pooling import Pool

SharedFits = dict[bytes, PairResult]

_FEW_ROWS = 70  # tuned; `benchmarks.spikes` measures what Tawn still costs
_GAUSSIAN_OR_INDEPENDENT = (INDEPENDENT, GAUSSIAN)


class TreeFitter:
    """Fits the trees of one vine, which must come in order."""

    def __init__(
        self,
        sample: Sample,
        controls: FitControls,
        strict: bool,
        runner: Runner,
        tick: Tick,
        shared: SharedFits | None,
    ) -> None:
        self._search = _search(controls, sample.weights)
        self._labels = sample.names or range(1, sample.u.shape[1] + 1)
        self._strict, self._runner, self._tick = strict, runner, tick
        self._shared, self._is_held = shared, controls.held_families
        self._gaussian_above = controls.gaussian_above
        is_pooled = controls.method == "pooled"
        allowed = controls.allowed
        self._pool = Pool(allowed, *sample.u.shape) if is_pooled else None
        self._may_mirror = allowed == with_rotations(allowed)
        self._mirrored: set[int] = set()
        # The sum over the pairs. Shrinkage moves them off the maxima that R reports.
        self.loglik = math.nan if is_pooled else 0.0

    @property
    def recorded(self) -> dict[str, float]:
        """The entries that this fit adds to the vine's record."""
        if not self._pool:
            return {}
        return {"effective_parameters": round(self._pool.effective_parameters, 2)}

    def __call__(self, tree: Sequence[EdgeRows]) -> list[PairCopula]:
        if len(tree[0].edge.given) == self._gaussian_above and self._pool:
            self._search["familyset"] = np.array(_GAUSSIAN_OR_INDEPENDENT)
            self._pool.allow_only(_GAUSSIAN_OR_INDEPENDENT)
        if not self._pool or not self._may_mirror:
            return self._copulas(tree)
        # Edges learn a common sign and tail from each other. So that this does not
        # depend on which way each column points, tree 1 is first turned positive.
        if not tree[0].edge.given:
            self._mirrored = _variables_to_mirror(tree)
        flips = [[v in self._mirrored for v in conditioned(rows.edge)] for rows in tree]
        turned = [
            rows._replace(
                u1=1 - rows.u1 if first else rows.u1,
                u2=1 - rows.u2 if second else rows.u2,
            )
            for rows, (first, second) in zip(tree, flips)
        ]
        copulas = self._copulas(turned)
        return [copula.mirrored(*flip) for copula, flip in zip(copulas, flips)]

    def _copulas(self, tree: Sequence[EdgeRows]) -> list[PairCopula]:
        results = self._search_pairs(tree)
        # Only a pooled search returns profiles.
        fits = (
            self._pool.shrink(results) if self._pool else cast(list[PairFit], results)
        )
        self.loglik += sum(fit.loglik for fit in fits)
        for rows, fit in zip(tree, fits):
            if self._strict and fit.unmatched_tau is not None:
                self._report_sign(rows.edge.label(self._labels), fit.unmatched_tau)
        return [fit.copula for fit in fits]

    def _report_sign(self, label: str, tau: float) -> None:
        """No candidate family can take the sign of this pair's tau."""
        if not self._is_held:
            raise InputError(
                f"the pair {label} has {'negative' if tau < 0 else 'positive'} "
                "dependence, which none of the families can take; use "
                + option("rotations", True)
                + ", or add gaussian, frank or independence to the families"
            )
        warn(
            f"the pair {label} has a sign that its family cannot take, so it came out "
            "all but independent; let the fit select the families",
            DataWarning,
        )

    def _search_pairs(self, tree: Sequence[EdgeRows]) -> list[PairResult]:
        search = _with_tawn_penalty(self._search, tree[0], len(self._labels))
        if self._is_held:
            return self._in_r(
                ("estimate_pair", rows.u1, rows.u2, search, rows.edge.copula.family)
                for rows in tree
            )
        tasks = [("select_pair", rows.u1, rows.u2, search) for rows in tree]
        if self._shared is None:
            return self._in_r(tasks)
        keys = list(map(self._key, tree))
        new = {key: task for key, task in zip(keys, tasks) if key not in self._shared}
        self._shared.update(zip(new, self._in_r(new.values())))
        return [self._shared[key] for key in keys]

    def _in_r(self, calls: Iterable[tuple[Any, ...]]) -> list[PairResult]:
        from_r = self._runner.map(bridge.call, list(calls), self._tick)
        return list(map(pair_result, from_r))

    def _key(self, rows: EdgeRows) -> bytes:
        data = rows.u1.tobytes() + rows.u2.tobytes()
        return hashlib.sha256(data + repr(self._search).encode()).digest()


def _variables_to_mirror(tree: Sequence[EdgeRows]) -> set[int]:
    """The variables whose path to the first edge's first variable has an odd number of
    negative edges. Mirroring them makes each edge of the first tree positive."""
    is_mirrored = {tree[0].edge.first: False}
    while len(is_mirrored) <= len(tree):
        for rows in tree:
            a, b = conditioned(rows.edge)
            if (a in is_mirrored) != (b in is_mirrored):
                products = (rows.u1 - 0.5) * (rows.u2 - 0.5) * rows.row_weights
                known, new = (a, b) if a in is_mirrored else (b, a)
                is_mirrored[new] = is_mirrored[known] != (np.nansum(products) < 0)
    return {variable for variable, mirrored in is_mirrored.items() if mirrored}


def fit_pair(rows: EdgeRows, controls: FitControls) -> PairCopula:
    """The constant pair-copula that a fit with these controls would choose, unless
    that is a spike."""
    search = _search(controls, rows.weights)
    search = _with_tawn_penalty(search, rows, len(rows.edge.variables))
    copula = pair_fit(bridge.call("select_pair", rows.u1, rows.u2, search)).copula
    if copula.family in TAWN and are_spikes([copula], len(rows.u1)).any():
        quick = {**search, "method": "quick"}
        return pair_fit(bridge.call("select_pair", rows.u1, rows.u2, quick)).copula
    return copula


def are_spikes(copulas: Sequence[PairCopula], rows: int) -> Array:
    """Which are Tawn copulas that are sharper than so many rows can show
    (r/bridge/spikes.R)."""
    family, par, par2 = np.transpose([(c.family, c.par, c.par2) for c in copulas])
    return np.asarray(bridge.call("is_spike", family, par, par2, rows))


def edge_weights(
    sample: Sample,
    controls: FitControls,
    tree: int,
    pairs: Sequence[tuple[Array, Array]],
) -> Array:
    """The tree criterion of each pair of columns, in a `tree` counted from 0."""
    criterion = TREE_CRITERIA[controls.tree_criterion]
    # As in R, a criterion that fits the pair takes only the families from the options,
    # and always adds their rotations. With no tree to fit, they are independence alone.
    codes = (INDEPENDENT,) if controls.truncation == 0 else controls.families
    search = {
        **_search(replace(controls, families=codes, rotations=True), sample.weights),
        "selectioncrit": "AIC",
        "level": None,
        "presel": controls.preselect or None,
        "method": "mle" if controls.method in ("mle", "itau") else "quick",
    }
    columns = {id(u): u for pair in pairs for u in pair}  # each is sent once
    position = {key: k for k, key in enumerate(columns, 1)}
    first, second = np.array([[position[id(u)] for u in pair] for pair in pairs]).T
    data = list(columns.values())
    weights = bridge.call("edge_weights", data, first, second, criterion, search)
    # R discounts a pair of the first tree for the rows that it lacks.
    if tree == 0 and criterion in ("tau", "rho") and not sample.complete.all():
        weights *= np.sqrt([np.isfinite(u1 + u2).mean() for u1, u2 in pairs])
    return np.asarray(weights)


def _search(controls: FitControls, weights: Array | None) -> dict[str, Any]:
    return {
        "familyset": np.array(sorted(controls.allowed)),
        "selectioncrit": CRITERIA[controls.criterion],
        "method": controls.method,
        "level": controls.independence_test,
        "presel": controls.preselect,
        "weights": weights,
        "tawn_penalty": 0.0,
    }


def _with_tawn_penalty(
    search: dict[str, Any], rows: EdgeRows, dim: int
) -> dict[str, Any]:
    """On few rows one of Tawn's eight forms often wins by chance, and the more often
    the more edges there are. So the quick fit charges it more log-likelihood there."""
    edges = math.log(dim * (len(rows.edge.given) + 1) / 2)
    penalty = edges * (_FEW_ROWS / len(rows.u1)) ** 2
    return {**search, "tawn_penalty": penalty * (search["method"] == "quick")}
