"""The diagonal of the sdKL: Procedures 1 and 2 of the paper, at every level.

Within this module a diagonal of the last m variables is (m, bits): bit i is set if
the i-th variable from the end runs against the last one. The warp also runs from
the end, so one long diagonal yields the weights of all its shorter forms, and the
levels climb in step to share them.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Iterator

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ...vine import columns as cols
from ...vine.columns import Columns
from ...vine.gaussian import gaussian_form
from ...vine.program import Program, batch_size, normal_scores
from ...vine.recursion import Graph

Diagonal = tuple[int, int]
Signs = tuple[int, ...]

_T = np.arange(1, 11) / 11
_STEP = 1e-4  # of the central difference along the curve
_TIE = 1e-6  # log weights this close differ by that difference's noise alone


def heaviest_diagonals(f: Columns, runner: Runner) -> list[Signs]:
    """Per column, the signs of the later variables, the first of them +1.

    f has the diagonal 0, 1, .... The search is remembered for the next g.
    """
    found = _remembered(f)
    if not found:
        found[:] = [_signs(diagonal) for diagonal in _climb(f, runner)][::-1]
    return found


@lru_cache(maxsize=16)
def _remembered(f: Columns) -> list[Signs]:
    return []


def search_evaluations(f: Columns) -> int:
    """Of the search's first round; how many rounds follow is not known ahead."""
    edges = 0 if cols.is_gaussian(f) else cols.edge_count(f)
    return len(f) * 2 * len(_T) * edges


def starting_diagonal(f: Columns) -> Signs:
    """Procedure 1, for all of f: signs spread along the first tree."""
    return _signs((len(f), _starting_bits(f)))


def _starting_bits(f: Columns) -> int:
    falling = {len(f) - 1: False}
    for variable, partners, copulas in reversed(f[:-1]):
        falling[variable] = bool(partners) and (
            falling[partners[0]] != copulas[0].is_negative
        )
    return cols.mask([len(f) - 1 - v for v in falling if falling[v]])


def _signs(diagonal: Diagonal) -> Signs:
    m, bits = diagonal
    falling = [bits >> i & 1 for i in reversed(range(m))]
    return tuple(1 if bit == falling[0] else -1 for bit in falling)


def _shortened(bits: int, m: int) -> Diagonal:
    return m, bits & ((1 << m) - 1)


def _neighbours(diagonal: Diagonal) -> list[Diagonal]:
    """One sign reversed, in the order of f's diagonal."""
    m, bits = diagonal
    flips = [1 << i for i in range(m - 1, 0, -1)]
    # To reverse the last variable is to reverse all the others.
    return [(m, bits ^ flip) for flip in (*flips, sum(flips))]


def _climb(f: Columns, runner: Runner) -> list[Diagonal]:
    """Procedure 2, for m = 1, ..., d - 1."""
    start = _starting_bits(f)
    current = {m: _shortened(start, m) for m in range(1, len(f))}
    climbing = list(range(2, len(f)))
    weight: dict[Diagonal, float] = {}
    with runner.bar("sdKL: search") as tick:
        while climbing:
            near = {m: _neighbours(current[m]) for m in climbing}
            wanted = {item for m in climbing for item in (current[m], *near[m])}
            weight = {item: weight[item] for item in wanted if item in weight}
            tasks = list(_batches(f, wanted - weight.keys()))
            for (_, batch), rows in zip(tasks, runner.map(log_weights, tasks, tick)):
                for (length, bits), row in zip(batch, rows):
                    for m in range(2, length + 1):
                        if (item := _shortened(bits, m)) in wanted:
                            weight.setdefault(item, float(row[m - 1]))
            for m in list(climbing):
                best = max(weight[item] for item in near[m])
                if best > weight[current[m]] + _TIE:
                    current[m] = next(
                        x for x in near[m] if weight[x] >= best - _TIE / 2
                    )
                else:
                    climbing.remove(m)
    return list(current.values())


def _batches(
    f: Columns, wanted: set[Diagonal]
) -> Iterator[tuple[Columns, list[Diagonal]]]:
    """Tasks that cover `wanted`, leaving out the shorter forms of longer ones."""
    longest: list[Diagonal] = []
    for m, bits in sorted(wanted, reverse=True):
        if (m, bits) in wanted:
            longest.append((m, bits))
            wanted -= {_shortened(bits, k) for k in range(2, m + 1)}
    size = batch_size(4 * sum(len(column.partners) for column in f)) // (2 * len(_T))
    for start in range(0, len(longest), size):
        yield f, longest[start : start + size]


def log_weights(f: Columns, diagonals: list[Diagonal]) -> Array:
    """[k, m - 1] is log mean c(curve) |curve'| for diagonal k cut to m variables."""
    m = max(length for length, _ in diagonals)
    # A radially symmetric f weighs both halves of a curve alike.
    t = _T[: len(_T) // 2] if cols.is_radially_symmetric(f) else _T
    falling = np.array([[bits >> i & 1 for _, bits in diagonals] for i in range(m)])
    z = (1 - 2 * falling)[:, :, None, None] * ndtri([t - _STEP, t + _STEP])
    x, log_pdfs = (a.reshape(z.shape) for a in _warp(f, z.reshape(m, -1)))

    # u' = phi(x) x', in logs, since u itself rounds to 1 far out in the tail.
    with np.errstate(divide="ignore"):
        log_slope = np.log(np.abs(x[:, :, 1] - x[:, :, 0]) / (2 * _STEP))
    log_slope -= (x.mean(axis=2) ** 2 + np.log(2 * np.pi)) / 2
    log_speed = np.logaddexp.accumulate(2 * log_slope) / 2
    log_terms = log_pdfs.mean(axis=2).cumsum(axis=0) + log_speed
    log_terms[np.isnan(log_terms)] = -np.inf
    with np.errstate(divide="ignore"):
        return logsumexp(log_terms, axis=-1).T - np.log(len(t))


def _warp(f: Columns, z: Array) -> tuple[Array, Array]:
    """Warped scores and columns' log densities. Rows run from the last variable."""
    m = len(z)
    if cols.is_gaussian(f):
        warp = gaussian_form(f).warp[::-1, ::-1][:m, :m]
        x = np.ascontiguousarray(warp) @ z
        return x, (x**2 - z**2) / 2 - np.log(np.diag(warp))[:, None]
    program, dependent = _warp_program(f, m)
    values, _ = program.run(list(ndtr(z)))
    log_pdfs = np.zeros(z.shape)
    log_pdfs[dependent] = np.reshape(values[m:], (-1, z.shape[1]))
    return normal_scores(np.array(values[:m])), log_pdfs


@lru_cache(maxsize=2)
def _warp_program(f: Columns, m: int) -> tuple[Program, list[int]]:
    graph = Graph(len(f))
    trace = graph.add(f[-m:])
    variables = cols.diagonal(f[-m:])[::-1]
    totals = [graph.total(trace.log_pdfs[v]) for v in variables]
    dependent = {i: total for i, total in enumerate(totals) if total is not None}
    inputs = [trace.conditional[v] for v in variables]
    outputs = [*variables, *dependent.values()]
    return Program(graph, graph.inverted(trace), inputs, outputs), list(dependent)
