"""The density of one pair of a vine's variables, on normal scores."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Array, listed, shown
from ..errors import InputError
from ..vine import Vine, columns as cols, columns_of, transforms
from ..vine.families import GAUSSIAN, INDEPENDENCE, PairCopula
from ..vine.gaussian import gaussian_form
from ..vine.labels import Label, index_of
from ..vine.matching import matched
from ..vine.model import checked_vine
from ..vine.program import normal_scores
from .pair_measures import draws

GRID = np.linspace(-3.5, 3.5, 101)  # normal scores; holds the outermost contour
_BANDWIDTH = 0.18  # Scott's rule for 2^15 draws in two dimensions


class PairDensities(NamedTuple):
    pair: tuple[Label, ...]
    z: Array
    densities: list[Array]  # per vine; [i, j] is at (z[i], z[j])
    smoothed: bool


def pair_densities(
    f: Vine, g: Vine | None, pair: Sequence[Label] | None
) -> PairDensities:
    vines = [checked_vine("f", f)] if g is None else [f, matched(f, g)]
    variables = vines[-1].variables
    if pair is None:
        column = columns_of(f)[int(np.abs(f.tau[-1]).argmax())]
        pair = variables[column.partners[0]], variables[column.variable]
    indices = [] if isinstance(pair, str) else [index_of(v, variables) for v in pair]
    if len(indices) != 2 or indices[0] == indices[1]:
        raise InputError(f"pair must be two of {listed(variables)}, got {shown(pair)}")
    a, b = indices
    pair = variables[a], variables[b]
    exact = [copula for vine in vines if (copula := _pair_copula(vine, a, b))]
    # If one must be smoothed then both are, so that they are blurred alike.
    if len(exact) < len(vines):
        return PairDensities(
            tuple(pair), GRID, [_smoothed(v, a, b) for v in vines], True
        )
    return PairDensities(tuple(pair), GRID, list(map(density_on_grid, exact)), False)


def _pair_copula(vine: Vine, a: int, b: int) -> PairCopula | None:
    for variable, partners, copulas in columns_of(vine)[:-1]:
        if {variable, partners[0]} == {a, b}:
            return copulas[0] if variable == b else copulas[0].swapped()
    if cols.is_gaussian(columns_of(vine)):
        warp = gaussian_form(columns_of(vine)).warp
        rho = float(warp[a] @ warp[b])
        return PairCopula(GAUSSIAN, rho) if rho else INDEPENDENCE
    return None


def density_on_grid(copula: PairCopula) -> Array:
    pair = cols.bivariate(copula)
    z = np.stack(np.meshgrid(GRID, GRID, indexing="ij"), axis=-1).reshape(-1, 2)
    # A density overflows only far outside any contour, where that is harmless.
    log_pdf = transforms.log_density(pair, ndtr(z), "xy", tolerated=1)
    density = np.exp(log_pdf - (z**2).sum(axis=1) / 2) / (2 * np.pi)
    return np.nan_to_num(density).reshape(len(GRID), -1)


def _smoothed(vine: Vine, a: int, b: int) -> Array:
    from scipy.stats import norm

    u = draws(vine)
    # Shrunk, so that the kernel leaves the margins standard normal.
    z = normal_scores(u[:, [a, b]]) * np.sqrt(1 - _BANDWIDTH**2)
    across, up = (norm.pdf(GRID[:, None], column, _BANDWIDTH) for column in z.T)
    return across @ up.T / len(u)
