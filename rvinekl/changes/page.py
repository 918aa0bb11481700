"""The report on two samples, or on the changes of one table."""

from __future__ import annotations

from functools import partial
from typing import Mapping

from ..files.disk import PathLike
from ..report import page, style
from ..report.origin import Origin
from ..report.page import Picture, picture
from . import pictures, sentences
from .results import Changes, SampleComparison

_LISTED_EDGES = 30


def write(
    path: PathLike,
    title: str | None,
    finding: str,
    differences: Mapping[str, SampleComparison],
    timeline: Changes | None,
    origin: Origin,
) -> None:
    """Each difference is named for its moment, or has no name."""
    sections = [
        {
            "heading": f"The change near {name}" if name else "How much, and where",
            "pictures": _pictures(found),
            "edges": sentences.edge_cells(found, _LISTED_EDGES),
        }
        for name, found in differences.items()
    ]
    over_time = _over_time(timeline) if timeline else []
    page.write(
        path,
        "changes/changes.html",
        origin,
        title="Has the dependence changed?" + (f" {title}" if title else ""),
        finding=finding,
        over_time=over_time,
        sections=sections,
    )


def _over_time(changes: Changes) -> list[Picture]:
    which = "edges that changed" if changes.at else "strongest pairs"
    return [
        picture(
            "The dependence over time",
            f"The {which}, in a moving window. A thick line is a whole stretch's "
            "level.",
            partial(pictures.rolling_tau, changes),
        ),
        picture(
            "The evidence",
            "How unlike the rows before and after each moment are; or, at the ends of "
            "an episode, those within and without.",
            partial(pictures.change_path, changes),
        ),
    ]


def _pictures(found: SampleComparison) -> list[Picture]:
    return [
        picture(
            "Distance and noise",
            "Two fits differ even where their samples have one copula.",
            partial(pictures.net_distance, found),
            style.list_height(4),
        ),
        picture(
            "Edges",
            "The edges with the strongest evidence of a difference.",
            partial(pictures.changed_edges, found),
            style.list_height(min(len(found.edges), pictures.MOST_EDGES) + 1),
        ),
    ]
