"""The vine recursion, cut into one stage per variable.

A stage knows its variable's distribution given those before it, which are the later
ones on the diagonal. So it can give a probability, draw the variable or hold it.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from typing import Collection, Mapping, NamedTuple, Sequence

import numpy as np

from ..._common.arguments import Array
from ..columns import Columns, diagonal, edge_count
from ..program import LOWEST, Cause, Program, batch_size
from ..recursion import Graph, Step
from ..transforms import blame


class Stage(NamedTuple):
    """Each program takes one value of the variable's own, and then the `reads`."""

    variable: int
    reads: list[int]  # the nodes of earlier stages that this one needs
    passes: list[int]  # its own that later ones need
    cdf: Program  # from the variable to its conditional distribution
    draw: Program  # from that to the variable, and the `passes`
    hold: Program  # from the variable to the `passes`, and any log density


@lru_cache(maxsize=8)
def stages(columns: Columns) -> list[Stage]:
    """`columns` may be the last ones of a vine."""
    order = diagonal(columns)[::-1]
    graph = Graph(max(order) + 1)
    trace = graph.add(columns)
    log_pdfs = {v: graph.total(nodes) for v, nodes in trace.log_pdfs.items()}
    # A node belongs to the stage of the last variable that it depends on.
    stage_of = {variable: k for k, variable in enumerate(order)}
    for node, step in graph.steps.items():
        stage_of[node] = max(stage_of[read] for read in step.reads)

    def by_stage(steps: Mapping[int, Step]) -> list[dict[int, Step]]:
        parts: list[dict[int, Step]] = [{} for _ in order]
        for node, step in steps.items():
            parts[stage_of[node]][node] = step
        return parts

    forward, backward = by_stage(graph.steps), by_stage(graph.inverted(trace))
    in_turn: list[Stage] = []
    wanted: set[int] = set()
    for k, variable in reversed(list(enumerate(order))):
        read = {node for step in forward[k].values() for node in step.reads}
        reads = sorted(node for node in read if stage_of[node] < k)
        passes = sorted(node for node in wanted if stage_of[node] == k)
        wanted.update(reads)
        conditional, log_pdf = trace.conditional[variable], log_pdfs[variable]
        held = passes if log_pdf is None else [*passes, log_pdf]
        programs = (
            Program(graph, forward[k], [variable, *reads], [conditional]),
            Program(graph, backward[k], [conditional, *reads], [variable, *passes]),
            Program(graph, forward[k], [variable, *reads], held),
        )
        in_turn.append(Stage(variable, reads, passes, *programs))
    return in_turn[::-1]


def last_columns(columns: Columns, needed: Collection[int]) -> Columns:
    """Without the first columns, whose variables come after all the `needed` ones."""
    first = (k for k, column in enumerate(columns) if column.variable in needed)
    return columns[next(first, len(columns)) :]


def points_at_once(columns: Columns) -> int:
    """How many points to walk with at once."""
    return batch_size(2 * edge_count(columns) + len(columns))


class SequentialSampler:
    """`size` points on their way through the stages, which must come in order.

    Three masks mark the points at which VineCopula was given a value `beyond` its
    range, `clamped` a result, or else went `wrong`. A `limit` clamps sooner than
    VineCopula does.
    """

    def __init__(self, size: int, names: Sequence[object], limit: float = 0.0) -> None:
        self.beyond, self.clamped, self.wrong = np.zeros((3, size), dtype=bool)
        self.causes: Counter[str] = Counter()
        self._names, self._limit = names, limit
        self._known: dict[int, Array] = {}

    def through(
        self,
        columns: Columns,
        spans: Sequence[Array] | Array,
        held: Collection[int],
        w: Array,
    ) -> tuple[dict[int, Array], Array]:
        """Holds some variables, and draws the others within their ranges.

        `spans` are the lower and the upper ends by variable, and `w` has a column of
        uniforms for each draw. If it is one short, the last variable is not drawn.
        Returns the draws, and the log of each point's importance weight: the product of
        the held variables' densities and the ranges' probabilities.
        """
        draws, logs, uniforms = {}, np.zeros(len(self.wrong)), iter(w.T)
        for stage in stages(columns):
            low, high = (end[stage.variable] for end in spans)
            if stage.variable in held:
                logs += self.hold(stage, low)
                continue
            below = self.cdf(stage, low)
            mass = np.maximum(self.cdf(stage, high) - below, 0)
            with np.errstate(divide="ignore"):
                logs += np.log(mass)
            if (share := next(uniforms, None)) is not None:
                x = self.draw(stage, below + mass * share)
                draws[stage.variable] = x.clip(low, high)
        return draws, np.where(np.isnan(logs), -np.inf, logs)

    def cdf(self, stage: Stage, x: Array | float) -> Array:
        """P(variable <= x | those before it)."""
        at = np.full(len(self.wrong), x)
        is_end = (at == 0) | (at == 1)
        if is_end.all() or not stage.reads:
            return at
        probabilities = self._run(stage, stage.cdf, np.where(is_end, 0.5, at))[0]
        return np.where(is_end, at, probabilities)

    def draw(self, stage: Stage, w: Array) -> Array:
        """The variable at the conditional probability `w`."""
        x, *passed = self._run(stage, stage.draw, w)
        self._known.update(zip(stage.passes, passed))
        return x

    def hold(self, stage: Stage, x: Array | float) -> Array | float:
        """Sets the variable to `x`, and gives its conditional log density there."""
        values = self._run(stage, stage.hold, np.broadcast_to(x, self.wrong.shape))
        self._known.update(zip(stage.passes, values))
        return values[-1] if len(values) > len(stage.passes) else 0.0

    def _run(self, stage: Stage, program: Program, uniforms: Array) -> list[Array]:
        beyond = np.minimum(uniforms, 1 - uniforms) < LOWEST
        self._note(np.flatnonzero(beyond), self.beyond, Cause.CLAMPED.value)
        inputs = [uniforms, *(self._known[node] for node in stage.reads)]
        values, failures = program.run(inputs, self._limit)
        for failure in failures:
            marks = self.clamped if failure.cause == Cause.CLAMPED else self.wrong
            where = failure.where[~self.beyond[failure.where]]
            self._note(where, marks, blame(failure.cause, failure.edge, self._names))
        return values

    def _note(self, where: Array, marks: Array, cause: str) -> None:
        if len(where):
            marks[where] = True
            self.causes[cause] += len(where)
