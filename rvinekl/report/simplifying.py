"""The report on a test of the simplifying assumption."""

from __future__ import annotations

from functools import partial

from .. import plots
from ..analysis.simplifying.result import Violation
from ..files.disk import PathLike
from . import page, simplifying_text
from .origin import Origin

_DRAWN_EDGES, _LISTED_EDGES = 4, 30


def write(
    path: PathLike, title: str | None, finding: str, test: Violation, origin: Origin
) -> None:
    pictures = [
        page.picture(
            str(edge),
            f"Adjusted p = {pvalue:.2g}.",
            partial(plots.conditional_tau, test, edge),
        )
        for edge, pvalue in test.edges["pvalue"].iloc[:_DRAWN_EDGES].items()
    ]
    page.write(
        path,
        "simplifying.html",
        origin,
        title="Is the vine simplified?" + (f" {title}" if title else ""),
        finding=finding,
        pictures=pictures,
        edges=simplifying_text.cells(test.edges, _LISTED_EDGES),
    )
