"""What the loop over the trees asks of R: the weights of candidate edges, and the
family and parameters of each pair (r/bridge/select.R)."""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace
from typing import Any, Sequence

import numpy as np

from .. import bridge
from .._common.arguments import Array
from .._common.messages import option
from .._common.parallel import Runner
from .._common.progress import Tick
from ..errors import DataWarning, InputError, warn
from ..vine.families import INDEPENDENCE, PairCopula, with_rotations
from .controls import CRITERIA, TREE_CRITERIA, FitControls
from .data import Sample
from .edges import EdgeRows
from .pooling import Pool

SharedFits = dict[bytes, Array]

_FEW_ROWS = 70  # tuned; `benchmarks.spikes` measures what Tawn still costs
_GAUSSIAN_OR_INDEPENDENT = (0, 1)


class Estimator:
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
        self._may_mirror, self._mirrored = (
            allowed == with_rotations(allowed),
            set[int](),
        )
        self.loglik = math.nan if is_pooled else 0.0  # the sum of the pairs' own

    @property
    def recorded(self) -> dict[str, float]:
        """What the fit adds to its options."""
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
            self._mirrored = _against_the_first(tree)
        sides = [[v in self._mirrored for v in rows.edge[:2]] for rows in tree]
        turned = [
            rows._replace(
                u1=1 - rows.u1 if a else rows.u1, u2=1 - rows.u2 if b else rows.u2
            )
            for rows, (a, b) in zip(tree, sides)
        ]
        return [c.mirrored(*own) for c, own in zip(self._copulas(turned), sides)]

    def _copulas(self, tree: Sequence[EdgeRows]) -> list[PairCopula]:
        fits = self._pair_fits(tree)
        if self._pool:
            fits = self._pool.shrink(fits)
        self.loglik += sum(float(fit[3]) for fit in fits)
        for rows, fit in zip(tree, fits):
            if self._strict and np.isnan(fit[0]):
                raise _no_family_error(rows.edge.label(self._labels), fit[1])
            if self._strict and len(fit) > 4:
                warn(
                    f"the pair {rows.edge.label(self._labels)} has a sign that its "
                    "family cannot take, so it came out all but independent; let the "
                    "fit select the families",
                    DataWarning,
                )
        return list(map(_copula, fits))

    def _pair_fits(self, tree: Sequence[EdgeRows]) -> list[Array]:
        search = _tolled(self._search, tree[0], len(self._labels))
        if self._is_held:
            held = [
                ("estimate_pair", r.u1, r.u2, search, r.edge.copula.family)
                for r in tree
            ]
            return self._runner.map(bridge.call, held, self._tick)
        tasks = [("select_pair", rows.u1, rows.u2, search) for rows in tree]
        if self._shared is None:
            return self._runner.map(bridge.call, tasks, self._tick)
        keys = list(map(self._key, tree))
        new = {key: task for key, task in zip(keys, tasks) if key not in self._shared}
        found = self._runner.map(bridge.call, new.values(), self._tick)
        self._shared.update(zip(new, found))
        return [self._shared[key] for key in keys]

    def _key(self, rows: EdgeRows) -> bytes:
        data = rows.u1.tobytes() + rows.u2.tobytes()
        return hashlib.sha256(data + repr(self._search).encode()).digest()


def _against_the_first(tree: Sequence[EdgeRows]) -> set[int]:
    """The variables whose path to one of them has an odd number of negative edges."""
    is_mirrored = {tree[0].edge.first: False}
    while len(is_mirrored) <= len(tree):
        for (a, b, _, _), u1, u2, _, weights in tree:
            if (a in is_mirrored) != (b in is_mirrored):
                products = (u1 - 0.5) * (u2 - 0.5) * (1 if weights is None else weights)
                known, new = (a, b) if a in is_mirrored else (b, a)
                is_mirrored[new] = is_mirrored[known] != (np.nansum(products) < 0)
    return {variable for variable, mirrored in is_mirrored.items() if mirrored}


def fit_pair(rows: EdgeRows, controls: FitControls) -> PairCopula:
    """The constant pair-copula that a fit with these controls would choose, unless
    that is a spike."""
    search = _tolled(_search(controls, rows.weights), rows, len(rows.edge.variables))
    fit = bridge.call("select_pair", rows.u1, rows.u2, search)
    if fit[0] > 100 and bridge.call("is_spike", *fit[:3], len(rows.u1))[0]:
        fit = bridge.call(
            "select_pair", rows.u1, rows.u2, {**search, "method": "quick"}
        )
    return _copula(fit)


def edge_weights(
    sample: Sample,
    controls: FitControls,
    level: int,
    pairs: Sequence[tuple[Array, Array]],
) -> Array:
    """The tree criterion of each pair of columns, in the tree `level` from 0."""
    criterion = TREE_CRITERIA[controls.tree_criterion]
    # As in R, a criterion that fits the pair takes only the families from the options,
    # and always adds their rotations. With no tree to fit, they are independence alone.
    codes = (0,) if controls.truncation == 0 else controls.families
    search = {
        **_search(replace(controls, families=codes, rotations=True), sample.weights),
        "selectioncrit": "AIC",
        "level": None,
        "presel": controls.preselect or None,
        "method": "mle" if controls.method in ("mle", "itau") else "quick",
    }
    columns = {id(u): u for pair in pairs for u in pair}  # each is sent once
    place = {key: k for k, key in enumerate(columns, 1)}
    first, second = np.array([[place[id(u)] for u in pair] for pair in pairs]).T
    data = list(columns.values())
    weights = bridge.call("edge_weights", data, first, second, criterion, search)
    # R discounts a pair of the first tree for the rows that it lacks.
    if level == 0 and criterion in ("tau", "rho") and not sample.complete.all():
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
        "tawn_toll": 0.0,
    }


def _tolled(search: dict[str, Any], rows: EdgeRows, dim: int) -> dict[str, Any]:
    """On few rows one of Tawn's eight forms often wins by chance, and the more often
    the more edges there are. So the quick fit charges it more log-likelihood there."""
    edges = math.log(dim * (len(rows.edge.given) + 1) / 2)
    toll = edges * (_FEW_ROWS / len(rows.u1)) ** 2
    return {**search, "tawn_toll": toll * (search["method"] == "quick")}


def _copula(fit: Array) -> PairCopula:
    """Independence where no family has the pair's sign, or Frank has ended on 0."""
    code, par, par2 = fit[:3]
    if np.isnan(code) or (code == 5 and not par):
        return INDEPENDENCE
    return PairCopula.of(int(code), (par, par2))


def _no_family_error(label: str, tau: float) -> InputError:
    return InputError(
        f"the pair {label} has {'negative' if tau < 0 else 'positive'} dependence, "
        "which none of the families can take; use "
        + option("rotations", True)
        + ", or add gaussian, "
        "frank or independence to the families"
    )
