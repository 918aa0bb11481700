"""The diagonal of the sdKL, k* in Definition 7: Procedures 1 and 2 of the paper.

Each summand j has a search of its own, among the diagonals of its m = d - j later
variables. A diagonal is its direction vector v, of m signs. The vectors v and -v are
one diagonal.

Within this module, v starts with the last variable, whose sign is +1. The warp also
starts there, so the pass that weighs v also weighs each v[:m]. The searches for all m
therefore advance in step, and share their passes.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ..._common.arguments import Array
from ..._common.parallel import Runner
from ..._common.progress import Tick
from ...vine import columns as cols
from ...vine.columns import Columns
from ...vine.gaussian import gaussian_form, main_diagonal
from ...vine.program import Program, batch_size, normal_scores
from ...vine.recursion import Graph

Signs = tuple[int, ...]

# The paper asks for "an equidistant discretization" of a weight's integral. Ours does
# not depend on the n of the distance, so that the diagonal depends on f alone.
_T = np.arange(1, 11) / 11
_STEP = 1e-4  # of the central difference along the curve
_TIE = 1e-6  # log weights this close differ by that difference's noise alone


@lru_cache(maxsize=16)  # for the next g
def heaviest_diagonals(f: Columns, runner: Runner) -> tuple[Signs, ...]:
    """For each column of f, which has the diagonal 0, 1, ..., the signs of its later
    variables in that order. The first sign is +1."""
    by_length = _local_search(f, _starting_value(f), runner)
    return tuple(_in_order_of_f(by_length[m]) for m in range(len(f) - 1, 0, -1))


def starting_diagonal(f: Columns) -> Signs:
    """The result of Procedure 1 for all variables, in the order of f's diagonal."""
    return _in_order_of_f(_starting_value(f))


def search_evaluations(f: Columns) -> int:
    """Of the search's first round; how many rounds follow is not known ahead."""
    edges = 0 if cols.is_gaussian(f) else cols.edge_count(f)
    return len(f) * 2 * len(_T) * edges


def _in_order_of_f(v: Signs) -> Signs:
    return tuple(sign * v[-1] for sign in reversed(v))


def _starting_value(f: Columns) -> Signs:
    """Procedure 1: signs spread along the first tree, and turn at each negative tau.

    The paper gives the first + to the variable 1. We give it to the last variable,
    which yields the same diagonal. Then v[:m] is the start for the last m variables.
    The paper has no rule for a tau of 0; it counts as positive.
    """
    signs = {f[-1].variable: 1}
    for column in reversed(f[:-1]):
        if not column.partners:  # the vine has no tree at all
            signs[column.variable] = 1
            continue
        neighbour, copula = column.partners[0], column.copulas[0]  # in the first tree
        signs[column.variable] = signs[neighbour] * (-1 if copula.is_negative else 1)
    return tuple(signs.values())


def _local_search(f: Columns, start: Signs, runner: Runner) -> dict[int, Signs]:
    """Procedure 2, for each m: move to the heaviest neighbour, until none is heavier.

    Departure: the weights come from numerical derivatives, so a neighbour must be
    heavier by more than their noise. Of neighbours that tie, the first is taken.
    """
    current = {m: start[:m] for m in range(1, len(f))}
    searching = list(range(2, len(f)))  # one variable has only one diagonal
    log_weight: dict[Signs, float] = {}
    with runner.bar("sdKL: search") as tick:
        while searching:
            neighbours = {m: _neighbours(current[m]) for m in searching}
            needed = {v for m in searching for v in (current[m], *neighbours[m])}
            log_weight = {v: log_weight[v] for v in needed if v in log_weight}
            log_weight |= _weighed(f, needed - log_weight.keys(), runner, tick)
            for m, candidates in neighbours.items():
                heaviest = max(log_weight[v] for v in candidates)
                if heaviest > log_weight[current[m]] + _TIE:
                    tied = (
                        v for v in candidates if log_weight[v] >= heaviest - _TIE / 2
                    )
                    current[m] = next(tied)
                else:
                    searching.remove(m)
    return current


def _neighbours(v: Signs) -> list[Signs]:
    """v with one sign reversed, for each variable in the order of f's diagonal."""
    others = [(*v[:i], -v[i], *v[i + 1 :]) for i in range(len(v) - 1, 0, -1)]
    # To reverse the last variable is to reverse all the others.
    return [*others, (1, *(-sign for sign in v[1:]))]


def _weighed(
    f: Columns, diagonals: set[Signs], runner: Runner, tick: Tick
) -> dict[Signs, float]:
    """The log weight of each diagonal. One that starts a longer one needs no pass."""
    passes: list[Signs] = []
    pass_of: dict[Signs, int] = {}
    for v in sorted(diagonals, key=lambda v: (len(v), v), reverse=True):
        if v not in pass_of:
            for m in range(2, len(v) + 1):
                pass_of.setdefault(v[:m], len(passes))
            passes.append(v)
    size = batch_size(4 * sum(len(column.partners) for column in f)) // (2 * len(_T))
    tasks = ((f, passes[at : at + size]) for at in range(0, len(passes), size))
    rows = [row for batch in runner.map(log_weights, tasks, tick) for row in batch]
    return {v: float(rows[pass_of[v]][len(v) - 1]) for v in diagonals}


def log_weights(f: Columns, diagonals: list[Signs]) -> Array:
    """Definition 6, the weight of a diagonal, in the discrete form of Procedure 2:

        lambda_c(D) = mean over t of c(gamma(t)) |gamma'(t)|,

    where gamma is the diagonal warped by f. The entry [k, m - 1] of the result is
    log lambda_c of the k-th diagonal's first m signs.
    """
    m = max(map(len, diagonals))
    # A radially symmetric f weighs both halves of a curve alike.
    t = _T[: len(_T) // 2] if cols.is_radially_symmetric(f) else _T
    signs = np.array([v + (1,) * (m - len(v)) for v in diagonals]).T
    # Normal scores just before and after each t, as (variables, diagonals, 2, points)
    z = signs[:, :, None, None] * ndtri([t - _STEP, t + _STEP])
    x, log_pdfs = (a.reshape(z.shape) for a in _warp(f, z.reshape(m, -1)))

    # gamma = Phi(x), so gamma' = phi(x) x'. That is taken in logarithms, since gamma
    # itself rounds to 1 far out in the tail.
    before, after = x[:, :, 0], x[:, :, 1]
    with np.errstate(divide="ignore"):
        log_slope = np.log(np.abs(after - before) / (2 * _STEP))
    log_slope -= (x.mean(axis=2) ** 2 + np.log(2 * np.pi)) / 2
    log_speed = np.logaddexp.accumulate(2 * log_slope) / 2
    log_c = log_pdfs.mean(axis=2).cumsum(axis=0)
    log_terms = log_c + log_speed
    log_terms[np.isnan(log_terms)] = -np.inf
    with np.errstate(divide="ignore"):
        return logsumexp(log_terms, axis=-1).T - np.log(len(t))


def _warp(f: Columns, z: Array) -> tuple[Array, Array]:
    """Warped scores and columns' log densities. Rows run from the last variable."""
    m = len(z)
    if cols.is_gaussian(f):
        warp = gaussian_form(f).warp[::-1, ::-1][:m, :m]
        x = np.ascontiguousarray(warp) @ z
        return x, (x**2 - z**2) / 2 - np.log(main_diagonal(warp))[:, None]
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
