"""The order of a D-vine, which VineCopula does not select: a heavy path."""

from __future__ import annotations

from itertools import combinations, permutations
from typing import Any

import numpy as np

from ..arguments import Array

_EXHAUSTIVE = 8  # variables up to which every path is tried


def heaviest_path(weights: Array) -> list[int]:
    """An order with a large sum of `weights` between neighbours.

    This is a travelling salesman's problem, so beyond a few variables it is the
    best of the greedy paths from each start, each improved by reversing stretches.

    >>> heaviest_path(np.array([[0, 9, 8], [9, 0, 1], [8, 1, 0]]))
    [1, 0, 2]
    """
    d = len(weights)
    if d <= _EXHAUSTIVE:
        paths = np.array(list(permutations(range(d))))
    else:
        paths = np.array([_improved(_greedy(weights, v), weights) for v in range(d)])
    best = paths[weights[paths[:, :-1], paths[:, 1:]].sum(axis=1).argmax()].tolist()
    return list(min(best, best[::-1]))


def _greedy(weights: Array, start: int) -> list[int]:
    path, left = [start], [v for v in range(len(weights)) if v != start]
    while left:
        path.append(left.pop(int(weights[path[-1], left].argmax())))
    return path


def _improved(path: list[int], weights: Array) -> list[int]:
    # A weightless extra node at both ends lets a stretch reach an end of the path.
    w: Any = np.pad(weights, (0, 1)).tolist()
    end = len(path)
    p, improving = [end, *path, end], True
    while improving:
        improving = False
        for i, j in combinations(range(1, end + 1), 2):
            before, first, last, after = p[i - 1], p[i], p[j], p[j + 1]
            gain = w[before][last] + w[first][after] - w[before][first] - w[last][after]
            if gain > 1e-9:
                p[i : j + 1], improving = p[j : i - 1 : -1], True
    return p[1:-1]
