"""The data of one edge, over the contours of its copula."""

from __future__ import annotations

from matplotlib.axes import Axes

from .._common.arguments import Array, listed, shown
from ..distances.pair_densities import GRID, density_on_grid
from ..errors import InputError
from ..report import style
from ..vine import Vine, columns as cols, columns_of
from ..vine.families import INDEPENDENCE
from ..vine.program import normal_scores
from ..vine.transforms import edge_conditionals

_MOST_POINTS = 1500  # more would hide the contours


def over_contours(f: Vine, u: Array, label: str, *, ax: Axes | None = None) -> Axes:
    edges = list(cols.edges(columns_of(f)))
    labels = [edge.label(f.variables) for edge in edges]
    if label not in labels:
        raise InputError(f"edge must be one of {listed(labels)}, got {shown(label)}")
    edge, step = edges[labels.index(label)], -(-len(u) // _MOST_POINTS)
    x, y, _, h = edge_conditionals(columns_of(f), u[::step])[..., labels.index(label)]
    names = [style.text(f.variables[v]) for v in (edge.first, edge.second)]
    if edge.copula.variation:  # it has no one density, but leaves independence
        edge, y = edge._replace(copula=INDEPENDENCE), h
        names[1] += f" given {names[0]}"
    ax = style.axes(ax, style.WIDTH)
    ax.plot(normal_scores(x), normal_scores(y), ".", color=style.GREY, markersize=3)
    density = density_on_grid(edge.copula).T
    ax.contour(GRID, GRID, density, style.CONTOURS, colors=style.BLUE)
    scale = "conditional normal score" if edge.given else "normal score"
    ax.set(xlabel=f"{names[0]} ({scale})", ylabel=f"{names[1]} ({scale})")
    ax.set(aspect="equal", xlim=GRID[[0, -1]], ylim=GRID[[0, -1]])
    ax.set_title("dots: the data; lines: the model", loc="left", fontsize=9)
    return ax
