"""The KL between two Gaussian copulas, in closed form."""

from __future__ import annotations

import numpy as np

from ..._common.arguments import Array
from ...vine.columns import Columns, is_gaussian
from ...vine.gaussian import gaussian_form, main_diagonal

# The closed forms lose about this factor of a double's 1e-16.
_WORST_CONDITION = 1e12


def exact_kl(f: Columns, g: Columns) -> tuple[Array, Array]:
    """Each column's term, and the singular values of B; f and g share a diagonal.

    With z f's independent normals, those of g are B z for a triangular B, and
    log(f / g) = (|B z|^2 - |z|^2) / 2 - log det B.
    """
    if f == g:
        return np.zeros(len(f)), np.ones(len(f))
    b = gaussian_form(g).whiten @ gaussian_form(f).warp
    scale = main_diagonal(b)
    # With e = scale^2 - 1, e - log1p(e) keeps its digits for nearly equal vines.
    excess = (scale - 1) * (scale + 1)
    log_square = np.where(scale < 0.5, 2 * np.log(scale), np.log1p(excess.clip(-0.9)))
    terms = ((np.triu(b, 1) ** 2).sum(axis=1) + excess - log_square) / 2
    return np.maximum(terms, 0), np.linalg.svd(b, compute_uv=False)


def conditioning_warnings(f: Columns, g: Columns) -> tuple[str, ...]:
    return tuple(
        f"{name} is a Gaussian copula that is singular to working precision, "
        "so the value may have few correct digits"
        for name, vine in (("f", f), ("g", g))
        if f != g
        and is_gaussian(vine)
        and np.abs(gaussian_form(vine).whiten).max() > _WORST_CONDITION
    )
