"""The report on a test of the simplifying assumption."""

from __future__ import annotations

from functools import partial

from ..files.disk import PathLike
from ..report import page
from ..report.origin import Origin
from . import pictures
from . import sentences as simplifying_text
from .result import Violation

_DRAWN_EDGES, _LISTED_EDGES = 4, 30


def write(
    path: PathLike, title: str | None, finding: str, test: Violation, origin: Origin
) -> None:
    drawn = [
        page.picture(
            str(edge),
            f"Adjusted p = {pvalue:.2g}.",
            partial(pictures.conditional_tau, test, edge),
        )
        for edge, pvalue in test.edges["pvalue"].iloc[:_DRAWN_EDGES].items()
    ]
    page.write(
        path,
        "simplifying/simplifying.html",
        origin,
        title="Is the vine simplified?" + (f" {title}" if title else ""),
        finding=finding,
        pictures=drawn,
        edges=simplifying_text.cells(test.edges, _LISTED_EDGES),
    )
