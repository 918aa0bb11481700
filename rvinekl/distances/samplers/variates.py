"""Control variates: quantities of mean 0 that cancel much of the log ratio's noise.

For one column, let W and V be f's and g's conditional distribution functions at the
draw, and t the log ratio. W is uniform and dV/dW = exp(-t), so exp(-t) - 1 has mean
0, and it is nearly -t where the vines are close.

But g may have mass beyond the ends of f's draws. No sample shows it, so the sample
mean of exp(-t) - 1 is too low, under an error bar that looks fine. The variate here
is d/dW [fade(W) (V - W)], whose mean is 0 since V = W at both ends. It fades exp(-t)
out near the ends, and counts the mass beyond through V itself.
"""

from __future__ import annotations

import numpy as np

from ..._common.arguments import Array

# Where it fades, in probability: wide enough for even the first round to draw there.
_FADE = 1e-3
_STEEPEST = 50.0  # of -t: keeps the squares finite


def variates(terms: Array, w: Array, v: Array) -> Array:
    faded = np.exp(-w * (1 - w) / _FADE)
    slope = faded * (1 - 2 * w) / _FADE
    return (1 - faded) * np.expm1(np.minimum(-terms, _STEEPEST)) + slope * (v - w)
