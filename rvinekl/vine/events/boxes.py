"""Events and conditions on the copula scale."""

from __future__ import annotations

from typing import Mapping, NamedTuple

import numpy as np

from ..._common.arguments import Array

Span = tuple[float, float]  # of a given variable: a range, or one level at both ends


class Box(NamedTuple):
    """A free variable runs from 0 to 1."""

    lower: Array
    upper: Array

    @classmethod
    def of(cls, dim: int, spans: Mapping[int, Span]) -> Box:
        return cls(*np.array([spans.get(k, (0.0, 1.0)) for k in range(dim)]).T.copy())

    def within(self, room: Box) -> Box:
        lower = self.lower.clip(*room)
        return Box(lower, self.upper.clip(lower, room.upper))

    def rest(self, room: Box) -> list[Box]:
        """What this box leaves of the `room`, as disjoint boxes: the first variable is
        out; or it is in and the second is out; and so on, the likeliest first."""
        boxes, left = [], np.array(room)
        for k in np.argsort(self.upper - self.lower, kind="stable"):
            for ends in (room.lower[k], self.lower[k]), (self.upper[k], room.upper[k]):
                if ends[0] < ends[1]:
                    left[:, k] = ends
                    boxes.append(Box(*left.copy()))
            left[:, k] = self.lower[k], self.upper[k]
        return boxes


class Event(NamedTuple):
    """That a row lies in a box, or that it does not, given some variables."""

    box: Box
    is_outside: bool = False
    given: Mapping[int, Span] = {}
    doubts: tuple[str, ...] = ()  # about the bounds
