"""The report on a ranking of models."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Iterator, Mapping

from ..distances import kl_by_variable
from ..distances.measure import Measure
from ..distances.ranking import labelled, matrix_of
from ..distances.samplers.kl import KlOptions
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
from .candidates import the
from .extremes import Extremes
from .extremes_text import extremes_cells
from .finding import SIGNIFICANCE_LEVEL
from .ranking_text import RankingTable, ranking_cells
from .truncation import select_truncation
from .verdict_text import VerdictTable

_PICTURE_RTOL = 0.05  # a colour or a bar needs no more
# Beyond these limits, the KLs between all models and the KL by variable would take
# longer than the verdict.
_MOST_MATRIX_EDGES = 50
_MOST_VARIABLES, _MOST_POINTS = 30, 2048


@dataclass(frozen=True, eq=False)
class ReportContent:
    """What a page shows. It is about the subject of the `extremes`."""

    models: Mapping[str, Vine]
    ranking: RankingTable
    extremes: Extremes
    finding: str
    verdict: VerdictTable | None = None  # only after a cross-validation
    checks: Mapping[str, FitCheck] = field(default_factory=dict)  # by model


def write(
    path: PathLike, title: str | None, content: ReportContent, origin: Origin
) -> None:
    models, ranking, extremes = content.models, content.ranking, content.extremes
    subject, counterpart = extremes.subject, extremes.counterpart
    f = models[subject]
    with noting_warnings() as warnings:
        difference_pictures = list(_differences(models, subject, counterpart))
        if content.verdict:
            # The distances are in-sample, and would favour the models that fit noise.
            ranking_pictures = [_losses(ranking)]
        else:
            ranking_pictures = list(_distances(models, ranking, subject, origin))
    trees = []
    for tree in structure.first_levels(f):
        size, draw = structure.tree_size(f, tree), partial(structure.tree, f, tree)
        trees.append(picture(f"Tree {tree}", "", draw, size.height, size.width))
    page.write(
        path,
        "choice/choice.html",
        "Vine copulas compared",
        title,
        origin._replace(warnings=tuple(dict.fromkeys([*origin.warnings, *warnings]))),
        finding=content.finding,
        reference=the(ranking.reference),
        subject=the(subject),
        method=ranking.title,
        verdict=content.verdict,
        checks=[
            (
                the(name),
                check.finding,
                check._pictures() if check.pvalue <= SIGNIFICANCE_LEVEL else [],
            )
            for name, check in content.checks.items()
        ],
        capped=capped_df(columns_of(f), record_of(f)),
        ranking=ranking_cells(ranking),
        extremes=extremes_cells(extremes),
        pair=f"{the(subject)} against {the(counterpart)}",
        differences=difference_pictures,
        distances=ranking_pictures,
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
    models: Mapping[str, Vine], subject: str, counterpart: str
) -> Iterator[Picture]:
    """The pictures of where two models differ."""
    f, g = models[subject], matched(models[subject], models[counterpart])
    count = f.dim * (f.dim - 1) // 2
    selection = f" These {pairs.TOP} of the {count} pairs differ most." * (
        count > pairs.TOP
    )
    yield picture(
        "Which pairs",
        "The difference in Kendall's \u03c4, and in the chance that one variable is in "
        f"its outer 5% when the other is.{selection}",
        partial(pairs.pair_differences, f, g, labels=(subject, counterpart)),
        pairs.height(min(count, pairs.TOP)),
    )
    if 2 < f.dim <= _MOST_VARIABLES:
        with holding_warnings():  # the ranking has those that matter
            table = kl_by_variable(f, g, rtol=_PICTURE_RTOL, max_points=_MOST_POINTS)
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
        partial(differences.contours, f, g, labels=(subject, counterpart)),
        style.WIDTH - 0.6,
    )


def _losses(ranking: RankingTable) -> Picture:
    return picture(
        "Cross-validation",
        "What each model loses against the best, on rows that it has not seen.",
        partial(pictures.held_out, ranking.table),
        style.list_height(len(ranking.table)),
    )


def _distances(
    models: Mapping[str, Vine], ranking: RankingTable, subject: str, origin: Origin
) -> Iterator[Picture]:
    """The pictures of the distances between the models."""
    table = labelled(ranking.table, ranking.reference, ranking.method, ranking.order)
    options: dict[str, Any] = {"seed": origin.seed, **origin.runner.keywords}
    yield picture(
        "Ranking",
        f"How far each model is from {the(ranking.reference)}. Less is closer.",
        partial(rankings.ranking, table),
        style.list_height(len(table) - 1),
    )
    yield picture(
        "Truncation",
        f"What {the(subject)} loses when only its first trees are kept.",
        partial(
            pictures.truncation_path, select_truncation(models[subject], **options)
        ),
    )
    if edge_count(columns_of(models[ranking.reference])) > _MOST_MATRIX_EDGES:
        return
    ranked = {name: models[name] for name in table.index}
    measure = Measure(KlOptions.checked(_PICTURE_RTOL)._replace(is_rough=True))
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
    except (KeyError, InputError):
        return None  # it has no record, or that of a file that was edited
    if (
        controls.method == "pooled"
        or controls.ties == "latent"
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
