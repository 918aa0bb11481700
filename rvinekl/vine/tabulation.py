"""Tables of VineCopula's values for one pair-copula, on normal scores.

On that scale h-functions and log densities are smooth. So VineCopula is asked at a
few knots only, a cubic spline fills in a finer grid, and a lookup is bilinear in that.
A sharper copula gets more knots. A table is NaN around a knot at which VineCopula
overflowed.
"""

from __future__ import annotations

import math
import threading
from functools import lru_cache
from typing import Collection, Iterable, Mapping, NamedTuple

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Array
from .families import RADIALLY_SYMMETRIC, PairCopula
from .program import Cause, Program, normal_scores
from .recursion import Graph, Kind, Step

# Tables span the scores from -end to end. By default they stop short of VineCopula's
# clamping, so that it still sees and reports the points that it clamps.
END = 6
CLAMP = float(normal_scores(np.array(1.0)))  # 7.03
_FEWEST, _HALVINGS = 2 * END + 1, 3  # knots per side: one at each whole score, to 97
_FILL = 3  # steps of the finer grid between two knots
_FILLING = 2  # measured: what that costs per knot, in evaluations
_TOO_SHARP = 0.1  # a log density's error at which the finest grid is of no use
_VALUES_AT_ONCE = 2**19  # bounds the memory while tables are made
_KEPT_BYTES = 2**28  # the tables of two full vines on 100 variables

Knots = Mapping[PairCopula, int]  # by `upright` copula
_Key = tuple[PairCopula, int, float]  # a copula, its knots and the tables' end


class Tables(NamedTuple):
    """Those of one copula and of its swapped form."""

    made: dict[tuple[Kind, PairCopula], Array]
    error: float  # of the log density, as a root mean square under the copula
    size: int  # in bytes
    end: float

    def of(self, kind: Kind, copula: PairCopula) -> Array:
        """Indexed by a step's first argument, and then by its second."""
        if (key := (kind, copula)) not in self.made:
            self.made[key] = (
                _inverted(self.made[Kind.H, copula], self.end)
                if kind == Kind.INVERSE
                else self.made[kind, copula.swapped()].T.copy()
            )
        return self.made[key]


def upright(copula: PairCopula) -> PairCopula:
    """A copula and its swapped form share their tables."""
    return min(copula, copula.swapped())


def knots_for(
    copulas: Iterable[PairCopula],
    variance: float,
    budget: float = math.inf,
    end: float = END,
) -> Knots:
    """How many knots each copula gets, so that the squared errors of the log densities
    sum to at most `variance`. The `budget` of evaluations for finer grids goes where it
    removes most. A copula that varies, or is too sharp for any grid, is left out."""
    knots = {upright(c): _FEWEST for c in copulas if not c.variation}
    for passes_left in range(_HALVINGS, 0, -1):
        squares = {
            c: of_copula.error**2 for c, of_copula in tables_of(knots, end).items()
        }
        costs = {
            c: (2 * n - 1) ** 2 * sum(step.cost + _FILLING for step in _steps(c))
            for c, n in knots.items()
        }
        excess, spent = math.fsum(squares.values()) - variance, 0
        for copula in sorted(knots, key=lambda c: -squares[c] / costs[c]):
            if excess <= 0 or spent + costs[copula] > budget / passes_left:
                break
            excess, spent = excess - squares[copula], spent + costs[copula]
            knots[copula] = 2 * knots[copula] - 1
        budget -= spent
    most = (_FEWEST - 1) * 2**_HALVINGS + 1
    errors = {c: of_copula.error for c, of_copula in tables_of(knots, end).items()}
    return {c: n for c, n in knots.items() if n < most or errors[c] <= _TOO_SHARP}


def budget_within(size: int, copulas: Iterable[PairCopula]) -> float:
    """The `budget` of `knots_for` that keeps the tables within `size` bytes. It is 0 if
    the coarsest ones take that much."""
    per_knot = _FILL**2 * np.dtype(np.float32).itemsize
    tables = sum(len(_steps(copula)) for copula in set(map(upright, copulas)))
    return max(size / per_knot - tables * _FEWEST**2, 0) * (1 + _FILLING)


