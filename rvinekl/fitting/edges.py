"""Fits single edges, tree by tree, on what the trees below them leave."""

from __future__ import annotations

from typing import Any, Callable, Mapping, NamedTuple

import numpy as np

from .. import bridge
from ..arguments import Array
from ..parallel import Runner
from ..vine import columns as cols
from ..vine.columns import Columns, Edge
from ..vine.families import FAMILIES, INDEPENDENCE, PairCopula
from ..vine.transforms import edge_arguments, log_density
from .controls import pair_search, r_options
from .data import Sample


class EdgeRows(NamedTuple):
    """What the rows hold for one edge."""

    edge: Edge
    u1: Array
    u2: Array
    given: Array  # (rows, conditioning variables), on the copula scale
    weights: Array | None

    @classmethod
    def of(cls, columns: Columns, sample: Sample, edges: list[Edge]) -> list[EdgeRows]:
        u1, u2 = edge_arguments(columns, sample.u, edges)
        return [
            cls(e, u1[:, k], u2[:, k], sample.u[:, list(e.given)], sample.weights)
            for k, e in enumerate(edges)
        ]

    @property
    def row_weights(self) -> Array:
        return np.ones(len(self.u1)) if self.weights is None else self.weights

    def loglik(self, constant: PairCopula) -> float:
        u = np.column_stack([self.u1, self.u2])
        rows = log_density(cols.bivariate(constant), u, "xy", tolerated=1)
        return float(self.row_weights @ rows)

    def selected(self, controls: Mapping[str, Any]) -> PairCopula:
        """The constant pair-copula that a fit with these controls would choose."""
        options = r_options(controls, fixed_structure=True)
        options.setdefault("familyset", np.array(list(FAMILIES)))
        if self.weights is not None:
            options["weights"] = self.weights
        search = pair_search(controls)
        code, *pars = bridge.call("fit_between", self.u1, self.u2, options, search)
        # No family has the pair's sign, or Frank has ended on 0.
        if np.isnan(code) or not pars[0]:
            return INDEPENDENCE
        return PairCopula.of(int(code), pars)


# From an edge's rows, and whether an edge below it has changed, to its copula.
Refit = Callable[[EdgeRows, bool], PairCopula]


def refitted(
    columns: Columns, sample: Sample, trees: range, refit: Refit, runner: Runner
) -> Columns:
    """`trees` count from 0."""
    changed: list[frozenset[int]] = []
    with runner.bar("edges", sum(len(columns) - 1 - tree for tree in trees)) as tick:
        for tree in trees:
            edges = [edge for edge in cols.edges(columns) if len(edge.given) == tree]
            tasks = [
                (rows, any(below < rows.edge.variables for below in changed))
                for rows in EdgeRows.of(columns, sample, edges)
            ]
            new = [
                edge._replace(copula=copula)
                for edge, copula in zip(edges, runner.map(refit, tasks, tick))
                if copula != edge.copula
            ]
            changed += [edge.variables for edge in new]
            columns = cols.replaced(columns, new)
    return columns
