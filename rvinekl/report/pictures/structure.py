"""A vine's trees, drawn as graphs."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Hashable, Iterable, NamedTuple, Sequence

from matplotlib.axes import Axes

from ..._common import arguments
from ...errors import InputError
from ...vine import Vine, columns as cols, columns_of
from ...vine.model import checked_vine
from .. import style
from .tree_layout import NodeSize, TreeLayout, lay_out

_DEFAULT_TREES = 3  # that fit side by side
_FONT = 8  # points
_CHARACTER, _LINE, _PADDING = 0.076, 0.135, 0.1  # inches, at that size
_LINE_LENGTH = 22  # characters, beyond which a label is broken
_TITLE = 0.45  # inches above a tree
_WIDEST_ROW = 11  # inches; trees that need more stand below each other


class _Graph(NamedTuple):
    nodes: dict[Hashable, str]  # with their labels
    edges: dict[frozenset[Hashable], tuple[str, Any]]  # label, and row of `edges()`
    layout: TreeLayout


def tree(vine: Vine, level: int = 1, *, ax: Axes | None = None) -> Axes:
    """Draw one tree of a vine as a graph.

    Each edge is labelled with all its variables, its family and Kendall's tau. A wider
    line is a stronger dependence, a dashed orange one is negative, and a dotted one is
    independence. On axes that are too small for the tree, the labels shrink.

    Parameters
    ----------
    vine : Vine
        The vine.
    level : int, default 1
        The number of the tree.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    trees : Draws the first trees together.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> print(rk.plots.tree(f, 2).texts[-1].get_text())
    a, c | b
    Clayton, τ = 0.20
    """
    level = arguments.integer("level", level, 1, checked_vine("vine", vine).dim - 1)
    nodes, edges, layout = _graph(vine, level)
    width, height = _framed(layout)
    ax = style.axes(ax, height, width)
    size = _FONT * _scale_to_fit(ax, layout.size)
    font: dict[str, Any] = dict(fontsize=size, ha="center", va="center")
    for node, (x, y) in layout.nodes.items():
        box = dict(boxstyle="round", facecolor="#E3EEF6", edgecolor=style.GREY)
        ax.text(x, y, nodes[node], bbox=box, **font)
    for ends, line, (x, y) in layout.links:
        label, edge = edges[ends]
        ax.plot(*zip(*line), **_line_style(edge))
        box = dict(boxstyle="square,pad=0.1", facecolor="white", edgecolor="none")
        ax.text(x, y, label, bbox=box, **font)
    ax.set(xlim=(0, layout.size.width), ylim=(layout.size.height, 0))
    ax.set_title(f"Tree {level}", loc="left")
    ax.set_axis_off()
    return ax


def trees(vine: Vine, *, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the first trees of a vine as graphs.

    Parameters
    ----------
    vine : Vine
        The vine.
    axes : list of matplotlib.axes.Axes, optional
        One for each tree to draw. By default a new figure gets up to three trees.

    Returns
    -------
    list of matplotlib.axes.Axes
        The axes of each tree.

    See Also
    --------
    tree : Draws one tree, and explains the picture.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> len(rk.plots.trees(f))
    2
    """
    checked_vine("vine", vine)
    if axes is None:
        axes = _new_axes([tree_size(vine, level) for level in first_levels(vine)])
    if len(axes) >= vine.dim:
        raise InputError(
            f"the vine has {vine.dim - 1} trees, but there are {len(axes)} axes"
        )
    return [tree(vine, level, ax=ax) for level, ax in enumerate(axes, 1)]


def first_levels(vine: Vine) -> range:
    return range(1, max(min(vine.truncation, _DEFAULT_TREES), 1) + 1)


def tree_size(vine: Vine, level: int) -> NodeSize:
    """Of a figure that shows the tree at full size."""
    return _framed(_graph(vine, level).layout)


def _framed(layout: TreeLayout) -> NodeSize:
    return NodeSize(layout.size.width + 2 * _PADDING, layout.size.height + _TITLE)


def _scale_to_fit(ax: Axes, size: NodeSize) -> float:
    pixels = min(ax.bbox.width / size.width, ax.bbox.height / size.height)
    # Constrained layout has yet to enlarge the axes, by up to a third.
    growth = 4 / 3 if ax.figure.get_constrained_layout() else 1
    return float(min(1, growth * pixels / ax.figure.dpi))


def _new_axes(sizes: Sequence[NodeSize]) -> Sequence[Axes]:
    import matplotlib.pyplot as plt

    widths, heights = zip(*sizes)
    if sum(widths) <= _WIDEST_ROW:
        figure = plt.figure(figsize=(sum(widths), max(heights)), layout="constrained")
        grid = figure.add_gridspec(1, len(sizes), width_ratios=widths)
    else:
        figure = plt.figure(figsize=(max(widths), sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(sizes), 1, height_ratios=heights)
    return [figure.add_subplot(grid[k]) for k in range(len(sizes))]


def _graph(vine: Vine, level: int) -> _Graph:
    """A node is the set of variables that it holds."""
    names = [style.text(name) for name in vine.variables]
    labels = {frozenset([v]): name for v, name in enumerate(names)}
    neighbours: dict[Hashable, list[Hashable]] = defaultdict(list)
    edges: dict[frozenset[Hashable], tuple[str, Any]] = {}
    for edge, row in zip(cols.edges(columns_of(vine)), vine.edges().itertuples()):
        first, second = (frozenset([v, *edge.given]) for v in edge[:2])
        label = labels[first | second] = _edge_label(edge, names)
        if row.tree == level:
            neighbours[first].append(second)
            neighbours[second].append(first)
            tau = "varies" if row.varies_with else f"= {row.tau:.2f}"
            copula = f"{row.family}, \u03c4 {tau}" if row.code else row.family
            edges[frozenset([first, second])] = f"{label}\n{copula}", row
    nodes: dict[Hashable, str] = {
        node: label for node, label in labels.items() if node in neighbours
    }
    boxes = _box(nodes.values()), _box(label for label, _ in edges.values())
    return _Graph(nodes, edges, lay_out(neighbours, *boxes))


def _edge_label(edge: cols.Edge, names: Sequence[str]) -> str:
    """All of its variables, broken into lines between names."""
    pair = f"{names[edge.first]}, {names[edge.second]}"
    given = [f"{names[v]}," for v in edge.given]
    lines = [pair]
    for k, name in enumerate(given):
        word = f"| {name}" if k == 0 else name
        if len(lines[-1]) + len(word) > _LINE_LENGTH:
            lines.append(word)
        else:
            lines[-1] += f" {word}"
    return "\n".join(lines)[: -1 if given else None]


def _box(labels: Iterable[str]) -> NodeSize:
    lines = [label.split("\n") for label in labels]
    longest = max(len(line) for node_lines in lines for line in node_lines)
    return NodeSize(
        _CHARACTER * longest + _PADDING, _LINE * max(map(len, lines)) + _PADDING
    )


def _line_style(edge: Any) -> dict[str, Any]:
    if not edge.code:
        return dict(color=style.GREY, linestyle=":")
    if edge.varies_with:
        return dict(color=style.PURPLE, linewidth=1.5)
    colour, dashes = (style.VERMILION, "--") if edge.tau < 0 else (style.BLUE, "-")
    return dict(color=colour, linestyle=dashes, linewidth=0.8 + 3 * abs(edge.tau))
