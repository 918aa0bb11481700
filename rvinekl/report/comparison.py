"""The report on a ranking of models."""

from __future__ import annotations

from functools import partial
from typing import Any, Iterator, Mapping

import pandas as pd

from .. import plots
from ..analysis import distance_matrix, select_truncation
from ..analysis.rivals import GAUSSIAN
from ..analysis.twins import copula_of
from ..distances import kl
from ..distances.alignment import matched
from ..errors import NoCommonOrderError, noting_warnings
from ..files.disk import PathLike
from ..fitting.controls import r_options
from ..plots import structure, style
from ..vine import Vine
from ..vine.model import edge_summary
from . import page, recommendation, text
from .origin import Origin
from .page import Picture, picture

_MATRIX_RTOL = 0.05  # a colour needs no more


def write(
    path: PathLike,
    title: str | None,
    models: Mapping[str, Vine],
    table: pd.DataFrame,
    finding: str,
    origin: Origin,
) -> None:
    """The page for a frame of `compare` or `choose`. Its subject is the recommended
    model, or else the reference."""
    subject = (
        table["recommended"].idxmax() if "recommended" in table else table.index[0]
    )
    f = models[subject]
    with noting_warnings() as warnings:
        pictures = list(_comparisons(models, table, subject, origin))
    trees = [
        picture(
            f"Tree {level}",
            "",
            partial(plots.tree, f, level),
            structure.tree_height(f, level),
        )
        for level in structure.first_levels(f)
    ]
    page.write(
        path,
        "comparison.html",
        origin._replace(warnings=tuple(dict.fromkeys([*origin.warnings, *warnings]))),
        title="Vine copulas compared" + (f": {title}" if title else ""),
        finding=finding,
        reference=text.the(table.index[0]),
        subject=text.the(subject),
        method=text.title_of(table),
        verdict=recommendation.cells(table) if "loss" in table else None,
        ranking=text.ranking_cells(table),
        pictures=pictures,
        trees=trees,
        vine=f,
        edges=edge_summary(f),
        fit=_r_arguments(f),
    )


def _counterpart(table: pd.DataFrame, subject: str) -> str:
    """The Gaussian copula, the reference or the farthest: one that differs."""
    copula = copula_of(table)
    wanted = (GAUSSIAN, table.index[0], *table.index[::-1])
    differing = (n for n in wanted if n in copula and copula[n] != copula[subject])
    return str(next(differing, table.index[-1]))


def _comparisons(
    models: Mapping[str, Vine], table: pd.DataFrame, subject: str, origin: Origin
) -> Iterator[Picture]:
    effort: dict[str, Any] = {"seed": origin.seed, **origin.runner.keywords}
    reference, other = table.index[0], _counterpart(table, subject)
    f, g = models[subject], matched(models[subject], models[other])
    pair = f"{subject} against {other}"
    if "loss" in table:
        yield picture(
            "Held-out rows",
            "What each model loses against the best, on rows that it has not seen.",
            partial(plots.held_out, table),
            style.list_height(len(table)),
        )
    yield picture(
        "Ranking",
        f"How far each model is from {text.the(reference)}. Less is closer.",
        partial(plots.ranking, table),
        style.list_height(len(table) - 1),
    )
    yield picture(
        "Truncation",
        f"What {text.the(subject)} loses when only its first trees are kept.",
        partial(plots.truncation_path, select_truncation(f, **effort)),
    )
    if (distance := kl(f, g, **effort)).terms is not None:
        yield picture(
            "Which variables",
            f"{pair}: each variable's share of the KL. The shares depend on the "
            "order, and the last is always 0.",
            partial(plots.shares, distance),
            style.list_height(f.dim),
        )
    try:
        yield picture(
            "Which tail",
            f"{pair}: how the conditional distributions differ as the variables move "
            "together from one extreme to the other.",
            partial(plots.along_diagonal, f, g),
        )
    except NoCommonOrderError:
        pass
    yield picture(
        "The strongest pair",
        f"{pair}: contours of the density.",
        partial(plots.contours, f, g, labels=(subject, other)),
        style.WIDTH - 0.6,
    )
    ranked = {name: models[name] for name in table.index}
    matrix = distance_matrix(ranked, rtol=_MATRIX_RTOL, **effort)
    if table.attrs["method"] == "kl":
        matrix.iloc[0] = table["distance"].to_numpy()  # known more precisely
    yield picture(
        "All pairs",
        "The KL between any two of the models, to one or two digits.",
        partial(plots.distance_matrix, matrix),
        style.WIDTH - 0.6,
    )


def _r_arguments(vine: Vine) -> dict[str, Any] | None:
    """What the template needs to write the call that repeats the fit."""
    controls = vine.controls
    try:
        if controls is None:
            return None
        fixed = controls["structure"] not in ("rvine", "cvine")
        options = r_options(controls, fixed)
        if "familyset" in options:
            options["familyset"] = options["familyset"].tolist()
        matrix = vine.matrix.ravel(order="F").tolist() if fixed else None
        return {**controls, "options": options, "matrix": matrix}
    except (KeyError, TypeError):  # the controls of a file that was edited
        return None
