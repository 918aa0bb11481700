"""log f - log g, column by column, at points that f has warped.

Every distance is a weighted sum of this. Points come as independent normal
scores, one row per variable in the order of f's diagonal. A vine that is Gaussian
throughout takes its closed form, which VineCopula's clamping cannot touch.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Iterator, NamedTuple, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from ..arguments import Array
from ..vine.columns import Columns, is_gaussian
from ..vine.gaussian import GaussianForm, gaussian_form
from ..vine.program import LOWEST, Cause, Mishap, Program, batch_size
from ..vine.recursion import Graph, Trace, schedule
from .doubt import Culprit, Doubt, Suspect, touched

_PROBE = 10 * LOWEST  # a second clamping limit, to see what the first one costs


class Scores(NamedTuple):
    """Normal scores of one variable and of all later ones."""

    head: Array  # (nodes, points)
    body: Array  # (later variables, points), the same for every node

    def rows(self) -> list[Array]:
        return [self.head.ravel(), *self.body]

    def times(self, matrix: Array) -> Array:
        """(rows of the matrix, nodes, points)"""
        later = matrix[:, 1:] @ self.body
        return matrix[:, 0, None, None] * self.head + later[:, None]

    def first(self, count: int) -> Array:
        """(count, nodes, points); more than the head needs a single node."""
        if count == 1:
            return self.head[None]
        return np.concatenate([self.head, self.body[: count - 1]])[:, None]


class Ratio(NamedTuple):
    terms: Array  # (columns, nodes, points); 0 at a point where one came out NaN
    doubt: Doubt


def normal_scores(u: Array) -> Array:
    return ndtri(np.clip(u, LOWEST, 1 - LOWEST))


class _SharedGraph:
    """f and its rivals in one graph, to be run from f's independent uniforms."""

    def __init__(self, f: Columns, gs: Sequence[Columns]) -> None:
        self.graph = graph = Graph(len(f))
        f_trace, *traces = (
            None if is_gaussian(vine) else graph.add(vine) for vine in (f, *gs)
        )
        # Per g and column: the sums over the edges of f alone, and of g alone.
        self.sums = [self._unshared_sums(f_trace, trace) for trace in traces]
        self.steps = graph.inverted(f_trace) if f_trace else graph.steps
        self.inputs = [f_trace.conditional[v] if f_trace else v for v in range(len(f))]

    def _unshared_sums(self, *traces: Trace | None) -> list[list[int | None]]:
        sides = [trace.log_pdfs if trace else {} for trace in traces]
        shared = set.intersection(
            *({node for nodes in side.values() for node in nodes} for side in sides)
        )
        # From the top tree down, so that rivals which truncate f share partial sums.
        return [
            [
                self.graph.total(n for n in side.get(j, [])[::-1] if n not in shared)
                for side in sides
            ]
            for j in range(self.graph.dim)
        ]


_shared_graph = lru_cache(maxsize=2)(_SharedGraph)


