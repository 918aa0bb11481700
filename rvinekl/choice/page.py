"""The report on a ranking of models."""

from __future__ import annotations

from functools import partial
from typing import Any, Iterator, Mapping, NamedTuple

import pandas as pd

from ..distances import kl_by_variable
from ..distances.measure import Measure
from ..distances.ranking import Ranking, matrix_of
from ..distances.samplers.kl import Options
from ..errors import InputError, holding_warnings, noting_warnings
from ..files.disk import PathLike
from ..fitting.controls import FitControls
from ..goodness import FitCheck
from ..report import page, style
from ..report.origin import Origin
from ..report.page import Picture, picture
from ..report.pictures import differences, pairs, rankings, structure
from ..vine import Vine, columns_of, record_of
from ..vine.columns import edge_count
from ..vine.matching import matched
from ..vine.model import edge_summary
from ..vine.summary import capped_df
from . import pictures
from .extremes import Extremes, extremes_cells
from .finding import LEVEL
from .ranking import ranking_cells
from .rivals import the
from .truncation import select_truncation

_MATRIX_RTOL = 0.05  # a colour needs no more
_MATRIX_EDGES = 50  # beyond, the KLs between all models take longer than the verdict
_MOST_VARIABLES, _MOST_POINTS = 30, 2048  # likewise, for the KL by variable


class Content(NamedTuple):
    models: Mapping[str, Vine]
    ranking: Ranking
    events: Extremes  # whose first model is the page's subject
    finding: str
    verdict: tuple[pd.DataFrame, str] | None = None  # its table as text, and the legend
    checks: tuple[tuple[str, FitCheck], ...] = ()  # each with its model's name


def write(path: PathLike, title: str | None, content: Content, origin: Origin) -> None:
    models, ranking, events, finding, verdict, checks = content
    subject, other = events.models[0], events.models[:2][-1]
    f = models[subject]
    with noting_warnings() as warnings:
        where = list(_differences(models, subject, other))
        distances = list(_distances(models, ranking, subject, origin))
    trees = [
        picture(
            f"Tree {level}",
            "",
            partial(structure.tree, f, level),
            *structure.tree_size(f, level)[::-1],
        )
        for level in structure.first_levels(f)
    ]
    page.write(
        path,
        "choice/choice.html",
        "Vine copulas compared",
        title,
        origin._replace(warnings=tuple(dict.fromkeys([*origin.warnings, *warnings]))),
        finding=finding,
        reference=the(ranking.reference),
        subject=the(subject),
        method=ranking.title,
        verdict=verdict,
        checks=[
            (
                the(name),
                check.finding,
                check._pictures() if check.pvalue <= LEVEL else [],
            )
            for name, check in checks
        ],
        capped=capped_df(columns_of(f), record_of(f)),
        ranking=ranking_cells(ranking),
        extremes=extremes_cells(events),
        pair=f"{the(subject)} against {the(other)}",
        differences=where,
        distances=distances,
        trees=trees,
        vine=f,
        edges=edge_summary(f),
        fit=_r_arguments(f),
        matrices={
            key: ", ".join(map("{:.10g}".format, getattr(f, key.lower()).ravel("F")))
            for key in ("Matrix", "family", "par", "par2")
        },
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
        partial(pairs.pair_differences, f, g, labels=(subject, other)),
        pairs.height(min(count, pairs.TOP)),
    )
    if 2 < f.dim <= _MOST_VARIABLES:
        with holding_warnings():  # the ranking has those that matter
            table = kl_by_variable(f, g, rtol=_MATRIX_RTOL, max_points=_MOST_POINTS)
        yield picture(
            "Which variable",
            "How much of the KL between the two goes if one variable is dropped. "
            "Between fits, this includes their noise.",
            partial(differences.shares, table),
            style.list_height(f.dim),
        )
    yield picture(
        "Which tail",
        "How the conditional distributions differ as the variables move together "
        "from one extreme to the other.",
        partial(differences.along_diagonal, f, g),
    )
    yield picture(
        "The strongest pair",
        "Contours of the density.",
        partial(differences.contours, f, g, labels=(subject, other)),
        style.WIDTH - 0.6,
    )


def _distances(
    models: Mapping[str, Vine], ranking: Ranking, subject: str, origin: Origin
) -> Iterator[Picture]:
    table = ranking.labelled()
    effort: dict[str, Any] = {"seed": origin.seed, **origin.runner.keywords}
    if "loss" in table:
        yield picture(
            "Cross-validation",
            "What each model loses against the best, on rows that it has not seen.",
            partial(pictures.held_out, table),
            style.list_height(len(table)),
        )
        return  # the rest is in-sample, and would favour the models that fit noise
    yield picture(
        "Ranking",
        f"How far each model is from {the(ranking.reference)}. Less is closer.",
        partial(rankings.ranking, table),
        style.list_height(len(table) - 1),
    )
    yield picture(
        "Truncation",
        f"What {the(subject)} loses when only its first trees are kept.",
        partial(pictures.truncation_path, select_truncation(models[subject], **effort)),
    )
    if edge_count(columns_of(models[ranking.reference])) > _MATRIX_EDGES:
        return
    ranked = {name: models[name] for name in table.index}
    measure = Measure(Options.checked(_MATRIX_RTOL)._replace(is_rough=True))
    with holding_warnings():  # the ranking has those that matter
        matrix = matrix_of(ranked, measure, False, origin.seed, origin.runner)
    if ranking.method == "kl":
        matrix.iloc[0] = table["distance"].to_numpy()  # known more precisely
    yield picture(
        "All models",
        "The KL between any two of the models, to one or two digits.",
        partial(rankings.heat_map, matrix),
        style.WIDTH - 0.6,
    )


def _r_arguments(vine: Vine) -> dict[str, Any] | None:
    """What the template needs to write the call that repeats the fit, if R has one."""
    record = vine.controls or {}
    try:
        controls, shape = FitControls.from_record(record), record["structure"]
    except (
        KeyError,
        InputError,
    ):  # it has no record, or that of a file that was edited
        return None
    is_ours = controls.method == "pooled" or controls.ties == "latent"
    if (
        is_ours
        or controls.elliptical
        or controls.held_families
        or not vine.is_simplified
    ):
        return None
    options = controls.for_r(shape, bool(record.get("weighted")))
    if "familyset" in options:
        options["familyset"] = options["familyset"].tolist()
    matrix = None if "type" in options else vine.matrix.ravel(order="F").tolist()
    return {**record, "options": options, "matrix": matrix}
