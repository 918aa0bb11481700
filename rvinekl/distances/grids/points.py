"""The weighted grids of the paper, before f warps them.

A grid makes its points on demand, by index, so none is ever held whole. Each is
its own mirror image under w -> 1 - w, with the mirror of its first half in its
second half.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from ..._common.arguments import Array


class Grid(Protocol):
    @property
    def size(self) -> int:
        """The number of points."""

    def points(self, index: Array) -> tuple[Array, Array]:
        """Coordinates, (variables, points), and weights."""


class Line(NamedTuple):
    """Positions in (0, 1) and their weights."""

    t: Array
    weights: Array


def even_line(n: int, eps: float) -> Line:
    return Line(np.linspace(eps, 1 - eps, n), np.full(n, 1 / n))


def tail_line(n: int, eps: float, a: float) -> Line:
    """t = Psi(s) for even s, with weight Psi'(s) / n, where

    Psi(s) = (Phi(2a(s - 1/2)) - Phi(-a)) / (2 Phi(a) - 1).
    """
    mass = math.erf(a / math.sqrt(2))
    end = ndtri(ndtr(-a) + eps * mass)
    y = np.linspace(end, -end, n)  # 2a(s - 1/2)
    slope = 2 * a * np.exp(-(y**2) / 2) / math.sqrt(2 * math.pi) / mass
    return Line((ndtr(y) - ndtr(-a)) / mass, slope / n)


class Lattice(NamedTuple):
    """n points per margin, filling the volume beta."""

    dim: int
    n: int
    beta: float

    @property
    def size(self) -> int:
        return self.n**self.dim

    def points(self, index: Array) -> tuple[Array, Array]:
        t = even_line(self.n, (1 - self.beta ** (1 / self.dim)) / 2).t
        digits = np.unravel_index(index, (self.n,) * self.dim)
        return t[np.array(digits)], np.full(len(index), 1 / self.size)


class AllDiagonals(NamedTuple):
    """A line along each of the cube's 2^(dim - 1) diagonals."""

    dim: int
    line: Line

    @property
    def size(self) -> int:
        return len(self.line.t) << (self.dim - 1)

    def points(self, index: Array) -> tuple[Array, Array]:
        count = 1 << (self.dim - 1)
        step, diagonal = np.divmod(index, count)
        falling = diagonal >> np.arange(self.dim)[:, None] & 1
        t = self.line.t[step]
        return np.where(falling, 1 - t, t), self.line.weights[step] / count


class OneDiagonal(NamedTuple):
    """A line along the diagonal with the direction `signs`."""

    signs: tuple[int, ...]
    line: Line

    @property
    def size(self) -> int:
        return len(self.line.t)

    def points(self, index: Array) -> tuple[Array, Array]:
        t = self.line.t[index]
        rising = np.array(self.signs)[:, None] > 0
        return np.where(rising, t, 1 - t), self.line.weights[index]
