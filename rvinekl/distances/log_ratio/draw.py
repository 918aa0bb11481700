"""From independent scores to draws from f, with all that R evaluates at them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._common.arguments import Array
from ...vine.program import NumericalFailure, normal_scores
from ...vine.tabulation import Knots
from .plan import Plan
from .scores import Scores


class Draw(NamedTuple):
    independent: Scores
    warped: Scores | None  # None where no term needs it
    values: dict[int, Array]  # of the plan's nodes
    failures: list[NumericalFailure]
    evaluations: float  # what it cost

    def at(self, node: int | None) -> Array | float:
        """A node's values as (nodes, points); an empty sum is 0."""
        shape = self.independent.head.shape
        return 0.0 if node is None else self.values[node].reshape(shape)


def drawn(
    plan: Plan,
    z: Scores,
    limit: float = 0.0,
    knots: Knots | None = None,
    wanted: Array | None = None,
) -> Draw:
    """A `limit` clamps probabilities sooner than VineCopula does. With `knots`, its
    values come from lookup tables. A mask `wanted`, (candidates, points), spares R the
    other values of an exact draw at a single node."""
    warped = None
    if plan.f_form:
        warp = plan.f_form.warp[plan.variables[0] :, plan.variables[0] :]
        warped = Scores(z.times(warp[:1])[0], warp[1:, 1:] @ z.body)
    if not plan.outputs:
        return Draw(z, warped, {}, [], 0)
    # R starts from the draw if that is known, and else from the uniforms behind it.
    inputs = (warped or z).rows()
    if wanted is not None:
        rows, failures, evaluations = plan.branches.run(ndtr(inputs), wanted, limit)
        results = list(rows)
    elif knots is None:
        results, failures = plan.program.run([ndtr(row) for row in inputs], limit)
        evaluations = float(z.head.size * plan.program.cost)
    else:
        results, failures, evaluations = plan.tabulated(knots).run(inputs)
    values = dict(zip(plan.outputs, results))
    if plan.needs_warp:
        draws = (values[variable] for variable in plan.variables)
        head, *body = map(normal_scores, draws) if knots is None else draws
        warped = Scores(head.reshape(z.head.shape), np.array(body))
    if knots is not None:
        conditionals = {node for g in plan.candidates for node in g.conditionals or ()}
        values |= {node: ndtr(values[node]) for node in conditionals}
    return Draw(z, warped, values, failures, evaluations)
