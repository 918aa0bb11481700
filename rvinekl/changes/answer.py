"""One answer for a pair: the test says whether, and the interval by how much."""

from __future__ import annotations

from typing import NamedTuple, Sequence

from ..vine import Vine
from .net_distance import NetDistance
from .sources import Source, fitted_rows
from .staleness import Fitted


class Answer(NamedTuple):
    pvalue: float
    differs: bool
    distance: float
    interval: tuple[float, float]

    @classmethod
    def of(
        cls,
        pair: Sequence[Source],
        pvalue: float,
        net: NetDistance,
        fitted: Fitted | None,
        alpha: float,
    ) -> Answer:
        distance, (low, high) = net.value, net.interval
        vines = [source for source in pair if isinstance(source, Vine)]
        has_fit = any(map(fitted_rows, vines))
        if len(vines) == 2 and not has_fit:  # nothing is uncertain
            pvalue = float(low == 0)
        # The interval has what the test does not rule out: 0, or a fitted vine's noise.
        if pvalue > alpha and len(vines) < 2:
            low = min(low, fitted.noise if fitted else 0.0)
        # The rows of its own fit cannot show a vine's noise.
        if fitted and fitted.is_own_table:
            distance, high = distance + fitted.noise, high + 2 * fitted.noise
        return cls(pvalue, pvalue <= alpha, distance, (low, high))
