"""Runs the steps of a graph on whole arrays, in one call to R."""

from __future__ import annotations

from enum import Enum
from functools import cached_property
from typing import Mapping, NamedTuple, Sequence

import numpy as np
from scipy.special import ndtri

from .. import bridge
from .._common.arguments import Array
from .columns import Edge
from .families import PairCopula
from .recursion import Graph, Step, schedule

LOWEST = 1e-12  # VineCopula clamps probabilities to [LOWEST, 1 - LOWEST]

_MOST_VALUES = 8192  # per step: keeps each C loop short, for Ctrl-C
_LEAST_VALUES = 512  # per step: keeps R's overhead small
_BUDGET = 2**22  # values over all steps of a call: bounds the memory


class Cause(Enum):
    """How VineCopula's arithmetic gave way. The order is that of r/bridge/pairs.R."""

    CLAMPED = "clamping of a probability within 1e-12 of 0 or 1"
    OVERFLOW = "overflow"
    INVERSE = "a failed inverse h-function"


class NumericalFailure(NamedTuple):
    """The positions at which one step cannot be trusted."""

    cause: Cause
    node: int
    vine: int  # in the order in which the graph got them
    edge: Edge
    length: int  # of the step's result, which may be a recycled one
    where: Array

    def among(self, positions: Array, length: int) -> NumericalFailure:
        """If the step ran on these positions of a longer array."""
        return self._replace(length=length, where=positions[self.where])


class FailureReport(NamedTuple):
    """A numerical failure as R reports it, before its edge is looked up."""

    node: int
    cause: Cause
    length: int
    where: Array


def normal_scores(u: Array) -> Array:
    """Normal scores, as far out as VineCopula's probabilities reach."""
    return np.asarray(ndtri(np.clip(u, LOWEST, 1 - LOWEST)))


def batch_size(steps: int) -> int:
    """How many values per step to send to R at once: a power of two."""
    fitting = 2 ** int(np.log2(max(_BUDGET // max(steps, 1), 1)))
    return min(max(fitting, _LEAST_VALUES), _MOST_VALUES)


class Program:
    """The plan that computes the nodes `outputs` from the nodes `inputs`."""

    def __init__(
        self,
        graph: Graph,
        steps: Mapping[int, Step],
        inputs: Sequence[int],
        outputs: Sequence[int],
    ) -> None:
        self.graph, self.steps, self.inputs, self.outputs = (
            graph,
            steps,
            inputs,
            outputs,
        )
        self.nodes = schedule(steps, outputs)
        # R counts from 1, so the slot 0 is none.
        slot = {node: i for i, node in enumerate([None, *inputs, *self.nodes])}
        planned = [steps[node] for node in self.nodes]
        reads = np.array([slot[n] for s in planned for n in s[2:]], dtype=int)
        reads = reads.reshape(-1, 3)
        copulas = np.array([x for s in planned for x in s.copula[:3]]).reshape(-1, 3)
        turned = [v.turned if (v := s.copula.variation) else 0 for s in planned]
        self._outputs = np.array([slot[node] for node in outputs], dtype=int)
        self._table = {
            "kind": np.array([step.kind for step in planned], dtype=int),
            "family": copulas[:, 0].astype(int),
            "par": copulas[:, 1],
            "par2": copulas[:, 2],
            "turned": np.array(turned, dtype=int),
            "first": reads[:, 0],
            "second": reads[:, 1],
            "third": reads[:, 2],
            "frees": _last_reads(reads, self._outputs, len(slot)),
        }

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def copulas(self) -> list[PairCopula]:
        """One for each step that evaluates a pair-copula."""
        steps = map(self.steps.__getitem__, self.nodes)
        return [step.copula for step in steps if step.is_pair_copula]

    @cached_property
    def cost(self) -> int:
        """Of one point, in evaluations."""
        return sum(self.steps[node].cost for node in self.nodes)

    def run(
        self, inputs: Sequence[Array], limit: float = 0.0
    ) -> tuple[list[Array], list[NumericalFailure]]:
        """Inputs may differ in length; R recycles the shorter one of a pair.

        A `limit` clamps probabilities sooner than VineCopula does.
        """
        values, reports = self.reported(inputs, limit)
        failures = []
        for node, cause, length, where in reports:
            vine, edge = self.graph.origin(node, self.steps[node])
            failures.append(NumericalFailure(cause, node, vine, edge, length, where))
        return values, failures

    def run_in_batches(
        self, inputs: Sequence[Array], limit: float = 0.0
    ) -> tuple[Array, list[NumericalFailure]]:
        """For any number of points. The values are (outputs, points)."""
        points, size, failures = len(inputs[0]), batch_size(len(self)), []
        values = np.empty((len(self.outputs), points))
        for start in range(0, points, size):
            part = slice(start, start + size)
            values[:, part], in_batch = self.run([x[part] for x in inputs], limit)
            failures += [
                failure._replace(length=points, where=start + failure.where)
                for failure in in_batch
            ]
        return values, failures

    def reported(
        self, inputs: Sequence[Array], limit: float = 0.0
    ) -> tuple[list[Array], list[FailureReport]]:
        """With reports of failures that name no edge."""
        values, reports = bridge.call(
            "run_steps", list(inputs), self._table, self._outputs, limit
        )
        return values, list(map(self._read_report, reports))

    def _read_report(self, report: Array) -> FailureReport:
        """R sends c(step, cause, length, positions...), and counts from 1."""
        (step, cause, length), positions = report[:3], report[3:]
        node = self.nodes[step - 1]
        return FailureReport(node, list(Cause)[cause - 1], int(length), positions - 1)


def _last_reads(reads: Array, kept: Array, slots: int) -> Array:
    """`reads`, but 0 (no slot, to R) where the slot is needed later on."""
    step = np.arange(len(reads))[:, None]
    last = np.zeros(slots + 1, dtype=int)
    np.maximum.at(last, reads, step)
    last[kept] = len(reads)
    return np.where(last[reads] == step, reads, 0)
