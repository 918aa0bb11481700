"""One answer for a pair: the test says whether, and the interval by how much."""

from __future__ import annotations

from typing import NamedTuple, Sequence

from ..vine import Vine
from .net_distance import NetDistance
from .sources import Source, fitted_rows
from .staleness import FitDiagnosis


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
        diagnosis: FitDiagnosis | None,
        alpha: float,
    ) -> Answer:
        distance, (low, high) = net.value, net.interval
        vines = [source for source in pair if isinstance(source, Vine)]
        has_fit = any(map(fitted_rows, vines))
        if len(vines) == 2 and not has_fit:  # nothing is uncertain
            pvalue = float(low == 0)
        # The interval must hold what the test does not rule out, which is 0 or the
        # noise of a fitted vine.
        if pvalue > alpha and len(vines) < 2:
            low = min(low, diagnosis.noise if diagnosis else 0.0)
        # The rows of its own fit cannot show a vine's noise.
        if diagnosis and diagnosis.is_table_of_fit:
            distance, high = distance + diagnosis.noise, high + 2 * diagnosis.noise
        return cls(pvalue, pvalue <= alpha, distance, (low, high))