class LogRatios:
    """The log ratios of f to each g in one `column`, or in all if it is None.

    They count as 0 where a warped score lies outside [-within, within].
    """

    def __init__(
        self,
        f: Columns,
        gs: tuple[Columns, ...],
        column: int | None,
        within: float = math.inf,
    ) -> None:
        shared = _shared_graph(f, gs)
        first = column or 0
        self._variables = range(first, len(f))
        self._columns = slice(first, len(f) if column is None else first + 1)
        self._within = within
        self._equal = [g == f for g in gs]
        self._f_form, *self._g_forms = (
            gaussian_form(vine) if is_gaussian(vine) else None for vine in (f, *gs)
        )
        self._sums = [sums[self._columns] for sums in shared.sums]
        # Whether R must also return the warped point, per g.
        self._warps = [
            not self._f_form and (bool(form) or within < math.inf)
            for form in self._g_forms
        ]
        wanted = [
            [node for pair in sums for node in pair if node is not None]
            + list(self._variables if warps else ())
            for sums, warps in zip(self._sums, self._warps)
        ]
        self._outputs = list(dict.fromkeys(node for nodes in wanted for node in nodes))
        self._program = Program(
            shared.graph, shared.steps, shared.inputs[first:], self._outputs
        )
        # A mishap casts doubt only on the rivals that need its step.
        self._needs = lru_cache(None)(lambda k: set(schedule(shared.steps, wanted[k])))

    @property
    def batch_size(self) -> int:
        return batch_size(len(self._program) + len(self._variables))

    def __call__(self, z: Scores, weights: Array) -> list[Ratio]:
        """One ratio per g. `weights`, (nodes, points), are those of the coming sum."""
        terms, suspects = zip(*self._terms(z))
        totals = np.array([of_g.sum(axis=0) for of_g in terms])
        slopes = np.zeros(totals.shape)
        everyone = [suspect for of_g in suspects for suspect in of_g]
        node, point = np.nonzero(touched(everyone, weights.shape, clamped=True))
        if len(point):
            again = Scores(z.head[node, point][None], z.body[:, point])
            moved = [of_g.sum(axis=0)[0] for of_g, _ in self._terms(again, _PROBE)]
            change = np.abs(totals[:, node, point] - moved)
            slopes[:, node, point] = change / math.log(_PROBE / LOWEST)
        doubts = (Doubt.of(*parts, weights) for parts in zip(suspects, totals, slopes))
        return list(map(Ratio, terms, doubts))

    def _terms(
        self, z: Scores, limit: float = 0.0
    ) -> Iterator[tuple[Array, list[Suspect]]]:
        x, values, mishaps = self._evaluate(z, limit)
        outside = np.maximum(abs(x.head), abs(x.body).max(axis=0)) > self._within
        for k, g_form in enumerate(self._g_forms):
            terms = np.zeros((len(self._sums[k]), *z.head.shape))
            if self._equal[k]:
                yield terms, []
                continue
            for term, (of_f, of_g) in zip(terms, self._sums[k]):
                if of_f is not None:
                    term += values[of_f].reshape(term.shape)
                if of_g is not None:
                    term -= values[of_g].reshape(term.shape)
            if self._f_form:
                terms += self._gaussian_terms(self._f_form, x, z.first(len(terms)))
            if g_form:
                whiten = g_form.whiten[self._columns, self._variables[0] :]
                terms -= self._gaussian_terms(g_form, x, x.times(whiten))
            terms[:, np.isnan(terms.sum(axis=0)) | outside] = 0
            suspects = [self._suspect(m) for m in mishaps if m.node in self._needs(k)]
            if self._f_form and not g_form:
                suspects += self._out_of_range(x)
            yield terms, suspects

    def _evaluate(
        self, z: Scores, limit: float
    ) -> tuple[Scores, dict[int, Array], list[Mishap]]:
        """The warped scores (where they are needed) and R's part."""
        x, first = z, self._variables[0]
        if self._f_form:
            warp = self._f_form.warp[first:, first:]
            x = Scores(z.times(warp[:1])[0], warp[1:, 1:] @ z.body)
        if not self._outputs:
            return x, {}, []
        results, mishaps = self._program.run([ndtr(row) for row in x.rows()], limit)
        values = dict(zip(self._outputs, results))
        if any(self._warps):
            head, *body = (normal_scores(values[v]) for v in self._variables)
            x = Scores(head.reshape(z.head.shape), np.array(body))
        return x, values, mishaps

    def _gaussian_terms(self, form: GaussianForm, x: Scores, white: Array) -> Array:
        log_scale = np.log(np.diag(form.whiten)[self._columns])
        return (x.first(len(white)) ** 2 - white**2) / 2 + log_scale[:, None, None]

    def _suspect(self, mishap: Mishap) -> Suspect:
        model = "f" if mishap.vine == 0 and not self._f_form else "g"
        culprit = Culprit(mishap.cause, model, mishap.edge)
        return Suspect(culprit, mishap.length, mishap.where)

    def _out_of_range(self, x: Scores) -> Iterator[Suspect]:
        for variable, row in zip(self._variables, x.rows()):
            if len(where := np.flatnonzero(np.abs(row) > -ndtri(LOWEST))):
                yield Suspect(Culprit(Cause.CLAMPED, "g", variable), len(row), where)


log_ratios = lru_cache(maxsize=2)(LogRatios)