class Place(NamedTuple):
    """Where scores lie along one side of a table."""

    line: Array  # of the grid, at or below the score
    share: Array  # of the way to the next line

    @classmethod
    def of(cls, scores: Array, size: int, end: float = END) -> Place:
        share = scores * np.float32((size - 1) / (2 * end))
        share += np.float32(size // 2)
        line = np.floor(share)
        share -= line
        return cls(line, share)


def cells_at(first: Place, second: Place, size: int) -> Array:
    """The positions in a flattened table."""
    cell = first.line * np.float32(size)
    cell += second.line
    cells = cell.astype(np.int32)  # quicker than to np.intp in one step
    # Lookups wrap around, which is the quickest mode unless a position is far out.
    cells &= (1 << (size * size).bit_length()) - 1
    return cells.astype(np.intp)


def looked_up(
    table: Array, first: Place, second: Place, cells: Array | None = None
) -> Array:
    """Bilinear. Beyond the table's ends the result means nothing. Lookups at the same
    places can share their `cells`."""
    size, flat = len(table), table.ravel()
    at = cells_at(first, second, size) if cells is None else cells
    a, b, c, d = [flat[k:].take(at, mode="wrap") for k in (0, 1, size, size + 1)]
    low, high = _between(a, b, second.share), _between(c, d, second.share)
    return _between(low, high, first.share)


def _between(low: Array, high: Array, share: Array) -> Array:
    high -= low
    high *= share
    high += low
    return high


class _Store:
    """Makes the tables that it lacks, many to a call of R, and keeps the latest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.cache_clear()

    def cache_clear(self) -> None:
        self._kept: dict[_Key, Tables] = {}
        self._bytes = 0

    def __call__(self, wanted: Knots, end: float = END) -> dict[PairCopula, Tables]:
        kept = ((c, self._kept.get((c, n, end))) for c, n in wanted.items())
        by_copula = {copula: tables for copula, tables in kept if tables}
        for knots in set(wanted.values()):
            lacking = [
                c for c, n in wanted.items() if n == knots and c not in by_copula
            ]
            count = max(_VALUES_AT_ONCE // (_FILL * knots) ** 2, 1)
            for start in range(0, len(lacking), count):
                by_copula |= (made := _made(lacking[start : start + count], knots, end))
                self._keep({(c, knots, end): tables for c, tables in made.items()})
        return by_copula

    def _keep(self, made: Mapping[_Key, Tables]) -> None:
        with self._lock:
            self._bytes += sum(made[key].size for key in made.keys() - self._kept)
            self._kept.update(made)
            while self._bytes > _KEPT_BYTES:
                self._bytes -= self._kept.pop(next(iter(self._kept))).size


tables_of = _Store()


def _steps(copula: PairCopula) -> list[Step]:
    """Those that VineCopula evaluates at the knots."""
    sides = dict.fromkeys([copula, copula.swapped()])
    return [Step(Kind.LOG_PDF, copula, 0, 1), *(Step(Kind.H, c, 0, 1) for c in sides)]


def _made(
    copulas: Collection[PairCopula], knots: int, end: float
) -> dict[PairCopula, Tables]:
    steps = [step for copula in copulas for step in _steps(copula)]
    values, overflown = _at_knots(steps, knots, end)
    spline, is_near = _filling(knots)
    with_holes = np.flatnonzero(overflown.any(axis=(1, 2)))
    for k in with_holes:
        values[k] = _nearest_sound(values[k], overflown[k])
    filled: Array = (spline @ values @ spline.T).astype(np.float32)
    for k in with_holes:
        filled[k][is_near @ overflown[k] @ is_near.T] = np.nan
    tables = {
        (step.kind, step.copula): table.copy() for step, table in zip(steps, filled)
    }
    errors = _errors(values[[step.kind == Kind.LOG_PDF for step in steps]], end)
    made = ({(k, side): tables[k, side] for k, side, *_ in _steps(c)} for c in copulas)
    return {
        copula: Tables(
            of_copula, error, (len(of_copula) + 1) * filled[0].nbytes, end
        )  # 1 inverse
        for copula, of_copula, error in zip(copulas, made, map(float, errors))
    }


def _nearest_sound(values: Array, overflown: Array) -> Array:
    """Overflow gives log densities such as -708, which would make the spline ring
    across the whole table."""
    from scipy.ndimage import distance_transform_edt  # slow to import

    nearest = distance_transform_edt(
        overflown, return_distances=False, return_indices=True
    )
    return np.asarray(values[tuple(nearest)])


def _at_knots(steps: list[Step], knots: int, end: float) -> tuple[Array, Array]:
    """VineCopula's values, and where it overflowed, as (steps, first, second). Knots
    that mirror others are not asked for."""
    u = ndtr(np.linspace(-end, end, knots))
    values = np.empty((len(steps), knots, knots))
    overflown = np.empty(values.shape, dtype=bool)
    symmetries = list(map(_symmetries, steps))
    for kind, is_exchangeable, is_radial in dict.fromkeys(symmetries):
        rows = np.flatnonzero(
            [symmetry == (kind, is_exchangeable, is_radial) for symmetry in symmetries]
        )
        place = np.arange(knots**2).reshape(knots, knots)
        place = np.minimum(place, place.T) if is_exchangeable else place
        is_turned = is_radial & (place[::-1, ::-1] < place)
        asked, back = np.unique(
            np.where(is_turned, place[::-1, ::-1], place).ravel(), return_inverse=True
        )
        in_r, wrong = _in_r(
            [steps[k] for k in rows], u[asked // knots], u[asked % knots]
        )
        signs = np.where(is_turned & (kind == Kind.H), -1, 1)
        values[rows] = in_r[:, back.reshape(knots, knots)] * signs
        overflown[rows] = wrong[:, back.reshape(knots, knots)]
    return values, overflown


def _symmetries(step: Step) -> tuple[Kind, bool, bool]:
    """Whether its arguments may be exchanged, and whether both may be reflected."""
    kind, copula = step[:2]
    is_exchangeable = kind == Kind.LOG_PDF and copula == copula.swapped()
    return kind, is_exchangeable, copula.family in RADIALLY_SYMMETRIC


def _in_r(steps: list[Step], first: Array, second: Array) -> tuple[Array, Array]:
    """For steps of one kind."""
    program = Program(
        Graph(2), dict(enumerate(steps, 2)), [0, 1], range(2, len(steps) + 2)
    )
    computed, reports = program.reported([first, second])
    values = np.nan_to_num(computed, posinf=0, neginf=0)
    overflown = np.zeros(values.shape, dtype=bool)
    for node, cause, _, where in reports:
        overflown[node - 2, where] |= cause != Cause.CLAMPED
    return normal_scores(values) if steps[0].kind == Kind.H else values, overflown


@lru_cache(maxsize=None)
def _filling(knots: int) -> tuple[Array, Array]:
    """From the knots to the finer grid: the spline's weights, and the neighbours."""
    from scipy.interpolate import CubicSpline  # slow to import

    steps, finer = np.arange(knots), np.arange(_FILL * (knots - 1) + 1) / _FILL
    return CubicSpline(steps, np.eye(knots))(finer), abs(finer[:, None] - steps) < 1


def _errors(log_pdfs: Array, end: float) -> Array:
    """From the usual bounds: 5/384 of a fourth difference for a cubic spline, and 1/8
    of a second difference for a straight line."""
    z = np.linspace(-end, end, log_pdfs.shape[1])
    logs = log_pdfs - (z**2 + z[:, None] ** 2) / 2
    mass = np.exp(logs - logs.max(axis=(1, 2), keepdims=True))
    squares = np.zeros(len(log_pdfs))
    for axis in (1, 2):
        values, weights = log_pdfs.swapaxes(axis, 2), mass.swapaxes(axis, 2)
        second = np.diff(values, 2) / _FILL**2
        bounds = 5 / 384 * abs(np.diff(values, 4)) + abs(second[..., 1:-1]) / 8
        squares += (weights[..., 2:-2] * bounds**2).sum(axis=(1, 2))
    return np.asarray(np.sqrt(squares / mass.sum(axis=(1, 2))))


def _inverted(h: Array, end: float) -> Array:
    """In its first argument, which is quicker than VineCopula's search. An answer
    beyond the table is NaN or, if the table reaches the clamping, clamped."""
    z = np.linspace(-end, end, len(h))
    rising = np.fmax.accumulate(np.fmax(h.T, -2 * end), axis=1)
    apart = 5.0 * end * np.arange(len(h))[:, None]  # so that one call does all columns
    inverse = np.interp(z + apart, (rising + apart).ravel(), np.tile(z, len(h)))
    beyond = end if end == CLAMP else np.nan
    inverse[z < rising[:, :1]], inverse[z > rising[:, -1:]] = -beyond, beyond
    return np.ascontiguousarray(inverse.T, dtype=np.float32)
