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
            "edges": sentences.edge_cells(found.edges, _LISTED_EDGES),
        }
        for name, found in differences.items()
    ]
    over_time = timeline and picture(
        "Over time",
        "How unlike the rows before and after each moment are, over the whole table.",
        partial(pictures.change_path, timeline),
    )
    page.write(
        path,
        "changes/changes.html",
        origin,
        title="Has the dependence changed?" + (f" {title}" if title else ""),
        finding=finding,
        over_time=over_time,
        sections=sections,
    )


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
