"""What VineCopula's clamping of probabilities does to a value.

VineCopula moves each probability into [1e-12, 1 - 1e-12], and there is no way to
loosen that. So we probe in the other direction: the clamped points are evaluated once
more under a limit that is ten times as strict, to see how far their values move.
"""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from .._common.arguments import Array
from .program import LOWEST

_STRICTER_LIMIT = 10 * LOWEST


def probed_change(
    values: Array, is_clamped: Array, at_clamped: Callable[[float], Array]
) -> Array:
    """How much each value grows under the stricter limit; 0 where it is not clamped.

    `is_clamped` is a mask over the last axes of `values`. `at_clamped(limit)` evaluates
    the masked points under a limit.
    """
    change = np.zeros(values.shape)
    if is_clamped.any():
        change[..., is_clamped] = at_clamped(_STRICTER_LIMIT) - values[..., is_clamped]
    return change


def slope_in_limit(change: Array) -> Array:
    """|d value / d log(limit)|, from the change that the probe found."""
    return np.asarray(np.abs(change) / math.log(_STRICTER_LIMIT / LOWEST))
