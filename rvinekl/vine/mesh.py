"""Adaptive quadrature of densities on normal scores, for many rows at once.

A narrow ridge may lie between two nodes, and leave the densities there as they would be
without it. But it shows in their logarithms from afar: a Tawn copula's ridge has a
cliff beside it, and a t copula's has flanks that fall as a power of the distance. So an
interval is halved where a log density bends, and not merely where a density is high.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from .._common.arguments import Array
from .tabulation import END

# From rows, and a normal score for each, to each vine's log density but for a constant.
Slice = Callable[[Array, Array], Array]

# The most that a log density's second difference may be. It is 1 for a normal density
# whose nodes are one standard deviation apart, where the rule is exact to 1e-8.
_BEND = 1.1
_NEIGHBOURS = 2  # halved with an interval on each side, as far as a weight reaches
_NEGLIGIBLE = 1e-5  # an interval's share of the mass, below which it stays whole
_HALVINGS = 16  # of the first spacing, 1; single precision has room for a few more
_MOST_NODES = 512  # of a row. Only VineCopula's rounding noise asks for more.


def normalised(log_density: Slice, start: Array) -> tuple[Array, Array]:
    """For each row, the vines' normalised log densities at its score `start`, and the
    KL from the first vine's density to the last one's."""
    count = len(start)
    whole = np.arange(-2 * END - 2, 2 * END + 3)
    is_kept = (abs(start[:, None] + whole) < END) | (whole == 0)
    rows, columns = np.nonzero(is_kept)
    z = start[rows] + whole[columns]
    logs = log_density(rows, z) - z**2 / 2
    at_start = np.nan_to_num(logs[:, whole[columns] == 0])

    log_totals, kl = np.zeros(at_start.shape), np.zeros(count)
    for halvings_left in range(_HALVINGS, -1, -1):
        mesh = _Mesh(rows, z, logs)
        log_totals[:, mesh.rows], kl[mesh.rows] = mesh.log_totals, mesh.kl()
        is_coarse = mesh.is_coarse()
        if not (halvings_left and is_coarse.any()):
            break
        # Only the rows that get new nodes go on.
        goes_on = np.logical_or.reduceat(is_coarse, mesh.firsts)[mesh.row_of]
        left = np.flatnonzero(is_coarse)
        middles = (z[left] + z[left + 1]) / 2
        new_logs = log_density(rows[left], middles) - middles**2 / 2
        copies = np.repeat(np.arange(len(z)), goes_on.astype(int) + is_coarse)
        rows, z, logs = rows[copies], z[copies], logs.take(copies, axis=1)
        is_new = np.flatnonzero(np.diff(copies) == 0) + 1
        z[is_new], logs[:, is_new] = middles, new_logs
    return at_start + start**2 / 2 + np.log(2 * np.pi) / 2 - log_totals, kl


class _Mesh:
    """The nodes of some rows, row by row and from left to right. An interval goes by
    its left node. A node at which VineCopula has overflown to NaN has no mass."""

    def __init__(self, rows: Array, z: Array, logs: Array) -> None:
        is_first = np.r_[True, rows[1:] != rows[:-1]]
        self.firsts, self.row_of = np.flatnonzero(is_first), is_first.cumsum() - 1
        self.rows = rows[self.firsts]
        self._right = np.r_[np.diff(z) * ~is_first[1:], 0]  # 0 at the end of a row
        self._left = np.roll(self._right, 1)
        is_sound = np.isfinite(logs).all(axis=0)
        self._logs = np.where(is_sound, logs, np.nan)

        tops = np.nan_to_num(np.fmax.reduceat(self._logs, self.firsts, axis=1))
        densities = np.fmax(np.exp(self._logs - self._by_node(tops)), 0)
        self._weights = self._trapezoidal_weights()
        totals = np.add.reduceat(densities * self._weights, self.firsts, axis=1)
        totals[totals == 0] = 1
        self._densities = densities / self._by_node(totals)
        self.log_totals = tops + np.log(totals)

    def kl(self) -> Array:
        normalisers = self._by_node(self.log_totals[0] - self.log_totals[-1])
        log_ratios = np.nan_to_num(self._logs[0] - self._logs[-1] - normalisers)
        terms = self._weights * self._densities[0] * log_ratios
        return np.asarray(np.add.reduceat(terms, self.firsts))

    def is_coarse(self) -> Array:
        """Whether to halve each interval. The rule is least accurate where the spacing
        changes. So a bent interval takes its neighbours along."""
        left, right, is_coarse = self._left, self._right, self._is_bent()
        highest = self._densities.max(axis=0)
        mass = np.maximum(highest, np.roll(highest, -1)) * right
        has_mass = mass > _NEGLIGIBLE
        # Spacings are powers of 2, but for rounding.
        follows_left = has_mass & (right > 0.75 * left)
        follows_right = has_mass & (right > 0.75 * np.roll(right, -1))
        for _ in range(_NEIGHBOURS):
            from_left, from_right = np.roll(is_coarse, 1), np.roll(is_coarse, -1)
            is_coarse |= from_left & follows_left | from_right & follows_right
        has_room = np.diff(self.firsts, append=len(right)) < _MOST_NODES
        return np.asarray(is_coarse & self._by_node(has_room))

    def _is_bent(self) -> Array:
        """Whether a log density bends too much over an interval, at an end where that
        density has mass. A peak counts however low it is: its top may be unseen."""
        left, right = self._left, self._right
        with np.errstate(divide="ignore", invalid="ignore"):  # at the ends of rows
            slopes = np.diff(self._logs, append=0) / np.where(right > 0, right, np.nan)
            before = np.roll(slopes, 1, axis=1)
            curvatures = abs(slopes - before) / ((left + right) / 2)
        has_mass = self._densities * np.maximum(left, right) > _NEGLIGIBLE
        matters = has_mass | (before > 0) & (slopes < 0)
        at_node = np.fmax(np.fmax.reduce(curvatures * matters), 0)
        return np.asarray(
            np.maximum(at_node, np.roll(at_node, -1)) * right**2 > _BEND
        )

    def _trapezoidal_weights(self) -> Array:
        """With the Euler-Maclaurin term (right^2 - left^2) f' / 12 wherever the spacing
        changes, and a central difference for f'."""
        left, right = self._left, self._right
        change = (right - left) * (left * right > 0)
        weights = (left + right) / 2 + (np.roll(change, 1) - np.roll(change, -1)) / 12
        return np.asarray(np.maximum(weights, (left + right) / 4))

    def _by_node(self, by_row: Array) -> Array:
        return by_row.take(self.row_of, axis=-1)
