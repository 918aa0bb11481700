"""A walk through the stages with VineCopula's values looked up."""

from __future__ import annotations

from functools import lru_cache

from scipy.special import ndtr

from ..._common.arguments import Array
from ..program import Program, normal_scores
from ..tabulated import TabulatedProgram
from ..tabulation import knots_for
from .sequential import SequentialSampler, Stage

_VARIANCE = 0.01**2  # of a stage's log density; the draws' own error is larger


class TabulatedSampler(SequentialSampler):
    """What one stage passes to another stays a score. It marks no failures."""

    def _run(self, stage: Stage, program: Program, uniforms: Array) -> list[Array]:
        inputs = [
            normal_scores(uniforms),
            *(self._known[node] for node in stage.reads),
        ]
        values = _tabulated(program).run(inputs).values
        return values if program is stage.hold else [ndtr(values[0]), *values[1:]]


@lru_cache(maxsize=128)
def _tabulated(program: Program) -> TabulatedProgram:
    return TabulatedProgram(program, knots_for(program.copulas, _VARIANCE))
