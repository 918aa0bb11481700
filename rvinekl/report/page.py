"""The report: one HTML page that needs nothing but a browser."""

from __future__ import annotations

import base64
import io
import warnings
from functools import partial
from importlib import resources
from typing import Any, Callable, Iterator, Mapping, NamedTuple, Sequence

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from .. import bridge, plots
from .._version import VERSION
from ..analysis import distance_matrix, select_truncation
from ..analysis.rivals import GAUSSIAN
from ..distances import kl
from ..distances.alignment import matched
from ..distances.result import TITLES
from ..errors import NoCommonOrderError
from ..fitting.controls import r_options
from ..parallel import Runner
from ..plots import structure, style
from ..vine import Vine
from ..vine.model import edge_summary
from .text import finding, ranking_text

_MATRIX_RTOL = 0.05  # a colour needs no more


class Picture(NamedTuple):
    title: str
    caption: str
    source: str  # a data URI


def render(
    title: str,
    models: Mapping[str, Vine],
    table: pd.DataFrame,
    *,
    rows: int | None,
    notes: Sequence[str],
    warned: Callable[[], Sequence[str]],
    runner: Runner,
    seed: int,
) -> str:
    """The page for a frame of `compare`. `warned` is asked last, for all warnings."""
    f = models[table.index[0]]
    pictures = list(_comparisons(models, table, runner, seed))
    trees = [
        _picture(
            f"Tree {level}",
            "",
            partial(plots.tree, f, level),
            structure.tree_height(f, level),
        )
        for level in structure.first_levels(f)
    ]
    versions = {name: version[0] for name, version in bridge.call("versions").items()}
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    template = (
        resources.files("rvinekl.report").joinpath("page.html").read_text("utf-8")
    )
    return environment.from_string(template).render(
        title=title,
        reference=table.index[0],
        method=TITLES[table.attrs["method"]],
        finding=finding(table, rows),
        ranking=ranking_text(table),
        pictures=pictures,
        trees=trees,
        vine=f,
        edges=edge_summary(f),
        notes=notes,
        fit=_r_arguments(f),
        versions={"rvinekl": VERSION, **versions},
        seed=seed,
        warnings=warned(),
    )


def _comparisons(
    models: Mapping[str, Vine], table: pd.DataFrame, runner: Runner, seed: int
) -> Iterator[Picture]:
    effort: dict[str, Any] = {"seed": seed, **runner.keywords}
    reference, rivals = table.index[0], table.index[1:]
    other = GAUSSIAN if GAUSSIAN in rivals else rivals[-1]
    f, g = models[reference], matched(models[reference], models[other])
    pair = f"{reference} against {other}"
    yield _picture(
        "Ranking",
        f"How far each model is from {reference}. Less is closer.",
        partial(plots.ranking, table),
        style.list_height(len(rivals)),
    )
    yield _picture(
        "Truncation",
        f"What {reference} loses when only its first trees are kept.",
        partial(plots.truncation_path, select_truncation(f, **effort)),
    )
    if (distance := kl(f, g, **effort)).terms is not None:
        yield _picture(
            "Which variables",
            f"{pair}: each variable's share of the KL. The shares depend on the "
            "order, and the last is always 0.",
            partial(plots.shares, distance),
            style.list_height(f.dim),
        )
    try:
        yield _picture(
            "Which tail",
            f"{pair}: how the conditional distributions differ as the variables move "
            "together from one extreme to the other.",
            partial(plots.along_diagonal, f, g),
        )
    except NoCommonOrderError:
        pass
    yield _picture(
        "The strongest pair",
        f"{pair}: contours of the density.",
        partial(plots.contours, f, g, labels=(reference, other)),
        style.WIDTH - 0.6,
    )
    ranked = {name: models[name] for name in table.index}
    matrix = distance_matrix(ranked, rtol=_MATRIX_RTOL, **effort)
    if table.attrs["method"] == "kl":
        matrix.iloc[0] = table["distance"].to_numpy()  # known more precisely
    yield _picture(
        "All pairs",
        "The KL between any two of the models, to one or two digits.",
        partial(plots.distance_matrix, matrix),
        style.WIDTH - 0.6,
    )


def _picture(
    title: str, caption: str, draw: Callable[..., Any], height: float = 3.2
) -> Picture:
    figure, buffer = Figure((style.WIDTH, height), layout="constrained"), io.BytesIO()
    # Text stays text, so that the browser's fonts serve any script.
    settings: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": "rvinekl",
        "text.usetex": False,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not"
        )
        draw(ax=figure.add_subplot())
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return Picture(title, caption, f"data:image/svg+xml;base64,{encoded}")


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
