"""`select_truncation`: how many trees does a vine need?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import arguments
from ..arguments import Seed
from ..distances import Distance
from ..distances.quasi_monte_carlo import Options, kl_distances
from ..errors import InputError, NumericsWarning, warn
from ..fitting.controls import DEFAULTS, SHAPES, checked_controls
from ..fitting.select import fit_sample
from ..parallel import Runner
from ..vine import Vine
from ..vine import columns as cols
from ..vine.families import PairCopula
from ..vine.model import Label, checked_vine
from .bootstrap import Procedure, tested
from .likelihood import sample_for


@dataclass(frozen=True, eq=False)
class Truncation:
    """The chosen `level`, the `vine` truncated there, and the `path`: a row per
    level. `tolerance` is None where the test made the choice, at the level `alpha`."""

    level: int
    vine: Vine
    path: pd.DataFrame
    tolerance: float | None
    alpha: float | None

    def __repr__(self) -> str:
        rule = (
            f"that the test does not reject at {self.alpha:g}"
            if self.tolerance is None
            else f"within a KL of {self.tolerance:g} of the full vine"
        )
        table = self.path.reset_index().to_string(
            index=False, na_rep="", float_format="{:.3g}".format
        )
        return f"{table}\nLevel {self.level} is the lowest {rule}."


def select_truncation(
    f: Vine,
    *,
    tolerance: float = 0.01,
    data: Any = None,
    alpha: float = 0.05,
    n_resamples: int = 99,
    rtol: float = 0.01,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Truncation:
    """The KL from f to each of its truncations, and the lowest level that will do.

    That is the lowest within `tolerance` or, given the `data` that f was fitted to,
    the lowest that `bootstrap_test` does not reject at `alpha`. Each level's
    standard error is at most `rtol` of its value plus a tenth of `tolerance`.

    >>> f = Vine.dvine(4, "frank", [0.5, 0.3, 0.01])
    >>> select_truncation(f).level
    2
    """
    f, runner = checked_vine("f", f), Runner(n_jobs, progress)
    tolerance = arguments.number("tolerance", tolerance, 0, np.inf)
    alpha = arguments.number("alpha", alpha, 0, 1)
    least = int(np.ceil(1 / alpha - 1e-9)) - 1
    n_resamples = arguments.integer(
        f"at alpha={alpha:g}, n_resamples",
        n_resamples,
        least if data is not None else 1,
    )
    stream = arguments.generator(seed)
    vines = [f.truncate(level) for level in range(f.dim)]
    path = _path(f, rtol, tolerance / 10, stream, runner)
    path["parameters"] = [vine.n_parameters for vine in vines]

    if data is None:
        level = int(np.argmax(path["distance"].to_numpy() <= tolerance))
        return Truncation(level, vines[level], path, tolerance, None)
    pvalues = _pvalues(f, data, alpha, n_resamples, stream, runner)
    path["pvalue"] = pd.Series(pvalues, dtype=float)
    level = len(pvalues) - 1
    return Truncation(level, vines[level], path, None, alpha)


def _path(
    f: Vine, rtol: float, atol: float, stream: np.random.Generator, runner: Runner
) -> pd.DataFrame:
    """A truncation shares f's lower trees, so the log ratio is the sum over the edges
    that it drops. Under f an edge's arguments follow its own pair-copula, so each adds
    its KL to independence: an integral in two dimensions, whatever d is."""
    edges = [edge for edge in cols.edges(f._columns) if edge.copula.family]
    options = Options.checked(rtol, atol / np.sqrt(max(len(edges), 1)))
    tasks = (
        (edge.copula, [f.variables[v] for v in edge[:2]], options, own)
        for edge, own in zip(edges, arguments.streams(stream, len(edges)))
    )
    with runner.bar("edges", len(edges)) as tick:
        distances = runner.map(_information, tasks, tick)
    values, variances = np.zeros((2, f.dim))
    for edge, distance in zip(edges, distances):
        tree = len(edge.given) + 1
        values[:tree] += distance.value
        variances[:tree] += (distance.stderr or 0) ** 2
        for message in distance.warnings:
            warn(f"for an edge of tree {tree}, {message}", NumericsWarning)
    path = pd.DataFrame({"distance": values, "stderr": np.sqrt(variances)})
    return path.rename_axis("level")


def _information(
    copula: PairCopula,
    names: list[Label],
    options: Options,
    stream: np.random.Generator,
) -> Distance:
    pair = Vine._of(cols.bivariate(copula), names)
    return kl_distances(pair, [pair.truncate(0)], options, stream, Runner())[0].distance


def _pvalues(
    f: Vine,
    data: Any,
    alpha: float,
    n_resamples: int,
    stream: np.random.Generator,
    runner: Runner,
) -> list[float]:
    """From level 0 up to the first that is not rejected."""
    # A vine that does not say how it was fitted is refitted within its own class.
    own_class = sorted(cols.families(f._columns) - {0}) or None
    known = f.controls or {"families": own_class, "truncation": f.truncation}
    if known.get("weighted"):
        raise InputError("the test cannot repeat a weighted fit; leave out data")
    controls = checked_controls(**{key: known[key] for key in DEFAULTS if key in known})
    structure = known["structure"] if known.get("structure") in SHAPES else f
    missing = "drop" if controls["missing"] == "drop" else "error"
    sample = sample_for(f, data, controls["margins"], missing)
    full = fit_sample(sample, structure, controls, runner)
    pvalues: list[float] = []
    for level in range(f.truncation):
        procedure = Procedure(structure, controls, None, level)
        pvalues.append(
            tested(sample, full, procedure, n_resamples, stream, runner).pvalue
        )
        if pvalues[-1] > alpha:
            return pvalues
    return [*pvalues, 1.0]
