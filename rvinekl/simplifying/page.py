"""The report on a test of the simplifying assumption."""

from __future__ import annotations

from functools import partial

from ..files.disk import PathLike
from ..report import page
from ..report.origin import Origin
from . import pictures, sentences
from .result import SimplifyingTest

_DRAWN_EDGES, _LISTED_EDGES = 4, 30


def write(
    path: PathLike,
    title: str | None,
    finding: str,
    test: SimplifyingTest,
    origin: Origin,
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
        edges=sentences.cells(test.edges, _LISTED_EDGES),
    )
