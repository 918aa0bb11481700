"""The report on a ranking of models."""

from __future__ import annotations

from functools import partial
from typing import Any, Iterator, Mapping

import pandas as pd

from .. import plots
from ..distances.alignment import matched
from ..distances.ranking import distance_matrix
from ..errors import NoCommonOrderError, noting_warnings
from ..files.disk import PathLike
from ..fitting.controls import r_options
from ..report import page, style, text
from ..report.origin import Origin
from ..report.page import Picture, picture
from ..report.pictures import pairs, structure
from ..vine import Vine
from ..vine.model import edge_summary
from . import extremes_text as extremes
from . import sentences as recommendation
from .truncation import select_truncation

_MATRIX_RTOL = 0.05  # a colour needs no more


def write(
    path: PathLike,
    title: str | None,
    models: Mapping[str, Vine],
    table: pd.DataFrame,
    events: pd.DataFrame,
    finding: str,
    origin: Origin,
) -> None:
    """The page for a frame of `compare` or `choose`, and one of `joint_extremes`.
    The first model of the latter is its subject."""
    subject, other = events.attrs["models"][0], events.attrs["models"][-1]
    f = models[subject]
    with noting_warnings() as warnings:
        differences = list(_differences(models, subject, other))
        distances = list(_distances(models, table, subject, origin))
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
        "choice/choice.html",
        origin._replace(warnings=tuple(dict.fromkeys([*origin.warnings, *warnings]))),
        title="Vine copulas compared" + (f": {title}" if title else ""),
        finding=finding,
        reference=text.the(table.index[0]),
        subject=text.the(subject),
        method=text.title_of(table),
        verdict=recommendation.cells(table) if "loss" in table else None,
        ranking=text.ranking_cells(table),
        extremes=extremes.cells(events),
        pair=f"{text.the(subject)} against {text.the(other)}",
        differences=differences,
        distances=distances,
        trees=trees,
        vine=f,
        edges=edge_summary(f),
        fit=_r_arguments(f),
    )


def _differences(
    models: Mapping[str, Vine], subject: str, other: str
) -> Iterator[Picture]:
    f, g = models[subject], matched(models[subject], models[other])
    count = f.dim * (f.dim - 1) // 2
    some = f" These {pairs.TOP} of the {count} pairs differ most." * (count > pairs.TOP)
    yield picture(
        "Which pairs",
        "The difference in Kendall's \u03c4, and in the chance that one variable is in "
        f"its outer 5% when the other is.{some}",
        partial(plots.pair_differences, f, g, labels=(subject, other)),
        pairs.height(min(count, pairs.TOP)),
    )
    try:
        yield picture(
            "Which tail",
            "How the conditional distributions differ as the variables move together "
            "from one extreme to the other.",
            partial(plots.along_diagonal, f, g),
        )
    except NoCommonOrderError:
        pass
    yield picture(
        "The strongest pair",
        "Contours of the density.",
        partial(plots.contours, f, g, labels=(subject, other)),
        style.WIDTH - 0.6,
    )


def _distances(
    models: Mapping[str, Vine], table: pd.DataFrame, subject: str, origin: Origin
) -> Iterator[Picture]:
    effort: dict[str, Any] = {"seed": origin.seed, **origin.runner.keywords}
    if "loss" in table:
        yield picture(
            "Held-out rows",
            "What each model loses against the best, on rows that it has not seen.",
            partial(plots.held_out, table),
            style.list_height(len(table)),
        )
    yield picture(
        "Ranking",
        f"How far each model is from {text.the(table.index[0])}. Less is closer.",
        partial(plots.ranking, table),
        style.list_height(len(table) - 1),
    )
    yield picture(
        "Truncation",
        f"What {text.the(subject)} loses when only its first trees are kept.",
        partial(plots.truncation_path, select_truncation(models[subject], **effort)),
    )
    ranked = {name: models[name] for name in table.index}
    matrix = distance_matrix(ranked, rtol=_MATRIX_RTOL, **effort)
    if table.attrs["method"] == "kl":
        matrix.iloc[0] = table["distance"].to_numpy()  # known more precisely
    yield picture(
        "All models",
        "The KL between any two of the models, to one or two digits.",
        partial(plots.distance_matrix, matrix),
        style.WIDTH - 0.6,
    )


def _r_arguments(vine: Vine) -> dict[str, Any] | None:
    """What the template needs to write the call that repeats the fit."""
    controls = vine.controls
    try:
        if controls is None or not vine.is_simplified:
            return None
        fixed = controls["structure"] not in ("rvine", "cvine")
        options = r_options(controls, fixed)
        if "familyset" in options:
            options["familyset"] = options["familyset"].tolist()
        matrix = vine.matrix.ravel(order="F").tolist() if fixed else None
        return {**controls, "options": options, "matrix": matrix}
    except (KeyError, TypeError):  # the controls of a file that was edited
        return None
