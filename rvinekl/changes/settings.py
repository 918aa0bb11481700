"""The options that all questions about a change share, checked once."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Mapping, NamedTuple, Sequence

import numpy as np

from .._common import arguments
from .._common.arguments import Array
from .._common.messages import option
from .._common.parallel import Runner
from .._common.workload import EDGE_SECONDS, check_work
from ..errors import InputError
from ..fitting.controls import PLAIN_FAMILIES, FitControls
from ..fitting.data import Preparation, Sample
from ..fitting.in_r import edges_to_fit
from ..fitting.limits import check_permutations, fit_seconds
from ..series.blocks import block_length
from ..vine.families import INDEPENDENT

FOLDS = 5  # the usual number, as in `choose`
PERMUTATIONS = 999
# Above these trees, the folds' default fit is Gaussian (Brechmann, Czado and Aas,
# 2012). The rows seldom show a shape there, and most of a wide table's edges lie there.
_SHAPED_TREES = 3


class Settings(NamedTuple):
    controls: FitControls
    fold_controls: FitControls
    block: int | None  # None to find out
    permutations: int
    alpha: float
    # Each table and each pair starts from it afresh. So a pair's result does not depend
    # on which other tables are there.
    seed: int
    runner: Runner
    preparation: Preparation
    has_families: bool  # whether the user has limited them

    @classmethod
    def checked(
        cls,
        fit_options: Mapping[str, Any],
        block: int | None,
        permutations: int | None,
        alpha: float,
        stream: np.random.Generator,
        runner: Runner,
    ) -> Settings:
        controls = FitControls.lean(fit_options)
        if controls.margins != "ranks":
            raise InputError(
                "margins play no part here; use " + option("margins", "ranks")
            )
        if controls.truncation == 0:
            raise InputError(
                "truncation must leave a tree to compare; use "
                + option("truncation", 1)
            )
        if controls.missing == "pairwise":
            raise InputError(
                "the test scores whole rows; use " + option("missing", "drop")
            )
        alpha = arguments.number("alpha", alpha, 0, 1)
        if permutations is not None:
            permutations = arguments.integer(
                option("n_permutations"), permutations, 199
            )
        if permutations and alpha * (permutations + 1) < 1:
            raise InputError(
                f"{permutations} permutations give no p-value as small as {alpha:g}; "
                "raise " + option("n_permutations") + f" to {math.ceil(10 / alpha) - 1}"
            )
        return cls(
            controls,
            _for_folds(controls, fit_options),
            None if block is None else arguments.integer("block", block, 1),
            permutations or PERMUTATIONS,
            alpha,
            int(stream.integers(2**63)),
            runner,
            controls.asked(fit_options),
            fit_options.get("families") is not None,
        )

    def stream(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def check_size(self, samples: Sequence[Sample]) -> None:
        """Each table's fit to each fold is scored on the rows of all tables."""
        rows, dim = sum(len(sample.u) for sample in samples), samples[0].u.shape[1]
        fits = FOLDS * len(samples)
        fitting = FOLDS * sum(fit_seconds(sample, self.controls) for sample in samples)
        scoring = fits * rows * edges_to_fit(samples[0], self.controls) * EDGE_SECONDS
        check_work(
            f"{fits:,} fits, judged on {rows:,} rows of {dim:,} columns,",
            "take fewer tables, columns or trees, as with " + option("truncation", 3),
            seconds=fitting + scoring,
            memory=8 * len(samples) * rows,
            runner=self.runner,
        )
        pairs = max(math.comb(len(samples), 2), 1)
        check_permutations(pairs * self.permutations, samples[0], self.runner)

    def fitted_to(self, pair: tuple[Sample, Sample]) -> Settings:
        """A stretch may be too short for the blocks that suit the whole."""
        most = min(len(sample.u) for sample in pair) // 8
        return self._replace(block=self.block and min(self.block, most))

    def block_for(self, first_tree: Array, *cuts: int) -> int:
        """The block length, from the scores of strength. A change at one of the `cuts`
        must not count as serial dependence."""
        return self.block or block_length(np.split(first_tree, cuts))


def _for_folds(controls: FitControls, given: Mapping[str, Any]) -> FitControls:
    """The pooled fit, unless the options ask for another. Its shrinkage halves the
    noise of a net distance."""
    if "method" in given or controls.judges_edges_alone:
        return controls
    if given.get("families") is not None:
        return controls.pooled()
    return replace(
        controls.pooled(),
        families=(INDEPENDENT, *PLAIN_FAMILIES),
        gaussian_above=_SHAPED_TREES,
    )
