"""Two sets of rows, each ranked on its own: the test, and the edges that differ."""

from __future__ import annotations

import math
from typing import Any, Mapping, NamedTuple

import numpy as np
import pandas as pd

from .. import arguments
from ..arguments import Array
from ..errors import InputError
from ..fitting.controls import lean_controls
from ..fitting.data import Preparation, Sample, pseudo_observations
from ..fitting.latent.spans import Spans
from ..fitting.selection import Request, fit_sample, imputed
from ..parallel import Runner
from ..vine import Vine, columns_of
from . import serial
from .permutations import Blocks, Outcome, permutation_test
from .scores import ASPECTS, Scores, row_scores

LEAST_ROWS = 30  # in each set


class Settings(NamedTuple):
    controls: Mapping[str, Any]
    block: int | None  # None to find out
    permutations: int
    alpha: float
    runner: Runner
    preparation: Preparation

    @classmethod
    def checked(
        cls,
        fit_options: Mapping[str, Any],
        block: int | None,
        permutations: int,
        alpha: float,
        runner: Runner,
    ) -> Settings:
        controls = lean_controls(fit_options)
        if controls["margins"] != "ranks":
            raise InputError("margins play no part here; use margins='ranks'")
        if controls["truncation"] == 0:
            raise InputError(
                "truncation must leave a tree to compare; use truncation=1"
            )
        if controls["missing"] == "pairwise":
            raise InputError("the test scores whole rows; use missing='drop'")
        permutations = arguments.integer("n_permutations", permutations, 199)
        if (alpha := arguments.number("alpha", alpha, 0, 1)) * (permutations + 1) < 1:
            raise InputError(
                f"{permutations} permutations give no p-value as small as {alpha:g}; "
                f"raise n_permutations to {math.ceil(10 / alpha) - 1}"
            )
        return cls(
            controls,
            None if block is None else arguments.integer("block", block, 1),
            permutations,
            alpha,
            runner,
            Preparation.asked(controls, fit_options),
        )

    def scored(self, *parts: Sample) -> tuple[Vine, Scores]:
        """Under one fit to all parts, which also draws the levels of tied values."""
        request = Request("rvine", self.controls)
        sample = Sample(np.vstack([part.u for part in parts]), parts[0].names, None)
        if seeds := [part.spans.seed for part in parts if part.spans]:
            low, high = np.hstack([np.array(Spans.of(p.u)[:2]) for p in parts])
            tied = sample._replace(spans=Spans(low, high, seeds[0]))
            cuts = np.cumsum([len(part.u) for part in parts[:-1]], dtype=int)
            levels = np.split(imputed(tied, request, self.runner).u, cuts)
            sample = sample._replace(
                u=np.vstack(list(map(pseudo_observations, levels)))
            )
        vine = fit_sample(sample, request, self.runner, strict=False)
        trees = self.controls["truncation"]
        return vine, row_scores(columns_of(vine), sample.u, trees, self.runner)

    def fitted_to(self, pair: tuple[Sample, Sample]) -> Settings:
        """A stretch may be too short for the blocks that suit the whole."""
        most = min(len(sample.u) for sample in pair) // 8
        return self._replace(block=self.block and min(self.block, most))

    def block_for(self, scores: Scores, *cuts: int) -> int:
        """Changes at the `cuts` must not count as memory."""
        if self.block is None:
            first_tree = scores.values[:, 0, : sum(not e.given for e in scores.edges)]
            return serial.block_length(np.split(first_tree, cuts))
        return self.block


class Tested(NamedTuple):
    pvalue: float
    edges: pd.DataFrame
    pooled: Vine
    block: int


def tested(
    a: Sample, b: Sample, settings: Settings, stream: np.random.Generator
) -> Tested:
    pooled, scores = settings.scored(a, b)
    block = settings.block_for(scores, len(a.u))
    of_a, of_b = (serial.block_starts(len(sample.u), block) for sample in (a, b))
    if min(len(of_a), len(of_b)) < 5:
        most = min(len(a.u), len(b.u)) // 5
        raise InputError(f"block must leave 5 blocks in each sample; use block={most}")
    if (
        math.comb(len(of_a) + len(of_b), min(len(of_a), len(of_b), 20)) * settings.alpha
        < 2
    ):
        raise InputError(
            f"so few blocks give no p-value as small as {settings.alpha:g}; use "
            f"block={max(block // 2, 1)}"
        )
    blocks = Blocks.of(scores, np.r_[of_a, len(a.u) + of_b])
    outcome = permutation_test(
        blocks,
        np.array([len(of_a)]),
        settings.permutations,
        settings.alpha,
        stream,
        settings.runner,
    )
    return Tested(
        outcome.pvalue, _edges(pooled, scores, outcome, len(a.u)), pooled, block
    )


def _edges(pooled: Vine, scores: Scores, outcome: Outcome, cut: int) -> pd.DataFrame:
    from scipy.stats import kendalltau  # slow to import

    def taus(rows: slice) -> list[float]:
        return [
            kendalltau(x, y)[0]
            for x, y in zip(*scores.arguments[:, rows].transpose(0, 2, 1))
        ]

    names, sizes = pooled.variables, np.abs(outcome.z[0])
    evidence: Array = sizes.max(axis=0)
    table = pd.DataFrame(
        {
            "tree": [len(edge.given) + 1 for edge in scores.edges],
            "first": [names[edge.first] for edge in scores.edges],
            "second": [names[edge.second] for edge in scores.edges],
            "given": [tuple(names[v] for v in edge.given) for edge in scores.edges],
            "tau_a": taus(slice(cut)),
            "tau_b": taus(slice(cut, None)),
            "aspect": [ASPECTS[k] for k in sizes.argmax(axis=0)],
            "z": evidence,
            "pvalue": outcome.adjusted(evidence),
        },
        pd.Index([edge.label(names) for edge in scores.edges], name="edge"),
    )
    return table.sort_values("z", ascending=False, kind="stable")
