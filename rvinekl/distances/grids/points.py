"""The paper's grids in the unit cube, before f warps them, each with its weights.

The summand j of a distance has a grid for the m = d - j later variables.

The paper's text leaves details open, and taken by the letter it does not give the
paper's own tables: a dKL of 0.144, for example, where 0.123 is printed. The departures
below are what it takes to reproduce the tables.

A grid makes its points on demand, by index, so it is never held whole. Each is its own
mirror image under w -> 1 - w, with the mirror of its first half in its second half.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array


def akl_grid(m: int, n: int, beta: float) -> Lattice:
    """Definition 3: the structured grid W_j = {eps, eps + Delta, ..., 1 - eps}^m. It
    spans the volume beta, so eps = (1 - beta^(1/m)) / 2."""
    eps = (1 - beta ** (1 / m)) / 2
    return Lattice(m, even_line(n, eps).t)


def dkl_grid(m: int, n: int, beta: float, a: float) -> AllDiagonals:
    """Definitions 4 and 5: n points on each of the 2^(m-1) diagonals D_{j,k}. As Remark
    1 says, the tail transformation moves the points and gives them weights.

    Departure: for m = 1 the points stay evenly spaced, with the weight 1 / n. The text
    makes no such exception, but the paper's dKLs are reproduced only with it, and its
    sdKLs only without. So at d = 2 the dKL and the sdKL differ.
    """
    eps = diagonal_eps(beta)
    return AllDiagonals(m, tail_line(n, eps, a) if m > 1 else even_line(n, eps))


def sdkl_grid(v: tuple[int, ...], n: int, beta: float, a: float) -> OneDiagonal:
    """Definition 7: n points on the one diagonal D_{j,k*} with the direction vector v,
    which `diagonal.py` finds. The tail transformation applies for every m."""
    return OneDiagonal(v, tail_line(n, diagonal_eps(beta), a))


def diagonal_eps(beta: float) -> float:
    """A diagonal's points run from eps to 1 - eps, and span the share beta of it.

    Departure: Definition 4 takes the points from W_j, whose eps depends on m. The
    paper's tables are reproduced only with the eps of m = 1 on every diagonal.
    """
    return (1 - beta) / 2


class Line(NamedTuple):
    """Positions in (0, 1) and their weights."""

    t: Array
    weights: Array


def even_line(n: int, eps: float) -> Line:
    """t_i = eps + (i - 1) Delta, with Delta = (1 - 2 eps) / (n - 1)."""
    return Line(np.linspace(eps, 1 - eps, n), np.full(n, 1 / n))


def tail_line(n: int, eps: float, a: float) -> Line:
    """The tail transformation of the paper's appendix: t_i = Psi(s_i), with the weight
    Psi'(s_i) / n, where the s_i run evenly from Psi^-1(eps) to Psi^-1(1 - eps), and

        Psi(s) = (Phi(2a(s - 1/2)) - Phi(-a)) / (2 Phi(a) - 1).

    As in the paper, the weights are not normalised. The s_i span only a part of (0, 1),
    so at the defaults the weights sum to 1.79.
    """
    mass = math.erf(a / math.sqrt(2))  # 2 Phi(a) - 1
    end = ndtri(ndtr(-a) + eps * mass)
    y = np.linspace(end, -end, n)  # 2a(s - 1/2)
    slope = 2 * a * np.exp(-(y**2) / 2) / math.sqrt(2 * math.pi) / mass
    return Line((ndtr(y) - ndtr(-a)) / mass, slope / n)


class Grid(Protocol):
    @property
    def size(self) -> int:
        """The number of points."""

    def points(self, index: Array) -> tuple[Array, Array]:
        """Coordinates, (variables, points), and weights."""


class Lattice(NamedTuple):
    """All points whose coordinates are among `side`, with equal weights."""

    dim: int
    side: Array

    @property
    def size(self) -> int:
        return int(len(self.side) ** self.dim)

    def points(self, index: Array) -> tuple[Array, Array]:
        digits = np.unravel_index(index, (len(self.side),) * self.dim)
        return self.side[np.array(digits)], np.full(len(index), 1 / self.size)


class AllDiagonals(NamedTuple):
    """A line along each of the cube's 2^(dim - 1) diagonals. For an odd n the centre
    counts once for each, as |D_j| = n 2^(dim - 1) in Definition 5 implies."""

    dim: int
    line: Line

    @property
    def size(self) -> int:
        return len(self.line.t) * self._diagonals

    def points(self, index: Array) -> tuple[Array, Array]:
        step, k = np.divmod(index, self._diagonals)
        # The binary digits of k are the corner r at which the k-th diagonal starts.
        r = (k >> np.arange(self.dim)[:, None]) & 1
        t = self.line.t[step]
        return np.where(r, 1 - t, t), self.line.weights[step] / self._diagonals

    @property
    def _diagonals(self) -> int:
        return int(2 ** (self.dim - 1))


class OneDiagonal(NamedTuple):
    """A line along the diagonal with the direction vector `signs`."""

    signs: tuple[int, ...]
    line: Line

    @property
    def size(self) -> int:
        return len(self.line.t)

    def points(self, index: Array) -> tuple[Array, Array]:
        t = self.line.t[index]
        rising = np.array(self.signs)[:, None] > 0
        return np.where(rising, t, 1 - t), self.line.weights[index]
