"""How often an event came in the table itself."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..vine.scenarios.request import Bounds, Scale


def counted(
    scale: Scale, lower: Bounds, upper: Bounds, how: str, given: Any
) -> dict[str, int]:
    """Among the rows that meet the conditions and have no gap in the event's variables.
    Empty if one of those has no observations."""
    conditions = scale.conditions(given)
    low = scale.bounds("lower", lower, conditions)
    high = scale.bounds("upper", upper, conditions)
    x = {
        k: observed
        for k, margin in enumerate(scale.margins)
        if (observed := margin.observed) is not None
    }
    used = {*conditions, *low, *high}
    if not (low or high) or not used <= set(x):
        return {}
    counts = np.all(
        [~np.isnan(x[k]) for k in used]
        + [(a <= x[k]) & (x[k] <= b) for k, (a, b) in conditions.items()],
        axis=0,
    )
    met = [x[k] >= a for k, a in low.items()] + [x[k] <= b for k, b in high.items()]
    came = np.all(met, axis=0) if how == "all" else np.any(met, axis=0)
    return {"data_count": int((came & counts).sum()), "data_rows": int(counts.sum())}
